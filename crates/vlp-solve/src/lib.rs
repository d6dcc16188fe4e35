//! Finds the answer sets of a tagged program.
//!
//! Most rule bases need no search. [`reduce`] derives what every answer set must hold, following
//! the order. [`untangle`] frees what stays open of the order's loops. That falls into independent
//! parts; equal parts are solved once, and only then does clingo see them: in this process, or in
//! one of the caller's [`Workers`].

mod clingo;
mod dispatch;
mod normal_form;
mod order;
mod parts;
mod propagate;
mod ranking;
mod search;
mod untangle;
mod worker;

use serde::{Deserialize, Serialize};
use vlp_ir::{Atom, Monitor, Program, Tagged, Within};

pub use dispatch::{Search, SearchOptions};
pub use normal_form::{fit_weights, weight_pieces};
use order::Step;
use propagate::Propagator;
pub use propagate::Truth;
pub use search::Consequences;
pub use untangle::untangle;
pub use worker::{Worker, Workers, serve_searches};

/// Why solving ended without a result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Interrupted {
    Cancelled,
    OutOfMemory,
    /// clingo's message.
    Failed(String),
    /// What became of the worker process, as a whole message.
    WorkerLost(String),
}

/// What is known without search.
pub struct Reduced {
    truth: Vec<Truth>,
    /// The truths are those of one answer set, and there may be others.
    pub is_guess: bool,
}

impl Reduced {
    /// Nothing is known: clingo gets the whole program.
    pub fn nothing(tagged: &Tagged) -> Self {
        Self { truth: vec![Truth::Open; tagged.atoms], is_guess: false }
    }

    #[inline]
    pub fn truth(&self, atom: Atom) -> Truth {
        self.truth[atom.index()]
    }
}

/// How [`reduce`] may use the order.
#[derive(Clone, Copy, Default)]
pub struct Shortcuts {
    pub within: Option<Within>,
    /// Any one answer set will do. If this many atoms stay open, a walk down the order looks for one.
    pub walk_from: Option<usize>,
}

/// Each round is a pass over the program. What they leave is clingo's to find.
const ROUNDS: usize = 6;

/// None if there is no answer set.
pub fn reduce(
    program: &Program,
    tagged: &Tagged,
    shortcuts: Shortcuts,
    monitor: &Monitor,
) -> Result<Option<Reduced>, Interrupted> {
    let mut propagator = Propagator::new(&tagged.rules, tagged.atoms);
    settle(program, shortcuts.within.map(Step::Forced), &mut propagator, monitor)?;
    let is_large = |least| propagator.open_atoms() >= least && !propagator.is_finished();
    if !shortcuts.walk_from.is_some_and(is_large) || program.order.edges.values().is_empty() {
        return Ok(propagator.finish().map(|truth| Reduced { truth, is_guess: false }));
    }
    // If the walk settles every atom without a conflict, each has its derivation: that is an answer set.
    let certain = propagator.snapshot();
    settle(program, Some(Step::Guessed), &mut propagator, monitor)?;
    let guess = propagator.is_finished().then(|| propagator.finish()).flatten();
    Ok(Some(Reduced { is_guess: guess.is_some(), truth: guess.unwrap_or(certain) }))
}

fn settle(
    program: &Program,
    step: Option<Step>,
    propagator: &mut Propagator<'_>,
    monitor: &Monitor,
) -> Result<(), Interrupted> {
    for _ in 0..ROUNDS {
        if monitor.is_cancelled() {
            return Err(Interrupted::Cancelled);
        }
        propagator.propagate();
        if let Some(step) = step.filter(|_| !propagator.is_finished()) {
            order::evaluate(program, step, propagator, monitor);
        }
        if propagator.is_finished() || !propagator.falsify_unfounded() {
            break;
        }
    }
    propagator.propagate();
    Ok(())
}
