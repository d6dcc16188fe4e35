//! From a refusal to the status that ends a call.

use prost::Message;
use tonic::{Code, Status};
use vlp_engine::Diagnostic;
use vlp_proto::v1::ErrorDetails;

use super::replies;
use crate::refusal::Refusal;

/// Many clients drop a reply whose trailers exceed 8 KiB. The message is in them twice, and may
/// triple when it is escaped; the details grow by a third.
const MESSAGE_BYTES: usize = 600;
const DETAIL_BYTES: usize = 3400;

impl From<Refusal> for Status {
    fn from(Refusal { code, mut diagnostics }: Refusal) -> Self {
        // Warnings must not crowd the errors out.
        diagnostics.sort_by_key(|diagnostic| diagnostic.severity);
        let mut details = ErrorDetails::default();
        let mut lines = Vec::new();
        for (at, diagnostic) in diagnostics.iter().enumerate() {
            let mut sent = replies::diagnostic(diagnostic);
            shorten(&mut sent.message);
            shorten(&mut sent.help);
            if let Some(position) = &mut sent.position {
                shorten(&mut position.file);
            }
            if at > 0 && details.encoded_len() + sent.encoded_len() > DETAIL_BYTES {
                let rest = format!("{} more are not shown", diagnostics.len() - at);
                let rest = Diagnostic::new(diagnostic.severity, rest);
                details.diagnostics.push(replies::diagnostic(&rest));
                break;
            }
            let mut line = sent.message.clone();
            if let Some(position) = &diagnostic.position {
                line = format!("{position}: {line}");
            }
            if let Some(help) = &diagnostic.help {
                line = format!("{line} ({help})");
            }
            lines.push(line);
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
