//! What is known of each atom before any search.

use vlp_ir::{Atom, Lit, Tagged};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    Open,
    False,
    /// In every answer set, but its derivation is still to be found.
    Required,
    Derived,
}

/// What is known without search.
pub struct Reduced {
    /// By atom.
    pub(crate) truth: Vec<Truth>,
}

impl Truth {
    #[inline]
    pub fn holds(self) -> bool {
        matches!(self, Truth::Required | Truth::Derived)
    }

    /// Whether the atom is false or derived, so that the search has nothing to do with it.
    #[inline]
    pub fn is_decided(self) -> bool {
        matches!(self, Truth::False | Truth::Derived)
    }

    /// The value of a literal on an atom with this truth.
    #[inline]
    pub fn of(self, lit: Lit) -> Option<bool> {
        if self == Truth::Open { None } else { Some(self.holds() != lit.is_negative()) }
    }
}

impl Reduced {
    /// Nothing is known: clingo gets the whole program.
    pub fn nothing(tagged: &Tagged) -> Self {
        Self { truth: vec![Truth::Open; tagged.atoms] }
    }

    #[inline]
    pub fn truth(&self, atom: Atom) -> Truth {
        self.truth[atom.index()]
    }

    #[inline]
    pub(crate) fn value(&self, lit: Lit) -> Option<bool> {
        self.truth(lit.atom()).of(lit)
    }

    pub(crate) fn atoms_that_are(&self, wanted: Truth) -> impl Iterator<Item = Atom> {
        (0..self.truth.len() as u32).map(Atom).filter(move |&atom| self.truth(atom) == wanted)
    }
}
