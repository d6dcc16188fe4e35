//! Asks clingo for the models of one unit, and remembers the first few for all of its copies.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use vlp_ir::{Cost, Monitor};

use crate::clingo::Clingo;
use crate::interrupted::Interrupted;
use crate::part::{Part, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Consequences {
    Brave,
    Cautious,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Settings {
    pub threads: usize,
    pub enumerates: bool,
    pub has_order: bool,
}

/// The places in a part's `shown` of the atoms that hold.
pub type Model = Vec<u32>;

/// By priority.
type Costs = BTreeMap<i32, i64>;

/// A unit that has a model. All its models here are optimal, and no two show the same.
pub struct SolvedUnit {
    pub unit: Unit,
    pub optimum: Costs,
    /// The first models.
    cached: Vec<Model>,
    /// Whether there are no others.
    is_exhausted: bool,
    /// The search that found the first model, if it is worth going on with.
    first_search: Option<Clingo>,
}

/// Where one copy of a unit stands among the unit's models.
#[derive(Default)]
pub struct Cursor {
    position: usize,
    /// The model, once `position` is past the cached ones.
    uncached: Model,
    search: Option<Clingo>,
}

/// The bound costs only speed: each copy finds the further models by a search of its own.
const CACHED_MODELS: usize = 64;
/// The most that clasp takes.
const MAX_THREADS: usize = 64;
/// Models that show the same atoms count as one.
const PROJECT: &str = "--project=project";

impl SolvedUnit {
    /// None if the unit has no model. With `may_keep_search`, clingo's memory may be held on to,
    /// so that the second model comes sooner.
    pub fn solve(
        unit: Unit,
        may_keep_search: bool,
        settings: Settings,
        monitor: &Monitor,
    ) -> Result<Option<Self>, Interrupted> {
        let part = &unit.part;
        // Optimisation runs without projection, which could hide a cheaper model behind a dearer
        // twin. So that search cannot go on to enumerate.
        let keeps_search = may_keep_search
            && settings.enumerates
            && part.costs.is_empty()
            && !part.shown.is_empty();
        let more: &[&str] = if keeps_search { &[PROJECT] } else { &[] };
        let mut clingo = Clingo::start(part, &arguments(settings, more), monitor)?;
        if !clingo.advance()? {
            return Ok(None);
        }
        let mut best = read_model(&clingo, part);
        let mut optimum = read_costs(&clingo, part);
        while !part.costs.is_empty() && clingo.advance()? {
            // Threads may report their models out of order.
            let costs = read_costs(&clingo, part);
            if costs.values().rev().lt(optimum.values().rev()) {
                best = read_model(&clingo, part);
                optimum = costs;
            }
        }
        let is_exhausted = part.shown.is_empty();
        let first_search = if keeps_search { Some(clingo) } else { None };
        Ok(Some(Self { unit, optimum, cached: vec![best], is_exhausted, first_search }))
    }

    /// The shown atoms that hold in some optimal model, or in all.
    pub fn consequences(
        &mut self,
        kind: Consequences,
        settings: Settings,
        monitor: &Monitor,
    ) -> Result<Model, Interrupted> {
        let mut model = Model::new();
        if self.unit.part.shown.is_empty() {
            return Ok(model);
        }
        self.first_search = None;
        let mut clingo = self.search_optimal(Some(kind), settings, monitor)?;
        // Each model is a closer estimate, and the last is exact.
        while clingo.advance()? {
            model = read_model(&clingo, &self.unit.part);
        }
        Ok(model)
    }

    /// A new search among the optimal models, for each of them or for their consequences.
    fn search_optimal(
        &self,
        consequences: Option<Consequences>,
        settings: Settings,
        monitor: &Monitor,
    ) -> Result<Clingo, Interrupted> {
        let bounds: String = self.optimum.values().rev().map(|cost| format!(",{cost}")).collect();
        let only_optimal = format!("--opt-mode=enum{bounds}");
        let mut more = vec![&only_optimal, PROJECT];
        match consequences {
            Some(Consequences::Brave) => more.push("--enum-mode=brave"),
            Some(Consequences::Cautious) => more.push("--enum-mode=cautious"),
            None => {}
        }
        Clingo::start(&self.unit.part, &arguments(settings, &more), monitor)
    }
}

impl Cursor {
    pub fn model<'a>(&'a self, solved: &'a SolvedUnit) -> &'a Model {
        solved.cached.get(self.position).unwrap_or(&self.uncached)
    }

    /// Moves to the next model, and says whether there is one. If not, it goes back to the first.
    pub fn advance(
        &mut self,
        solved: &mut SolvedUnit,
        settings: Settings,
        monitor: &Monitor,
    ) -> Result<bool, Interrupted> {
        self.position += 1;
        if self.position < solved.cached.len() {
            return Ok(true);
        }
        if !solved.is_exhausted && self.search_next(solved, settings, monitor)? {
            return Ok(true);
        }
        self.position = 0;
        self.search = None;
        Ok(false)
    }

    fn search_next(
        &mut self,
        solved: &mut SolvedUnit,
        settings: Settings,
        monitor: &Monitor,
    ) -> Result<bool, Interrupted> {
        let search = match self.search.take().or(solved.first_search.take()) {
            Some(search) => search,
            None => solved.search_optimal(None, settings, monitor)?,
        };
        let search = self.search.insert(search);
        while search.advance()? {
            self.uncached = read_model(search, &solved.unit.part);
            // A new search finds the cached models again, and this cursor has been through those.
            if solved.cached.contains(&self.uncached) {
                continue;
            }
            if solved.cached.len() < CACHED_MODELS {
                solved.cached.push(self.uncached.clone());
            }
            return Ok(true);
        }
        solved.is_exhausted = self.position == solved.cached.len();
        Ok(false)
    }
}

fn arguments(settings: Settings, more: &[&str]) -> Vec<String> {
    // clasp's search for equivalences would merge atoms and bodies, and so undo the normal form.
    // The gamma rules that it adds for a disjunction on a loop lose answer sets (its issue 91).
    let always = ["--models=0", "--eq=0", "--no-gamma"];
    let mut arguments: Vec<String> =
        always.iter().chain(more).map(|&each| each.to_owned()).collect();
    if settings.threads > 1 {
        arguments.push(format!("--parallel-mode={}", settings.threads.min(MAX_THREADS)));
    } else if settings.has_order {
        // Tags make one large positive loop, on which each backjump is dear. The default heuristic
        // starts blind and takes hundreds of them; this one starts from the shape of the clauses.
        arguments.push("--heuristic=Berkmin".to_owned());
    }
    arguments
}

fn read_model(clingo: &Clingo, part: &Part) -> Model {
    (0..).zip(&part.shown).filter(|(_, atom)| clingo.holds(**atom)).map(|(at, _)| at).collect()
}

/// Every priority of the part has an entry, so that two of these can be compared in step.
fn read_costs(clingo: &Clingo, part: &Part) -> Costs {
    let mut costs = Costs::new();
    for &Cost { atom, weight, priority } in &part.costs {
        let total = costs.entry(priority).or_default();
        if clingo.holds(atom) {
            *total += i64::from(weight);
        }
    }
    costs
}
