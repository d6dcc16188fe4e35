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
use vlp_engine::{AnswerSet, ErrorKind, Query, Reasoning};
use vlp_proto::v1::stream_solve_response::Event;
use vlp_proto::v1::{self as wire, SolveResponse, SolveStatus, StreamSolveResponse};

use crate::call::{Call, TimeLimit};
use crate::convert;
use crate::question::{Program, Question};
use crate::refusal::Refusal;

pub type Stream = BoxStream<'static, Streamed>;
type Streamed = Result<StreamSolveResponse, Status>;

pub struct Solve {
    pub program: Program,
    pub query: Query,
    pub reasoning: i32,
    pub time_limit: Option<prost_types::Duration>,
    pub omit_terms: bool,
}

/// Reads a [`Solve`] from either kind of request.
macro_rules! solve {
    ($request:ident) => {{
        let mut query = $crate::solving::translation!($request);
        query.strategies = $request.strategies;
        query.models = $request.max_models.map_or(query.models, |most| most as usize);
        query.threads = $request.threads as usize;
        $crate::solving::Solve {
            program: $crate::question::program!($request),
            query,
            reasoning: $request.reasoning,
            time_limit: $request.time_limit,
            omit_terms: $request.omit_terms,
        }
    }};
}

/// A query with the request's options for the translation.
macro_rules! translation {
    ($request:ident) => {{
        let mut query = vlp_engine::Query::default();
        (query.show_preferences, query.show_tags) = ($request.show_preferences, $request.show_tags);
        (query.flatten, query.literal) = ($request.flatten, $request.literal);
        query
    }};
}
pub(crate) use {solve, translation};

/// The bytes that a reply may still take.
pub struct Room {
    left: usize,
    limit: usize,
}

/// How long work that was cancelled at its `time_limit` gets to hand in what it has.
const GRACE: Duration = Duration::from_secs(1);
/// How long, and for how much, the start of a stream is held back.
const OPENING: Duration = Duration::from_millis(50);
const OPENING_BYTES: usize = 64 << 10;

impl Room {
    pub fn new(limit: usize) -> Self {
        Self { left: limit, limit }
    }

    pub fn take(&mut self, bytes: usize) -> Result<(), Refusal> {
        self.left = self.left.checked_sub(bytes).ok_or_else(|| {
            let message = format!("the reply goes beyond the size limit of {} bytes", self.limit);
            Refusal::new(Code::ResourceExhausted, message)
                .help("ask for less, or raise the limit with --max-reply-size")
        })?;
        Ok(())
    }

    /// Stops converting as soon as the set does not fit.
    fn answer_set(
        &mut self,
        set: &AnswerSet,
        omit_terms: bool,
    ) -> Result<wire::AnswerSet, Refusal> {
        let field = |len| 1 + prost::length_delimiter_len(len) + len;
        let mut literals = Vec::new();
        for literal in set.literals().map(|literal| convert::literal(literal, omit_terms)) {
            self.take(field(literal.encoded_len()))?;
            literals.push(literal);
        }
        Ok(wire::AnswerSet { literals, costs: convert::costs(set) })
    }
}

impl Solve {
    pub async fn unary(self, call: Call) -> Result<Response<SolveResponse>, Status> {
        let config = &call.daemon.config;
        let (most, mut room) = (config.max_answer_sets, Room::new(config.max_reply_size));
        let (limit, omit_terms) = (self.limit(&call), self.omit_terms);
        let work = move |question: &mut Question| {
            let mut answer_sets = Vec::new();
            let summary = search(question, |set| {
                if answer_sets.len() == most {
                    let message = format!("the reply goes beyond the limit of {most} answer sets");
                    return Err(Refusal::new(Code::ResourceExhausted, message).help(
                        "set max_models, use StreamSolve, or raise the limit with --max-answer-sets",
                    ));
                }
                answer_sets.push(room.answer_set(set, omit_terms)?);
                Ok(())
            })?;
            Ok(SolveResponse { answer_sets, ..summary })
        };
        call.unary(limit, async move |call: &mut Call| {
            call.admit()?;
            self.run(call, work).await
        })
        .await
    }

    pub async fn stream(self, mut call: Call) -> Result<Response<Stream>, Status> {
        call.admit().or_else(|refusal| call.end(Err(refusal)))?;
        let (sender, receiver) = mpsc::channel(2);
        let response = call.respond(receiver);
        // `waiting` is dropped when the call ends, which frees a worker that a reader holds up.
        let (mut awaited, waiting) = oneshot::channel::<()>();
        let (most, omit_terms) = (call.daemon.config.max_reply_size, self.omit_terms);
        let (sets, runtime) = (sender.clone(), Handle::current());
        let work = move |question: &mut Question| {
            let revision = question.revision.clone();
            search(question, |set| {
                let event = Some(Event::AnswerSet(Room::new(most).answer_set(set, omit_terms)?));
                let (revision, strategy) = (revision.clone(), set.strategy().to_owned());
                let is_sent =
                    match sets.try_send(Ok(StreamSolveResponse { revision, strategy, event })) {
                        Err(TrySendError::Full(message)) => runtime.block_on(async {
                            tokio::select! {
                                sent = sets.send(message) => sent.is_ok(),
                                () = awaited.closed() => false,
                            }
                        }),
                        sent => sent.is_ok(),
                    };
                is_sent.then_some(()).ok_or_else(gone)
            })
        };
        tokio::spawn(async move {
            let (deadline, too_late) = call.deadline(self.limit(&call));
            let result = tokio::select! {
                result = timeout_at(deadline, self.run(&mut call, work)) => {
                    result.unwrap_or_else(|_| Err(too_late()))
                }
                () = sender.closed() => Err(gone()),
            };
            let last = call.end(result).map(|summary| StreamSolveResponse {
                revision: summary.revision.clone(),
                strategy: summary.strategy.clone(),
                event: Some(Event::Summary(summary)),
            });
            drop((call, waiting));
            _ = sender.send(last).await;
        });
        let (metadata, receiver, extensions) = response.into_parts();
        Ok(Response::from_parts(metadata, gather(receiver, OPENING).await, extensions))
    }

    fn time_limit(&self) -> Result<Option<Duration>, Refusal> {
        let limit = self.time_limit.map(Duration::try_from).transpose();
        let limit = limit.map_err(|_| Refusal::invalid("`time_limit` is negative"))?;
        Ok(limit.filter(|limit| !limit.is_zero()))
    }

    fn limit(&self, call: &Call) -> TimeLimit {
        let asked = self.time_limit().ok().flatten().unwrap_or(Duration::MAX);
        call.daemon.request_time().min(TimeLimit(asked.saturating_add(GRACE), "`time_limit`"))
    }

    async fn run(
        mut self,
        call: &mut Call,
        work: impl FnOnce(&mut Question) -> Result<SolveResponse, Refusal> + Send + 'static,
    ) -> Result<SolveResponse, Refusal> {
        self.query.reasoning = match wire::Reasoning::try_from(self.reasoning) {
            Ok(wire::Reasoning::Unspecified) => Reasoning::Enumerate,
            Ok(wire::Reasoning::Brave) => Reasoning::Brave,
            Ok(wire::Reasoning::Cautious) => Reasoning::Cautious,
            Err(_) => return Err(Refusal::invalid("`reasoning` has a value that is not known")),
        };
        self.query.threads = self.query.threads.clamp(1, call.daemon.cores);
        let time_limit = self.time_limit()?;
        let reply = call.ask(self.program, self.query, time_limit, work).await?;
        let outcome = reply.status().as_str_name().trim_start_matches("SOLVE_STATUS_");
        call.decision.outcome = Some(outcome.to_ascii_lowercase());
        call.decision.strategy.clone_from(&reply.strategy);
        Ok(reply)
    }
}

/// Waits for the start of a stream, so that a quick and short one leaves whole, as a reply does.
async fn gather(mut receiver: mpsc::Receiver<Streamed>, time: Duration) -> Stream {
    let (mut start, mut bytes) = (Vec::new(), 0);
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
            return Ok(SolveResponse {
                revision: question.revision.clone(),
                strategy: question.query.strategies.first().map_or("dst", String::as_str).into(),
                status: SolveStatus::Unknown.into(),
                interrupted: true,
                ..SolveResponse::default()
            });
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
    Ok(convert::summary(solution, &question.revision, earlier))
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
