//! The crate's error type.

use serde::{Deserialize, Serialize};

/// Why solving ended without a result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Interrupted {
    Cancelled,
    OutOfMemory,
    /// clingo's message.
    Failed(String),
    /// What became of the worker process, as a whole message.
    WorkerLost(String),
}
