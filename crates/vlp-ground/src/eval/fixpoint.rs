//! The delta loop. Each table has a mark, `done`; moving it runs the rules that read the table
//! on the rows it passes. Only rules that can gain from a new row run, so a long chain of rules
//! or predicates costs its length.
//!
//! The same loop continues a finished component: the marks then start at the old ends.

use std::collections::VecDeque;
use std::sync::Arc;

use vlp_ir::{HashMap, Predicate, Term};
use vlp_rules::pattern::{Pattern, Tuple};
use vlp_rules::rule::{Depth, Head, Literal, Rule};
use vlp_rules::{Component, Facts};

use super::join::Flow;
use super::plan::RulePlan;
use super::sieve::Sieve;
use super::{Cause, Context, Evaluator, Failure, Grounded, Instances, Outcome, Pass, Rows, Table};
use crate::relation::Relation;

pub type Inputs<'i> = &'i dyn Fn(Predicate) -> Arc<Relation>;

#[derive(Clone, Copy)]
pub enum Mode<'m> {
    FromScratch,
    /// Adds only what follows from rows that the inputs have gained since this result.
    Continue(&'m Grounded),
}

/// Grounds a component, given the relations of its inputs.
pub fn ground_component(
    component: &Component,
    inputs: Inputs<'_>,
    cx: &mut Context<'_>,
) -> Result<Grounded, Failure> {
    run(component, inputs, &[], Mode::FromScratch, cx)
}

/// `added` has more facts for the component's predicates.
pub fn run(
    component: &Component,
    inputs: Inputs<'_>,
    added: &[(Predicate, Facts)],
    mode: Mode<'_>,
    cx: &mut Context<'_>,
) -> Result<Grounded, Failure> {
    let size = cx.size;
    let mut evaluator = Evaluator::new(component, inputs, mode, cx);
    let given = if let Mode::FromScratch = mode { &component.predicates[..] } else { &[] };
    let outcome = evaluator.load(given).and_then(|()| evaluator.load(added)).and_then(|()| {
        if component.rules.is_empty() {
            Ok(())
        } else {
            Schedule::new(component, mode, &evaluator).run(&mut evaluator)
        }
    });
    outcome.map_err(|cause: Box<Cause>| Failure { cause: *cause, rule: evaluator.rule })?;
    let relations = evaluator.tables.into_iter().filter_map(|table| match table.rows {
        Rows::Growing(relation) => Some(Arc::from(relation)),
        Rows::Complete(_) => None,
    });
    let mut undefined: Vec<_> = evaluator.undefined.into_iter().collect();
    undefined.sort_by_key(|(rule, _)| *rule);
    let size = evaluator.cx.size - size;
    Ok(Grounded { relations: relations.collect(), instances: evaluator.instances, undefined, size })
}

/// Rounds of exploring after which a component that builds no terms stops waiting for its
/// aggregates. Each round costs a pass over the rules that have them.
const PATIENCE: usize = 16;
/// A table that so many body atoms read gets a [`Sieve`].
const MANY_READERS: usize = 8;
/// A plan for each recursive atom of a body takes memory in the square of their number. A rule with
/// more than these has one plan instead, and runs whole in each round.
const MOST_TRIGGERS: usize = 500;

struct Schedule<'a> {
    rules: &'a [Arc<Rule>],
    is_continued: bool,
    /// By table.
    triggers: Vec<Vec<Trigger<'a>>>,
    sieves: HashMap<usize, Sieve>,
    /// Rules that read no table that grows.
    initial: Vec<u32>,
    /// Rules without variables, and the body position that each has got to, by the atom there.
    /// Joining would try each of them on every new row.
    waiting: HashMap<Term, Vec<(u32, usize)>>,
    ground: Vec<u32>,
    /// By rule. Unless that records, the rule runs whole in each round, and is recorded in the end.
    passes: Vec<Pass>,
}

struct Trigger<'a> {
    rule: u32,
    literal: usize,
    plan: Option<RulePlan<'a>>,
    runs: u64,
}

impl<'a> Schedule<'a> {
    fn new(component: &'a Component, mode: Mode<'_>, evaluator: &Evaluator<'a, '_>) -> Self {
        let mut schedule = Self {
            rules: &component.rules,
            is_continued: matches!(mode, Mode::Continue(_)),
            triggers: evaluator.tables.iter().map(|_| Vec::new()).collect(),
            sieves: HashMap::default(),
            initial: Vec::new(),
            waiting: HashMap::default(),
            ground: Vec::new(),
            passes: Vec::new(),
        };
        for (id, rule) in (0..).zip(&component.rules) {
            let mut is_deferred = false;
            rule.each_literal(&mut |literal, depth| {
                is_deferred |= depth == Depth::Nested && evaluator.reads_local(literal)
            });
            schedule.passes.push(if is_deferred { Pass::Explore } else { Pass::Record });
            let joined = rule.body.iter().enumerate().filter_map(|(at, literal)| {
                Some((at, evaluator.slots[&literal.joined()?.predicate]))
            });
            let mut growing = joined
                .filter(|&(_, slot)| slot < evaluator.locals || evaluator.tables[slot].queued)
                .peekable();
            if growing.peek().is_none() {
                schedule.initial.extend((!schedule.is_continued).then_some(id));
            } else if rule.vars.is_empty() {
                schedule.ground.push(id);
            } else if !schedule.is_continued && growing.clone().nth(MOST_TRIGGERS).is_some() {
                schedule.passes[id as usize] =
                    if is_deferred { Pass::Explore } else { Pass::Derive };
            } else {
                growing.for_each(|(literal, slot)| {
                    schedule.triggers[slot].push(Trigger { rule: id, literal, plan: None, runs: 0 })
                });
            }
        }
        for (slot, triggers) in schedule.triggers.iter().enumerate() {
            let atoms = triggers.iter().filter_map(|trigger| {
                let rule = &component.rules[trigger.rule as usize];
                Some((rule.body[trigger.literal].joined()?, rule.vars.len()))
            });
            schedule
                .sieves
                .extend((triggers.len() >= MANY_READERS).then(|| (slot, Sieve::new(atoms))));
        }
        schedule
    }

    fn run(mut self, evaluator: &mut Evaluator<'a, '_>) -> Outcome<()> {
        for id in std::mem::take(&mut self.ground) {
            // With all its atoms there from the start, the rule has been grounded before.
            self.wait(id, 0, evaluator);
        }
        for &id in &self.initial {
            evaluator.run_whole(self.rules, id, self.pass(id))?;
        }
        // What follows from neighbouring rows is derived together, round after round. So starting
        // from clustered rows keeps a closure's lookups in the cache.
        for (table, triggers) in evaluator.tables.iter_mut().zip(&self.triggers) {
            if let (Rows::Growing(relation), 0, [_, ..]) =
                (&mut table.rows, table.done, &triggers[..])
            {
                relation.cluster();
            }
        }
        let deferred: Vec<u32> =
            (0..self.rules.len() as u32).filter(|&id| self.pass(id) != Pass::Record).collect();
        for round in 0.. {
            while let Some(slot) = evaluator.grown.pop_front() {
                self.propagate(slot, evaluator)?;
            }
            evaluator.collected.clear();
            let is_impatient =
                round == PATIENCE && !self.rules.iter().any(|rule| builds_terms(rule));
            for &id in &deferred {
                let assumes = is_impatient && self.pass(id) == Pass::Explore;
                evaluator.run_whole(
                    self.rules,
                    id,
                    if assumes { Pass::Assume } else { self.pass(id) },
                )?;
            }
            if evaluator.grown.is_empty() {
                break;
            }
        }
        evaluator.collected.clear();
        deferred.iter().try_for_each(|&id| evaluator.run_whole(self.rules, id, Pass::Record))
    }

    fn pass(&self, rule: u32) -> Pass {
        self.passes[rule as usize]
    }

    fn propagate(&mut self, slot: usize, evaluator: &mut Evaluator<'a, '_>) -> Outcome<()> {
        let rows = evaluator.advance(slot);
        let selected = self.sieves.get(&slot).and_then(|sieve| {
            sieve.select(evaluator.tables[slot].relation(), rows.clone(), evaluator.cx.terms)
        });
        for at in 0..selected.as_ref().map_or(self.triggers[slot].len(), Vec::len) {
            let at = selected.as_ref().map_or(at, |selected| selected[at]);
            let pass = self.pass(self.triggers[slot][at].rule);
            let Trigger { rule: id, literal, plan, runs } = &mut self.triggers[slot][at];
            let rule = &*self.rules[*id as usize];
            if plan.is_none() && evaluator.reads_nothing(rule) {
                continue;
            }
            // Sizes change as the component grows, so plan again, ever more rarely.
            *runs += 1;
            if runs.is_power_of_two() && runs.ilog2() % 3 == 0 {
                *plan = Some(evaluator.plan_rule(rule, Some(*literal)));
            }
            plan.iter().try_for_each(|plan| evaluator.run_plan(plan, *id, pass))?;
        }
        for row in rows {
            if self.waiting.is_empty() {
                break;
            }
            let relation = evaluator.tables[slot].relation();
            let Predicate { name, negated, .. } = relation.predicate;
            let atom = evaluator.cx.terms.find_function(name, negated, relation.row(row));
            for (id, at) in atom.and_then(|atom| self.waiting.remove(&atom)).unwrap_or_default() {
                if !self.wait(id, at + 1, evaluator) {
                    evaluator.run_whole(self.rules, id, self.pass(id))?;
                }
            }
        }
        Ok(())
    }

    /// Makes a ground rule wait for its first missing atom, if it has one at or after `from`.
    fn wait(&mut self, id: u32, from: usize, evaluator: &mut Evaluator<'a, '_>) -> bool {
        for (at, literal) in self.rules[id as usize].body.iter().enumerate().skip(from) {
            let Some(atom) = literal.joined() else { continue };
            let tuple: Tuple = atom.args.iter().filter_map(Pattern::as_ground).collect();
            let table = &evaluator.tables[evaluator.slots[&atom.predicate]];
            if table.relation().find(&tuple).is_none_or(|row| row >= table.done) {
                self.waiting
                    .entry(evaluator.cx.terms.atom(atom.predicate, &tuple))
                    .or_default()
                    .push((id, at));
                return true;
            }
        }
        false
    }
}

/// Whether the rule can make a term that is in none of the atoms it reads.
fn builds_terms(rule: &Rule) -> bool {
    let mut builds =
        rule.head.atoms().flat_map(|atom| &atom.args).any(|arg| !arg.children().is_empty());
    rule.each_literal(&mut |literal, _| match literal {
        Literal::Compare(..) | Literal::Range(_) => {
            literal.each_pattern(&mut |pattern| builds |= !pattern.children().is_empty());
        }
        Literal::Nested(nested) => {
            builds |= nested.assigned(&vec![false; rule.vars.len()]).is_some();
        }
        _ => {}
    });
    builds && !matches!(rule.head, Head::Constraint)
}

impl<'a, 'c> Evaluator<'a, 'c> {
    fn new(
        component: &Component,
        inputs: Inputs<'_>,
        mode: Mode<'_>,
        cx: &'a mut Context<'c>,
    ) -> Self {
        let own = component.predicates.iter().enumerate().map(|(at, (predicate, _))| {
            let relation = match mode {
                Mode::FromScratch => Relation::new(*predicate),
                Mode::Continue(base) => Relation::over(base.relations[at].clone()),
            };
            (relation.count(), Rows::Growing(Box::new(relation)))
        });
        let read =
            component.inputs.iter().map(|&predicate| inputs(predicate)).map(
                |relation| match mode {
                    Mode::Continue(_) if relation.parent().is_some() => {
                        (relation.inherited(), Rows::Complete(relation))
                    }
                    _ => (relation.count(), Rows::Complete(relation)),
                },
            );
        let mut tables: Vec<Table> = own
            .chain(read)
            .map(|(done, rows)| Table { rows, done, queued: false, indexes: Vec::new() })
            .collect();
        tables.iter_mut().for_each(|table| table.queued = table.done < table.relation().count());
        Self {
            cx,
            slots: tables
                .iter()
                .enumerate()
                .map(|(slot, table)| (table.relation().predicate, slot))
                .collect(),
            grown: (0..tables.len()).filter(|&slot| tables[slot].queued).collect::<VecDeque<_>>(),
            tables,
            locals: component.predicates.len(),
            bindings: Vec::new(),
            trail: Vec::new(),
            delta: 0,
            rule: None,
            pass: Pass::Record,
            collected: HashMap::default(),
            batch: (0, Facts::default()),
            instances: Instances::default(),
            undefined: HashMap::default(),
            work: 0,
            next_look: 4096,
        }
    }

    fn load(&mut self, facts: &[(Predicate, Facts)]) -> Outcome<()> {
        for (predicate, facts) in facts.iter().filter(|(_, facts)| facts.rows > 0) {
            let slot = self.slots[predicate];
            if let Rows::Growing(relation) = &mut self.tables[slot].rows {
                relation.reserve(facts.rows);
            }
            for tuple in facts.iter() {
                self.tick()?;
                self.add_fact(slot, tuple)?;
            }
            self.store_batch()?;
        }
        Ok(())
    }

    /// Moves the table's mark to its end, and returns the rows passed.
    fn advance(&mut self, slot: usize) -> std::ops::Range<u32> {
        let table = &mut self.tables[slot];
        (self.delta, table.done, table.queued) = (table.done, table.relation().count(), false);
        if let Rows::Growing(relation) = &table.rows {
            table
                .indexes
                .iter_mut()
                .for_each(|index| index.catch_up(relation, table.done, self.cx.terms));
        }
        self.delta..table.done
    }

    fn reads_nothing(&self, rule: &Rule) -> bool {
        let mut joined = rule.body.iter().filter_map(Literal::joined);
        joined.any(|atom| self.tables[self.slots[&atom.predicate]].done == 0)
    }

    fn run_whole(&mut self, rules: &'a [Arc<Rule>], id: u32, pass: Pass) -> Outcome<()> {
        let rule = &*rules[id as usize];
        if self.reads_nothing(rule) {
            return Ok(());
        }
        let plan = self.plan_rule(rule, None);
        self.run_plan(&plan, id, pass)
    }

    fn run_plan(&mut self, plan: &RulePlan<'a>, id: u32, pass: Pass) -> Outcome<()> {
        (self.rule, self.pass) = (Some(id), pass);
        if self.bindings.len() < plan.rule.vars.len() {
            self.bindings.resize(plan.rule.vars.len(), Term::NONE);
        }
        self.tick()?;
        self.join(&plan.body, &mut |this| -> Outcome<Flow> { this.emit(plan) })?;
        self.store_batch()
    }
}
