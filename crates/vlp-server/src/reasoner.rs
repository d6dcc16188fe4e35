//! `ReasonerService`.

use std::sync::Arc;

use tonic::Request;
use vlp_engine::Query;
use vlp_proto::v1 as wire;
use vlp_proto::v1::reasoner_service_server::ReasonerService;

use crate::call::{Call, Reply};
use crate::convert::{replies, requests};
use crate::daemon::Daemon;
use crate::question::{Question, ask};
use crate::{compiling, explaining, solving};

pub struct Reasoner(pub Arc<Daemon>);

#[tonic::async_trait]
impl ReasonerService for Reasoner {
    type StreamSolveStream = solving::Stream;

    async fn solve(&self, request: Request<wire::SolveRequest>) -> Reply<wire::SolveResponse> {
        let call = Call::new(&self.0, "Solve", &request);
        let request = request.into_inner();
        solving::unary(call, requests::solve(request)).await
    }

    async fn stream_solve(
        &self,
        request: Request<wire::StreamSolveRequest>,
    ) -> Reply<solving::Stream> {
        let call = Call::new(&self.0, "StreamSolve", &request);
        let request = request.into_inner();
        solving::stream(call, requests::stream_solve(request)).await
    }

    async fn compile(
        &self,
        request: Request<wire::CompileRequest>,
    ) -> Reply<wire::CompileResponse> {
        let call = Call::new(&self.0, "Compile", &request);
        let request = request.into_inner();
        let work = async move |call: &mut Call| compiling::compile(call, request).await;
        call.unary(self.0.config.request_time(), work).await
    }

    async fn explain(
        &self,
        request: Request<wire::ExplainRequest>,
    ) -> Reply<wire::ExplainResponse> {
        let call = Call::new(&self.0, "Explain", &request);
        let request = request.into_inner();
        let work = async move |call: &mut Call| explaining::explain(call, request).await;
        call.unary(self.0.config.request_time(), work).await
    }

    async fn check(&self, request: Request<wire::CheckRequest>) -> Reply<wire::CheckResponse> {
        let call = Call::new(&self.0, "Check", &request);
        let request = request.into_inner();
        let check = |question: &mut Question| {
            let base = question.load()?;
            let diagnostics = replies::diagnostics(&question.engine.check(&base, &question.query)?);
            Ok(wire::CheckResponse { revision: question.revision.clone(), diagnostics })
        };
        let work = async move |call: &mut Call| {
            call.admit()?;
            ask(call, requests::check(request), Query::default(), None, check).await
        };
        call.unary(self.0.config.request_time(), work).await
    }

    async fn list_strategies(
        &self,
        request: Request<wire::ListStrategiesRequest>,
    ) -> Reply<wire::ListStrategiesResponse> {
        let work =
            async |call: &mut Call| Ok(replies::strategies(&call.daemon.strategies.current()));
        Call::new(&self.0, "ListStrategies", &request)
            .unary(self.0.config.request_time(), work)
            .await
    }
}
