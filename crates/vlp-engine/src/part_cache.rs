//! What a rule base remembers of its own solution under each strategy. `reuse` fills and reads it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use vlp_ir::Term;
use vlp_link::{PartId, Parts};
use vlp_strategy::Strategy;

use crate::answer::Cost;

#[derive(Default)]
pub struct PartCache {
    was_asked: AtomicBool,
    entries: Mutex<Vec<Entry>>,
}

struct Entry {
    strategy: Arc<dyn Strategy>,
    remembered: Remembered,
}

#[derive(Clone)]
pub enum Remembered {
    Parts(Arc<ReducedParts>),
    /// On its own the rule base has an error, or no answer set. A query's facts may cure that.
    Failure,
}

/// The independent parts of a rule base, with what follows in each without search.
pub struct ReducedParts {
    pub parts: Parts,
    /// The parts that need search, sorted.
    pub open: Vec<PartId>,
    pub shown: Vec<(PartId, Term)>,
    pub costs: Vec<(PartId, Cost)>,
}

impl PartCache {
    /// Notes a query, and tells whether there was one before.
    pub fn note_query(&self) -> bool {
        self.was_asked.swap(true, Ordering::Relaxed)
    }

    pub fn get(&self, strategy: &Arc<dyn Strategy>) -> Option<Remembered> {
        let entries = self.entries();
        let entry = entries.iter().find(|entry| Arc::ptr_eq(&entry.strategy, strategy))?;
        Some(entry.remembered.clone())
    }

    /// Also forgets the strategies that no engine has any more.
    pub fn insert(&self, strategy: &Arc<dyn Strategy>, remembered: Remembered) {
        let mut entries = self.entries();
        entries.retain(|entry| {
            !Arc::ptr_eq(&entry.strategy, strategy) && Arc::strong_count(&entry.strategy) > 1
        });
        entries.push(Entry { strategy: strategy.clone(), remembered });
    }

    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
