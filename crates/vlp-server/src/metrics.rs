//! What the daemon counts as it works.

use std::sync::Arc;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use vlp_store::LoadOutcome;

type Labels<const N: usize> = [(&'static str, &'static str); N];

pub struct Metrics {
    requests: Family<Labels<2>, Counter>,
    durations: Family<Labels<1>, Histogram>,
    loads: Family<Labels<1>, Counter>,
    unauthenticated: Counter,
    crashes: Counter,
}

impl Metrics {
    pub fn new() -> Arc<Self> {
        let histogram = || Histogram::new(exponential_buckets(0.000_125, 2.0, 20));
        Arc::new(Self {
            requests: Family::default(),
            durations: Family::new_with_constructor(histogram),
            loads: Family::default(),
            unauthenticated: Counter::default(),
            crashes: Counter::default(),
        })
    }

    pub fn count_request(&self, method: &'static str, code: &'static str, time: Duration) {
        self.requests.get_or_create(&[("method", method), ("code", code)]).inc();
        self.durations.get_or_create(&[("method", method)]).observe(time.as_secs_f64());
    }

    pub fn count_load(&self, outcome: LoadOutcome) {
        let outcome = match outcome {
            LoadOutcome::Loaded => "loaded",
            LoadOutcome::Failed => "failed",
        };
        self.loads.get_or_create(&[("outcome", outcome)]).inc();
    }

    pub fn count_unauthenticated(&self) {
        self.unauthenticated.inc();
    }

    pub fn count_crash(&self) {
        self.crashes.inc();
    }

    pub fn registry(&self) -> Registry {
        let Self { requests, durations, loads, unauthenticated, crashes } = self;
        let mut registry = Registry::with_prefix("vlp");
        registry.register("requests", "Calls that have ended", requests.clone());
        registry.register("request_duration_seconds", "Time per call", durations.clone());
        registry.register(
            "unauthenticated",
            "Calls without a valid token",
            unauthenticated.clone(),
        );
        registry.register("loads", "New revisions and failed loads", loads.clone());
        registry.register(
            "search_worker_crashes",
            "Search workers that died unexpectedly",
            crashes.clone(),
        );
        registry
    }
}
