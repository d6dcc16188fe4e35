//! Turns the elements of an aggregate and its guards into a formula.
//!
//! A lower bound on positive weights depends positively on the elements, and an upper bound is
//! the negation of a lower one. That is exact for every convex aggregate, even in recursion.

use std::cell::OnceCell;
use std::cmp::Ordering;

use vlp_ir::{Comparison, Function, Term};
use vlp_rules::pattern::{Fault, Operation};

use crate::budget::Outcome;
use crate::formula::{FALSE, Formulas, TRUE};

/// One way for a tuple to be in the aggregate's set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    /// [`Term::NONE`] if no other entry has the same tuple.
    tuple: Term,
    weight: Term,
    condition: Term,
}

/// All that a guard needs to know of the elements.
pub enum Summary {
    Sum(Sum),
    Extreme(Extreme),
}

/// A tuple that is in the set where its condition holds.
#[derive(Clone, Copy)]
struct Weighted<W> {
    weight: W,
    condition: Term,
}

/// `#count`, `#sum` or `#sum+`.
#[derive(Default)]
pub struct Sum {
    pub least: i64,
    most: i64,
    open: Vec<Weighted<i64>>,
    has_positive: bool,
    has_negative: bool,
    /// The `$list` that all lower bounds share, and that of the upper ones.
    rising_list: OnceCell<Term>,
    falling_list: OnceCell<Term>,
}

/// `#min` if `better` is `Less`, `#max` if it is `Greater`.
pub struct Extreme {
    better: Ordering,
    /// The best weight among the tuples that are certainly in the set.
    pub certain: Term,
    /// The undecided tuples with a better one.
    open: Vec<Weighted<Term>>,
}

impl Entry {
    /// None if the tuple has no weight that the function could use.
    pub fn new(
        function: Function,
        tuple: &[Term],
        condition: Term,
        formulas: &mut Formulas<'_, '_>,
    ) -> Outcome<Option<Entry>> {
        let Some(entry) = Self::distinct(function, tuple, condition, formulas)? else {
            return Ok(None);
        };
        let tuple = match tuple {
            [single] => *single,
            _ => formulas.terms.function(Term::LIST, false, tuple),
        };
        Ok(Some(Entry { tuple, ..entry }))
    }

    /// The same for a tuple that no other entry has, and that therefore needs no term.
    pub fn distinct(
        function: Function,
        tuple: &[Term],
        condition: Term,
        formulas: &mut Formulas<'_, '_>,
    ) -> Outcome<Option<Entry>> {
        let weight = match (function, tuple.first()) {
            (Function::Count, _) => formulas.terms.number(1),
            (Function::Min | Function::Max, Some(&weight)) => weight,
            (_, Some(&weight)) if formulas.terms.as_number(weight).is_some() => weight,
            (_, weight) => {
                let operation = Operation::Weight(weight.copied().unwrap_or(Term::TUPLE));
                formulas.budget.fault(Fault::Undefined(operation))?;
                return Ok(None);
            }
        };
        Ok(Some(Entry { tuple: Term::NONE, weight, condition }))
    }
}

impl Summary {
    pub fn new(
        function: Function,
        mut entries: Vec<Entry>,
        formulas: &mut Formulas<'_, '_>,
    ) -> Outcome<Summary> {
        if entries.iter().any(|entry| entry.tuple != Term::NONE) {
            entries.sort_unstable();
        }
        let mut tuples = Vec::new();
        for ways in entries.chunk_by(|a, b| a.tuple == b.tuple && a.tuple != Term::NONE) {
            let condition = match ways {
                [only] => only.condition,
                _ => formulas.any(ways.iter().map(|way| way.condition)),
            };
            tuples.push(Weighted { weight: ways[0].weight, condition });
        }
        Ok(match function {
            Function::Min => Summary::Extreme(Extreme::new(Ordering::Less, tuples, formulas)),
            Function::Max => Summary::Extreme(Extreme::new(Ordering::Greater, tuples, formulas)),
            _ => Summary::Sum(Sum::new(function, tuples, formulas)?),
        })
    }

    /// Every value that the aggregate may take.
    pub fn values(&self, formulas: &mut Formulas<'_, '_>) -> Outcome<Vec<Term>> {
        match self {
            Summary::Sum(sum) => sum.values(formulas),
            Summary::Extreme(extreme) => Ok(extreme.values()),
        }
    }

    /// The formula for `aggregate op bound`.
    pub fn guard(
        &self,
        op: Comparison,
        bound: Term,
        is_recursive: bool,
        formulas: &mut Formulas<'_, '_>,
    ) -> Term {
        // From here on #min is read upside down, so that `>` means "better" for it too.
        let op = match self {
            Summary::Extreme(Extreme { better: Ordering::Less, .. }) => op.flip(),
            _ => op,
        };
        let mut side = |op| self.one_sided(op, bound, is_recursive, formulas);
        match op {
            Comparison::Equal => {
                let sides = [Comparison::GreaterEqual, Comparison::LessEqual].map(side);
                formulas.all(sides)
            }
            Comparison::NotEqual => {
                let sides = [Comparison::Greater, Comparison::Less].map(side);
                let formula = formulas.any(sides);
                if !is_recursive || sides.contains(&FALSE) {
                    return formula;
                }
                let conditions: Vec<Term> = match self {
                    Summary::Sum(sum) => sum.open.iter().map(|one| one.condition).collect(),
                    Summary::Extreme(extreme) => {
                        extreme.open.iter().map(|one| one.condition).collect()
                    }
                };
                formulas.budget.owe(conditions.len());
                formulas.convex(formula, &conditions, &conditions)
            }
            _ => side(op),
        }
    }

    fn one_sided(
        &self,
        op: Comparison,
        bound: Term,
        is_recursive: bool,
        formulas: &mut Formulas<'_, '_>,
    ) -> Term {
        let is_lower = matches!(op, Comparison::Greater | Comparison::GreaterEqual);
        match self {
            Summary::Extreme(extreme) if is_lower => extreme.reaches(op, bound, formulas),
            Summary::Sum(sum) if is_lower || sum.has_negative => {
                sum.bound(op, bound, is_recursive, formulas)
            }
            _ => {
                let exceeds = self.one_sided(op.negate(), bound, is_recursive, formulas);
                formulas.negate(exceeds)
            }
        }
    }
}

impl Extreme {
    fn new(better: Ordering, mut tuples: Vec<Weighted<Term>>, formulas: &Formulas<'_, '_>) -> Self {
        let is_better = |weight, than| formulas.terms.compare(weight, than) == better;
        let mut certain = if better == Ordering::Less { Term::SUPREMUM } else { Term::INFIMUM };
        for tuple in &tuples {
            if tuple.condition == TRUE && is_better(tuple.weight, certain) {
                certain = tuple.weight;
            }
        }
        tuples.retain(|tuple| is_better(tuple.weight, certain));
        Self { better, certain, open: tuples }
    }

    fn values(&self) -> Vec<Term> {
        let mut values: Vec<Term> = self.open.iter().map(|tuple| tuple.weight).collect();
        values.push(self.certain);
        values.sort_unstable();
        values.dedup();
        values
    }

    /// Some weight is better than the bound, or with `>=` as good.
    fn reaches(&self, op: Comparison, bound: Term, formulas: &mut Formulas<'_, '_>) -> Term {
        let op = if self.better == Ordering::Less { op.flip() } else { op };
        let is_enough = |weight| op.holds(formulas.terms.compare(weight, bound));
        formulas.budget.owe(self.open.len());
        if is_enough(self.certain) {
            return TRUE;
        }
        let enough = self.open.iter().filter(|tuple| is_enough(tuple.weight));
        let conditions: Vec<Term> = enough.map(|tuple| tuple.condition).collect();
        formulas.any(conditions)
    }
}

impl Sum {
    fn new(
        function: Function,
        tuples: Vec<Weighted<Term>>,
        formulas: &mut Formulas<'_, '_>,
    ) -> Outcome<Self> {
        let mut sum = Sum::default();
        for Weighted { weight, condition } in tuples {
            let weight = i64::from(formulas.terms.as_number(weight).unwrap_or(0));
            if weight == 0 || weight < 0 && function == Function::SumPlus {
                continue;
            } else if condition == TRUE {
                sum.least += weight;
                sum.most += weight;
            } else {
                sum.least += weight.min(0);
                sum.most += weight.max(0);
                sum.has_positive |= weight > 0;
                sum.has_negative |= weight < 0;
                sum.open.push(Weighted { weight, condition });
            }
        }
        // The open weights go into one weight rule, whose bound has 32 bits.
        if sum.most - sum.least > i32::MAX.into() {
            formulas.budget.fault(Fault::Overflow(Operation::Sum))?;
        }
        Ok(sum)
    }

    fn values(&self, formulas: &mut Formulas<'_, '_>) -> Outcome<Vec<Term>> {
        let mut weights: Vec<i64> = self.open.iter().map(|tuple| tuple.weight.abs()).collect();
        weights.sort_unstable();
        let mut totals = vec![self.least];
        for weight in weights {
            let (count, last) = (totals.len() as i64, totals[totals.len() - 1]);
            let has_gaps = last - self.least + 1 > count;
            if !has_gaps && weight <= count {
                totals.extend(last + 1..=last + weight);
            } else {
                totals.extend_from_within(..);
                totals[count as usize..].iter_mut().for_each(|total| *total += weight);
                totals.sort();
                totals.dedup();
                formulas.budget.owe(totals.len());
            }
            formulas.budget.spend(1, formulas.terms)?;
            formulas.budget.allow(totals.len())?;
        }
        if i32::try_from(self.least).is_err() || i32::try_from(self.most).is_err() {
            formulas.budget.fault(Fault::Overflow(Operation::Sum))?;
        }
        Ok(totals.into_iter().map(|total| formulas.terms.number(total as i32)).collect())
    }

    fn bound(
        &self,
        op: Comparison,
        bound: Term,
        is_recursive: bool,
        formulas: &mut Formulas<'_, '_>,
    ) -> Term {
        let Some(bound) = formulas.terms.as_number(bound).map(i64::from) else {
            let ordering = if bound == Term::INFIMUM { Ordering::Greater } else { Ordering::Less };
            return if op.holds(ordering) { TRUE } else { FALSE };
        };
        // How far the sum must move from the end of its range, and whether that is downwards.
        let (distance, falls) = match op {
            Comparison::GreaterEqual => (bound - self.least, false),
            Comparison::Greater => (bound + 1 - self.least, false),
            Comparison::LessEqual => (self.most - bound, true),
            _ => (self.most - bound + 1, true),
        };
        if distance <= 0 {
            return TRUE;
        } else if distance > self.most - self.least {
            return FALSE;
        }
        let helps = |tuple: &Weighted<i64>| (tuple.weight < 0) == falls;
        let shared = if falls { &self.falling_list } else { &self.rising_list };
        let list = *shared.get_or_init(|| {
            let mut list = Vec::with_capacity(2 * self.open.len());
            for tuple in &self.open {
                list.push(formulas.terms.number(tuple.weight.abs() as i32));
                list.push(if helps(tuple) {
                    tuple.condition
                } else {
                    formulas.negate(tuple.condition)
                });
            }
            formulas.connect(Term::LIST, &list)
        });
        let distance = formulas.terms.number(distance as i32);
        // The bounds of one aggregate share its list, but each becomes a rule with all of it.
        let formula = formulas.connect_counting(Term::SUM, &[distance, list], self.open.len());
        if !(is_recursive && self.has_positive && self.has_negative) {
            return formula;
        }
        formulas.budget.owe(self.open.len());
        let conditions = |helping: bool| -> Vec<Term> {
            let tuples = self.open.iter().filter(|tuple| helps(tuple) == helping);
            tuples.map(|tuple| tuple.condition).collect()
        };
        formulas.convex(formula, &conditions(true), &conditions(false))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;

    /// The weight 1 is certain, and 2 and 4 each depend on an atom.
    fn summary(function: Function, formulas: &mut Formulas<'_, '_>) -> Option<Summary> {
        let conditions = [TRUE, formulas.terms.constant("a"), formulas.terms.constant("b")];
        let mut entries = Vec::new();
        for (weight, condition) in [1, 2, 4].into_iter().zip(conditions) {
            let weight = formulas.terms.number(weight);
            entries.push(Entry::new(function, &[weight], condition, formulas).ok()??);
        }
        Summary::new(function, entries, formulas).ok()
    }

    #[test]
    fn an_aggregate_takes_the_values_that_its_open_elements_allow() {
        Fixture::default().with_formulas(|formulas| {
            let mut values = |function| {
                let values = summary(function, formulas)?.values(formulas).ok()?;
                values
                    .into_iter()
                    .map(|value| formulas.terms.as_number(value))
                    .collect::<Option<Vec<_>>>()
            };
            assert_eq!(values(Function::Sum), Some(vec![1, 3, 5, 7]));
            assert_eq!(values(Function::Count), Some(vec![1, 2, 3]));
            assert_eq!(values(Function::Max), Some(vec![1, 2, 4]));
            assert_eq!(values(Function::Min), Some(vec![1]));
        });
    }

    #[test]
    fn a_guard_is_decided_where_the_range_decides_it() {
        Fixture::default().with_formulas(|formulas| {
            let mut guard = |function, op, bound| {
                let bound = formulas.terms.number(bound);
                let formula = summary(function, formulas)?.guard(op, bound, false, formulas);
                Some(formulas.terms.to_text(formula))
            };
            assert_eq!(guard(Function::Sum, Comparison::LessEqual, 7).as_deref(), Some("$and"));
            assert_eq!(guard(Function::Sum, Comparison::Greater, 7).as_deref(), Some("$false"));
            assert_eq!(guard(Function::Max, Comparison::Greater, 2).as_deref(), Some("b"));
            let open = guard(Function::Sum, Comparison::GreaterEqual, 5);
            assert_eq!(open.as_deref(), Some("$sum(4,$list(2,a,4,b))"));
        });
    }
}
