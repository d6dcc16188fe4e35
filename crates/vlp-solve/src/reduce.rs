//! Decides as many atoms as can be decided without search, and then may guess the rest.
//!
//! Propagation, evaluation along the order and the removal of unfounded sets each give the others
//! more to work with, so they run in rounds. All three derive only what holds in every answer set.
//!
//! # The guessing walk
//!
//! Where the order leaves ties, those steps stop, and clingo is slow on a large ordered program.
//! But often any one answer set will do:
//!
//! ```text
//! p :- [a], not q.
//! q :- [b], not p.
//! r :- [c], not p.  (c < a).
//! ```
//!
//! The walk goes down the order and assumes of each rule that is not yet defeated that it applies.
//! Nothing is trusted but the outcome: if propagation then decides every atom without a conflict,
//! each rule is satisfied and each true atom has a derivation, which is what an answer set is. In
//! any other case the assumptions are thrown away.

use vlp_ir::{Monitor, Program, Tagged, Within};

use crate::interrupted::Interrupted;
use crate::order::{self, Mode};
use crate::propagate::Propagator;
use crate::truth::Reduced;

/// How [`reduce`] may use the order.
#[derive(Clone, Copy, Default)]
pub struct Shortcuts {
    pub within: Option<Within>,
    /// Any one answer set will do. If this many atoms stay open, a walk down the order looks for one.
    pub walk_from: Option<usize>,
}

/// Each round is a pass over the program. The bound costs only speed: clingo decides what is left.
const MAX_ROUNDS: usize = 6;

/// None if there is no answer set.
pub fn reduce(
    program: &Program,
    tagged: &Tagged,
    shortcuts: Shortcuts,
    monitor: &Monitor,
) -> Result<Option<Reduced>, Interrupted> {
    let mut propagator = Propagator::new(&tagged.rules, tagged.atoms);
    run_rounds(program, shortcuts.within.map(Mode::Forced), &mut propagator, monitor)?;
    let is_worth_guessing = !propagator.is_finished()
        && !program.order.edges.values().is_empty()
        && shortcuts.walk_from.is_some_and(|least| propagator.undecided_atoms() >= least);
    if !is_worth_guessing {
        return Ok(propagator.finish().map(|truth| Reduced { truth, is_guess: false }));
    }
    let certain = propagator.snapshot();
    run_rounds(program, Some(Mode::Guessed), &mut propagator, monitor)?;
    if propagator.is_finished()
        && let Some(truth) = propagator.finish()
    {
        debug_assert!(truth.iter().all(|truth| truth.is_decided()));
        return Ok(Some(Reduced { truth, is_guess: true }));
    }
    Ok(Some(Reduced { truth: certain, is_guess: false }))
}

/// Without a mode, the order is not used.
fn run_rounds(
    program: &Program,
    mode: Option<Mode>,
    propagator: &mut Propagator<'_>,
    monitor: &Monitor,
) -> Result<(), Interrupted> {
    for _ in 0..MAX_ROUNDS {
        if monitor.is_cancelled() {
            return Err(Interrupted::Cancelled);
        }
        propagator.propagate();
        if let Some(mode) = mode
            && !propagator.is_finished()
        {
            order::evaluate(program, mode, propagator, monitor);
        }
        if propagator.is_finished() || !propagator.falsify_unfounded() {
            break;
        }
    }
    propagator.propagate();
    Ok(())
}
