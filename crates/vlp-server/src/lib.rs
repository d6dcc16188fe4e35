//! The daemon: gRPC services over the rule bases of `vlp-store`. It is internal to `vlp serve`.
//!
//! Async threads only move messages. Requests run on one pool of threads and loads on another, and
//! a request reads the immutable revision that was serving when it arrived. Its searches run in
//! worker processes.
//!
//! A call passes from `connection` through `access` to a service, `reasoner` or `rule_bases`. There
//! `call` applies its limits, `convert` reads its message, and `question` takes it to a thread of a
//! `pool`. `serve` puts these together.

mod access;
mod budget;
mod call;
mod compiling;
mod config;
mod connection;
mod convert;
mod daemon;
mod explaining;
mod log;
mod memory;
mod metrics;
mod pool;
mod procfs;
mod question;
mod reasoner;
mod refusal;
mod reply_size;
mod rule_bases;
mod scrape;
mod serve;
mod solving;
mod workers;

pub use access::{read as read_secret, token_lines};
pub use config::{Config, Tls};
pub use log::Log;
pub use serve::{causes, serve};
pub use tracing::Level;
pub use vlp_store::{cause, lock};
pub use workers::{is_worker, run_worker};
