//! Words the node for a literal, a preference, an instance of a rule or a condition. What explains
//! the node is only queued.

use std::rc::Rc;

use vlp_ground::probe::Verdict;
use vlp_ir::{Sign, Term, Terms};
use vlp_rules::rule::{Head, NestedKind};

use super::draft::{RuleKey, Story, Topic};
use crate::error::Result;
use crate::explanation::{Kind, Node, Role};
use crate::preference::{Pair, Preference};
use crate::world::{Instance, Obstacle, Way};

/// The node that says whether the atom holds.
pub fn literal(story: &mut Story<'_>, atom: Term) -> Result<usize> {
    if let Some(&id) = story.literal_nodes.get(&atom) {
        return Ok(id);
    }
    let id = match Preference::of(atom, story.world.terms) {
        _ if !story.world.holds(atom)? => absent_literal(story, atom),
        Some(Preference { pair, is_negated: false }) => preference(story, atom, pair)?,
        _ => derived_literal(story, atom)?,
    };
    story.literal_nodes.insert(atom, id);
    Ok(id)
}

pub(super) fn link_literals(
    story: &mut Story<'_>,
    from: usize,
    role: Role,
    atoms: &[Term],
) -> Result<()> {
    for &atom in atoms {
        let target = literal(story, atom)?;
        story.link(from, role, target);
    }
    Ok(())
}

/// Links as many of the atoms as the width allows.
pub(super) fn link_first_literals(
    story: &mut Story<'_>,
    from: usize,
    role: Role,
    atoms: &[Term],
) -> Result<()> {
    let shown = atoms.len().min(story.question.width);
    link_literals(story, from, role, &atoms[..shown])?;
    story.link_excess(from, atoms.len());
    Ok(())
}

/// Links the node that says what became of the instance.
pub(super) fn link_rule<'a>(
    story: &mut Story<'a>,
    from: usize,
    role: Role,
    instance: Rc<Instance<'a>>,
) -> Result<usize> {
    let (kind, verb) = fate(story, &instance)?;
    let key = rule_key(story, &instance, kind);
    let id = match story.rule_nodes.get(&key) {
        Some(&id) => id,
        None => {
            let node = rule(story, &instance, kind, &verb);
            let id = story.add(node, Some(Topic::Rule(instance)));
            story.rule_nodes.insert(key, id);
            id
        }
    };
    story.link(from, role, id);
    Ok(id)
}

/// `head` is the atom that the condition helps to derive, if it does.
pub(super) fn link_condition<'a>(
    story: &mut Story<'a>,
    from: usize,
    condition: &Verdict<'a>,
    head: Option<Term>,
) {
    let tally = &condition.tally;
    let has_parts =
        !tally.members.is_empty() || !tally.obstacles.is_empty() || tally.counterexample.is_some();
    let node = Node::new(Kind::Condition, condition_text(condition, story.world.terms));
    let id = story.add(node, has_parts.then(|| Topic::Condition(condition.clone(), head)));
    story.link(from, Role::Condition, id);
}

/// A node that says that one name outranks the other, and nothing more.
pub(super) fn outranking(story: &mut Story<'_>, pair: Pair) -> Node {
    let atom = pair.atom(story.world.terms);
    let (speller, terms) = (&story.world.speller, &*story.world.terms);
    let (lower, higher) = (speller.name(pair.lower, terms), speller.name(pair.higher, terms));
    let is_written = speller.written_name(pair.lower, terms).is_some()
        && speller.written_name(pair.higher, terms).is_some();
    // A `#prefer` is about all the rules for a literal.
    let is_plural = !is_written && pair.as_written(terms).is_some();
    if lower == higher && pair.lower != pair.higher && !is_plural {
        return Node::new(Kind::Preference, format!("one instance of {higher} outranks another"));
    }
    let text = format!("{higher} {} {lower}", if is_plural { "outrank" } else { "outranks" });
    Node { subject: is_written.then(|| story.spell(atom)), ..Node::new(Kind::Preference, text) }
}

/// A node that names the instance, and says `verb` of it.
pub(super) fn rule(story: &mut Story<'_>, instance: &Instance<'_>, kind: Kind, verb: &str) -> Node {
    let source = story.world.source(instance.source);
    let is_fact = source.role == vlp_rules::Role::RankedFact;
    let span = match instance.head {
        Some(head) if is_fact => {
            story.prover.facts.place_of(&mut story.world, head).or(source.span)
        }
        _ => source.span,
    };
    let (speller, terms) = (&story.world.speller, &*story.world.terms);
    let written_name = instance.name.and_then(|name| speller.written_name(name, terms));
    let subject = written_name.map(|name| terms.to_text(name));
    let who = match (&subject, &source.rule.head) {
        (Some(name), Head::Constraint) => format!("constraint {name}"),
        (Some(name), _) => format!("rule {name}"),
        (None, Head::Constraint) => "a constraint".to_owned(),
        (None, _) if is_fact => "a fact".to_owned(),
        (None, _) => "a rule".to_owned(),
    };
    let mut bindings = Vec::new();
    for (&name, &value) in source.rule.vars.iter().zip(&instance.bindings) {
        let is_written = name != Term::NONE && name != story.world.wildcard;
        if is_written && value != Term::NONE && !terms.is_internal(value) {
            bindings.push((terms.name(name).to_owned(), terms.to_text(value)));
        }
    }
    let text = if verb.is_empty() { who } else { format!("{who} {verb}") };
    Node { subject, quote: speller.quote(span), bindings, ..Node::new(kind, text) }
}

fn absent_literal(story: &mut Story<'_>, atom: Term) -> usize {
    let spelled = story.spell(atom);
    let text = if story.world.has_wildcard(atom) {
        format!("nothing of the form {spelled} holds")
    } else {
        format!("{spelled} does not hold")
    };
    let topic = story.world.answer.map(|_| Topic::Absent(atom));
    story.add(Node { subject: Some(spelled), ..Node::new(Kind::Absent, text) }, topic)
}

fn derived_literal(story: &mut Story<'_>, atom: Term) -> Result<usize> {
    let (spelled, way) = (story.spell(atom), story.prove(atom)?);
    let derived = |how: &str| Node::new(Kind::Derived, format!("{spelled} holds{how}"));
    let (node, topic) = match way {
        Way::Fact(span) => {
            let quote = story.world.speller.quote(Some(span));
            (Node { quote, ..Node::new(Kind::Fact, format!("{spelled} is a fact")) }, None)
        }
        Way::Rule(_) => (derived(""), Some(Topic::Holds(way))),
        Way::Antisymmetry(_) => {
            (derived(", as the opposite preference does"), Some(Topic::Holds(way)))
        }
        Way::Transitivity(_) => (derived(""), None),
        Way::Unaccounted => (derived(&format!(" by the strategy {}", story.strategy)), None),
    };
    Ok(story.add(Node { subject: Some(spelled), ..node }, topic))
}

/// The node for a preference that holds.
fn preference(story: &mut Story<'_>, atom: Term, pair: Pair) -> Result<usize> {
    let mut node = outranking(story, pair);
    let steps = written_steps(story, atom)?;
    let way = story.prove(atom)?;
    if let [only] = steps[..]
        && only != atom
        && story.spell(only) == story.spell(atom)
    {
        return literal(story, only);
    }
    let is_direct = steps == [atom];
    let (span, topic) = match way {
        Way::Fact(span) if is_direct => (Some(span), None),
        Way::Rule(ref instance) if is_direct => match story.world.source(instance.source) {
            source if source.role == vlp_rules::Role::Prefer => (source.span, None),
            _ => (None, Some(Topic::Holds(way))),
        },
        Way::Unaccounted => (None, None),
        _ => (None, Some(Topic::Steps(steps))),
    };
    node.quote = story.world.speller.quote(span);
    Ok(story.add(node, topic))
}

/// The written preferences that a preference is made of, from the bottom up.
fn written_steps(story: &mut Story<'_>, atom: Term) -> Result<Vec<Term>> {
    let mut steps = Vec::new();
    let mut pending = vec![atom];
    while let Some(atom) = pending.pop() {
        let way = story.prove(atom)?;
        let is_written = |atom: &Term| {
            Preference::of(*atom, story.world.terms).is_some_and(|Preference { pair, .. }| {
                pair.as_written(story.world.terms) == Some(pair)
            })
        };
        match way {
            // A long order is mostly of this kind, and needs no proof for each step.
            Way::Transitivity(chain) if chain.is_certain && chain.steps.iter().all(is_written) => {
                steps.extend(chain.steps.iter());
            }
            Way::Transitivity(chain) => pending.extend(chain.steps.iter().rev()),
            _ if is_written(&atom) => steps.push(atom),
            Way::Rule(instance) => pending.extend(&instance.prerequisites),
            _ => {}
        }
    }
    Ok(steps)
}

/// What became of the instance, as a kind and in words.
fn fate(story: &mut Story<'_>, instance: &Instance<'_>) -> Result<(Kind, String)> {
    let world = &mut story.world;
    Ok(if instance.obstacle.is_some() {
        (Kind::Inapplicable, "is inapplicable".to_owned())
    } else if !instance.derived_defeaters(world)?.is_empty() {
        (Kind::Defeated, "is defeated".to_owned())
    } else if instance.withheld_as(world).is_some() {
        (Kind::Withheld, format!("is held back by the strategy {}", story.strategy))
    } else if !matches!(world.source(instance.source).rule.head, Head::Group(_)) {
        (Kind::Applied, "applies".to_owned())
    } else if let Some(head) = instance.head
        && !world.holds(head)?
    {
        (Kind::NotChosen, "applies, but does not choose it".to_owned())
    } else {
        (Kind::Applied, "applies, and chooses it".to_owned())
    })
}

fn rule_key(story: &Story<'_>, instance: &Instance<'_>, kind: Kind) -> RuleKey {
    let source = story.world.source(instance.source);
    let mut terms = Vec::new();
    for (&name, &value) in source.rule.vars.iter().zip(&instance.bindings) {
        if name != Term::NONE {
            terms.push(value);
        }
    }
    terms.extend(&instance.prerequisites);
    terms.extend(&instance.defeaters);
    terms.extend(instance.name);
    terms.extend(instance.head);
    if let Some(Obstacle::Missing(atom)) = instance.obstacle {
        terms.push(atom);
    }
    RuleKey { statement: source.span, kind: kind.as_str(), terms }
}

fn condition_text(condition: &Verdict<'_>, terms: &Terms) -> String {
    match (&condition.nested.kind, condition.tally.value) {
        (NestedKind::Aggregate { sign, function, .. }, Some(value)) => {
            let mut guards = Vec::new();
            for &(op, bound) in &condition.guards {
                guards.push(format!(" {} {}", op.symbol(), terms.to_text(bound)));
            }
            let guards = guards.join(" and");
            let not = if *sign == Sign::Not { "not " } else { "" };
            let verb = if condition.holds { "holds" } else { "fails" };
            let (function, value) = (function.symbol(), value.to_text(terms));
            format!("{not}{function}{guards} {verb}: the value is {value}")
        }
        _ if !condition.holds => "the conditional literal fails in this case".to_owned(),
        _ if condition.tally.members.is_empty() => {
            "the conditional literal holds, as its condition never does".to_owned()
        }
        _ => "the conditional literal holds in every case".to_owned(),
    }
}
