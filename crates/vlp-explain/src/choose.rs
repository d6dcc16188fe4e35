//! Picks the answer set to explain, and finds a whole model behind it.
//!
//! Where there is a choice, the engine lists the answer sets, so that their numbers are those of
//! `solve`. A second search, with every shown atom fixed, then fills in the hidden ones.

use std::ops::ControlFlow;

use vlp_engine::internal::{Model, Models, Request, assumption, assumptions_for, list_answer_sets};
use vlp_engine::{AnswerSet, Error, ErrorKind};
use vlp_ir::{Atom, AtomName, Lit, Program, Term, Terms};
use vlp_strategy::Strategy;

use crate::answer::Answer;
use crate::error::Result;
use crate::linked::Solved;
use crate::preference::Preference;
use crate::premise::Premise;
use crate::question::Question;

pub struct Chosen {
    pub answer: Answer,
    pub strategy: String,
    pub number: Option<usize>,
    /// Whether the premise is false here only if it is false in every answer set.
    pub has_tried_all: bool,
}

/// One answer set of a strategy.
struct Numbered<'s> {
    strategy: &'s dyn Strategy,
    solved: Solved,
    /// What singles it out.
    assumptions: Vec<Lit>,
}

/// How many answer sets are listed to learn the number of one that fits the question. Beyond
/// that the output says so: it speaks of "an answer set", without a number.
const COUNTED: usize = 1000;

/// None if no strategy has an answer set.
pub fn choose(
    request: &mut Request<'_>,
    strategies: &[&dyn Strategy],
    question: &Question,
    premise: Option<Premise>,
) -> Result<Option<Chosen>> {
    let wanted = question.answer_set.unwrap_or(1);
    let Some(numbered) = numbered(request, strategies, wanted)? else { return Ok(None) };
    let Numbered { strategy, solved: Solved { models, bindings }, mut assumptions } = numbered;
    let Some(mut model) = models.cheapest(request, &assumptions)? else {
        return Err(Error::new(ErrorKind::Solver, "an answer set could not be found again"));
    };
    let mut number = Some(wanted);
    let atom = premise.and_then(|premise| atom_of(premise.atom, models.program(), &request.terms));
    if let (Some(atom), Some(premise)) = (atom, premise)
        && model[atom.index()] != premise.holds
    {
        let premise = assumption(atom, premise.holds);
        assumptions.push(premise);
        // Models that differ only in hidden atoms are one answer set.
        if let Some(twin) = as_cheap_as(&model, request, &models, &assumptions)? {
            model = twin;
        } else if question.answer_set.is_none()
            && let Some(other) = as_cheap_as(&model, request, &models, &[premise])?
        {
            number = number_of(request, strategies, models.program(), &other)?;
            model = other;
        }
    }
    // A preference that only transitivity gives has no atom to assume.
    let could_not_assume = atom.is_none()
        && premise.is_some_and(|premise| Preference::of(premise.atom, &request.terms).is_some());
    Ok(Some(Chosen {
        answer: Answer::new(models.translated, bindings, model),
        strategy: strategy.name().to_owned(),
        number,
        has_tried_all: question.answer_set.is_none() && !could_not_assume,
    }))
}

/// A model that makes the assumptions true, and is optimal too.
fn as_cheap_as(
    optimal: &[bool],
    request: &Request<'_>,
    models: &Models,
    assumptions: &[Lit],
) -> Result<Option<Model>> {
    let model = models.cheapest(request, assumptions)?;
    Ok(model.filter(|model| models.cost(model) == models.cost(optimal)))
}

/// The wanted answer set of the first strategy that has any.
fn numbered<'s>(
    request: &mut Request<'_>,
    strategies: &[&'s dyn Strategy],
    wanted: usize,
) -> Result<Option<Numbered<'s>>> {
    for &(mut strategy) in strategies {
        let mut solved = Solved::new(request, strategy)?;
        if solved.models.look_alike() {
            if !solved.models.exist(request)? {
                continue;
            } else if wanted > 1 {
                return Err(too_few(wanted, 1));
            }
            return Ok(Some(Numbered { strategy, solved, assumptions: Vec::new() }));
        }
        let (mut count, mut found) = (0, None);
        // The limit can change which answer sets come first, so it is that of a solve.
        let limit = match request.query.models {
            0 => 0,
            models => models.max(wanted),
        };
        let solution = list_answer_sets(request, strategies, limit, |set| {
            count += 1;
            if count < wanted {
                return ControlFlow::Continue(());
            }
            found = Some(set);
            ControlFlow::Break(())
        })?;
        let Some(set) = found else {
            return if count == 0 { Ok(None) } else { Err(too_few(wanted, count)) };
        };
        if solution.strategy != strategy.name()
            && let Some(&later) = strategies.iter().find(|later| later.name() == solution.strategy)
        {
            strategy = later;
            solved = Solved::new(request, later)?;
        }
        let assumptions = assumptions_for(request, solved.models.program(), &set);
        return Ok(Some(Numbered { strategy, solved, assumptions }));
    }
    Ok(None)
}

fn number_of(
    request: &Request<'_>,
    strategies: &[&dyn Strategy],
    program: &Program,
    model: &[bool],
) -> Result<Option<usize>> {
    let spelled =
        program.shown.iter().map(|s| (request.terms.to_text(s.term), model[s.atom.index()]));
    let spelled: Vec<(String, bool)> = spelled.collect();
    let place_within = |limit: usize| -> Result<Option<usize>> {
        let (mut count, mut is_found) = (0, false);
        list_answer_sets(request, strategies, limit, |set: AnswerSet| {
            count += 1;
            is_found = spelled.iter().all(|(text, holds)| set.contains(text) == *holds);
            if is_found || count == COUNTED {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        Ok(is_found.then_some(count))
    };
    // A number within the query's limit must be the one that a solve prints.
    let printed = request.query.models;
    Ok(match place_within(printed)? {
        None if printed > 0 => place_within(0)?.filter(|&number| number > printed),
        number => number,
    })
}

fn atom_of(term: Term, program: &Program, terms: &Terms) -> Option<Atom> {
    let preference = Preference::of(term, terms);
    let is_it = |&name: &AtomName| match preference {
        Some(_) => Preference::of_ground(name, program) == preference,
        None => name == AtomName::Literal(term),
    };
    program.atoms.iter().position(is_it).map(|at| Atom(at as u32))
}

fn too_few(wanted: usize, count: usize) -> Error {
    let verb = if count == 1 { "is" } else { "are" };
    Error::new(
        ErrorKind::Invalid,
        format!("there is no answer set {wanted}: there {verb} only {count}"),
    )
}
