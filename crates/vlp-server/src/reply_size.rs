//! The size limit of a reply.

use tonic::Code;

use crate::refusal::Refusal;

/// Counts a reply's bytes while it is built, so that one that is too large is never held whole.
pub struct ReplySize {
    bytes: usize,
    limit: usize,
}

impl ReplySize {
    pub fn new(limit: usize) -> Self {
        Self { bytes: 0, limit }
    }

    pub fn add(&mut self, bytes: usize) -> Result<(), Refusal> {
        self.bytes = self.bytes.saturating_add(bytes);
        if self.bytes <= self.limit {
            return Ok(());
        }
        let message = format!("the reply goes beyond the size limit of {} bytes", self.limit);
        Err(Refusal::new(Code::ResourceExhausted, message)
            .help("ask for less, or raise the limit with --max-reply-size"))
    }
}
