//! What the caller tells linking.

use vlp_ir::{Detail, Passing, Span, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LinkOptions {
    pub detail: Detail,
    pub passing: Passing,
    /// Whether every pair of the transitive closure gets an atom, to be shown.
    pub all_pairs: bool,
}

/// Where the source states an atom as a plain fact, so that an error can point there.
pub type FindFact<'a> = &'a dyn Fn(Term, &mut Terms) -> Option<Span>;
