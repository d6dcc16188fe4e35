//! Starts the daemon, listens, and drains on a signal.

use std::error::Error;
use std::future::pending;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::{sleep, timeout};
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;
use vlp_engine::Engine;
use vlp_proto::v1::reasoner_service_server::{self, ReasonerServiceServer};
use vlp_proto::v1::rule_base_service_server::{self, RuleBaseServiceServer};
use vlp_store::cause;

use crate::access::{self, Authenticator};
use crate::config::Config;
use crate::connection::Endpoint;
use crate::daemon::Daemon;
use crate::reasoner::Reasoner;
use crate::rule_bases::RuleBases;
use crate::{log, scrape};

/// The names that health checks know. The empty one is the daemon as a whole.
const SERVICES: [&str; 3] =
    ["", reasoner_service_server::SERVICE_NAME, rule_base_service_server::SERVICE_NAME];
/// How long connections wait for the first loads, before what is ready is served.
const START: Duration = Duration::from_secs(2);

/// Serves until SIGTERM or SIGINT. The error says why the daemon cannot start.
pub fn serve(engine: Engine, config: Config) -> Result<(), String> {
    log::start(config.log);
    access::check_exposure(&config)?;
    let runtime = tokio::runtime::Runtime::new().map_err(|error| cause(&error))?;
    let served = runtime.block_on(run(engine, config));
    runtime.shutdown_background();
    served
}

/// An error with the errors behind it, each once.
pub fn causes(error: &(dyn Error + 'static)) -> String {
    let chain = std::iter::successors(Some(error), |&error| error.source());
    let mut causes: Vec<String> = chain.map(ToString::to_string).collect();
    causes.retain(|cause| cause != "transport error");
    causes.dedup();
    causes.join(": ")
}

async fn run(engine: Engine, config: Config) -> Result<(), String> {
    let mut terminate = signal(SignalKind::terminate()).map_err(|error| cause(&error))?;
    let mut interrupt = signal(SignalKind::interrupt()).map_err(|error| cause(&error))?;
    let mut signalled = async || {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    };
    let tls = config.tls.as_ref().map(access::tls).transpose()?;
    let (listener, address) = bind(config.listen).await?;
    let daemon = Daemon::start(config, engine)?;
    let config = &daemon.config;
    let (health, routes) = routes(&daemon)?;
    if let Some(address) = config.metrics_listen {
        let (listener, address) = bind(address).await?;
        tracing::info!(%address, "serving metrics");
        tokio::spawn(scrape::serve(listener, daemon.clone()));
    }

    report(&health, ServingStatus::NotServing).await;
    let reporter = health.clone();
    let loading = async {
        daemon.strategies.reload().await;
        daemon.store.all_loaded().await;
        report(&reporter, ServingStatus::Serving).await;
    };
    let mut loading = Box::pin(loading.fuse());
    _ = timeout(START, &mut loading).await;

    let endpoint = Endpoint {
        routes,
        tls,
        max_request_size: config.max_request_size,
        stopping: daemon.stopping.subscribe(),
    };
    tracing::info!(%address, tls = config.tls.is_some(), "listening");
    let drain = async {
        // The signal ends the wait for the loads, so that health cannot turn back.
        tokio::select! {
            () = signalled() => {}
            () = loading.then(|()| pending()) => {}
        }
        tracing::info!("draining");
        tokio::select! {
            () = drain(&daemon, health) => tracing::warn!("giving up on the calls in progress"),
            () = signalled() => {}
        }
    };
    tokio::select! {
        () = endpoint.serve(listener) => {}
        () = drain => {}
    }
    tracing::info!("stopped");
    Ok(())
}

/// Returns when the calls in progress have had their time.
async fn drain(daemon: &Daemon, mut health: HealthReporter) {
    report(&health, ServingStatus::NotServing).await;
    sleep(daemon.config.drain_delay).await;
    daemon.stopping.send_replace(true);
    // This ends the streams that watch the health, which would never end by themselves.
    for service in SERVICES {
        health.clear_service_status(service).await;
    }
    sleep(daemon.config.drain_time).await;
}

async fn report(health: &HealthReporter, status: ServingStatus) {
    for service in SERVICES {
        health.set_service_status(service, status).await;
    }
}

async fn bind(address: SocketAddr) -> Result<(TcpListener, SocketAddr), String> {
    let bound = TcpListener::bind(address).await;
    bound
        .and_then(|listener| listener.local_addr().map(|address| (listener, address)))
        .map_err(|error| format!("cannot listen on {address}: {}", cause(&error)))
}

fn routes(daemon: &Arc<Daemon>) -> Result<(HealthReporter, Routes), String> {
    let authenticator = Authenticator::open(&daemon.config, daemon.metrics.clone())?;
    let most = daemon.config.max_request_size;
    let reasoner = ReasonerServiceServer::new(Reasoner(daemon.clone()));
    let rule_bases = RuleBaseServiceServer::new(RuleBases(daemon.clone()));
    let (reporter, health) = tonic_health::server::health_reporter();
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(vlp_proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let routes = Routes::new(health)
        .add_service(reflection().build_v1().map_err(|error| causes(&error))?)
        .add_service(reflection().build_v1alpha().map_err(|error| causes(&error))?)
        .add_service(InterceptedService::new(
            reasoner.max_decoding_message_size(most),
            authenticator.clone(),
        ))
        .add_service(InterceptedService::new(
            rule_bases.max_decoding_message_size(most),
            authenticator,
        ));
    Ok((reporter, routes.prepare()))
}
