//! `RuleBaseService`.

use std::collections::HashSet;
use std::sync::Arc;

use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Request, Status};
use vlp_proto::v1 as wire;
use vlp_proto::v1::rule_base_service_server::RuleBaseService;
use vlp_store::{Store, Subscription, Summary};

use crate::call::{Call, Reply};
use crate::convert::{replies, requests};
use crate::daemon::Daemon;
use crate::refusal::Refusal;
use crate::reply_size::ReplySize;

pub struct RuleBases(pub Arc<Daemon>);

type Updates = mpsc::Sender<Result<wire::WatchRuleBasesResponse, Status>>;

#[tonic::async_trait]
impl RuleBaseService for RuleBases {
    type WatchRuleBasesStream = ReceiverStream<Result<wire::WatchRuleBasesResponse, Status>>;

    async fn list_rule_bases(
        &self,
        request: Request<wire::ListRuleBasesRequest>,
    ) -> Reply<wire::ListRuleBasesResponse> {
        let work = async |call: &mut Call| {
            Ok(wire::ListRuleBasesResponse { rule_bases: list(&call.daemon.store) })
        };
        Call::new(&self.0, "ListRuleBases", &request)
            .unary(self.0.config.request_time(), work)
            .await
    }

    async fn get_rule_base(
        &self,
        request: Request<wire::GetRuleBaseRequest>,
    ) -> Reply<wire::GetRuleBaseResponse> {
        let call = Call::new(&self.0, "GetRuleBase", &request);
        let request = request.into_inner();
        let work = async move |call: &mut Call| {
            let name = request.name;
            call.decision.base.clone_from(&name);
            let state = call.daemon.store.loaded(&name).await?;
            let size = ReplySize::new(call.daemon.config.max_reply_size);
            replies::rule_base_with_sources(&name, &state, request.omit_sources, size)
        };
        call.unary(self.0.config.request_time(), work).await
    }

    async fn put_rule_base(
        &self,
        request: Request<wire::PutRuleBaseRequest>,
    ) -> Reply<wire::PutRuleBaseResponse> {
        let call = Call::new(&self.0, "PutRuleBase", &request);
        let request = request.into_inner();
        let put = requests::put(request);
        let name = put.name.clone();
        let validate_only = put.validate_only;
        let work = async move |call: &mut Call| {
            call.decision.base.clone_from(&name);
            call.need_write()?;
            if !validate_only {
                need_writable(call)?;
            }
            call.admit()?;
            let state = call.daemon.store.put(put).await?;
            call.decision.revision = state.revision().to_owned();
            call.decision.outcome = Some(if validate_only { "valid" } else { "stored" }.to_owned());
            Ok(wire::PutRuleBaseResponse {
                rule_base: Some(replies::rule_base(&state.summary(&name))),
            })
        };
        call.unary(self.0.config.load_time(), work).await
    }

    async fn delete_rule_base(
        &self,
        request: Request<wire::DeleteRuleBaseRequest>,
    ) -> Reply<wire::DeleteRuleBaseResponse> {
        let call = Call::new(&self.0, "DeleteRuleBase", &request);
        let request = request.into_inner();
        let work = async move |call: &mut Call| {
            call.decision.base.clone_from(&request.name);
            call.need_write()?;
            need_writable(call)?;
            call.admit()?;
            call.daemon.store.delete(&request.name, request.expected_revision).await?;
            Ok(wire::DeleteRuleBaseResponse {})
        };
        call.unary(self.0.config.load_time(), work).await
    }

    async fn reload_rule_bases(
        &self,
        request: Request<wire::ReloadRuleBasesRequest>,
    ) -> Reply<wire::ReloadRuleBasesResponse> {
        let work = async |call: &mut Call| {
            call.need_write()?;
            call.admit()?;
            call.daemon.strategies.reload().await;
            call.daemon.store.reload().await?;
            Ok(wire::ReloadRuleBasesResponse { rule_bases: list(&call.daemon.store) })
        };
        Call::new(&self.0, "ReloadRuleBases", &request).unary(self.0.config.load_time(), work).await
    }

    async fn watch_rule_bases(
        &self,
        request: Request<wire::WatchRuleBasesRequest>,
    ) -> Reply<Self::WatchRuleBasesStream> {
        let mut call = Call::new(&self.0, "WatchRuleBases", &request);
        let (sender, receiver) = mpsc::channel(1);
        let response = call.respond(ReceiverStream::new(receiver));
        let names = request.into_inner().names.into_iter().collect();
        let mut stopping = self.0.stopping.subscribe();
        tokio::spawn(async move {
            let refusal = tokio::select! {
                refusal = watch(&call.daemon.store, &names, &sender) => refusal,
                _ = stopping.wait_for(|stopping| *stopping) => {
                    Refusal::new(Code::Unavailable, "the daemon is stopping")
                }
                () = sender.closed() => return,
            };
            _ = sender.send(call.end(Err(refusal))).await;
        });
        Ok(response)
    }
}

fn need_writable(call: &Call) -> Result<(), Refusal> {
    if call.daemon.config.read_only {
        return Err(Refusal::new(Code::PermissionDenied, "this daemon runs with --read-only"));
    }
    Ok(())
}

fn list(store: &Store) -> Vec<wire::RuleBase> {
    store.states().iter().map(|(name, state)| replies::rule_base(&state.summary(name))).collect()
}

/// Sends updates for as long as the reader keeps up.
async fn watch(store: &Store, names: &HashSet<String>, sender: &Updates) -> Refusal {
    let Subscription { states, mut updates } = store.subscribe();
    let loaded = states.into_iter().filter(|(_, state)| !state.is_pending);
    // Collected first, so that a slow reader keeps no revision alive.
    let first: Vec<Summary> = loaded.map(|(name, state)| state.summary(&name)).collect();
    let send = async |summary: &Summary| {
        if names.is_empty() || names.contains(&summary.name) {
            _ = sender.send(Ok(replies::update(summary))).await;
        }
    };
    for summary in first {
        send(&summary).await;
    }
    while let Ok(summary) = updates.recv().await {
        send(&summary).await;
    }
    Refusal::new(Code::Aborted, "this stream has fallen too far behind").help("watch again")
}
