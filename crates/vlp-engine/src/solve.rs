//! Answers a query: links, translates and searches under each strategy in turn.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use vlp_ir::{Atom, Detail, Phase, Predicate, Program, Tagged};
use vlp_link::LinkOptions;
use vlp_solve::{Consequences, Interrupted, Reduced, Search, SearchOptions, Shortcuts, Truth};
use vlp_strategy::{Strategy, internal};

use crate::answer::Table;
use crate::request::Request;
use crate::settled::Untouched;
use crate::{
    AnswerSet, Cost, Engine, Error, ErrorKind, FastPath, Query, Reasoning, RuleBase, Solution,
    Stats, Status,
};

pub struct Translated {
    pub program: Program,
    pub tagged: Tagged,
}

type Each<'e> = &'e mut dyn FnMut(AnswerSet) -> ControlFlow<()>;

/// The least time spent on finding out whether there are more answer sets than were asked for.
const LOOK_AHEAD: Duration = Duration::from_millis(250);

/// An order is worth untangling once it has one open rule for so many rules in a batch of parts.
const RULES_PER_TANGLE: usize = 30;

pub fn solve(
    engine: &Engine,
    base: &RuleBase,
    query: &Query,
    each: Each<'_>,
) -> Result<Solution, Error> {
    let strategies = engine.resolve(query)?;
    let mut solution = Solution::new(Status::Unknown, strategies[0].name());
    let mut clock = Clock::new(base);
    let outcome = Request::new(engine, base, query).and_then(|mut request| {
        clock.lap("facts");
        for strategy in &strategies {
            solution.strategy = strategy.name().to_owned();
            let found = request.search(strategy, &mut clock);
            solution.diagnostics = request.warnings();
            if let Some(found) = found? {
                return found.report(request, &mut solution, &mut clock, each);
            }
        }
        (solution.status, solution.complete) = (Status::Unsatisfiable, true);
        Ok(())
    });
    solution.stats = clock.stats;
    match outcome {
        Err(error) if error.kind() == ErrorKind::Cancelled => {
            Ok(Solution { interrupted: true, ..solution })
        }
        other => other.map(|()| solution),
    }
}

/// A search that has found its first answer set.
struct Found {
    search: Search,
    /// The answer set was guessed, so the search knows of no others.
    is_guess: bool,
    /// The shown terms that are in every answer set, and those that the search decides.
    certain: Vec<vlp_ir::Term>,
    open: Vec<vlp_ir::Term>,
    cost: Vec<Cost>,
}

impl Request<'_> {
    pub fn link_options(&self, strategy: &dyn Strategy) -> LinkOptions {
        let (detail, passing, _) = internal::assumptions(strategy.promise());
        let detail = if self.query.literal { Detail::Literal } else { detail };
        LinkOptions { detail, passing, all_pairs: self.query.show_preferences }
    }

    pub fn translate(
        &self,
        strategy: &dyn Strategy,
        mut program: Program,
        linked: LinkOptions,
        annotates: bool,
    ) -> Result<Translated, Error> {
        self.monitor.enter(Phase::Translating);
        let options = internal::Options {
            detail: linked.detail,
            passing: linked.passing,
            annotates,
            limits: &self.limits,
            monitor: &self.monitor,
            warn: &|warning| warning.downcast_ref().into_iter().for_each(|one| self.warn(one)),
        };
        let tagged = self.run_strategy(strategy, &mut program, options)?;
        Ok(Translated { program, tagged })
    }

    /// What holds in every answer set. None if there is none.
    pub fn reduce(
        &self,
        strategy: &dyn Strategy,
        translated: &Translated,
    ) -> Result<Option<Reduced>, Error> {
        self.reduce_or_guess(strategy, translated, None)
    }

    fn reduce_or_guess(
        &self,
        strategy: &dyn Strategy,
        translated: &Translated,
        walk_from: Option<usize>,
    ) -> Result<Option<Reduced>, Error> {
        self.monitor.enter(Phase::Solving);
        if !self.engine.uses(FastPath::Propagation) {
            return Ok(Some(Reduced::nothing(&translated.tagged)));
        }
        let within = internal::assumptions(strategy.promise()).2;
        let shortcuts = if self.engine.uses(FastPath::Order) {
            Shortcuts { within, walk_from }
        } else {
            Shortcuts::default()
        };
        vlp_solve::reduce(&translated.program, &translated.tagged, shortcuts, &self.monitor)
            .map_err(interrupted)
    }

    /// Cuts the loops of a large order that is still open, and derives what follows then.
    fn untangle(
        &self,
        strategy: &dyn Strategy,
        Translated { program, tagged }: &mut Translated,
        known: Reduced,
    ) -> Result<Option<Reduced>, Error> {
        let (within, least) =
            (internal::assumptions(strategy.promise()).2, self.engine.batch / RULES_PER_TANGLE);
        let is_wanted =
            self.engine.uses(FastPath::Untangle) && self.engine.uses(FastPath::Propagation);
        if !(is_wanted && vlp_solve::untangle(&program.order, tagged, &known, within, least)) {
            return Ok(Some(known));
        }
        vlp_solve::reduce(program, tagged, Shortcuts::default(), &self.monitor).map_err(interrupted)
    }

    pub fn search_options(&self) -> SearchOptions<'_> {
        let batch = if self.engine.uses(FastPath::Parts) { self.engine.batch } else { usize::MAX };
        SearchOptions {
            threads: self.query.threads,
            batch,
            enumerates: self.query.models != 1 && self.query.reasoning == Reasoning::Enumerate,
            expected_advances: 0,
            workers: self.engine.workers.as_deref(),
        }
    }

    /// How often [`Found::report`] advances at most. It looks one beyond the last answer set.
    fn expected_advances(&self) -> usize {
        match (self.query.reasoning, self.query.models) {
            (Reasoning::Enumerate, 0) => usize::MAX,
            (Reasoning::Enumerate, models) => models,
            _ => 0,
        }
    }

    fn search(
        &mut self,
        strategy: &Arc<dyn Strategy>,
        clock: &mut Clock,
    ) -> Result<Option<Found>, Error> {
        let options = self.link_options(&**strategy);
        let (program, Untouched { shown: mut certain, costs }) =
            self.link_for_solving(strategy, options)?;
        clock.lap("link");
        clock.count([
            ("ground atoms and rules", self.grounding.size),
            ("open rules", program.rule_count()),
            ("names", program.order.names.len()),
        ]);
        let mut translated = self.translate(&**strategy, program, options, false)?;
        clock.lap("translate");
        clock.count([("tagged rules", translated.tagged.rules.count())]);
        // A small program is searched, which also tells whether its answer set is the only one.
        let any_will_do = self.query.models == 1
            && self.query.reasoning == Reasoning::Enumerate
            && translated.program.costs.is_empty();
        let known = self.reduce_or_guess(
            &**strategy,
            &translated,
            any_will_do.then_some(5 * self.engine.batch),
        )?;
        let known = match known {
            Some(known) => self.untangle(&**strategy, &mut translated, known)?,
            None => None,
        };
        clock.lap("propagate");
        let Some(known) = known else { return Ok(None) };

        let (mut atoms, mut open): (Vec<Atom>, _) = (Vec::new(), Vec::new());
        for shown in self.shown(&translated, &|atom| known.truth(atom) != Truth::False) {
            if known.truth(shown.atom).holds() {
                certain.push(shown.term);
            } else {
                atoms.push(shown.atom);
                open.push(shown.term);
            }
        }
        certain.extend(self.shown_facts());
        if self.grounding.relation(Predicate::SHOW).is_some() {
            // A term can be shown on its own account and as an atom.
            let always: vlp_ir::HashSet<_> = certain.iter().copied().collect();
            (atoms, open) =
                atoms.into_iter().zip(open).filter(|(_, term)| !always.contains(term)).unzip();
            certain = always.into_iter().collect();
        }
        let Translated { program, tagged } = &translated;
        let search = Search::start(
            tagged,
            &known,
            &atoms,
            &program.costs,
            SearchOptions { expected_advances: self.expected_advances(), ..self.search_options() },
            &self.monitor,
        )
        .map_err(interrupted)?;
        clock.lap("search");
        let Some(search) = search else { return Ok(None) };
        clock.count(
            ["parts left to search", "searches", "rules given to clingo"]
                .into_iter()
                .zip(search.sizes()),
        );
        let paid = program
            .costs
            .iter()
            .filter(|cost| known.truth(cost.atom).holds())
            .map(|cost| (cost.priority, cost.weight.into()));
        let cost = self.total_cost(paid.chain(costs).chain(search.costs()));
        Ok(Some(Found { search, is_guess: known.is_guess, certain, open, cost }))
    }

    /// Adds what the facts cost. The highest priority comes first.
    fn total_cost(&self, costs: impl Iterator<Item = (i32, i64)>) -> Vec<Cost> {
        let mut total: BTreeMap<i32, i64> = BTreeMap::new();
        for relation in self.grounding.relation(Predicate::COST).into_iter() {
            for row in 0..relation.count() {
                let [weight, priority] =
                    [0, 1].map(|at| self.terms.as_number(relation.row(row)[at]).unwrap_or(0));
                *total.entry(priority).or_default() +=
                    if relation.is_fact(row) { weight.into() } else { 0 };
            }
        }
        costs.for_each(|(priority, cost)| *total.entry(priority).or_default() += cost);
        total.into_iter().rev().map(|(priority, value)| Cost { priority, value }).collect()
    }
}

impl Found {
    fn report(
        mut self,
        mut request: Request<'_>,
        solution: &mut Solution,
        clock: &mut Clock,
        each: Each<'_>,
    ) -> Result<(), Error> {
        let query = request.query;
        request.check_shown_size(self.certain.iter().chain(&self.open).copied())?;
        if query.flatten {
            request.check_program_size()?;
            let mut flattener = request.flattener();
            self.certain
                .iter_mut()
                .chain(&mut self.open)
                .for_each(|term| *term = flattener.literal(*term, &mut request.terms));
        }
        let table = Arc::new(Table::new(
            std::mem::take(&mut request.terms),
            &self.certain,
            &self.open,
            self.cost,
            &solution.strategy,
        ));
        let kind = match query.reasoning {
            Reasoning::Enumerate => None,
            Reasoning::Brave => Some(Consequences::Brave),
            Reasoning::Cautious => Some(Consequences::Cautious),
        };
        if let Some(kind) = kind {
            _ = each(AnswerSet::new(
                &table,
                self.search.consequences(kind).map_err(interrupted)?.into_iter(),
            ));
            (solution.status, solution.complete) = (Status::Satisfiable, true);
            clock.lap("enumerate");
            return Ok(());
        }
        solution.status = Status::Satisfiable;
        for count in 1.. {
            if each(AnswerSet::new(&table, self.search.model())).is_break() || self.is_guess {
                break;
            } else if count == query.models {
                Self::search_ahead(&mut self.search, solution, clock);
                break;
            } else if !self.search.advance().map_err(interrupted)? {
                solution.complete = true;
                break;
            }
        }
        clock.lap("enumerate");
        Ok(())
    }

    /// Looks for one more answer set, briefly: proving that there is none can be the hardest part.
    fn search_ahead(search: &mut Search, solution: &mut Solution, clock: &Clock) {
        if search.is_resumable() {
            let _timer = (!search.is_trivial()).then(|| {
                search.monitor().cancel_after(LOOK_AHEAD.max(clock.started.elapsed() / 4))
            });
            if let Ok(has_more) = search.advance() {
                (solution.more, solution.complete) = (has_more, !has_more);
            }
        }
    }
}

struct Clock {
    started: Instant,
    last: Instant,
    stats: Stats,
}

impl Clock {
    fn new(base: &RuleBase) -> Self {
        let load_times =
            ["parse", "ground"].into_iter().map(str::to_owned).zip(base.0.times).collect();
        Self {
            started: Instant::now(),
            last: Instant::now(),
            stats: Stats { load_times, ..Stats::default() },
        }
    }

    /// A phase that runs under several strategies adds up.
    fn lap(&mut self, phase: &str) {
        let time = std::mem::replace(&mut self.last, Instant::now()).elapsed();
        match self.stats.times.iter_mut().find(|(known, _)| known == phase) {
            Some((_, total)) => *total += time,
            None => self.stats.times.push((phase.to_owned(), time)),
        }
    }

    fn count(&mut self, sizes: impl IntoIterator<Item = (&'static str, usize)>) {
        for (what, size) in sizes {
            self.stats.sizes.retain(|(known, _)| known != what);
            self.stats.sizes.push((what.to_owned(), size));
        }
    }
}

/// Words the end of a search.
pub fn interrupted(interrupted: Interrupted) -> Error {
    match interrupted {
        Interrupted::Cancelled => Error::cancelled(),
        Interrupted::OutOfMemory => {
            Error::new(ErrorKind::Limit, "the search goes beyond the memory that the system allows")
                .help("allow vlp more memory, or leave fewer atoms open")
        }
        Interrupted::Failed(message) => {
            Error::new(ErrorKind::Solver, format!("clingo failed: {message}"))
        }
        Interrupted::WorkerLost(message) => Error::new(ErrorKind::Solver, message),
    }
}
