//! The *residue* of a program: its rules without the atoms that are decided.
//!
//! With `p` derived and `q` false, `r :- p, not q, s.` leaves `r :- s.`, and `r :- q.` leaves
//! nothing. An atom that is only required stays, with a constraint that demands it. The answer sets
//! of the program are those of the residue, each with the derived atoms added.

use vlp_ir::{FlatKind, FlatRule, FlatRules, Lit, Tagged, WeightRule};

use crate::truth::{Reduced, Truth};

/// None if a rule is violated already.
pub fn residue(tagged: &Tagged, known: &Reduced) -> Option<FlatRules> {
    let mut open = FlatRules::default();
    for rule in tagged.rules.iter() {
        add_rule(rule, known, &mut open);
    }
    for rule in &tagged.rules.weighted {
        add_weight_rule(rule, known, &mut open);
    }
    for atom in known.atoms_that_are(Truth::Required) {
        open.constraint([!atom.pos()]);
    }
    let is_violated = open.iter().any(|rule| rule.head.is_empty() && rule.body.is_empty());
    if is_violated { None } else { Some(open) }
}

#[inline]
fn add_rule(FlatRule { kind, head, body }: FlatRule<'_>, known: &Reduced, open: &mut FlatRules) {
    let is_decided = |lit: &Lit| known.truth(lit.atom()).is_decided();
    let is_satisfied = match kind {
        FlatKind::Disjunction => head.iter().any(|lit| known.truth(lit.atom()) == Truth::Derived),
        FlatKind::Choice => head.iter().all(is_decided),
    };
    if is_satisfied || body.iter().any(|&lit| known.value(lit) == Some(false)) {
        return;
    }
    if head.iter().all(is_decided) {
        // A constraint derives nothing, so it need not wait for the derivation of a required atom.
        open.constraint(body.iter().copied().filter(|&lit| known.value(lit).is_none()));
    } else {
        let head = head.iter().filter(|lit| !is_decided(lit)).map(|lit| lit.atom());
        open.push(kind, head, body.iter().copied().filter(|lit| !is_decided(lit)));
    }
}

fn add_weight_rule(rule: &WeightRule, known: &Reduced, open: &mut FlatRules) {
    let head = rule.head;
    if known.truth(head) == Truth::Derived {
        return;
    }
    let mut bound = rule.bound;
    let mut body = Vec::new();
    for &(lit, weight) in &rule.body {
        if known.value(lit) == Some(false) {
            continue;
        }
        if known.truth(lit.atom()).is_decided() {
            bound -= weight;
        } else {
            body.push((lit, weight));
        }
    }
    if body.iter().map(|(_, weight)| weight).sum::<i32>() >= bound {
        open.weighted.push(WeightRule { head, bound, body });
        if known.truth(head) == Truth::False {
            open.constraint([head.pos()]);
        }
    }
}
