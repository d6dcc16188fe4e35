//! Restores the *dead rules* that matter: instances that the grounder never made, because a
//! prerequisite can never hold.
//!
//! A program means what its full instantiation means. There such a rule exists, and lower rules
//! wait for it:
//!
//! ```text
//! p :- [a].
//! q :- [b], never.
//! (a < b) :- p.
//! ```
//!
//! If `p` holds, `a` must wait until `(a < b)` is derived, which needs `p`. So there is no answer
//! set. Without the rule `b` there would be nothing to wait for, and `p` would hold.
//!
//! A dead rule is blocked as soon as it has its turn. Where all preferences are static, waiting
//! for it is thus the same as waiting for what it waits for, and its name alone carries the order.
//! Invariant: every name above a dynamic preference has a rule, live or dead, for each source rule
//! that can have this name. With more than [`Detail::Lean`], every name has.

use vlp_ground::Grounding;
use vlp_ir::{
    Detail, HashMap, Lit, Name, Order, Origin, Program, RuleParts, Sign, SourceId, Stop, Term,
    Terms,
};
use vlp_rules::Role;
use vlp_rules::pattern::{Functor, Pattern};
use vlp_rules::rule::{AtomPattern, Literal, Rule};

use crate::instances::head_kind;
use crate::numbering::Numbering;
use crate::order::OrderGraph;

/// Numbers each name that is written without variables, so that its rule is restored even if no
/// preference mentions it.
pub fn number_ground_names(ids: &mut Numbering<'_, '_>) {
    for named in named_rules(ids.grounding) {
        if let Some(name) = named.name.as_ground() {
            ids.name(name);
        }
    }
}

pub fn restore_dead_rules(
    ids: &mut Numbering<'_, '_>,
    graph: &OrderGraph,
    detail: Detail,
) -> Result<(), Stop> {
    let matters = names_that_matter(&ids.program.order, graph, detail);
    if !matters.contains(&true) {
        return Ok(());
    }
    let index = RulesByName::new(ids.grounding, ids.cx.terms);
    let mut bindings = Vec::new();
    let mut parts = RuleParts::default();
    for name in graph.names().filter(|name| matters[name.index()]) {
        let term = ids.program.order.names[name.index()];
        for Candidate { named, is_global } in index.candidates(term, ids.cx.terms) {
            bindings.clear();
            bindings.resize(named.rule.vars.len(), Term::NONE);
            if !named.name.matches(term, &mut bindings, ids.cx.terms, ids.cx.limits) {
                continue;
            }
            // A name that leaves a variable open has instances for every other value of it.
            if binds_all(named.rule, is_global, &bindings)
                && has_live_instance(&ids.program, name, named.source)
            {
                continue;
            }
            read_literals(ids, named.rule, &bindings, detail, &mut parts);
            let kind = head_kind(&named.rule.head);
            ids.program.add_rule(Origin::Dead(named.source), Some(name), kind, &mut parts);
        }
        ids.check_limits()?;
    }
    Ok(())
}

/// By name, whether its dead rules must be restored.
fn names_that_matter(order: &Order, graph: &OrderGraph, detail: Detail) -> Vec<bool> {
    let mut matters = vec![detail > Detail::Lean; graph.name_count()];
    for &lower in order.top_down.iter().rev() {
        if matters[lower.index()] || !graph.is_static_above(lower) {
            for edge in order.edges.get(lower.index()) {
                matters[edge.higher.index()] = true;
            }
        }
    }
    matters
}

/// Whether the bindings give a value to each global variable that the user wrote.
fn binds_all(rule: &Rule, is_global: &[bool], bindings: &[Term]) -> bool {
    (0..is_global.len()).all(|var| {
        let is_written = rule.vars[var] != Term::NONE;
        !(is_global[var] && is_written) || bindings[var] != Term::NONE
    })
}

fn has_live_instance(program: &Program, name: Name, source: SourceId) -> bool {
    let rules = program.order.rules.get(name.index());
    rules.iter().any(|&id| program.rule(id).origin == Origin::Source(source))
}

/// A dead rule has those of its literals that its name determines, and a condition that is false.
fn read_literals(
    ids: &mut Numbering<'_, '_>,
    rule: &Rule,
    bindings: &[Term],
    detail: Detail,
    parts: &mut RuleParts,
) {
    parts.head.extend(rule.head.atoms().filter_map(|atom| instantiate(ids, atom, bindings)));
    for literal in &rule.body {
        let (atom, list) = match literal {
            Literal::Not(atom) | Literal::Ask(Sign::Not, atom) => (atom, &mut parts.defeaters),
            Literal::Match(atom) | Literal::Ask(Sign::Plain, atom) if detail > Detail::Lean => {
                (atom, &mut parts.prerequisites)
            }
            _ => continue,
        };
        if let Some(lit) = instantiate(ids, atom, bindings) {
            list.push(lit);
        }
    }
    parts.conditions.push(ids.atom(Term::FALSE).pos());
}

/// None if an argument has an unbound variable, or no value.
fn instantiate(ids: &mut Numbering<'_, '_>, atom: &AtomPattern, bindings: &[Term]) -> Option<Lit> {
    let mut args = Vec::with_capacity(atom.args.len());
    for arg in &atom.args {
        if !arg.all_vars(&|var| bindings[var] != Term::NONE) {
            return None;
        }
        args.push(arg.eval(bindings, ids.cx.terms, ids.cx.limits).ok()?);
    }
    let term = ids.cx.terms.atom(atom.predicate, &args);
    Some(ids.atom(term).pos())
}

/// A rule that the user wrote with a name.
struct NamedRule<'a> {
    source: SourceId,
    rule: &'a Rule,
    name: &'a Pattern,
}

fn named_rules(grounding: &Grounding) -> impl Iterator<Item = NamedRule<'_>> {
    let numbered = (0..).map(SourceId).zip(&grounding.source.rules);
    numbered.filter(|(_, written)| written.role == Role::Written).filter_map(|(source, written)| {
        Some(NamedRule { source, rule: &written.rule, name: written.rule.name.as_ref()? })
    })
}

/// Finds the rules that a ground name may belong to.
#[derive(Default)]
struct RulesByName<'a> {
    /// Such as `[r(1)]`.
    ground: HashMap<Term, Vec<Candidate<'a>>>,
    /// Such as `[r(X)]`.
    by_functor: HashMap<Functor, Vec<Candidate<'a>>>,
    /// Such as `[X]`.
    others: Vec<Candidate<'a>>,
}

struct Candidate<'a> {
    named: NamedRule<'a>,
    /// By variable.
    is_global: Vec<bool>,
}

impl<'a> RulesByName<'a> {
    fn new(grounding: &'a Grounding, terms: &Terms) -> Self {
        let mut index = Self::default();
        for named in named_rules(grounding) {
            let list = if let Some(name) = named.name.as_ground() {
                index.ground.entry(name).or_default()
            } else if let Some(functor) = named.name.functor(terms) {
                index.by_functor.entry(functor).or_default()
            } else {
                &mut index.others
            };
            list.push(Candidate { is_global: named.rule.global_vars(), named });
        }
        index
    }

    fn candidates<'s>(
        &'s self,
        name: Term,
        terms: &Terms,
    ) -> impl Iterator<Item = &'s Candidate<'a>> + use<'s, 'a> {
        let ground = self.ground.get(&name).map_or(&[][..], Vec::as_slice);
        let functor = Pattern::Ground(name).functor(terms);
        let similar = functor.and_then(|functor| self.by_functor.get(&functor));
        let similar = similar.map_or(&[][..], Vec::as_slice);
        // No variable takes as its value a name that lowering made up.
        let others = if terms.is_internal(name) { &[] } else { self.others.as_slice() };
        ground.iter().chain(similar).chain(others)
    }
}

#[cfg(test)]
mod tests {
    use vlp_ir::Origin;

    use crate::testing::Linked;

    fn dead_rules(text: &str) -> Vec<String> {
        Linked::new(text).rules(|origin| matches!(origin, Origin::Dead(_)))
    }

    #[test]
    fn only_a_dynamic_preference_brings_a_rule_back() {
        let rules = "p :- [a]. q(X) :- [b(X)], never(X), not r(X).";
        assert!(dead_rules(&format!("{rules} (a < b(1)).")).is_empty());
        assert_eq!(dead_rules(&format!("{rules} (a < b(1)) :- p.")), ["q(1) :- [b(1)], not r(1)"]);
    }

    #[test]
    fn a_live_instance_is_enough_only_if_the_name_determines_it() {
        let program = |name| format!("d(1). p :- [a]. q(X) :- [{name}], d(X). (a < b(1)) :- p.");
        assert!(dead_rules(&program("b(X)")).is_empty());
        assert_eq!(dead_rules(&program("b(1)")), [" :- [b(1)]"]);
    }
}
