//! The log, on standard error.

use std::io::{self, IsTerminal};

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, fmt};

/// The target of the decision log's lines.
pub const DECISION: &str = "decision";

#[derive(Clone, Copy, Debug)]
pub struct Log {
    pub level: Level,
    pub is_json: bool,
    /// A line for each call, whatever the level.
    pub has_decisions: bool,
}

pub fn start(log: Log) {
    // The transport's own events stay off at every level: they can hold headers, and so tokens.
    let mut targets =
        Targets::new().with_target("vlp_server", log.level).with_target("vlp_store", log.level);
    if log.has_decisions {
        targets = targets.with_target(DECISION, Level::INFO);
    }
    let lines = fmt::layer().with_writer(io::stderr).with_target(false).log_internal_errors(false);
    let lines = if log.is_json {
        lines.json().flatten_event(true).boxed()
    } else {
        lines.with_ansi(io::stderr().is_terminal()).boxed()
    };
    // A program that embeds the daemon may have set up a log of its own.
    _ = tracing_subscriber::registry().with(lines).with(targets).try_init();
    std::panic::set_hook(Box::new(|panic| tracing::error!(%panic, "a request or a load failed")));
}
