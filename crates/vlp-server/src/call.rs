//! What every call goes through: its right, its deadline, the queue, and the record of its end.

use std::sync::Arc;
use std::time::Duration;

use hyper::HeaderMap;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, timeout_at};
use tonic::metadata::{Ascii, MetadataValue};
use tonic::{Code, Request, Response, Status};

use crate::access::Right;
use crate::config::TimeLimit;
use crate::daemon::Daemon;
use crate::log::DECISION;
use crate::refusal::Refusal;

/// Counts and logs the call when dropped, which covers callers that go away.
pub struct Call {
    pub daemon: Arc<Daemon>,
    pub decision: Decision,
    pub started: Instant,
    method: &'static str,
    id: MetadataValue<Ascii>,
    right: Option<Right>,
    /// What the caller allows.
    timeout: Option<Duration>,
    code: Option<Code>,
    place: Option<OwnedSemaphorePermit>,
}

/// What the decision log says about a call, as far as it is known.
#[derive(Default)]
pub struct Decision {
    pub base: String,
    pub revision: String,
    pub strategy: String,
    /// Says more than `OK`.
    pub outcome: Option<String>,
}

/// When the work of a call must end.
pub struct Deadline {
    pub at: Instant,
    /// None if the caller's own deadline comes first.
    limit: Option<TimeLimit>,
}

pub type Reply<T> = Result<Response<T>, Status>;

const REQUEST_ID: &str = "x-request-id";
/// tonic's client ends a call at its deadline too, but as CANCELLED, so this must come first.
const HEAD_START: Duration = Duration::from_millis(2);

impl Call {
    pub fn new<T>(daemon: &Arc<Daemon>, method: &'static str, request: &Request<T>) -> Self {
        let given = request.metadata().get(REQUEST_ID).filter(|id| id.len() <= 128).cloned();
        let made = || format!("{:016x}", fastrand::u64(..)).parse().ok();
        Self {
            daemon: daemon.clone(),
            decision: Decision::default(),
            started: Instant::now(),
            method,
            id: given.or_else(made).unwrap_or(MetadataValue::from_static("")),
            right: request.extensions().get().copied(),
            timeout: callers_timeout(request.metadata().as_ref()),
            code: None,
            place: None,
        }
    }

    pub fn need_write(&self) -> Result<(), Refusal> {
        if self.right < Some(Right::Write) {
            return Err(Refusal::new(Code::PermissionDenied, "this token has no right to write"));
        }
        Ok(())
    }

    /// Takes a place among the running and queued requests, until the call ends.
    pub fn admit(&mut self) -> Result<(), Refusal> {
        let place = self.daemon.places.clone().try_acquire_owned().map_err(|_| {
            let config = &self.daemon.config;
            let message = format!(
                "the daemon is at its limit of {} concurrent and {} queued requests",
                config.max_concurrent_requests, config.max_queued_requests
            );
            Refusal::new(Code::ResourceExhausted, message).help(
                "try again later, or raise --max-concurrent-requests or --max-queued-requests",
            )
        })?;
        self.place = Some(place);
        Ok(())
    }

    pub fn deadline(&self, limit: TimeLimit) -> Deadline {
        match self.timeout {
            Some(timeout) if timeout <= limit.most => {
                Deadline { at: self.started + timeout.saturating_sub(HEAD_START), limit: None }
            }
            _ => Deadline { at: self.started + limit.most, limit: Some(limit) },
        }
    }

    /// Runs a call with one reply.
    pub async fn unary<T>(
        mut self,
        limit: TimeLimit,
        work: impl AsyncFnOnce(&mut Self) -> Result<T, Refusal>,
    ) -> Result<Response<T>, Status> {
        let deadline = self.deadline(limit);
        // Work with a clock of its own can give up in the same instant, without naming the limit.
        let is_late = |refusal: &Refusal| {
            refusal.code == Code::DeadlineExceeded && Instant::now() >= deadline.at
        };
        let result = match timeout_at(deadline.at, work(&mut self)).await {
            Ok(result) if !result.as_ref().is_err_and(is_late) => result,
            _ => Err(deadline.refusal()),
        };
        self.end(result).map(|reply| self.respond(reply))
    }

    pub fn respond<T>(&self, reply: T) -> Response<T> {
        let mut response = Response::new(reply);
        response.metadata_mut().insert(REQUEST_ID, self.id.clone());
        response
    }

    /// Records how the call ends.
    pub fn end<T>(&mut self, result: Result<T, Refusal>) -> Result<T, Status> {
        self.code = Some(result.as_ref().map_or_else(|refusal| refusal.code, |_| Code::Ok));
        result.map_err(|refusal| {
            let mut status = Status::from(refusal);
            status.metadata_mut().insert(REQUEST_ID, self.id.clone());
            status
        })
    }
}

impl Deadline {
    /// What to say once it has passed.
    pub fn refusal(&self) -> Refusal {
        let Some(TimeLimit { most, source }) = self.limit else {
            return Refusal::deadline_passed();
        };
        let message = format!("stopped at the time limit of {} s", most.as_secs_f64());
        Refusal::new(Code::DeadlineExceeded, message).help(format!("raise it with {source}"))
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let code = code_name(self.code.unwrap_or(Code::Cancelled));
        let time = self.started.elapsed();
        self.daemon.metrics.count_request(self.method, code, time);
        let Decision { base, revision, strategy, outcome } = &self.decision;
        tracing::info!(
            target: DECISION,
            request_id = self.id.to_str().unwrap_or_default(),
            method = self.method,
            base = &base[..base.floor_char_boundary(255)],
            revision,
            strategy,
            outcome = outcome.as_deref().filter(|_| self.code == Some(Code::Ok)).unwrap_or(code),
            milliseconds = time.as_micros() as f64 / 1e3,
            "decision"
        );
    }
}

pub fn callers_timeout(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get("grpc-timeout")?.to_str().ok()?;
    let (digits, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_hours(1),
        "M" => Duration::from_mins(1),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(digits.parse().ok()?)
}

fn code_name(code: Code) -> &'static str {
    match code {
        Code::Ok => "OK",
        Code::Cancelled => "CANCELLED",
        Code::InvalidArgument => "INVALID_ARGUMENT",
        Code::DeadlineExceeded => "DEADLINE_EXCEEDED",
        Code::NotFound => "NOT_FOUND",
        Code::PermissionDenied => "PERMISSION_DENIED",
        Code::ResourceExhausted => "RESOURCE_EXHAUSTED",
        Code::FailedPrecondition => "FAILED_PRECONDITION",
        Code::Aborted => "ABORTED",
        Code::Internal => "INTERNAL",
        Code::Unavailable => "UNAVAILABLE",
        _ => "UNKNOWN",
    }
}
