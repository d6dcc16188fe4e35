//! The threads that do the engine's work.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::future::BoxFuture;
use tokio::runtime::{self, Handle};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use vlp_engine::Cancel;
use vlp_store::{Threads, Work};

use crate::budget::Budget;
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

/// Cancels its job when dropped.
struct CancelOnDrop(Cancel);

/// Enough for the default depth limit, so that the engine need not grow it.
const STACK: usize = 32 << 20;
const TICK: Duration = Duration::from_millis(10);

impl Job {
    pub fn request(time_limit: Option<Duration>, shared: usize) -> Self {
        Self { time_limit, shared, is_request: true }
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
        let running = CancelOnDrop(Cancel::default());
        let claim = Arc::new(self.budget.claim());
        let started = Instant::now();
        let cancel = running.0.clone();
        let held = claim.clone();
        let mut task = self.threads.spawn_blocking(move || {
            held.enter();
            let _held = (permit, held);
            work(&cancel)
        });
        loop {
            if let Ok(result) = timeout(TICK, &mut task).await {
                return Ok(result?);
            } else if job.time_limit.is_some_and(|limit| started.elapsed() >= limit) {
                running.0.cancel();
            }
            let (_, size) = vlp_engine::internal::monitor(&running.0).progress();
            claim.renew(job.is_request, size.saturating_sub(job.shared))?;
        }
    }
}

impl Threads for Pool {
    fn run_load(&self, time_limit: Duration, work: Work) -> BoxFuture<'_, ()> {
        let job = Job { time_limit: Some(time_limit), shared: 0, is_request: false };
        // The budget stops no load, and the store notices a panic by itself.
        Box::pin(async { _ = self.run(job, work).await })
    }
}

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
