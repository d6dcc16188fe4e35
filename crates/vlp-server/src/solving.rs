//! Solve and StreamSolve.

use std::ops::ControlFlow;
use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use prost::Message;
use tokio::runtime::Handle;
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{timeout, timeout_at};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Response, Status};
use vlp_engine::{AnswerSet, ErrorKind};
use vlp_proto::v1::stream_solve_response::Event;
use vlp_proto::v1::{SolveResponse, StreamSolveResponse};

use crate::call::{Call, Reply};
use crate::config::TimeLimit;
use crate::convert::replies;
use crate::convert::requests::Solve;
use crate::question::{Question, ask};
use crate::refusal::Refusal;
use crate::reply_size::ReplySize;

pub type Stream = BoxStream<'static, Streamed>;
type Streamed = Result<StreamSolveResponse, Status>;

/// Hands messages from a request's thread to its stream.
struct Outbox {
    messages: mpsc::Sender<Streamed>,
    /// Its receiver is dropped when the call ends, which frees a thread that a reader holds up.
    call_ended: oneshot::Sender<()>,
    runtime: Handle,
}

/// How long work that was cancelled at its `time_limit` gets to hand in what it has.
const GRACE: Duration = Duration::from_secs(1);
/// How long, and for how much, the start of a stream is held back.
const OPENING: Duration = Duration::from_millis(50);
const OPENING_BYTES: usize = 64 << 10;

pub async fn unary(call: Call, solve: Solve) -> Reply<SolveResponse> {
    let most = call.daemon.config.max_answer_sets;
    let mut size = ReplySize::new(call.daemon.config.max_reply_size);
    let omit_terms = solve.omit_terms;
    let work = move |question: &mut Question| {
        let mut answer_sets = Vec::new();
        let summary = search(question, |set| {
            if answer_sets.len() == most {
                let message = format!("the reply goes beyond the limit of {most} answer sets");
                let help =
                    "set max_models, use StreamSolve, or raise the limit with --max-answer-sets";
                return Err(Refusal::new(Code::ResourceExhausted, message).help(help));
            }
            answer_sets.push(replies::answer_set(set, omit_terms, &mut size)?);
            Ok(())
        })?;
        Ok(SolveResponse { answer_sets, ..summary })
    };
    let limit = call_limit(&call, &solve);
    let admitted = async move |call: &mut Call| {
        call.admit()?;
        run(call, solve, work).await
    };
    call.unary(limit, admitted).await
}

pub async fn stream(mut call: Call, solve: Solve) -> Reply<Stream> {
    call.admit().or_else(|refusal| call.end(Err(refusal)))?;
    let (sender, receiver) = mpsc::channel(2);
    let response = call.respond(receiver);
    let (call_ended, call_goes_on) = oneshot::channel();
    let mut outbox = Outbox { messages: sender.clone(), call_ended, runtime: Handle::current() };
    let most_bytes = call.daemon.config.max_reply_size;
    let omit_terms = solve.omit_terms;
    let work = move |question: &mut Question| {
        let revision = question.revision.clone();
        search(question, |set| {
            let converted = replies::answer_set(set, omit_terms, &mut ReplySize::new(most_bytes))?;
            outbox.send(StreamSolveResponse {
                revision: revision.clone(),
                strategy: set.strategy().to_owned(),
                event: Some(Event::AnswerSet(converted)),
            })
        })
    };
    tokio::spawn(async move {
        let deadline = call.deadline(call_limit(&call, &solve));
        let result = tokio::select! {
            result = timeout_at(deadline.at, run(&mut call, solve, work)) => {
                result.unwrap_or_else(|_| Err(deadline.refusal()))
            }
            () = sender.closed() => Err(gone()),
        };
        let last = call.end(result).map(|summary| StreamSolveResponse {
            revision: summary.revision.clone(),
            strategy: summary.strategy.clone(),
            event: Some(Event::Summary(summary)),
        });
        drop(call);
        drop(call_goes_on);
        _ = sender.send(last).await;
    });
    let (metadata, receiver, extensions) = response.into_parts();
    Ok(Response::from_parts(metadata, gather(receiver, OPENING).await, extensions))
}

/// The daemon's limit, or a little more than the request's own if that is less.
fn call_limit(call: &Call, solve: &Solve) -> TimeLimit {
    let daemons = call.daemon.config.request_time();
    let Ok(Some(asked)) = solve.time_limit else { return daemons };
    daemons.min(TimeLimit { most: asked.saturating_add(GRACE), source: "`time_limit`" })
}

async fn run(
    call: &mut Call,
    solve: Solve,
    work: impl FnOnce(&mut Question) -> Result<SolveResponse, Refusal> + Send + 'static,
) -> Result<SolveResponse, Refusal> {
    let Solve { program, mut query, reasoning, time_limit, list_costliest_rules, .. } = solve;
    query.reasoning = reasoning?;
    query.threads = query.threads.clamp(1, call.daemon.cores);
    let profiled = move |question: &mut Question| {
        let monitor = vlp_engine::internal::monitor(&question.query.cancel).clone();
        if list_costliest_rules {
            monitor.start_profile();
        }
        let reply = work(question)?;
        let costliest_rules = monitor.costliest_rules().iter().map(replies::rule_cost).collect();
        Ok(SolveResponse { costliest_rules, ..reply })
    };
    let reply = ask(call, program, query, time_limit?, profiled).await?;
    let outcome = reply.status().as_str_name().trim_start_matches("SOLVE_STATUS_");
    call.decision.outcome = Some(outcome.to_ascii_lowercase());
    call.decision.strategy.clone_from(&reply.strategy);
    Ok(reply)
}

impl Outbox {
    /// Blocks while the reader is behind.
    fn send(&mut self, message: StreamSolveResponse) -> Result<(), Refusal> {
        let message = match self.messages.try_send(Ok(message)) {
            Ok(()) => return Ok(()),
            Err(TrySendError::Closed(_)) => return Err(gone()),
            Err(TrySendError::Full(message)) => message,
        };
        self.runtime.block_on(async {
            tokio::select! {
                sent = self.messages.send(message) => sent.map_err(|_| gone()),
                () = self.call_ended.closed() => Err(gone()),
            }
        })
    }
}

/// Waits for the start of a stream, so that a quick and short one leaves whole, as a reply does.
async fn gather(mut receiver: mpsc::Receiver<Streamed>, time: Duration) -> Stream {
    let mut start = Vec::new();
    let mut bytes = 0;
    let fill = async {
        while bytes < OPENING_BYTES
            && let Some(message) = receiver.recv().await
        {
            bytes += message.as_ref().map_or(OPENING_BYTES, Message::encoded_len);
            start.push(message);
        }
    };
    _ = timeout(time, fill).await;
    stream::iter(start).chain(ReceiverStream::new(receiver)).boxed()
}

fn gone() -> Refusal {
    Refusal::new(Code::Cancelled, "the caller has gone")
}

/// Hands each answer set to `each`, and returns the rest of the reply.
fn search(
    question: &mut Question,
    mut each: impl FnMut(&AnswerSet) -> Result<(), Refusal>,
) -> Result<SolveResponse, Refusal> {
    let base = match question.load() {
        Err(error) if error.kind() == ErrorKind::Cancelled => {
            let strategy = question.query.strategies.first().map_or("dst", String::as_str);
            return Ok(replies::interrupted(&question.revision, strategy));
        }
        loaded => loaded?,
    };
    let mut handed = Ok(());
    let mut solution = question.engine.solve_each(&base, &question.query, |set| {
        handed = each(&set);
        if handed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    handed?;
    let mut earlier = vec![("queue".to_owned(), question.queued)];
    if question.is_inline() {
        earlier.append(&mut solution.stats.load_times);
    }
    Ok(replies::summary(solution, &question.revision, earlier))
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    /// The messages that are ready at once, of `count` that are sent one by one.
    async fn gathered(count: usize, bytes: usize) -> usize {
        let (sender, receiver) = mpsc::channel(1);
        tokio::spawn(async move {
            let message = StreamSolveResponse { revision: "x".repeat(bytes), ..Default::default() };
            for _ in 0..count {
                _ = sender.send(Ok(message.clone())).await;
            }
        });
        let mut stream = gather(receiver, Duration::from_hours(1)).await;
        std::iter::from_fn(|| stream.next().now_or_never()?).count()
    }

    #[tokio::test]
    async fn a_short_stream_is_gathered_whole_and_a_long_one_is_not() {
        assert_eq!(gathered(20, 100).await, 20);
        assert!(gathered(20, OPENING_BYTES / 2).await <= 3);
    }
}
