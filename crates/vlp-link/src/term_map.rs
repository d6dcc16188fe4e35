//! A map from terms to dense ids.

use vlp_ir::{HashMap, Term, Terms};

/// How much of a rule base is linked. It chooses the faster representation, and nothing else.
#[derive(Clone, Copy)]
pub enum Coverage {
    /// An array over all terms pays.
    Whole,
    /// The cost must not grow with the rule base, so only a hash map is used.
    FewParts,
}

pub struct TermMap {
    /// By slot, one more than the id, so that fresh zeroed memory needs no writing.
    dense: Vec<u32>,
    /// The terms that have no place in `dense`.
    sparse: HashMap<Term, u32>,
}

impl TermMap {
    pub fn new(coverage: Coverage, terms: &Terms) -> Self {
        let slots = match coverage {
            Coverage::Whole => terms.slots(),
            Coverage::FewParts => 0,
        };
        Self { dense: vec![0; slots], sparse: HashMap::default() }
    }

    #[inline]
    pub fn get(&self, term: Term) -> Option<u32> {
        match term.slot().and_then(|slot| self.dense.get(slot)) {
            Some(id) => id.checked_sub(1),
            None => self.sparse.get(&term).copied(),
        }
    }

    #[inline]
    pub fn insert(&mut self, term: Term, id: u32) {
        if let Some(place) = term.slot().and_then(|slot| self.dense.get_mut(slot)) {
            *place = id + 1;
        } else {
            self.sparse.insert(term, id);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_old_terms_new_terms_and_numbers() {
        for coverage in [Coverage::Whole, Coverage::FewParts] {
            let terms = &mut Terms::default();
            let old = terms.constant("old");
            let mut map = TermMap::new(coverage, terms);
            for (id, term) in (0..).zip([old, terms.constant("new"), terms.number(7)]) {
                assert_eq!(map.get(term), None);
                map.insert(term, id);
                assert_eq!(map.get(term), Some(id));
            }
        }
    }
}
