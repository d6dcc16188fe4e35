//! One step of the walk: the guesses that make an enabled rule apply.
//!
//! Invariant: an atom is called derived only by a choice whose body is derived, or by such a
//! disjunction whose other atoms are false. Every other guess only narrows the truth of an atom.
//! So the propagator's own invariant holds, however bad the guesses are.

use fastrand::Rng;
use vlp_ir::{Atom, FlatKind, FlatRule, Lit};

use crate::propagate::Propagator;
use crate::truth::Truth;

/// The rule's positive body is derived. The step may end in a conflict.
pub fn apply(rule: FlatRule<'_>, propagator: &mut Propagator<'_>, rng: &mut Rng) {
    if !can_derive(rule, propagator) {
        return;
    }
    for lit in rule.body.iter().filter(|lit| lit.is_negative()) {
        if propagator.truth(lit.atom()) == Truth::Open {
            guess(lit.atom(), Truth::False, Truth::Required, propagator);
        }
        if propagator.has_conflict() || propagator.truth(lit.atom()) != Truth::False {
            return;
        }
    }
    match (rule.kind, rule.head) {
        (FlatKind::Choice, head) => choose_any(head, propagator, rng),
        // Propagation has derived it.
        (FlatKind::Disjunction, [_]) => {}
        (FlatKind::Disjunction, head) => choose_one(head, propagator, rng),
    }
}

/// Whether to apply the rule could derive anything.
fn can_derive(rule: FlatRule<'_>, known: &Propagator<'_>) -> bool {
    let mut truths = rule.head.iter().map(|lit| known.truth(lit.atom()));
    let is_satisfied =
        rule.kind == FlatKind::Disjunction && truths.clone().any(|truth| truth == Truth::Derived);
    !is_satisfied && truths.any(|truth| !truth.is_decided())
}

fn choose_any(head: &[Lit], propagator: &mut Propagator<'_>, rng: &mut Rng) {
    for atom in shuffled(head, rng) {
        match propagator.truth(atom) {
            Truth::Open if rng.bool() => guess(atom, Truth::Derived, Truth::False, propagator),
            Truth::Open => guess(atom, Truth::False, Truth::Derived, propagator),
            Truth::Required => assume(atom, Truth::Derived, propagator),
            Truth::False | Truth::Derived => {}
        }
        if propagator.has_conflict() {
            return;
        }
    }
}

/// Makes all atoms but one false, and derives that one.
fn choose_one(head: &[Lit], propagator: &mut Propagator<'_>, rng: &mut Rng) {
    let mut chosen = None;
    let mut atoms = shuffled(head, rng);
    // One that must hold anyway is the first to be looked at.
    atoms.sort_by_key(|&atom| !propagator.truth(atom).holds());
    for atom in atoms {
        if propagator.truth(atom) == Truth::False || chosen == Some(atom) {
            continue;
        }
        if chosen.is_none() {
            chosen = Some(atom);
            continue;
        }
        if propagator.truth(atom) == Truth::Open {
            guess(atom, Truth::False, Truth::Required, propagator);
        }
        if propagator.has_conflict() || propagator.truth(atom) != Truth::False {
            return;
        }
    }
    if let Some(atom) = chosen {
        assume(atom, Truth::Derived, propagator);
    }
}

fn shuffled(head: &[Lit], rng: &mut Rng) -> Vec<Atom> {
    let mut atoms: Vec<Atom> = head.iter().map(|lit| lit.atom()).collect();
    rng.shuffle(&mut atoms);
    atoms
}

/// Gives an open atom the `first` truth, or the `second` if propagation refutes that.
fn guess(atom: Atom, first: Truth, second: Truth, propagator: &mut Propagator<'_>) {
    let before = propagator.change_count();
    assume(atom, first, propagator);
    if propagator.has_conflict() {
        propagator.undo_to(before);
        assume(atom, second, propagator);
    }
}

fn assume(atom: Atom, truth: Truth, propagator: &mut Propagator<'_>) {
    propagator.set(atom, truth);
    propagator.propagate();
}
