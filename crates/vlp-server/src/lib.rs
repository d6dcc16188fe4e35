//! The daemon: gRPC services over a folder of rule bases. It is internal to `vlp serve`.
//!
//! Async threads only move messages. Requests run on one pool of threads and loads on another, and
//! a request reads the immutable revision that was serving when it arrived. Its searches run in
//! worker processes.

mod access;
mod budget;
mod call;
mod config;
mod connection;
mod convert;
mod explaining;
mod facts;
mod log;
mod memory;
mod metrics;
mod pool;
mod question;
mod reasoner;
mod refusal;
mod rule_bases;
mod serve;
mod solving;
mod store;
mod workers;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub use access::{read as read_secret, token_lines};
use budget::Budget;
use call::TimeLimit;
pub use config::{Config, Tls};
pub use log::Log;
use memory::Memory;
use metrics::Metrics;
use pool::Pool;
pub use refusal::cause;
pub use serve::{causes, serve};
use store::{Store, Strategies};
use tokio::sync::{Semaphore, watch};
pub use tracing::Level;
use vlp_engine::Engine;
use workers::Supervisor;
pub use workers::{is_worker, run_worker};

/// What all calls share.
struct Daemon {
    config: Config,
    store: Arc<Store>,
    strategies: Arc<Strategies>,
    workers: Pool,
    supervisor: Supervisor,
    /// One permit for each request that may be running or queued.
    places: Arc<Semaphore>,
    metrics: Arc<Metrics>,
    stopping: watch::Sender<bool>,
    cores: usize,
}

/// So many rule bases can be slow to load before another has to wait.
const LOADERS: usize = 8;

impl Daemon {
    fn start(config: Config, mut engine: Engine) -> Result<Arc<Self>, String> {
        let metrics = Metrics::new();
        let supervisor = Supervisor::new(config.max_concurrent_requests, metrics.clone());
        match supervisor.start() {
            Ok(()) => vlp_engine::internal::set_workers(&mut engine, Arc::new(supervisor.clone())),
            // A plugin whose `main` cannot run twice still serves.
            Err(error) => tracing::warn!(
                cause = cause(&error),
                "cannot start a search worker; searches run in the daemon, and a crash will end it"
            ),
        }
        let memory = Memory::new(config.max_memory, supervisor.clone());
        let budget = Budget::new(engine.limits().ground_size, memory);
        let pool = |name, size, idle| {
            Pool::new(name, size, idle, budget.clone())
                .map_err(|error| format!("cannot start threads: {}", cause(&error)))
        };
        let workers = pool("vlp-worker", config.max_concurrent_requests, Duration::from_hours(24))?;
        let loaders = pool("vlp-loader", LOADERS, Duration::from_secs(10))?;
        // Strategy files do not queue behind slow rule bases.
        let reader = pool("vlp-strategies", 1, Duration::from_secs(10))?;
        let strategies = Strategies::open(&config, engine.clone(), reader)?;
        let store = Store::open(&config, engine, loaders, metrics.clone()).map_err(|error| {
            format!("cannot read the rules folder {}: {}", config.rules.display(), cause(&error))
        })?;
        let places = Semaphore::new(config.max_concurrent_requests + config.max_queued_requests);
        Ok(Arc::new(Self {
            config,
            store,
            strategies,
            workers,
            supervisor,
            places: Arc::new(places),
            metrics,
            stopping: watch::Sender::new(false),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
        }))
    }

    fn request_time(&self) -> TimeLimit {
        TimeLimit(self.config.max_request_time, "--max-request-time")
    }

    fn admitted(&self) -> usize {
        let places = self.config.max_concurrent_requests + self.config.max_queued_requests;
        places - self.places.available_permits()
    }
}

/// No lock here guards an invariant that a panic could break.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
