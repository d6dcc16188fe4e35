//! Leaves clasp only the disjunctions that it must have, and those in their simplest form.
//!
//! Head atoms that lie on no common positive loop are *shifted*: `a ; b :- c` becomes
//! `a :- c, not b` and `b :- c, not a`. Most programs have no disjunction after that. What remains
//! has at most three head atoms and one body atom, and shares neither its head nor its body with
//! another rule. That keeps clasp 3.3.9 away from these faults of its own shifting:
//!
//! - `finalizeDisjunctions` numbers the disjunctions that it makes from 0, while those of the input
//!   still have the same numbers. If one falls into two, removing a later one cuts the edges of a
//!   new one, and answer sets are lost or invented. Shifting by our components is not enough,
//!   because clasp simplifies first and may find smaller ones. But three atoms cannot make two
//!   disjunctions.
//! - The supporting ("gamma") rules for a disjunction on a loop get auxiliary atoms, and then lose
//!   answer sets, if its body has four literals or more after shifting. Here it has at most two.
//! - Rules with equal heads share one disjunction. Under `--eq=0` the preprocessor empties its list
//!   of bodies, and puts each back when it gets to it. If a head atom becomes a fact in between,
//!   the disjunction is taken from the listed bodies only. The others keep an edge to freed memory,
//!   which `PrgDepGraph::addHeads` follows. With one body there is no such moment.

use vlp_ir::{Atom, Dependencies, FlatKind, FlatRule, FlatRules, HashMap, Lit};

use super::Builder;

/// The widest head that clasp gets.
const WIDEST_HEAD: usize = 3;
/// A longer list of literals gets an atom to stand for it before it is copied.
const LONGEST_COPY: usize = 4;

pub fn narrow(rules: &mut FlatRules, atoms: &mut u32) {
    if !rules.iter().any(is_disjunctive) {
        return;
    }
    let component = Dependencies::new(rules, *atoms as usize).loops();
    let mut input = std::mem::take(rules);
    rules.weighted = std::mem::take(&mut input.weighted);
    let mut others = FlatRules::default();
    let out = Builder { rules: &mut others, atoms };
    let mut shifter = Shifter { out, disjunctions: rules, bodies: HashMap::default() };
    for rule in input.iter() {
        let head = rule.head.iter().map(|lit| lit.atom());
        if !is_disjunctive(rule) {
            shifter.out.rules.push(rule.kind, head, rule.body.iter().copied());
            continue;
        }
        let mut head: Vec<Atom> = head.collect();
        head.sort_unstable_by_key(|&atom| (component[atom.index()], atom));
        head.dedup();
        let groups: Vec<&[Atom]> =
            head.chunk_by(|a, b| component[a.index()] == component[b.index()]).collect();
        shifter.shift(&groups, rule.body.to_vec());
    }
    // The disjunctions come first. clasp drops the atoms that it already knows to be false from a
    // head, which could make two heads equal.
    for FlatRule { kind, head, body } in others.iter() {
        rules.push(kind, head.iter().map(|lit| lit.atom()), body.iter().copied());
    }
}

fn is_disjunctive(rule: FlatRule<'_>) -> bool {
    rule.kind == FlatKind::Disjunction && rule.head.len() > 1
}

struct Shifter<'a> {
    /// Takes all rules but the disjunctions.
    out: Builder<'a>,
    disjunctions: &'a mut FlatRules,
    /// The body atom of each disjunction that has been written.
    bodies: HashMap<Vec<Atom>, Atom>,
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
            _ => self.body_atom(head),
        };
        self.out.rules.normal(derived, body.iter().copied());
    }

    /// An atom from which the disjunction of `head` is derived.
    fn body_atom(&mut self, head: &[Atom]) -> Atom {
        if let Some(&known) = self.bodies.get(head) {
            return known;
        }
        let body = self.out.new_atom();
        self.bodies.insert(head.to_vec(), body);
        self.write_disjunction(head, body);
        body
    }

    /// A wide head becomes a tree. Each inner atom is equivalent to the disjunction of the atoms
    /// below it, and so can take their place in a head.
    fn write_disjunction(&mut self, head: &[Atom], body: Atom) {
        let mut branches = Vec::new();
        for below in head.chunks(head.len().div_ceil(WIDEST_HEAD)) {
            if let [leaf] = below {
                branches.push(*leaf);
            } else {
                let inner = self.out.any_of(below);
                self.derive_one_of(below, &[inner.pos()]);
                branches.push(inner);
            }
        }
        self.disjunctions.push(FlatKind::Disjunction, branches, [body.pos()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One disjunction over `width` atoms, which `loops` joins into a ring.
    fn narrowed(width: u32, loops: bool) -> FlatRules {
        let (mut rules, mut atoms) = (FlatRules::default(), width);
        rules.push(FlatKind::Disjunction, (0..width).map(Atom), []);
        if loops {
            for atom in 0..width {
                rules.normal(Atom(atom), [Atom((atom + 1) % width).pos()]);
            }
        }
        narrow(&mut rules, &mut atoms);
        rules
    }

    #[test]
    fn a_wide_head_without_loops_becomes_few_normal_rules() {
        let rules = narrowed(10_000, false);
        assert!(!rules.iter().any(is_disjunctive));
        assert!(rules.literal_count() < 500_000, "{} literals", rules.literal_count());
    }

    #[test]
    fn a_wide_head_on_a_loop_becomes_narrow_ones_with_bodies_of_their_own() {
        let rules = narrowed(100, true);
        let mut bodies = vlp_ir::HashSet::default();
        for rule in rules.iter().filter(|&rule| is_disjunctive(rule)) {
            assert!(rule.head.len() <= WIDEST_HEAD && rule.body.len() == 1);
            assert!(bodies.insert(rule.body[0]));
        }
        assert!(!bodies.is_empty());
    }
}
