//! Adds `:- p(X), -p(X).` for each predicate that occurs with both signs.
//!
//! Afterwards no answer set holds a literal together with its strong negation, which is what the
//! definition asks, and the later stages can take `-p` for a predicate like any other. A constraint
//! derives nothing, so every consistent answer set stays. Preferences are left to linking, since
//! transitivity derives them too.

use vlp_ir::{HashSet, Predicate, Term};
use vlp_rules::Role;
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Head, Literal, Rule};

use crate::builder::Builder;

pub fn forbid(derived: &HashSet<Predicate>, builder: &mut Builder<'_>) {
    // A request may bring the facts of a predicate that only a body names.
    let mut known = derived.clone();
    for source in &builder.rules {
        known.extend(source.rule.head.atoms().map(|atom| atom.predicate));
        source.rule.each_literal(&mut |literal, _| known.extend(literal.reads()));
    }
    let mut negated = Vec::new();
    for &predicate in &known {
        if predicate.negated
            && known.contains(&predicate.complement())
            && !builder.terms.is_internal(predicate.name)
        {
            negated.push(predicate);
        }
    }
    negated.sort_unstable();
    for predicate in negated {
        let args: Vec<Pattern> = (0..predicate.arity as usize).map(Pattern::Var).collect();
        let vars = vec![Term::NONE; args.len()];
        let body = vec![
            Literal::Match(AtomPattern::new(predicate.complement(), args.clone())),
            Literal::Match(AtomPattern::new(predicate, args)),
        ];
        let constraint = Rule { name: None, head: Head::Constraint, body, vars };
        builder.add_rule(Role::Consistency, None, constraint);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::lowered_rules;

    #[test]
    fn only_a_predicate_with_both_signs_gets_a_constraint() {
        let program = "p(1). a :- -p(2). -q(1). q(1,2). (a < b). neg (a < c).";
        assert_eq!(lowered_rules(program, Role::Consistency), [" :- p(V0), -p(V0)"]);
    }
}
