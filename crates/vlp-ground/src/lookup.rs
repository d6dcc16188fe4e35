//! Finds the rows that may match an atom, for readers of a finished grounding.

use std::ops::Range;
use std::sync::Arc;

use vlp_ir::{Term, Terms, hash_terms};
use vlp_rules::pattern::Pattern;

use crate::index::{GroupedIndex, Path};
use crate::relation::Relation;

/// Row numbers. It borrows nothing, so its reader may add terms meanwhile.
#[derive(Default)]
pub struct Candidates {
    all: Range<u32>,
    /// For each layer, its index and the places in it that are left.
    buckets: Vec<(Arc<GroupedIndex>, Range<u32>)>,
}

impl Relation {
    /// Every row that agrees with the bound parts of `args`, and perhaps some more.
    pub fn candidates(&self, args: &[Pattern], bindings: &[Term], terms: &Terms) -> Candidates {
        let (mut paths, mut key) = (Vec::new(), Vec::new());
        let mut pending = vec![(Path::new(), args)];
        while let Some((above, args)) = pending.pop() {
            for (position, arg) in (0..).zip(args) {
                let path: Path = above.iter().copied().chain([position]).collect();
                if arg.has_arithmetic() {
                    continue;
                } else if arg.all_vars(&|var| bindings[var] != Term::NONE) {
                    let Some(term) = arg.find(bindings, terms) else {
                        return Candidates::default();
                    };
                    paths.push(path);
                    key.push(term);
                } else {
                    pending.push((path, arg.children()));
                }
            }
        }
        if paths.is_empty() {
            return Candidates { all: 0..self.count(), buckets: Vec::new() };
        }
        let hash = hash_terms(0, key);
        let layers = self.parent().map(|parent| &**parent).into_iter().chain([self]);
        let buckets = layers.map(|layer| {
            let index = layer.index(&paths, terms);
            let places = index.places(hash);
            (index, places)
        });
        Candidates { all: 0..0, buckets: buckets.collect() }
    }
}

impl Iterator for Candidates {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        self.all.next().or_else(|| {
            self.buckets.iter_mut().find_map(|(index, places)| Some(index.row(places.next()?)))
        })
    }
}
