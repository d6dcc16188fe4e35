//! Explains an answer set: one of its literals, or else its conflicts.

use vlp_engine::internal::Request;

use crate::choose::Chosen;
use crate::error::Result;
use crate::explanation::{Explanation, Finding};
use crate::premise::Premise;
use crate::question::Question;
use crate::story::{Story, conflicts, finish, nodes};
use crate::world::World;

pub fn explain(
    request: &mut Request<'_>,
    chosen: &Chosen,
    question: &Question,
    premise: Option<Premise>,
) -> Result<Explanation> {
    let Chosen { answer, strategy, number, has_tried_all } = chosen;
    let place = number.map_or("an answer set".to_owned(), |number| format!("answer set {number}"));
    let mut story = Story::new(World::of_answer(request, answer), question, strategy);
    let (finding, summary) = if let Some(premise) = premise {
        let root = nodes::literal(&mut story, premise.atom)?;
        story.roots.push(root);
        let (literal, holds) = (story.spell(premise.atom), story.world.holds(premise.atom)?);
        let summary = if *has_tried_all && holds != premise.holds {
            let which = if holds { "every" } else { "no" };
            format!("{literal} holds in {which} answer set under {strategy}. This is {place}.")
        } else {
            let verb = if holds { "holds" } else { "does not hold" };
            format!("{literal} {verb} in {place} under {strategy}.")
        };
        (if holds { Finding::Holds } else { Finding::DoesNotHold }, summary)
    } else {
        let count = match conflicts(&mut story, answer)? {
            0 => "No rules are in conflict".to_owned(),
            1 => "1 conflict is settled".to_owned(),
            count => format!("{count} conflicts are settled"),
        };
        (Finding::Conflicts, format!("{count} in {place} under {strategy}."))
    };
    Ok(Explanation { answer_set: *number, ..finish(story, finding, summary)? })
}
