//! The answer sets of a program are the combinations of those of its parts. They are counted
//! through like the digits of an odometer, so a part is searched further only when it must be.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::PoisonError;

use serde::{Deserialize, Serialize};
use vlp_ir::{Cost, Hook, Monitor};

use crate::Interrupted;
use crate::clingo::Clingo;
use crate::parts::{Part, Unit};

/// All that a search needs to know, so that another process can run it.
#[derive(Serialize, Deserialize)]
pub struct Task {
    pub units: Vec<Unit>,
    pub settings: Settings,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Consequences {
    Brave,
    Cautious,
}

/// A search in this process. It stands at an answer set, an optimal one if there are costs.
pub struct LocalSearch {
    units: Vec<Solved>,
    /// One for each copy of each unit.
    digits: Vec<Digit>,
    options: Settings,
    monitor: Monitor,
    _parent: Hook,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Settings {
    pub threads: usize,
    pub enumerates: bool,
    pub has_order: bool,
}

/// The places in a part's `shown` of the atoms that hold.
type Model = Vec<u32>;

struct Solved {
    unit: Unit,
    /// The first models, shared by all copies.
    known: Vec<Model>,
    is_exhausted: bool,
    /// The optimum, by priority.
    cost: BTreeMap<i32, i64>,
    /// The search that found the first model, if it is worth going on with.
    spare: Option<Clingo>,
}

struct Digit {
    unit: usize,
    copy: usize,
    position: usize,
    /// The model, once `position` is past the known ones.
    model: Model,
    clingo: Option<Clingo>,
}

const KNOWN_MODELS: usize = 64;
/// Searches kept open after their first model.
const SPARES: usize = 4;

impl LocalSearch {
    /// None if there is no answer set.
    pub fn start(task: Task, monitor: &Monitor) -> Result<Option<Self>, Interrupted> {
        let Task { mut units, settings: options } = task;
        units.sort_by_key(|unit| std::cmp::Reverse(unit.part.size()));
        let (child, _parent) = monitor.child();
        let solved = match solve_all(units, options, &child) {
            Ok(Some(solved)) => solved,
            Err(error) if monitor.is_cancelled() || error != Interrupted::Cancelled => {
                return Err(error);
            }
            _ => return Ok(None),
        };
        let copies = solved.iter().enumerate().flat_map(|(unit, solved)| {
            (0..solved.unit.copies.keys()).map(move |copy| (unit, copy))
        });
        let digits = copies
            .map(|(unit, copy)| Digit {
                unit,
                copy,
                position: 0,
                model: Model::new(),
                clingo: None,
            })
            .collect();
        Ok(Some(Self { units: solved, digits, options, monitor: child, _parent }))
    }

    /// Cancelling this ends the search, and nothing else.
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The places in `shown` of the open atoms that hold.
    pub fn model(&self) -> impl Iterator<Item = usize> {
        self.digits.iter().flat_map(|digit| {
            let solved = &self.units[digit.unit];
            let places = solved.unit.copies.get(digit.copy);
            solved
                .known
                .get(digit.position)
                .unwrap_or(&digit.model)
                .iter()
                .map(|&at| places[at as usize] as usize)
        })
    }

    /// Priority and cost of each part's open atoms.
    pub fn costs(&self) -> impl Iterator<Item = (i32, i64)> {
        self.units.iter().flat_map(|solved| {
            solved
                .cost
                .iter()
                .map(|(&priority, cost)| (priority, cost * solved.unit.copies.keys() as i64))
        })
    }

    /// Moves to an answer set that shows other atoms than all before, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Interrupted> {
        if self.monitor.is_cancelled() {
            return Err(Interrupted::Cancelled);
        }
        for digit in &mut self.digits {
            if digit.advance(&mut self.units[digit.unit], self.options, &self.monitor)? {
                return Ok(true);
            }
            (digit.position, digit.clingo) = (0, None);
        }
        Ok(false)
    }

    /// The places in `shown` of the open atoms that hold in some answer set, or in all.
    pub fn consequences(&mut self, kind: Consequences) -> Result<Vec<usize>, Interrupted> {
        let mut places = Vec::new();
        let mode =
            if kind == Consequences::Brave { "--enum-mode=brave" } else { "--enum-mode=cautious" };
        for solved in self.units.iter_mut().filter(|solved| !solved.is_exhausted) {
            solved.spare = None;
            let mut clingo = solved.restart(mode, self.options, &self.monitor)?;
            let mut model = Model::new();
            while clingo.advance()? {
                model = read(&clingo, &solved.unit.part);
            }
            places.extend(
                solved
                    .unit
                    .copies
                    .iter()
                    .flat_map(|copy| model.iter().map(|&at| copy[at as usize] as usize)),
            );
        }
        Ok(places)
    }
}

impl Digit {
    fn advance(
        &mut self,
        solved: &mut Solved,
        options: Settings,
        monitor: &Monitor,
    ) -> Result<bool, Interrupted> {
        self.position += 1;
        if self.position < solved.known.len() || solved.is_exhausted {
            return Ok(self.position < solved.known.len());
        }
        let clingo = match self.clingo.take().or(solved.spare.take()) {
            Some(clingo) => self.clingo.insert(clingo),
            None => self.clingo.insert(solved.restart(PROJECT, options, monitor)?),
        };
        while clingo.advance()? {
            self.model = read(clingo, &solved.unit.part);
            if !solved.known.contains(&self.model) {
                solved
                    .known
                    .extend((solved.known.len() < KNOWN_MODELS).then(|| self.model.clone()));
                return Ok(true);
            }
        }
        solved.is_exhausted = self.position == solved.known.len();
        Ok(false)
    }
}

const PROJECT: &str = "--project=project";

fn arguments(options: Settings, more: &[&str]) -> Vec<String> {
    let threads =
        (options.threads > 1).then(|| format!("--parallel-mode={}", options.threads.min(64)));
    // Tags make one large positive loop, on which each backjump is dear. The default heuristic
    // starts blind and takes hundreds of them; this one starts from the shape of the clauses.
    let heuristic = (options.has_order && options.threads <= 1).then_some("--heuristic=Berkmin");
    // clasp's search for equivalences would merge atoms and bodies, and so undo the normal form.
    // The gamma rules that it adds for a disjunction on a loop lose answer sets (its issue 91).
    ["--models=0", "--eq=0", "--no-gamma"]
        .iter()
        .chain(more)
        .chain(&heuristic)
        .map(|&argument| argument.to_owned())
        .chain(threads)
        .collect()
}

fn read(clingo: &Clingo, part: &Part) -> Model {
    (0..).zip(&part.shown).filter(|(_, atom)| clingo.holds(**atom)).map(|(at, _)| at).collect()
}

impl Solved {
    /// Optimisation runs without projection, which could hide a cheaper model behind a dearer twin.
    fn first(
        unit: Unit,
        keeps_search: bool,
        options: Settings,
        monitor: &Monitor,
    ) -> Result<Option<Self>, Interrupted> {
        let part = &unit.part;
        let keeps_search =
            keeps_search && options.enumerates && part.costs.is_empty() && !part.shown.is_empty();
        let mut clingo = Clingo::start(
            part,
            &arguments(options, if keeps_search { &[PROJECT] } else { &[] }),
            monitor,
        )?;
        let mut best = None;
        while (best.is_none() || !part.costs.is_empty()) && clingo.advance()? {
            let mut cost = BTreeMap::new();
            for &Cost { atom, weight, priority } in &part.costs {
                *cost.entry(priority).or_default() +=
                    if clingo.holds(atom) { i64::from(weight) } else { 0 };
            }
            // Threads may report their models out of order.
            let is_better = |(_, least): &(Model, BTreeMap<i32, i64>)| {
                cost.values().rev().lt(least.values().rev())
            };
            if best.as_ref().is_none_or(is_better) {
                best = Some((read(&clingo, part), cost));
            }
        }
        let is_exhausted = part.shown.is_empty();
        Ok(best.map(|(model, cost)| Self {
            unit,
            known: vec![model],
            is_exhausted,
            cost,
            spare: keeps_search.then_some(clingo),
        }))
    }

    /// A new search among the optimal models.
    fn restart(
        &self,
        mode: &str,
        options: Settings,
        monitor: &Monitor,
    ) -> Result<Clingo, Interrupted> {
        let bounds: String = self.cost.values().rev().map(|cost| format!(",{cost}")).collect();
        let optimal = format!("--opt-mode=enum{bounds}");
        let more =
            if mode == PROJECT { &[&optimal, PROJECT][..] } else { &[&optimal, PROJECT, mode] };
        Clingo::start(&self.unit.part, &arguments(options, more), monitor)
    }
}

/// Finds a model of each unit, on all cores. The first unit without one cancels `monitor`.
fn solve_all(
    units: Vec<Unit>,
    options: Settings,
    monitor: &Monitor,
) -> Result<Option<Vec<Solved>>, Interrupted> {
    let helpers = match units.len() {
        0 | 1 => 0,
        count => {
            (std::thread::available_parallelism().map_or(1, usize::from) / options.threads.max(1))
                .clamp(1, count)
                - 1
        }
    };
    let queue = Mutex::new(units.into_iter().enumerate());
    let work = || {
        let mut results = Vec::new();
        loop {
            let Some((number, unit)) = queue.lock().unwrap_or_else(PoisonError::into_inner).next()
            else {
                return results;
            };
            let result = Solved::first(unit, number < SPARES, options, monitor);
            let goes_on = matches!(result, Ok(Some(_)));
            results.push((number, result));
            if !goes_on {
                monitor.cancel();
                return results;
            }
        }
    };
    let mut results = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..helpers).map(|_| scope.spawn(work)).collect();
        let mut results = work();
        for thread in threads {
            results.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    // What made the others give up comes first.
    results
        .sort_by_key(|(number, result)| (matches!(result, Err(Interrupted::Cancelled)), *number));
    results.into_iter().map(|(_, result)| result).collect()
}
