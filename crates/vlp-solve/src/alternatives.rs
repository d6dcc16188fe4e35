//! Gives clasp one body in place of many, for an atom that any one of many atoms derives.
//!
//! A projection leaves such rules, and clasp spends most of its time on setting up their bodies.
//!
//! ```text
//! some :- a.  some :- b.  some :- c.        none :- not a, not b, not c.  some :- not none.
//! ```
//!
//! The invariant is that only a prerequisite on no positive loop with the head is moved. For such an
//! atom `a` and `not not a` give the same answer sets, and the new atom is a function of the old.

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, Dependencies, FlatKind, FlatRule};

use crate::part::Part;

/// Merges the rules of each atom that has at least `least` of them.
pub fn merge(part: &mut Part, least: usize) {
    let atoms = part.atoms as usize;
    let mut counts = vec![0; atoms];
    for (head, _) in part.rules.iter().filter_map(as_alternative) {
        counts[head.index()] += 1;
    }
    if counts.iter().all(|&count| count < least) {
        return;
    }
    let component = Dependencies::new(&part.rules, atoms).loops();
    let moved = |rule: FlatRule<'_>| {
        let (head, prerequisite) = as_alternative(rule)?;
        let is_on_loop = component[head.index()] == component[prerequisite.index()];
        (counts[head.index()] >= least && !is_on_loop).then_some((head.index(), prerequisite))
    };
    let mut input = std::mem::take(&mut part.rules);
    part.rules.weighted = std::mem::take(&mut input.weighted);
    for rule in input.iter().filter(|&rule| moved(rule).is_none()) {
        part.add_rule(rule, |atom| atom);
    }
    let alternatives = Groups::new(atoms, input.iter().filter_map(moved));
    for (head, prerequisites) in (0..).map(Atom).zip(alternatives.iter()) {
        if !prerequisites.is_empty() {
            let none = Atom(part.atoms);
            part.atoms += 1;
            part.rules.normal(none, prerequisites.iter().map(|atom| !atom.pos()));
            part.rules.normal(head, [!none.pos()]);
        }
    }
}

/// The two atoms of `head :- prerequisite.`
fn as_alternative(rule: FlatRule<'_>) -> Option<(Atom, Atom)> {
    match (rule.kind, rule.head, rule.body) {
        (FlatKind::Disjunction, [head], [body]) if !body.is_negative() => {
            Some((head.atom(), body.atom()))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prerequisite_on_a_loop_keeps_its_rule() {
        let mut part = Part { atoms: 4, ..Part::default() };
        for prerequisite in 1..4 {
            part.rules.normal(Atom(0), [Atom(prerequisite).pos()]);
        }
        part.rules.normal(Atom(1), [Atom(0).pos()]);
        merge(&mut part, 3);
        let bodies: Vec<_> = part.rules.iter().map(|rule| rule.body.to_vec()).collect();
        let [some, looping, a, b, none] = [0, 1, 2, 3, 4].map(|atom| Atom(atom).pos());
        assert_eq!(bodies, [vec![looping], vec![some], vec![!a, !b], vec![!none]]);
    }
}
