//! Loads rule bases and answers queries on them. It does no I/O.
//!
//! The `vlp` crate re-exports the public part of this one; [`internal`] is for its sibling crates.
//!
//! Each module uses only those in the rows below its own.
//!
//! | Modules | Job |
//! |---|---|
//! | `solve`, `emit` | answer a query, or write its program out |
//! | `report`, `reuse` | hand over answer sets; leave out the parts that are remembered |
//! | `shown`, `stopwatch` | what answers show; `--stats` |
//! | `pipeline` | link, translate, reduce, untangle, search |
//! | `host`, `spell`, `flatten`, `output_size` | run a strategy; spell and measure output |
//! | `request` | the rule base as one query sees it |
//! | `query_input`, `warnings` | a query's facts and constants; its warnings |
//! | `base` | load a rule base |
//! | `engine`, `part_cache` | settings and strategies; what a rule base remembers |
//! | `registry`, `strategy_file` | strategies by name; a strategy that interprets a rule file |
//! | `sources`, `query`, `fact`, `answer`, `error` | the values that go in and come out |

mod answer;
mod base;
mod emit;
mod engine;
mod error;
mod fact;
mod flatten;
mod host;
mod models;
mod output_size;
mod part_cache;
mod pipeline;
mod query;
mod query_input;
mod registry;
mod report;
mod request;
mod reuse;
mod shown;
mod solve;
mod sources;
mod spell;
mod stopwatch;
mod strategy_file;
mod warnings;

use std::io;
use std::ops::ControlFlow;

pub use answer::{AnswerSet, Cost, Literal, Solution, Stats, Status, Term};
pub use base::{RuleBase, Workspace};
pub use emit::Emit;
pub use engine::Engine;
pub use error::{Error, ErrorKind};
pub use fact::Fact;
pub use query::{Cancel, FastPath, Query, Reasoning};
pub use sources::{Source, Sources};
pub use strategy_file::public as strategy_files;
use vlp_db::with_stack;
pub use vlp_ir::Limits;
pub use vlp_syntax::{Diagnostic, Position, Severity};

/// What the other crates of vlp need beyond the public API.
pub mod internal {
    use std::sync::Arc;

    use vlp_solve::Workers;
    use vlp_strategy::Strategy;

    pub use crate::models::{Models, assumption, assumptions_for, list_answer_sets};
    pub use crate::pipeline::{Goal, Model, Notes, Pipeline, Translated};
    pub use crate::request::Request;

    /// The strategies that the query names: at least one.
    pub fn strategies<'e>(
        engine: &'e crate::Engine,
        query: &crate::Query,
    ) -> Result<Vec<&'e dyn Strategy>, crate::Error> {
        Ok(engine.resolve(query)?.into_iter().map(Arc::as_ref).collect())
    }

    /// The error for a stop that has no place in the source.
    pub fn stopped(stop: vlp_ir::Stop) -> crate::Error {
        crate::Error::stopped(stop, |_| None)
    }

    /// The monitor behind a cancellation token.
    pub fn monitor(cancel: &crate::Cancel) -> &vlp_ir::Monitor {
        &cancel.0
    }

    /// Makes the solver batch parts of about this many rules, so that tests reach every path.
    pub fn set_batch(engine: &mut crate::Engine, rules: usize) {
        engine.batch = rules;
    }

    /// Makes the engine and its clones run each search in one of these workers.
    pub fn set_workers(engine: &mut crate::Engine, workers: Arc<dyn Workers>) {
        engine.workers = Some(workers);
    }
}

/// Loading and asking. `engine.rs` has how an engine is set up.
impl Engine {
    /// Parses and grounds a program. To follow edits, keep a [`Workspace`] instead.
    pub fn load(&self, sources: Sources<'_>) -> Result<RuleBase, Error> {
        Workspace::new(self).load(sources)
    }

    /// The preferred answer sets. Cancellation and the time limit give a partial [`Solution`].
    pub fn solve(&self, base: &RuleBase, query: &Query) -> Result<Solution, Error> {
        let mut answer_sets = Vec::new();
        let solution = self.solve_each(base, query, |answer_set| {
            answer_sets.push(answer_set);
            ControlFlow::Continue(())
        })?;
        Ok(Solution { answer_sets, ..solution })
    }

    /// Like [`Engine::solve`], but hands over each answer set as it is found, and keeps none.
    /// The search waits for `each`.
    pub fn solve_each(
        &self,
        base: &RuleBase,
        query: &Query,
        mut each: impl FnMut(AnswerSet) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        with_stack(&base.limits(), || solve::solve(self, base, query, &mut each))
    }

    /// Writes the translation under the query's one strategy. Returns the warnings.
    pub fn compile(
        &self,
        base: &RuleBase,
        query: &Query,
        emit: Emit,
        out: &mut dyn io::Write,
    ) -> Result<Vec<Diagnostic>, Error> {
        with_stack(&base.limits(), || emit::compile(self, base, query, emit, out))
    }

    /// Writes the instantiated ordered program, in vlp's own language. Returns the warnings.
    pub fn ground(
        &self,
        base: &RuleBase,
        query: &Query,
        out: &mut dyn io::Write,
    ) -> Result<Vec<Diagnostic>, Error> {
        with_stack(&base.limits(), || emit::ground(self, base, query, out))
    }

    /// Finds the errors that only the whole ground program shows, such as a cycle in the order,
    /// without solving. Returns the warnings.
    pub fn check(&self, base: &RuleBase, query: &Query) -> Result<Vec<Diagnostic>, Error> {
        with_stack(&base.limits(), || {
            let mut request = request::Request::new(self, base, query)?;
            request.link(request::LEAN)?;
            Ok(request.warnings())
        })
    }
}
