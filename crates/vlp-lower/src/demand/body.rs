//! The parts of a body from which the rules of the demand are made.

use vlp_ir::{Predicate, Term};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Literal, Rule, bind_all};

use crate::statement::lift;

/// What can be known of a body before the order is: its positive atoms and its comparisons.
pub fn regular(body: &[Literal]) -> impl Iterator<Item = Literal> {
    body.iter().filter_map(|literal| match literal {
        Literal::Match(atom) | Literal::Bind(atom) => Some(Literal::Bind(atom.clone())),
        Literal::Compare(..) | Literal::Range(_) | Literal::Written(_) | Literal::False => {
            Some(literal.clone())
        }
        _ => None,
    })
}

/// Drops the literals that cannot be evaluated, and returns the variables that the rest bind.
pub fn keep_usable(body: &mut Vec<Literal>, vars: usize) -> Vec<bool> {
    let mut bound = vec![false; vars];
    let usable = bind_all(body, &mut bound);
    for (literal, is_usable) in std::mem::take(body).into_iter().zip(usable) {
        if is_usable {
            body.push(literal);
        }
    }
    bound
}

/// Adds the literal `known(name)` to a body.
pub fn require(known: Predicate, name: &Pattern, body: &mut Vec<Literal>, vars: &mut Vec<Term>) {
    let mut atom = AtomPattern::new(known, [name.clone()]);
    lift(&mut atom.args, vars, body);
    body.push(Literal::Bind(atom));
}

/// The literals that bind the rule's variables. They hold for every instance that may apply.
pub fn possible_body(rule: &Rule) -> Vec<Literal> {
    let nothing = vec![false; rule.vars.len()];
    let assigns = |literal: &&Literal| match literal {
        Literal::Nested(nested) => nested.assigned(&nothing).is_some(),
        _ => false,
    };
    regular(&rule.body).chain(rule.body.iter().filter(assigns).cloned()).collect()
}
