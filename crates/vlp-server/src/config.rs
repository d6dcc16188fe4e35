//! How the daemon is set up.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use crate::log::Log;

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

/// A bound on the time of a call.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeLimit {
    pub most: Duration,
    /// The flag or field that sets it.
    pub source: &'static str,
}

/// PEM files.
pub struct Tls {
    pub certificate: PathBuf,
    pub key: PathBuf,
    pub client_ca: Option<PathBuf>,
}

impl Config {
    pub(crate) fn request_time(&self) -> TimeLimit {
        TimeLimit { most: self.max_request_time, source: "--max-request-time" }
    }

    pub(crate) fn load_time(&self) -> TimeLimit {
        TimeLimit { most: self.max_load_time, source: "--max-load-time" }
    }
}
