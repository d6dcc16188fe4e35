//! Adds rules and atoms to a program.

use vlp_ir::{Atom, FlatRules, Lit};

pub struct Builder<'a> {
    pub rules: &'a mut FlatRules,
    pub atoms: &'a mut u32,
}

impl Builder<'_> {
    pub fn new_atom(&mut self) -> Atom {
        *self.atoms += 1;
        Atom(*self.atoms - 1)
    }

    /// A new atom that is derived from all of `body`.
    pub fn all_of(&mut self, body: &[Lit]) -> Atom {
        let all = self.new_atom();
        self.rules.normal(all, body.iter().copied());
        all
    }

    /// A new atom that is derived from each of `atoms`.
    pub fn any_of(&mut self, atoms: &[Atom]) -> Atom {
        let any = self.new_atom();
        for atom in atoms {
            self.rules.normal(any, [atom.pos()]);
        }
        any
    }
}
