//! Why the store cannot do what it is asked.

use std::io;

use vlp_engine::Diagnostic;

pub enum Error {
    /// There is no rule base of this name.
    NotFound(String),
    /// The rule base's files have errors, and it has no earlier revision.
    NeverLoaded { name: String, errors: Vec<Diagnostic> },
    /// A put's name, or the names of its sources, cannot be used.
    BadName { message: String, help: Option<&'static str> },
    /// A put's sources do not load.
    Rejected(vlp_engine::Error),
    /// The rule base is not at the expected revision. `found` is empty if it has none.
    WrongRevision { name: String, found: String },
    /// The files did not rest for long enough to be compared or read.
    KeptChanging,
    /// The rules folder cannot be listed.
    Unreadable(io::Error),
    /// The rules folder cannot be written to.
    Unwritable(io::Error),
    /// The log has the cause.
    Panicked,
}

/// The system's words, without its error number.
pub fn cause(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}
