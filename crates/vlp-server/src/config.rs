//! How the daemon is set up.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use crate::Log;

/// Each field is described by the flag of its name.
pub struct Config {
    pub rules: PathBuf,
    pub strategy_dirs: Vec<PathBuf>,
    pub read_only: bool,
    pub listen: SocketAddr,
    pub metrics_listen: Option<SocketAddr>,
    pub tls: Option<Tls>,
    pub query_token_file: Option<PathBuf>,
    pub write_token_file: Option<PathBuf>,
    pub allow_unauthenticated: bool,
    pub max_request_size: usize,
    pub max_reply_size: usize,
    pub max_answer_sets: usize,
    pub max_memory: Option<usize>,
    pub max_request_time: Duration,
    pub max_load_time: Duration,
    pub max_concurrent_requests: usize,
    pub max_queued_requests: usize,
    pub drain_delay: Duration,
    pub drain_time: Duration,
    pub log: Log,
}

/// PEM files.
pub struct Tls {
    pub certificate: PathBuf,
    pub key: PathBuf,
    pub client_ca: Option<PathBuf>,
}
