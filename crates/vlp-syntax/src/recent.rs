//! Remembers the words met lately. Finding a name in the term store touches three places in
//! memory, and that is most of the time it takes to read a file of facts; here it is one.
//! It is only a cache: a word that is too long, or has been pushed out, is looked up in the store.

use std::hint::black_box;

use smallvec::SmallVec;
use vlp_ir::{Term, Terms};

pub struct RecentWords {
    /// A power of two of them. A word's hash picks one.
    sets: Vec<Set>,
    misses: usize,
    /// The offset in the text up to which the sets of its words have been fetched.
    fetched: usize,
}

/// One cache line: words, padded with zeros, the newest first.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Set([Entry; WAYS]);

#[derive(Clone, Copy)]
struct Entry {
    /// The first eight bytes of the word, and the next four.
    low: u64,
    high: u32,
    term: Term,
}

const WAYS: usize = 4;
const LONGEST: usize = 12;
const EMPTY: Set = Set([Entry { low: 0, high: 0, term: Term::NONE }; WAYS]);
const MAX_SETS: usize = 1 << 16;

/// Fewer sets than this stay in the processor's cache by themselves.
const CACHED_SETS: usize = 1 << 12;
const LOOK_AHEAD_BYTES: usize = 1 << 10;

/// The ASCII characters of a word.
const IN_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'');
        byte += 1;
    }
    table
};

/// How many of the first bytes are ASCII characters of a word.
#[inline]
pub fn word_length(bytes: &[u8]) -> usize {
    bytes.iter().position(|&byte| !IN_WORD[usize::from(byte)]).unwrap_or(bytes.len())
}

/// The first `len` bytes, padded with zeros. None if they are too many, or the text ends soon.
#[inline]
fn pack(bytes: &[u8], len: usize) -> Option<(u64, u32)> {
    let window = bytes.first_chunk().filter(|_| len <= LONGEST)?;
    let word = u128::from_le_bytes(*window) & ((1 << (8 * len)) - 1);
    Some((word as u64, (word >> 64) as u32))
}

impl Default for RecentWords {
    fn default() -> Self {
        Self { sets: vec![EMPTY; 16], misses: 0, fetched: 0 }
    }
}

impl RecentWords {
    /// The constant spelled by the first `len` bytes of `text`, at least one.
    #[inline(always)]
    pub fn constant(&mut self, text: &str, len: usize, terms: &mut Terms) -> Term {
        let Some((low, high)) = pack(text.as_bytes(), len) else {
            return terms.constant(&text[..len]);
        };
        let Set(entries) = &self.sets[self.place(low, high)];
        let matching = entries.iter().map(|entry| (entry.low == low) & (entry.high == high));
        // One branch for all entries, since no branch could predict which of them matches.
        let hits = matching.rev().fold(0_u32, |hits, is_hit| hits << 1 | u32::from(is_hit));
        if let Some(&Entry { term, .. }) = entries.get(hits.trailing_zeros() as usize) {
            return term;
        }
        let term = terms.constant(&text[..len]);
        self.remember(Entry { low, high, term });
        term
    }

    /// Fetches the sets of the arguments that come next, all at once: the processor can wait for
    /// many reads of memory in the time that it waits for one.
    #[inline]
    pub fn look_ahead(&mut self, text: &[u8], at: usize) {
        if at < self.fetched || self.sets.len() < CACHED_SETS {
            return;
        }
        self.fetched = text.len().min(at + LOOK_AHEAD_BYTES);
        let mut places = SmallVec::<[u32; 256]>::new();
        for before in memchr::memchr2_iter(b'(', b',', &text[at..self.fetched]) {
            let rest = &text[at + before + 1..];
            let rest = rest.strip_prefix(b" ").unwrap_or(rest);
            if rest.first().is_some_and(u8::is_ascii_lowercase)
                && let Some((low, high)) = pack(rest, word_length(rest))
            {
                places.push(self.place(low, high) as u32);
            }
        }
        black_box(places.iter().fold(0, |all, &place| all ^ self.sets[place as usize].0[0].low));
    }

    #[inline]
    fn place(&self, low: u64, high: u32) -> usize {
        let hash = (low ^ u64::from(high) << 4).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (hash >> (64 - self.sets.len().trailing_zeros())) as usize
    }

    #[inline(never)]
    fn remember(&mut self, entry: Entry) {
        self.misses += 1;
        if self.misses > self.sets.len() * WAYS && self.sets.len() < MAX_SETS {
            self.sets = vec![EMPTY; self.sets.len() * 8];
        }
        let place = self.place(entry.low, entry.high);
        let Set(entries) = &mut self.sets[place];
        entries.copy_within(..WAYS - 1, 1);
        entries[0] = entry;
    }
}
