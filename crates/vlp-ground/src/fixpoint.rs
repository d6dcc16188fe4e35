//! Grounds one component by semi-naive evaluation.
//!
//! Tables advance one at a time, and each advance runs the rules that read the table, on its delta.
//! Only rules that can gain from a new row run, so a long chain of rules or predicates costs its
//! length. The same loop continues a finished component: its old rows are then visible from the start.
//!
//! The invariant is that every instance whose positive atoms are all visible has been found, once.
//! Rules with a recursive aggregate are the exception. They run again after each round, find only
//! their heads, and are recorded when the component is complete.

use std::sync::Arc;

use vlp_ir::{HashMap, Predicate, RuleCost, Term};
use vlp_rules::pattern::{Operation, Pattern, Tuple};
use vlp_rules::rule::{Depth, Head, Literal, Rule};
use vlp_rules::{Component, Facts, PairingRule};

use crate::budget::{Context, Failure, Outcome};
use crate::instances::Instances;
use crate::join::{Join, Pass};
use crate::pairing::Pairer;
use crate::readers::ReaderIndex;
use crate::relation::Relation;
use crate::revisit::Revisitor;
use crate::runner::{Plans, Runner};
use crate::tables::{TableId, Tables, Window};

/// The result of grounding a component.
#[derive(Default)]
pub struct Grounded {
    /// Parallel to the component's predicates.
    pub relations: Vec<Arc<Relation>>,
    pub instances: Instances,
    /// The first undefined operation of each rule that had one.
    pub undefined: Vec<(u32, Operation)>,
    /// Parallel to the component's rules.
    pub costs: Vec<RuleCost>,
    pub size: usize,
}

pub type Inputs<'i> = &'i dyn Fn(Predicate) -> Arc<Relation>;

#[derive(Clone, Copy)]
pub enum Start<'s> {
    FromScratch,
    /// Adds only what follows from rows that the inputs have gained since this result.
    After(&'s Grounded),
}

/// Grounds a component, given the relations of its inputs.
pub fn ground_component(
    component: &Component,
    inputs: Inputs<'_>,
    cx: &mut Context<'_>,
) -> Result<Grounded, Failure> {
    run(component, inputs, &[], Start::FromScratch, cx)
}

/// `added` has more facts for the component's predicates.
pub fn run(
    component: &Component,
    inputs: Inputs<'_>,
    added: &[(Predicate, Facts)],
    start: Start<'_>,
    cx: &mut Context<'_>,
) -> Result<Grounded, Failure> {
    let options = cx.joins;
    let join = Join::new(tables(component, inputs, start), cx);
    let mut runner = Runner::new(&component.rules, join, options);
    let given = if let Start::FromScratch = start { &component.predicates[..] } else { &[] };
    let outcome = runner.load(given).and_then(|()| runner.load(added)).and_then(|()| {
        Schedule::new(&component.rules, start, &runner.join.tables).run(&mut runner)
    });
    if let Some(profile) = runner.join.valuation.budget.monitor.profile() {
        profile.add_costs(&runner.costs);
    }
    outcome.map_err(|cause| Failure { cause: *cause, rule: runner.running })?;
    let (total, relations) = (runner.join.valuation.budget.size, runner.join.tables.finish());
    let mut undefined: Vec<_> = runner.undefined.into_iter().collect();
    undefined.sort_by_key(|(rule, _)| *rule);
    let (instances, costs) = (runner.instances, runner.costs);
    let size = total - std::mem::replace(&mut cx.size, total);
    Ok(Grounded { relations, instances, undefined, costs, size })
}

/// Rounds after which a component that builds no terms overestimates its recursive aggregates,
/// since each round can cost a pass over their rules. That gives more open atoms, and the same answers.
const EXACT_ROUNDS: usize = 16;
/// A table that so many body atoms read gets a [`ReaderIndex`].
const MANY_READERS: usize = 8;
/// A plan for each recursive atom of a body takes memory in the square of their number. A rule with
/// more than these has one plan instead, and runs whole in each round.
const MOST_READERS_IN_A_BODY: usize = 500;

/// Knows which rule must run when.
#[derive(Default)]
struct Schedule<'a> {
    /// By table.
    readers: Vec<Vec<Reader<'a>>>,
    reader_indexes: HashMap<TableId, ReaderIndex>,
    /// Rules that read no table that advances. They run once.
    initial: Vec<u32>,
    /// Rules without variables. Joining would try each of them on every new row, so each waits
    /// for its atoms in turn instead.
    ground: Vec<u32>,
    /// The ground rules that wait for an atom, each with the atom's place in its body.
    waiting: HashMap<Term, Vec<(u32, usize)>>,
    /// By rule. Unless that records, the rule runs again in each round, and is recorded in the end.
    passes: Vec<Pass>,
    /// The rules that sort. They run whenever all others have nothing new.
    pairers: Vec<(u32, Pairer)>,
}

/// A positive body atom, whose rule runs on each delta of its table.
struct Reader<'a> {
    rule: u32,
    literal: usize,
    plans: Option<Box<Plans<'a>>>,
    runs: u64,
}

fn tables(component: &Component, inputs: Inputs<'_>, start: Start<'_>) -> Tables {
    let mut tables = Tables::default();
    for (at, (predicate, _)) in component.predicates.iter().enumerate() {
        tables.add_own(match start {
            Start::FromScratch => Relation::new(*predicate),
            Start::After(base) => Relation::over(base.relations[at].clone()),
        });
    }
    for &predicate in &component.inputs {
        let relation = inputs(predicate);
        let has_delta = matches!(start, Start::After(_)) && relation.parent().is_some();
        let visible = if has_delta { relation.inherited() } else { relation.count() };
        tables.add_input(relation, visible);
    }
    tables
}

impl<'a> Reader<'a> {
    fn run(&mut self, pass: Pass, runner: &mut Runner<'a>) -> Outcome<()> {
        if self.plans.is_none() && runner.reads_nothing(self.rule) {
            return Ok(());
        }
        // Sizes change as the component grows, so plan again at the runs 1, 8, 64 and so on.
        self.runs += 1;
        let is_due = self.runs.is_power_of_two() && self.runs.ilog2().is_multiple_of(3);
        let plans = match &mut self.plans {
            Some(plans) if !is_due => plans,
            outdated => outdated.insert(Box::new(runner.plan(self.rule, Some(self.literal)))),
        };
        runner.run(plans, pass)
    }
}

impl<'a> Schedule<'a> {
    fn new(rules: &'a [Arc<Rule>], start: Start<'_>, tables: &Tables) -> Self {
        let mut schedule = Self::default();
        schedule.readers.resize_with(tables.count(), Vec::new);
        for rule in rules {
            schedule.add(rule, matches!(start, Start::FromScratch), tables);
        }
        for (table, readers) in schedule.readers.iter().enumerate() {
            if readers.len() >= MANY_READERS {
                let atoms = readers.iter().filter_map(|reader| {
                    let rule = &rules[reader.rule as usize];
                    Some((rule.body[reader.literal].joined()?, rule.vars.len()))
                });
                schedule.reader_indexes.insert(TableId(table), ReaderIndex::new(atoms));
            }
        }
        schedule
    }

    fn add(&mut self, rule: &Rule, is_from_scratch: bool, tables: &Tables) {
        let (number, mut pass) = (self.passes.len() as u32, Pass::Record);
        rule.each_literal(&mut |literal, depth| {
            if depth == Depth::Nested && tables.reads_own(literal) {
                pass = Pass::Heads;
            }
        });
        let mut advancing = Vec::new();
        for (at, literal) in rule.body.iter().enumerate() {
            let table = literal.joined().map(|atom| tables.id(atom.predicate));
            if let Some(table) = table.filter(|&table| tables.may_advance(table)) {
                advancing.push((at, table));
            }
        }
        if let Some(pairing) = PairingRule::of(rule) {
            self.pairers.push((number, Pairer::new(pairing, is_from_scratch, tables)));
        } else if advancing.is_empty() {
            if is_from_scratch {
                self.initial.push(number);
            }
        } else if rule.vars.is_empty() {
            self.ground.push(number);
        } else if is_from_scratch && advancing.len() > MOST_READERS_IN_A_BODY {
            if pass == Pass::Record {
                pass = Pass::FactsAndHeads;
            }
        } else {
            for (literal, table) in advancing {
                self.readers[table.0].push(Reader { rule: number, literal, plans: None, runs: 0 });
            }
        }
        self.passes.push(pass);
    }

    fn run(mut self, runner: &mut Runner<'a>) -> Outcome<()> {
        for number in std::mem::take(&mut self.ground) {
            // If all its atoms are visible from the start, the rule has been grounded before.
            self.wait(number, 0, runner);
        }
        for &number in &self.initial {
            runner.run_whole(number, self.pass(number))?;
        }
        // What follows from neighbouring rows is derived together, round after round. So starting
        // from clustered rows keeps a closure's lookups in the cache.
        for (table, readers) in self.readers.iter().enumerate() {
            if !readers.is_empty() {
                runner.join.tables.cluster(TableId(table));
            }
        }
        let all = 0..self.passes.len() as u32;
        let deferred: Vec<u32> = all.filter(|&number| self.pass(number) != Pass::Record).collect();
        let mut revisitors = self.revisitors(&deferred, runner);
        for round in 0.. {
            while let Some(table) = runner.join.tables.advance(runner.join.valuation.terms) {
                self.run_readers(table, runner)?;
                self.wake_ground_rules(table, runner)?;
            }
            for (number, pairer) in &mut self.pairers {
                runner.run_pairer(*number, pairer)?;
            }
            runner.join.forget_nested();
            let overestimates =
                round == EXACT_ROUNDS && !runner.rules.iter().any(|rule| builds_terms(rule));
            for &number in &deferred {
                let pass = self.pass(number);
                if pass == Pass::Heads && overestimates {
                    runner.run_whole(number, Pass::Overestimate)?;
                } else if let Some(revisitor) = revisitors.get_mut(&number) {
                    revisitor.run(runner)?;
                } else {
                    runner.run_whole(number, pass)?;
                }
            }
            if runner.join.tables.is_up_to_date() {
                break;
            }
        }
        runner.join.forget_nested();
        deferred.iter().try_for_each(|&number| runner.run_whole(number, Pass::Record))
    }

    /// For those of the rules that need not run whole in each round.
    fn revisitors(&self, deferred: &[u32], runner: &Runner<'a>) -> HashMap<u32, Revisitor<'a>> {
        let mut revisitors = HashMap::default();
        for &number in deferred {
            if runner.options.adapts
                && self.pass(number) == Pass::Heads
                && let Some(revisitor) =
                    Revisitor::new(number, runner.rule(number), &runner.join.tables)
            {
                revisitors.insert(number, revisitor);
            }
        }
        revisitors
    }

    fn pass(&self, rule: u32) -> Pass {
        self.passes[rule as usize]
    }

    fn run_readers(&mut self, table: TableId, runner: &mut Runner<'a>) -> Outcome<()> {
        let Join { tables, valuation, .. } = &runner.join;
        let selected = self.reader_indexes.get(&table).and_then(|index| {
            index.select(tables.relation(table), tables.rows(table, Window::Delta), valuation.terms)
        });
        let (readers, passes) = (&mut self.readers[table.0], &self.passes);
        let mut run = |reader: &mut Reader<'a>| reader.run(passes[reader.rule as usize], runner);
        match selected {
            Some(selected) => selected.into_iter().try_for_each(|at| run(&mut readers[at])),
            None => readers.iter_mut().try_for_each(run),
        }
    }

    fn wake_ground_rules(&mut self, table: TableId, runner: &mut Runner<'a>) -> Outcome<()> {
        for row in runner.join.tables.rows(table, Window::Delta) {
            if self.waiting.is_empty() {
                break;
            }
            let relation = runner.join.tables.relation(table);
            let Predicate { name, negated, .. } = relation.predicate;
            let atom = runner.join.valuation.terms.find_function(name, negated, relation.row(row));
            for (number, at) in atom.and_then(|atom| self.waiting.remove(&atom)).unwrap_or_default()
            {
                if !self.wait(number, at + 1, runner) {
                    runner.run_whole(number, self.pass(number))?;
                }
            }
        }
        Ok(())
    }

    /// Makes a ground rule wait for its first missing atom at or after `from`, and says whether it has one.
    fn wait(&mut self, number: u32, from: usize, runner: &mut Runner<'a>) -> bool {
        runner.join.tables.index_all_rows();
        for (at, literal) in runner.rule(number).body.iter().enumerate().skip(from) {
            let Some(atom) = literal.joined() else { continue };
            let Join { tables, valuation, .. } = &mut runner.join;
            let tuple: Tuple = atom.args.iter().filter_map(Pattern::as_ground).collect();
            let table = tables.id(atom.predicate);
            if tables.relation(table).find(&tuple).is_none_or(|row| row >= tables.visible(table)) {
                let missing = valuation.terms.atom(atom.predicate, &tuple);
                self.waiting.entry(missing).or_default().push((number, at));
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

#[cfg(test)]
mod tests {
    use crate::testing::Fixture;

    #[test]
    fn a_closure_becomes_facts_and_leaves_no_rules() {
        let mut fixture = Fixture::default();
        let edges = fixture.relation("edge", &[[1, 2], [2, 3], [3, 4]]);
        let rules = ["path X Y :- edge X Y", "path X Z :- path X Y, path Y Z"];
        let grounded = fixture.ground(&rules, &[edges]).expect("it is small");
        assert_eq!(grounded.relations[0].facts().count(), 6);
        assert_eq!(grounded.instances.count(), 0);
    }

    #[test]
    fn each_instance_with_open_atoms_is_recorded_once() {
        let mut fixture = Fixture::default();
        let edges = fixture.relation("edge", &[[1, 2], [2, 3], [3, 4], [4, 5]]);
        let rules = ["path X Y :- edge X Y, not path Y X", "path X Z :- path X Y, path Y Z"];
        let grounded = fixture.ground(&rules, &[edges]).expect("it is small");
        assert!(!grounded.relations[0].has_facts());
        // One for each edge, and one for each three of the five nodes.
        assert_eq!(grounded.instances.count(), 4 + 10);
    }

    #[test]
    fn a_rule_beyond_the_size_limit_is_named() {
        let mut fixture = Fixture::default();
        fixture.limits.ground_size = 5;
        let nodes = fixture.relation("node", &[[1], [2], [3]]);
        let rules = ["pair X X :- node X", "pair X Y :- node X, node Y"];
        assert_eq!(
            fixture.ground(&rules, &[nodes]).err().and_then(|failure| failure.rule),
            Some(1)
        );
    }
}
