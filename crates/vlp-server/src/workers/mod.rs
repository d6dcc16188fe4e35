//! The processes in which the daemon's searches run, so that the solver can crash or be killed.
//!
//! A search leases one worker for all its parts, and gives it back when it ends. So there are only
//! as many leases as the threads of requests have searches open, and `most_idle` bounds the rest.

mod child;
mod process;

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use vlp_ir::{Hook, Monitor};
use vlp_solve::{Interrupted, Worker, Workers};
use vlp_store::{cause, lock};

use crate::metrics::Metrics;
use crate::procfs;
pub use child::{is_worker, run_worker};
use process::Process;

/// Clones share their workers.
#[derive(Clone)]
pub struct Supervisor {
    processes: Arc<Mutex<Processes>>,
    most_idle: usize,
    metrics: Arc<Metrics>,
}

#[derive(Default)]
struct Processes {
    /// The one that was used last is at the end.
    idle: Vec<Arc<Process>>,
    /// For each leased worker's process id, the thread that holds the lease.
    leased: HashMap<u32, ThreadId>,
}

/// A worker that is alive.
pub struct Entry {
    pub pid: u32,
    /// The thread whose search it runs. None while it is idle.
    pub holder: Option<ThreadId>,
}

struct Lease {
    supervisor: Supervisor,
    process: Arc<Process>,
    is_new: bool,
    started: Instant,
    monitor: Monitor,
    /// Kills the process when the monitor is cancelled.
    killer: Option<Hook>,
    /// The worker is idle again, and no longer this lease's to end.
    is_released: bool,
}

/// A worker that has grown by more bytes is not kept: its allocator would not give them back.
const MOST_GROWTH: usize = 16 << 20;
/// A search that is quicker cannot have grown its worker by much, and is spared the measurement.
const QUICK: Duration = Duration::from_millis(2);
/// The status with which vlp's allocator ends a process that gets no more memory.
const OUT_OF_MEMORY: i32 = 3;

impl Supervisor {
    pub fn new(most_idle: usize, metrics: Arc<Metrics>) -> Self {
        Self { processes: Arc::default(), most_idle, metrics }
    }

    /// Starts the first worker, which shows whether this binary can be one.
    pub fn start(&self) -> io::Result<()> {
        let process = Process::spawn()?;
        process.wait_until_ready()?;
        lock(&self.processes).idle.push(Arc::new(process));
        Ok(())
    }

    pub fn entries(&self) -> Vec<Entry> {
        let processes = lock(&self.processes);
        let idle = processes.idle.iter().map(|process| Entry { pid: process.id(), holder: None });
        let leased =
            processes.leased.iter().map(|(&pid, &thread)| Entry { pid, holder: Some(thread) });
        idle.chain(leased).collect()
    }
}

impl Workers for Supervisor {
    fn lease(&self, monitor: &Monitor) -> Result<Box<dyn Worker>, Interrupted> {
        let cannot_start = |error: io::Error| {
            if monitor.is_cancelled() {
                return Interrupted::Cancelled;
            }
            let cause = cause(&error);
            tracing::error!(cause, "cannot start a search worker");
            Interrupted::WorkerLost(format!("cannot start a process for the search: {cause}"))
        };
        let idle = lock(&self.processes).idle.pop();
        let is_new = idle.is_none();
        let process = match idle {
            Some(process) => process,
            None => Arc::new(Process::spawn().map_err(cannot_start)?),
        };
        lock(&self.processes).leased.insert(process.id(), thread::current().id());
        let target = process.clone();
        let lease = Lease {
            supervisor: self.clone(),
            process,
            is_new,
            started: Instant::now(),
            monitor: monitor.clone(),
            killer: Some(monitor.on_cancel(move || target.kill())),
            is_released: false,
        };
        if is_new {
            lease.process.wait_until_ready().map_err(cannot_start)?;
        }
        Ok(Box::new(lease))
    }
}

impl Worker for Lease {
    fn is_new(&self) -> bool {
        self.is_new
    }

    fn set_read_timeout(&self, timeout: Option<Duration>) -> io::Result<()> {
        self.process.socket().set_read_timeout(timeout)
    }

    fn lost(&mut self) -> Interrupted {
        let status = self.process.end();
        if self.monitor.is_cancelled() {
            return Interrupted::Cancelled;
        }
        let ending = match status {
            Ok(status) if status.code() == Some(OUT_OF_MEMORY) => return Interrupted::OutOfMemory,
            Ok(status) => status.to_string(),
            Err(error) => cause(&error),
        };
        self.supervisor.metrics.count_crash();
        tracing::error!(pid = self.process.id(), ending, "a search worker crashed");
        Interrupted::WorkerLost(format!("the solver crashed ({ending})"))
    }

    fn release(mut self: Box<Self>) {
        // From here on nothing kills the process, so the next check holds for good.
        self.killer = None;
        if self.monitor.is_cancelled() || self.has_grown() {
            return;
        }
        let mut processes = lock(&self.supervisor.processes);
        if processes.idle.len() < self.supervisor.most_idle {
            processes.leased.remove(&self.process.id());
            processes.idle.push(self.process.clone());
            self.is_released = true;
        }
    }
}

impl Lease {
    fn has_grown(&self) -> bool {
        self.started.elapsed() > QUICK
            && procfs::private_bytes(self.process.id()) > self.process.initial_bytes() + MOST_GROWTH
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if !self.is_released {
            // Its memory counts until it is gone.
            _ = self.process.end();
            lock(&self.supervisor.processes).leased.remove(&self.process.id());
        }
    }
}

impl Read for Lease {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.process.socket().read(buffer)
    }
}

impl Write for Lease {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.process.socket().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
