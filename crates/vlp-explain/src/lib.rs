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
mod comparison;
mod cycle;
mod error;
mod explanation;
mod failure;
mod linked;
mod preference;
mod premise;
mod question;
mod quote;
mod rejection;
mod render;
mod spell;
mod story;
mod success;
mod world;

use vlp_db::with_stack;
use vlp_engine::internal::{Request, strategies};
use vlp_engine::{Engine, ErrorKind, Query, Reasoning, RuleBase};

pub use comparison::{Comparison, Row, Verdict};
use error::Result;
pub use explanation::{Explanation, Finding, Kind, Link, Node, Role};
use premise::Premise;
pub use question::Question;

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
        let query = plain(query);
        let strategies = strategies(engine, &query)?;
        let mut request = Request::new(engine, base, &query)?;
        request.ground_as_written()?;
        let premise = Premise::of(question, &mut request)?;
        let explanation = match choose::choose(&mut request, &strategies, question, premise) {
            Ok(Some(chosen)) => success::explain(&mut request, &chosen, question, premise)?,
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
    with_stack(&engine.limits(), || compare::compare(engine, base, &plain(query)))
}

/// The query without what only changes how answers are shown.
fn plain(query: &Query) -> Query {
    let mut plain = query.clone();
    plain.show_preferences = false;
    plain.show_tags = false;
    plain.flatten = false;
    plain.literal = false;
    plain.reasoning = Reasoning::default();
    plain
}
