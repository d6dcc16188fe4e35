//! What grounding may cost, and how it ends when it costs more or is cancelled.

use vlp_ir::{Limits, Monitor, Problem, Span, Stop, Terms};
use vlp_rules::pattern::{Fault, Operation};

use crate::options::JoinOptions;

/// What grounding works with.
pub struct Context<'a> {
    pub terms: &'a mut Terms,
    pub limits: &'a Limits,
    pub monitor: &'a Monitor,
    pub joins: JoinOptions,
    /// Ground atoms and rules so far, in the whole program.
    pub size: usize,
}

/// Why a component was not grounded.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub(crate) cause: Cause,
    /// The rule of the component that was running; none while facts are loaded.
    pub(crate) rule: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    Cancelled,
    Fault(Fault),
    TooMuchWork,
    /// The run has used up its allowance. It is no failure: the rule gets another plan.
    Wasteful,
}

/// The cause is boxed, so that the result of a join's step fits in registers.
pub type Outcome<T> = Result<T, Box<Cause>>;

/// Counts the size and the work of one component against the limits.
pub struct Budget<'a> {
    pub limits: &'a Limits,
    pub monitor: &'a Monitor,
    /// Ground atoms and rules so far, in the whole program.
    pub size: usize,
    /// Matches tried, and other work in the same unit.
    work: usize,
    /// The work at which the limits are checked next.
    next_check: usize,
    /// What the work that added rows do not explain may come to, if the plan can still be changed.
    most_waste: Option<isize>,
    /// The size of the ground rules that may be copies of each other, and so explain no work.
    pub doubtful_size: usize,
    /// The first undefined operation since this was last taken. It is only a warning.
    pub undefined: Option<Operation>,
}

/// How many matches a component may try for each atom or rule that the size limit allows.
const WORK_PER_SIZE: usize = 20;
/// So many matches for each atom or rule that they add are no waste.
const WORK_PER_ADDITION: usize = 8;
const WORK_BETWEEN_CHECKS: usize = 4096;

impl<'a> Budget<'a> {
    pub fn new(limits: &'a Limits, monitor: &'a Monitor, size: usize) -> Self {
        Self {
            limits,
            monitor,
            size,
            work: 0,
            next_check: WORK_BETWEEN_CHECKS,
            most_waste: None,
            doubtful_size: 0,
            undefined: None,
        }
    }

    /// Counts work that takes as long as so many matches, and now and then checks the limits.
    #[inline]
    pub fn spend(&mut self, matches: usize, terms: &Terms) -> Outcome<()> {
        self.work += matches;
        if self.work >= self.next_check { self.check(terms) } else { Ok(()) }
    }

    /// Counts work, and leaves the check to the next [`Budget::spend`].
    pub fn owe(&mut self, matches: usize) {
        self.work += matches;
    }

    #[inline]
    pub fn grow(&mut self, by: usize) -> Outcome<()> {
        self.size += by;
        self.allow(self.size)
    }

    /// Fails if so many atoms, rules or elements are beyond the size limit.
    #[inline]
    pub fn allow(&mut self, count: usize) -> Outcome<()> {
        if count > self.limits.ground_size { self.fault(Fault::TooLarge) } else { Ok(()) }
    }

    /// Notes an undefined operation. Any other fault ends grounding.
    #[cold]
    pub fn fault(&mut self, fault: Fault) -> Outcome<()> {
        let Fault::Undefined(operation) = fault else { return Err(Box::new(Cause::Fault(fault))) };
        self.undefined.get_or_insert(operation);
        Ok(())
    }

    pub fn work(&self) -> usize {
        self.work
    }

    /// Allows so many more matches that add nothing, or any number.
    pub fn set_allowance(&mut self, matches: Option<usize>) {
        self.most_waste = matches.map(|matches| self.waste() + matches as isize);
        self.next_check =
            self.next_check.min(self.work.saturating_add(matches.unwrap_or(usize::MAX)));
    }

    /// Takes back the work of a withdrawn plan, so that trying one cannot meet the limit.
    pub fn refund_to(&mut self, work: usize) {
        self.work = work;
        self.next_check = work;
    }

    /// What is left of the allowance.
    pub fn allowance(&self) -> Option<usize> {
        self.most_waste.map(|most| (most - self.waste()).max(0) as usize)
    }

    fn waste(&self) -> isize {
        self.work as isize
            - WORK_PER_ADDITION as isize * (self.size as isize - self.doubtful_size as isize)
    }

    pub fn work_left(&self) -> usize {
        self.limits
            .ground_size
            .saturating_add(1)
            .saturating_mul(WORK_PER_SIZE)
            .saturating_sub(self.work)
    }

    #[cold]
    pub fn check(&mut self, terms: &Terms) -> Outcome<()> {
        self.next_check = self.work + WORK_BETWEEN_CHECKS;
        self.monitor.report_size(self.size);
        let most_terms = self.limits.ground_size.max(1 << 20);
        if self.monitor.is_cancelled() {
            Err(Box::new(Cause::Cancelled))
        } else if self.work / WORK_PER_SIZE > self.limits.ground_size {
            Err(Box::new(Cause::TooMuchWork))
        } else if terms.is_nearly_full() || terms.slots() / 4 > most_terms {
            self.fault(Fault::TooLarge)
        } else if self.allowance() == Some(0) {
            Err(Box::new(Cause::Wasteful))
        } else {
            Ok(())
        }
    }
}

impl Failure {
    /// Words the failure as an error at `span`.
    pub fn stop(self, span: Option<Span>, cx: &Context<'_>) -> Stop {
        let size = cx.limits.ground_size;
        Stop::from(match self.cause {
            Cause::Cancelled => return Stop::Cancelled,
            Cause::Fault(Fault::TooDeep) => Problem::too_deep(cx.limits.depth, span),
            Cause::Fault(Fault::TooLarge) => Problem::too_large(size, span),
            Cause::TooMuchWork | Cause::Wasteful => Problem {
                message: format!(
                    "this rule tries more than {WORK_PER_SIZE} times as many matches as the ground size limit of {size}"
                ),
                ..Problem::too_large(size, span)
            },
            Cause::Fault(Fault::Overflow(operation) | Fault::Undefined(operation)) => {
                let message = format!("integer overflow in {}", operation.describe(cx.terms));
                Problem::error(message, span).help("integers range from -2147483648 to 2147483647")
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_ends_at_its_limit_and_on_cancellation() {
        let (terms, monitor, mut limits) =
            (Terms::default(), Monitor::default(), Limits::default());
        limits.ground_size = 1000;
        let mut budget = Budget::new(&limits, &monitor, 0);
        assert!(budget.spend(1000 * WORK_PER_SIZE, &terms).is_ok());
        let beyond = budget.spend(WORK_BETWEEN_CHECKS, &terms);
        assert!(matches!(beyond.map_err(|cause| *cause), Err(Cause::TooMuchWork)));

        monitor.cancel();
        let cancelled = Budget::new(&limits, &monitor, 0).spend(WORK_BETWEEN_CHECKS, &terms);
        assert!(matches!(cancelled.map_err(|cause| *cause), Err(Cause::Cancelled)));
    }
}
