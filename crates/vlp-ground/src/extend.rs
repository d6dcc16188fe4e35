//! Adds a request's facts to a grounded program, at the cost of what they touch.
//!
//! A component whose inputs only gained rows continues its fixpoint, in a layer over its relations.
//! One that drew a conclusion from the absence of such a row is grounded again, and so is whatever
//! reads it.
//!
//! # Why the answers stay the same
//!
//! Grounding reads the absence of a row in three places only: a `not` in a rule that makes facts,
//! a `not not`, and the elements of a nested literal. [`Grounding::only_grows`] rules out that a new
//! row meets any of them. Everywhere else an old instance keeps its `not` literals, even on atoms
//! that nothing derived then. So all old facts and instances stay right, and the new instances are
//! those with a new row, which is what semi-naive evaluation finds.

use std::collections::BTreeMap;
use std::sync::Arc;

use vlp_ir::{Predicate, Stop, Term};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Depth, Head, Literal, Rule};
use vlp_rules::{Component, Facts};

use crate::budget::{Context, Failure};
use crate::fixpoint::{self, Grounded, Start};
use crate::grounding::{Change, Grounding};
use crate::relation::Relation;

impl Grounding {
    /// `self` must not be an extension itself.
    pub fn extend(
        &self,
        facts: Vec<(Predicate, Facts)>,
        cx: &mut Context<'_>,
    ) -> Result<Grounding, Stop> {
        debug_assert!(self.changes.is_empty() && self.foreign.is_empty());
        let mut extended = self.clone();
        cx.size = self.size;
        // The components still to look at, in their order, with the facts for each.
        let mut touched: BTreeMap<usize, Vec<(Predicate, Facts)>> = BTreeMap::new();
        for (predicate, facts) in facts {
            if let Some(&(home, _)) = self.source.homes.get(&predicate) {
                touched.entry(home).or_default().push((predicate, facts));
            } else {
                let mut relation = Relation::new(predicate);
                for row in facts.iter() {
                    relation.insert(row, true);
                }
                cx.size += facts.rows;
                extended.foreign.insert(predicate, Arc::new(relation));
            }
        }
        while let Some((number, facts)) = touched.pop_first() {
            let change = extended
                .reground(number, &facts, cx)
                .map_err(|failure| failure.stop_in(&self.source, number, cx))?;
            for relation in change
                .grounded()
                .relations
                .iter()
                .filter(|relation| relation.parent().is_none() || has_grown(relation))
            {
                for &reader in self.source.readers.get(&relation.predicate).into_iter().flatten() {
                    touched.entry(reader).or_default();
                }
            }
            extended.changes.insert(number, change);
        }
        Ok(Grounding { size: cx.size, ..extended })
    }

    fn reground(
        &self,
        number: usize,
        facts: &[(Predicate, Facts)],
        cx: &mut Context<'_>,
    ) -> Result<Change, Failure> {
        let (component, base) = (&self.source.components[number].component, &self.base[number]);
        let inputs = |predicate| {
            self.relation(predicate).cloned().unwrap_or_else(|| Arc::new(Relation::new(predicate)))
        };
        let run = |start, cx: &mut Context<'_>| {
            let monitor = cx.monitor;
            let ground = || fixpoint::run(component, &inputs, facts, start, cx);
            self.source.profiled(number, monitor, ground).map(Arc::new)
        };
        if self.only_grows(component, &inputs, cx)? {
            return run(Start::After(base), cx).map(Change::Extended);
        }
        cx.size -= base.size;
        run(Start::FromScratch, cx).map(Change::Replaced)
    }

    /// Whether all that the component has concluded still stands.
    fn only_grows(
        &self,
        component: &Component,
        inputs: &dyn Fn(Predicate) -> Arc<Relation>,
        cx: &mut Context<'_>,
    ) -> Result<bool, Failure> {
        let is_replaced = |input| {
            matches!(self.changes.get(&self.source.homes[input].0), Some(Change::Replaced(_)))
        };
        if component.inputs.iter().any(is_replaced) {
            return Ok(false);
        }
        let is_input = |predicate: Predicate| component.inputs.binary_search(&predicate).is_ok();
        let has_new_rows = |predicate| is_input(predicate) && has_grown(&inputs(predicate));
        for rule in &component.rules {
            let mut stands = true;
            rule.each_literal(&mut |literal, depth| {
                let Some(read) = literal.reads() else { return };
                stands &= match (depth, literal) {
                    (Depth::Nested, _) => is_input(read) && !has_new_rows(read),
                    (_, Literal::NotNot(_)) => !has_new_rows(read),
                    _ => true,
                };
            });
            // Other rules keep their `not` literals, and only this kind makes facts.
            let makes_facts = rule.name.is_none() && matches!(rule.head, Head::Atom(_));
            for literal in &rule.body {
                if let Literal::Not(atom) = literal
                    && makes_facts
                    && stands
                    && has_new_rows(atom.predicate)
                {
                    stands = !self.may_have_assumed(rule, atom, inputs, cx)?;
                }
            }
            if !stands {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether an old instance of `rule` has a new atom in the place of `absent`.
    fn may_have_assumed(
        &self,
        rule: &Rule,
        absent: &AtomPattern,
        inputs: &dyn Fn(Predicate) -> Arc<Relation>,
        cx: &mut Context<'_>,
    ) -> Result<bool, Failure> {
        if absent.args.iter().any(Pattern::has_arithmetic) {
            return Ok(true);
        }
        let (new_rows, found) =
            (Predicate::new(Term::LIST, absent.args.len()), Predicate::new(Term::FALSE, 0));
        let relation = inputs(absent.predicate);
        let mut rows = Facts::default();
        (relation.inherited()..relation.count()).for_each(|row| rows.add(1, relation.row(row)));
        let mut body: Vec<Literal> =
            rule.body.iter().filter_map(Literal::joined).cloned().map(Literal::Bind).collect();
        let mut read: Vec<Predicate> = body.iter().filter_map(Literal::reads).collect();
        read.sort_unstable();
        read.dedup();
        body.push(Literal::Bind(AtomPattern::new(new_rows, absent.args.clone())));
        let probe = Rule {
            name: None,
            head: Head::Atom(AtomPattern::new(found, [])),
            body,
            vars: rule.vars.clone(),
        };
        let probe = Component {
            predicates: vec![(found, Facts::default()), (new_rows, rows)],
            rules: vec![Arc::new(probe)],
            inputs: read,
        };
        let old = |predicate| {
            let (home, at) = self.source.homes[&predicate];
            self.base[home].relations[at].clone()
        };
        let size = cx.size;
        let result: Result<Grounded, _> = fixpoint::ground_component(&probe, &old, cx);
        cx.size = size;
        Ok(result.map_err(|failure| Failure { rule: None, ..failure })?.relations[0].count() > 0)
    }
}

fn has_grown(relation: &Relation) -> bool {
    relation.parent().is_some() && relation.count() > relation.inherited()
}
