//! Rewrites a part into the forms that clasp handles correctly.
//!
//! Every new atom is a function of the old ones, so the answer sets correspond one to one. Nothing
//! here depends on how clingo was built. A part without disjunctions or huge weights stays as it is.

mod disjunctions;
mod weights;

use vlp_ir::{Atom, FlatRules, Lit};
pub use weights::{fit_weights, weight_pieces};

use crate::parts::Part;

pub fn normalise(part: &mut Part) {
    fit_weights(&mut part.rules, &mut part.atoms, &mut part.costs);
    disjunctions::rewrite(&mut part.rules, &mut part.atoms);
}

/// Adds rules and atoms to a program.
struct Builder<'a> {
    rules: &'a mut FlatRules,
    atoms: &'a mut u32,
}

impl Builder<'_> {
    fn new_atom(&mut self) -> Atom {
        *self.atoms += 1;
        Atom(*self.atoms - 1)
    }

    /// A new atom that is derived from all of `body`.
    fn all_of(&mut self, body: &[Lit]) -> Atom {
        let all = self.new_atom();
        self.rules.normal(all, body.iter().copied());
        all
    }

    /// A new atom that is derived from each of `atoms`.
    fn any_of(&mut self, atoms: &[Atom]) -> Atom {
        let any = self.new_atom();
        for atom in atoms {
            self.rules.normal(any, [atom.pos()]);
        }
        any
    }
}
