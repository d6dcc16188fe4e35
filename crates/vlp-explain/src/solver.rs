//! Runs the engine's stages one by one, to get at whole models with their hidden atoms.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

pub use vlp_engine::internal::{Model, Notes, strategies};
use vlp_engine::internal::{Pipeline, Request, Translated};
use vlp_engine::{AnswerSet, Cancel, Query, Solution};
use vlp_ir::{Atom, Lit, Program};
use vlp_link::LinkOptions;
use vlp_solve::{Reduced, Truth};
use vlp_strategy::Strategy;

use crate::Result;
use crate::linked::{Bindings, Linked};

/// A program under one strategy, with all that follows without search.
pub struct Prepared {
    pub translated: Translated,
    /// Empty unless it is the request's whole program.
    pub bindings: Bindings,
    /// None if there is no answer set.
    known: Option<Reduced>,
}

/// The query without what only changes how answers are shown.
pub fn plain(query: &Query) -> Query {
    let mut plain = query.clone();
    (plain.show_preferences, plain.show_tags, plain.flatten) = (false, false, false);
    (plain.literal, plain.reasoning) = (false, Default::default());
    plain
}

/// Lists answer sets through the engine itself, so that they come in its order.
pub fn enumerate(
    request: &Request<'_>,
    strategies: &[&dyn Strategy],
    models: usize,
    each: impl FnMut(AnswerSet) -> ControlFlow<()>,
) -> Result<Solution> {
    let (mut query, cancel) = (request.query.clone(), Cancel::default());
    query.strategies = strategies.iter().map(|strategy| strategy.name().to_owned()).collect();
    (query.models, query.time_limit, query.cancel) = (models, None, cancel.clone());
    let _hook = request.monitor.on_cancel(move || cancel.cancel());
    let solution = request.engine.solve_each(request.base, &query, each)?;
    solution.diagnostics.iter().for_each(|warning| request.warn(warning));
    if solution.interrupted { Err(crate::cancelled()) } else { Ok(solution) }
}

/// What a model pays, the highest priority first. Comparable within one program.
pub fn cost(program: &Program, model: &[bool]) -> Vec<i64> {
    let mut total: BTreeMap<i32, i64> = BTreeMap::new();
    for cost in &program.costs {
        *total.entry(cost.priority).or_default() +=
            i64::from(cost.weight) * i64::from(model[cost.atom.index()]);
    }
    total.into_values().rev().collect()
}

/// The literal on `atom` that is true if the atom's truth is `holds`.
pub fn pin(atom: Atom, holds: bool) -> Lit {
    if holds { atom.pos() } else { !atom.pos() }
}

/// What a model must make true to show exactly `set`.
pub fn pins(request: &Request<'_>, program: &Program, set: &AnswerSet) -> Vec<Lit> {
    let is_in = |term| set.contains(&request.terms.to_text(term));
    program.shown.iter().map(|shown| pin(shown.atom, is_in(shown.term))).collect()
}

impl Prepared {
    pub fn new(
        request: &Request<'_>,
        strategy: &dyn Strategy,
        program: Program,
        linked: LinkOptions,
        notes: Notes,
    ) -> Result<Self> {
        if request.monitor.is_cancelled() {
            return Err(crate::cancelled());
        }
        let pipeline = Pipeline { strategy, options: linked };
        let translated = pipeline.translate(request, program, notes)?;
        let known = pipeline.reduce(request, &translated)?;
        Ok(Self { translated, bindings: Bindings::default(), known })
    }

    /// Links the request's whole program.
    pub fn whole(request: &mut Request<'_>, strategy: &dyn Strategy) -> Result<Self> {
        let options = Pipeline::new(request, strategy).options;
        let Linked { program, bindings } = Linked::new(request, options)?;
        Ok(Self { bindings, ..Self::new(request, strategy, program, options, Notes::Without)? })
    }

    pub fn program(&self) -> &Program {
        &self.translated.program
    }

    /// Whether it is plain without search that there is no answer set.
    pub fn is_refuted(&self) -> bool {
        self.known.is_none()
    }

    /// Whether it is plain without search that all answer sets look alike.
    pub fn shows_one_set(&self) -> bool {
        let is_decided = |known: &Reduced| {
            self.program().shown.iter().all(|s| known.truth(s.atom) != Truth::Open)
        };
        self.known.as_ref().is_some_and(is_decided)
    }

    pub fn is_satisfiable(&self, request: &Request<'_>) -> Result<bool> {
        let Some(known) = &self.known else { return Ok(false) };
        self.translated.is_satisfiable(request, known)
    }

    /// The cheapest of the models that make all of `pins` true.
    pub fn model(&self, request: &Request<'_>, pins: &[Lit]) -> Result<Option<Model>> {
        let Some(known) = &self.known else { return Ok(None) };
        self.translated.model(request, known, pins)
    }
}
