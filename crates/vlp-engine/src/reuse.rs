//! Leaves out of a query the parts of the rule base whose result is known ([`FastPath::Settled`]).
//!
//! The rules for `flies(tux)` and those for `flies(tweety)` are two *parts* if they share no open
//! atom and no rule name, and no preference connects them. A query that adds `penguin(tux)` need
//! not look at Tweety again.
//!
//! Invariant: a part is left out only if propagation has decided all its atoms, tags included, and
//! the query's facts touch none of its rules or atoms.
//!
//! That keeps the answers. A strategy with a promise relates no rules of different parts, so the
//! translation is a union of programs without a common atom, and its answer sets are the unions of
//! theirs. A part that is left out has the rules that it had without the query, and so the one
//! answer set that it had. What that shows and costs is added to each answer set of the rest.

use std::sync::Arc;

use vlp_ir::{Atom, Program, Subject, Term};
use vlp_link::Parts;
use vlp_solve::Truth;
use vlp_strategy::{Promise, Strategy};

use crate::answer::Cost;
use crate::error::{Error, ErrorKind};
use crate::part_cache::{ReducedParts, Remembered};
use crate::pipeline::{Notes, Pipeline};
use crate::query::{Cancel, FastPath, Query};
use crate::request::Request;

/// What the parts that a query leaves out add to its answers.
#[derive(Default)]
pub struct LeftOut {
    pub shown: Vec<Term>,
    pub costs: Vec<Cost>,
}

/// Links as little of the program as the query needs.
pub fn link(
    request: &mut Request<'_>,
    strategy: &Arc<dyn Strategy>,
) -> Result<(Program, LeftOut), Error> {
    // A rule base that is asked once would pay for the cache and never use it.
    let pays = request.base.0.cache.note_query() || request.query.has_facts();
    if pays
        && is_sound(request, strategy.as_ref())
        && let Remembered::Parts(reduced) = remembered(request, strategy)?
    {
        return link_touched(request, &reduced);
    }
    let program = Pipeline::new(request, strategy.as_ref()).link(request)?;
    Ok((program, LeftOut::default()))
}

fn is_sound(request: &Request<'_>, strategy: &dyn Strategy) -> bool {
    // These link the program differently, or show atoms that are not remembered.
    let Query { show_preferences, show_tags, literal, .. } = *request.query;
    request.engine.uses(FastPath::Settled)
        && request.engine.uses(FastPath::Propagation)
        && strategy.promise() != Promise::Nothing
        && !(show_preferences || show_tags || literal || request.is_regrounded)
}

fn link_touched(
    request: &mut Request<'_>,
    reduced: &ReducedParts,
) -> Result<(Program, LeftOut), Error> {
    let (program, linked) = request.run(|grounding, find_fact, cx| {
        reduced.parts.link_touched(grounding, &reduced.open, find_fact, cx)
    })?;
    debug_assert!(reduced.open.iter().all(|part| linked.contains(part)));
    let mut left_out = LeftOut::default();
    for (part, term) in &reduced.shown {
        if !linked.contains(part) {
            left_out.shown.push(*term);
        }
    }
    for (part, cost) in &reduced.costs {
        if !linked.contains(part) {
            left_out.costs.push(*cost);
        }
    }
    Ok((program, left_out))
}

fn remembered(request: &Request<'_>, strategy: &Arc<dyn Strategy>) -> Result<Remembered, Error> {
    let cache = &request.base.0.cache;
    if let Some(remembered) = cache.get(strategy) {
        return Ok(remembered);
    }
    // No lock is held meanwhile: two queries may do this twice, and neither waits for the other.
    let no_facts = Query { cancel: Cancel(request.monitor.clone()), ..Query::default() };
    let mut base_alone = Request::new(request.engine, request.base, &no_facts)?;
    let remembered = match reduce_parts(&mut base_alone, strategy.as_ref()) {
        Ok(Some(reduced)) => Remembered::Parts(Arc::new(reduced)),
        Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
        Ok(None) | Err(_) => Remembered::Failure,
    };
    cache.insert(strategy, remembered.clone());
    Ok(remembered)
}

/// None if there is no answer set.
fn reduce_parts(
    request: &mut Request<'_>,
    strategy: &dyn Strategy,
) -> Result<Option<ReducedParts>, Error> {
    let pipeline = Pipeline::new(request, strategy);
    let (program, parts) = request
        .run(|grounding, find_fact, cx| Parts::link(grounding, find_fact, pipeline.options, cx))?;
    let translated = pipeline.translate(request, program, Notes::Without)?;
    let Some(known) = pipeline.reduce(request, &translated)? else { return Ok(None) };
    let program = &translated.program;

    let mut open = Vec::new();
    for atom in (0..program.atoms.len() as u32).map(Atom) {
        if !known.truth(atom).is_decided() {
            open.push(parts.part_of(Subject::Atom(atom)));
        }
    }
    for (atom, label) in translated.tagged.labelled() {
        if !known.truth(atom).is_decided() {
            open.push(parts.part_of(label.subject));
        }
    }
    open.sort_unstable();
    open.dedup();

    let mut shown = Vec::new();
    for one in &program.shown {
        if known.truth(one.atom) == Truth::Derived {
            shown.push((parts.part_of(Subject::Atom(one.atom)), one.term));
        }
    }
    let mut costs = Vec::new();
    for one in &program.costs {
        if known.truth(one.atom) == Truth::Derived {
            let cost = Cost { priority: one.priority, value: one.weight.into() };
            costs.push((parts.part_of(Subject::Atom(one.atom)), cost));
        }
    }
    Ok(Some(ReducedParts { parts, open, shown, costs }))
}
