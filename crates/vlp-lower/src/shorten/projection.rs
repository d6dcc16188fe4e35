//! Keeps a variable that only one atom needs from multiplying the instances of a rule.
//!
//! ```text
//! :- booked(D,_), booked(D+1,R), R > 9.
//!
//! $part1(D) :- booked(D,_).
//! $part2(E) :- booked(E,R), R > 9.
//! :- $part1(D), $part2(D+1).
//! ```
//!
//! The literals that move are an *ear* of the body: one positive atom, and tests on its variables.
//! So the new predicate has no more rows than that atom. Taking one ear off may leave another.
//!
//! # Why the answers stay the same
//!
//! The invariant is that the new atom has one rule, and stands where the body of that rule stood.
//! It is derived just when some instance of the ear holds, with nothing in between that could wait,
//! since both rules are unnamed. Unfolding it gives back the instances that there were, also in a
//! mirror, which copies unnamed rules one by one.
//!
//! A named rule stays as it is. Lower rules wait for each of its instances, and so for each atom
//! that `_` stands for. They would then wait only for the first.

use std::sync::Arc;

use vlp_ir::Terms;
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Element, Head, Literal, Rule};
use vlp_rules::{Role, SourceRule};

use super::auxiliary::{Auxiliaries, Part};
use super::certain::{Certain, OpenPredicates};
use super::variables::{LONGEST_BODY, Vars, vars_of, vars_of_patterns};
use crate::builder::Builder;

pub fn rewrite(certain: &mut Certain, auxiliaries: &mut Auxiliaries, builder: &mut Builder<'_>) {
    for number in 0..builder.rules.len() {
        let source = &builder.rules[number];
        if source.role != Role::Written || source.rule.name.is_some() || !has_a_join(&source.rule) {
            continue;
        }
        let open = certain.open_predicates(&builder.rules);
        let mut projector =
            Projector { source, open, auxiliaries, terms: builder.terms, has_changed: false };
        let mut rule = Rule::clone(&source.rule);
        projector.rule(&mut rule);
        if projector.has_changed {
            builder.rules[number].rule = Arc::new(rule);
        }
    }
}

fn has_a_join(rule: &Rule) -> bool {
    if rule.vars.len() < 2 {
        return false;
    }
    let mut generators = 0;
    rule.each_literal(&mut |literal, _| generators += usize::from(is_generator(literal)));
    generators > 1
}

/// Whether the literal can have several matches.
fn is_generator(literal: &Literal) -> bool {
    literal.joined().is_some() || matches!(literal, Literal::Range(_))
}

/// The variables that generators bind in these literals and within them.
fn generated_vars<'l>(literals: impl IntoIterator<Item = &'l Literal>) -> Vars {
    let mut vars = Vars::new();
    let mut add = |literal: &Literal| {
        if is_generator(literal) {
            vars.extend(vars_of(literal));
        }
    };
    for literal in literals {
        add(literal);
        literal.each_inner(&mut add);
    }
    vars
}

/// Works on one rule.
struct Projector<'p> {
    source: &'p SourceRule,
    open: &'p mut OpenPredicates,
    auxiliaries: &'p mut Auxiliaries,
    terms: &'p mut Terms,
    has_changed: bool,
}

/// What lies around a body or a condition.
struct Surroundings {
    /// The variables that are used there.
    needed: Vars,
    /// The variables for each value of which the body is written out again.
    repeated_for: Vars,
}

/// The places in a body of the literals that move, and the variables that stay behind.
struct Ear {
    members: Vec<usize>,
    kept: Vars,
}

impl Projector<'_> {
    fn rule(&mut self, rule: &mut Rule) {
        let mut around = Surroundings { needed: Vars::new(), repeated_for: Vars::new() };
        rule.head.each_global(&mut |pattern| around.needed.extend(vars_of_patterns([pattern])));
        for (atom, element) in rule.head.elements() {
            around.needed.extend(vars_of_patterns(atom.iter().flat_map(|atom| &atom.args)));
            element.each_var(&mut |var| _ = around.needed.insert(var));
            around.repeated_for.extend(generated_vars(&element.condition));
        }
        // Where a rule makes only facts, the join itself drops the variables that it is done with.
        let makes_only_facts = matches!(rule.head, Head::Atom(_))
            && rule.body.iter().all(|literal| self.open.is_decided(literal));
        if !makes_only_facts {
            self.body(&mut rule.body, &around);
        }

        let is_global = rule.global_vars();
        let global: Vars = (0..is_global.len()).filter(|&var| is_global[var]).collect();
        for literal in &mut rule.body {
            if let Literal::Nested(nested) = literal {
                for element in &mut nested.elements {
                    self.element(element, None, &global);
                }
            }
        }
        if let Head::Group(group) = &mut rule.head {
            for (atom, element) in &mut group.elements {
                self.element(element, atom.as_ref(), &global);
            }
        }
    }

    /// `atom` is what the element derives, if it is part of a head.
    fn element(&mut self, element: &mut Element, atom: Option<&AtomPattern>, global: &Vars) {
        let results = element.tuple.iter().chain(atom.iter().flat_map(|atom| &atom.args));
        let mut needed = &vars_of_patterns(results) | global;
        for literal in element.consequents.iter().flatten() {
            needed.extend(vars_of(literal));
        }
        let mut repeated_for = Vars::new();
        if !element.condition.iter().all(|literal| self.open.is_decided(literal)) {
            // The grounder collects a nested literal once for the outer variables that it uses.
            element.each_var(&mut |var| _ = repeated_for.insert(var));
            repeated_for.retain(|var| global.contains(var));
        }
        self.body(&mut element.condition, &Surroundings { needed, repeated_for });
    }

    fn body(&mut self, body: &mut Vec<Literal>, around: &Surroundings) {
        if body.len() > LONGEST_BODY {
            return;
        }
        // Each round takes a variable out of the body.
        while let Some(Ear { members, kept }) = (0..body.len()).find_map(|at| ear(body, at, around))
        {
            let values: Vec<Pattern> = kept.into_iter().map(Pattern::Var).collect();
            let moved: Vec<Literal> = members.iter().map(|&at| body[at].clone()).collect();
            let is_decided = moved.iter().all(|literal| self.open.is_decided(literal));
            let part = Part { values: values.clone(), body: moved };
            let predicate = self.auxiliaries.define(part, self.source, self.terms);
            if !is_decided {
                self.open.insert(predicate);
            }
            body[members[0]] = Literal::Match(AtomPattern::new(predicate, values));
            for &at in members[1..].iter().rev() {
                body.remove(at);
            }
            self.has_changed = true;
        }
    }
}

/// The ear of the atom at `at`. None if it has no variable to itself, or nothing multiplies it.
fn ear(body: &[Literal], at: usize, around: &Surroundings) -> Option<Ear> {
    let Literal::Match(_) = &body[at] else { return None };
    let own = vars_of(&body[at]);
    let can_move = |literal: &Literal| {
        let is_simple = matches!(
            literal,
            Literal::Match(_) | Literal::Not(_) | Literal::NotNot(_) | Literal::Compare(..)
        );
        // On its own the ear meets rows that the join does not, and an operation might fail on them.
        let mut computes = false;
        literal.each_pattern(&mut |pattern| computes |= pattern.has_arithmetic());
        is_simple && !computes && vars_of(literal).is_subset(&own)
    };
    let mut local = &own - &around.needed;
    for literal in body.iter().filter(|literal| !can_move(literal)) {
        local = &local - &vars_of(literal);
    }
    let is_multiplied =
        !generated_vars(body).is_subset(&own) || !around.repeated_for.is_subset(&own);
    if local.is_empty() || !is_multiplied {
        return None;
    }
    let members = (0..body.len()).filter(|&at| !vars_of(&body[at]).is_disjoint(&local)).collect();
    Some(Ear { members, kept: &own - &local })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::shortened_rules;

    fn rules(rule: &str) -> Vec<String> {
        shortened_rules(&format!("{{ b(1,1) }}. {rule}"), Role::Written).split_off(1)
    }

    #[test]
    fn equal_ears_share_a_predicate() {
        assert_eq!(
            rules(":- b(D,_), b(E,_), next(D,E), b(F,_), next(E,F), F > D."),
            [
                " :- $part 1 b(V0), $part 1 b(V2), next(V0,V2), $part 1 b(V4), next(V2,V4)",
                "$part 1 b(V0) :- b(V0,V1)"
            ]
        );
    }

    #[test]
    fn a_path_is_taken_off_from_its_end() {
        assert_eq!(rules("p(W) :- b(W,X), b(X,Y), b(Y,Z), Z > 2.").len(), 3);
    }

    #[test]
    fn a_rule_that_is_named_or_would_gain_nothing_stays() {
        for rule in [
            "p(D) :- [r], b(D,_), b(D+1,_).",
            "p(D) :- b(D,_), day(D).",
            "p(D) :- f(D,_), f(D+1,_).",
            "p(D,N) :- day(D), N = #count { R : b(D,R) }.",
        ] {
            assert_eq!(rules(rule).len(), 1, "{rule}");
        }
    }
}
