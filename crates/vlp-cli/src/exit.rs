//! How a command ends.

use std::io;

use vlp_engine::{Error, ErrorKind};

use crate::terminal::show;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    NoAnswerSet = 1,
    BadInput = 2,
    Limit = 3,
    Crashed = 4,
    /// As a shell reports death by Ctrl-C.
    Interrupted = 130,
}

/// Shows the error, and gives its exit status. A closed pipe is no error: the reader has what it wants.
pub fn fail(error: &Error) -> Exit {
    match error.kind() {
        ErrorKind::Output(io::ErrorKind::BrokenPipe) => return Exit::Done,
        // The supervisor knows why, and says it.
        ErrorKind::Cancelled => return Exit::Limit,
        _ => show(error.diagnostics()),
    }
    if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Solver) {
        Exit::Limit
    } else {
        Exit::BadInput
    }
}

/// The exit status of a command that has no verdict of its own.
pub fn finish(result: Result<(), Error>) -> Exit {
    match result {
        Ok(()) => Exit::Done,
        Err(error) => fail(&error),
    }
}
