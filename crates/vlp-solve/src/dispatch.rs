//! Splits a program into parts, and has them searched in this process or in a worker.

use vlp_ir::{Atom, Cost, Hook, Monitor, Tagged};

use crate::interrupted::Interrupted;
use crate::models::{Consequences, Settings};
use crate::search::{LocalSearch, Task};
use crate::truth::Reduced;
use crate::walk::Guesses;
use crate::worker::{RemoteSearch, Workers};
use crate::{alternatives, parts};

#[derive(Clone, Copy)]
pub struct SearchOptions<'a> {
    /// Threads for each of clingo's searches.
    pub threads: usize,
    /// Parts are merged into batches of about this many rules. `usize::MAX` makes one of all.
    pub batch: usize,
    /// An atom with so many rules of one prerequisite gets one rule for them all.
    pub least_alternatives: Option<usize>,
    /// Whether [`Search::advance`] will be called. Preparing for it can slow a search down.
    pub enumerates: bool,
    /// How often it will probably be called. A worker advances that often without being asked,
    /// which saves a round trip each time. A wrong guess costs only time.
    pub expected_advances: usize,
    /// Where clingo runs. With None, it runs in this process.
    pub workers: Option<&'a dyn Workers>,
}

/// A search that stands at an answer set, an optimal one if there are costs.
pub struct Search {
    place: Place,
    is_resumable: bool,
    parts: usize,
    units: usize,
    rules: usize,
}

enum Place {
    Local(LocalSearch),
    Remote(RemoteSearch),
    /// A walk has found all that will be asked for.
    Guessed {
        guesses: Guesses,
        monitor: Monitor,
        _parent: Hook,
    },
}

/// With fewer rules than this, it costs little to prepare for further answer sets. The bound costs
/// only speed: a larger search that was not prepared is started again by its caller.
const FEW_RULES: usize = 20_000;

impl Search {
    /// None if there is no answer set. Only the open atoms of `shown` and `costs` take part.
    pub fn start(
        tagged: &Tagged,
        known: &Reduced,
        shown: &[Atom],
        costs: &[Cost],
        options: SearchOptions<'_>,
        monitor: &Monitor,
    ) -> Result<Option<Self>, Interrupted> {
        let Some(mut units) = parts::split(tagged, known, shown, costs, options.batch) else {
            return Ok(None);
        };
        let parts = units.iter().map(|unit| unit.copies.keys()).sum();
        let rules = units.iter().map(|unit| unit.part.size()).sum();
        if let Some(least) = options.least_alternatives {
            for unit in &mut units {
                alternatives::merge(&mut unit.part, least);
            }
        }
        let is_resumable = options.enumerates || rules < FEW_RULES;
        let has_order =
            tagged.labels.iter().any(|label| usize::from(label.word) < Tagged::TAGS.len());
        let settings = Settings { threads: options.threads, enumerates: is_resumable, has_order };
        let task = Task { units, settings };
        let units = task.units.len();
        let place = match options.workers {
            // Without units clingo is not called, so there is nothing to isolate.
            Some(workers) if units > 0 => {
                let advances = if is_resumable { options.expected_advances } else { 0 };
                RemoteSearch::start(workers, task, advances, monitor)?.map(Place::Remote)
            }
            _ => LocalSearch::start(task, monitor)?.map(Place::Local),
        };
        Ok(place.map(|place| Self { place, is_resumable, parts, units, rules }))
    }

    /// A search that needs no clingo, and knows of no answer sets but these.
    pub(crate) fn among(guesses: Guesses, parent: &Monitor) -> Self {
        let (monitor, _parent) = parent.child();
        let place = Place::Guessed { guesses, monitor, _parent };
        Self { place, is_resumable: true, parts: 0, units: 0, rules: 0 }
    }

    /// Cancelling this ends the search, and nothing else.
    pub fn monitor(&self) -> &Monitor {
        match &self.place {
            Place::Local(search) => search.monitor(),
            Place::Remote(search) => search.monitor(),
            Place::Guessed { monitor, .. } => monitor,
        }
    }

    /// Whether [`Search::advance`] can go on from where the search stands, without starting over.
    pub fn is_resumable(&self) -> bool {
        match &self.place {
            Place::Guessed { guesses, .. } => guesses.has_next(),
            _ => self.is_resumable,
        }
    }

    /// Whether clingo had nothing to do.
    pub fn is_trivial(&self) -> bool {
        self.units == 0
    }

    /// How many parts there are, how many clingo solved, and the rules in those.
    pub fn sizes(&self) -> [usize; 3] {
        [self.parts, self.units, self.rules]
    }

    /// The places in `shown` of the open atoms that hold.
    pub fn model(&self) -> Box<dyn Iterator<Item = usize> + '_> {
        match &self.place {
            Place::Local(search) => Box::new(search.model()),
            Place::Remote(search) => Box::new(search.model().iter().copied()),
            Place::Guessed { guesses, .. } => Box::new(guesses.model()),
        }
    }

    /// Priority and cost of each part's open atoms.
    pub fn costs(&self) -> Vec<(i32, i64)> {
        match &self.place {
            Place::Local(search) => search.costs().collect(),
            Place::Remote(search) => search.costs().to_vec(),
            Place::Guessed { .. } => Vec::new(),
        }
    }

    /// Moves to an answer set that shows other atoms than all before, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Interrupted> {
        match &mut self.place {
            Place::Local(search) => search.advance(),
            Place::Remote(search) => search.advance(),
            Place::Guessed { monitor, .. } if monitor.is_cancelled() => Err(Interrupted::Cancelled),
            Place::Guessed { guesses, .. } if guesses.has_next() => {
                guesses.advance();
                Ok(true)
            }
            Place::Guessed { .. } => Err(beyond_the_guesses()),
        }
    }

    /// The places in `shown` of the open atoms that hold in some answer set, or in all. It is for
    /// a search that does not advance.
    pub fn consequences(&mut self, kind: Consequences) -> Result<Vec<usize>, Interrupted> {
        match &mut self.place {
            Place::Local(search) => search.consequences(kind),
            Place::Remote(search) => search.consequences(kind),
            Place::Guessed { .. } => Err(beyond_the_guesses()),
        }
    }
}

/// To answer would be to take the guesses for all answer sets.
fn beyond_the_guesses() -> Interrupted {
    Interrupted::Failed("a walk was asked for more answer sets than it had looked for".to_owned())
}
