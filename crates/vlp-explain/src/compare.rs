//! Finds what each strategy makes of the answer sets of the others.

use std::ops::ControlFlow;

use vlp_engine::internal::{
    self, Model, Models, Notes, Pipeline, Request, assumptions_for, list_answer_sets,
};
use vlp_engine::{AnswerSet, Engine, Query, RuleBase};
use vlp_ir::{HashMap, HashSet, Passing, Program};
use vlp_link::LinkOptions;
use vlp_strategy::Strategy;

use crate::comparison::{Comparison, Row, Verdict};
use crate::error::{Result, cancelled};
use crate::rejection::{Rejection, rejection};
use crate::spell::Speller;

/// A row in the making.
struct Entry {
    set: AnswerSet,
    /// The columns that have listed it, in their order.
    listed_by: Vec<usize>,
}

/// The program, linked so as to suit every strategy. A model of one is then a candidate for another.
struct Shared<'r, 'a> {
    request: &'r Request<'a>,
    program: Program,
    options: LinkOptions,
}

pub fn compare(engine: &Engine, base: &RuleBase, query: &Query) -> Result<Comparison> {
    let mut strategies: Vec<&dyn Strategy> = if query.strategies.is_empty() {
        engine.strategies().collect()
    } else {
        internal::strategies(engine, query)?
    };
    let mut seen = HashSet::default();
    strategies.retain(|strategy| seen.insert(strategy.name().to_owned()));
    let mut request = Request::new(engine, base, query)?;
    let mut entries = Vec::new();
    let mut row_of_set = HashMap::default();
    let mut is_complete = true;
    for (column, &strategy) in strategies.iter().enumerate() {
        let solution = list_answer_sets(&request, &[strategy], query.models, |set| {
            let row = *row_of_set.entry(set.to_string()).or_insert(entries.len());
            if row == entries.len() {
                entries.push(Entry { set, listed_by: Vec::new() });
            }
            entries[row].listed_by.push(column);
            ControlFlow::Continue(())
        })?;
        is_complete &= solution.complete;
    }
    let verdicts = verdicts(&mut request, &strategies, &entries)?;
    let rows = entries.into_iter().zip(verdicts);
    Ok(Comparison {
        strategies: strategies.iter().map(|strategy| strategy.name().to_owned()).collect(),
        rows: rows.map(|(entry, verdicts)| Row { answer_set: entry.set, verdicts }).collect(),
        is_complete,
        diagnostics: request.warnings(),
    })
}

/// By row, then by column. A strategy that did not list a set may still accept it, as its list
/// may have been cut short.
fn verdicts(
    request: &mut Request<'_>,
    strategies: &[&dyn Strategy],
    entries: &[Entry],
) -> Result<Vec<Vec<Verdict>>> {
    let mut verdicts = vec![vec![Verdict::Accepted; strategies.len()]; entries.len()];
    let mut disputed: Vec<(usize, &Entry)> = entries.iter().enumerate().collect();
    disputed.retain(|(_, entry)| entry.listed_by.len() < strategies.len());
    let details =
        strategies.iter().map(|&strategy| Pipeline::new(request, strategy).options.detail);
    let (Some(detail), false) = (details.max(), disputed.is_empty()) else { return Ok(verdicts) };
    let options = LinkOptions { detail, passing: Passing::Excused, all_pairs: false };
    let shared = Shared { program: request.link(options)?, request, options };
    let speller = Speller::new(request);

    // By row, a whole model from the first strategy that listed the set.
    let mut candidates: Vec<Option<Model>> = vec![None; entries.len()];
    for (column, &strategy) in strategies.iter().enumerate() {
        let mut own = disputed.clone();
        own.retain(|(_, entry)| entry.listed_by[0] == column);
        if own.is_empty() {
            continue;
        }
        let models = shared.models(strategy, Notes::Without)?;
        for (row, entry) in own {
            candidates[row] = shared.model_showing(&entry.set, &models)?;
        }
    }
    for (column, &strategy) in strategies.iter().enumerate() {
        let mut unlisted = disputed.clone();
        unlisted.retain(|(_, entry)| !entry.listed_by.contains(&column));
        if unlisted.is_empty() {
            continue;
        }
        let models = shared.models(strategy, Notes::With)?;
        let has_costs = !shared.program.costs.is_empty();
        let best = if has_costs { models.cheapest(request, &[])? } else { None };
        for (row, entry) in unlisted {
            verdicts[row][column] = match (shared.model_showing(&entry.set, &models)?, &best) {
                (Some(model), Some(best)) if models.cost(&model) > models.cost(best) => {
                    Verdict::Rejected("another set that it accepts costs less".to_owned())
                }
                (Some(_), _) => Verdict::Accepted,
                (None, _) => {
                    let reason = shared.rejection(candidates[row].as_deref(), &models);
                    Verdict::Rejected(reason.describe(&shared.program, &speller, &request.terms))
                }
            };
            if request.monitor.is_cancelled() {
                return Err(cancelled());
            }
        }
    }
    Ok(verdicts)
}

impl Shared<'_, '_> {
    fn models(&self, strategy: &dyn Strategy, notes: Notes) -> Result<Models> {
        let pipeline = Pipeline { strategy, options: self.options };
        Models::new(self.request, pipeline, self.program.clone(), notes)
    }

    fn model_showing(&self, set: &AnswerSet, models: &Models) -> Result<Option<Model>> {
        models.cheapest(self.request, &assumptions_for(self.request, &self.program, set))
    }

    fn rejection(&self, candidate: Option<&[bool]>, models: &Models) -> Rejection {
        let Some(candidate) = candidate else { return Rejection::Refused(None) };
        rejection(&models.translated, &candidate[..self.program.atoms.len()], &self.request.terms)
    }
}
