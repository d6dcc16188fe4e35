//! Explains answer sets, and the lack of them, in the rules as they were written.
//!
//! ```
//! use vlp_engine::{Engine, Query, Sources};
//! use vlp_explain::{Finding, Question, explain};
//!
//! let engine = Engine::new();
//! let rules = engine.load(Sources::text(
//!     "flies :- [birds], not neg flies.
//!      neg flies :- [penguins], not flies.
//!      (birds < penguins).",
//! ))?;
//! let explanation = explain(&engine, &rules, &Query::default(), &Question::why_not("flies"))?;
//! assert_eq!(explanation.finding(), Finding::DoesNotHold);
//! assert!(explanation.to_string().contains("penguins outranks birds"));
//! # Ok::<(), vlp_engine::Error>(())
//! ```

#![warn(missing_docs)]

mod answer;
mod choose;
mod compare;
mod cycle;
mod explanation;
mod failure;
mod linked;
mod question;
mod render;
mod solver;
mod spell;
mod stall;
mod story;
mod world;

use vlp_db::with_stack;
use vlp_engine::internal::Request;
use vlp_engine::{Engine, Error, ErrorKind, Query, RuleBase};

use choose::Chosen;
pub use compare::{Comparison, Row, Verdict};
pub use explanation::{Explanation, Finding, Kind, Link, Node, Role};
pub use question::Question;
use story::Story;
use world::World;

type Result<T> = std::result::Result<T, Error>;

/// Answers the question about one of the query's answer sets. If there is none, says why.
///
/// Answer sets are numbered as [`Engine::solve`] lists them. Of the query, only the strategies,
/// facts, constants, threads, time limit and cancellation count.
pub fn explain(
    engine: &Engine,
    base: &RuleBase,
    query: &Query,
    question: &Question,
) -> Result<Explanation> {
    with_stack(&engine.limits(), || {
        let query = solver::plain(query);
        let strategies = solver::strategies(engine, &query)?;
        let mut request = Request::new(engine, base, &query)?;
        let premise = question.premise(&mut request)?;
        let explanation = match choose::choose(&mut request, &strategies, question, premise) {
            Ok(Some(chosen)) => explain_answer(&mut request, &chosen, question, premise)?,
            Ok(None) => failure::explain(&mut request, &strategies, question)?,
            Err(error) if error.kind() == ErrorKind::Invalid => {
                failure::explain_cycle(&mut request, strategies[0], question)?.ok_or(error)?
            }
            Err(error) => return Err(error),
        };
        Ok(Explanation { diagnostics: request.warnings(), ..explanation })
    })
}

/// Sets the answer sets of the query's strategies side by side; with none named, those of all
/// the engine's strategies. Each strategy brings at most [`Query::models`] sets.
pub fn compare(engine: &Engine, base: &RuleBase, query: &Query) -> Result<Comparison> {
    with_stack(&engine.limits(), || compare::compare(engine, base, query))
}

fn explain_answer(
    request: &mut Request<'_>,
    chosen: &Chosen,
    question: &Question,
    premise: Option<question::Premise>,
) -> Result<Explanation> {
    let Chosen { answer, strategy, number, is_last_resort } = chosen;
    let place = number.map_or("an answer set".to_owned(), |number| format!("answer set {number}"));
    let mut story = Story::new(World::of_answer(request, answer), question, strategy);
    let (finding, summary) = if let Some(premise) = premise {
        let (holds, literal) = (story.world.holds(premise.atom)?, story.spell(premise.atom));
        let root = story.literal(premise.atom)?;
        story.roots.push(root);
        let summary = match (holds, *is_last_resort && holds != premise.holds) {
            (true, false) => format!("{literal} holds in {place} under {strategy}."),
            (false, false) => format!("{literal} does not hold in {place} under {strategy}."),
            (_, true) => {
                let which = if holds { "every" } else { "no" };
                format!("{literal} holds in {which} answer set under {strategy}. This is {place}.")
            }
        };
        (if holds { Finding::Holds } else { Finding::DoesNotHold }, summary)
    } else {
        let settled = match story.conflicts(answer)? {
            0 => "No rules are in conflict".to_owned(),
            1 => "1 conflict is settled".to_owned(),
            count => format!("{count} conflicts are settled"),
        };
        (Finding::Conflicts, format!("{settled} in {place} under {strategy}."))
    };
    Ok(Explanation { answer_set: *number, ..story.finish(finding, summary)? })
}

fn cancelled() -> Error {
    Error::new(ErrorKind::Cancelled, "stopped before the explanation was done")
}
