//! Skips work that a join has done before.
//!
//! In `far(A,D) :- e(A,B), e(B,C), e(C,D).` the last atom and the head do not need `B`. Many `B` may
//! lead from one `A` to one `C`, and all after the first would derive the same heads again. So the
//! join remembers the values that it still needs, and goes on only with new ones. Forgetting costs
//! only time.

use vlp_ir::{Predicate, Term};
use vlp_rules::pattern::{Tuple, Var};

use crate::relation::Relation;

/// The values with which each [`crate::plan::Step::Distinct`] has been passed in one run.
#[derive(Default)]
pub struct Visits(Vec<Seen>);

#[derive(Default)]
struct Seen {
    rows: Option<Relation>,
    tests: usize,
    repeats: usize,
}

/// Values are no longer remembered if fewer than one in so many repeat, after a trial.
const TESTS_PER_REPEAT: usize = 8;
const TRIAL_TESTS: usize = 1 << 16;
/// Remembering starts afresh at this size.
const MOST_ROWS: u32 = 1 << 22;

impl Visits {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// False only if the step with this number has had these values of `vars` before.
    pub fn is_first(&mut self, number: usize, vars: &[Var], values: &[Term]) -> bool {
        if self.0.len() <= number {
            self.0.resize_with(number + 1, Seen::default);
        }
        let seen = &mut self.0[number];
        if seen.tests > TRIAL_TESTS + TESTS_PER_REPEAT * seen.repeats {
            seen.rows = None;
            return true;
        }
        seen.rows.take_if(|rows| rows.count() == MOST_ROWS);
        let rows =
            seen.rows.get_or_insert_with(|| Relation::new(Predicate::new(Term::LIST, vars.len())));
        let tuple: Tuple = vars.iter().map(|&var| values[var]).collect();
        let count = rows.count();
        let is_first = rows.insert(&tuple, true) == count;
        seen.tests += 1;
        seen.repeats += usize::from(!is_first);
        is_first
    }
}
