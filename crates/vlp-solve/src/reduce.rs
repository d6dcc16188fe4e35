//! Decides as many atoms as can be decided without search.
//!
//! Propagation, evaluation along the order and the removal of unfounded sets each give the others
//! more to work with, so they run in rounds. All three derive only what holds in every answer set.

use vlp_ir::{Atom, Monitor, Program, Tagged, Within};

use crate::dispatch::Search;
use crate::interrupted::Interrupted;
use crate::order;
use crate::propagate::Propagator;
use crate::truth::Reduced;
use crate::walk::walk;

/// What holds in every answer set, with the propagator that found it, from which a walk can go on.
pub struct Reduction<'a> {
    tagged: &'a Tagged,
    propagator: Propagator<'a>,
}

/// Each round is a pass over the program. The bound costs only speed: clingo decides what is left.
const MAX_ROUNDS: usize = 6;

/// None if there is no answer set. Without `within`, the order is not used.
pub fn reduce<'a>(
    program: &Program,
    tagged: &'a Tagged,
    within: Option<Within>,
    monitor: &Monitor,
) -> Result<Option<Reduction<'a>>, Interrupted> {
    let mut propagator = Propagator::new(&tagged.rules, tagged.atoms);
    for _ in 0..MAX_ROUNDS {
        if monitor.is_cancelled() {
            return Err(Interrupted::Cancelled);
        }
        propagator.propagate();
        if let Some(within) = within
            && !propagator.is_finished()
        {
            order::evaluate(program, within, &mut propagator, monitor);
        }
        if propagator.is_finished() || !propagator.falsify_unfounded() {
            break;
        }
    }
    propagator.propagate();
    Ok(if propagator.has_conflict() { None } else { Some(Reduction { tagged, propagator }) })
}

impl Reduction<'_> {
    pub fn known(&self) -> Reduced {
        Reduced { truth: self.propagator.snapshot() }
    }

    pub fn undecided_atoms(&self) -> usize {
        self.propagator.undecided_atoms()
    }

    /// Looks for `wanted` answer sets that differ in `shown`, by a walk down the order that heeds
    /// no costs. The result stands at the first, and can advance to the others only. None says
    /// nothing about the program.
    pub fn walk(
        self,
        shown: &[Atom],
        wanted: usize,
        monitor: &Monitor,
    ) -> Result<Option<Search>, Interrupted> {
        let guesses = walk(self.tagged, self.propagator, shown, wanted, monitor)?;
        Ok(guesses.map(|guesses| Search::among(guesses, monitor)))
    }
}
