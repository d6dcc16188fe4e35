//! Derives, in linear time, what holds in every answer set.
//!
//! A normal rule whose body holds makes its head hold. An atom with no rule left is false. A rule
//! whose head is false, and whose body lacks only one literal, makes that literal fail. Each step
//! is true of every answer set, so a conflict means that there is none.
//!
//! The last step can show that an atom holds before it is known to have a derivation:
//!
//! ```text
//! :- not p.
//! p :- q.
//! q :- p.
//! ```
//!
//! To take `p` as a fact would make an answer set where there is none. So `p` is only
//! [`Truth::Required`]. Invariant: an atom is [`Truth::Derived`] only by a rule whose positive body
//! was derived before it, and whose negative body is false. Only such an atom may be taken out of
//! the program; one that merely must hold is left for the search to justify.

mod undo;

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, FlatKind, FlatRule, FlatRules, Lit};

use crate::truth::Truth;
use crate::unfounded::{Occurrences, WeightedUse, unfounded_atoms};

pub struct Propagator<'a> {
    rules: &'a FlatRules,
    occurrences: Occurrences,
    /// By atom, the rules for it. Built only once an atom with rules left is made false.
    rules_by_head: Option<Groups<u32>>,
    truth: Vec<Truth>,
    /// By rule.
    counts: Vec<Counts>,
    /// By weight rule.
    weights: Vec<Weights>,
    /// By atom, how many rules may still derive it.
    support: Vec<u32>,
    /// The changes, but for those forgotten. An atom has at most two: to required, and on to derived.
    trail: Vec<Change>,
    /// How much of the trail the counts reflect.
    propagated: usize,
    decided_atoms: usize,
    has_conflict: bool,
    /// None until undoing is allowed.
    failures: Option<Vec<Failure>>,
}

/// A rule whose body has failed since undoing was allowed.
#[derive(Clone, Copy)]
struct Failure {
    rule: u32,
    /// Its count of open literals until then.
    open: u32,
    /// The place on the trail of the change that made it fail.
    cause: u32,
}

#[derive(Clone, Copy)]
struct Change {
    atom: Atom,
    truth: Truth,
    was_open: bool,
}

#[derive(Clone, Copy)]
struct Counts {
    /// Body literals not known to hold, or `FAILED` if one is known not to.
    open: u32,
    /// Body literals not derived. A negative one is, once its atom is false.
    underived: u32,
}

const FAILED: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Weights {
    /// What the body still needs in order to hold.
    to_hold: i64,
    /// What it still needs in order to be derived.
    to_derive: i64,
    /// What it can lose and still reach its bound.
    can_lose: i64,
}

impl<'a> Propagator<'a> {
    pub fn new(rules: &'a FlatRules, atoms: usize) -> Self {
        let mut this = Self {
            rules,
            occurrences: Occurrences::new(rules, atoms),
            rules_by_head: None,
            truth: vec![Truth::Open; atoms],
            counts: Vec::with_capacity(rules.count()),
            weights: Vec::with_capacity(rules.weighted.len()),
            support: vec![0; atoms],
            trail: Vec::new(),
            propagated: 0,
            decided_atoms: 0,
            has_conflict: false,
            failures: None,
        };
        for (id, rule) in rules.iter().enumerate() {
            for head in rule.head {
                this.support[head.atom().index()] += 1;
            }
            let length = rule.body.len() as u32;
            this.counts.push(Counts { open: length, underived: length });
            // A fact, or a constraint on one literal.
            if rule.body.len() + rule.head.len() <= 1 {
                this.examine(id);
            }
        }
        for rule in &rules.weighted {
            let bound = i64::from(rule.bound);
            let total: i64 = rule.body.iter().map(|&(_, weight)| i64::from(weight)).sum();
            this.support[rule.head.index()] += 1;
            this.weights.push(Weights {
                to_hold: bound,
                to_derive: bound,
                can_lose: total - bound,
            });
        }
        for atom in 0..atoms {
            if this.support[atom] == 0 {
                this.set(Atom(atom as u32), Truth::False);
            }
        }
        this
    }

    #[inline]
    pub fn truth(&self, atom: Atom) -> Truth {
        self.truth[atom.index()]
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.truth(lit.atom()).of(lit)
    }

    pub fn undecided_atoms(&self) -> usize {
        self.truth.len() - self.decided_atoms
    }

    pub fn snapshot(&self) -> Vec<Truth> {
        self.truth.clone()
    }

    pub fn is_finished(&self) -> bool {
        self.has_conflict || self.undecided_atoms() == 0
    }

    pub fn change_count(&self) -> usize {
        self.trail.len()
    }

    /// The atoms whose truth has changed since [`Self::change_count`] was `count`.
    pub fn changed_since(&self, count: usize) -> impl Iterator<Item = Atom> {
        self.trail[count..].iter().map(|change| change.atom)
    }

    /// Empties the trail, so that it need not grow with the program. What is on it is propagated,
    /// unless there is a conflict.
    pub fn forget_changes(&mut self) {
        debug_assert!(self.has_conflict || self.propagated == self.trail.len());
        self.trail.clear();
        self.propagated = 0;
    }

    pub fn has_conflict(&self) -> bool {
        self.has_conflict
    }

    /// Whether no literal of the rule's body is known to fail.
    #[inline]
    pub fn may_apply(&self, id: usize) -> bool {
        self.counts[id].open != FAILED
    }

    /// For a rule that may apply. A negative literal counts until its atom is false.
    #[inline]
    pub fn underived_literals(&self, id: usize) -> u32 {
        self.counts[id].underived
    }

    /// The rules, but for weight rules, that have the literal in their bodies.
    #[inline]
    pub fn rules_with(&self, lit: Lit) -> &[u32] {
        self.occurrences.in_rules(lit)
    }

    /// Records a truth, or a conflict. [`Self::propagate`] draws the consequences.
    #[inline]
    pub fn set(&mut self, atom: Atom, truth: Truth) {
        debug_assert_ne!(truth, Truth::Open, "knowledge only grows");
        let before = self.truth(atom);
        match (before, truth) {
            (Truth::Open, _) | (Truth::Required, Truth::Derived) => {
                self.truth[atom.index()] = truth;
                self.decided_atoms += usize::from(truth.is_decided());
                self.trail.push(Change { atom, truth, was_open: before == Truth::Open });
            }
            _ => self.has_conflict |= before.holds() != truth.holds(),
        }
    }

    pub fn propagate(&mut self) {
        // Taken out for the time being, so that it can be read while the rest changes.
        let occurrences = std::mem::take(&mut self.occurrences);
        while !self.has_conflict && self.propagated < self.trail.len() {
            let change = self.trail[self.propagated];
            self.propagated += 1;
            self.update_rules(change, &occurrences);
            if !self.weights.is_empty() {
                self.update_weight_rules(change, &occurrences);
            }
            if change.truth == Truth::False && self.support[change.atom.index()] > 0 {
                self.examine_rules_for(change.atom);
            }
        }
        self.occurrences = occurrences;
    }

    /// Makes false what no rule can derive but through itself. Says whether there was any.
    pub fn falsify_unfounded(&mut self) -> bool {
        debug_assert_eq!(self.propagated, self.trail.len(), "the counts must be up to date");
        let may_apply = |id| self.may_apply(id);
        let unfounded = unfounded_atoms(self.rules, &self.occurrences, &self.truth, may_apply);
        for &atom in &unfounded {
            self.set(atom, Truth::False);
        }
        !unfounded.is_empty()
    }

    #[inline]
    fn update_rules(&mut self, change: Change, occurrences: &Occurrences) {
        let satisfied = change.satisfied();
        for &id in occurrences.in_rules(satisfied) {
            let counts = &mut self.counts[id as usize];
            if counts.open == FAILED {
                continue;
            }
            counts.open -= u32::from(change.was_open);
            counts.underived -= u32::from(change.truth.is_decided());
            if counts.underived == 0 || (change.was_open && counts.open <= 1) {
                self.examine(id as usize);
            }
        }
        if change.was_open {
            for &id in occurrences.in_rules(!satisfied) {
                self.fail_rule(id as usize);
            }
        }
    }

    fn update_weight_rules(&mut self, change: Change, occurrences: &Occurrences) {
        let satisfied = change.satisfied();
        for &WeightedUse { rule, weight } in occurrences.in_weight_rules(satisfied) {
            let weights = &mut self.weights[rule as usize];
            if change.was_open {
                weights.to_hold -= i64::from(weight);
            }
            if change.truth.is_decided() {
                weights.to_derive -= i64::from(weight);
            }
            if weights.to_hold <= 0 {
                let truth = if weights.to_derive <= 0 { Truth::Derived } else { Truth::Required };
                self.set(self.rules.weighted[rule as usize].head, truth);
            }
        }
        if !change.was_open {
            return;
        }
        for &WeightedUse { rule, weight } in occurrences.in_weight_rules(!satisfied) {
            let weights = &mut self.weights[rule as usize];
            let could_hold = weights.can_lose >= 0;
            weights.can_lose -= i64::from(weight);
            if could_hold && weights.can_lose < 0 {
                self.withdraw_support(self.rules.weighted[rule as usize].head);
            }
        }
    }

    /// Draws the conclusion of a rule that has at most one open literal.
    #[inline]
    fn examine(&mut self, id: usize) {
        let Counts { open, underived } = self.counts[id];
        let FlatRule { kind, head, body } = self.rules.get(id);
        debug_assert!(open <= 1);
        if kind == FlatKind::Choice {
            return;
        }
        if let ([head], 0) = (head, open) {
            let truth = if underived == 0 { Truth::Derived } else { Truth::Required };
            self.set(head.atom(), truth);
        } else if head.iter().all(|head| self.truth(head.atom()) == Truth::False) {
            // The body must fail.
            match body.iter().find(|&&lit| self.value(lit) != Some(true)) {
                Some(lit) if lit.is_negative() => self.set(lit.atom(), Truth::Required),
                Some(lit) => self.set(lit.atom(), Truth::False),
                None => self.has_conflict = true,
            }
        }
    }

    /// The rules for an atom that has become false now act as constraints.
    fn examine_rules_for(&mut self, atom: Atom) {
        let by_head = self.rules_by_head.take().unwrap_or_else(|| self.index_heads());
        for &id in by_head.get(atom.index()) {
            if self.counts[id as usize].open <= 1 {
                self.examine(id as usize);
            }
        }
        self.rules_by_head = Some(by_head);
    }

    fn index_heads(&self) -> Groups<u32> {
        let live = (0..self.counts.len()).filter(|&id| self.may_apply(id));
        let heads = live.flat_map(|id| {
            self.rules.get(id).head.iter().map(move |head| (head.atom().index(), id as u32))
        });
        Groups::new(self.truth.len(), heads)
    }

    #[inline]
    fn fail_rule(&mut self, id: usize) {
        let open = self.counts[id].open;
        if open == FAILED {
            return;
        }
        if let Some(failures) = &mut self.failures {
            failures.push(Failure { rule: id as u32, open, cause: self.propagated as u32 - 1 });
        }
        self.counts[id].open = FAILED;
        for head in self.rules.get(id).head {
            self.withdraw_support(head.atom());
        }
    }

    #[inline]
    fn withdraw_support(&mut self, atom: Atom) {
        self.support[atom.index()] -= 1;
        if self.support[atom.index()] == 0 {
            self.set(atom, Truth::False);
        }
    }
}

impl Change {
    /// The literal that holds after the change.
    #[inline]
    fn satisfied(self) -> Lit {
        if self.truth == Truth::False { !self.atom.pos() } else { self.atom.pos() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_that_must_hold_is_required_and_then_found_unfounded() {
        let (p, q) = (Atom(0), Atom(1));
        let mut rules = FlatRules::default();
        rules.constraint([!p.pos()]);
        rules.normal(p, [q.pos()]);
        rules.normal(q, [p.pos()]);
        let mut propagator = Propagator::new(&rules, 2);
        propagator.propagate();
        assert_eq!(propagator.snapshot(), [Truth::Required; 2]);
        assert!(propagator.falsify_unfounded());
        assert!(propagator.has_conflict());
    }
}
