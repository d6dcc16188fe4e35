//! Rewrites a part into the forms that clasp handles correctly.
//!
//! Every new atom is a function of the old ones, so the answer sets correspond one to one. Nothing
//! here depends on how clingo was built. A part without disjunctions or huge weights stays as it is.

mod builder;
mod disjunctions;
mod weights;

pub use weights::{fit_weights, weight_pieces};

use crate::part::Part;

pub fn normalise(part: &mut Part) {
    fit_weights(&mut part.rules, &mut part.atoms, &mut part.costs);
    disjunctions::rewrite(&mut part.rules, &mut part.atoms);
}
