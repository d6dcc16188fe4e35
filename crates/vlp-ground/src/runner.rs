//! Runs one rule, and changes its plan when that turns out badly.
//!
//! The first plan comes from the sizes of the tables. That is cheap and usually good, but a few heavy
//! keys can make it quadratic. So the work of a run is compared with what it reads and finds. Once
//! it is out of proportion, the rule gets *adaptive* plans, which choose each next atom by the rows
//! that it has for the values at hand, and the run starts again. That repeats nothing: the ground rules
//! that it has recorded are dropped, and deriving an atom twice adds one row.
//!
//! An adaptive plan may try arithmetic on values that no match has. If that overflows or is undefined,
//! the first plan runs after all, so that adapting brings no error or warning of its own.

use std::sync::Arc;
use std::time::Instant;

use vlp_ir::{HashMap, Predicate, RuleCost, Term};
use vlp_rules::Facts;
use vlp_rules::pattern::{Fault, Operation};
use vlp_rules::rule::{Head, Literal, Rule};

use crate::budget::{Cause, Outcome};
use crate::datalog::DatalogLoop;
use crate::emit::Emitter;
use crate::instances::Instances;
use crate::join::{Join, Pass};
use crate::options::JoinOptions;
use crate::pairing::Pairer;
use crate::plan::RulePlan;

pub struct Runner<'a> {
    pub rules: &'a [Arc<Rule>],
    pub join: Join<'a>,
    pub instances: Instances,
    /// The first undefined operation of each rule that had one.
    pub undefined: HashMap<u32, Operation>,
    /// By rule.
    pub costs: Vec<RuleCost>,
    pub running: Option<u32>,
    pub options: JoinOptions,
    datalog: DatalogLoop,
}

/// The plans of one rule for one literal that reads the delta, or for none.
pub struct Plans<'a> {
    rule: u32,
    delta: Option<usize>,
    first: RulePlan<'a>,
    stage: Stage<'a>,
}

enum Stage<'a> {
    /// The first plan runs, for as long as it wastes no work.
    OnTrial,
    /// The first of these starts with the same atom as the first plan.
    Adaptive(Vec<RulePlan<'a>>),
    /// The first plan runs, whatever it costs.
    Final,
}

#[derive(PartialEq, Eq)]
enum Attempt {
    Finished,
    /// The plan has recorded nothing.
    Withdrawn,
}

impl<'a> Runner<'a> {
    pub fn new(rules: &'a [Arc<Rule>], join: Join<'a>, options: JoinOptions) -> Self {
        Self {
            rules,
            join,
            instances: Instances::default(),
            undefined: HashMap::default(),
            costs: vec![RuleCost::default(); rules.len()],
            running: None,
            options,
            datalog: DatalogLoop::new(options),
        }
    }

    pub fn load(&mut self, facts: &[(Predicate, Facts)]) -> Outcome<()> {
        let Join { tables, valuation, .. } = &mut self.join;
        for (predicate, facts) in facts.iter().filter(|(_, facts)| facts.rows > 0) {
            let table = tables.id(*predicate);
            tables.reserve(table, facts.rows);
            for tuple in facts.iter() {
                valuation.spend(1)?;
                tables.add_fact(table, tuple, &mut valuation.budget)?;
            }
            tables.store_batch(&mut valuation.budget)?;
        }
        Ok(())
    }

    pub fn rule(&self, number: u32) -> &'a Rule {
        &self.rules[number as usize]
    }

    /// Whether a positive atom of the rule has no visible row.
    pub fn reads_nothing(&self, number: u32) -> bool {
        let tables = &self.join.tables;
        let mut joined = self.rule(number).body.iter().filter_map(Literal::joined);
        joined.any(|atom| tables.visible(tables.id(atom.predicate)) == 0)
    }

    pub fn plan(&mut self, rule: u32, delta: Option<usize>) -> Plans<'a> {
        let written = self.rule(rule);
        let first = self.join.planner().rule(written, delta);
        let stage =
            if self.options.adapts && first.may_adapt { Stage::OnTrial } else { Stage::Final };
        Plans { rule, delta, first, stage }
    }

    pub fn run_whole(&mut self, number: u32, pass: Pass) -> Outcome<()> {
        if self.reads_nothing(number) {
            return Ok(());
        }
        let mut plans = self.plan(number, None);
        self.run(&mut plans, pass)
    }

    pub fn run(&mut self, plans: &mut Plans<'a>, pass: Pass) -> Outcome<()> {
        self.as_rule(plans.rule, |runner| {
            runner.join.pass = pass;
            let is_datalog = runner.datalog.can_run(&plans.first, &runner.join);
            while runner.attempt(plans, is_datalog)? == Attempt::Withdrawn {}
            Ok(())
        })
    }

    pub fn run_pairer(&mut self, number: u32, pairer: &mut Pairer) -> Outcome<()> {
        self.as_rule(number, |runner| pairer.run(runner.options.threshold, &mut runner.join))
    }

    /// Does `work` for a rule, and stores what it derives. The rule pays even if the work fails.
    pub fn as_rule(
        &mut self,
        number: u32,
        work: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        self.running = Some(number);
        let (vars, valuation) = (self.rule(number).vars.len(), &mut self.join.valuation);
        if valuation.values.len() < vars {
            valuation.values.resize(vars, Term::NONE);
        }
        if let Some(profile) = valuation.budget.monitor.profile() {
            profile.enter_rule(number);
        }
        let (started, work_before) = (Instant::now(), self.work());
        let instances_before = self.instance_count(number);
        let outcome = work(self).and_then(|()| self.finish_run(number));
        let cost = RuleCost {
            time: started.elapsed(),
            instances: self.instance_count(number) - instances_before,
            matches: self.work() - work_before,
        };
        self.costs[number as usize] += cost;
        outcome
    }

    fn finish_run(&mut self, number: u32) -> Outcome<()> {
        debug_assert!(self.join.trail.literals.is_empty());
        if let Some(operation) = self.join.valuation.budget.undefined.take() {
            self.undefined.entry(number).or_insert(operation);
        }
        self.join.valuation.spend(1)?;
        self.join.tables.store_batch(&mut self.join.valuation.budget)
    }

    /// A count that grows with each ground rule and each new fact that the rule makes.
    fn instance_count(&self, number: u32) -> usize {
        let tables = &self.join.tables;
        let facts = match &self.rule(number).head {
            Head::Atom(atom) => tables.relation(tables.id(atom.predicate)).fact_count(),
            _ => 0,
        };
        self.instances.count() + facts
    }

    fn work(&self) -> usize {
        self.join.valuation.budget.work()
    }

    /// Runs the plan that the stage calls for. If that is withdrawn, the rule moves to the next stage.
    fn attempt(&mut self, plans: &mut Plans<'a>, is_datalog: bool) -> Outcome<Attempt> {
        let plan = match &plans.stage {
            Stage::Adaptive(adaptive) if is_datalog => {
                self.datalog.cheapest(adaptive, &mut self.join)
            }
            Stage::Adaptive(adaptive) => &adaptive[0],
            Stage::OnTrial | Stage::Final => &plans.first,
        };
        let allowance = matches!(plans.stage, Stage::OnTrial).then(|| self.allowance(plan.rule));
        let (checkpoint, was_undefined) =
            (self.instances.checkpoint(), self.join.valuation.budget.undefined);
        let work = self.work();
        self.join.valuation.budget.set_allowance(allowance);
        let outcome = self.run_plan(plan, plans.rule, is_datalog).map_err(|cause| *cause);
        self.join.valuation.budget.set_allowance(None);

        let is_newly_undefined = self.join.valuation.budget.undefined.is_some()
            && was_undefined.is_none()
            && !self.undefined.contains_key(&plans.rule);
        let is_adaptive = matches!(plans.stage, Stage::Adaptive(_));
        plans.stage = match outcome {
            Err(Cause::Wasteful) if is_datalog => Stage::Adaptive(
                self.join.planner().adaptive_from_each_atom(&plans.first, plans.delta),
            ),
            Err(Cause::Wasteful) => {
                Stage::Adaptive(vec![self.join.planner().adaptive(&plans.first, plans.delta)])
            }
            Err(Cause::Fault(Fault::Overflow(_))) if is_adaptive => Stage::Final,
            Ok(()) if is_adaptive && is_newly_undefined => Stage::Final,
            Ok(()) => return Ok(Attempt::Finished),
            Err(cause) => return Err(Box::new(cause)),
        };
        self.join.forget_nested();
        let Join { tables, valuation, .. } = &mut self.join;
        if is_adaptive {
            valuation.budget.undefined = was_undefined;
        }
        valuation.budget.refund_to(work);
        valuation.budget.size -= self.instances.roll_back(&checkpoint);
        tables.store_batch(&mut valuation.budget)?;
        Ok(Attempt::Withdrawn)
    }

    /// An adaptive plan may index every row, so that much work is no waste.
    fn allowance(&self, rule: &Rule) -> usize {
        match self.options.threshold {
            0 => 0,
            threshold => threshold + self.join.tables.rows_read(rule),
        }
    }

    fn run_plan(&mut self, plan: &RulePlan<'a>, number: u32, is_datalog: bool) -> Outcome<()> {
        self.join.visits.clear();
        let mut emitter = Emitter { plan, number, instances: &mut self.instances };
        if is_datalog {
            return self.datalog.run(&mut emitter, &mut self.join);
        }
        self.join.tables.index_all_rows();
        self.join.run(&plan.body, &mut |join| emitter.emit(join))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use fastrand::Rng;

    use super::*;
    use crate::testing::Fixture;

    fn random_rule(rng: &mut Rng) -> String {
        let mut vars = Vec::new();
        let mut atom = |rng: &mut Rng| {
            let predicate = ["e", "f", "e", "p"][rng.usize(..4)];
            let args = [0, 1].map(|_| ["A", "B", "C", "D", "E", "1"][rng.usize(..6)]);
            vars.extend(args);
            format!("{predicate} {}", args.join(" "))
        };
        let mut body: Vec<String> = (0..rng.usize(1..=4)).map(|_| atom(rng)).collect();
        let pair = |rng: &mut Rng| [0, 1].map(|_| vars[rng.usize(..vars.len())]).join(" ");
        match rng.u8(..6) {
            0 => body.push(format!("not f {}", pair(rng))),
            1 => body.push(format!("= {}", pair(rng))),
            2 => body.push(format!("< {}", pair(rng))),
            _ => {}
        }
        format!("p {} :- {}", pair(rng), body.join(", "))
    }

    /// The rows in their order, each with whether it is a fact.
    fn rows(seed: u64, options: JoinOptions) -> Vec<(Vec<Term>, bool)> {
        let (rng, mut fixture) = (&mut Rng::with_seed(seed), Fixture::default());
        fixture.joins = options;
        let inputs = ["e", "f"].map(|name| {
            // Low numbers have many neighbours.
            let mut node = || rng.i32(0..4) * rng.i32(0..4) + rng.i32(0..2);
            fixture.relation(name, &(0..25).map(|_| [node(), node()]).collect::<Vec<_>>())
        });
        let rules: Vec<String> = (0..rng.usize(1..=3)).map(|_| random_rule(rng)).collect();
        let rules: Vec<&str> = rules.iter().map(String::as_str).collect();
        let relation = &fixture.ground(&rules, &inputs).expect("it is small").relations[0];
        (0..relation.count())
            .map(|row| (relation.row(row).to_vec(), relation.is_fact(row)))
            .collect()
    }

    #[test]
    fn every_shortcut_finds_the_facts_of_the_plain_join_on_any_number_of_threads() {
        let facts = |rows: &[(Vec<Term>, bool)]| -> BTreeSet<Vec<Term>> {
            rows.iter().filter(|(_, is_fact)| *is_fact).map(|(row, _)| row.clone()).collect()
        };
        let plain =
            JoinOptions { adapts: false, has_datalog_loop: false, threads: 1, threshold: 0 };
        for seed in 0..300 {
            let expected = rows(seed, plain);
            for (adapts, has_datalog_loop, threshold) in
                [(true, false, 0), (false, true, 0), (true, true, 0), (true, true, 5)]
            {
                let options = JoinOptions { adapts, has_datalog_loop, threads: 1, threshold };
                let found = rows(seed, options);
                assert_eq!(facts(&found), facts(&expected), "seed {seed}, {options:?}");
                assert_eq!(found, rows(seed, JoinOptions { threads: 3, ..options }), "seed {seed}");
            }
        }
    }

    #[test]
    fn a_heavy_key_does_not_make_a_cyclic_body_quadratic() {
        let mut fixture = Fixture::default();
        let spokes: Vec<[i32; 2]> = (1..2000).flat_map(|node| [[0, node], [node, 0]]).collect();
        let inputs = [fixture.relation("e", &spokes)];
        for rule in
            ["t X Y Z :- e X Y, e Y Z, e Z X", "t X Y Z :- e X Y, e Y Z, e Z X, not t Z Y X"]
        {
            let grounded = fixture.ground(&[rule], &inputs).expect("it has no triangle");
            assert!(grounded.costs[0].matches < 20 * spokes.len(), "{rule}");
        }
    }

    #[test]
    fn variables_that_are_no_longer_needed_do_not_multiply_the_work() {
        let mut fixture = Fixture::default();
        let edges: Vec<[i32; 2]> = (0..400).map(|at| [at / 20, at % 20]).collect();
        let inputs = [fixture.relation("e", &edges)];
        for extra in ["", ", not far G A"] {
            let rule = format!("far A G :- e A B, e B C, e C D, e D E, e E F, e F G{extra}");
            let grounded = fixture.ground(&[&rule], &inputs).expect("it is small");
            assert_eq!(grounded.relations[0].count(), 400);
            assert!(grounded.costs[0].matches < 4_000_000, "{rule}");
        }
    }

    #[test]
    fn a_run_that_starts_again_records_each_instance_once() {
        let instances = |adapts, threshold| {
            let joins = JoinOptions { adapts, threshold, ..JoinOptions::default() };
            let mut fixture = Fixture { joins, ..Fixture::default() };
            let spokes = (1..100).flat_map(|node| [[0, node], [node, 0], [node, node + 1]]);
            let inputs = [fixture.relation("e", &spokes.collect::<Vec<_>>())];
            let rule = "t X Y Z :- e X Y, e Y Z, e Z X, not t Z Y X";
            let grounded = fixture.ground(&[rule], &inputs).expect("it is small");
            (grounded.instances.count(), grounded.size)
        };
        for threshold in [0, 10, 3000] {
            assert_eq!(instances(true, threshold), instances(false, threshold));
        }
    }
}
