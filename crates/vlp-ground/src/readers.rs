//! Picks, among the many body atoms that read one table, those that some new rows may match.
//!
//! In a chain such as `p(1,X) :- p(0,X). p(2,X) :- p(1,X). …` every rule reads the same table, and
//! trying each on each new row would cost the square of the chain's length. An atom that
//! is left out differs from every new row in a ground argument, so its rule would find nothing.

use std::ops::Range;

use vlp_ir::{HashMap, Terms, hash_terms};
use vlp_rules::rule::AtomPattern;

use crate::index::{Path, hash_at};
use crate::plan::key_of;
use crate::relation::Relation;

pub struct ReaderIndex {
    count: usize,
    /// For each way to place the ground parts of an atom: the atoms, by the hash of those parts.
    shapes: HashMap<Vec<Path>, HashMap<u32, Vec<usize>>>,
}

impl ReaderIndex {
    /// Each atom comes with the number of variables in its rule.
    pub fn new<'a>(atoms: impl Iterator<Item = (&'a AtomPattern, usize)>) -> Self {
        let (mut index, mut unbound) = (Self { count: 0, shapes: HashMap::default() }, Vec::new());
        for (atom, vars) in atoms {
            unbound.resize(unbound.len().max(vars), false);
            let parts = key_of(atom, &unbound).into_iter();
            let (paths, ground): (Vec<Path>, Vec<_>) =
                parts.filter_map(|(path, part)| Some((path, part.as_ground()?))).unzip();
            let by_hash = index.shapes.entry(paths).or_default();
            by_hash.entry(hash_terms(0, ground)).or_default().push(index.count);
            index.count += 1;
        }
        index
    }

    /// The numbers of the atoms, in order. None if it is as cheap to try them all.
    pub fn select(
        &self,
        relation: &Relation,
        rows: Range<u32>,
        terms: &Terms,
    ) -> Option<Vec<usize>> {
        if rows.len() * self.shapes.len() >= self.count {
            return None;
        }
        let mut found = Vec::new();
        for (paths, by_hash) in &self.shapes {
            let mut hashes: Vec<u32> =
                rows.clone().map(|row| hash_at(paths, relation.row(row), terms)).collect();
            hashes.sort_unstable();
            hashes.dedup();
            found.extend(hashes.iter().filter_map(|hash| by_hash.get(hash)).flatten());
        }
        found.sort_unstable();
        Some(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;

    #[test]
    fn only_the_atoms_that_fit_a_new_row_are_selected() {
        let mut fixture = Fixture::default();
        let atoms =
            ["p 1 X", "p 2 X", "p X 2", "p 3 X", "p X Y", "p 2 5"].map(|text| fixture.atom(text));
        let index = ReaderIndex::new(atoms.iter().map(|atom| (atom, 26)));
        let mut relation = Relation::new(atoms[0].predicate);
        relation.insert(&fixture.numbers(&[2, 5]), true);
        assert_eq!(index.select(&relation, 0..1, &fixture.terms), Some(vec![1, 4, 5]));
    }
}
