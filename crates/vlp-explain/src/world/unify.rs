//! Fits a rule to the atom or the name that is asked about, in which `_` stands for any term.
//!
//! Arithmetic such as the head `p(X*X)` is left to the grounder, as an equation of the body.

use vlp_ground::probe::Body;
use vlp_ir::{Term, Value};
use vlp_rules::pattern::{Pattern, Tuple};
use vlp_rules::rule::AtomPattern;

use super::truth::World;

/// Binds variables of the body so that the pattern is the atom, and says whether it can be.
pub fn unify_atom<'a>(
    world: &mut World<'a>,
    pattern: &'a AtomPattern,
    atom: Term,
    body: &mut Body<'a>,
) -> bool {
    let Some((predicate, args)) = world.terms.as_atom(atom) else { return false };
    body.head = Some(predicate);
    let args = Tuple::from_slice(args);
    predicate == pattern.predicate && unify_all(world, &pattern.args, &args, body)
}

/// The same for a term.
pub fn unify<'a>(
    world: &mut World<'a>,
    pattern: &'a Pattern,
    term: Term,
    body: &mut Body<'a>,
) -> bool {
    if term == world.wildcard {
        return true;
    }
    match (pattern, world.terms.value(term)) {
        (
            Pattern::Function { name, negated, args },
            Value::Function { name: found, negated: sign, args: values },
        ) => {
            let values = Tuple::from_slice(values);
            (*name, *negated, args.len()) == (found, sign, values.len())
                && unify_all(world, args, &values, body)
        }
        (Pattern::Ground(ground), _) => covers(world, term, *ground),
        // A variable cannot hold a part of a value, so it stays unbound.
        _ if world.has_wildcard(term) => true,
        _ if pattern.is_arithmetic() => {
            body.equations.push((pattern, term));
            true
        }
        _ => pattern.matches(term, &mut body.bindings, world.terms, world.limits),
    }
}

fn unify_all<'a>(
    world: &mut World<'a>,
    patterns: &'a [Pattern],
    terms: &[Term],
    body: &mut Body<'a>,
) -> bool {
    patterns.iter().zip(terms).all(|(pattern, &term)| unify(world, pattern, term, body))
}

/// Whether some terms in place of the wildcards of `general` give `term`.
fn covers(world: &World<'_>, general: Term, term: Term) -> bool {
    if general == term || general == world.wildcard {
        return true;
    }
    match (world.terms.as_atom(general), world.terms.as_atom(term)) {
        (Some((function, general_args)), Some((other, args))) if function == other => {
            general_args.iter().zip(args).all(|(&general, &arg)| covers(world, general, arg))
        }
        _ => false,
    }
}
