//! The atoms of one predicate that may hold, in the order of their derivation, with indexes.
//!
//! A relation can extend another without copying it, which is how a request adds to a rule base.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use smallvec::SmallVec;
use vlp_ir::{HashSet, Predicate, Term, Terms, hash_terms};
use vlp_rules::Facts;

use crate::dense::DenseSet;
use crate::index::{Chains, END, GroupedIndex, Index, Path};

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
    /// By the hash of the whole row. It lacks the last rows while they are added through `dense`.
    table: Chains,
    /// For a complete relation whose `table` lacks rows: all of them, once one is looked up.
    late_table: Option<OnceLock<Chains>>,
    /// If there is one, it has exactly the rows that lie in its box.
    dense: Option<DenseSet>,
    /// The number of rows at which a dense set was last tried.
    dense_tried_at: usize,
    /// Whether a row lies outside the box of `dense`, so that a larger one is worth trying.
    has_rows_outside: bool,
    /// Holds the [`checksum`] of every row.
    checksums: Range<u64>,
    /// Indexes on this layer, built on demand once it no longer grows.
    indexes: Mutex<Vec<Arc<GroupedIndex>>>,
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
            late_table: None,
            dense: None,
            dense_tried_at: 0,
            has_rows_outside: false,
            checksums: Range { start: u64::MAX, end: 0 },
            indexes: Mutex::default(),
        }
    }

    pub(crate) fn over(parent: Arc<Relation>) -> Self {
        debug_assert!(parent.parent.is_none(), "a layer lies directly on the rule base");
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

    pub(crate) fn fact_count(&self) -> usize {
        self.facts
    }

    pub(crate) fn has_only_facts(&self) -> bool {
        self.facts == self.count() as usize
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

    #[inline(always)]
    pub fn find(&self, tuple: &[Term]) -> Option<u32> {
        debug_assert!(self.is_indexed() || self.late_table.is_some());
        self.find_hashed(hash(tuple), tuple)
    }

    /// Whether the hash table has all rows, as [`Relation::find`] needs.
    pub(crate) fn is_indexed(&self) -> bool {
        self.table.count() as usize == self.is_fact.len()
    }

    /// True only if the relation has the row. It may miss one, unless that is cheap to find.
    #[inline(always)]
    pub(crate) fn surely_has(&self, tuple: &[Term], may_use_hash_table: bool) -> bool {
        match &self.dense {
            Some(dense) => dense.contains(tuple),
            None => may_use_hash_table && self.find_hashed(hash(tuple), tuple).is_some(),
        }
    }

    /// Adds facts to a relation that has only facts, and says how many rows are new. From
    /// `least_dense` rows on it tries to keep them as bits, and to leave the hash table for later.
    pub(crate) fn insert_many(&mut self, facts: &Facts, least_dense: usize) -> usize {
        debug_assert!(self.has_only_facts());
        let before = self.is_fact.len();
        if before > least_dense.max(self.dense_tried_at + self.dense_tried_at / 2)
            && self.parent.is_none()
        {
            self.dense_tried_at = before;
            if self.dense.is_none() || self.has_rows_outside {
                self.dense = DenseSet::new(&self.args, self.predicate.arity as usize);
                self.has_rows_outside = false;
            }
        }
        let mut unknown: SmallVec<[&[Term]; BATCH]> = SmallVec::new();
        for tuple in facts.iter() {
            match self.dense.as_mut().and_then(|dense| dense.insert(tuple)) {
                Some(true) => self.append(tuple, true),
                Some(false) => {}
                None => unknown.push(tuple),
            }
            // Rows keep the order in which they were derived.
            if unknown.len() == BATCH || self.dense.is_some() && !unknown.is_empty() {
                self.insert_facts(unknown.iter().copied());
                unknown.clear();
            }
        }
        if !unknown.is_empty() {
            self.insert_facts(unknown.iter().copied());
        }
        self.is_fact.len() - before
    }

    /// Must be called when the relation is complete.
    pub(crate) fn finish(&mut self) {
        self.dense = None;
        if !self.is_indexed() {
            self.table = Chains::default();
            self.late_table = Some(OnceLock::new());
        }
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
        if self.checksums.contains(&checksum(tuple))
            && let Some(row) = self.find_hashed(hash, tuple)
        {
            if is_fact && !self.is_fact(row) {
                self.facts += 1;
                match row.checked_sub(self.offset) {
                    Some(own) => self.is_fact[own as usize] = true,
                    None => _ = self.promoted.insert(row),
                }
            }
            return row;
        }
        debug_assert_eq!(self.find_hashed(hash, tuple), None);
        self.table.push(hash);
        if let Some(dense) = &mut self.dense {
            self.has_rows_outside |= dense.insert(tuple).is_none();
        }
        self.append(tuple, is_fact);
        self.count() - 1
    }

    #[inline(always)]
    fn append(&mut self, tuple: &[Term], is_fact: bool) {
        let sum = checksum(tuple);
        self.checksums = self.checksums.start.min(sum)..self.checksums.end.max(sum + 1);
        for &term in tuple {
            self.args.push(term);
        }
        self.is_fact.push(is_fact);
        self.facts += usize::from(is_fact);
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
    pub(crate) fn index(&self, paths: &[Path], terms: &Terms) -> Arc<GroupedIndex> {
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = indexes.iter().find(|index| index.paths == paths) {
            return index.clone();
        }
        let index = Arc::new(GroupedIndex::new(
            paths,
            self.offset..self.count(),
            |row| self.own_row(row - self.offset),
            terms,
        ));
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

    #[cold]
    fn whole_table(&self) -> Chains {
        let mut table = Chains::default();
        table.make_room(self.is_fact.len());
        for row in 0..self.is_fact.len() as u32 {
            table.push(hash(self.own_row(row)));
        }
        table
    }

    #[inline]
    fn own_row(&self, row: u32) -> &[Term] {
        let arity = self.predicate.arity as usize;
        &self.args[row as usize * arity..][..arity]
    }

    #[inline(always)]
    fn find_hashed(&self, hash: u32, tuple: &[Term]) -> Option<u32> {
        match (self.find_own(hash, tuple), &self.parent) {
            (None, Some(parent)) => parent.find_own(hash, tuple),
            (found, _) => found,
        }
    }

    #[inline(always)]
    fn find_own(&self, hash: u32, tuple: &[Term]) -> Option<u32> {
        let table = match &self.late_table {
            Some(late) => late.get_or_init(|| self.whole_table()),
            None => &self.table,
        };
        let mut row = table.first(hash);
        while row != END && self.own_row(row).iter().zip(tuple).any(|(a, b)| a != b) {
            row = table.next(row);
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
