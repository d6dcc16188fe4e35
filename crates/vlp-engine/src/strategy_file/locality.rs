//! Tells whether a strategy file is *local*: whether what it says about a rule depends only on that
//! rule's neighbourhood, and not on what the literals there are called.
//!
//! ```text
//! ko(R) :- rival(R,S), ap(S).       % local
//! ko(R) :- rule(R), ap(S).          % not: nothing joins S to R
//! ko(R) :- head(R,flies(X)).        % not: it looks inside a literal
//! ```
//!
//! A file is local if it has no facts, does not read `named`, and in each of its rules
//!
//! - every argument is a variable, and variables are compared only by `=` and `!=`;
//! - some positive atom is neither `holds` nor `complement`;
//! - positive atoms lead from the variables of that atom to all others, also in conditions.
//!
//! All arguments of a row of the description lie in one neighbourhood, so by induction those of
//! each ground rule do. The test errs towards no, which costs only speed.

use vlp_ir::{Comparison, Function, Predicate, Terms};
use vlp_rules::RuleSet;
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Element, Head, Literal, Nested, NestedKind, Rule};

use super::check::Reads;
use super::vocabulary::Word;

pub fn is_local(file: &RuleSet, reads: &Reads, terms: &mut Terms) -> bool {
    let about_literals = [Word::Holds, Word::Complement].map(|word| word.predicate(terms));
    let mut predicates = file.components.iter().flat_map(|placed| &placed.component.predicates);
    !reads.words.contains_key(&Word::Named)
        && predicates.all(|(_, facts)| facts.rows == 0)
        && file.rules.iter().all(|source| is_local_rule(&source.rule, &about_literals))
}

fn is_local_rule(rule: &Rule, about_literals: &[Predicate]) -> bool {
    let mut positive = rule.body.iter().filter_map(Literal::joined);
    let Some(anchor) = positive.find(|atom| !about_literals.contains(&atom.predicate)) else {
        return false;
    };
    let mut reached = Reached(vec![false; rule.vars.len()]);
    reached.add(anchor);
    reached.follow(&rule.body);
    reached.covers_all(&rule.body) && reached.covers_head(&rule.head)
}

/// By variable, whether it lies in the neighbourhood of the rule's first variables.
#[derive(Clone)]
struct Reached(Vec<bool>);

impl Reached {
    fn add(&mut self, atom: &AtomPattern) {
        for arg in &atom.args {
            arg.each_var(&mut |var| self.0[var] = true);
        }
    }

    /// Adds the variables that the positive atoms lead to.
    fn follow(&mut self, literals: &[Literal]) {
        let mut atoms: Vec<&AtomPattern> = literals.iter().filter_map(Literal::joined).collect();
        while let Some(next) = atoms.iter().position(|atom| self.touches(atom)) {
            self.add(atoms.swap_remove(next));
        }
    }

    fn within(&self, element: &Element) -> Self {
        let mut inner = self.clone();
        inner.follow(&element.condition);
        inner
    }

    fn has(&self, pattern: &Pattern) -> bool {
        matches!(*pattern, Pattern::Var(var) if self.0[var])
    }

    fn touches(&self, atom: &AtomPattern) -> bool {
        atom.args.iter().any(|arg| self.has(arg))
    }

    fn covers_atom(&self, atom: &AtomPattern) -> bool {
        !atom.args.is_empty() && atom.args.iter().all(|arg| self.has(arg))
    }

    fn covers_all(&self, literals: &[Literal]) -> bool {
        literals.iter().all(|literal| self.covers(literal))
    }

    fn covers(&self, literal: &Literal) -> bool {
        match literal {
            Literal::Match(atom)
            | Literal::Bind(atom)
            | Literal::Not(atom)
            | Literal::NotNot(atom) => self.covers_atom(atom),
            Literal::Compare(Comparison::Equal | Comparison::NotEqual, left, right) => {
                self.has(left) && self.has(right)
            }
            Literal::Nested(nested) => self.covers_nested(nested),
            Literal::False => true,
            _ => false,
        }
    }

    fn covers_nested(&self, nested: &Nested) -> bool {
        let is_count = match &nested.kind {
            NestedKind::Aggregate { function: Function::Count, guards, .. }
                if guards.iter().all(|(_, bound)| matches!(bound, Pattern::Ground(_))) =>
            {
                true
            }
            NestedKind::Aggregate { .. } => return false,
            NestedKind::Conditional | NestedKind::NoneOf => false,
        };
        nested.elements.iter().all(|element| {
            let inner = self.within(element);
            inner.covers_all(&element.condition)
                && element.consequents.iter().all(|literals| inner.covers_all(literals))
                && (!is_count || element.tuple.iter().all(|part| inner.has(part)))
        })
    }

    fn covers_head(&self, head: &Head) -> bool {
        match head {
            Head::Constraint => true,
            Head::Atom(atom) => self.covers_atom(atom),
            Head::Group(group) => {
                group.guards.is_empty()
                    && group.elements.iter().all(|(atom, element)| {
                        let inner = self.within(element);
                        inner.covers_all(&element.condition)
                            && atom.as_ref().is_some_and(|atom| inner.covers_atom(atom))
                    })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use vlp_ground::{Context, JoinOptions};
    use vlp_ir::{Limits, Monitor};

    use super::super::{OVERRIDE_TEXT, check};
    use super::*;

    fn is_local_with(line: &str) -> bool {
        let (terms, limits, monitor) =
            (&mut Terms::default(), &Limits::default(), &Monitor::default());
        let mut cx = Context { terms, limits, monitor, joins: JoinOptions::default(), size: 0 };
        let checked = check::read(&Arc::new(format!("{OVERRIDE_TEXT}{line}")), &mut cx);
        let Ok(checked) = checked else { panic!("refused: {line}") };
        is_local(&checked.lowered.rules, &checked.reads, cx.terms)
    }

    #[test]
    fn rules_that_stay_in_one_neighbourhood_are_local() {
        for line in [
            "",
            "ko(R) :- rule(R), not head(R,_).",
            "ko(R) :- head(R,L), head(S,L), R != S, bl(S).",
            "ko(R) :- rule(R), #count { S : rival(R,S), ap(S) } > 1.",
            "{ ko(R) } :- rival(R,_).",
        ] {
            assert!(is_local_with(line), "{line}");
        }
    }

    #[test]
    fn rules_that_see_further_or_look_inside_literals_are_not() {
        for line in [
            "ko(R) :- rule(R), ap(S).",
            "ko(R) :- rule(R), ap(S) : rule(S).",
            "ko(R) :- head(R,flies(_)).",
            "ko(R) :- named(R,N), head(R,N).",
            "ko(R) :- head(R,L), defeater(R,M), L < M.",
            "bad(p). ko(R) :- head(R,L), bad(L).",
            ":- holds(L), complement(L,M), not holds(M).",
        ] {
            assert!(!is_local_with(line), "{line}");
        }
    }
}
