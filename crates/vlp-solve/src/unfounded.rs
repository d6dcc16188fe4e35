//! Finds the greatest unfounded set: the atoms that no rule can derive but through one another.
//!
//! With only `p :- q.` and `q :- p.` left, both atoms still have a rule, yet no answer set holds
//! them. The search applies every rule that may still apply, as if all `not` literals that are open
//! held. Any real derivation is among these, so what is not reached is in no answer set.

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, FlatRules, Lit};

use crate::truth::Truth;

/// By literal, the rules that have it in their bodies.
#[derive(Default)]
pub struct Occurrences {
    plain: Groups<u32>,
    /// Without any key if there is no weight rule.
    weighted: Groups<WeightedUse>,
}

#[derive(Clone, Copy)]
pub struct WeightedUse {
    pub rule: u32,
    pub weight: i32,
}

impl Occurrences {
    pub fn new(rules: &FlatRules, atoms: usize) -> Self {
        let plain = rules
            .iter()
            .zip(0_u32..)
            .flat_map(|(rule, id)| rule.body.iter().map(move |lit| (lit.0 as usize, id)));
        let weighted = rules.weighted.iter().zip(0_u32..).flat_map(|(rule, id)| {
            let body = rule.body.iter();
            body.map(move |&(lit, weight)| (lit.0 as usize, WeightedUse { rule: id, weight }))
        });
        let literals = 2 * atoms;
        Self {
            plain: Groups::new(literals, plain),
            weighted: Groups::new(if rules.weighted.is_empty() { 0 } else { literals }, weighted),
        }
    }

    #[inline]
    pub fn in_rules(&self, lit: Lit) -> &[u32] {
        self.plain.get(lit.0 as usize)
    }

    #[inline]
    pub fn in_weight_rules(&self, lit: Lit) -> &[WeightedUse] {
        if self.weighted.keys() == 0 { &[] } else { self.weighted.get(lit.0 as usize) }
    }
}

/// The undecided atoms that cannot be derived. `may_apply` is false of a rule whose body fails.
pub fn unfounded_atoms(
    rules: &FlatRules,
    occurrences: &Occurrences,
    truth: &[Truth],
    may_apply: impl Fn(usize) -> bool,
) -> Vec<Atom> {
    let needs_derivation =
        |lit: Lit| !lit.is_negative() && truth[lit.atom().index()] != Truth::Derived;
    let mut founded = Founded {
        is_marked: truth.iter().map(|truth| truth.is_decided()).collect(),
        unvisited: Vec::new(),
    };

    // By rule, how many atoms of its body are not founded yet. No count gets down from `MAX`.
    let mut missing_atoms = vec![u32::MAX; rules.count()];
    for id in (0..rules.count()).filter(|&id| may_apply(id)) {
        let rule = rules.get(id);
        missing_atoms[id] = rule.body.iter().filter(|&&lit| needs_derivation(lit)).count() as u32;
        if missing_atoms[id] == 0 {
            founded.mark_all(rule.head);
        }
    }
    let mut missing_weight = Vec::with_capacity(rules.weighted.len());
    for rule in &rules.weighted {
        let mut missing = i64::from(rule.bound);
        for &(lit, weight) in &rule.body {
            if !needs_derivation(lit) && truth[lit.atom().index()].of(lit) != Some(false) {
                missing -= i64::from(weight);
            }
        }
        if missing <= 0 {
            founded.mark(rule.head);
        }
        missing_weight.push(missing);
    }

    while let Some(atom) = founded.unvisited.pop() {
        for &id in occurrences.in_rules(atom.pos()) {
            missing_atoms[id as usize] -= 1;
            if missing_atoms[id as usize] == 0 {
                founded.mark_all(rules.get(id as usize).head);
            }
        }
        for &WeightedUse { rule, weight } in occurrences.in_weight_rules(atom.pos()) {
            missing_weight[rule as usize] -= i64::from(weight);
            if missing_weight[rule as usize] <= 0 {
                founded.mark(rules.weighted[rule as usize].head);
            }
        }
    }
    (0..truth.len() as u32).map(Atom).filter(|atom| !founded.is_marked[atom.index()]).collect()
}

struct Founded {
    /// By atom: it may be derived, or it was decided before.
    is_marked: Vec<bool>,
    /// Marked atoms that the rules which use them have not counted yet.
    unvisited: Vec<Atom>,
}

impl Founded {
    #[inline]
    fn mark(&mut self, atom: Atom) {
        if !self.is_marked[atom.index()] {
            self.is_marked[atom.index()] = true;
            self.unvisited.push(atom);
        }
    }

    #[inline]
    fn mark_all(&mut self, head: &[Lit]) {
        for lit in head {
            self.mark(lit.atom());
        }
    }
}
