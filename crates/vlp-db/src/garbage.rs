//! Decides when a database holds so much from old revisions that it should start afresh.
//!
//! Salsa drops the results that an edit has replaced. But it never drops an input, and nobody
//! counts the references to a term. So both are compared with what one revision is known to need.

/// How many terms, or how many files, a database holds.
pub struct Gauge {
    /// So many more than needed are never worth starting afresh.
    allowance: usize,
    /// How many there were when the current load began.
    at_start: usize,
    /// The most that one load has added.
    largest_load: usize,
    /// How many there were after the first load that got to its end.
    first_complete: Option<usize>,
    is_load_complete: bool,
}

impl Gauge {
    pub fn new(allowance: usize) -> Self {
        Self {
            allowance,
            at_start: 0,
            largest_load: 0,
            first_complete: None,
            is_load_complete: false,
        }
    }

    /// Notes that a load begins with `held` things. False if they are too many.
    pub fn begin_load(&mut self, held: usize) -> bool {
        self.largest_load = self.largest_load.max(held.saturating_sub(self.at_start));
        self.at_start = held;
        let needed = self.first_complete.unwrap_or(0);
        let tolerated = if self.is_load_complete {
            needed + needed / 2
        } else {
            // The work for one revision may be spread over several loads that were cut short.
            needed + 4 * self.largest_load
        };
        self.is_load_complete = false;
        held <= tolerated + self.allowance
    }

    pub fn complete_load(&mut self, held: usize) {
        self.first_complete.get_or_insert(held);
        self.is_load_complete = true;
    }
}
