//! What the rules contribute to the program's constants, over which an unbound variable ranges.
//!
//! The domain is taken from the rules as they were written, so that nothing which a rewrite has
//! made up gets into it.

use vlp_ir::{Predicate, Term, Terms};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Literal};
use vlp_rules::{Role, SourceRule};

use crate::builder::Builder;

/// Returns the ground terms in `written`, and adds a rule for each of its ground intervals.
pub fn collect(written: &[SourceRule], domain: Predicate, builder: &mut Builder<'_>) -> Vec<Term> {
    let mut found = Vec::new();
    for SourceRule { rule, span, .. } in written {
        if let Some(name) = &rule.name {
            add_from_name(name, builder.terms, &mut found);
        }
        for atom in rule.head.atoms() {
            for arg in &atom.args {
                if atom.is_preference() {
                    add_from_name(arg, builder.terms, &mut found);
                } else if atom.predicate.name != Term::COST {
                    add_from(arg, &mut found);
                }
            }
        }
        rule.each_literal(&mut |literal, _| {
            match literal {
                Literal::Written(_) | Literal::Nested(_) => {}
                Literal::Ask(..) => {
                    literal.each_pattern(&mut |side| add_from_name(side, builder.terms, &mut found))
                }
                _ => literal.each_pattern(&mut |pattern| add_from(pattern, &mut found)),
            }
            if let Literal::Range(parts) = literal
                && let [_, low @ Pattern::Ground(_), high @ Pattern::Ground(_)] = &**parts
            {
                let head = AtomPattern::new(domain, [Pattern::Var(0)]);
                let range = Literal::Range(Box::new([Pattern::Var(0), low.clone(), high.clone()]));
                builder.add(Role::Demand, *span, head, vec![range], vec![Term::NONE]);
            }
        });
    }
    found
}

fn add_from(pattern: &Pattern, found: &mut Vec<Term>) {
    pattern.walk(&mut |part| found.extend(part.as_ground()));
}

/// A rule's name is not a constant, but what is inside it is.
fn add_from_name(name: &Pattern, terms: &Terms, found: &mut Vec<Term>) {
    match name.as_ground() {
        Some(name) => found.extend(terms.args(name)),
        None => add_from(name, found),
    }
}
