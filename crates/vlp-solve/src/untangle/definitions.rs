//! The rules for each atom that only normal rules derive.

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, FlatKind, FlatRules, Lit};

pub struct Definitions<'a> {
    rules: &'a FlatRules,
    by_head: Groups<u32>,
    /// By atom: no choice, disjunction or weight rule has it in its head.
    is_normal: Vec<bool>,
}

impl<'a> Definitions<'a> {
    pub fn new(rules: &'a FlatRules, atoms: usize) -> Self {
        let mut is_normal = vec![true; atoms];
        for rule in &rules.weighted {
            is_normal[rule.head.index()] = false;
        }
        for rule in rules.iter() {
            if rule.kind == FlatKind::Choice || rule.head.len() > 1 {
                for lit in rule.head {
                    is_normal[lit.atom().index()] = false;
                }
            }
        }
        let heads = rules.iter().zip(0..).filter_map(|(rule, id)| Some((rule.head.first()?, id)));
        let by_head = Groups::new(atoms, heads.map(|(lit, id)| (lit.atom().index(), id)));
        Self { rules, by_head, is_normal }
    }

    /// None if a rule that is not normal may derive the atom.
    pub fn rules_for(&self, atom: Atom) -> Option<&[u32]> {
        if self.is_normal[atom.index()] { Some(self.by_head.get(atom.index())) } else { None }
    }

    pub fn body(&self, rule: u32) -> &'a [Lit] {
        self.rules.get(rule as usize).body
    }
}
