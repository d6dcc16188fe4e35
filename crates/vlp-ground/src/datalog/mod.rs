//! Runs a rule that makes facts from facts, and needs no new terms to do so.
//!
//! Such a rule leaves no ground rules, so only the set of its heads counts. A [`Worker`] finds the
//! heads for some of the rule's starting rows, a *piece* at a time, and only reads the tables. So
//! several can work at once, while this module stores their pieces.
//!
//! # Why the facts stay the same
//!
//! A worker runs the same plan as the general join, and gives the same heads in the same order,
//! apart from some that it has given before or that the table has already. The first occurrence of
//! each new head is kept, and the pieces are stored in the order of their starting rows. So the rows
//! and their numbers do not depend on the number of threads.

mod worker;

use vlp_rules::rule::Head;

use crate::budget::Outcome;
use crate::cursor::Starts;
use crate::emit::Emitter;
use crate::join::{Join, Pass};
use crate::options::JoinOptions;
use crate::plan::RulePlan;
use worker::{Piece, Task, Worker};

pub struct DatalogLoop {
    options: JoinOptions,
    /// The first one lasts, so that a small run allocates nothing.
    own: Worker,
}

/// What a run has come to so far.
#[derive(Default)]
struct Progress {
    /// Starting rows that are done.
    starts: usize,
    work: usize,
    heads: usize,
    /// The size of the heads that were new.
    added: usize,
}

/// About so many matches make a piece.
const PIECE_WORK: usize = 1 << 16;
/// Each thread gets about so many pieces before their heads are stored.
const PIECES_PER_THREAD: usize = 16;
const MOST_THREADS: usize = 8;
/// Heads are stored by one thread, so more threads pay only with so many matches for each new row.
const WORK_PER_ROW_FOR_THREADS: usize = 3;
/// The starting rows from which the work of a plan is estimated.
const SAMPLES: usize = 48;

impl DatalogLoop {
    pub fn new(options: JoinOptions) -> Self {
        Self { options, own: Worker::default() }
    }

    /// Whether the rule makes only facts in this pass.
    pub fn can_run(&self, plan: &RulePlan<'_>, join: &Join<'_>) -> bool {
        let has_only_facts = |&table| join.tables.relation(table).has_only_facts();
        self.options.has_datalog_loop
            && matches!(join.pass, Pass::Record | Pass::FactsAndHeads)
            && plan.datalog_tables.as_ref().is_some_and(|tables| tables.iter().all(has_only_facts))
    }

    pub fn run<'a>(&mut self, emitter: &mut Emitter<'_, 'a>, join: &mut Join<'a>) -> Outcome<()> {
        let plan = emitter.plan;
        let Some(starts) = starts(plan, join) else { return Ok(()) };
        let (threshold, mut progress) = (self.options.threshold, Progress::default());
        let piece_work = PIECE_WORK.min(threshold);
        let mut helpers: Option<Vec<Worker>> = None;
        self.own.reset(plan.rule.vars.len());
        while progress.starts < starts.count() {
            if plan.looks_up_own_rows {
                join.tables.index_all_rows();
            }
            // When a plan is withdrawn must not depend on the number of threads.
            let is_final = join.valuation.budget.allowance().is_none();
            if helpers.is_none() && is_final && progress.is_heavy(threshold) {
                helpers = Some(self.helpers(plan));
            }
            let mut task = task(plan, &starts, join);
            if let Some(helpers) = helpers.as_mut().filter(|helpers| !helpers.is_empty()) {
                task.looks_up_heads = progress.heads > 2 * progress.added;
                let length = (piece_work.saturating_mul(progress.starts) / progress.work).max(1);
                let share = length * PIECES_PER_THREAD * (1 + helpers.len());
                let rows = progress.starts..starts.count().min(progress.starts + share);
                for piece in worker::run_in_parallel(&task, &mut self.own, helpers, rows, length) {
                    progress.add(&piece, store(&piece, &starts, threshold, emitter, join)?);
                }
            } else {
                let piece = self.own.next_piece(&task, progress.starts, piece_work);
                progress.add(piece, store(piece, &starts, threshold, emitter, join)?);
            }
        }
        Ok(())
    }

    /// The plan that promises the least work, judged by a sample of its starting rows.
    pub fn cheapest<'p, 'a>(
        &mut self,
        plans: &'p [RulePlan<'a>],
        join: &mut Join<'a>,
    ) -> &'p RulePlan<'a> {
        let (mut cheapest, mut least) = (&plans[0], usize::MAX);
        if plans.len() == 1 {
            return cheapest;
        }
        if plans.iter().any(|plan| plan.looks_up_own_rows) {
            join.tables.index_all_rows();
        }
        for plan in plans {
            let Some(starts) = starts(plan, join).filter(|starts| starts.count() < least) else {
                continue;
            };
            let (count, samples) = (starts.count(), starts.count().min(SAMPLES));
            // A sample that alone costs this much shows that the plan is no better.
            let most_work = (least / count.max(1)).saturating_mul(samples).min(16 * PIECE_WORK);
            let task = Task { most_work, ..task(plan, &starts, join) };
            let (mut work, mut taken) = (0, 0);
            self.own.reset(plan.rule.vars.len());
            while taken < samples && work <= most_work {
                work += self.own.next_piece(&task, taken * count / samples, 0).work;
                taken += 1;
            }
            let expected = work.saturating_mul(count) / taken.max(1);
            if expected < least {
                (cheapest, least) = (plan, expected);
            }
        }
        cheapest
    }

    /// A worker for each thread but this one.
    fn helpers(&mut self, plan: &RulePlan<'_>) -> Vec<Worker> {
        if self.options.threads == 0 {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            self.options.threads = cores.min(MOST_THREADS);
        }
        let mut helpers = Vec::new();
        helpers.resize_with(self.options.threads - 1, Worker::default);
        for helper in &mut helpers {
            helper.reset(plan.rule.vars.len());
        }
        helpers
    }
}

impl Progress {
    fn add(&mut self, piece: &Piece, added: usize) {
        self.starts = piece.starts.end;
        self.work += piece.work;
        self.heads += piece.heads.rows;
        self.added += added;
    }

    fn is_heavy(&self, threshold: usize) -> bool {
        self.work > 4 * threshold && self.work > WORK_PER_ROW_FOR_THREADS * self.added
    }
}

fn starts(plan: &RulePlan<'_>, join: &Join<'_>) -> Option<Starts> {
    Some(Starts::new(plan.body.first_scan()?, &join.tables, join.valuation.terms))
}

fn task<'t, 'a>(plan: &'t RulePlan<'a>, starts: &'t Starts, join: &'t Join<'a>) -> Task<'t, 'a> {
    let (tables, budget) = (&join.tables, &join.valuation.budget);
    Task {
        plan: &plan.body,
        starts,
        head: if let Head::Atom(head) = &plan.rule.head { &head.args } else { &[] },
        target: tables.relation(plan.head_tables[0]),
        tables,
        terms: join.valuation.terms,
        monitor: budget.monitor,
        most_work: budget.work_left().min(budget.allowance().unwrap_or(usize::MAX)),
        looks_up_heads: false,
    }
}

/// Returns the size of the new heads. A piece that was given up is left to the general join.
fn store<'a>(
    piece: &Piece,
    starts: &Starts,
    least_dense: usize,
    emitter: &mut Emitter<'_, 'a>,
    join: &mut Join<'a>,
) -> Outcome<usize> {
    let (plan, Join { tables, valuation, .. }) = (emitter.plan, &mut *join);
    let (size, budget) = (valuation.budget.size, &mut valuation.budget);
    tables.add_facts(plan.head_tables[0], &piece.heads, least_dense, budget)?;
    budget.spend(piece.work, valuation.terms)?;
    if piece.is_given_up {
        budget.check(valuation.terms)?;
        tables.index_all_rows();
        for at in piece.starts.clone() {
            join.run_from(&plan.body, starts.row(at), &mut |join| emitter.emit(join))?;
        }
        join.tables.store_batch(&mut join.valuation.budget)?;
    }
    Ok(join.valuation.budget.size - size)
}
