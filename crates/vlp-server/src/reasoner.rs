//! `ReasonerService`.

use std::io::{self, Write};
use std::sync::Arc;

use tonic::{Request, Response, Status};
use vlp_engine::{Emit, Query};
use vlp_proto::v1 as wire;
use vlp_proto::v1::reasoner_service_server::ReasonerService;

use crate::call::Call;
use crate::question::{Question, program};
use crate::refusal::Refusal;
use crate::solving::{self, Room, solve, translation};
use crate::{Daemon, convert, explaining};

pub struct Reasoner(pub Arc<Daemon>);

pub type Reply<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl ReasonerService for Reasoner {
    type StreamSolveStream = solving::Stream;

    async fn solve(&self, request: Request<wire::SolveRequest>) -> Reply<wire::SolveResponse> {
        let (call, request) = (Call::new(&self.0, "Solve", &request), request.into_inner());
        solve!(request).unary(call).await
    }

    async fn stream_solve(
        &self,
        request: Request<wire::StreamSolveRequest>,
    ) -> Reply<solving::Stream> {
        let (call, request) = (Call::new(&self.0, "StreamSolve", &request), request.into_inner());
        solve!(request).stream(call).await
    }

    async fn compile(
        &self,
        request: Request<wire::CompileRequest>,
    ) -> Reply<wire::CompileResponse> {
        let (call, request) = (Call::new(&self.0, "Compile", &request), request.into_inner());
        let room = Room::new(self.0.config.max_reply_size);
        let work = async move |call: &mut Call| {
            call.admit()?;
            let emit = wire::Emit::try_from(request.emit)
                .map_err(|_| Refusal::invalid("`emit` has a value that is not known"))?;
            let mut query = translation!(request);
            let strategy = if request.strategy.is_empty() { "dst" } else { &request.strategy };
            query.strategies.push(strategy.to_owned());
            let work = move |question: &mut Question| compile(question, emit, room);
            let reply = call.ask(program!(request), query, None, work).await?;
            call.decision.strategy = format!("{strategy:.80}");
            Ok(reply)
        };
        call.unary(self.0.request_time(), work).await
    }

    async fn explain(
        &self,
        request: Request<wire::ExplainRequest>,
    ) -> Reply<wire::ExplainResponse> {
        let (call, request) = (Call::new(&self.0, "Explain", &request), request.into_inner());
        let work = async move |call: &mut Call| explaining::explain(call, request).await;
        call.unary(self.0.request_time(), work).await
    }

    async fn check(&self, request: Request<wire::CheckRequest>) -> Reply<wire::CheckResponse> {
        let (call, request) = (Call::new(&self.0, "Check", &request), request.into_inner());
        let check = |question: &mut Question| {
            let base = question.load()?;
            let diagnostics = convert::diagnostics(&question.engine.check(&base, &question.query)?);
            Ok(wire::CheckResponse { revision: question.revision.clone(), diagnostics })
        };
        let work = async move |call: &mut Call| {
            call.admit()?;
            call.ask(program!(request), Query::default(), None, check).await
        };
        call.unary(self.0.request_time(), work).await
    }

    async fn list_strategies(
        &self,
        request: Request<wire::ListStrategiesRequest>,
    ) -> Reply<wire::ListStrategiesResponse> {
        let work = async |call: &mut Call| Ok(call.daemon.strategies.list());
        Call::new(&self.0, "ListStrategies", &request).unary(self.0.request_time(), work).await
    }
}

/// Collects a program, as long as it fits.
struct Text {
    bytes: Vec<u8>,
    room: Room,
    overflow: Option<Refusal>,
}

impl Write for Text {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Err(refusal) = self.room.take(bytes.len()) {
            self.overflow = Some(refusal);
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn compile(
    question: &mut Question,
    emit: wire::Emit,
    room: Room,
) -> Result<wire::CompileResponse, Refusal> {
    let base = question.load()?;
    let Question { engine, query, revision, .. } = question;
    let mut out = Text { bytes: Vec::new(), room, overflow: None };
    let mut translate = |emit| engine.compile(&base, query, emit, &mut out);
    let warnings = match emit {
        wire::Emit::Unspecified | wire::Emit::Clingo => translate(Emit::Clingo),
        wire::Emit::Dlv => translate(Emit::Dlv),
        wire::Emit::Smodels => translate(Emit::Smodels),
        wire::Emit::Aspif => translate(Emit::Aspif),
        wire::Emit::Ground => engine.ground(&base, query, &mut out),
    };
    out.overflow.map_or(Ok(()), Err)?;
    Ok(wire::CompileResponse {
        diagnostics: convert::diagnostics(&warnings?),
        revision: revision.clone(),
        program: String::from_utf8_lossy(&out.bytes).into_owned(),
    })
}
