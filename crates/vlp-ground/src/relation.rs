//! The atoms of one predicate that may hold, in the order of their derivation, with indexes.
//!
//! A relation can extend another without copying it, which is how a request adds to a rule base.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use smallvec::SmallVec;
use vlp_ir::{HashSet, Predicate, Term, Terms, hash_terms};

use crate::index::{Chains, END, Index, Path};

pub struct Relation {
    pub predicate: Predicate,
    parent: Option<Arc<Relation>>,
    /// The number of the first row of this layer.
    offset: u32,
    args: Vec<Term>,
    /// By row of this layer.
    is_fact: Vec<bool>,
    facts: usize,
    /// Rows of the parent that are facts only here.
    promoted: HashSet<u32>,
    /// By the hash of the whole row.
    table: Chains,
    /// Holds the [`checksum`] of every row.
    checksums: Range<u64>,
    /// Indexes on this layer, built on demand once it no longer grows.
    indexes: Mutex<Vec<Arc<Index>>>,
}

/// How many rows [`Relation::insert_facts`] takes at once.
pub const BATCH: usize = 64;

#[inline]
fn hash(tuple: &[Term]) -> u32 {
    hash_terms(0, tuple.iter().copied())
}

/// A counter gives each row a sum beyond all before it. That shows the row to be new without a
/// lookup, which in a large table waits for memory several times.
#[inline]
fn checksum(tuple: &[Term]) -> u64 {
    tuple.iter().map(|term| u64::from(term.id())).sum()
}

impl Relation {
    pub fn new(predicate: Predicate) -> Self {
        Self {
            predicate,
            parent: None,
            offset: 0,
            args: Vec::new(),
            is_fact: Vec::new(),
            facts: 0,
            promoted: HashSet::default(),
            table: Chains::default(),
            checksums: Range { start: u64::MAX, end: 0 },
            indexes: Mutex::default(),
        }
    }

    pub(crate) fn over(parent: Arc<Relation>) -> Self {
        let (offset, facts, checksums) = (parent.count(), parent.facts, parent.checksums.clone());
        let empty = Self::new(parent.predicate);
        Self { parent: Some(parent), offset, facts, checksums, ..empty }
    }

    #[inline]
    pub fn count(&self) -> u32 {
        self.offset + self.is_fact.len() as u32
    }

    pub fn has_facts(&self) -> bool {
        self.facts > 0
    }

    /// How many rows come from the relation that this one extends.
    pub fn inherited(&self) -> u32 {
        self.offset
    }

    pub fn parent(&self) -> Option<&Arc<Relation>> {
        self.parent.as_ref()
    }

    #[inline]
    pub fn row(&self, row: u32) -> &[Term] {
        match &self.parent {
            Some(parent) if row < self.offset => parent.own_row(row),
            _ => self.own_row(row - self.offset),
        }
    }

    #[inline]
    pub fn is_fact(&self, row: u32) -> bool {
        match &self.parent {
            Some(parent) if row < self.offset => {
                parent.is_fact[row as usize] || self.promoted.contains(&row)
            }
            _ => self.is_fact[(row - self.offset) as usize],
        }
    }

    pub fn facts(&self) -> impl Iterator<Item = &[Term]> {
        let rows = if self.has_facts() { 0..self.count() } else { 0..0 };
        rows.filter(|&row| self.is_fact(row)).map(|row| self.row(row))
    }

    /// The rows that this layer adds, or makes facts of.
    pub fn changed_rows(&self) -> impl Iterator<Item = u32> {
        (self.offset..self.count()).chain(self.promoted.iter().copied())
    }

    #[inline]
    pub fn find(&self, tuple: &[Term]) -> Option<u32> {
        self.find_hashed(hash(tuple), tuple)
    }

    /// Adds the atom, or makes a fact of it. Returns its row.
    #[inline]
    pub(crate) fn insert(&mut self, tuple: &[Term], is_fact: bool) -> u32 {
        self.reserve(1);
        self.insert_hashed(hash(tuple), tuple, is_fact)
    }

    /// Adds up to [`BATCH`] facts, and says how many rows are new.
    pub(crate) fn insert_facts<'t>(
        &mut self,
        tuples: impl Iterator<Item = &'t [Term]> + Clone,
    ) -> usize {
        let (before, arity) = (self.count(), self.predicate.arity as usize);
        let hashes: SmallVec<[u32; BATCH]> = tuples.clone().map(hash).collect();
        self.reserve(hashes.len());
        // Reads what the lookups will read, in loops without branches on it, so that memory works ahead.
        if self.is_fact.len() > 10_000 && hashes.len() > 2 {
            let rows: SmallVec<[u32; BATCH]> =
                hashes.iter().map(|&hash| self.table.first(hash)).collect();
            for row in rows.into_iter().map(|row| (row as usize).min(self.is_fact.len() - 1)) {
                std::hint::black_box((
                    self.args[row * arity],
                    self.table.next(row as u32),
                    self.is_fact[row],
                ));
            }
        }
        for (tuple, hash) in tuples.zip(hashes) {
            self.insert_hashed(hash, tuple, true);
        }
        (self.count() - before) as usize
    }

    #[inline]
    pub(crate) fn reserve(&mut self, more: usize) {
        let rows = self.is_fact.len();
        self.table.make_room(rows + more);
        for row in self.table.count()..rows as u32 {
            self.table.push(hash(self.own_row(row)));
        }
    }

    #[inline]
    fn insert_hashed(&mut self, hash: u32, tuple: &[Term], is_fact: bool) -> u32 {
        let sum = checksum(tuple);
        if !self.checksums.contains(&sum) {
            debug_assert_eq!(self.find_hashed(hash, tuple), None);
            self.checksums = self.checksums.start.min(sum)..self.checksums.end.max(sum + 1);
        } else if let Some(row) = self.find_hashed(hash, tuple) {
            if is_fact && !self.is_fact(row) {
                self.facts += 1;
                match row.checked_sub(self.offset) {
                    Some(own) => self.is_fact[own as usize] = true,
                    None => _ = self.promoted.insert(row),
                }
            }
            return row;
        }
        self.table.push(hash);
        for &term in tuple {
            self.args.push(term);
        }
        self.is_fact.push(is_fact);
        self.facts += usize::from(is_fact);
        self.count() - 1
    }

    /// Brings together the rows that agree on their first column. Nothing may hold a row number yet.
    pub(crate) fn cluster(&mut self) {
        if self.predicate.arity < 2 || self.is_fact.len() < 2 {
            return;
        }
        let mut order: Vec<u32> = (0..self.is_fact.len() as u32).collect();
        order.sort_by_key(|&row| self.own_row(row)[0]);
        self.args = order.iter().flat_map(|&row| self.own_row(row)).copied().collect();
        self.is_fact = order.iter().map(|&row| self.is_fact[row as usize]).collect();
        self.table = Chains::default();
        self.reserve(0);
    }

    /// An index on this layer, which must not grow afterwards.
    pub(crate) fn index(&self, paths: &[Path], terms: &Terms) -> Arc<Index> {
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = indexes.iter().find(|index| index.paths == paths) {
            return index.clone();
        }
        let index = Arc::new(self.new_index(paths, self.count(), terms));
        indexes.push(index.clone());
        index
    }

    /// Indexes the rows of this layer that come before `end`.
    pub(crate) fn new_index(&self, paths: &[Path], end: u32, terms: &Terms) -> Index {
        let mut index = Index::new(paths, self.offset);
        self.catch_up(&mut index, end, terms);
        index
    }

    pub(crate) fn catch_up(&self, index: &mut Index, end: u32, terms: &Terms) {
        index.extend(end, |row| self.own_row(row - self.offset), terms);
    }

    #[inline]
    fn own_row(&self, row: u32) -> &[Term] {
        let arity = self.predicate.arity as usize;
        &self.args[row as usize * arity..][..arity]
    }

    #[inline]
    fn find_hashed(&self, hash: u32, tuple: &[Term]) -> Option<u32> {
        self.find_own(hash, tuple).or_else(|| self.parent.as_ref()?.find_own(hash, tuple))
    }

    #[inline(always)]
    fn find_own(&self, hash: u32, tuple: &[Term]) -> Option<u32> {
        let mut row = self.table.first(hash);
        while row != END && self.own_row(row).iter().zip(tuple).any(|(a, b)| a != b) {
            row = self.table.next(row);
        }
        (row != END).then(|| row + self.offset)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;

    #[test]
    fn a_layer_adds_rows_and_facts_without_changing_its_parent() {
        let mut fixture = Fixture::default();
        let terms = fixture.numbers(&[1, 2]);
        let mut parent = Relation::new(fixture.predicate("p", 1));
        assert_eq!(parent.insert(&terms[..1], false), 0);
        let parent = Arc::new(parent);

        let mut layer = Relation::over(parent.clone());
        assert_eq!(layer.insert(&terms[1..], false), 1);
        assert_eq!(layer.insert(&terms[..1], true), 0);
        assert_eq!(layer.facts().collect::<Vec<_>>(), [&terms[..1]]);
        assert_eq!(layer.changed_rows().collect::<Vec<_>>(), [1, 0]);
        assert!(!parent.is_fact(0) && parent.find(&terms[1..]).is_none());
    }
}
