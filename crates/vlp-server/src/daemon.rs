//! The state of a running daemon.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Semaphore, watch};
use vlp_engine::Engine;
use vlp_store::{Loads, Settings, Store, Strategies, cause};

use crate::budget::Budget;
use crate::config::Config;
use crate::memory::Memory;
use crate::metrics::Metrics;
use crate::pool::Pool;
use crate::workers::Supervisor;

/// What all calls share.
pub struct Daemon {
    pub config: Config,
    pub store: Arc<Store>,
    pub strategies: Arc<Strategies>,
    pub request_threads: Pool,
    pub supervisor: Supervisor,
    /// One permit for each request that may be running or queued.
    pub places: Arc<Semaphore>,
    pub metrics: Arc<Metrics>,
    pub stopping: watch::Sender<bool>,
    pub cores: usize,
}

/// So many rule bases can be slow to load before another has to wait.
const LOADERS: usize = 8;

impl Daemon {
    pub fn start(config: Config, mut engine: Engine) -> Result<Arc<Self>, String> {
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
        let request_threads =
            pool("vlp-worker", config.max_concurrent_requests, Duration::from_hours(24))?;
        let loaders = pool("vlp-loader", LOADERS, Duration::from_secs(10))?;
        // Strategy files do not queue behind slow rule bases.
        let reader = pool("vlp-strategies", 1, Duration::from_secs(10))?;
        let loads =
            |pool: Pool| Loads { threads: Arc::new(pool), time_limit: config.max_load_time };
        let strategies = Strategies::open(&config.strategy_dirs, engine.clone(), loads(reader))?;
        let counts = metrics.clone();
        let settings = Settings {
            folder: config.rules.clone(),
            read_only: config.read_only,
            loads: loads(loaders),
            on_load: Box::new(move |outcome| counts.count_load(outcome)),
        };
        let store = Store::open(engine, settings).map_err(|error| {
            format!("cannot read the rules folder {}: {}", config.rules.display(), cause(&error))
        })?;
        let places = Semaphore::new(config.max_concurrent_requests + config.max_queued_requests);
        Ok(Arc::new(Self {
            config,
            store,
            strategies,
            request_threads,
            supervisor,
            places: Arc::new(places),
            metrics,
            stopping: watch::Sender::new(false),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
        }))
    }

    pub fn admitted(&self) -> usize {
        let places = self.config.max_concurrent_requests + self.config.max_queued_requests;
        places - self.places.available_permits()
    }
}
