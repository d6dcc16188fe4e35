//! A program as clingo gets it.

use serde::{Deserialize, Serialize};
use vlp_ir::graph::Groups;
use vlp_ir::{Atom, Cost, FlatRule, FlatRules, WeightRule};

/// Its atoms are numbered from 0.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Part {
    pub rules: FlatRules,
    pub atoms: u32,
    pub shown: Vec<Atom>,
    pub costs: Vec<Cost>,
}

/// A part, and for each of its copies the places of its shown atoms in the caller's list.
#[derive(Serialize, Deserialize)]
pub struct Unit {
    pub part: Part,
    pub copies: Groups<u32>,
}

impl Part {
    pub fn size(&self) -> usize {
        self.rules.count() + self.rules.weighted.len()
    }

    pub fn clear(&mut self) {
        self.rules.clear();
        self.shown.clear();
        self.costs.clear();
        self.atoms = 0;
    }

    /// Adds a copy of `other`, on new atoms.
    pub fn append(&mut self, other: &Part) {
        let offset = self.atoms;
        let shift = |atom: Atom| Atom(atom.0 + offset);
        for rule in other.rules.iter() {
            self.add_rule(rule, shift);
        }
        for rule in &other.rules.weighted {
            self.add_weight_rule(rule, shift);
        }
        self.shown.extend(other.shown.iter().copied().map(shift));
        self.costs.extend(other.costs.iter().map(|cost| Cost { atom: shift(cost.atom), ..*cost }));
        self.atoms += other.atoms;
    }

    pub fn add_rule(&mut self, rule: FlatRule<'_>, rename: impl Fn(Atom) -> Atom) {
        let head = rule.head.iter().map(|lit| rename(lit.atom()));
        let body = rule.body.iter().map(|lit| lit.on(rename(lit.atom())));
        self.rules.push(rule.kind, head, body);
    }

    pub fn add_weight_rule(&mut self, rule: &WeightRule, rename: impl Fn(Atom) -> Atom) {
        let head = rename(rule.head);
        let body = rule.body.iter().map(|&(lit, weight)| (lit.on(rename(lit.atom())), weight));
        self.rules.weighted.push(WeightRule { head, bound: rule.bound, body: body.collect() });
    }
}
