//! Why a literal or a preference does not hold: what became of each rule that could give it.

use std::rc::Rc;

use vlp_ir::{HashSet, Term};

use super::draft::Story;
use super::nodes::{self, link_literals, link_rule};
use crate::error::Result;
use crate::explanation::{Kind, Node, Role};
use crate::preference::{Pair, Preference};
use crate::world::search::{attempts, objections};
use crate::world::{Instance, World};

/// `p(X) :- p(X+1)` could be followed for ever, so only this many steps may lead into the unknown.
/// The output says where it stopped: the last node is marked as cut.
const GUESSES: usize = 4;

pub fn explain_absence(story: &mut Story<'_>, id: usize, atom: Term) -> Result<()> {
    let is_pattern = story.world.has_wildcard(atom);
    let preference = Preference::of(atom, story.world.terms);
    let attempts = attempts(&mut story.world, atom, story.question.width)?;
    let missing_for_axioms = match preference {
        Some(preference) if !is_pattern => missing_for_axioms(&mut story.world, preference),
        _ => None,
    };
    if attempts.instances.is_empty() && missing_for_axioms.is_none() {
        story.nodes[id].text += match preference {
            Some(_) => ": no preference or chain of them says so",
            None => ": no rule or fact gives it",
        };
        return Ok(());
    } else if story.cut_if_too_deep(id) {
        return Ok(());
    } else if story.distance.guesses > GUESSES && !has_known_arguments(story, atom) {
        story.nodes[id].is_cut = true;
        return Ok(());
    }
    let mut is_a_choice = false;
    for instance in attempts.instances {
        let rule = link_rule(story, id, Role::Rule, Rc::new(instance))?;
        is_a_choice |= story.nodes[rule].kind == Kind::NotChosen;
    }
    if attempts.has_more {
        story.link_ellipsis(id, "and more instances".to_owned());
    }
    link_literals(story, id, Role::Prerequisite, missing_for_axioms.as_slice())?;
    if is_a_choice && !is_pattern {
        let width = story.question.width;
        let constraints = objections(&mut story.world, atom, width.saturating_add(1))?;
        for constraint in constraints.iter().take(width) {
            link_objection(story, id, atom, constraint)?;
        }
        if constraints.len() > width {
            story.link_ellipsis(id, "and more constraints".to_owned());
        }
    }
    Ok(())
}

/// A preference without which antisymmetry or transitivity cannot give this one.
fn missing_for_axioms(world: &mut World<'_>, wanted: Preference) -> Option<Term> {
    if wanted.is_negated {
        return Some(wanted.pair.reversed().atom(world.terms));
    }
    let gap = first_gap(world, wanted.pair)?;
    (gap != wanted.pair).then(|| gap.atom(world.terms))
}

/// The first written preference that does not hold, in a chain that might lead up to the higher name.
fn first_gap(world: &mut World<'_>, wanted: Pair) -> Option<Pair> {
    for &step in world.order.possible_chain(wanted, world.terms).steps.iter() {
        let pair = Preference::of(step, world.terms)?.pair;
        if pair != wanted
            && !world.is_stated(step)
            && let Some(written) = pair.as_written(world.terms)
        {
            return Some(written);
        }
    }
    None
}

fn link_objection(
    story: &mut Story<'_>,
    id: usize,
    atom: Term,
    constraint: &Instance<'_>,
) -> Result<()> {
    let node = if story.world.source(constraint.source).role == vlp_rules::Role::Consistency {
        Node::new(Kind::Blamed, "it would clash with its strong negation")
    } else {
        nodes::rule(story, constraint, Kind::Blamed, "would rule it out")
    };
    let objection = story.add(node, None);
    story.link(id, Role::Part, objection);
    story.distance.links += 1;
    if !story.cut_if_too_deep(objection) {
        let mut others = constraint.prerequisites.clone();
        others.retain(|&need| need != atom);
        link_literals(story, objection, Role::Prerequisite, &others)?;
        link_literals(story, objection, Role::Defeater, &constraint.defeaters)?;
    }
    story.distance.links -= 1;
    Ok(())
}

/// Whether every argument is one that some possible atom has. There are only so many such atoms.
fn has_known_arguments(story: &mut Story<'_>, atom: Term) -> bool {
    let world = &story.world;
    let known = story.known_arguments.get_or_insert_with(|| {
        let mut known = HashSet::from_iter([world.wildcard]);
        for relation in world.grounding.relations() {
            for row in 0..relation.count() {
                known.extend(relation.row(row));
            }
        }
        known
    });
    world.terms.args(atom).iter().all(|arg| known.contains(arg))
}
