//! Hash tables of row numbers.

use std::ops::Range;

use smallvec::SmallVec;
use vlp_ir::{Term, Terms, hash_terms};

/// A way into a row: a column, then an argument position for each function term passed.
pub type Path = SmallVec<[u32; 4]>;

/// Follows the last row of a chain.
pub const END: u32 = u32::MAX;

/// Chains the rows of one layer of a relation by the hash of the terms at some paths, newest first.
/// Rows with different keys can share a chain, so a reader must still match each row.
pub struct Index {
    pub paths: Vec<Path>,
    /// The number of the layer's first row.
    offset: u32,
    chains: Chains,
}

/// The same for a layer that no longer grows. The rows of a bucket lie side by side, so they are
/// counted at once, and read without waiting for one link after another.
pub struct GroupedIndex {
    pub paths: Vec<Path>,
    /// By bucket, and one more.
    starts: Vec<u32>,
    rows: Vec<u32>,
}

/// A hash table of the numbers from 0. It grows by being filled again in order, which reads the
/// rows in sequence, and its lookups can be started ahead of time.
#[derive(Default)]
pub struct Chains {
    /// By bucket.
    first: Vec<u32>,
    /// By number.
    next: Vec<u32>,
}

impl Index {
    pub fn new(paths: &[Path], offset: u32) -> Self {
        Self { paths: paths.to_vec(), offset, chains: Chains::default() }
    }

    /// Adds the rows before `end` that are missing. `row` gives the terms of one.
    pub fn extend<'r>(&mut self, end: u32, row: impl Fn(u32) -> &'r [Term], terms: &Terms) {
        self.chains.make_room((end - self.offset) as usize);
        for number in self.offset + self.chains.count()..end {
            self.chains.push(hash_at(&self.paths, row(number), terms));
        }
    }

    #[inline]
    pub fn first(&self, hash: u32) -> u32 {
        // `END` stays what it is.
        self.chains.first(hash).saturating_add(self.offset)
    }

    #[inline]
    pub fn next(&self, row: u32) -> u32 {
        self.chains.next(row - self.offset).saturating_add(self.offset)
    }
}

impl GroupedIndex {
    /// `row` gives the terms of one of the `rows`.
    pub fn new<'r>(
        paths: &[Path],
        rows: Range<u32>,
        row: impl Fn(u32) -> &'r [Term],
        terms: &Terms,
    ) -> Self {
        let mask = rows.len().next_power_of_two() - 1;
        let bucket = |number| hash_at(paths, row(number), terms) as usize & mask;
        let mut starts = vec![0_u32; mask + 2];
        for number in rows.clone() {
            starts[bucket(number)] += 1;
        }
        for at in 1..starts.len() {
            starts[at] += starts[at - 1];
        }
        // Each bucket is filled from its end, which leaves its start and puts the newest row first.
        let mut grouped = vec![0; rows.len()];
        for number in rows {
            let start = &mut starts[bucket(number)];
            *start -= 1;
            grouped[*start as usize] = number;
        }
        Self { paths: paths.to_vec(), starts, rows: grouped }
    }

    /// Where the rows with this hash are, for [`GroupedIndex::row`].
    #[inline]
    pub fn places(&self, hash: u32) -> Range<u32> {
        let bucket = hash as usize & (self.starts.len() - 2);
        self.starts[bucket]..self.starts[bucket + 1]
    }

    #[inline]
    pub fn row(&self, place: u32) -> u32 {
        self.rows[place as usize]
    }
}

impl Chains {
    #[inline]
    pub fn count(&self) -> u32 {
        self.next.len() as u32
    }

    /// Empties the table if it has no room for `count` numbers. The caller then pushes them again.
    pub fn make_room(&mut self, count: usize) {
        if count + count / 4 > self.first.len() {
            // Freed first, so that the old buckets and the new are not held at once.
            self.first = Vec::new();
            self.first = vec![END; (count + count / 2).next_power_of_two()];
            self.next.clear();
        }
    }

    /// Adds the next number.
    #[inline]
    pub fn push(&mut self, hash: u32) {
        let (bucket, number) = (hash as usize & (self.first.len() - 1), self.count());
        self.next.push(self.first[bucket]);
        self.first[bucket] = number;
    }

    #[inline]
    pub fn first(&self, hash: u32) -> u32 {
        let bucket = hash as usize & self.first.len().wrapping_sub(1);
        self.first.get(bucket).copied().unwrap_or(END)
    }

    #[inline]
    pub fn next(&self, number: u32) -> u32 {
        self.next[number as usize]
    }
}

/// The hash of the terms at `paths`. A row that lacks one can match no pattern that has it, so
/// any hash will do then.
#[inline]
pub fn hash_at(paths: &[Path], tuple: &[Term], terms: &Terms) -> u32 {
    let follow = |path: &Path| {
        let mut term = tuple[path[0] as usize];
        for &position in &path[1..] {
            let Some(&inner) = terms.args(term).get(position as usize) else { return Term::NONE };
            term = inner;
        }
        term
    };
    hash_terms(0, paths.iter().map(follow))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;

    #[test]
    fn a_chain_has_every_row_with_its_key_newest_first_as_the_index_grows() {
        let mut fixture = Fixture::default();
        let keys = fixture.numbers(&(0..500).map(|row| row % 7).collect::<Vec<_>>());
        let mut index = Index::new(&[Path::from_slice(&[0])], 100);
        for end in [101, 130, 500] {
            index.extend(end, |row| &keys[row as usize..][..1], &fixture.terms);
            let (mut row, mut found) = (index.first(hash_terms(0, [keys[2]])), Vec::new());
            while row != END {
                found.push(row);
                row = index.next(row);
            }
            found.retain(|&row| keys[row as usize] == keys[2]);
            assert_eq!(found, (100..end).rev().filter(|row| row % 7 == 2).collect::<Vec<_>>());
            let grouped = GroupedIndex::new(
                &index.paths,
                100..end,
                |row| &keys[row as usize..][..1],
                &fixture.terms,
            );
            let rows = grouped.places(hash_terms(0, [keys[2]])).map(|place| grouped.row(place));
            assert_eq!(
                rows.filter(|&row| keys[row as usize] == keys[2]).collect::<Vec<_>>(),
                found
            );
        }
    }
}
