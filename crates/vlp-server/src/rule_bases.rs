//! `RuleBaseService`.

use std::collections::HashSet;
use std::sync::Arc;

use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Request, Status};
use vlp_proto::v1 as wire;
use vlp_proto::v1::rule_base_service_server::RuleBaseService;

use crate::call::{Call, TimeLimit};
use crate::reasoner::Reply;
use crate::refusal::Refusal;
use crate::solving::Room;
use crate::store::{Put, Store};
use crate::{Daemon, convert};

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
        Call::new(&self.0, "ListRuleBases", &request).unary(self.0.request_time(), work).await
    }

    async fn get_rule_base(
        &self,
        request: Request<wire::GetRuleBaseRequest>,
    ) -> Reply<wire::GetRuleBaseResponse> {
        let (call, request) = (Call::new(&self.0, "GetRuleBase", &request), request.into_inner());
        let work = async move |call: &mut Call| {
            let name = request.name;
            call.decision.base.clone_from(&name);
            let state = call.daemon.store.loaded(&name).await?;
            let rule_base = Some(convert::rule_base(&name, &state));
            let mut reply = wire::GetRuleBaseResponse { rule_base, ..Default::default() };
            let mut room = Room::new(call.daemon.config.max_reply_size);
            if let Some(revision) = state.serving.filter(|_| !request.omit_sources) {
                for file in &revision.files {
                    room.take(file.bytes.len())?;
                    let (list, name) = match revision.own_name(&file.name) {
                        Some(name) => (&mut reply.sources, name),
                        None => (&mut reply.included_sources, &*file.name),
                    };
                    list.push(wire::Source { name: name.to_owned(), content: file.bytes.clone() });
                }
            }
            Ok(reply)
        };
        call.unary(self.0.request_time(), work).await
    }

    async fn put_rule_base(
        &self,
        request: Request<wire::PutRuleBaseRequest>,
    ) -> Reply<wire::PutRuleBaseResponse> {
        let (call, request) = (Call::new(&self.0, "PutRuleBase", &request), request.into_inner());
        let wire::PutRuleBaseRequest { name, sources, expected_revision, validate_only } = request;
        let work = async move |call: &mut Call| {
            call.decision.base.clone_from(&name);
            call.need_write()?;
            if !validate_only {
                need_writable(call)?;
            }
            call.admit()?;
            let sources = sources.into_iter().map(|source| (source.name, source.content)).collect();
            let put = Put { name: name.clone(), sources, expected_revision, validate_only };
            let state = call.daemon.store.put(put).await?;
            call.decision.revision = state.revision().to_owned();
            call.decision.outcome = Some(if validate_only { "valid" } else { "stored" }.to_owned());
            Ok(wire::PutRuleBaseResponse { rule_base: Some(convert::rule_base(&name, &state)) })
        };
        call.unary(self.load_time(), work).await
    }

    async fn delete_rule_base(
        &self,
        request: Request<wire::DeleteRuleBaseRequest>,
    ) -> Reply<wire::DeleteRuleBaseResponse> {
        let (call, request) =
            (Call::new(&self.0, "DeleteRuleBase", &request), request.into_inner());
        let work = async move |call: &mut Call| {
            call.decision.base.clone_from(&request.name);
            call.need_write()?;
            need_writable(call)?;
            call.admit()?;
            call.daemon.store.delete(&request.name, request.expected_revision).await?;
            Ok(wire::DeleteRuleBaseResponse {})
        };
        call.unary(self.load_time(), work).await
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
        Call::new(&self.0, "ReloadRuleBases", &request).unary(self.load_time(), work).await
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

impl RuleBases {
    fn load_time(&self) -> TimeLimit {
        TimeLimit(self.0.config.max_load_time, "--max-load-time")
    }
}

fn need_writable(call: &Call) -> Result<(), Refusal> {
    let refusal = || Refusal::new(Code::PermissionDenied, "this daemon runs with --read-only");
    (!call.daemon.config.read_only).then_some(()).ok_or_else(refusal)
}

fn list(store: &Store) -> Vec<wire::RuleBase> {
    store.states().iter().map(|(name, state)| convert::rule_base(name, state)).collect()
}

/// Sends updates for as long as the reader keeps up.
async fn watch(store: &Store, names: &HashSet<String>, sender: &Updates) -> Refusal {
    let (states, mut updates) = store.subscribe();
    let loaded = states.into_iter().filter(|(_, state)| !state.is_pending);
    let first: Vec<_> = loaded.map(|(name, state)| convert::update(&name, &state)).collect();
    let send = async |update: wire::WatchRuleBasesResponse| {
        if names.is_empty() || update.rule_base.iter().any(|base| names.contains(&base.name)) {
            _ = sender.send(Ok(update)).await;
        }
    };
    for update in first {
        send(update).await;
    }
    while let Ok(update) = updates.recv().await {
        send(Arc::unwrap_or_clone(update)).await;
    }
    Refusal::new(Code::Aborted, "this stream has fallen too far behind").help("watch again")
}
