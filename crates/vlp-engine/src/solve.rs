//! Answers a query: runs the pipeline under each strategy in turn, until one has an answer set.

use std::collections::BTreeMap;
use std::sync::Arc;

use vlp_ir::{Atom, HashSet, Predicate, Term};
use vlp_solve::{Reduced, Search, Truth};
use vlp_strategy::Strategy;

use crate::answer::{Cost, Solution, Status};
use crate::base::RuleBase;
use crate::engine::Engine;
use crate::error::{Error, ErrorKind};
use crate::pipeline::{Goal, Notes, Pipeline, Propagated, Translated};
use crate::query::{Query, Reasoning};
use crate::report::{Each, Found};
use crate::request::Request;
use crate::reuse::LeftOut;
use crate::stopwatch::Stopwatch;
use crate::{reuse, shown};

pub fn solve(
    engine: &Engine,
    base: &RuleBase,
    query: &Query,
    each: Each<'_>,
) -> Result<Solution, Error> {
    let strategies = engine.resolve(query)?;
    let mut solution = Solution::new(Status::Unknown, strategies[0].name());
    let mut stopwatch = Stopwatch::start(base);
    let outcome = Request::new(engine, base, query).and_then(|mut request| {
        stopwatch.lap("facts");
        for strategy in strategies {
            solution.strategy = strategy.name().to_owned();
            let found = first_answer_set(&mut request, strategy, &mut stopwatch);
            solution.diagnostics = request.warnings();
            if let Some(found) = found? {
                return found.report(&mut request, &mut solution, &mut stopwatch, each);
            }
        }
        solution.status = Status::Unsatisfiable;
        solution.complete = true;
        Ok(())
    });
    solution.stats = stopwatch.stats;
    match outcome {
        Ok(()) => Ok(solution),
        Err(error) if error.kind() == ErrorKind::Cancelled => {
            Ok(Solution { interrupted: true, ..solution })
        }
        Err(error) => Err(error),
    }
}

fn first_answer_set(
    request: &mut Request<'_>,
    strategy: &Arc<dyn Strategy>,
    stopwatch: &mut Stopwatch,
) -> Result<Option<Found>, Error> {
    let query = request.query;
    let pipeline = Pipeline::new(request, strategy.as_ref());
    let (program, left_out) = reuse::link(request, strategy)?;
    stopwatch.lap("link");
    stopwatch.count("ground atoms and rules", request.grounding.size);
    stopwatch.count("open rules", program.rule_count());
    stopwatch.count("names", program.order.names.len());

    let mut translated = pipeline.translate(request, program, Notes::Without)?;
    stopwatch.lap("translate");
    stopwatch.count("tagged rules", translated.tagged.rules.count());

    let Some(mut propagated) = pipeline.propagate(request, &translated)? else {
        stopwatch.lap("propagate");
        return Ok(None);
    };
    let walked = walk(request, &translated, &mut propagated, &left_out)?;
    let mut known = propagated.into_known();
    let (shown, search) = if let Some((shown, search)) = walked {
        stopwatch.lap("propagate");
        (shown, Some(search))
    } else {
        let untangled = pipeline.untangle(request, &mut translated, known)?;
        stopwatch.lap("propagate");
        let Some(untangled) = untangled else { return Ok(None) };
        known = untangled;
        let shown = ShownTerms::new(request, &translated, &known, left_out.shown);
        let goal = Goal {
            reported: &shown.open_atoms,
            costs: &translated.program.costs,
            assumptions: &[],
            enumerates: query.reasoning == Reasoning::Enumerate && query.models != 1,
            expected_advances: expected_advances(query),
        };
        let search = translated.search(request, &known, goal)?;
        (shown, search)
    };
    stopwatch.lap("search");
    let Some(search) = search else { return Ok(None) };
    let [parts, searches, rules] = search.sizes();
    stopwatch.count("parts left to search", parts);
    stopwatch.count("searches", searches);
    stopwatch.count("rules given to clingo", rules);

    let cost = total_cost(request, &translated, &known, &search, &left_out.costs);
    let ShownTerms { certain, open, .. } = shown;
    Ok(Some(Found { search, certain, open, cost }))
}

/// All the answer sets that the query will ask for, if a walk down the order finds them.
fn walk(
    request: &mut Request<'_>,
    translated: &Translated,
    propagated: &mut Propagated<'_>,
    left_out: &LeftOut,
) -> Result<Option<(ShownTerms, Search)>, Error> {
    let wanted = match (request.query.reasoning, request.query.models) {
        (Reasoning::Enumerate, 1) => 1,
        // One more shows that there are more.
        (Reasoning::Enumerate, models @ 2..) => models.saturating_add(1),
        _ => return Ok(None),
    };
    if !propagated.can_walk() {
        return Ok(None);
    }
    let shown = ShownTerms::new(request, translated, &propagated.known, left_out.shown.clone());
    let search = propagated.walk(request, &shown.open_atoms, wanted)?;
    Ok(search.map(|search| (shown, search)))
}

/// How often [`Found::report`] advances at most. It looks one beyond the last answer set.
fn expected_advances(query: &Query) -> usize {
    match (query.reasoning, query.models) {
        (Reasoning::Enumerate, 0) => usize::MAX,
        (Reasoning::Enumerate, models) => models,
        _ => 0,
    }
}

/// The terms that every answer set shows, and those that the search decides.
struct ShownTerms {
    certain: Vec<Term>,
    open: Vec<Term>,
    /// Parallel to `open`.
    open_atoms: Vec<Atom>,
}

impl ShownTerms {
    fn new(
        request: &mut Request<'_>,
        translated: &Translated,
        known: &Reduced,
        mut certain: Vec<Term>,
    ) -> Self {
        let mut open = Vec::new();
        let may_hold = |atom| known.truth(atom) != Truth::False;
        for one in shown::of_atoms(request, translated, &may_hold) {
            if known.truth(one.atom).holds() {
                certain.push(one.term);
            } else {
                open.push(one);
            }
        }
        certain.extend(shown::of_facts(request));
        if request.grounding.relation(Predicate::SHOW).is_some() {
            // A term can be shown on its own account and as an atom.
            let distinct: HashSet<Term> = certain.into_iter().collect();
            open.retain(|one| !distinct.contains(&one.term));
            certain = distinct.into_iter().collect();
        }
        Self {
            certain,
            open_atoms: open.iter().map(|one| one.atom).collect(),
            open: open.iter().map(|one| one.term).collect(),
        }
    }
}

/// What the facts, the decided atoms, the parts left out and the searched atoms cost together.
/// The highest priority comes first.
fn total_cost(
    request: &Request<'_>,
    translated: &Translated,
    known: &Reduced,
    search: &Search,
    left_out: &[Cost],
) -> Vec<Cost> {
    let mut total: BTreeMap<i32, i64> = BTreeMap::new();
    let mut pay = |priority: i32, value: i64| *total.entry(priority).or_default() += value;
    if let Some(relation) = request.grounding.relation(Predicate::COST) {
        let number = |term| request.terms.as_number(term).unwrap_or(0);
        for row in 0..relation.count() {
            let &[weight, priority, _] = relation.row(row) else { continue };
            // A priority is listed even if nothing is paid at it.
            pay(number(priority), if relation.is_fact(row) { number(weight).into() } else { 0 });
        }
    }
    for cost in &translated.program.costs {
        if known.truth(cost.atom).holds() {
            pay(cost.priority, cost.weight.into());
        }
    }
    for cost in left_out {
        pay(cost.priority, cost.value);
    }
    for (priority, value) in search.costs() {
        pay(priority, value);
    }
    total.into_iter().rev().map(|(priority, value)| Cost { priority, value }).collect()
}
