//! A table of answer sets against strategies.

use std::ops::ControlFlow;

use vlp_engine::internal::{Pipeline, Request};
use vlp_engine::{AnswerSet, Diagnostic, Engine, Query, RuleBase};
use vlp_ir::{HashMap, Lit, Passing};
use vlp_link::LinkOptions;
use vlp_strategy::Strategy;

use crate::Result;
use crate::solver::{self, Model, Notes, Prepared};
use crate::spell::Speller;
use crate::stall::{Stall, stall};

/// Which strategy accepts which answer set. `Display` gives the table, with the reasons below it.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) strategies: Vec<String>,
    pub(crate) rows: Vec<Row>,
    pub(crate) is_complete: bool,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// A set that at least one of the strategies gives.
#[derive(Clone, Debug)]
pub struct Row {
    answer_set: AnswerSet,
    verdicts: Vec<Verdict>,
}

/// What one strategy makes of one set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is one of the strategy's answer sets.
    Accepted,
    /// It is not, for this reason.
    Rejected(String),
}

impl Comparison {
    /// The names of the columns.
    pub fn strategies(&self) -> &[String] {
        &self.strategies
    }

    /// The sets, in the order in which the strategies gave them.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Whether it is known that no strategy has further answer sets.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The warnings about the program.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl Row {
    /// The set, as the first strategy that has it gave it.
    pub fn answer_set(&self) -> &AnswerSet {
        &self.answer_set
    }

    /// One for each of [`Comparison::strategies`].
    pub fn verdicts(&self) -> &[Verdict] {
        &self.verdicts
    }
}

/// A row in the making.
struct Entry {
    set: AnswerSet,
    /// The columns that have listed it.
    listed_by: Vec<usize>,
}

pub fn compare(engine: &Engine, base: &RuleBase, query: &Query) -> Result<Comparison> {
    let query = solver::plain(query);
    let mut strategies: Vec<&dyn Strategy> = match query.strategies.is_empty() {
        true => engine.strategies().collect(),
        false => solver::strategies(engine, &query)?,
    };
    let mut names = Vec::new();
    strategies.retain(|strategy| {
        let is_new = !names.iter().any(|name| name == strategy.name());
        names.extend(is_new.then(|| strategy.name().to_owned()));
        is_new
    });
    let mut request = Request::new(engine, base, &query)?;
    let (mut entries, mut places, mut is_complete) = (Vec::new(), HashMap::default(), true);
    for (column, &strategy) in strategies.iter().enumerate() {
        let solution = solver::enumerate(&request, &[strategy], query.models, |set| {
            let place = *places.entry(set.to_string()).or_insert_with(|| {
                entries.push(Entry { set, listed_by: Vec::new() });
                entries.len() - 1
            });
            entries[place].listed_by.push(column);
            ControlFlow::Continue(())
        })?;
        is_complete &= solution.complete;
    }
    let verdicts = judge(&mut request, &strategies, &entries)?;
    let rows = entries
        .into_iter()
        .zip(verdicts)
        .map(|(entry, verdicts)| Row { answer_set: entry.set, verdicts });
    Ok(Comparison {
        strategies: names,
        rows: rows.collect(),
        is_complete,
        diagnostics: request.warnings(),
    })
}

fn judge(
    request: &mut Request<'_>,
    strategies: &[&dyn Strategy],
    entries: &[Entry],
) -> Result<Vec<Vec<Verdict>>> {
    let mut verdicts = vec![vec![Verdict::Accepted; strategies.len()]; entries.len()];
    let doubtful: Vec<usize> =
        (0..entries.len()).filter(|&row| entries[row].listed_by.len() < strategies.len()).collect();
    let detail =
        strategies.iter().map(|&strategy| Pipeline::new(request, strategy).options.detail).max();
    let Some(detail) = detail.filter(|_| !doubtful.is_empty()) else { return Ok(verdicts) };
    // One linking that suits every strategy lets a model of one be a candidate for another.
    let options = LinkOptions { detail, passing: Passing::Excused, all_pairs: false };
    let program = request.link(options)?;
    let (request, speller) = (&*request, Speller::new(request));
    let prepare =
        |strategy, notes| Prepared::new(request, strategy, program.clone(), options, notes);
    let pins = |row: usize| -> Vec<Lit> { solver::pins(request, &program, &entries[row].set) };

    let mut candidates: HashMap<usize, Model> = HashMap::default();
    for (column, &strategy) in strategies.iter().enumerate() {
        let mut own =
            doubtful.iter().filter(|&&row| entries[row].listed_by[0] == column).peekable();
        if own.peek().is_some() {
            let prepared = prepare(strategy, Notes::Without)?;
            for &row in own {
                candidates.extend(prepared.model(request, &pins(row))?.map(|model| (row, model)));
            }
        }
    }
    for (column, &strategy) in strategies.iter().enumerate() {
        let mut open =
            doubtful.iter().filter(|&&row| !entries[row].listed_by.contains(&column)).peekable();
        if open.peek().is_none() {
            continue;
        }
        let prepared = prepare(strategy, Notes::With)?;
        let best = if program.costs.is_empty() { None } else { prepared.model(request, &[])? };
        for &row in open {
            verdicts[row][column] = match (prepared.model(request, &pins(row))?, &best) {
                (Some(model), Some(best))
                    if solver::cost(&program, &model) > solver::cost(&program, best) =>
                {
                    Verdict::Rejected("another set that it accepts costs less".to_owned())
                }
                (Some(_), _) => Verdict::Accepted,
                (None, _) => {
                    let stall = candidates.get(&row).map_or(Stall::Refused(None), |model| {
                        stall(&prepared.translated, &model[..program.atoms.len()], &request.terms)
                    });
                    Verdict::Rejected(stall.describe(&program, &speller, &request.terms))
                }
            };
            if request.monitor.is_cancelled() {
                return Err(crate::cancelled());
            }
        }
    }
    Ok(verdicts)
}
