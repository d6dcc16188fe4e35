//! Why a translation ends without a result.

use std::fmt;

use vlp_ir::{Diagnostic, Severity};

/// Why a strategy cannot translate a program.
#[derive(Clone, Debug)]
pub struct Error {
    /// At least one.
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) is_limit: bool,
}

/// Why the engine gets no translation.
#[derive(Debug)]
pub enum Halt {
    /// The request was cancelled, or ran out of time.
    Cancelled,
    /// The translation outgrew the size limit.
    TooLarge,
    /// The strategy returned an error, misused the sink or panicked.
    Failed {
        /// At least one.
        diagnostics: Vec<Diagnostic>,
        /// The program may be sound, but goes beyond a limit.
        is_limit: bool,
    },
}

impl Error {
    /// The message should name the cause in one line.
    pub fn new(message: impl Into<String>) -> Self {
        Self { diagnostics: vec![Diagnostic::new(Severity::Error, message)], is_limit: false }
    }

    /// An error with positions or advice, or with several causes.
    pub fn with_diagnostics(diagnostics: Vec<Diagnostic>) -> Self {
        if diagnostics.is_empty() {
            return Self::new("it gave no reason");
        }
        Self { diagnostics, is_limit: false }
    }

    /// Says that the program may be sound, but goes beyond one of [`crate::Sink::limits`].
    /// The request then fails with `ErrorKind::Limit`.
    pub fn beyond_limit(self) -> Self {
        Self { is_limit: true, ..self }
    }
}

impl From<Error> for Halt {
    fn from(Error { diagnostics, is_limit }: Error) -> Self {
        Halt::Failed { diagnostics, is_limit }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let messages: Vec<&str> = self.diagnostics.iter().map(|one| one.message.as_str()).collect();
        f.write_str(&messages.join("\n"))
    }
}

impl std::error::Error for Error {}
