//! `vlp serve`.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{BoolishValueParser, RangedU64ValueParser};
use clap::{Args, ValueEnum};
use vlp_engine::Engine;
use vlp_server::{Config, Level, Log, Tls};

use crate::args::{EngineArgs, bytes, seconds};
use crate::exit::Exit;
use crate::report::Format;
use crate::terminal::note;

#[derive(Args)]
pub struct ServeArgs {
    /// The folder of rule bases: NAME.vlp, NAME.lp, or a folder NAME of such files
    #[arg(long, env = "VLP_RULES", value_name = "DIR")]
    rules: PathBuf,
    /// Where to serve gRPC; port 0 takes a free one, which the log names
    #[arg(long, env = "VLP_LISTEN", value_name = "ADDR", value_parser = address, default_value = "127.0.0.1:50051")]
    listen: SocketAddr,
    /// Refuse PutRuleBase and DeleteRuleBase, and never write to the folder
    #[arg(long, env = "VLP_READ_ONLY", value_parser = BoolishValueParser::new())]
    read_only: bool,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    access: AccessArgs,
    #[command(flatten)]
    operation: OperationArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
struct LimitArgs {
    /// Most bytes in a request
    #[arg(long, env = "VLP_MAX_REQUEST_SIZE", value_name = "BYTES", value_parser = bytes, default_value = "32M")]
    max_request_size: usize,
    /// Most bytes of literals or text in a reply, or in one message of a stream
    #[arg(long, env = "VLP_MAX_REPLY_SIZE", value_name = "BYTES", value_parser = bytes, default_value = "16M")]
    max_reply_size: usize,
    /// Most answer sets in a reply of Solve; a stream has no such limit
    #[arg(long, env = "VLP_MAX_ANSWER_SETS", value_name = "N", default_value_t = 10_000)]
    max_answer_sets: usize,
    /// Resident memory beyond which the largest request is stopped [default: two thirds of what the system allows]
    #[arg(long, env = "VLP_MAX_MEMORY", value_name = "BYTES", value_parser = bytes)]
    max_memory: Option<usize>,
    /// Most time for a request, its wait in the queue included; 0 is no limit
    #[arg(long, visible_alias = "time-limit", env = "VLP_MAX_REQUEST_TIME", value_name = "SECONDS", value_parser = limit, default_value = "30")]
    max_request_time: Duration,
    /// Most time for loading or putting a rule base; 0 is no limit
    #[arg(long, env = "VLP_MAX_LOAD_TIME", value_name = "SECONDS", value_parser = limit, default_value = "300")]
    max_load_time: Duration,
    /// Most requests that run at once, each on a thread of its own
    #[arg(long, env = "VLP_MAX_CONCURRENT_REQUESTS", value_name = "N", value_parser = count(1), default_value_t = 16)]
    max_concurrent_requests: usize,
    /// Most requests that wait for a thread; more are refused at once
    #[arg(long, env = "VLP_MAX_QUEUED_REQUESTS", value_name = "N", value_parser = count(0), default_value_t = 256)]
    max_queued_requests: usize,
}

#[derive(Args)]
#[command(next_help_heading = "Access")]
struct AccessArgs {
    /// Serve TLS, with this certificate chain (PEM)
    #[arg(long, env = "VLP_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key (PEM)
    #[arg(long, env = "VLP_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Accept only clients with a certificate from this authority (PEM)
    #[arg(long, env = "VLP_TLS_CLIENT_CA", value_name = "FILE", requires = "tls_cert")]
    tls_client_ca: Option<PathBuf>,
    /// Bearer tokens that may query, one on each line
    #[arg(long, env = "VLP_QUERY_TOKEN_FILE", value_name = "FILE")]
    query_token_file: Option<PathBuf>,
    /// Bearer tokens that may query and write, one on each line
    #[arg(long, env = "VLP_WRITE_TOKEN_FILE", value_name = "FILE")]
    write_token_file: Option<PathBuf>,
    /// Listen beyond loopback even where nothing authenticates callers
    #[arg(long, env = "VLP_ALLOW_UNAUTHENTICATED", value_parser = BoolishValueParser::new())]
    allow_unauthenticated: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Operation")]
struct OperationArgs {
    /// Serve Prometheus metrics over HTTP, at /metrics
    #[arg(long, env = "VLP_METRICS_LISTEN", value_name = "ADDR", value_parser = address)]
    metrics_listen: Option<SocketAddr>,
    /// How to write the log, on standard error
    #[arg(long, env = "VLP_LOG_FORMAT", value_name = "FORMAT", value_enum, default_value_t = Format::Text)]
    log_format: Format,
    /// The least grave lines to log
    #[arg(long, env = "VLP_LOG_LEVEL", value_name = "LEVEL", value_enum, default_value_t = LogLevel::Info)]
    log_level: LogLevel,
    /// Log each call: request id, rule base, revision, strategy and outcome
    #[arg(long, env = "VLP_DECISION_LOG", value_parser = BoolishValueParser::new())]
    decision_log: bool,
    /// After SIGTERM, fail health checks for this long before refusing new calls
    #[arg(long, env = "VLP_DRAIN_DELAY", value_name = "SECONDS", value_parser = seconds, default_value = "0")]
    drain_delay: Duration,
    /// Then wait this long for the calls in progress
    #[arg(long, env = "VLP_DRAIN_TIME", value_name = "SECONDS", value_parser = seconds, default_value = "20")]
    drain_time: Duration,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

pub fn run(mut engine: Engine, args: ServeArgs) -> Exit {
    let ServeArgs { rules, listen, read_only, engine: options, limits, access, operation } = args;
    options.tune(&mut engine);
    let client_ca = access.tls_client_ca;
    let tls = access.tls_cert.zip(access.tls_key);
    let config = Config {
        rules,
        strategy_dirs: options.strategy_dirs.dirs,
        read_only,
        listen,
        metrics_listen: operation.metrics_listen,
        tls: tls.map(|(certificate, key)| Tls { certificate, key, client_ca }),
        query_token_file: access.query_token_file,
        write_token_file: access.write_token_file,
        allow_unauthenticated: access.allow_unauthenticated,
        max_request_size: limits.max_request_size,
        max_reply_size: limits.max_reply_size,
        max_answer_sets: limits.max_answer_sets,
        max_memory: limits.max_memory,
        max_request_time: limits.max_request_time,
        max_load_time: limits.max_load_time,
        max_concurrent_requests: limits.max_concurrent_requests,
        max_queued_requests: limits.max_queued_requests,
        drain_delay: operation.drain_delay,
        drain_time: operation.drain_time,
        log: Log {
            level: match operation.log_level {
                LogLevel::Error => Level::ERROR,
                LogLevel::Warn => Level::WARN,
                LogLevel::Info => Level::INFO,
                LogLevel::Debug => Level::DEBUG,
            },
            is_json: operation.log_format == Format::Json,
            has_decisions: operation.decision_log,
        },
    };
    let Err(message) = vlp_server::serve(engine, config) else { return Exit::Done };
    note(&format!("error: {message}"));
    Exit::BadInput
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let first = text.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    first.ok_or("expected a host and a port, such as 127.0.0.1:50051 or [::1]:50051")
}

/// A year stands for no limit, and can be added to any time.
fn limit(text: &str) -> Result<Duration, String> {
    let year = Duration::from_hours(365 * 24);
    seconds(text).map(|time| if time.is_zero() { year } else { time.min(year) })
}

fn count(least: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=1_000_000)
}
