//! Takes changes back, for a caller that guesses.
//!
//! Invariant: after [`Propagator::undo_to`], every count is what it was when the trail had that
//! length. Each update is reversed, the last one first. Only the failure of a rule overwrites a
//! count, so only failures are logged.

use super::{Change, FAILED, Propagator};
use crate::truth::Truth;
use crate::unfounded::WeightedUse;

impl Propagator<'_> {
    /// From now on, changes can be undone. All earlier ones are propagated, and stay.
    pub fn allow_undo(&mut self) {
        self.forget_changes();
        // The index leaves out the rules that have failed, which only these do for good.
        if self.rules_by_head.is_none() {
            self.rules_by_head = Some(self.index_heads());
        }
        self.failures = Some(Vec::new());
    }

    /// Goes back to when [`Self::change_count`] was `count`, with all propagated and no conflict.
    pub fn undo_to(&mut self, count: usize) {
        debug_assert!(self.failures.is_some());
        for place in (count..self.trail.len()).rev() {
            let change = self.trail[place];
            if place < self.propagated {
                self.restore_weights(change);
                self.revive_rules(place);
                self.restore_counts(change);
            }
            self.truth[change.atom.index()] =
                if change.was_open { Truth::Open } else { Truth::Required };
            self.decided_atoms -= usize::from(change.truth.is_decided());
        }
        self.trail.truncate(count);
        self.propagated = count;
        self.has_conflict = false;
    }

    /// Revives the rules that the change at this place on the trail made fail.
    fn revive_rules(&mut self, place: usize) {
        let Some(failures) = &mut self.failures else { return };
        while let Some(failure) = failures.pop_if(|failure| failure.cause as usize == place) {
            self.counts[failure.rule as usize].open = failure.open;
            for head in self.rules.get(failure.rule as usize).head {
                self.support[head.atom().index()] += 1;
            }
        }
    }

    fn restore_counts(&mut self, change: Change) {
        for &id in self.occurrences.in_rules(change.satisfied()) {
            let counts = &mut self.counts[id as usize];
            if counts.open != FAILED {
                counts.open += u32::from(change.was_open);
                counts.underived += u32::from(change.truth.is_decided());
            }
        }
    }

    fn restore_weights(&mut self, change: Change) {
        let satisfied = change.satisfied();
        for &WeightedUse { rule, weight } in self.occurrences.in_weight_rules(satisfied) {
            let weights = &mut self.weights[rule as usize];
            if change.was_open {
                weights.to_hold += i64::from(weight);
            }
            if change.truth.is_decided() {
                weights.to_derive += i64::from(weight);
            }
        }
        if !change.was_open {
            return;
        }
        for &WeightedUse { rule, weight } in self.occurrences.in_weight_rules(!satisfied) {
            let weights = &mut self.weights[rule as usize];
            let had_failed = weights.can_lose < 0;
            weights.can_lose += i64::from(weight);
            if had_failed && weights.can_lose >= 0 {
                self.support[self.rules.weighted[rule as usize].head.index()] += 1;
            }
        }
    }
}
