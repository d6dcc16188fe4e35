//! Remembers the words met lately. Finding a name in the term store touches three places in
//! memory, and that is most of the time it takes to read a file of facts; here it is one.

use vlp_ir::{Term, Terms};

pub struct RecentWords {
    /// A power of two of them. A word's hash picks one.
    sets: Vec<Set>,
    misses: usize,
}

/// One cache line: words, padded with zeros, the newest first.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Set([(u64, u32, Term); WAYS]);

const WAYS: usize = 4;
const LONGEST: usize = 12;
const EMPTY: Set = Set([(0, 0, Term::NONE); WAYS]);
const MAX_SETS: usize = 1 << 16;

impl Default for RecentWords {
    fn default() -> Self {
        Self { sets: vec![EMPTY; 16], misses: 0 }
    }
}

impl RecentWords {
    /// The constant spelled by the first `len` bytes of `text`, at least one.
    #[inline]
    pub fn constant(&mut self, text: &str, len: usize, terms: &mut Terms) -> Term {
        let Some(window) = text.as_bytes().first_chunk().filter(|_| len <= LONGEST) else {
            return terms.constant(&text[..len]);
        };
        let word = u128::from_le_bytes(*window) & ((1 << (8 * len)) - 1);
        let (low, high) = (word as u64, (word >> 64) as u32);
        let known = self.set(low, high).0.iter().find(|entry| entry.0 == low && entry.1 == high);
        if let Some(&(_, _, term)) = known {
            return term;
        }
        let term = terms.constant(&text[..len]);
        self.remember((low, high, term));
        term
    }

    #[inline]
    fn set(&mut self, low: u64, high: u32) -> &mut Set {
        let hash = (low ^ u64::from(high) << 4).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let at = hash >> (64 - self.sets.len().trailing_zeros());
        &mut self.sets[at as usize]
    }

    fn remember(&mut self, entry: (u64, u32, Term)) {
        self.misses += 1;
        if self.misses > self.sets.len() * WAYS && self.sets.len() < MAX_SETS {
            self.sets = vec![EMPTY; self.sets.len() * 8];
        }
        let Set(entries) = self.set(entry.0, entry.1);
        entries.copy_within(..WAYS - 1, 1);
        entries[0] = entry;
    }
}
