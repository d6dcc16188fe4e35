//! Why a call fails, and how that is sent.

use std::io;

use prost::Message;
use tokio::task::JoinError;
use tonic::{Code, Status};
use vlp_engine::{Diagnostic, Error, ErrorKind, Severity};
use vlp_proto::v1::ErrorDetails;

use crate::convert;

#[derive(Debug)]
pub struct Refusal {
    pub code: Code,
    diagnostics: Vec<Diagnostic>,
}

/// Many clients drop a reply whose trailers exceed 8 KiB. The message is in them twice, and may
/// triple when it is escaped; the details grow by a third.
const MESSAGE_BYTES: usize = 600;
const DETAIL_BYTES: usize = 3400;

impl Refusal {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, diagnostics: vec![Diagnostic::new(Severity::Error, message)] }
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(Code::InvalidArgument, message)
    }

    pub fn no_rule_base(name: &str) -> Self {
        Self::new(Code::NotFound, format!("there is no rule base named `{name:.200}`"))
    }

    pub fn deadline_passed() -> Self {
        Self::new(Code::DeadlineExceeded, "the call's deadline has passed")
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.diagnostics[0].help = Some(help.into());
        self
    }

    pub fn because(mut self, causes: &[Diagnostic]) -> Self {
        self.diagnostics.extend_from_slice(causes);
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
        Self::new(Code::Internal, "vlp failed on this request; the daemon's log has the cause")
    }
}

impl From<Refusal> for Status {
    fn from(Refusal { code, mut diagnostics }: Refusal) -> Self {
        // Warnings must not crowd the errors out.
        diagnostics.sort_by_key(|diagnostic| diagnostic.severity);
        let (mut details, mut lines) = (ErrorDetails::default(), Vec::new());
        for (at, diagnostic) in diagnostics.iter().enumerate() {
            let mut sent = convert::diagnostic(diagnostic);
            let file = sent.position.as_mut().map(|position| &mut position.file);
            [&mut sent.message, &mut sent.help].into_iter().chain(file).for_each(shorten);
            if at > 0 && details.encoded_len() + sent.encoded_len() > DETAIL_BYTES {
                let rest = format!("{} more are not shown", diagnostics.len() - at);
                let rest = Diagnostic::new(diagnostic.severity, rest);
                details.diagnostics.push(convert::diagnostic(&rest));
                break;
            }
            let place = diagnostic.position.as_ref().map(|position| format!("{position}: "));
            let help = diagnostic.help.as_ref().map(|help| format!(" ({help})"));
            let [place, help] = [place, help].map(Option::unwrap_or_default);
            lines.push(format!("{place}{}{help}", sent.message));
            details.diagnostics.push(sent);
        }
        let mut message = lines.join("\n");
        shorten(&mut message);
        details.into_status(code, message)
    }
}

fn shorten(text: &mut String) {
    if text.len() > MESSAGE_BYTES {
        text.truncate(text.floor_char_boundary(MESSAGE_BYTES));
        text.push('…');
    }
}

/// The system's words, without its error number.
pub fn cause(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}

/// tonic refuses a message that is too large as OUT_OF_RANGE, which nothing else here uses.
pub fn name_size_limit<B>(mut reply: hyper::Response<B>, most: usize) -> hyper::Response<B> {
    let code = reply.headers().get("grpc-status").map(|code| Code::from_bytes(code.as_bytes()));
    if code == Some(Code::OutOfRange) {
        let message = format!("the request goes beyond the size limit of {most} bytes");
        let refusal = Refusal::new(Code::ResourceExhausted, message)
            .help("raise the limit with --max-request-size");
        _ = Status::from(refusal).add_header(reply.headers_mut());
    }
    reply
}
