//! Shrinks a set that causes a failure, by dropping halves, then quarters, and so on. For k
//! culprits among n that takes about 2k log n trials, and the set causes the failure throughout.

use vlp_ir::Program;

use crate::error::Result;

pub struct Shrinker {
    trials_left: usize,
    is_cut_short: bool,
}

/// Ground rules and preferences that all trials together may solve. Showing that each of 100,000
/// culprits is needed would take as many trials, and help nobody. When the trials run out, the set
/// still causes the failure, and [`Shrinker::verdict`] says that it may not be minimal.
const EFFORT: usize = 20_000_000;
/// Trials that even the largest program gets.
const LEAST_TRIALS: usize = 150;

impl Shrinker {
    pub fn new(program: &Program) -> Self {
        let size = 1 + program.rule_count() + program.order.edges.values().len();
        Self { trials_left: LEAST_TRIALS.max(EFFORT / size), is_cut_short: false }
    }

    /// `fails` must be true of `items`. It need not be monotone.
    pub fn shrink<T: Clone>(
        &mut self,
        items: Vec<T>,
        fails: impl FnMut(&[T]) -> Result<bool>,
    ) -> Result<Vec<T>> {
        self.shrink_to(0, items, fails)
    }

    /// Stops early once there are only `enough` items left.
    pub fn shrink_to<T: Clone>(
        &mut self,
        enough: usize,
        mut items: Vec<T>,
        mut fails: impl FnMut(&[T]) -> Result<bool>,
    ) -> Result<Vec<T>> {
        let mut step = items.len();
        while items.len() > enough {
            step = step.min(items.len()).div_ceil(2);
            let (before, mut end) = (items.len(), items.len());
            while end > 0 {
                if self.trials_left == 0 {
                    self.is_cut_short = true;
                    return Ok(items);
                }
                self.trials_left -= 1;
                let start = end.saturating_sub(step);
                let rest = [&items[..start], &items[end..]].concat();
                if fails(&rest)? {
                    items = rest;
                }
                end = start;
            }
            if step == 1 && items.len() == before {
                break;
            }
        }
        Ok(items)
    }

    /// Whether a set that it has returned may hold items that are not needed.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// What can be said of the sets that it has returned.
    pub fn verdict(&self) -> &'static str {
        if self.is_cut_short {
            "though perhaps fewer would do"
        } else {
            "and each has a share in it"
        }
    }
}
