//! The answer sets of a program are the combinations of those of its parts.
//!
//! Each copy of a part has a cursor among that part's models. To advance, the first cursor moves
//! on; if it runs out, it starts again and the next one moves. That gives each combination once,
//! and a part is searched further only when it must be. Costs add up over the parts, so the optimal
//! answer sets are the combinations of optimal models.

use std::cmp::Reverse;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use vlp_ir::{Hook, Monitor};

use crate::interrupted::Interrupted;
use crate::models::{Consequences, Cursor, Settings, SolvedUnit};
use crate::part::Unit;

/// All that a search needs to know, so that another process can run it.
#[derive(Serialize, Deserialize)]
pub struct Task {
    pub units: Vec<Unit>,
    pub settings: Settings,
}

/// A search in this process. It stands at an answer set, an optimal one if there are costs.
pub struct LocalSearch {
    units: Vec<SolvedUnit>,
    copies: Vec<UnitCopy>,
    settings: Settings,
    monitor: Monitor,
    _parent: Hook,
}

struct UnitCopy {
    unit: usize,
    /// Which of the unit's copies it is.
    number: usize,
    cursor: Cursor,
}

/// So many of the largest units keep their search after the first model. The bound saves memory
/// and costs only speed: any other starts a new search when it needs a second model.
const KEPT_SEARCHES: usize = 4;

impl LocalSearch {
    /// None if there is no answer set.
    pub fn start(task: Task, parent: &Monitor) -> Result<Option<Self>, Interrupted> {
        let Task { mut units, settings } = task;
        units.sort_by_key(|unit| Reverse(unit.part.size()));
        let (monitor, _parent) = parent.child();
        let units = match solve_all(units, settings, &monitor) {
            Ok(Some(units)) => units,
            Ok(None) => return Ok(None),
            // It was a unit without a model that cancelled the others.
            Err(Interrupted::Cancelled) if !parent.is_cancelled() => return Ok(None),
            Err(error) => return Err(error),
        };
        let mut copies = Vec::new();
        for (unit, solved) in units.iter().enumerate() {
            for number in 0..solved.unit.copies.keys() {
                copies.push(UnitCopy { unit, number, cursor: Cursor::default() });
            }
        }
        Ok(Some(Self { units, copies, settings, monitor, _parent }))
    }

    /// Cancelling this ends the search, and nothing else.
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The places in `shown` of the open atoms that hold.
    pub fn model(&self) -> impl Iterator<Item = usize> {
        self.copies.iter().flat_map(|copy| {
            let solved = &self.units[copy.unit];
            let places = solved.unit.copies.get(copy.number);
            copy.cursor.model(solved).iter().map(|&at| places[at as usize] as usize)
        })
    }

    /// Priority and cost of each part's open atoms.
    pub fn costs(&self) -> impl Iterator<Item = (i32, i64)> {
        self.units.iter().flat_map(|solved| {
            let copies = solved.unit.copies.keys() as i64;
            solved.optimum.iter().map(move |(&priority, cost)| (priority, cost * copies))
        })
    }

    /// Moves to an answer set that shows other atoms than all before, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Interrupted> {
        if self.monitor.is_cancelled() {
            return Err(Interrupted::Cancelled);
        }
        for copy in &mut self.copies {
            if copy.cursor.advance(&mut self.units[copy.unit], self.settings, &self.monitor)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The places in `shown` of the open atoms that hold in some answer set, or in all.
    pub fn consequences(&mut self, kind: Consequences) -> Result<Vec<usize>, Interrupted> {
        let mut found = Vec::new();
        for solved in &mut self.units {
            let model = solved.consequences(kind, self.settings, &self.monitor)?;
            for places in solved.unit.copies.iter() {
                found.extend(model.iter().map(|&at| places[at as usize] as usize));
            }
        }
        Ok(found)
    }
}

/// Finds a model of each unit, on all cores. The first unit without one cancels `monitor`.
fn solve_all(
    units: Vec<Unit>,
    settings: Settings,
    monitor: &Monitor,
) -> Result<Option<Vec<SolvedUnit>>, Interrupted> {
    let threads = searches_at_once(units.len(), settings);
    let queue = Mutex::new(units.into_iter().enumerate());
    let next_unit = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        let mut results = Vec::new();
        while let Some((number, unit)) = next_unit() {
            let result = SolvedUnit::solve(unit, number < KEPT_SEARCHES, settings, monitor);
            let has_model = matches!(result, Ok(Some(_)));
            results.push((number, result));
            if !has_model {
                monitor.cancel();
                break;
            }
        }
        results
    };
    let mut results = std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads).map(|_| scope.spawn(work)).collect();
        let mut results = work();
        for thread in others {
            results.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    // What made the others give up comes first.
    results
        .sort_by_key(|(number, result)| (matches!(result, Err(Interrupted::Cancelled)), *number));
    results.into_iter().map(|(_, result)| result).collect()
}

fn searches_at_once(units: usize, settings: Settings) -> usize {
    if units <= 1 {
        return 1;
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    (cores / settings.threads.max(1)).clamp(1, units)
}
