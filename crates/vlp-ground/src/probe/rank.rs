//! The order in which a probe takes the literals of a body.

use vlp_ir::{Predicate, Sign};
use vlp_rules::pattern::Var;
use vlp_rules::rule::Literal;

/// Where a literal comes in a probe, earliest first.
///
/// Grounding starts from the smallest relation. A probe follows the given values instead, so that
/// its dead ends are about them: for `at(Y) :- at(X), next(X,Y)` and `Y = 5` it finds that `at(4)`
/// is missing, and not that `next(X,5)` is missing for each `at(X)`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Arithmetic,
    Prerequisite { is_recursive: bool },
    OtherTest,
    ScanWithBoundVariable(Breadth),
    ScanWithConstant(Breadth),
    Scan(Breadth),
    Interval,
    ScanThatOnlyBinds(Breadth),
    Nested,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Breadth {
    /// Whether the atom is recursive with the head, or no prerequisite.
    is_late: bool,
    rows: u32,
}

/// `is_recursive` and `rows` tell of a predicate whether it is recursive with the head, and its size.
pub fn rank(
    literal: &Literal,
    bound: &[bool],
    binds: &[Var],
    is_recursive: impl Fn(Predicate) -> bool,
    rows: impl Fn(Predicate) -> u32,
) -> Rank {
    let Some(atom) = literal.atom() else {
        return match literal {
            Literal::Nested(_) => Rank::Nested,
            Literal::Range(_) if !binds.is_empty() => Rank::Interval,
            _ => Rank::Arithmetic,
        };
    };
    let is_prerequisite = matches!(literal.signed_atom(), Some((Sign::Plain, _)));
    let is_recursive = is_recursive(atom.predicate);
    if binds.is_empty() {
        return if is_prerequisite { Rank::Prerequisite { is_recursive } } else { Rank::OtherTest };
    }
    let rows = rows(atom.predicate);
    let breadth = Breadth { is_late: is_recursive || !is_prerequisite, rows };
    if atom.args.iter().any(|arg| !arg.all_vars(&|var| !bound[var])) {
        Rank::ScanWithBoundVariable(breadth)
    } else if !is_prerequisite {
        Rank::ScanThatOnlyBinds(breadth)
    } else if atom.args.iter().any(|arg| arg.as_ground().is_some()) {
        Rank::ScanWithConstant(breadth)
    } else {
        Rank::Scan(breadth)
    }
}
