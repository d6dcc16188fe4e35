//! Bounds what all jobs take together, by stopping the largest request.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{self, ThreadId};

use tonic::Code;
use vlp_store::lock;

use crate::memory::Memory;
use crate::refusal::Refusal;

pub struct Budget {
    /// The ground size limit bounds each job, and here their sum, so that runaways that come
    /// together take no more memory than one.
    ground_size: usize,
    /// A program within that limit can still need more than there is, above all for its search.
    memory: Memory,
    next_id: AtomicU64,
    /// For each job that has run for a tick.
    claims: Mutex<HashMap<u64, Usage>>,
}

/// What one job takes.
struct Usage {
    is_request: bool,
    ground_size: usize,
    /// The memory of its workers, as a fraction of the bound.
    search: f64,
}

/// A job's place in the budget. It is to be kept until the job has freed its memory, or a small
/// request would become the largest and be stopped for the same lack.
pub struct Claim {
    budget: Arc<Budget>,
    id: u64,
    /// Where the job runs. That thread holds the leases of its workers.
    thread: OnceLock<ThreadId>,
    /// The least fullness of memory that the job has seen.
    least_fullness: Mutex<f64>,
}

/// A request is at fault only if memory has filled by this much while it ran.
const GROWTH: f64 = 0.05;

impl Budget {
    pub fn new(ground_size: usize, memory: Memory) -> Arc<Self> {
        Arc::new(Self { ground_size, memory, next_id: AtomicU64::new(0), claims: Mutex::default() })
    }

    pub fn claim(self: &Arc<Self>) -> Claim {
        let id = self.next_id.fetch_add(1, Ordering::Relaxed);
        Claim {
            budget: self.clone(),
            id,
            thread: OnceLock::new(),
            least_fullness: Mutex::new(f64::INFINITY),
        }
    }
}

impl Claim {
    /// Call on the job's thread, before its work.
    pub fn enter(&self) {
        self.thread.get_or_init(|| thread::current().id());
    }

    /// Fails if there is no room for all jobs, and this is a request that takes much of it.
    pub fn renew(&self, is_request: bool, size: usize) -> Result<(), Refusal> {
        let Budget { ground_size: limit, memory, claims, .. } = &*self.budget;
        let sample = memory.sample();
        let fullness = sample.fullness;
        let mut least = lock(&self.least_fullness);
        *least = least.min(fullness);
        let search = self.thread.get().and_then(|thread| sample.searches.get(thread));
        let search = search.copied().unwrap_or(0.0);
        let growth = search.max(fullness - *least);
        let mut claims = lock(claims);
        claims.insert(self.id, Usage { is_request, ground_size: size, search });
        let total: usize = claims.values().map(|other| other.ground_size).sum();
        // A search's memory is known. Where none takes much, ground size stands for memory.
        let largest_search = claims.values().map(|other| other.search).fold(0.0, f64::max);
        let is_largest = if largest_search > GROWTH {
            search >= largest_search
        } else {
            claims.values().all(|other| other.ground_size <= size)
        };
        let is_largest_request = claims
            .values()
            .all(|other| (other.is_request, other.ground_size) <= (is_request, size));
        let is_large = |size: usize| size > limit / 50;
        // Small requests are never at fault. And one that is large on its own is left to the
        // engine, which names the rule.
        let is_crowded = total > *limit && is_largest_request && is_large(size.min(total - size));
        // The largest may have been stopped already, and be slow to give its memory back.
        let is_filling = fullness > 1.0 && growth > GROWTH && (is_largest || is_large(size));
        if is_request && is_crowded {
            let what = format!("the ground size limit of {limit}, and this request is the largest");
            Err(exhausted(&what, "--max-ground-size"))
        } else if is_request && is_filling {
            Err(exhausted("the memory limit", "--max-memory, and the system's own"))
        } else {
            Ok(())
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        lock(&self.budget.claims).remove(&self.id);
    }
}

fn exhausted(what: &str, flag: &str) -> Refusal {
    let message = format!("the work in progress together goes beyond {what}");
    Refusal::new(Code::ResourceExhausted, message)
        .help(format!("try again, or raise the limit with {flag}"))
}
