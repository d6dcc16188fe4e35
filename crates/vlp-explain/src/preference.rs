//! Preferences and the names in them, as lowering leaves them.

use vlp_ir::{AtomName, Name, Predicate, Program, Term, Terms};
use vlp_rules::Reserved;

/// The two names of `(lower < higher)`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pair {
    pub lower: Term,
    pub higher: Term,
}

/// `(lower < higher)`, or its strong negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Preference {
    pub pair: Pair,
    pub is_negated: bool,
}

/// What a name in the order stands for.
#[derive(Clone, Copy)]
pub enum NameKind<'t> {
    /// The user wrote it.
    Written,
    /// The top or the bottom of the instances that share this written name.
    EndOfShared(Term),
    /// Just above all rules with this head, for `#prefer`.
    Above(Term),
    /// Just below them.
    Below(Term),
    /// One instance of the rule to which `#prefer` gave this number.
    Instance { number: Term, values: &'t [Term] },
    /// Anything else that lowering made up.
    Other,
}

impl Pair {
    pub fn of_names(lower: Name, higher: Name, program: &Program) -> Self {
        let names = &program.order.names;
        Self { lower: names[lower.index()], higher: names[higher.index()] }
    }

    pub fn reversed(self) -> Self {
        Self { lower: self.higher, higher: self.lower }
    }

    pub fn atom(self, terms: &mut Terms) -> Term {
        terms.atom(Predicate::PREC, &[self.lower, self.higher])
    }

    /// The pair as the user knows it: one between written names, or a `#prefer`. None for the
    /// steps that only lead from a rule to its `#prefer` and back.
    pub fn as_written(self, terms: &Terms) -> Option<Self> {
        let shared = |name| match NameKind::of(name, terms) {
            NameKind::EndOfShared(shared) => shared,
            _ => name,
        };
        let (lower, higher) = (shared(self.lower), shared(self.higher));
        match (NameKind::of(lower, terms), NameKind::of(higher, terms)) {
            (NameKind::Written, NameKind::Written) | (NameKind::Above(_), NameKind::Below(_)) => {
                Some(Self { lower, higher })
            }
            _ => None,
        }
    }
}

impl Preference {
    /// None if the atom is an ordinary literal.
    pub fn of(atom: Term, terms: &Terms) -> Option<Self> {
        match terms.as_atom(atom)? {
            (Predicate { name: Term::PREC, negated, .. }, &[lower, higher]) => {
                Some(Self { pair: Pair { lower, higher }, is_negated: negated })
            }
            _ => None,
        }
    }

    /// The same for an atom of a ground program.
    pub fn of_ground(atom: AtomName, program: &Program) -> Option<Self> {
        let AtomName::Preference { lower, higher, negated } = atom else { return None };
        Some(Self { pair: Pair::of_names(lower, higher, program), is_negated: negated })
    }

    pub fn atom(self, terms: &mut Terms) -> Term {
        terms.function(Term::PREC, self.is_negated, &[self.pair.lower, self.pair.higher])
    }
}

impl<'t> NameKind<'t> {
    pub fn of(name: Term, terms: &'t Terms) -> Self {
        if !terms.is_internal(name) {
            return Self::Written;
        }
        match (Reserved::of(name, terms), terms.args(name)) {
            (Some(Reserved::Hi | Reserved::Lo), &[shared]) => Self::EndOfShared(shared),
            (Some(Reserved::Above), &[head]) => Self::Above(head),
            (Some(Reserved::Below), &[head]) => Self::Below(head),
            (Some(Reserved::Rule), [number, values @ ..]) => {
                Self::Instance { number: *number, values }
            }
            _ => Self::Other,
        }
    }
}
