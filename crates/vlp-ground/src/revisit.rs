//! Runs a rule with a recursive aggregate again only where the aggregate has gained elements.
//!
//! ```text
//! active(X) :- node(X), 2 <= #count { Y : edge(Y,X), active(Y) }.
//! ```
//!
//! A round that adds `active(7)` can change the count only for an `X` with `edge(7,X)`. So the new
//! rows are joined with the other atoms of their element, and the rule runs for each `X` that
//! results. Running it whole instead would cost all nodes for each level of the recursion.
//!
//! This only finds heads. New rows of the body's own atoms are left to the semi-naive loop, and the
//! instances are recorded by one whole run in the end. Where revisiting takes more work than the
//! last whole run did, the rule runs whole after all.

use vlp_ir::HashSet;
use vlp_rules::pattern::{Pattern, Tuple, Var};
use vlp_rules::rule::{Depth, Element, Literal, Rule};

use crate::budget::Outcome;
use crate::emit::Emitter;
use crate::join::{Flow, Pass};
use crate::plan::{Plan, RulePlan};
use crate::runner::Runner;
use crate::tables::{TableId, Tables};

pub struct Revisitor<'a> {
    rule: u32,
    watches: Vec<Watch<'a>>,
    /// The work of the last whole run. None before the first.
    whole_work: Option<usize>,
}

/// An atom in an element that reads a table of the component itself.
struct Watch<'a> {
    /// That atom, and then those of its element that lead from it to the rule's variables.
    atoms: Vec<&'a Literal>,
    table: TableId,
    /// The rows of the table that the rule has been run for.
    seen: u32,
    plans: Option<WatchPlans<'a>>,
}

struct WatchPlans<'a> {
    /// Joins the new rows with the other atoms.
    changes: Plan<'a>,
    /// The variables of the rule that this binds.
    key: Vec<Var>,
    /// Runs the rule for given values of those.
    rule: RulePlan<'a>,
}

/// A rule with a longer body or condition runs whole, since each watch has a plan of both.
const MOST_LITERALS: usize = 24;

impl<'a> Revisitor<'a> {
    /// None if the rule's elements read the component otherwise than by plain positive atoms.
    pub fn new(number: u32, rule: &'a Rule, tables: &Tables) -> Option<Self> {
        let mut elements: Vec<&Element> =
            rule.head.elements().iter().map(|(_, each)| each).collect();
        for literal in &rule.body {
            if let Literal::Nested(nested) = literal {
                elements.extend(&nested.elements);
            }
        }
        let is_global = rule.global_vars();
        let mut watches = Vec::new();
        for element in elements {
            watches.extend(Watch::all_of(element, &is_global, tables));
        }
        let mut recursive_literals = 0;
        rule.each_literal(&mut |literal, depth| {
            recursive_literals += usize::from(depth == Depth::Nested && tables.reads_own(literal));
        });
        (watches.len() == recursive_literals && rule.body.len() <= MOST_LITERALS).then_some(Self {
            rule: number,
            watches,
            whole_work: None,
        })
    }

    /// Finds the heads that the rows since the last call make possible.
    pub fn run(&mut self, runner: &mut Runner<'a>) -> Outcome<()> {
        if !self.revisit(runner)? {
            let before = work(runner);
            runner.run_whole(self.rule, Pass::Heads)?;
            self.whole_work = Some(work(runner) - before);
            // The tables have outgrown the plans.
            self.watches.iter_mut().for_each(|watch| watch.plans = None);
        }
        for watch in &mut self.watches {
            watch.seen = runner.join.tables.visible(watch.table);
        }
        Ok(())
    }

    /// Says whether it has finished.
    fn revisit(&mut self, runner: &mut Runner<'a>) -> Outcome<bool> {
        let Some(whole_work) = self.whole_work else { return Ok(false) };
        // A threshold of 0 makes tests reach this path with small programs.
        let most_work =
            if runner.options.threshold == 0 { usize::MAX } else { work(runner) + whole_work };
        for watch in &mut self.watches {
            if watch.seen < runner.join.tables.visible(watch.table) {
                runner.as_rule(self.rule, |runner| watch.revisit(self.rule, most_work, runner))?;
                if work(runner) > most_work {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

impl<'a> Watch<'a> {
    fn all_of(element: &'a Element, is_global: &[bool], tables: &Tables) -> Vec<Self> {
        let mut watches = Vec::new();
        if element.condition.len() > MOST_LITERALS {
            return watches;
        }
        for literal in element.condition.iter().chain(element.consequents.iter().flatten()) {
            let Some(atom) = literal.joined() else { continue };
            let table = tables.id(atom.predicate);
            if tables.is_own(table) {
                let atoms = connected_atoms(literal, &element.condition, is_global);
                watches.push(Watch { atoms, table, seen: 0, plans: None });
            }
        }
        watches
    }

    /// Stops early once the work of the component is beyond `most_work`.
    fn revisit(&mut self, number: u32, most_work: usize, runner: &mut Runner<'a>) -> Outcome<()> {
        let plans = self.plans.get_or_insert_with(|| WatchPlans::new(&self.atoms, number, runner));
        let Runner { join, instances, .. } = runner;
        join.pass = Pass::Heads;
        join.tables.index_all_rows();
        join.tables.start_delta_at(self.seen);
        let (mut keys, mut known) = (Vec::new(), HashSet::default());
        join.run(&plans.changes, &mut |join| {
            let key: Tuple = plans.key.iter().map(|&var| join.valuation.values[var]).collect();
            if known.insert(key.clone()) {
                keys.push(key);
            }
            let has_work_left = join.valuation.budget.work() <= most_work;
            Ok(if has_work_left { Flow::Continue } else { Flow::HeadDone })
        })?;
        let mut emitter = Emitter { plan: &plans.rule, number, instances };
        for key in keys {
            if join.valuation.budget.work() > most_work {
                break;
            }
            for (&var, value) in plans.key.iter().zip(key) {
                join.valuation.values[var] = value;
            }
            join.run(&plans.rule.body, &mut |join| emitter.emit(join))?;
        }
        Ok(())
    }
}

impl<'a> WatchPlans<'a> {
    fn new(atoms: &[&'a Literal], number: u32, runner: &mut Runner<'a>) -> Self {
        let rule = runner.rule(number);
        let mut bound = vec![false; rule.vars.len()];
        let mut planner = runner.join.planner();
        let changes = planner.in_order(atoms, &mut bound);
        // The key comes from one body atom, which runs first. So no arithmetic is done on a value
        // that the body does not have.
        let (mut first, mut key) = (None, Vec::new());
        for (at, literal) in rule.body.iter().enumerate() {
            let Some(atom) = literal.joined() else { continue };
            let mut vars = variables(&atom.args);
            vars.retain(|&var| bound[var]);
            if vars.len() > key.len() {
                (first, key) = (Some(at), vars);
            }
        }
        Self { changes, rule: planner.rule_given(rule, &key, first), key }
    }
}

/// `first`, and the atoms of `condition` that local variables connect with it, nearest first.
fn connected_atoms<'a>(
    first: &'a Literal,
    condition: &'a [Literal],
    is_global: &[bool],
) -> Vec<&'a Literal> {
    let vars_of =
        |literal: &Literal| literal.joined().map_or(Vec::new(), |atom| variables(&atom.args));
    let mut left: Vec<&Literal> = condition.iter().filter(|&other| other != first).collect();
    let (mut connected, mut next) = (vec![first], 0);
    while let Some(&reached) = connected.get(next) {
        let mut locals = vars_of(reached);
        locals.retain(|&var| !is_global[var]);
        let is_near = |other: &mut &Literal| vars_of(other).iter().any(|var| locals.contains(var));
        connected.extend(left.extract_if(.., is_near));
        next += 1;
    }
    connected
}

/// Each variable of the patterns, once.
fn variables(patterns: &[Pattern]) -> Vec<Var> {
    let mut vars = Vec::new();
    for pattern in patterns {
        pattern.each_var(&mut |var| vars.push(var));
    }
    vars.sort_unstable();
    vars.dedup();
    vars
}

fn work(runner: &Runner<'_>) -> usize {
    runner.join.valuation.budget.work()
}
