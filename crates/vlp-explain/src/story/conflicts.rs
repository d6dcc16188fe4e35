//! The overview of an answer set: each rule that lost although it had its prerequisites.

use std::rc::Rc;

use vlp_ir::{AtomName, Lit, RuleId};

use super::draft::Story;
use super::loss::Loss;
use super::nodes::link_rule;
use crate::answer::Answer;
use crate::error::Result;
use crate::explanation::{Kind, Node, Role};
use crate::world::{Instance, World, recover};

/// Adds a root for each conflict, as far as the width allows, and counts them all.
pub fn conflicts(story: &mut Story<'_>, answer: &Answer) -> Result<usize> {
    let (losers, width) = (losers(&story.world, answer), story.question.width);
    for &id in losers.iter().take(width) {
        let Some(loser) = recover(&mut story.world, id, &answer.program)? else { continue };
        let loss = story.loss(&loser)?;
        let about = loser.head.map_or(String::new(), |head| format!("{}: ", story.spell(head)));
        let text = format!("{about}{} {}", label(&story.world, &loser), outcome(story, &loss));
        let root = story.add(Node::new(Kind::Note, text), None);
        story.roots.push(root);
        story.distance.links = 1;
        link_rule(story, root, Role::Part, Rc::new(loser))?;
    }
    if losers.len() > width {
        let rest = story.add_ellipsis(format!("and {} more", losers.len() - width));
        story.roots.push(rest);
    }
    Ok(losers.len())
}

/// The named rules first, each kind in the order of the source.
fn losers(world: &World<'_>, answer: &Answer) -> Vec<RuleId> {
    let (program, reading) = (&answer.program, answer.reading());
    let is_lost = |lit: &Lit| match program.atoms[lit.atom().index()] {
        // `#show` and weak constraints have no conflicts.
        AtomName::Literal(term) if world.terms.is_internal(term) => false,
        _ => !reading.holds(*lit),
    };
    let mut losers = Vec::new();
    for (id, rule) in program.rules() {
        if let Some(source) = rule.origin.source()
            && rule.head.iter().any(is_lost)
            && reading.is_applicable(&rule)
            && !answer.fires(id)
            && world.source(source).role != vlp_rules::Role::Prefer
        {
            losers.push((rule.name.is_none(), source, id));
        }
    }
    losers.sort_unstable();
    losers.into_iter().map(|(.., id)| id).collect()
}

/// What the sentence says of the loser.
fn outcome(story: &Story<'_>, loss: &Loss<'_>) -> String {
    let winner = loss.winner.as_ref().map(|winner| label(&story.world, winner));
    let defeater = loss.defeater.map(|defeater| story.spell(defeater));
    match (winner, defeater) {
        (Some(winner), _) if loss.preference.is_some() => {
            format!("gives way to {winner}, which outranks it")
        }
        (_, Some(defeater)) if loss.is_cut => {
            format!("gives way to {defeater}, and the search for a preference was cut short")
        }
        (Some(winner), _) => format!("gives way to {winner}, and no preference says so"),
        (None, Some(defeater)) => format!("gives way to {defeater}"),
        (None, None) => format!("is held back by the strategy {}", story.strategy),
    }
}

fn label(world: &World<'_>, instance: &Instance<'_>) -> String {
    match instance.name {
        Some(name) => world.speller.name(name, world.terms),
        None => world.speller.unnamed(world.source(instance.source).span),
    }
}
