//! Compile.

use std::io::{self, Write};

use vlp_proto::v1::{CompileRequest, CompileResponse};

use crate::call::Call;
use crate::convert::replies;
use crate::convert::requests::{self, Compile, Output};
use crate::question::{Question, ask};
use crate::refusal::Refusal;
use crate::reply_size::ReplySize;

pub async fn compile(call: &mut Call, request: CompileRequest) -> Result<CompileResponse, Refusal> {
    call.admit()?;
    let Compile { program, query, output } = requests::compile(request)?;
    let strategy = format!("{:.80}", query.strategies[0]);
    let size = ReplySize::new(call.daemon.config.max_reply_size);
    let work = move |question: &mut Question| {
        let base = question.load()?;
        let Question { engine, query, revision, .. } = question;
        let mut out = Text { bytes: Vec::new(), size, overflow: None };
        let warnings = match output {
            Output::Translation(emit) => engine.compile(&base, query, emit, &mut out),
            Output::GroundProgram => engine.ground(&base, query, &mut out),
        };
        if let Some(refusal) = out.overflow {
            return Err(refusal);
        }
        Ok(CompileResponse {
            diagnostics: replies::diagnostics(&warnings?),
            revision: revision.clone(),
            program: String::from_utf8_lossy(&out.bytes).into_owned(),
        })
    };
    let reply = ask(call, program, query, None, work).await?;
    call.decision.strategy = strategy;
    Ok(reply)
}

/// Collects a program, as long as it fits.
struct Text {
    bytes: Vec<u8>,
    size: ReplySize,
    overflow: Option<Refusal>,
}

impl Write for Text {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Err(refusal) = self.size.add(bytes.len()) {
            self.overflow = Some(refusal);
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
