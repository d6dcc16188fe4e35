//! Integer bounds that comparisons put on variables. As in clingo, `1 <= X < Y <= 9` binds both.
//!
//! Each linear comparison becomes a sum that is not negative. If all its summands but one have a
//! greatest value, the sum gives a bound for the remaining one, which may give more bounds in turn.
//!
//! The invariant is that every integer solution of the body lies within the bounds found so far.
//! They need not be tight: the comparisons stay in the body, and are tested on each value.

use std::collections::VecDeque;

use vlp_ir::{HashMap, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::Literal;
use vlp_syntax::ast::{Binary, Comparison, Unary};

#[derive(Clone, Copy)]
pub struct Interval {
    pub least: i32,
    pub greatest: i32,
}

/// The interval of each variable that is bounded on both sides.
pub fn bounds(body: &[Literal], terms: &Terms) -> HashMap<Var, Interval> {
    let mut sums = Vec::new();
    let mut add = |low: &Pattern, high: &Pattern, gap| {
        sums.extend(Sum::difference(high, low, gap, terms));
    };
    for literal in body {
        match literal {
            Literal::Compare(Comparison::Less, low, high)
            | Literal::Compare(Comparison::Greater, high, low) => add(low, high, 1),
            Literal::Compare(Comparison::LessEqual, low, high)
            | Literal::Compare(Comparison::GreaterEqual, high, low) => add(low, high, 0),
            Literal::Compare(Comparison::Equal, left, right) => {
                add(left, right, 0);
                add(right, left, 0);
            }
            Literal::Range(parts) => {
                let [var, low, high] = &**parts;
                add(low, var, 0);
                add(var, high, 0);
            }
            _ => {}
        }
    }
    let known = propagate(&sums);
    let mut intervals = HashMap::default();
    for (&(var, end), &least) in &known {
        if end == End::Least
            && let Some(&greatest) = known.get(&(var, End::Greatest))
        {
            intervals.insert(var, Interval { least, greatest });
        }
    }
    intervals
}

/// A cycle such as `X < Y < X` would tighten a bound for a long time. Stopping costs only speed.
const MOST_CHANGES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum End {
    Least,
    Greatest,
}

type Known = HashMap<(Var, End), i32>;

/// A constant plus multiples of variables, which is known not to be negative.
struct Sum {
    constant: i64,
    /// Each variable once, with a factor other than 0.
    multiples: Vec<(Var, i64)>,
}

/// Derives bounds until no sum gives a tighter one.
fn propagate(sums: &[Sum]) -> Known {
    let mut readers: HashMap<Var, Vec<usize>> = HashMap::default();
    for (number, sum) in sums.iter().enumerate() {
        for &(var, _) in &sum.multiples {
            readers.entry(var).or_default().push(number);
        }
    }
    let mut known = Known::default();
    let mut changes: HashMap<(Var, End), usize> = HashMap::default();
    let mut is_pending = vec![true; sums.len()];
    let mut pending: VecDeque<usize> = (0..sums.len()).collect();
    while let Some(number) = pending.pop_front() {
        is_pending[number] = false;
        for (var, end, bound) in sums[number].consequences(&known) {
            let is_tighter = match (known.get(&(var, end)), end) {
                (None, _) => true,
                (Some(&old), End::Least) => bound > old,
                (Some(&old), End::Greatest) => bound < old,
            };
            let changes = changes.entry((var, end)).or_default();
            if !is_tighter || *changes == MOST_CHANGES {
                continue;
            }
            *changes += 1;
            known.insert((var, end), bound);
            for &reader in &readers[&var] {
                if !is_pending[reader] {
                    is_pending[reader] = true;
                    pending.push_back(reader);
                }
            }
        }
    }
    known
}

impl Sum {
    /// `high - low - gap`. None if that is not linear.
    fn difference(high: &Pattern, low: &Pattern, gap: i64, terms: &Terms) -> Option<Sum> {
        let mut sum = Sum { constant: -gap, multiples: Vec::new() };
        sum.add(high, 1, terms)?;
        sum.add(low, -1, terms)?;
        sum.multiples.sort_unstable();
        let mut multiples = Vec::new();
        for same_var in sum.multiples.chunk_by(|a, b| a.0 == b.0) {
            let factor: i64 = same_var.iter().map(|(_, factor)| factor).sum();
            if factor != 0 {
                multiples.push((same_var[0].0, factor));
            }
        }
        Some(Sum { multiples, ..sum })
    }

    /// Adds `factor` times the pattern. None if it is not linear.
    fn add(&mut self, pattern: &Pattern, factor: i32, terms: &Terms) -> Option<()> {
        let number = |pattern: &Pattern| terms.as_number(pattern.as_ground()?);
        match pattern {
            Pattern::Var(var) => self.multiples.push((*var, factor.into())),
            Pattern::Unary(Unary::Minus, inner) => self.add(inner, factor.checked_neg()?, terms)?,
            Pattern::Binary(Binary::Add, sides) => {
                self.add(&sides[0], factor, terms)?;
                self.add(&sides[1], factor, terms)?;
            }
            Pattern::Binary(Binary::Subtract, sides) => {
                self.add(&sides[0], factor, terms)?;
                self.add(&sides[1], factor.checked_neg()?, terms)?;
            }
            Pattern::Binary(Binary::Multiply, sides) => {
                let [left, right] = &**sides;
                let (scale, scaled) = match number(left) {
                    Some(scale) => (scale, right),
                    None => (number(right)?, left),
                };
                self.add(scaled, factor.checked_mul(scale)?, terms)?;
            }
            _ => self.constant += i64::from(factor.checked_mul(number(pattern)?)?),
        }
        Some(())
    }

    /// Each bound that the sum gives: the variable, which of its ends, and the value.
    fn consequences(&self, known: &Known) -> Vec<(Var, End, i32)> {
        let greatest = |var: Var, factor: i64| {
            let end = if factor > 0 { End::Greatest } else { End::Least };
            known.get(&(var, end)).map(|&value| i128::from(factor) * i128::from(value))
        };
        let mut total = i128::from(self.constant);
        let mut unbounded = 0;
        for &(var, factor) in &self.multiples {
            match greatest(var, factor) {
                Some(value) => total += value,
                None => unbounded += 1,
            }
        }
        let mut found = Vec::new();
        for &(var, factor) in &self.multiples {
            let greatest_of_rest = match (greatest(var, factor), unbounded) {
                (Some(own), 0) => total - own,
                (None, 1) => total,
                _ => continue,
            };
            let room = greatest_of_rest.div_euclid(factor.abs().into());
            let (end, bound) = if factor > 0 { (End::Least, -room) } else { (End::Greatest, room) };
            found.push((var, end, bound.clamp(i32::MIN.into(), i32::MAX.into()) as i32));
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use vlp_rules::Role;

    use crate::testing::lowered_rules;

    #[test]
    fn bounds_pass_through_linear_comparisons_only() {
        for (rule, lowered) in [
            ("p :- 1 <= X < Y <= 9.", "p :- V0=1..8, V1=2..9"),
            ("p :- 0 < 2*X + X <= 10.", "p :- V0=1..3"),
            ("p :- -3 < 1 - X < 3.", "p :- V0=-1..3"),
            ("p :- 0 < X*X < 9.", "p :- $constant(V0)"),
        ] {
            assert_eq!(lowered_rules(rule, Role::Written), [lowered]);
        }
    }
}
