//! What an engine is set up with: strategies, limits and fast paths.

use std::sync::Arc;

use vlp_ground::JoinOptions;
use vlp_ir::Limits;
use vlp_strategy::Strategy;

use crate::error::{Error, ErrorKind};
use crate::query::{FastPath, Query};
use crate::registry::Registry;
use crate::strategy_file::StrategyFile;

/// For a query that names no strategy.
const DEFAULT_STRATEGY: &str = "dst";

/// The strategies and limits with which rule bases are loaded and solved. Cheap to clone.
#[derive(Clone)]
pub struct Engine {
    registry: Registry,
    limits: Limits,
    disabled: Vec<FastPath>,
    /// The solver gathers small parts into searches of about this many rules.
    pub(crate) batch: usize,
    pub(crate) workers: Option<Arc<dyn vlp_solve::Workers>>,
}

const BATCH: usize = 2000;

impl Default for Engine {
    fn default() -> Self {
        let mut registry = Registry::default();
        // The built-in names are distinct, which a test checks by counting them.
        for strategy in vlp_strategies::all() {
            _ = registry.register(strategy);
        }
        _ = registry.register(Arc::new(StrategyFile::shipped_override()));
        Self {
            registry,
            limits: Limits::default(),
            disabled: Vec::new(),
            batch: BATCH,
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
        self.registry.register(Arc::new(strategy))
    }

    pub fn strategies(&self) -> impl Iterator<Item = &dyn Strategy> {
        self.registry.iter().map(|strategy| &**strategy)
    }

    pub(crate) fn join_options(&self) -> JoinOptions {
        JoinOptions {
            adapts: self.uses(FastPath::Adaptive),
            has_datalog_loop: self.uses(FastPath::Datalog),
            threads: if self.uses(FastPath::Threads) { 0 } else { 1 },
            // Tests make the batches tiny, and so reach the joins' shortcuts too.
            threshold: JoinOptions::default().threshold * self.batch.saturating_sub(1)
                / (BATCH - 1),
        }
    }

    pub(crate) fn uses(&self, path: FastPath) -> bool {
        !self.disabled.contains(&path)
    }

    /// The strategies that the query names: at least one.
    pub(crate) fn resolve(&self, query: &Query) -> Result<Vec<&Arc<dyn Strategy>>, Error> {
        if query.strategies.is_empty() {
            return Ok(vec![self.strategy(DEFAULT_STRATEGY)?]);
        }
        let names = query.strategies.iter().flat_map(|list| list.split(','));
        names.map(|name| self.strategy(name)).collect()
    }

    fn strategy(&self, name: &str) -> Result<&Arc<dyn Strategy>, Error> {
        self.registry.get(name.trim()).ok_or_else(|| {
            let known: Vec<&str> = self.strategies().map(Strategy::name).collect();
            Error::new(ErrorKind::Invalid, format!("there is no strategy named `{name}`"))
                .help(format!("the strategies are {}", known.join(", ")))
        })
    }
}
