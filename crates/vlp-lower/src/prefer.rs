//! `#prefer q over p`, as preferences on names.
//!
//! The order runs from each rule with head `p` through `$above(p)` and `$below(q)` to each rule
//! with head `q`, which costs the sum of the two sets of rules and not their product.
//!
//! A rule keeps its name for this if no rule with another head can share it. Otherwise each
//! instance gets a name of its own, `$rule(number, variables…, name)`, between `$lo(name)` and
//! `$hi(name)`, and those two take over the preferences on the shared name.

use vlp_ir::{Predicate, Term};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Head, Literal, Rule};
use vlp_syntax::Span;

use super::demand::regular;
use super::names::Names;
use super::statement::lift;
use super::{Draft, Lowering, Role};

impl Lowering<'_> {
    pub(crate) fn rank_heads(&mut self, mut prefers: Vec<Draft>) {
        let mut sides = [Names::default(), Names::default()];
        for prefer in &mut prefers {
            let Head::Atom(preference) = &mut prefer.rule.head else { continue };
            for (at, hub) in ["$above", "$below"].into_iter().enumerate() {
                let literal = preference.args[at].clone();
                self.make_rules_of_facts(&literal, prefer.span);
                sides[at].add(literal.clone(), self.terms);
                preference.args[at] = self.wrap(hub, vec![literal]);
            }
            prefer.role = Role::Prefer;
        }
        for number in 0..if prefers.is_empty() { 0 } else { self.drafts.len() } {
            self.rank(number, &sides);
        }
        self.drafts.extend(prefers);
    }

    pub(crate) fn wrap(&mut self, name: &str, args: Vec<Pattern>) -> Pattern {
        let name = self.terms.constant(name);
        Pattern::function(name, false, args, self.terms)
    }

    /// A fact is a rule too, and one that `#prefer` ranks may have to wait.
    fn make_rules_of_facts(&mut self, literal: &Pattern, span: Option<Span>) {
        let Some((name, negated, arity)) = literal.functor(self.terms) else { return };
        let predicate = Predicate { name, arity: arity as u32, negated };
        if self.conventions.routes.contains_key(&predicate) {
            return;
        }
        let given = Predicate {
            name: self.terms.constant(&format!("$fact {}", self.terms.name(name))),
            ..predicate
        };
        self.conventions.routes.insert(predicate, given);
        let args: Vec<Pattern> = (0..arity).map(Pattern::Var).collect();
        let body = vec![Literal::Bind(AtomPattern::new(given, args.clone()))];
        self.add(
            Role::RankedFact,
            span,
            AtomPattern::new(predicate, args),
            body,
            vec![Term::NONE; arity],
        );
    }

    fn rank(&mut self, number: usize, sides: &[Names; 2]) {
        let Draft { rule, span, role } = self.drafts[number].clone();
        let heads = rule.head.conditional_atoms();
        let mut ranked: Vec<(Pattern, &[Literal])> =
            heads.map(|(atom, condition)| (atom.to_term(self.terms), condition)).collect();
        ranked.retain(|(head, _)| sides.iter().any(|side| side.matches(head, self.terms)));
        if ranked.is_empty() {
            return;
        }
        let (global, mut telling) = (rule.global_vars(), Vec::new());
        for (head, condition) in &ranked {
            head.each_var(&mut |var| telling.push(var));
            condition.iter().for_each(|literal| {
                literal.each_pattern(&mut |part| part.each_var(&mut |var| telling.push(var)))
            });
        }
        // The demand must be able to read the variables off the name, as it cannot in `r(X*Y)`.
        let nothing = vec![false; global.len()];
        let opaque = rule.name.as_ref().filter(|name| !name.can_match(&nothing, &mut Vec::new()));
        opaque.iter().for_each(|name| name.each_var(&mut |var| telling.push(var)));
        telling.retain(|&var| global[var]);
        telling.sort_unstable();
        telling.dedup();
        let is_own = |name: &&Pattern| {
            opaque.is_none()
                && telling.iter().all(|&var| name.has_var(var))
                && self.conventions.names.count(name, self.terms, 2) < 2
        };
        let name = rule.name.as_ref().filter(is_own).cloned().unwrap_or_else(|| {
            let mut args = vec![Pattern::Ground(self.terms.number(number as i32))];
            args.extend(telling.iter().copied().map(Pattern::Var).chain(rule.name.clone()));
            let own = self.wrap("$rule", args);
            rule.name.iter().for_each(|shared| self.stand_for(shared, &own, number));
            own
        });
        // The instances of a fact's rule are just its facts; an interval stands for just its values.
        let exists = |literal: &&Literal| match literal {
            Literal::Range(parts) => parts[1..].iter().all(|end| end.as_ground().is_some()),
            _ => role == Role::RankedFact,
        };
        let exists: Vec<Literal> = rule.body.iter().filter(exists).cloned().collect();
        for (head, condition) in ranked {
            let body: Vec<Literal> = exists.iter().cloned().chain(regular(condition)).collect();
            for (at, hub) in ["$above", "$below"].into_iter().enumerate() {
                if sides[at].matches(&head, self.terms) {
                    let mut pair = [name.clone(), self.wrap(hub, vec![head.clone()])];
                    pair.rotate_left(at);
                    self.add(
                        Role::Prefer,
                        span,
                        AtomPattern::new(Predicate::PREC, pair),
                        body.clone(),
                        rule.vars.clone(),
                    );
                }
            }
        }
        self.drafts[number].rule.name = Some(name);
    }

    /// Gives `own` every preference that `shared` has.
    fn stand_for(&mut self, shared: &Pattern, own: &Pattern, number: usize) {
        let Draft { rule: Rule { vars, .. }, span, .. } = self.drafts[number].clone();
        // The copies need not undo the name's arithmetic, so a variable takes its place.
        let (mut any_shared, mut copy_vars) = ([shared.clone()], vars.clone());
        lift(&mut any_shared, &mut copy_vars, &mut Vec::new());
        let [any_shared] = any_shared;
        let other = Pattern::Var(copy_vars.len());
        copy_vars.push(Term::NONE);
        let wanted = self.wanted();
        for (at, stand_in) in ["$hi", "$lo"].into_iter().enumerate() {
            let pair = |first: &Pattern, second: &Pattern| {
                let mut pair = [first.clone(), second.clone()];
                pair.rotate_left(at);
                AtomPattern::new(Predicate::PREC, pair)
            };
            let end = self.wrap(stand_in, vec![shared.clone()]);
            self.add(Role::Prefer, span, pair(own, &end), Vec::new(), vars.clone());

            let end = self.wrap(stand_in, vec![any_shared.clone()]);
            let is_written = Literal::Written(any_shared.clone());
            let body = vec![is_written.clone(), Literal::Match(pair(&any_shared, &other))];
            self.add(Role::Prefer, span, pair(&end, &other), body, copy_vars.clone());
            let body = vec![is_written, Literal::Bind(AtomPattern::new(wanted, [end]))];
            let head = AtomPattern::new(wanted, [any_shared.clone()]);
            self.add(Role::Demand, span, head, body, copy_vars.clone());
        }
    }
}
