//! The nodes for a program without an answer set. Only what is certain holds in them.

use vlp_ground::Grounding;
use vlp_ir::{Origin, Predicate, Program, RuleId, Term};

use super::draft::Story;
use super::nodes::{self, link_first_literals, link_literals};
use crate::error::Result;
use crate::explanation::{Kind, Link, Node, Role};
use crate::preference::Pair;
use crate::rejection::Step;
use crate::world::{World, recover};

/// The node for a ground rule, and the atoms of its body.
struct GroundRule {
    node: Node,
    prerequisites: Vec<Term>,
    /// What its conditions count.
    counted: Vec<Term>,
}

/// Adds a root with these nodes under it, in the order of the source.
pub fn heading(story: &mut Story<'_>, text: impl Into<String>, parts: &[usize]) {
    let mut parts = parts.to_vec();
    parts.sort_by_key(|&part| (story.nodes[part].quote.is_none(), story.nodes[part].position()));
    let links = parts.into_iter().map(|target| Link { role: Role::Part, target }).collect();
    let root = story.add(Node { links, ..Node::new(Kind::Note, text) }, None);
    story.roots.push(root);
}

/// A ground rule, with the facts that its body rests on.
pub fn rule(story: &mut Story<'_>, id: RuleId, program: &Program) -> Result<usize> {
    let GroundRule { node, mut prerequisites, mut counted } =
        ground_rule(story, id, program, Kind::Blamed)?;
    let node = story.add(node, None);
    prerequisites.retain(|&atom| story.world.is_fact(atom));
    counted.retain(|&atom| story.world.is_fact(atom));
    story.distance.links = 2;
    let has_facts = !prerequisites.is_empty() || !counted.is_empty();
    if has_facts && !story.cut_if_too_deep(node) {
        link_literals(story, node, Role::Prerequisite, &prerequisites)?;
        link_first_literals(story, node, Role::Condition, &counted)?;
    }
    Ok(node)
}

/// A written preference, with its derivation if it is certain, and otherwise with `rules`,
/// which can derive it.
pub fn preference(
    story: &mut Story<'_>,
    pair: Pair,
    rules: &[RuleId],
    program: &Program,
) -> Result<usize> {
    let atom = pair.atom(story.world.terms);
    story.distance.links = 1;
    if rules.is_empty() || story.world.is_fact(atom) {
        return nodes::literal(story, atom);
    }
    let node = nodes::outranking(story, pair);
    let node = story.add(node, None);
    story.distance.links = 2;
    if !story.cut_if_too_deep(node) {
        for &id in rules.iter().take(story.question.width) {
            let rule = ground_rule(story, id, program, Kind::Blamed)?;
            let rule = story.add(rule.node, None);
            story.link(node, Role::Rule, rule);
        }
        story.link_excess(node, rules.len());
    }
    Ok(node)
}

/// The first node of a circle of waiting.
pub fn circle(story: &mut Story<'_>, steps: &[Step], program: &Program) -> Result<usize> {
    let (first, depth) = (story.nodes.len(), story.question.depth);
    for (at, &step) in steps.iter().enumerate().take(depth) {
        story.world.check_cancelled()?;
        let mut node = match step {
            Step::Rule(id) => ground_rule(story, id, program, Kind::Waiting)?.node,
            Step::Literal { atom, .. } => {
                let text = story.world.speller.atom(atom, program, story.world.terms);
                Node { subject: Some(text.clone()), ..Node::new(Kind::Waiting, text) }
            }
        };
        node.is_cut = at + 1 == depth;
        if !node.is_cut {
            let next = (at + 1) % steps.len();
            node.links
                .push(Link { role: step.role_of(steps[next], program), target: first + next });
        }
        story.add(node, None);
    }
    Ok(first)
}

fn ground_rule(
    story: &mut Story<'_>,
    id: RuleId,
    program: &Program,
    kind: Kind,
) -> Result<GroundRule> {
    if let Some(instance) = recover(&mut story.world, id, program)? {
        return Ok(GroundRule {
            node: nodes::rule(story, &instance, kind, ""),
            counted: instance.counted_atoms().collect(),
            prerequisites: instance.prerequisites,
        });
    }
    let rule = program.rule(id);
    let body = rule.prerequisites.iter();
    let mut atoms: Vec<Term> =
        body.filter_map(|lit| story.world.term_of(lit.atom(), program)).collect();
    // Linking leaves out the sides that are facts.
    if rule.origin == Origin::Consistency {
        atoms = clashing_atoms(&mut story.world, atoms.first().copied());
    }
    let spelled: Vec<String> = atoms.iter().map(|&atom| story.spell(atom)).collect();
    let node = Node::new(kind, format!("{} cannot both hold", spelled.join(" and ")));
    Ok(GroundRule { node, prerequisites: atoms, counted: Vec::new() })
}

/// An atom and its strong negation, given one of them, or else two such facts.
fn clashing_atoms(world: &mut World<'_>, known: Option<Term>) -> Vec<Term> {
    let known = known.and_then(|atom| world.terms.as_atom(atom));
    let Some((predicate, args)) = known.or_else(|| clashing_fact(world.grounding)) else {
        return Vec::new();
    };
    let args = args.to_vec();
    [false, true].map(|negated| world.terms.function(predicate.name, negated, &args)).into()
}

/// A strongly negated fact whose complement is a fact too.
fn clashing_fact(grounding: &Grounding) -> Option<(Predicate, &[Term])> {
    for negative in grounding.relations().filter(|relation| relation.predicate.negated) {
        let Some(positive) = grounding.relation(negative.predicate.complement()) else { continue };
        for args in negative.facts() {
            if positive.find(args).is_some_and(|row| positive.is_fact(row)) {
                return Some((negative.predicate, args));
            }
        }
    }
    None
}
