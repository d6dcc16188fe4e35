//! The answer sets that a walk has found, no two of which show the same.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

/// Most differ little from the first, so each is held as that difference.
#[derive(Default)]
pub struct Guesses {
    /// By place among the shown atoms, whether it is in the first answer set.
    first: Vec<bool>,
    /// For each answer set that has not been passed yet, the places where it differs, ascending.
    /// They stay in the order found, so that asking for more keeps the numbers of the first.
    differences: VecDeque<Arc<[u32]>>,
    known: BTreeSet<Arc<[u32]>>,
    /// What the differences take, in places.
    size: usize,
}

/// The size at which a walk gives up. A search needs no memory for each answer set.
const MAX_SIZE: usize = 1 << 23;
/// What an entry takes beside its places.
const ENTRY_SIZE: usize = 16;

impl Guesses {
    pub(super) fn count(&self) -> usize {
        self.differences.len()
    }

    pub(super) fn is_full(&self) -> bool {
        self.size > MAX_SIZE
    }

    /// Takes the truth of each shown atom, and says whether the answer set is new.
    pub(super) fn insert(&mut self, truths: Vec<bool>) -> bool {
        if self.differences.is_empty() {
            self.first.clone_from(&truths);
        }
        let differs = |&place: &u32| truths[place as usize] != self.first[place as usize];
        let difference: Arc<[u32]> = (0..truths.len() as u32).filter(differs).collect();
        let size = ENTRY_SIZE + difference.len();
        let is_new = self.known.insert(difference.clone());
        if is_new {
            self.differences.push_back(difference);
            self.size += size;
        }
        is_new
    }

    /// The places of the shown atoms that hold in the current answer set.
    pub(crate) fn model(&self) -> impl Iterator<Item = usize> + use<> {
        let mut truths = self.first.clone();
        for &place in self.differences.front().map_or(&[][..], |places| places) {
            truths[place as usize] = !truths[place as usize];
        }
        (0..truths.len()).filter(move |&place| truths[place])
    }

    /// Whether the current answer set is not the last that was found.
    pub(crate) fn has_next(&self) -> bool {
        self.differences.len() > 1
    }

    pub(crate) fn advance(&mut self) {
        self.differences.pop_front();
    }
}
