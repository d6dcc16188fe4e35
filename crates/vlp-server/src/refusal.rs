//! Why a call fails.

use std::io;

use tokio::task::JoinError;
use tonic::Code;
use vlp_engine::{Diagnostic, Error, ErrorKind, Severity};
use vlp_store::cause;

#[derive(Debug)]
pub struct Refusal {
    pub code: Code,
    pub diagnostics: Vec<Diagnostic>,
}

impl Refusal {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, diagnostics: vec![Diagnostic::new(Severity::Error, message)] }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(Code::InvalidArgument, message)
    }

    fn panicked() -> Self {
        Self::new(Code::Internal, "vlp failed on this request; the daemon's log has the cause")
    }

    pub fn deadline_passed() -> Self {
        Self::new(Code::DeadlineExceeded, "the call's deadline has passed")
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.diagnostics[0].help = Some(help.into());
        self
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let code = match error.kind() {
            ErrorKind::Invalid => Code::InvalidArgument,
            ErrorKind::Limit => Code::ResourceExhausted,
            ErrorKind::Cancelled => Code::DeadlineExceeded,
            _ => Code::Internal,
        };
        Self { code, diagnostics: error.diagnostics().to_vec() }
    }
}

impl From<JoinError> for Refusal {
    fn from(_: JoinError) -> Self {
        Self::panicked()
    }
}

impl From<vlp_store::Error> for Refusal {
    fn from(error: vlp_store::Error) -> Self {
        use vlp_store::Error as Store;

        const AGAIN: &str = "get the rule base again, and redo the change on what it holds now";
        match error {
            Store::NotFound(name) => {
                Self::new(Code::NotFound, format!("there is no rule base named `{name:.200}`"))
            }
            Store::NeverLoaded { name, errors } => {
                let message = format!("the rule base `{name}` has errors, and no earlier revision");
                let mut refusal = Self::new(Code::FailedPrecondition, message);
                refusal.diagnostics.extend(errors);
                refusal
            }
            Store::BadName { message, help: None } => Self::invalid(message),
            Store::BadName { message, help: Some(help) } => Self::invalid(message).help(help),
            Store::Rejected(error) => error.into(),
            Store::WrongRevision { name, found } => {
                let message = match found.as_str() {
                    "" => format!("the rule base `{name}` has no revision"),
                    _ => format!("the rule base `{name}` is at revision {found}"),
                };
                Self::new(Code::Aborted, message).help(AGAIN)
            }
            Store::KeptChanging => {
                Self::new(Code::Aborted, "the rule base's files kept changing").help(AGAIN)
            }
            Store::Unreadable(error) => {
                let message = format!("cannot read the rules folder: {}", cause(&error));
                Self::new(Code::FailedPrecondition, message)
            }
            Store::Unwritable(error) => {
                use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
                let code = match error.kind() {
                    StorageFull | QuotaExceeded | FileTooLarge => Code::ResourceExhausted,
                    _ => Code::FailedPrecondition,
                };
                Self::new(code, format!("cannot write to the rules folder: {}", cause(&error)))
            }
            Store::Panicked => Self::panicked(),
        }
    }
}
