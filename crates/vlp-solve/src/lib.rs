//! Finds the answer sets of a tagged program.
//!
//! Most rule bases need no search. [`reduce`] derives what every answer set must hold, following
//! the order. What stays open falls into independent parts; equal parts are solved once, and only
//! then does clingo see them.

mod clingo;
mod order;
mod parts;
mod propagate;
mod search;

use vlp_ir::{Atom, Monitor, Program, Tagged, Within};

pub use propagate::Truth;
pub use search::{Consequences, Search, SearchOptions};

/// Why solving ended without a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Interrupted {
    Cancelled,
    /// clingo's message.
    Failed(String),
}

/// What is known without search.
pub struct Reduced {
    truth: Vec<Truth>,
}

impl Reduced {
    /// Nothing is known: clingo gets the whole program.
    pub fn nothing(tagged: &Tagged) -> Self {
        Self { truth: vec![Truth::Open; tagged.atoms] }
    }

    #[inline]
    pub fn truth(&self, atom: Atom) -> Truth {
        self.truth[atom.index()]
    }
}

/// None if there is no answer set. With `within`, the order is used too.
pub fn reduce(
    program: &Program,
    tagged: &Tagged,
    within: Option<Within>,
    monitor: &Monitor,
) -> Result<Option<Reduced>, Interrupted> {
    /// Each round is a pass over the program. What they leave is clingo's to find.
    const ROUNDS: usize = 6;
    let mut propagator = propagate::Propagator::new(&tagged.rules, tagged.atoms);
    for _ in 0..ROUNDS {
        if monitor.is_cancelled() {
            return Err(Interrupted::Cancelled);
        }
        propagator.propagate();
        if let Some(within) = within.filter(|_| !propagator.is_finished()) {
            order::evaluate(program, within, &mut propagator, monitor);
        }
        if propagator.is_finished() || !propagator.falsify_unfounded() {
            break;
        }
    }
    propagator.propagate();
    Ok(propagator.finish().map(|truth| Reduced { truth }))
}
