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
use super::certain::Certain;
use super::halves::{Keys, Split, split};
use super::variables::{LONGEST_BODY, each_body, vars_of};
use crate::builder::Builder;
use crate::statement::lift;

/// Says whether it has rewritten a rule.
pub fn rewrite(
    certain: &mut Certain,
    auxiliaries: &mut Auxiliaries,
    builder: &mut Builder<'_>,
) -> bool {
    let mut count = 0;
    for number in 0..builder.rules.len() {
        let source = builder.rules[number].clone();
        let Some(names) = stated_names(&source) else { continue };
        let Some(split) = split(&source.rule, names, builder.terms) else { continue };
        let open = certain.open_predicates(&builder.rules);
        if source.rule.body.iter().all(|literal| open.is_decided(literal)) {
            count += 1;
            let rule = pairing_rule(&source, names, split, count, auxiliaries, builder);
            builder.rules[number].rule = Arc::new(rule);
        }
    }
    count > 0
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
    let Keys { values: keys, comparison, margin } = keys.unwrap_or(Keys {
        values: [zero.clone(), zero],
        comparison: Comparison::LessEqual,
        margin: 0,
    });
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
    body.push(Literal::Pairing(Pairing { comparison, margin, has_marks: marks.is_some(), node }));
    Rule { name: None, head: Head::Atom(head), body, vars }
}

/// The order leads through the nodes, but the variable of `p(X) :- (a < X).` or of `(X < top).`
/// must not take one.
pub fn hide_nodes(builder: &mut Builder<'_>) {
    let mut lists_of_names = vec![builder.closure(false), builder.closure(true)];
    for symbol in [Reserved::Name, Reserved::Up, Reserved::Down] {
        lists_of_names.push(builder.reserved(symbol, 1));
    }
    let hide = |body: &mut Vec<Literal>| {
        let atoms = body.iter().filter_map(Literal::joined);
        let lists = atoms.filter(|atom| lists_of_names.contains(&atom.predicate));
        let mut names: Vec<Pattern> = lists.flat_map(|atom| atom.args.clone()).collect();
        names.retain(|name| matches!(name, Pattern::Var(_)));
        body.extend(names.into_iter().map(Literal::Written));
    };
    for source in &mut builder.rules {
        let mut reads = Vec::new();
        source.rule.each_literal(&mut |literal, _| reads.extend(literal.reads()));
        // A rule that walks along the direct preferences must pass through the nodes.
        let walks = reads.contains(&Predicate::PREC);
        if !walks && reads.iter().any(|read| lists_of_names.contains(read)) {
            each_body(Arc::make_mut(&mut source.rule), &mut |body| hide(body));
        }
    }
}

/// The demand for a name between two ends, `… :- $up(a(X)), $down(c(Y)).`, would search all of
/// `$down` for each `X`, even if no name there fits. So the names that fit are selected first.
pub fn select_ends(auxiliaries: &mut Auxiliaries, builder: &mut Builder<'_>) {
    let reached = [Reserved::Up, Reserved::Down].map(|symbol| builder.reserved(symbol, 1));
    for source in builder.rules.iter_mut().filter(|source| source.role == Role::Demand) {
        let place_of = |wanted| source.rule.body.iter().position(|one| one.reads() == Some(wanted));
        let [Some(up), Some(down)] = reached.map(place_of) else { continue };
        for at in [up, down] {
            let literal = source.rule.body[at].clone();
            let values: Vec<Pattern> = vars_of(&literal).into_iter().map(Pattern::Var).collect();
            let part = Part { values: values.clone(), body: vec![literal] };
            let predicate = auxiliaries.define(part, source, builder.terms);
            Arc::make_mut(&mut source.rule).body[at] =
                Literal::Bind(AtomPattern::new(predicate, values));
        }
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
            "(I < J) :- I < J.",
            "(r(I) < r(J)) :- p(I,P), p(J,Q), Q - P >= 10.",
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
        ] {
            assert!(!is_rewritten(program), "{program}");
        }
    }
}
