//! Instances that the grounder never made, because a prerequisite can never hold.
//!
//! In the full instantiation they exist, and lower rules wait for them. Under a static order that
//! is the same as waiting for what they wait for. Under a dynamic one it is not: the preference
//! on a dead rule must have been derived too. So they are made up again from their names.

use vlp_ir::{Detail, HashMap, HeadKind, Name, Origin, Sign, SourceId, Stop, Term};
use vlp_rules::Role;
use vlp_rules::pattern::{Functor, Pattern};
use vlp_rules::rule::{AtomPattern, Head, Literal, Rule};

use super::Linker;
use super::order::Shape;

/// Where to look for the rules that a name may belong to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Ground(Term),
    Functor(Functor),
    Any,
}

impl<'a> Linker<'a, '_> {
    fn named_rules(&self) -> impl Iterator<Item = (SourceId, &'a Rule, &'a Pattern)> + use<'a> {
        let written = (0..)
            .zip(&self.grounding.source.rules)
            .filter(|(_, source)| source.role == Role::Written);
        written.filter_map(|(id, source)| {
            Some((SourceId(id), &*source.rule, source.rule.name.as_ref()?))
        })
    }

    pub(super) fn add_ground_names(&mut self) {
        self.named_rules()
            .filter_map(|(_, _, name)| name.as_ground())
            .for_each(|name| _ = self.name(name));
    }

    pub(super) fn add_dead_rules(&mut self, shape: &Shape) -> Result<(), Stop> {
        let order = &self.program.order;
        let mut matters = vec![self.options.detail > Detail::Lean; shape.rank.len()];
        for lower in order.top_down.iter().rev().map(|name| name.index()) {
            if matters[lower] || !shape.is_fixed[lower] {
                order.edges.get(lower).iter().for_each(|edge| matters[edge.higher.index()] = true);
            }
        }
        if !matters.contains(&true) {
            return Ok(());
        }
        let mut candidates: HashMap<Key, Vec<_>> = HashMap::default();
        for (source, rule, name) in self.named_rules() {
            let key =
                name.as_ground().map(Key::Ground).or(name.functor(self.cx.terms).map(Key::Functor));
            candidates.entry(key.unwrap_or(Key::Any)).or_default().push((
                source,
                rule,
                name,
                rule.global_vars(),
            ));
        }
        let mut bindings = Vec::new();
        for name in
            (0..).map(Name).zip(matters).filter_map(|(name, matters)| matters.then_some(name))
        {
            let term = self.program.order.names[name.index()];
            let keys = [
                Some(Key::Ground(term)),
                Pattern::Ground(term).functor(self.cx.terms).map(Key::Functor),
                Some(Key::Any),
            ];
            let keys = &keys[..if self.cx.terms.is_internal(term) { 2 } else { 3 }];
            for (source, rule, pattern, global) in
                keys.iter().filter_map(|key| candidates.get(&(*key)?)).flatten()
            {
                bindings.clear();
                bindings.resize(rule.vars.len(), Term::NONE);
                if !pattern.matches(term, &mut bindings, self.cx.terms, self.cx.limits) {
                    continue;
                }
                // A name that leaves a variable open has instances for every other value of it.
                let is_one_rule = (0..global.len()).all(|var| {
                    !global[var] || rule.vars[var] == Term::NONE || bindings[var] != Term::NONE
                });
                let mut live = self.program.order.rules.get(name.index()).iter();
                if !(is_one_rule
                    && live.any(|&id| self.program.rule(id).origin == Origin::Source(*source)))
                {
                    self.add_dead_rule(*source, rule, name, &bindings);
                }
            }
            self.check()?;
        }
        Ok(())
    }

    /// The rule has those of its literals that the name determines.
    fn add_dead_rule(&mut self, source: SourceId, rule: &Rule, name: Name, bindings: &[Term]) {
        let mut parts = std::mem::take(&mut self.parts);
        let is_full = self.options.detail > Detail::Lean;
        let mut ground = |atom: &AtomPattern| {
            let value = |arg: &Pattern| {
                let is_bound = arg.all_vars(&|var| bindings[var] != Term::NONE);
                is_bound.then(|| arg.eval(bindings, self.cx.terms, self.cx.limits).ok())?
            };
            let args: Vec<Term> = atom.args.iter().map(value).collect::<Option<_>>()?;
            let term = self.cx.terms.atom(atom.predicate, &args);
            Some(self.atom(term).pos())
        };
        parts.head.extend(rule.head.atoms().filter_map(&mut ground));
        for literal in &rule.body {
            match literal {
                Literal::Not(atom) | Literal::Ask(Sign::Not, atom) => {
                    parts.defeaters.extend(ground(atom))
                }
                Literal::Match(atom) | Literal::Ask(Sign::Plain, atom) if is_full => {
                    parts.prerequisites.extend(ground(atom))
                }
                _ => {}
            }
        }
        parts.conditions.push(self.atom(Term::FALSE).pos());
        let kind = match &rule.head {
            Head::Group(group) => group.kind,
            _ => HeadKind::Disjunction,
        };
        self.program.add_rule(Origin::Dead(source), Some(name), kind, &mut parts);
        self.parts = parts;
    }
}
