//! Hands the models of a search to the caller, as answer sets.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use vlp_ir::Term;
use vlp_solve::{Consequences, Search};

use crate::answer::{AnswerSet, Cost, Solution, Status, Table};
use crate::error::{Error, interrupted};
use crate::flatten::Flattener;
use crate::output_size;
use crate::query::Reasoning;
use crate::request::Request;
use crate::stopwatch::Stopwatch;

pub type Each<'e> = &'e mut dyn FnMut(AnswerSet) -> ControlFlow<()>;

/// A search that has found its first answer set.
pub struct Found {
    pub search: Search,
    /// The shown terms that are in every answer set.
    pub certain: Vec<Term>,
    /// The shown terms that the search decides, in the order of its reported atoms.
    pub open: Vec<Term>,
    pub cost: Vec<Cost>,
}

/// The least time spent on finding out whether there are more answer sets than were asked for.
const LOOK_AHEAD: Duration = Duration::from_millis(250);

impl Found {
    pub fn report(
        mut self,
        request: &mut Request<'_>,
        solution: &mut Solution,
        stopwatch: &mut Stopwatch,
        each: Each<'_>,
    ) -> Result<(), Error> {
        let query = request.query;
        let table = Arc::new(self.table(request, &solution.strategy)?);
        let consequences = match query.reasoning {
            Reasoning::Enumerate => None,
            Reasoning::Brave => Some(Consequences::Brave),
            Reasoning::Cautious => Some(Consequences::Cautious),
        };
        if let Some(kind) = consequences {
            let shown = self.search.consequences(kind).map_err(interrupted)?;
            _ = each(AnswerSet::new(&table, shown.into_iter()));
            solution.status = Status::Satisfiable;
            solution.complete = true;
        } else {
            solution.status = Status::Satisfiable;
            for count in 1.. {
                if each(AnswerSet::new(&table, self.search.model())).is_break() {
                    break;
                } else if count == query.models {
                    self.look_ahead(solution, LOOK_AHEAD.max(stopwatch.elapsed() / 4));
                    break;
                } else if !self.search.advance().map_err(interrupted)? {
                    solution.complete = true;
                    break;
                }
            }
        }
        stopwatch.lap("enumerate");
        Ok(())
    }

    /// Spells all that may be shown. The table takes over the request's terms.
    fn table(&mut self, request: &mut Request<'_>, strategy: &str) -> Result<Table, Error> {
        output_size::check_shown(request, self.certain.iter().chain(&self.open).copied())?;
        if request.query.flatten {
            output_size::check_program(request)?;
            let mut flattener = Flattener::new(&request.grounding, &mut request.terms);
            for term in self.certain.iter_mut().chain(&mut self.open) {
                *term = flattener.literal(*term, &mut request.terms);
            }
        }
        let terms = std::mem::take(&mut request.terms);
        Ok(Table::new(terms, &self.certain, &self.open, self.cost.clone(), strategy))
    }

    /// Looks for one more answer set, briefly: proving that there is none can be the hardest part.
    fn look_ahead(&mut self, solution: &mut Solution, at_most: Duration) {
        let search = &mut self.search;
        if !search.is_resumable() {
            return;
        }
        let _timer = (!search.is_trivial()).then(|| search.monitor().cancel_after(at_most));
        if let Ok(has_more) = search.advance() {
            solution.more = has_more;
            solution.complete = !has_more;
        }
    }
}
