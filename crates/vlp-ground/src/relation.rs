//! The atoms of one predicate that may hold, in the order of their derivation, with indexes.
//!
//! A relation can extend another without copying it, which is how a request adds to a rule base.

use std::sync::{Arc, Mutex, PoisonError};

use smallvec::SmallVec;
use vlp_ir::{HashSet, Predicate, Term, Terms, hash_terms};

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
    /// The least and the greatest [`checksum`] of a row.
    checksums: [u64; 2],
    /// Indexes on this layer, built on demand once it no longer grows.
    indexes: Mutex<Vec<Arc<Index>>>,
}

/// A way into a row: a column, then an argument position for each function term passed.
pub type Path = SmallVec<[u32; 4]>;

/// Chains the rows of one layer by the hash of the terms at some paths, newest first.
/// Rows with different keys can share a chain, so a reader must still match each row.
pub struct Index {
    pub paths: Vec<Path>,
    offset: u32,
    chains: Chains,
}

/// A hash table of the numbers from 0. It grows by being filled again in order, which reads the
/// rows in sequence, and its lookups can be started ahead of time.
#[derive(Default)]
struct Chains {
    first: Vec<u32>,
    next: Vec<u32>,
}

pub const END: u32 = u32::MAX;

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

/// The hash of the terms at `paths`. A row that lacks one can match no pattern that has it, so
/// any hash will do then.
#[inline]
pub fn hash_at(paths: &[Path], tuple: &[Term], terms: &Terms) -> u32 {
    let follow = |path: &Path| {
        let step = |term: Term, &at: &u32| terms.args(term).get(at as usize).copied();
        path[1..].iter().try_fold(tuple[path[0] as usize], step).unwrap_or(Term::NONE)
    };
    hash_terms(0, paths.iter().map(follow))
}

impl Chains {
    /// Empties the table if it has no room for `count` numbers.
    fn make_room(&mut self, count: usize) {
        if count + count / 4 > self.first.len() {
            self.first = Vec::new();
            self.first = vec![END; (count + count / 2).next_power_of_two()];
            self.next.clear();
        }
    }

    #[inline]
    fn push(&mut self, hash: u32) {
        let bucket = hash as usize & (self.first.len() - 1);
        self.next.push(std::mem::replace(&mut self.first[bucket], self.next.len() as u32));
    }

    #[inline]
    fn first(&self, hash: u32) -> u32 {
        self.first.get(hash as usize & self.first.len().wrapping_sub(1)).copied().unwrap_or(END)
    }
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
            checksums: [u64::MAX, 0],
            indexes: Mutex::default(),
        }
    }

    pub(crate) fn over(parent: Arc<Relation>) -> Self {
        let (offset, facts, checksums) = (parent.count(), parent.facts, parent.checksums);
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
                    self.table.next[row],
                    self.is_fact[row],
                ));
            }
        }
        tuples.zip(hashes).for_each(|(tuple, hash)| _ = self.insert_hashed(hash, tuple, true));
        (self.count() - before) as usize
    }

    #[inline]
    pub(crate) fn reserve(&mut self, more: usize) {
        let rows = self.is_fact.len();
        self.table.make_room(rows + more);
        for row in self.table.next.len()..rows {
            self.table.push(hash(self.own_row(row as u32)));
        }
    }

    #[inline]
    fn insert_hashed(&mut self, hash: u32, tuple: &[Term], is_fact: bool) -> u32 {
        let (sum, [least, most]) = (checksum(tuple), self.checksums);
        if sum < least || sum > most {
            self.checksums = [least.min(sum), most.max(sum)];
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
        tuple.iter().for_each(|&term| self.args.push(term));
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
        let index = Arc::new(Index::new(paths, self, self.count(), terms));
        indexes.push(index.clone());
        index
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
            row = self.table.next[row as usize];
        }
        (row != END).then(|| row + self.offset)
    }
}

impl Index {
    /// Indexes the rows of the top layer of `relation` that come before `end`.
    pub fn new(paths: &[Path], relation: &Relation, end: u32, terms: &Terms) -> Self {
        let mut index =
            Self { paths: paths.to_vec(), offset: relation.offset, chains: Chains::default() };
        index.catch_up(relation, end, terms);
        index
    }

    pub fn catch_up(&mut self, relation: &Relation, end: u32, terms: &Terms) {
        self.chains.make_room((end - self.offset) as usize);
        for row in self.offset + self.chains.next.len() as u32..end {
            self.chains.push(hash_at(&self.paths, relation.row(row), terms));
        }
    }

    #[inline]
    pub fn first(&self, hash: u32) -> u32 {
        self.chains.first(hash).saturating_add(self.offset)
    }

    #[inline]
    pub fn next(&self, row: u32) -> u32 {
        self.chains.next[(row - self.offset) as usize].saturating_add(self.offset)
    }
}
