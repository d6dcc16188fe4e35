//! Turns the elements of an aggregate and its guards into a formula.
//!
//! A lower bound on positive weights depends positively on the elements, and an upper bound is
//! the negation of a lower one. That is exact for every convex aggregate, even in recursion.

use std::cell::Cell;
use std::cmp::Ordering;

use vlp_ir::{Comparison, Function, Term};
use vlp_rules::pattern::{Fault, Operation};

use super::formula::{FALSE, TRUE};
use super::{Evaluator, Outcome};

/// One way for a tuple to be in the aggregate's set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    tuple: Term,
    weight: Term,
    condition: Term,
}

pub enum Summary {
    Sum(Sum),
    /// `#min` if `better` is `Less`, `#max` if it is `Greater`.
    Extreme {
        better: Ordering,
        certain: Term,
        open: Vec<(Term, Term)>,
    },
}

pub struct Sum {
    pub least: i64,
    most: i64,
    /// Weight and condition of each undecided tuple.
    open: Vec<(i64, Term)>,
    /// Whether some of those weights are positive, and whether some are negative.
    has_sign: [bool; 2],
    /// The `$list` for a lower bound and for an upper one.
    lists: [Cell<Option<Term>>; 2],
}

impl Evaluator<'_, '_> {
    /// None if the tuple has no weight that the function could use.
    pub(super) fn entry(
        &mut self,
        function: Function,
        tuple: &[Term],
        condition: Term,
    ) -> Outcome<Option<Entry>> {
        let weight = match (function, tuple.first()) {
            (Function::Count, _) => self.cx.terms.number(1),
            (Function::Min | Function::Max, Some(&weight)) => weight,
            (_, Some(&weight)) if self.cx.terms.as_number(weight).is_some() => weight,
            (_, weight) => {
                let operation = Operation::Weight(weight.copied().unwrap_or(Term::TUPLE));
                return self.fault(Fault::Undefined(operation)).map(|()| None);
            }
        };
        let tuple = match tuple {
            [single] => *single,
            _ => self.cx.terms.function(Term::LIST, false, tuple),
        };
        Ok(Some(Entry { tuple, weight, condition }))
    }

    pub(super) fn summarise(
        &mut self,
        function: Function,
        mut entries: Vec<Entry>,
    ) -> Outcome<Summary> {
        entries.sort_unstable();
        let tuples = entries.chunk_by(|a, b| a.tuple == b.tuple);
        let mut tuples: Vec<(Term, Term)> = tuples
            .map(|ways| (ways[0].weight, self.any(ways.iter().map(|way| way.condition))))
            .collect();
        let terms = &*self.cx.terms;
        if let Function::Min | Function::Max = function {
            let (better, mut certain) = match function {
                Function::Min => (Ordering::Less, Term::SUPREMUM),
                _ => (Ordering::Greater, Term::INFIMUM),
            };
            for &(weight, condition) in &tuples {
                if condition == TRUE && terms.compare(weight, certain) == better {
                    certain = weight;
                }
            }
            tuples.retain(|&(weight, _)| terms.compare(weight, certain) == better);
            return Ok(Summary::Extreme { better, certain, open: tuples });
        }
        let mut sum = Sum {
            least: 0,
            most: 0,
            open: Vec::new(),
            has_sign: [false; 2],
            lists: Default::default(),
        };
        for (weight, condition) in tuples {
            let weight = i64::from(terms.as_number(weight).unwrap_or(0));
            if weight == 0 || weight < 0 && function == Function::SumPlus {
                continue;
            }
            sum.least += if condition == TRUE { weight } else { weight.min(0) };
            sum.most += if condition == TRUE { weight } else { weight.max(0) };
            sum.has_sign[usize::from(weight < 0)] |= condition != TRUE;
            sum.open.extend((condition != TRUE).then_some((weight, condition)));
        }
        if sum.most - sum.least > i32::MAX.into() {
            self.fault(Fault::Overflow(Operation::Sum))?;
        }
        Ok(Summary::Sum(sum))
    }

    /// Every value that the aggregate may take.
    pub(super) fn values(&mut self, summary: &Summary) -> Outcome<Vec<Term>> {
        let sum = match summary {
            Summary::Sum(sum) => sum,
            Summary::Extreme { certain, open, .. } => {
                let mut values: Vec<Term> =
                    open.iter().map(|&(weight, _)| weight).chain([*certain]).collect();
                values.sort_unstable();
                values.dedup();
                return Ok(values);
            }
        };
        let mut weights: Vec<i64> = sum.open.iter().map(|(weight, _)| weight.abs()).collect();
        weights.sort_unstable();
        let mut totals = vec![sum.least];
        for weight in weights {
            // While the totals have no gaps, a small weight only lengthens them.
            let (count, last) = (totals.len() as i64, totals[totals.len() - 1]);
            if last - sum.least + 1 == count && weight <= count {
                totals.extend(last + 1..=last + weight);
            } else {
                totals.extend_from_within(..);
                totals[count as usize..].iter_mut().for_each(|total| *total += weight);
                totals.sort();
                totals.dedup();
                self.work += totals.len();
            }
            self.tick()?;
            if totals.len() > self.cx.limits.ground_size {
                self.fault(Fault::TooLarge)?;
            }
        }
        if i32::try_from(sum.least).is_err() || i32::try_from(sum.most).is_err() {
            self.fault(Fault::Overflow(Operation::Sum))?;
        }
        Ok(totals.into_iter().map(|total| self.cx.terms.number(total as i32)).collect())
    }

    /// The formula for `aggregate op bound`.
    pub(super) fn guard(
        &mut self,
        summary: &Summary,
        op: Comparison,
        bound: Term,
        is_recursive: bool,
    ) -> Term {
        // From here on #min is read upside down, so that `>` means "better" for it too.
        let op = match summary {
            Summary::Extreme { better: Ordering::Less, .. } => op.flip(),
            _ => op,
        };
        let mut side = |op| self.one_sided(summary, op, bound, is_recursive);
        match op {
            Comparison::Equal => {
                let sides = [Comparison::GreaterEqual, Comparison::LessEqual].map(side);
                self.all(sides)
            }
            Comparison::NotEqual => {
                let sides = [Comparison::Greater, Comparison::Less].map(side);
                let formula = self.any(sides);
                if !is_recursive || sides.contains(&FALSE) {
                    return formula;
                }
                let conditions: Vec<Term> = match summary {
                    Summary::Sum(sum) => sum.open.iter().map(|&(_, condition)| condition).collect(),
                    Summary::Extreme { open, .. } => {
                        open.iter().map(|&(_, condition)| condition).collect()
                    }
                };
                self.work += conditions.len();
                self.convex(formula, &conditions, &conditions)
            }
            _ => side(op),
        }
    }

    fn one_sided(
        &mut self,
        summary: &Summary,
        op: Comparison,
        bound: Term,
        is_recursive: bool,
    ) -> Term {
        let is_lower = matches!(op, Comparison::Greater | Comparison::GreaterEqual);
        match summary {
            Summary::Extreme { better, certain, open } if is_lower => {
                let op = if *better == Ordering::Less { op.flip() } else { op };
                let terms = &*self.cx.terms;
                let all = open.iter().copied().chain([(*certain, TRUE)]);
                let enough = all.filter(|&(weight, _)| op.holds(terms.compare(weight, bound)));
                let conditions: Vec<Term> = enough.map(|(_, condition)| condition).collect();
                self.work += open.len();
                self.any(conditions)
            }
            Summary::Sum(sum) if is_lower || sum.has_sign[1] => {
                self.bound_sum(sum, op, bound, is_recursive)
            }
            _ => {
                let exceeds = self.one_sided(summary, op.negate(), bound, is_recursive);
                self.negate(exceeds)
            }
        }
    }

    fn bound_sum(&mut self, sum: &Sum, op: Comparison, bound: Term, is_recursive: bool) -> Term {
        let Some(bound) = self.cx.terms.as_number(bound).map(i64::from) else {
            let ordering = if bound == Term::INFIMUM { Ordering::Greater } else { Ordering::Less };
            return if op.holds(ordering) { TRUE } else { FALSE };
        };
        // How far the sum must move from the end of its range, and whether that is downwards.
        let (distance, downwards) = match op {
            Comparison::GreaterEqual => (bound - sum.least, false),
            Comparison::Greater => (bound + 1 - sum.least, false),
            Comparison::LessEqual => (sum.most - bound, true),
            _ => (sum.most - bound + 1, true),
        };
        if distance <= 0 || distance > sum.most - sum.least {
            return if distance <= 0 { TRUE } else { FALSE };
        }
        let helps = |weight: i64| (weight < 0) == downwards;
        let cached = &sum.lists[usize::from(downwards)];
        let list = cached.get().unwrap_or_else(|| {
            let mut list = Vec::with_capacity(2 * sum.open.len());
            for &(weight, condition) in &sum.open {
                list.push(self.cx.terms.number(weight.abs() as i32));
                list.push(if helps(weight) { condition } else { self.negate(condition) });
            }
            self.connect(Term::LIST, &list)
        });
        cached.set(Some(list));
        let distance = self.cx.terms.number(distance as i32);
        // The bounds of one aggregate share its list, but each becomes a rule with all of it.
        let formula = self.connect_counting(Term::SUM, &[distance, list], sum.open.len());
        if !is_recursive || sum.has_sign != [true; 2] {
            return formula;
        }
        self.work += sum.open.len();
        let conditions = |rising: bool| -> Vec<Term> {
            sum.open
                .iter()
                .filter(|&&(weight, _)| helps(weight) == rising)
                .map(|&(_, c)| c)
                .collect()
        };
        self.convex(formula, &conditions(true), &conditions(false))
    }
}
