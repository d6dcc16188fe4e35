//! Picks, among the many body atoms that read one table, those that some new rows may match.
//!
//! In a chain such as `p(1,X) :- p(0,X). p(2,X) :- p(1,X). …` every rule reads the same table, and
//! trying each on each new row would cost the square of the chain's length.

use std::ops::Range;

use vlp_ir::{HashMap, Terms, hash_terms};
use vlp_rules::rule::AtomPattern;

use super::plan::key_of;
use crate::relation::{Path, Relation, hash_at};

pub struct Sieve {
    count: usize,
    /// For each way to place the ground parts of an atom: the atoms, by the hash of those parts.
    shapes: HashMap<Vec<Path>, HashMap<u32, Vec<usize>>>,
}

impl Sieve {
    /// Each atom comes with the number of variables in its rule.
    pub fn new<'a>(atoms: impl Iterator<Item = (&'a AtomPattern, usize)>) -> Self {
        let (mut sieve, mut unbound) = (Self { count: 0, shapes: HashMap::default() }, Vec::new());
        for (atom, vars) in atoms {
            unbound.resize(unbound.len().max(vars), false);
            let parts = key_of(atom, &unbound).into_iter();
            let (paths, ground): (Vec<Path>, Vec<_>) =
                parts.filter_map(|(path, part)| Some((path, part.as_ground()?))).unzip();
            let by_hash = sieve.shapes.entry(paths).or_default();
            by_hash.entry(hash_terms(0, ground)).or_default().push(sieve.count);
            sieve.count += 1;
        }
        sieve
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
