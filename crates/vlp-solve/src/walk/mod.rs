//! Finds a few answer sets of a large ordered program by walking down its order.
//!
//! Where the order leaves ties, propagation stops, and clingo is slow on the loops that waiting
//! makes. But most queries want only some of the answer sets, and those are often easy to build:
//!
//! ```text
//! p :- [a], not q.
//! q :- [b], not p.
//! r :- [c], not p.  (c < a).
//! ```
//!
//! The walk takes a rule whose turn has come, say `a`, guesses that it applies, and propagates.
//! That gives the next rules their turns, and so on to the bottom. For another answer set, or after
//! a conflict, it takes back its last steps and makes them again in a shuffled sequence, perhaps
//! with `b` first. Each time that yields nothing new, it goes further back.
//!
//! Invariant: nothing is trusted but the outcome. If propagation has decided every atom without a
//! conflict, each rule is satisfied and each true atom has a derivation, which is what an answer
//! set is. It is kept only if it shows other atoms than all before it.
//!
//! The walk is not systematic, so it never says that there is no further answer set. It finds as
//! many as are wanted, or else all that it found is thrown away and clingo searches the whole
//! program. Its bounds therefore cost only speed.

mod agenda;
mod guesses;
mod step;

use fastrand::Rng;
use vlp_ir::{Atom, Monitor, Tagged};

use crate::interrupted::Interrupted;
use crate::propagate::Propagator;
use crate::truth::Truth;
use agenda::Agenda;
pub use guesses::Guesses;

/// The steps that are taken back at first, and the factor by which that grows.
const FIRST_SPAN: usize = 16;
const SPAN_GROWTH: usize = 4;
/// For each answer set that it has found, the walk may take back as much as so many whole walks.
/// That holds before the first one too.
const SPARE_WALKS: usize = 2;
/// A walk that has always left more than one part in so many undecided meets conflicts too often.
const PARTS_LEFT: usize = 3;
/// Such a walk may take back only one part in so many, since another try is unlikely to get through.
const PARTS_REPAIRED: usize = 64;
/// The same program always gives the same answer sets.
const SEED: u64 = 0;

/// `wanted` answer sets that differ in `shown`, or None if the walk gives up. The propagator holds
/// what is true of all answer sets.
pub fn walk(
    tagged: &Tagged,
    propagator: Propagator<'_>,
    shown: &[Atom],
    wanted: usize,
    monitor: &Monitor,
) -> Result<Option<Guesses>, Interrupted> {
    // So few atoms cannot differ in so many ways.
    if wanted > 2_usize.saturating_pow(shown.len() as u32) {
        return Ok(None);
    }
    let whole_walk = propagator.undecided_atoms();
    let mut walker = Walker::new(tagged, propagator);
    let mut guesses = Guesses::default();
    let mut span = FIRST_SPAN;
    let mut taken_back = 0;
    let mut fewest_undecided = whole_walk;
    loop {
        if walker.descend(monitor)? {
            let holds = |&atom: &Atom| walker.propagator.truth(atom).holds();
            if !guesses.insert(shown.iter().map(holds).collect()) {
                span = span.saturating_mul(SPAN_GROWTH);
            } else if guesses.count() == 1 {
                // The conflicts that made it grow are behind it.
                span = FIRST_SPAN;
            }
            fewest_undecided = 0;
            walker.agenda.take_all();
        } else if walker.propagator.undecided_atoms() < fewest_undecided {
            // It has got past the last conflict, and this one may have a cause nearby.
            fewest_undecided = walker.propagator.undecided_atoms();
            span = FIRST_SPAN;
        } else {
            span = span.saturating_mul(SPAN_GROWTH);
        }
        if guesses.count() == wanted {
            return Ok(Some(guesses));
        }
        let allowance = if fewest_undecided > whole_walk / PARTS_LEFT {
            whole_walk / PARTS_REPAIRED
        } else {
            guesses.count().max(1).saturating_mul(SPARE_WALKS * whole_walk)
        };
        if walker.steps.is_empty() || taken_back >= allowance || guesses.is_full() {
            return Ok(None);
        }
        taken_back += walker.take_back(span);
    }
}

struct Walker<'a> {
    tagged: &'a Tagged,
    propagator: Propagator<'a>,
    agenda: Agenda<'a>,
    /// The steps that have decided something, from the top.
    steps: Vec<Step>,
    rng: Rng,
}

/// Where the propagator and the agenda stood before a step.
#[derive(Clone, Copy)]
struct Step {
    changes: usize,
    taken: usize,
}

impl<'a> Walker<'a> {
    fn new(tagged: &'a Tagged, mut propagator: Propagator<'a>) -> Self {
        propagator.allow_undo();
        let agenda = Agenda::new(tagged, &propagator);
        Self { tagged, propagator, agenda, steps: Vec::new(), rng: Rng::with_seed(SEED) }
    }

    /// Goes on to the bottom of the order, and says whether that has given an answer set.
    fn descend(&mut self, monitor: &Monitor) -> Result<bool, Interrupted> {
        while !self.propagator.is_finished() {
            if monitor.is_cancelled() {
                return Err(Interrupted::Cancelled);
            }
            let step = Step { changes: self.propagator.change_count(), taken: self.agenda.taken() };
            let Some(id) = self.agenda.take(&self.propagator) else {
                self.falsify_the_rest();
                break;
            };
            step::apply(self.tagged.rules.get(id), &mut self.propagator, &mut self.rng);
            if self.propagator.change_count() > step.changes {
                self.steps.push(step);
                self.agenda.add_enabled_since(step.changes, &self.propagator);
            }
        }
        Ok(!self.propagator.has_conflict() && self.propagator.undecided_atoms() == 0)
    }

    /// With no rule left to apply, what is still open has no derivation.
    fn falsify_the_rest(&mut self) {
        for atom in (0..self.tagged.atoms as u32).map(Atom) {
            if self.propagator.truth(atom) == Truth::Open {
                self.propagator.set(atom, Truth::False);
            }
        }
        self.propagator.propagate();
    }

    /// Takes back the last `span` steps, or all if there are fewer. Returns the number of changes
    /// that it has undone, which is at least 1.
    fn take_back(&mut self, span: usize) -> usize {
        let kept = self.steps.len().saturating_sub(span);
        let Step { changes, taken } = self.steps[kept];
        self.steps.truncate(kept);
        let undone = self.propagator.change_count() - changes;
        self.propagator.undo_to(changes);
        self.agenda.put_back(taken, &self.propagator, &mut self.rng);
        undone
    }
}
