//! The HTTP endpoint from which Prometheus reads the metrics.

use std::convert::Infallible;
use std::sync::Arc;

use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use prometheus_client::encoding::text;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::Registry;
use tokio::net::TcpListener;

use crate::connection;
use crate::daemon::Daemon;

type ByRuleBase = Family<Vec<(&'static str, String)>, Gauge>;

const FORMAT: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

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
    let mut registry = daemon.metrics.registry();
    let gauge = |count: usize| ConstGauge::new(count as i64);
    registry.register("requests_admitted", "Requests running or queued", gauge(daemon.admitted()));
    registry.register(
        "workers_busy",
        "Threads at work on requests",
        gauge(daemon.request_threads.busy()),
    );
    let processes = gauge(daemon.supervisor.entries().len());
    registry.register("search_workers", "Processes for searches, busy or idle", processes);

    let serving = ByRuleBase::default();
    let failing = ByRuleBase::default();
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
