//! How much memory the daemon and its workers may take, and how much they have. Only Linux tells.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

use vlp_store::lock;

use crate::procfs::{field, group_limit, private_bytes, read};
use crate::workers::Supervisor;

/// Bounds in bytes, below those at which the system would end the process.
pub struct Memory {
    resident: usize,
    mapped: usize,
    workers: Supervisor,
    latest: Mutex<Option<Arc<Sample>>>,
}

/// What is taken at one moment, in fractions of the bound.
pub struct Sample {
    taken_at: Instant,
    /// Of the bound that is nearer.
    pub fullness: f64,
    /// What the workers of each thread's searches take.
    pub searches: HashMap<ThreadId, f64>,
}

/// All jobs share a sample for this long, since it reads a file for each worker.
const FRESH: Duration = Duration::from_millis(5);

impl Memory {
    /// By default, a share of what the machine and the process's control groups allow.
    pub fn new(resident: Option<usize>, workers: Supervisor) -> Self {
        let share = |bytes: Option<usize>| bytes.map_or(usize::MAX, |bytes| bytes / 3 * 2);
        let machine = field(&read("/proc/meminfo"), "MemTotal:").map(|kibibytes| kibibytes << 10);
        let groups = group_limit(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup"));
        Self {
            resident: resident.unwrap_or(share(machine).min(share(groups))),
            mapped: share(field(&read("/proc/self/limits"), "Max address space")),
            workers,
            latest: Mutex::default(),
        }
    }

    pub fn sample(&self) -> Arc<Sample> {
        let mut latest = lock(&self.latest);
        match &*latest {
            Some(sample) if sample.taken_at.elapsed() < FRESH => sample.clone(),
            _ => latest.insert(Arc::new(self.measure())).clone(),
        }
    }

    fn measure(&self) -> Sample {
        let status = read("/proc/self/status");
        let of = |name, bound| (field(&status, name).unwrap_or(0) << 10) as f64 / bound as f64;
        let mut resident = of("VmRSS:", self.resident);
        let mut searches = HashMap::new();
        for worker in self.workers.entries() {
            let share = private_bytes(worker.pid) as f64 / self.resident as f64;
            resident += share;
            if let Some(thread) = worker.holder {
                *searches.entry(thread).or_default() += share;
            }
        }
        // Each process has an address space of its own, so the workers' are not added.
        let fullness = resident.max(of("VmSize:", self.mapped));
        Sample { taken_at: Instant::now(), fullness, searches }
    }
}
