//! Finds the heads of a plain Datalog rule for some of its starting rows. It changes no table.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use vlp_ir::{Monitor, Term, Terms};
use vlp_rules::Facts;
use vlp_rules::pattern::{Pattern, Tuple};

use crate::cursor::{Cursor, Starts, narrowest};
use crate::distinct::Visits;
use crate::plan::{Column, Plan, Scan, Source, Step};
use crate::relation::Relation;
use crate::tables::Tables;

/// What all threads of a run read.
#[derive(Clone, Copy)]
pub struct Task<'t, 'a> {
    pub plan: &'t Plan<'a>,
    pub starts: &'t Starts,
    pub head: &'t [Pattern],
    /// The table of the head.
    pub target: &'t Relation,
    pub tables: &'t Tables,
    pub terms: &'t Terms,
    pub monitor: &'t Monitor,
    /// A piece is given up when it has tried more matches than this.
    pub most_work: usize,
    /// Whether a head is looked up in the hash table. Storing does that anyway, but on one thread.
    pub looks_up_heads: bool,
}

/// The result for some consecutive starting rows.
#[derive(Default)]
pub struct Piece {
    /// Places among the starting rows.
    pub starts: Range<usize>,
    pub heads: Facts,
    pub work: usize,
    /// It was cancelled, or grew too large, so `heads` may lack some.
    pub is_given_up: bool,
}

/// One thread's state, which lasts for one run of a rule.
#[derive(Default)]
pub struct Worker {
    values: Vec<Term>,
    piece: Piece,
    next_check: usize,
    visits: Visits,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Continue,
    /// Other ways to derive the same head would add nothing.
    HeadDone,
    GiveUp,
}

/// A piece ends at the first starting row after it has so many heads, or its share of work.
const PIECE_HEADS: usize = 1 << 12;
/// A piece with more heads is given up. The general join then stores them as it finds them.
const MOST_HEADS: usize = 1 << 19;

impl Worker {
    /// Must be called before each run.
    pub fn reset(&mut self, vars: usize) {
        self.values.resize(vars, Term::NONE);
        self.visits.clear();
    }

    /// Runs the starting rows from `first` on, until that makes a piece.
    pub fn next_piece(&mut self, task: &Task<'_, '_>, first: usize, most_work: usize) -> &Piece {
        self.begin(first);
        while self.piece.starts.end < task.starts.count()
            && self.piece.heads.rows < PIECE_HEADS
            && self.piece.work <= most_work
            && !self.piece.is_given_up
        {
            self.run_start(task);
        }
        &self.piece
    }

    fn begin(&mut self, first: usize) {
        self.piece.starts = first..first;
        self.piece.heads.clear();
        self.piece.work = 0;
        self.piece.is_given_up = false;
        self.next_check = 0;
    }

    fn run_start(&mut self, task: &Task<'_, '_>) {
        let row = task.starts.row(self.piece.starts.end);
        self.piece.starts.end += 1;
        if let Some(scan) = task.plan.first_scan()
            && self.bind(scan, task.tables.relation(scan.source.table).row(row))
        {
            self.piece.is_given_up |= self.proceed(task, task.plan, 1) == Flow::GiveUp;
        }
    }

    /// Runs the steps of `plan` from `at` on.
    #[inline(always)]
    fn proceed(&mut self, task: &Task<'_, '_>, plan: &Plan<'_>, at: usize) -> Flow {
        if at == plan.steps.len() { self.derive(task) } else { self.step(task, plan, at) }
    }

    fn step(&mut self, task: &Task<'_, '_>, plan: &Plan<'_>, at: usize) -> Flow {
        let holds = match &plan.steps[at] {
            Step::Scan(scan) => return self.scan(task, scan, plan, at + 1),
            Step::Choose(plans) => {
                return self.step(task, narrowest(plans, &self.values, task.tables, task.terms), 0);
            }
            Step::Distinct { number, vars } => self.visits.is_first(*number, vars, &self.values),
            Step::Lookup(Source { atom, table, window, .. }) => {
                let row = self.find(&atom.args, task.tables.relation(*table));
                row.is_some_and(|row| task.tables.rows(*table, *window).contains(&row))
            }
            Step::Not { atom, table, .. } => {
                self.find(&atom.args, task.tables.relation(*table)).is_none()
            }
            Step::Test(op, left, right) => {
                op.holds(task.terms.compare(self.value(left), self.value(right)))
            }
            Step::Assign { value, binds, .. } => {
                self.values[binds[0]] = self.value(value);
                true
            }
            _ => unreachable!("the planner has found that the rule is plain Datalog"),
        };
        if holds { self.proceed(task, plan, at + 1) } else { Flow::Continue }
    }

    fn scan(&mut self, task: &Task<'_, '_>, scan: &Scan<'_>, plan: &Plan<'_>, next: usize) -> Flow {
        if self.piece.work >= self.next_check {
            self.next_check = self.piece.work + PIECE_HEADS;
            let is_too_large =
                self.piece.work > task.most_work || self.piece.heads.rows > MOST_HEADS;
            if is_too_large || task.monitor.is_cancelled() {
                return Flow::GiveUp;
            }
        }
        let relation = task.tables.relation(scan.source.table);
        let mut cursor = Cursor::new(scan, &self.values, task.tables, task.terms);
        while let Some(row) = cursor.next(scan, task.tables) {
            if self.bind(scan, relation.row(row)) {
                match self.proceed(task, plan, next) {
                    Flow::GiveUp => return Flow::GiveUp,
                    Flow::HeadDone if next > plan.head_bound => return Flow::HeadDone,
                    Flow::HeadDone | Flow::Continue => {}
                }
            }
        }
        Flow::Continue
    }

    /// Says whether the row matches.
    #[inline(always)]
    fn bind(&mut self, scan: &Scan<'_>, row: &[Term]) -> bool {
        self.piece.work += 1;
        for (column, &term) in scan.columns.iter().zip(row) {
            match *column {
                Column::Bind(var) => self.values[var] = term,
                Column::Same(var) if self.values[var] == term => {}
                Column::Is(ground) if ground == term => {}
                _ => return false,
            }
        }
        true
    }

    #[inline(always)]
    fn value(&self, pattern: &Pattern) -> Term {
        match pattern {
            Pattern::Var(var) => self.values[*var],
            _ => pattern.as_ground().unwrap_or(Term::NONE),
        }
    }

    #[inline]
    fn find(&self, args: &[Pattern], relation: &Relation) -> Option<u32> {
        match args {
            // The commonest case, for which the loops of a lookup are unrolled.
            [first, second] => relation.find(&[self.value(first), self.value(second)]),
            _ => relation.find(&args.iter().map(|arg| self.value(arg)).collect::<Tuple>()),
        }
    }

    #[inline(always)]
    fn derive(&mut self, task: &Task<'_, '_>) -> Flow {
        let start = self.piece.heads.args.len();
        for arg in task.head {
            let value = self.value(arg);
            self.piece.heads.args.push(value);
        }
        let head = &self.piece.heads.args[start..];
        if task.target.surely_has(head, task.looks_up_heads) {
            self.piece.heads.args.truncate(start);
        } else {
            self.piece.heads.rows += 1;
        }
        Flow::HeadDone
    }
}

/// Runs `starts` in pieces of `length` rows, with a thread for each worker. Returns them in order.
pub fn run_in_parallel(
    task: &Task<'_, '_>,
    own: &mut Worker,
    helpers: &mut [Worker],
    starts: Range<usize>,
    length: usize,
) -> Vec<Piece> {
    let next = AtomicUsize::new(starts.start);
    let work = |worker: &mut Worker| {
        let mut pieces = Vec::new();
        loop {
            let first = next.fetch_add(length, Ordering::Relaxed);
            if first >= starts.end {
                return pieces;
            }
            worker.begin(first);
            let end = starts.end.min(first + length);
            while worker.piece.starts.end < end && !worker.piece.is_given_up {
                worker.run_start(task);
            }
            worker.piece.starts.end = end;
            pieces.push(std::mem::take(&mut worker.piece));
        }
    };
    let mut pieces = std::thread::scope(|scope| {
        // A thread that the system refuses leaves its share to the rest.
        let mut threads = Vec::new();
        for worker in helpers {
            if let Ok(thread) = std::thread::Builder::new().spawn_scoped(scope, || work(worker)) {
                threads.push(thread);
            }
        }
        let mut pieces = work(own);
        for thread in threads {
            pieces.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        pieces
    });
    pieces.sort_unstable_by_key(|piece| piece.starts.start);
    pieces
}
