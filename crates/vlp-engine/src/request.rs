//! A rule base as one query sees it: with the query's facts and constants, and terms of its own.

use std::sync::Arc;

use vlp_db::lower_facts;
use vlp_ground::{Context, Grounding};
use vlp_ir::{Detail, Hook, Limits, Monitor, Passing, Phase, Program, Stop, Terms, Timer};
use vlp_link::{FindFact, LinkOptions, link};
use vlp_lower::{Input, Lowered, Rewrites, lower};
use vlp_syntax::{Diagnostic, Parsed, Problem};

use crate::base::{self, Files, RuleBase};
use crate::engine::Engine;
use crate::error::{Error, locate};
use crate::query::{FastPath, Query};
use crate::query_input;
use crate::warnings::Warnings;

/// The ground program of one query. A [`crate::internal::Pipeline`] solves it.
pub struct Request<'a> {
    pub engine: &'a Engine,
    pub base: &'a RuleBase,
    pub query: &'a Query,
    pub terms: Terms,
    pub lowered: Arc<Lowered>,
    pub grounding: Grounding,
    pub limits: Limits,
    /// Cancelled by the query's token, and at its time limit.
    pub monitor: Monitor,
    pub(crate) files: Files,
    /// Whether the program was grounded again, and shares no ground rules with the rule base.
    pub(crate) is_regrounded: bool,
    warnings: Warnings,
    _deadline: Option<(Hook, Timer)>,
}

/// The cheapest way to link.
pub const LEAN: LinkOptions =
    LinkOptions { detail: Detail::Lean, passing: Passing::InTurn, all_pairs: false };

/// Output follows the rules as written while that adds at most so many ground atoms and rules for
/// each rule in a batch: a million by default, and next to none in tests.
const MOST_EXTRA_SIZE: usize = 500;

impl<'a> Request<'a> {
    pub fn new(engine: &'a Engine, base: &'a RuleBase, query: &'a Query) -> Result<Self, Error> {
        let mut monitor = query.cancel.0.clone();
        let mut deadline = None;
        if let Some(limit) = query.time_limit {
            let (child, hook) = monitor.child();
            deadline = Some((hook, child.cancel_after(limit)));
            monitor = child;
        }
        let mut request = Self {
            engine,
            base,
            query,
            terms: Terms::over(base.0.snapshot.terms.clone()),
            lowered: base.0.snapshot.lowered.clone(),
            grounding: base.0.snapshot.grounding.clone(),
            limits: base.limits(),
            monitor,
            files: base.0.files.clone(),
            is_regrounded: false,
            warnings: Warnings::new(base.0.warnings.clone()),
            _deadline: deadline,
        };
        if query.has_facts() || !query.constants.is_empty() {
            request.apply_query().map_err(|stop| request.error(stop))?;
        }
        // The paper's translation has rules for all names, and so would for made-up ones.
        if query.literal {
            request.ground_as_written_if_small()?;
        }
        Ok(request)
    }

    /// Undoes the optional rewrites, so that each ground rule is an instance of a written one.
    pub fn ground_as_written(&mut self) -> Result<(), Error> {
        if !self.lowered.is_shortened {
            return Ok(());
        }
        self.ground_afresh(Rewrites::NONE, self.limits).map_err(|stop| self.error(stop))
    }

    /// The same, unless that is far larger. Both programs have the same answers.
    pub(crate) fn ground_as_written_if_small(&mut self) -> Result<(), Error> {
        if !self.lowered.is_shortened {
            return Ok(());
        }
        let mut limits = self.limits;
        let extra = MOST_EXTRA_SIZE.saturating_mul(self.engine.batch.saturating_sub(1));
        limits.ground_size = limits.ground_size.min(self.grounding.size.saturating_add(extra));
        let checkpoint = self.terms.checkpoint();
        match self.ground_afresh(Rewrites::NONE, limits) {
            Err(Stop::Refused(_)) => {
                self.terms.roll_back(checkpoint);
                Ok(())
            }
            outcome => outcome.map_err(|stop| self.error(stop)),
        }
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.warnings.to_vec()
    }

    /// Adds a strategy's warning, unless it repeats one.
    pub fn warn(&self, warning: &Diagnostic) {
        self.warnings.add_of_strategy(warning);
    }

    pub fn link(&mut self, options: LinkOptions) -> Result<Program, Error> {
        self.run(|grounding, find_fact, cx| link(grounding, find_fact, options, cx))
    }

    /// Runs a pass of the grounder on this request's program.
    pub fn run<T>(
        &mut self,
        pass: impl FnOnce(&Grounding, FindFact<'_>, &mut Context<'_>) -> Result<T, Stop>,
    ) -> Result<T, Error> {
        let mut cx = Context {
            terms: &mut self.terms,
            limits: &self.limits,
            monitor: &self.monitor,
            joins: self.base.0.settings.joins,
            size: self.grounding.size,
        };
        let files = Files::parsed(&self.files.program);
        let find_fact =
            |atom, terms: &mut Terms| self.lowered.find_fact(atom, &files, &self.limits, terms);
        pass(&self.grounding, &find_fact, &mut cx).map_err(|stop| self.error(stop))
    }

    pub fn error(&self, stop: Stop) -> Error {
        Error::stopped(stop, |id| self.files.source(id))
    }

    /// The files of the program, the query's facts among them, with their names.
    pub fn files(&self) -> &[(String, Arc<Parsed>)] {
        &self.files.program
    }

    /// Extends the ground program by the query's facts, or grounds it again where the query
    /// changes how the rules read.
    fn apply_query(&mut self) -> Result<(), Stop> {
        self.monitor.enter(Phase::Grounding);
        self.files.show_to(&self.monitor);
        let settings = self.base.0.settings;
        let facts = query_input::read(
            self.query,
            settings,
            &mut self.files,
            &mut self.terms,
            &self.monitor,
        )?;
        let mut cx = Context {
            terms: &mut self.terms,
            limits: &self.limits,
            monitor: &self.monitor,
            joins: self.base.0.settings.joins,
            size: self.grounding.size,
        };
        let added = lower_facts(&facts, &self.lowered, &mut cx)?;
        if added.changes_rules
            || !self.query.constants.is_empty()
            || !self.engine.uses(FastPath::Delta)
        {
            return self.reground();
        }
        self.warnings.drop_moot(|predicate| {
            let stored = self.lowered.route(predicate);
            added.facts.iter().any(|(given, _)| *given == stored)
        });
        self.grounding = self.grounding.extend(added.facts, &mut cx)?;
        let mut problems = added.warnings;
        problems.extend(self.grounding.new_warnings(&self.terms));
        self.warnings.add_of_facts(locate(&problems, |id| self.files.source(id)));
        Ok(())
    }

    fn reground(&mut self) -> Result<(), Stop> {
        self.ground_afresh(self.base.0.settings.rewrites, self.limits)?;
        let source = |id| self.files.source(id);
        let warnings =
            base::warnings(Vec::new(), &self.lowered, &self.grounding, &self.terms, source);
        self.warnings = Warnings::new(warnings);
        Ok(())
    }

    /// Lowers and grounds all files. If that fails, the request keeps the program that it had.
    fn ground_afresh(&mut self, rewrites: Rewrites, ground_limits: Limits) -> Result<(), Stop> {
        let input = Input {
            files: &Files::parsed(&self.files.program),
            overrides: &Files::parsed(&self.files.overrides),
            limits: &self.limits,
            rewrites,
            monitor: &self.monitor,
        };
        let lowered = lower(&input, &mut self.terms);
        if lowered.problems.iter().any(Problem::is_error) {
            return Err(Stop::Refused(lowered.problems));
        }
        let mut cx = Context {
            terms: &mut self.terms,
            limits: &ground_limits,
            monitor: &self.monitor,
            joins: self.base.0.settings.joins,
            size: self.grounding.size,
        };
        self.grounding = Grounding::new(lowered.rules.clone(), &mut cx)?;
        self.lowered = Arc::new(lowered);
        self.is_regrounded = true;
        Ok(())
    }
}
