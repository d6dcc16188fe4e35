//! Questions about the whole models of a program, hidden atoms included.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use vlp_ir::{Atom, Lit, Program};
use vlp_solve::{Reduced, Truth};
use vlp_strategy::Strategy;

use crate::answer::{AnswerSet, Solution};
use crate::error::Error;
use crate::pipeline::{Model, Notes, Pipeline, Translated};
use crate::query::Cancel;
use crate::request::Request;

/// The models of a program under one strategy, ready to be searched any number of times.
pub struct Models {
    pub translated: Translated,
    /// None if there are none.
    known: Option<Reduced>,
}

impl Models {
    /// `program` was linked with the pipeline's options.
    pub fn new(
        request: &Request<'_>,
        pipeline: Pipeline<'_>,
        program: Program,
        notes: Notes,
    ) -> Result<Self, Error> {
        if request.monitor.is_cancelled() {
            return Err(Error::cancelled());
        }
        let translated = pipeline.translate(request, program, notes)?;
        let known = pipeline.reduce(request, &translated)?;
        Ok(Self { translated, known })
    }

    pub fn program(&self) -> &Program {
        &self.translated.program
    }

    /// Whether it is plain without search that no two models differ in what they show.
    pub fn look_alike(&self) -> bool {
        let Some(known) = &self.known else { return true };
        self.program().shown.iter().all(|shown| known.truth(shown.atom) != Truth::Open)
    }

    pub fn exist(&self, request: &Request<'_>) -> Result<bool, Error> {
        let Some(known) = &self.known else { return Ok(false) };
        self.translated.is_satisfiable(request, known)
    }

    /// The cheapest of those that make all of `assumptions` true.
    pub fn cheapest(
        &self,
        request: &Request<'_>,
        assumptions: &[Lit],
    ) -> Result<Option<Model>, Error> {
        let Some(known) = &self.known else { return Ok(None) };
        self.translated.model(request, known, assumptions)
    }

    /// What a model pays, the highest priority first. Comparable within one program.
    pub fn cost(&self, model: &[bool]) -> Vec<i64> {
        let mut total: BTreeMap<i32, i64> = BTreeMap::new();
        for cost in &self.program().costs {
            let paid = if model[cost.atom.index()] { cost.weight } else { 0 };
            *total.entry(cost.priority).or_default() += i64::from(paid);
        }
        total.into_values().rev().collect()
    }
}

/// The literal on `atom` that is true if the atom's truth is `holds`.
pub fn assumption(atom: Atom, holds: bool) -> Lit {
    if holds { atom.pos() } else { !atom.pos() }
}

/// What a model of the program must make true to show exactly `set`.
pub fn assumptions_for(request: &Request<'_>, program: &Program, set: &AnswerSet) -> Vec<Lit> {
    let is_in = |term| set.contains(&request.terms.to_text(term));
    program.shown.iter().map(|shown| assumption(shown.atom, is_in(shown.term))).collect()
}

/// Lists the answer sets of the request's query as a solve does, but under these strategies, and
/// `models` at most. It runs within the request's time, and its warnings go to the request.
pub fn list_answer_sets(
    request: &Request<'_>,
    strategies: &[&dyn Strategy],
    models: usize,
    each: impl FnMut(AnswerSet) -> ControlFlow<()>,
) -> Result<Solution, Error> {
    let cancel = Cancel::default();
    let mut query = request.query.clone();
    query.strategies = strategies.iter().map(|strategy| strategy.name().to_owned()).collect();
    query.models = models;
    query.time_limit = None;
    query.cancel = cancel.clone();
    let _hook = request.monitor.on_cancel(move || cancel.cancel());
    let solution = request.engine.solve_each(request.base, &query, each)?;
    for warning in &solution.diagnostics {
        request.warn(warning);
    }
    if solution.interrupted { Err(Error::cancelled()) } else { Ok(solution) }
}
