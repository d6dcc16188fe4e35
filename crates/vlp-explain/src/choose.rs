//! Picks the answer set to explain, and finds a whole model behind it.
//!
//! Where there is a choice, the engine lists the answer sets, so that their numbers are those of
//! `solve`. A second search, with every shown atom fixed, then fills in the hidden ones.

use std::ops::ControlFlow;

use vlp_engine::internal::Request;
use vlp_engine::{AnswerSet, Error, ErrorKind};
use vlp_ir::{Atom, AtomName, Lit, Program, Term, Terms};
use vlp_strategy::Strategy;

use crate::answer::Answer;
use crate::question::Premise;
use crate::solver::{self, Model, Prepared};
use crate::{Question, Result};

pub struct Chosen {
    pub answer: Answer,
    pub strategy: String,
    pub number: Option<usize>,
    /// Whether the premise is false here only if it is false in every answer set.
    pub is_last_resort: bool,
}

/// A strategy, its translation, and the literals that single out one of its answer sets.
type Numbered<'s> = (&'s dyn Strategy, Prepared, Vec<Lit>);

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
    let Some((strategy, prepared, pins)) = numbered(request, strategies, wanted)? else {
        return Ok(None);
    };
    let Some(mut model) = prepared.model(request, &pins)? else {
        return Err(Error::new(ErrorKind::Solver, "an answer set could not be found again"));
    };
    let (program, mut number) = (prepared.program(), Some(wanted));
    let atom = premise.and_then(|premise| atom_of(premise.atom, program, &request.terms));
    if let Some((atom, premise)) = atom.zip(premise)
        && model[atom.index()] != premise.holds
    {
        let (premise, optimum) = (solver::pin(atom, premise.holds), solver::cost(program, &model));
        let optimal = |pins: &[Lit]| -> Result<Option<Model>> {
            let model = prepared.model(request, &[pins, &[premise]].concat())?;
            Ok(model.filter(|model| solver::cost(program, model) == optimum))
        };
        // Models that differ only in hidden atoms are one answer set.
        if let Some(twin) = optimal(&pins)? {
            model = twin;
        } else if question.answer_set.is_none()
            && let Some(other) = optimal(&[])?
        {
            number = number_of(request, strategies, program, &other)?;
            model = other;
        }
    }
    // A preference that only transitivity gives has no atom to fix.
    let is_preference =
        |premise: Premise| crate::world::preference(premise.atom, &request.terms).is_some();
    let is_last_resort =
        question.answer_set.is_none() && (atom.is_some() || !premise.is_some_and(is_preference));
    let answer = Answer::new(prepared.translated, prepared.bindings, model);
    Ok(Some(Chosen { answer, strategy: strategy.name().to_owned(), number, is_last_resort }))
}

/// The wanted answer set of the first strategy that has any.
fn numbered<'s>(
    request: &mut Request<'_>,
    strategies: &[&'s dyn Strategy],
    wanted: usize,
) -> Result<Option<Numbered<'s>>> {
    for &strategy in strategies {
        let prepared = Prepared::whole(request, strategy)?;
        if prepared.is_refuted() {
            continue;
        } else if prepared.shows_one_set() {
            match prepared.is_satisfiable(request)? {
                false => continue,
                true if wanted > 1 => return Err(too_few(wanted, 1)),
                true => return Ok(Some((strategy, prepared, Vec::new()))),
            }
        }
        let (mut count, mut found) = (0, None);
        // Asking for one answer set is the only limit that can change how the search runs.
        let models = usize::from(wanted == 1 && request.query.models == 1);
        let solution = solver::enumerate(request, strategies, models, |set| {
            count += 1;
            found = (count == wanted).then_some(set);
            if count == wanted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        let Some(set) = found else {
            return if count == 0 { Ok(None) } else { Err(too_few(wanted, count)) };
        };
        let winner = strategies.iter().find(|known| known.name() == solution.strategy);
        let (strategy, prepared) = match winner {
            Some(&later) if later.name() != strategy.name() => {
                (later, Prepared::whole(request, later)?)
            }
            _ => (strategy, prepared),
        };
        let pins = solver::pins(request, prepared.program(), &set);
        return Ok(Some((strategy, prepared, pins)));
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
    let (mut count, mut is_found) = (0, false);
    solver::enumerate(request, strategies, 0, |set: AnswerSet| {
        count += 1;
        is_found = spelled.iter().all(|(text, holds)| set.contains(text) == *holds);
        if is_found || count == COUNTED {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    Ok(is_found.then_some(count))
}

fn atom_of(term: Term, program: &Program, terms: &Terms) -> Option<Atom> {
    let (wanted, names) = (crate::world::preference(term, terms), &program.order.names);
    let is_it = |name: &AtomName| match *name {
        AtomName::Literal(known) => known == term,
        AtomName::Preference { lower, higher, negated } => {
            wanted == Some(([names[lower.index()], names[higher.index()]], negated))
        }
        AtomName::Auxiliary => false,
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
