//! Loads rule bases and answers queries on them. It does no I/O.
//!
//! The `vlp` crate re-exports the public part of this one; [`internal`] is for its sibling crates.

mod answer;
mod base;
mod emit;
mod error;
mod fact;
mod flatten;
mod host;
mod output_size;
mod query;
mod request;
mod settled;
mod solve;
mod sources;
mod spell;
mod strategy_file;

use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;

pub use answer::{AnswerSet, Cost, Literal, Solution, Stats, Status, Term};
pub use base::{RuleBase, Workspace};
pub use emit::Emit;
pub use error::{Error, ErrorKind};
pub use fact::Fact;
pub use query::{Cancel, FastPath, Query, Reasoning};
pub use sources::{Source, Sources};
pub use strategy_file::public as strategy_files;
use vlp_db::with_stack;
pub use vlp_ir::Limits;
use vlp_strategy::{Registry, Strategy};
pub use vlp_syntax::{Diagnostic, Position, Severity};

/// What the other crates of vlp need beyond the public API.
pub mod internal {
    use vlp_solve::Workers;

    pub use crate::request::Request;
    pub use crate::solve::{Translated, interrupted};

    /// The monitor behind a cancellation token.
    pub fn monitor(cancel: &crate::Cancel) -> &vlp_ir::Monitor {
        &cancel.0
    }

    /// Makes the solver batch parts of about this many rules, so that tests reach every path.
    pub fn set_batch(engine: &mut crate::Engine, rules: usize) {
        engine.batch = rules;
    }

    /// Makes the engine and its clones run each search in one of these workers.
    pub fn set_workers(engine: &mut crate::Engine, workers: std::sync::Arc<dyn Workers>) {
        engine.workers = Some(workers);
    }
}

/// The strategies and limits with which rule bases are loaded and solved. Cheap to clone.
#[derive(Clone)]
pub struct Engine {
    registry: Registry,
    limits: Limits,
    disabled: Vec<FastPath>,
    batch: usize,
    workers: Option<Arc<dyn vlp_solve::Workers>>,
}

impl Default for Engine {
    fn default() -> Self {
        let mut registry = Registry::default();
        // The built-in names are distinct, which a test checks by counting them.
        vlp_strategies::all().for_each(|strategy| _ = registry.register_shared(strategy));
        strategy_file::register_shipped(&mut registry);
        Self {
            registry,
            limits: Limits::default(),
            disabled: Vec::new(),
            batch: 2000,
            workers: None,
        }
    }
}

impl Engine {
    /// An engine with the built-in strategies and the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Applies to rule bases that are loaded afterwards.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Switches an optimisation off. The answers stay the same.
    pub fn disable(&mut self, path: FastPath) {
        self.disabled.push(path);
    }

    /// Adds a strategy. A name that is taken is refused.
    pub fn register(&mut self, strategy: impl Strategy + 'static) -> Result<(), Error> {
        self.registry
            .register(strategy)
            .map_err(|error| Error::new(ErrorKind::Invalid, error.to_string()))
    }

    pub fn strategies(&self) -> impl Iterator<Item = &dyn Strategy> {
        self.registry.iter().map(|strategy| &**strategy)
    }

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

    fn uses(&self, path: FastPath) -> bool {
        !self.disabled.contains(&path)
    }

    /// The strategies that the query names.
    fn resolve(&self, query: &Query) -> Result<Vec<Arc<dyn Strategy>>, Error> {
        let default = ["dst".to_owned()];
        let names = if query.strategies.is_empty() { &default } else { &query.strategies[..] };
        let find = |name: &str| {
            self.registry.get(name.trim()).cloned().ok_or_else(|| {
                let known: Vec<&str> = self.strategies().map(Strategy::name).collect();
                Error::new(ErrorKind::Invalid, format!("there is no strategy named `{name}`"))
                    .help(format!("the strategies are {}", known.join(", ")))
            })
        };
        names.iter().flat_map(|list| list.split(',')).map(find).collect()
    }
}
