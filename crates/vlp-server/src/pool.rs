//! The threads that do the engine's work, and the bounds on that work.

use std::collections::HashMap;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::runtime::{self, Handle};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tonic::Code;
use vlp_engine::Cancel;

use crate::lock;
use crate::refusal::Refusal;

/// Threads are started as they are needed, and then kept.
#[derive(Clone)]
pub struct Pool {
    threads: Handle,
    size: usize,
    free: Arc<Semaphore>,
    budget: Arc<Budget>,
}

pub struct Job {
    /// After this long the work is cancelled, and what it returns is still awaited.
    time_limit: Option<Duration>,
    /// Ground atoms and rules that the work shares with a rule base.
    shared: usize,
    /// Whether it may be stopped to make room.
    is_request: bool,
}

/// The ground size limit bounds each job, and this bounds their sum, so that runaways that come
/// together take no more memory than one.
pub struct Budget {
    limit: usize,
    next_id: AtomicU64,
    /// For each job that has run for a tick: whether it is a request, and its ground size.
    claims: Mutex<HashMap<u64, (bool, usize)>>,
}

/// Cancels its job when dropped.
struct Claim<'a> {
    budget: &'a Budget,
    id: Option<u64>,
    cancel: Cancel,
}

/// Enough for the default depth limit, so that the engine need not grow it.
const STACK: usize = 64 << 20;
const TICK: Duration = Duration::from_millis(10);

impl Job {
    pub fn request(time_limit: Option<Duration>, shared: usize) -> Self {
        Self { time_limit, shared, is_request: true }
    }

    pub fn load(time_limit: Duration) -> Self {
        Self { time_limit: Some(time_limit), shared: 0, is_request: false }
    }
}

impl Pool {
    pub fn new(name: &str, size: usize, idle: Duration, budget: Arc<Budget>) -> io::Result<Self> {
        let mut builder = runtime::Builder::new_current_thread();
        builder.max_blocking_threads(size).thread_keep_alive(idle);
        // Only its blocking threads are used, and they serve until the process ends.
        let runtime =
            Box::leak(Box::new(builder.thread_name(name).thread_stack_size(STACK).build()?));
        let free = Arc::new(Semaphore::new(size));
        Ok(Self { threads: runtime.handle().clone(), size, free, budget })
    }

    pub fn busy(&self) -> usize {
        self.size - self.free.available_permits()
    }

    /// Waits for a thread, and runs `work` on it. Dropping the future cancels the work.
    pub async fn run<T: Send + 'static>(
        &self,
        job: Job,
        work: impl FnOnce(&Cancel) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        let permit = self.free.clone().acquire_owned().await;
        let mut claim = Claim { budget: &self.budget, id: None, cancel: Cancel::default() };
        let (cancel, started) = (claim.cancel.clone(), Instant::now());
        let mut task = self.threads.spawn_blocking(move || {
            let _permit = permit;
            work(&cancel)
        });
        loop {
            if let Ok(result) = timeout(TICK, &mut task).await {
                return Ok(result?);
            } else if job.time_limit.is_some_and(|limit| started.elapsed() >= limit) {
                claim.cancel.cancel();
            }
            claim.renew(&job)?;
        }
    }
}

impl Budget {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self { limit, next_id: AtomicU64::new(0), claims: Mutex::default() })
    }
}

impl Claim<'_> {
    /// Fails if there is no room for all jobs, and this is the largest request among them.
    fn renew(&mut self, job: &Job) -> Result<(), Refusal> {
        let Budget { limit, next_id, claims } = self.budget;
        let id = *self.id.get_or_insert_with(|| next_id.fetch_add(1, Ordering::Relaxed));
        let (_, size) = vlp_engine::internal::monitor(&self.cancel).progress();
        let size = size.saturating_sub(job.shared);
        let mut claims = lock(claims);
        claims.insert(id, (job.is_request, size));
        let total: usize = claims.values().map(|(_, size)| size).sum();
        let is_largest = claims.values().all(|&claim| claim <= (job.is_request, size));
        // Small requests are never at fault. And one that is large on its own is left to the
        // engine, which names the rule.
        let is_shared = size.min(total - size) > limit / 50;
        if !(job.is_request && total > *limit && is_largest && is_shared) {
            return Ok(());
        }
        let message = format!(
            "the work in progress together goes beyond the ground size limit of {limit}, \
             and this request is the largest"
        );
        Err(Refusal::new(Code::ResourceExhausted, message)
            .help("try again, or raise the limit with --max-ground-size"))
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.cancel.cancel();
        self.id.inspect(|id| _ = lock(&self.budget.claims).remove(id));
    }
}
