//! Explain.

use vlp_proto::v1::{ExplainRequest, ExplainResponse};

use crate::call::Call;
use crate::convert::explanation;
use crate::convert::requests::{self, Explain};
use crate::question::{Question, ask};
use crate::refusal::Refusal;
use crate::reply_size::ReplySize;

pub async fn explain(call: &mut Call, request: ExplainRequest) -> Result<ExplainResponse, Refusal> {
    call.admit()?;
    let Explain { program, query, question: asked, rendering } = requests::explain(request)?;
    let size = ReplySize::new(call.daemon.config.max_reply_size);
    let work = move |question: &mut Question| {
        let base = question.load()?;
        let found = vlp_explain::explain(&question.engine, &base, &question.query, &asked)?;
        let reply = explanation::reply(&found, rendering, &question.revision, size)?;
        Ok((reply, found.finding()))
    };
    let (reply, finding) = ask(call, program, query, None, work).await?;
    call.decision.strategy.clone_from(&reply.strategy);
    call.decision.outcome = Some(finding.as_str().to_owned());
    Ok(reply)
}
