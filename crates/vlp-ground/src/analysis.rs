//! What the planner can tell from a rule alone, without the tables.

use smallvec::SmallVec;
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Element, Literal, Nested, Rule};

/// A longer body keeps its first plan, since adaptive ones take time in the square of its length.
const MOST_ADAPTIVE_ATOMS: usize = 24;

/// The places of the positive atoms that have variables.
pub fn scanned_atoms(body: &[Literal]) -> SmallVec<[usize; 8]> {
    let has_variables = |atom: &AtomPattern| atom.args.iter().any(|arg| arg.as_ground().is_none());
    (0..body.len()).filter(|&at| body[at].joined().is_some_and(has_variables)).collect()
}

pub fn has_choices(body: &[Literal]) -> bool {
    (2..=MOST_ADAPTIVE_ATOMS).contains(&scanned_atoms(body).len())
}

/// Whether an operation in the body can overflow or be undefined.
pub fn computes(rule: &Rule) -> bool {
    let mut computes = false;
    rule.each_literal(&mut |literal, _| {
        // An interval or an aggregate may meet a term that is no integer.
        computes |= matches!(literal, Literal::Range(_) | Literal::Nested(_));
        literal.each_pattern(&mut |pattern| computes |= pattern.has_arithmetic());
    });
    computes
}

/// Whether a positive atom has a variable that the head lacks.
pub fn drops_variables(rule: &Rule, in_head: &[bool]) -> bool {
    let mut args = rule.body.iter().filter_map(Literal::joined).flat_map(|atom| &atom.args);
    args.any(|arg| !arg.is_bound(in_head))
}

/// Whether the body or a condition could have an adaptive plan.
pub fn may_adapt(rule: &Rule) -> bool {
    let mut elements: Vec<&Element> =
        rule.head.elements().iter().map(|(_, element)| element).collect();
    for literal in &rule.body {
        if let Literal::Nested(nested) = literal {
            elements.extend(&nested.elements);
        }
    }
    has_choices(&rule.body) || elements.iter().any(|element| has_choices(&element.condition))
}

/// A join finds each binding once. So the tuples of a sole element differ if they have all its variables.
pub fn has_distinct_tuples(nested: &Nested, bound: &[bool]) -> bool {
    let [element] = &nested.elements[..] else { return false };
    let mut are_distinct = true;
    element.each_var(&mut |var| {
        are_distinct &= bound[var] || element.tuple.contains(&Pattern::Var(var))
    });
    are_distinct
}
