//! The values of patterns whose variables need not all be bound.

use vlp_ir::{Term, Terms};
use vlp_rules::pattern::{Pattern, Tuple};
use vlp_rules::rule::AtomPattern;

use crate::budget::Context;

/// The pattern's value. None if a variable is unbound or an operation has no result.
pub fn value(pattern: &Pattern, bindings: &[Term], cx: &mut Context<'_>) -> Option<Term> {
    if !pattern.all_vars(&|var| bindings[var] != Term::NONE) {
        return None;
    }
    pattern.eval(bindings, cx.terms, cx.limits).ok()
}

/// The pattern's value, with `_` for each part that has none.
pub fn partial_value(pattern: &Pattern, bindings: &[Term], cx: &mut Context<'_>) -> Term {
    if let Pattern::Function { name, negated, args } = pattern {
        let args: Tuple = args.iter().map(|arg| partial_value(arg, bindings, cx)).collect();
        return cx.terms.function(*name, *negated, &args);
    }
    value(pattern, bindings, cx).unwrap_or_else(|| wildcard(cx.terms))
}

/// The same for an atom.
pub fn partial_atom(atom: &AtomPattern, bindings: &[Term], cx: &mut Context<'_>) -> Term {
    let args: Tuple = atom.args.iter().map(|arg| partial_value(arg, bindings, cx)).collect();
    cx.terms.atom(atom.predicate, &args)
}

/// The `_` of [`partial_value`]. No program can spell it as a constant.
pub fn wildcard(terms: &mut Terms) -> Term {
    terms.constant("_")
}
