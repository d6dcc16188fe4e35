//! Makes a preference between all rows of two relations cost their sum, and not their product.
//!
//! ```text
//! (r(I) < r(J)) :- rule(I,K,P), rule(J,K,Q), P < Q.
//! ```
//!
//! becomes a predicate for each half of the body, and a [`Pairing`] of the two, which the grounder
//! sorts:
//!
//! ```text
//! $part(K,P,r(I)) :- rule(I,K,P).
//! (r(I) < r(J))   :- $part(K,P,r(I)), $part(K,Q,r(J)), P < Q.      % up to its closure
//! ```
//!
//! Without a comparison, as in `(a(X) < b(Y)).` and `#prefer q(X) over p(Y).`, all keys are equal
//! and the comparison is `<=`.
//!
//! # Why the answers stay the same
//!
//! The invariant is that the static preferences have the same transitive closure among all names
//! but `$between(…)`, and mention the same names. The order axioms make every pair of that closure
//! a fact, so a program cannot tell which of them were stated. Only an unnamed rule whose body the
//! grounder decides is rewritten, so it states nothing but facts, and the moment of their
//! derivation cannot matter. No rule has a `$between` name, so that only carries the order, and no
//! variable of the user's takes it as its value.

use std::sync::Arc;

use vlp_ir::{Comparison, Predicate};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Head, Literal, Pairing, Rule};
use vlp_rules::{Reserved, Role, SourceRule};

use super::auxiliary::{Auxiliaries, Part};
use super::halves::{Split, split};
use super::settled::Settled;
use super::variables::{LONGEST_BODY, each_body};
use crate::builder::Builder;
use crate::statement::lift;

pub fn rewrite(settled: &mut Settled, auxiliaries: &mut Auxiliaries, builder: &mut Builder<'_>) {
    let mut count = 0;
    for number in 0..builder.rules.len() {
        let source = builder.rules[number].clone();
        let Some(names) = stated_names(&source) else { continue };
        let Some(split) = split(&source.rule, names) else { continue };
        let open = settled.open_predicates(&builder.rules);
        if source.rule.body.iter().all(|literal| open.is_decided(literal)) {
            count += 1;
            let rule = pairing_rule(&source, names, split, count, auxiliaries, builder);
            builder.rules[number].rule = Arc::new(rule);
        }
    }
    if count > 0 {
        hide_nodes_from_questions(builder);
    }
}

/// The lower and the higher name, if the rule is unnamed and states one preference.
fn stated_names(source: &SourceRule) -> Option<[&Pattern; 2]> {
    let Rule { name: None, head: Head::Atom(head), body, .. } = &*source.rule else { return None };
    let (Predicate::PREC, [lower, higher]) = (head.predicate, &head.args[..]) else { return None };
    (source.role != Role::Demand && body.len() <= LONGEST_BODY).then_some([lower, higher])
}

fn pairing_rule(
    source: &SourceRule,
    names: [&Pattern; 2],
    Split { bodies, group, keys, marks }: Split,
    number: i32,
    auxiliaries: &mut Auxiliaries,
    builder: &mut Builder<'_>,
) -> Rule {
    let zero = Pattern::Ground(builder.terms.number(0));
    let (comparison, keys) = keys.unwrap_or((Comparison::LessEqual, [zero.clone(), zero]));
    let mut vars = source.rule.vars.clone();
    let mut body = Vec::new();
    // The head keeps the form of the names, by which an error finds the statement behind a pair.
    let mut head = AtomPattern::new(Predicate::PREC, []);
    for (half, literals) in bodies.into_iter().enumerate() {
        let columns = group.iter().chain([&keys]).chain(&marks);
        let mut values: Vec<Pattern> = columns.map(|both| both[half].clone()).collect();
        values.push(names[half].clone());
        let part = Part { values: values.clone(), body: literals };
        let predicate = auxiliaries.define(part, source, builder.terms);
        lift(&mut values, &mut vars, &mut Vec::new());
        head.args.extend(values.last().cloned());
        body.push(Literal::Bind(AtomPattern::new(predicate, values)));
    }
    let (between, number) = (Reserved::Between.symbol(builder.terms), builder.terms.number(number));
    let node = builder.terms.function(between, false, &[number]);
    body.push(Literal::Pairing(Pairing { comparison, has_marks: marks.is_some(), node }));
    Rule { name: None, head: Head::Atom(head), body, vars }
}

/// The closure leads through the nodes, but in `p(X) :- (a < X)` the variable must not take one.
fn hide_nodes_from_questions(builder: &mut Builder<'_>) {
    let closures = [false, true].map(|negated| builder.closure(negated));
    let is_closure = |atom: &AtomPattern| closures.contains(&atom.predicate);
    for source in &mut builder.rules {
        let mut asks = false;
        source
            .rule
            .each_literal(&mut |literal, _| asks |= literal.joined().is_some_and(is_closure));
        if !asks || source.rule.head.atoms().any(is_closure) {
            continue;
        }
        each_body(Arc::make_mut(&mut source.rule), &mut |body| {
            let questions = body.iter().filter_map(Literal::joined).filter(|atom| is_closure(atom));
            let mut sides: Vec<Pattern> = questions.flat_map(|atom| atom.args.clone()).collect();
            sides.retain(|side| matches!(side, Pattern::Var(_)));
            body.extend(sides.into_iter().map(Literal::Written));
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::shortened_rules;

    fn is_rewritten(program: &str) -> bool {
        let roles = [Role::Written, Role::Prefer].into_iter();
        let mut rules = roles.flat_map(|role| shortened_rules(program, role));
        rules.any(|rule| rule.starts_with("$prec") && rule.contains("$part"))
    }

    #[test]
    fn two_halves_over_facts_are_found_however_they_are_written() {
        for program in [
            "(r(I) < r(J)) :- p(I,_,P), p(J,_,Q), P < Q.",
            "(r(I) < s(J)) :- p(I,K,P), q(J,K,Q), on(K), not off(I), Q+1 <= P*2.",
            "(I < J) :- p(I,Y,M), p(J,Z,N), (Y,M) < (Z,N), I != J.",
            "(r(I) < r(J)) :- kind(I,C), kind(J,D), rank(C,P), rank(D,Q), P > Q.",
            "(r(I) < r(J)) :- p(I,K,A), p(J,L,B), K = L, P = A*2, Q = B*2, P < Q.",
            "(r(I) < r(J)) :- p(I), p(J), P = #count { X : q(I,X) }, Q = #count { X : q(J,X) }, P < Q.",
            "(r(I) < r(J)) :- I < J.",
            "(a(K,X) < b(K,Y)) :- p(K,X), q(K,Y).",
            "(a(X) < b(Y)).",
            "#prefer q(X) over p(Y).",
        ] {
            assert!(is_rewritten(program), "{program}");
        }
    }

    #[test]
    fn a_rule_that_is_dynamic_or_has_no_product_stays() {
        for program in [
            "{ p(1,1) }. (r(I) < r(J)) :- p(I,P), p(J,Q), P < Q.",
            "q :- not s. s :- not q. (r(I) < r(J)) :- p(I,P), p(J,Q), P < Q, q.",
            "(r(I) < r(J)) :- [meta], p(I,P), p(J,Q), P < Q.",
            "(r(I) < r(J)) :- p(I,P), p(J,Q), P < Q, rivals(I,J).",
            "(r(I) < r(J)) :- p(I,P), p(J,Q), P < Q, Q < P+3.",
            "(r(I) < r(J)) :- p(I), p(J), J = I+1.",
            "(a(X) < b(X)) :- p(X).",
            "(a(X) < b(Y)). (X < top) :- X != top.",
        ] {
            assert!(!is_rewritten(program), "{program}");
        }
    }
}
