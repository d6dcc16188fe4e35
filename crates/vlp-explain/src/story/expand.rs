//! Gives each queued node its links: what a rule needed, what beat it, what a condition counted.

use vlp_engine::{Error, ErrorKind};
use vlp_ground::probe::Verdict;
use vlp_ir::Term;

use super::absence::explain_absence;
use super::draft::{Distance, Story, Topic, Unlinked};
use super::loss::Loss;
use super::nodes::{link_condition, link_first_literals, link_literals, link_rule};
use crate::error::Result;
use crate::explanation::{Explanation, Finding, Kind, Node, Role};
use crate::world::{Instance, Obstacle, Way, is_recursive};

/// Explains all that the roots lead to.
pub fn finish(mut story: Story<'_>, finding: Finding, summary: String) -> Result<Explanation> {
    while let Some(Unlinked { id, topic, distance }) = story.queue.pop_front() {
        story.world.check_cancelled()?;
        let limit = story.world.limits.ground_size;
        if story.nodes.len() / 2 > limit {
            let message = format!(
                "the explanation goes beyond the ground size limit of {limit}; limit its depth"
            );
            return Err(Error::new(ErrorKind::Limit, message));
        }
        story.distance = Distance { links: distance.links + 1, ..distance };
        explain(&mut story, id, topic)?;
    }
    Ok(Explanation {
        finding,
        summary,
        strategy: story.strategy.to_owned(),
        answer_set: None,
        roots: story.roots,
        nodes: story.nodes,
        blamed: Vec::new(),
        alternatives: Vec::new(),
        diagnostics: Vec::new(),
    })
}

fn explain<'a>(story: &mut Story<'a>, id: usize, topic: Topic<'a>) -> Result<()> {
    match topic {
        // These two may turn out to have no links, and are not cut then.
        Topic::Absent(atom) => explain_absence(story, id, atom),
        Topic::Rule(instance) => explain_rule(story, id, &instance),
        _ if story.cut_if_too_deep(id) => Ok(()),
        Topic::Holds(Way::Rule(instance)) => link_rule(story, id, Role::Rule, instance).map(drop),
        Topic::Holds(Way::Antisymmetry(opposite)) => {
            link_literals(story, id, Role::Prerequisite, &[opposite])
        }
        Topic::Holds(_) => Ok(()),
        Topic::Steps(steps) => link_first_literals(story, id, Role::Prerequisite, &steps),
        Topic::Condition(condition, head) => explain_condition(story, id, &condition, head),
    }
}

fn explain_rule<'a>(story: &mut Story<'a>, id: usize, instance: &Instance<'a>) -> Result<()> {
    let kind = story.nodes[id].kind;
    let has_no_body = instance.prerequisites.is_empty()
        && instance.defeaters.is_empty()
        && instance.assumptions.is_empty()
        && instance.conditions.is_empty();
    if (has_no_body && kind == Kind::Applied) || story.cut_if_too_deep(id) {
        return Ok(());
    }
    if let Some(obstacle) = &instance.obstacle {
        return explain_obstacle(story, id, obstacle, instance.head);
    }
    match kind {
        Kind::Defeated | Kind::Withheld => explain_loss(story, id, instance),
        Kind::NotChosen => {
            let others = instance.others_in_head(&mut story.world)?;
            link_first_literals(story, id, Role::Rival, &others)
        }
        _ => {
            link_literals(story, id, Role::Prerequisite, &instance.prerequisites)?;
            link_literals(story, id, Role::Condition, &instance.assumptions)?;
            for condition in &instance.conditions {
                link_condition(story, id, condition, instance.head);
            }
            link_literals(story, id, Role::Defeater, &instance.defeaters)
        }
    }
}

fn explain_obstacle<'a>(
    story: &mut Story<'a>,
    id: usize,
    obstacle: &Obstacle<'a>,
    head: Option<Term>,
) -> Result<()> {
    match obstacle {
        Obstacle::Missing(atom) => {
            let world = &story.world;
            let given = head.map_or(&[][..], |head| world.terms.args(head));
            let is_new = |arg: &Term| !given.contains(arg) && *arg != world.wildcard;
            if !world.is_possible(*atom) && world.terms.args(*atom).iter().any(is_new) {
                story.distance.guesses += 1;
            }
            link_literals(story, id, Role::Prerequisite, &[*atom])?;
        }
        Obstacle::Condition(condition) => link_condition(story, id, condition, None),
        Obstacle::Test(text) => {
            let test = story.add(Node::new(Kind::Condition, text), None);
            story.link(id, Role::Condition, test);
        }
    }
    Ok(())
}

fn explain_loss<'a>(story: &mut Story<'a>, id: usize, loser: &Instance<'a>) -> Result<()> {
    let Loss { defeater, winner, preference, is_cut } = story.loss(loser)?;
    story.nodes[id].is_cut = is_cut;
    // The rule that derives the defeater is shown under it.
    let mut shown = None;
    if let Some(defeater) = defeater {
        link_literals(story, id, Role::Defeater, &[defeater])?;
        if let Way::Rule(rule) = story.prove(defeater)? {
            shown = Some(rule);
        }
    }
    let Some(preference) = preference else { return Ok(()) };
    if let Some(winner) = winner
        && shown.is_none_or(|shown| shown.name != winner.name)
    {
        link_rule(story, id, Role::Rival, winner)?;
    }
    link_literals(story, id, Role::Preference, &[preference])
}

fn explain_condition<'a>(
    story: &mut Story<'a>,
    id: usize,
    condition: &Verdict<'a>,
    head: Option<Term>,
) -> Result<()> {
    let (tally, width) = (&condition.tally, story.question.width);
    if let Some(atoms) = &tally.counterexample {
        return link_first_literals(story, id, Role::Part, atoms);
    }
    // A member that rests on the head is no reason for it.
    let (world, prover) = (&story.world, &story.prover);
    let recursive_head = head.filter(|&head| is_recursive(world, condition, head));
    let is_reason = |atom: &Term| match recursive_head {
        Some(head) if world.is_stated(*atom) => prover.comes_before(world, *atom, head),
        _ => true,
    };
    let mut atoms = Vec::new();
    for member in &tally.members {
        if atoms.len() > width {
            break;
        } else if member.needs.iter().all(is_reason) {
            atoms.extend(member.atoms.iter().copied().filter(is_reason));
        }
    }
    if !condition.holds || atoms.is_empty() {
        atoms.extend(tally.obstacles.iter().take(width.saturating_add(1)));
    }
    link_literals(story, id, Role::Part, &atoms[..atoms.len().min(width)])?;
    if atoms.len() > width {
        story.link_ellipsis(id, "and more elements".to_owned());
    }
    Ok(())
}
