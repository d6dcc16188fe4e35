//! A rule base as one query sees it: with the query's facts and constants, and terms of its own.

use std::cell::RefCell;
use std::sync::Arc;

use vlp_db::lower_facts;
use vlp_ground::{Context, Grounding};
use vlp_ir::{
    Detail, Hook, Limits, Monitor, Passing, Phase, Predicate, Program, Stop, Terms, Timer,
};
use vlp_link::{FindFact, LinkOptions, link};
use vlp_lower::{Input, Lowered, lower};
use vlp_syntax::{Decoded, Diagnostic, FileId, ParseOptions, Parsed, Problem, decode, parse};

use crate::base::{self, FACTS, Files};
use crate::error::{locate, too_much_input};
use crate::fact::FactLine;
use crate::{Engine, Error, FastPath, Query, RuleBase};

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
    warnings: Vec<(Option<Predicate>, Diagnostic)>,
    /// What strategy files had to say about their own rules.
    strategy_warnings: RefCell<Vec<Diagnostic>>,
    _deadline: Option<(Hook, Timer)>,
}

/// The cheapest way to link.
pub const LEAN: LinkOptions =
    LinkOptions { detail: Detail::Lean, passing: Passing::InTurn, all_pairs: false };

impl<'a> Request<'a> {
    pub fn new(engine: &'a Engine, base: &'a RuleBase, query: &'a Query) -> Result<Self, Error> {
        let (mut monitor, mut deadline) = (query.cancel.0.clone(), None);
        if let Some(limit) = query.time_limit {
            let (child, hook) = monitor.child();
            (deadline, monitor) = (Some((hook, child.cancel_after(limit))), child);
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
            warnings: base.0.warnings.clone(),
            strategy_warnings: RefCell::default(),
            _deadline: deadline,
        };
        if query.has_facts() || !query.constants.is_empty() {
            request.apply_query().map_err(|stop| request.error(stop))?;
        }
        Ok(request)
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let own = self.warnings.iter().map(|(_, warning)| warning);
        own.chain(&*self.strategy_warnings.borrow()).cloned().collect()
    }

    /// Adds a warning, unless it is known or its place has one: a request may translate many times.
    pub fn warn(&self, warning: &Diagnostic) {
        let mut added = self.strategy_warnings.borrow_mut();
        if self.warnings.iter().all(|(_, own)| own != warning)
            && added.iter().all(|other| other.position != warning.position)
        {
            added.push(warning.clone());
        }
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

    fn parse(&mut self, text: String, id: FileId) -> Parsed {
        let options = ParseOptions {
            max_depth: self.limits.depth,
            fact_path: self.base.0.settings.fact_path,
            previous: None,
            monitor: &self.monitor,
        };
        parse(Arc::new(text), id, &mut self.terms, &options)
    }

    fn apply_query(&mut self) -> Result<(), Stop> {
        self.monitor.enter(Phase::Grounding);
        // The database numbers its files from 0, so these ids are free.
        let ids = (0..).map(|number| FileId(u32::MAX / 2 + number));
        let (id, limits) = (FileId(u32::MAX / 2), self.limits);
        let mut values = FactLine::new(id, &limits);
        values.add_all(&self.query.fact_values, &mut self.terms, &self.monitor)?;
        let blanks = values.blanks();
        if blanks.len() + self.query.facts.len() > limits.input_bytes {
            return Err(too_much_input(limits.input_bytes, None).into());
        }
        let mut problems = Vec::new();
        for (definition, id) in self.query.constants.iter().zip(ids.clone().skip(1)) {
            let (name, text) = base::override_source(definition);
            let parsed = self.parse(text, id);
            problems.extend(
                base::check_override(&parsed).into_iter().chain(parsed.problems.iter().cloned()),
            );
            self.files.overrides.insert(0, (name, Arc::new(parsed)));
        }
        let Decoded { text, problem } = decode((blanks + &self.query.facts).into_bytes(), id);
        let mut facts = self.parse(text, id);
        values.insert_into(&mut facts);
        let facts = Arc::new(facts);
        problems.extend(
            problem
                .into_iter()
                .chain(facts.problems.iter().cloned())
                .chain(vlp_lower::refuse_rules(&facts)),
        );
        self.files.program.push((FACTS.to_owned(), facts.clone()));
        if self.monitor.is_cancelled() {
            return Err(Stop::Cancelled);
        } else if problems.iter().any(Problem::is_error) {
            return Err(Stop::Refused(problems));
        }

        let mut cx = Context {
            terms: &mut self.terms,
            limits: &self.limits,
            monitor: &self.monitor,
            size: self.grounding.size,
        };
        let added = lower_facts(&facts, &self.lowered, &mut cx)?;
        self.is_regrounded = added.changes_rules
            || !self.query.constants.is_empty()
            || !self.engine.uses(FastPath::Delta);
        let source = |id| self.files.source(id);
        if self.is_regrounded {
            let [files, overrides] =
                [&self.files.program, &self.files.overrides].map(|list| Files::parsed(list));
            let lowered = lower(
                &Input {
                    files: &files,
                    overrides: &overrides,
                    limits: cx.limits,
                    monitor: cx.monitor,
                },
                cx.terms,
            );
            if lowered.problems.iter().any(Problem::is_error) {
                return Err(Stop::Refused(lowered.problems));
            }
            self.grounding = Grounding::new(lowered.rules.clone(), &mut cx)?;
            self.lowered = Arc::new(lowered);
            self.warnings =
                base::warnings(Vec::new(), &self.lowered, &self.grounding, cx.terms, source);
            return Ok(());
        }
        let source_program = &self.lowered;
        let is_given = |predicate: Predicate| {
            added.facts.iter().any(|(given, _)| *given == source_program.route(predicate))
        };
        self.warnings.retain(|(undefined, _)| !undefined.is_some_and(is_given));
        let mut problems = added.warnings;
        self.grounding = self.grounding.extend(added.facts, &mut cx)?;
        problems.extend(self.grounding.new_warnings(cx.terms));
        self.warnings.extend(locate(&problems, source).into_iter().map(|warning| (None, warning)));
        Ok(())
    }
}
