//! Leaves clasp only the disjunctions that it must have, in a form that it handles.
//!
//! Head atoms that lie on no common positive loop are *shifted*: `a ; b :- c` becomes
//! `a :- c, not b` and `b :- c, not a`. Most programs have no disjunction after that. clasp 3.3.9
//! shifts what remains once more, by the smaller components that it may find after simplifying,
//! and has two faults on that way:
//!
//! - `finalizeDisjunctions` numbers the disjunctions that it makes from 0, while those of the input
//!   still have the same numbers. If one falls into two, removing a later one cuts the edges of a
//!   new one, and answer sets are lost or invented. So the input starts with placeholders, enough
//!   that a new disjunction only ever gets the number of one that is gone.
//! - Rules with equal heads share one disjunction. Under `--eq=0` the preprocessor empties its list
//!   of bodies, and puts each back when it gets to it. If a head atom becomes a fact in between,
//!   the disjunction is taken from the listed bodies only. The others keep an edge to freed memory,
//!   which `PrgDepGraph::addHeads` follows. So each head is written once, with one body atom.

use std::collections::BTreeMap;

use vlp_ir::{Atom, Dependencies, FlatKind, FlatRule, FlatRules, Lit};

use super::builder::Builder;

/// A longer list of literals gets an atom to stand for it before it is copied.
const LONGEST_COPY: usize = 4;

pub fn rewrite(rules: &mut FlatRules, atoms: &mut u32) {
    if !rules.iter().any(is_disjunctive) {
        return;
    }
    let component = Dependencies::new(rules, *atoms as usize).loops();
    let mut shifted = FlatRules::default();
    let mut shifter =
        Shifter { out: Builder { rules: &mut shifted, atoms }, disjunctions: BTreeMap::new() };
    for rule in rules.iter().filter(|&rule| is_disjunctive(rule)) {
        let mut head: Vec<Atom> = rule.head.iter().map(|lit| lit.atom()).collect();
        head.sort_unstable_by_key(|&atom| (component[atom.index()], atom));
        head.dedup();
        let groups: Vec<&[Atom]> =
            head.chunk_by(|a, b| component[a.index()] == component[b.index()]).collect();
        shifter.shift(&groups, rule.body.to_vec());
    }
    let disjunctions = shifter.disjunctions;

    // The disjunctions come first. clasp drops the atoms that it already knows to be false from a
    // head, which could make two heads equal.
    let mut input = std::mem::take(rules);
    rules.weighted = std::mem::take(&mut input.weighted);
    write_disjunctions(disjunctions, &mut Builder { rules, atoms });
    let unchanged = input.iter().filter(|&rule| !is_disjunctive(rule));
    for FlatRule { kind, head, body } in unchanged.chain(shifted.iter()) {
        rules.push(kind, head.iter().map(|lit| lit.atom()), body.iter().copied());
    }
}

/// Each head, sorted, and the atom that is its body.
type Disjunctions = BTreeMap<Vec<Atom>, Atom>;

fn write_disjunctions(disjunctions: Disjunctions, out: &mut Builder<'_>) {
    // A head of n atoms can fall into n/2 disjunctions, and frees one number itself.
    let placeholders: usize = disjunctions.keys().map(|head| head.len() / 2 - 1).sum();
    for _ in 0..placeholders {
        let [left, right, underivable] = [(); 3].map(|()| out.new_atom());
        out.rules.push(FlatKind::Disjunction, [left, right], [underivable.pos()]);
    }
    for (head, body) in disjunctions {
        out.rules.push(FlatKind::Disjunction, head, [body.pos()]);
    }
}

fn is_disjunctive(rule: FlatRule<'_>) -> bool {
    rule.kind == FlatKind::Disjunction && rule.head.len() > 1
}

struct Shifter<'a> {
    /// Takes the normal rules.
    out: Builder<'a>,
    disjunctions: Disjunctions,
}

impl Shifter<'_> {
    /// Derives each group of head atoms if `body` holds and no atom of another group does.
    /// Halving the groups makes n log n literals of a wide head, where plain shifting makes n².
    fn shift(&mut self, groups: &[&[Atom]], mut body: Vec<Lit>) {
        if let [group] = groups {
            return self.derive_one_of(group, &body);
        }
        if body.len() > LONGEST_COPY {
            body = vec![self.out.all_of(&body).pos()];
        }
        let (left, right) = groups.split_at(groups.len() / 2);
        for (own, others) in [(left, right), (right, left)] {
            let mut others = others.concat();
            if others.len() > LONGEST_COPY {
                others = vec![self.out.any_of(&others)];
            }
            let mut body = body.clone();
            body.extend(others.iter().map(|other| !other.pos()));
            self.shift(own, body);
        }
    }

    /// Writes `head :- body`, for head atoms of one component.
    fn derive_one_of(&mut self, head: &[Atom], body: &[Lit]) {
        let derived = match head {
            [only] => *only,
            _ => *self.disjunctions.entry(head.to_vec()).or_insert_with(|| self.out.new_atom()),
        };
        self.out.rules.normal(derived, body.iter().copied());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_head_without_loops_becomes_few_normal_rules() {
        let (mut rules, mut atoms) = (FlatRules::default(), 10_000);
        rules.push(FlatKind::Disjunction, (0..atoms).map(Atom), []);
        rewrite(&mut rules, &mut atoms);
        assert!(!rules.iter().any(is_disjunctive));
        assert!(rules.literal_count() < 500_000, "{} literals", rules.literal_count());
    }
}
