//! Rewrites `#prefer q over p.` to preferences on names.
//!
//! ```text
//! p :- [r].  q :- [s].  #prefer q over p.
//! (r < $above(p)).  ($above(p) < $below(q)).  ($below(q) < s).
//! ```
//!
//! That costs the sum of the two sets of rules and not their product.
//!
//! A rule keeps its name for this if no rule with another head can share it. Otherwise each
//! instance gets a name of its own, `$rule(number, variables…, name)`, between `$lo(name)` and
//! `$hi(name)`, and those two take over the preferences on the shared name.
//!
//! # Why the answers stay the same
//!
//! The invariant is that a name which is linked to `$above(L)` or `$below(L)` belongs only to
//! instances with `L` in their head. No rule has one of the four connecting names, so they apply
//! nothing and nothing waits for them: they only carry the order. A path through `$above(p)` and
//! `$below(q)` therefore joins just the pairs of instances that the directive ranks. `$lo(N)` and
//! `$hi(N)` copy the preferences into and out of `N`, but are not linked to `N`, so ranking one
//! instance says nothing about the others that shared its name.

use std::sync::Arc;

use vlp_ir::{Predicate, Term};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Head, Literal, Rule};
use vlp_rules::{Reserved, Role, SourceRule};
use vlp_syntax::Span;

use crate::builder::Builder;
use crate::demand::regular;
use crate::names::Names;
use crate::statement::lift;

/// Each of `prefers` is a preference between two literals.
pub fn rewrite(mut prefers: Vec<SourceRule>, builder: &mut Builder<'_>) {
    if prefers.is_empty() {
        return;
    }
    let mut ranking = Ranking { builder, lower: Names::default(), higher: Names::default() };
    for prefer in &mut prefers {
        ranking.link_literals(prefer);
    }
    for number in 0..ranking.builder.rules.len() {
        ranking.link_rule(number);
    }
    builder.rules.extend(prefers);
}

struct Ranking<'r, 'a> {
    builder: &'r mut Builder<'a>,
    /// The literals that stand after `over` in some directive, and those that stand before it.
    lower: Names,
    higher: Names,
}

/// An atom in a rule's head that some directive ranks.
struct RankedHead<'r> {
    literal: Pattern,
    condition: &'r [Literal],
}

/// Where a connecting name lies, seen from the rules that it stands for.
#[derive(Clone, Copy)]
enum Side {
    Above,
    Below,
}

impl Side {
    /// The preference that puts `other` on this side of `name`.
    fn preference(self, name: &Pattern, other: &Pattern) -> AtomPattern {
        let sides = match self {
            Side::Above => [name.clone(), other.clone()],
            Side::Below => [other.clone(), name.clone()],
        };
        AtomPattern::new(Predicate::PREC, sides)
    }
}

impl Ranking<'_, '_> {
    /// Turns `(p < q)` into `($above(p) < $below(q))`.
    fn link_literals(&mut self, prefer: &mut SourceRule) {
        prefer.role = Role::Prefer;
        let Head::Atom(preference) = &mut Arc::make_mut(&mut prefer.rule).head else { return };
        let [lower, higher] = &mut preference.args[..] else { return };

        self.make_rules_of_facts(lower, prefer.span);
        self.lower.add(lower.clone(), self.builder.terms);
        *lower = self.builder.wrap(Reserved::Above, vec![lower.clone()]);

        self.make_rules_of_facts(higher, prefer.span);
        self.higher.add(higher.clone(), self.builder.terms);
        *higher = self.builder.wrap(Reserved::Below, vec![higher.clone()]);
    }

    /// A fact is a rule too, and one that `#prefer` ranks may have to wait. So the facts are stored
    /// under another predicate, from which one rule derives them.
    fn make_rules_of_facts(&mut self, literal: &Pattern, span: Option<Span>) {
        let Some((name, negated, arity)) = literal.functor(self.builder.terms) else { return };
        let predicate = Predicate { name, arity: arity as u32, negated };
        if self.builder.layout.routes.contains_key(&predicate) {
            return;
        }
        let stored = Reserved::facts_of(predicate, self.builder.terms);
        self.builder.layout.routes.insert(predicate, stored);
        let args: Vec<Pattern> = (0..arity).map(Pattern::Var).collect();
        let body = vec![Literal::Bind(AtomPattern::new(stored, args.clone()))];
        let head = AtomPattern::new(predicate, args);
        self.builder.add(Role::RankedFact, span, head, body, vec![Term::NONE; arity]);
    }

    /// Links a rule to the connecting names of its head, if a directive ranks that.
    fn link_rule(&mut self, number: usize) {
        let source = self.builder.rules[number].clone();
        let mut heads = Vec::new();
        for (atom, condition) in source.rule.head.conditional_atoms() {
            let literal = atom.to_term(self.builder.terms);
            let terms = &*self.builder.terms;
            if self.lower.matches(&literal, terms) || self.higher.matches(&literal, terms) {
                heads.push(RankedHead { literal, condition });
            }
        }
        if heads.is_empty() {
            return;
        }
        let name = self.own_name(&source, number, &heads);
        let instances = known_instances(&source);
        for RankedHead { literal, condition } in heads {
            let mut body = instances.clone();
            body.extend(regular(condition));
            for (side, symbol, ranked) in [
                (Side::Above, Reserved::Above, &self.lower),
                (Side::Below, Reserved::Below, &self.higher),
            ] {
                if ranked.matches(&literal, self.builder.terms) {
                    let connector = self.builder.wrap(symbol, vec![literal.clone()]);
                    let (head, vars) = (side.preference(&name, &connector), &source.rule.vars);
                    self.builder.add(Role::Prefer, source.span, head, body.clone(), vars.clone());
                }
            }
        }
        if source.rule.name.as_ref() != Some(&name) {
            Arc::make_mut(&mut self.builder.rules[number].rule).name = Some(name);
        }
    }

    /// A name that no instance with other `heads` has: the rule's own if that will do.
    fn own_name(&mut self, source: &SourceRule, number: usize, heads: &[RankedHead]) -> Pattern {
        let rule = &*source.rule;
        // The demand must be able to read the variables off the name, as it cannot in `r(X*Y)`.
        let nothing_bound = vec![false; rule.vars.len()];
        let opaque_name =
            rule.name.as_ref().filter(|name| !name.can_match(&nothing_bound, &mut Vec::new()));
        let variables = distinguishing_vars(rule, heads, opaque_name);
        if let Some(name) = &rule.name
            && opaque_name.is_none()
            && variables.iter().all(|&var| name.has_var(var))
            && !self.builder.names.has_matches(2, name, self.builder.terms)
        {
            return name.clone();
        }
        let mut args = vec![Pattern::Ground(self.builder.terms.number(number as i32))];
        args.extend(variables.into_iter().map(Pattern::Var));
        args.extend(rule.name.clone());
        let own = self.builder.wrap(Reserved::Rule, args);
        if let Some(shared) = &rule.name {
            self.inherit_preferences(source, shared, &own);
        }
        own
    }

    /// Gives `own` every preference that `shared` has. Above it, and likewise below:
    ///
    /// ```text
    /// (own < $hi(shared)).
    /// ($hi(shared) < Other) :- (shared < Other).
    /// $name(shared)         :- $name($hi(shared)).
    /// ```
    fn inherit_preferences(&mut self, source: &SourceRule, shared: &Pattern, own: &Pattern) {
        let (builder, span) = (&mut *self.builder, source.span);
        // The copies need not undo the name's arithmetic, so a variable takes its place.
        let (mut any_shared, mut vars) = (shared.clone(), source.rule.vars.clone());
        lift(std::slice::from_mut(&mut any_shared), &mut vars, &mut Vec::new());
        let other = Pattern::Var(vars.len());
        vars.push(Term::NONE);
        let is_written = Literal::Written(any_shared.clone());
        let wanted = builder.wanted();
        for (side, symbol) in [(Side::Above, Reserved::Hi), (Side::Below, Reserved::Lo)] {
            let head = side.preference(own, &builder.wrap(symbol, vec![shared.clone()]));
            builder.add(Role::Prefer, span, head, Vec::new(), source.rule.vars.clone());

            let connector = builder.wrap(symbol, vec![any_shared.clone()]);
            let original = Literal::Match(side.preference(&any_shared, &other));
            let head = side.preference(&connector, &other);
            builder.add(Role::Prefer, span, head, vec![is_written.clone(), original], vars.clone());

            let is_wanted = Literal::Bind(AtomPattern::new(wanted, [connector]));
            let head = AtomPattern::new(wanted, [any_shared.clone()]);
            builder.add(
                Role::Demand,
                span,
                head,
                vec![is_written.clone(), is_wanted],
                vars.clone(),
            );
        }
    }
}

/// The global variables on which the ranked heads depend, and those of `name`.
fn distinguishing_vars(rule: &Rule, heads: &[RankedHead], name: Option<&Pattern>) -> Vec<Var> {
    let is_global = rule.global_vars();
    let mut vars = Vec::new();
    let mut add = |pattern: &Pattern| pattern.each_var(&mut |var| vars.push(var));
    for head in heads {
        add(&head.literal);
        for literal in head.condition {
            literal.each_pattern(&mut add);
        }
    }
    if let Some(name) = name {
        add(name);
    }
    vars.retain(|&var| is_global[var]);
    vars.sort_unstable();
    vars.dedup();
    vars
}

/// The literals that say which instances a rule has at all, whether or not its body holds. The
/// instances of a fact's rule are just its facts, and an interval stands for just its values.
fn known_instances(source: &SourceRule) -> Vec<Literal> {
    let limits_instances = |literal: &&Literal| match literal {
        Literal::Range(parts) => parts[1..].iter().all(|end| end.as_ground().is_some()),
        _ => source.role == Role::RankedFact,
    };
    source.rule.body.iter().filter(limits_instances).cloned().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::lowered_rules;

    #[test]
    fn a_rule_keeps_a_name_that_is_its_own() {
        let program = "p :- [r]. q :- [s]. #prefer q over p.";
        assert_eq!(lowered_rules(program, Role::Written), ["p :- [r]", "q :- [s]"]);
    }

    #[test]
    fn a_shared_name_is_replaced_only_where_the_head_is_ranked() {
        let program = "p(X) :- [r], a(X). other :- [r]. #prefer q over p(1).";
        let written = lowered_rules(program, Role::Written);
        assert_eq!(written, ["p(V0) :- [$rule(0,V0,r)], a(V0)", "other :- [r]"]);
    }

    #[test]
    fn the_preferences_are_as_many_as_the_rules_and_not_their_pairs() {
        let count = |rules: usize| {
            let program = "p :- a. q :- b. ".repeat(rules) + "#prefer q over p.";
            lowered_rules(&program, Role::Prefer).len()
        };
        assert_eq!(count(20) - count(10), 20);
    }
}
