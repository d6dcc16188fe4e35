//! Prometheus metrics, and the HTTP endpoint that serves them.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use prometheus_client::encoding::text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tokio::net::TcpListener;

use crate::{Daemon, connection};

type Labels<const N: usize> = [(&'static str, &'static str); N];

pub struct Metrics {
    requests: Family<Labels<2>, Counter>,
    durations: Family<Labels<1>, Histogram>,
    loads: Family<Labels<1>, Counter>,
    unauthenticated: Counter,
    crashes: Counter,
}

const FORMAT: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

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

    pub fn count_load(&self, outcome: &'static str) {
        self.loads.get_or_create(&[("outcome", outcome)]).inc();
    }

    pub fn count_unauthenticated(&self) {
        self.unauthenticated.inc();
    }

    pub fn count_crash(&self) {
        self.crashes.inc();
    }
}

pub async fn serve(listener: TcpListener, daemon: Arc<Daemon>) {
    loop {
        let stream = connection::accept(&listener).await;
        let daemon = daemon.clone();
        let service = service_fn(move |request| {
            let mut response = Response::new(String::new());
            if request.uri().path() == "/metrics" {
                response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(FORMAT));
                _ = text::encode(response.body_mut(), &registry(&daemon));
            } else {
                *response.status_mut() = StatusCode::NOT_FOUND;
            }
            std::future::ready(Ok::<_, Infallible>(response))
        });
        let mut builder = http1::Builder::new();
        tokio::spawn(
            builder.timer(TokioTimer::new()).serve_connection(TokioIo::new(stream), service),
        );
    }
}

/// The metrics as they are now.
fn registry(daemon: &Daemon) -> Registry {
    let Metrics { requests, durations, loads, unauthenticated, crashes } = &*daemon.metrics;
    let mut registry = Registry::with_prefix("vlp");
    registry.register("requests", "Calls that have ended", requests.clone());
    registry.register("request_duration_seconds", "Time per call", durations.clone());
    registry.register("unauthenticated", "Calls without a valid token", unauthenticated.clone());
    registry.register("loads", "New revisions and failed loads", loads.clone());
    let gauge = |count: usize| ConstGauge::new(count as i64);
    registry.register("requests_admitted", "Requests running or queued", gauge(daemon.admitted()));
    registry.register("workers_busy", "Threads at work on requests", gauge(daemon.workers.busy()));
    let processes = gauge(daemon.supervisor.entries().len());
    registry.register("search_workers", "Processes for searches, busy or idle", processes);
    registry.register("search_worker_crashes", "Those that died unexpectedly", crashes.clone());

    let [serving, failing] = [(); 2].map(|()| Family::<Vec<(&str, String)>, Gauge>::default());
    for (name, state) in daemon.store.states() {
        let name = name.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
        let mut labels = vec![("base", name)];
        failing.get_or_create(&labels).set(state.failure.is_some().into());
        if let Some(revision) = state.serving {
            labels.push(("revision", revision.id.clone()));
            serving.get_or_create(&labels).set(1);
        }
    }
    registry.register("rule_base_serving", "The revision of each rule base", serving);
    registry.register("rule_base_failing", "1 while a rule base's files do not load", failing);
    registry
}
