//! Integer bounds that comparisons put on variables. As in clingo, `1 <= X < Y <= 9` binds both.

use std::collections::VecDeque;

use vlp_ir::{HashMap, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::Literal;
use vlp_syntax::ast::{Binary, Comparison, Unary};

/// A sum of multiples of variables, and of 1 under the key `None`.
type Linear = Vec<(Option<Var>, i64)>;

const LEAST: usize = 0;
const GREATEST: usize = 1;

/// A cycle such as `X < Y < X` would tighten a bound for a long time. Stopping costs only speed,
/// since the comparisons are still tested on each value.
const MOST_CHANGES: usize = 32;

/// The least and the greatest value of each variable that has both.
pub fn bounds(body: &[Literal], terms: &Terms) -> HashMap<Var, [i32; 2]> {
    let mut sums: Vec<Linear> = Vec::new();
    // Notes that `high - low - gap` is not negative.
    let mut add = |low: &Pattern, high: &Pattern, gap: i64| {
        let mut sum = vec![(None, -gap)];
        if collect(high, 1, &mut sum, terms)
            .and_then(|()| collect(low, -1, &mut sum, terms))
            .is_some()
        {
            sum.sort_unstable();
            let merged = sum
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|(_, factor)| factor).sum()));
            sums.push(merged.filter(|&(_, factor)| factor != 0).collect());
        }
    };
    for literal in body {
        match literal {
            Literal::Compare(Comparison::Less, low, high)
            | Literal::Compare(Comparison::Greater, high, low) => add(low, high, 1),
            Literal::Compare(Comparison::LessEqual, low, high)
            | Literal::Compare(Comparison::GreaterEqual, high, low) => add(low, high, 0),
            Literal::Compare(Comparison::Equal, a, b) => {
                [(a, b), (b, a)].into_iter().for_each(|(low, high)| add(low, high, 0))
            }
            Literal::Range(parts) => [(1, 0), (0, 2)]
                .into_iter()
                .for_each(|(low, high)| add(&parts[low], &parts[high], 0)),
            _ => {}
        }
    }
    propagate(&sums)
}

/// Derives bounds from sums that are not negative, until no variable gets a bound that it lacked.
fn propagate(sums: &[Linear]) -> HashMap<Var, [i32; 2]> {
    let mut readers: HashMap<Var, Vec<usize>> = HashMap::default();
    for (number, sum) in sums.iter().enumerate() {
        for var in sum.iter().filter_map(|(var, _)| *var) {
            readers.entry(var).or_default().push(number);
        }
    }
    let mut known: HashMap<Var, [Option<i32>; 2]> = HashMap::default();
    let mut changes: HashMap<(Var, usize), usize> = HashMap::default();
    let mut is_pending = vec![true; sums.len()];
    let mut pending: VecDeque<usize> = (0..sums.len()).collect();
    while let Some(number) = pending.pop_front() {
        is_pending[number] = false;
        for (var, end, bound) in consequences(&sums[number], &known) {
            let old = &mut known.entry(var).or_default()[end];
            let changes = changes.entry((var, end)).or_default();
            let is_tighter =
                old.is_none_or(|old| if end == LEAST { bound > old } else { bound < old });
            if !is_tighter || *changes == MOST_CHANGES {
                continue;
            }
            (*old, *changes) = (Some(bound), *changes + 1);
            for &reader in &readers[&var] {
                if !is_pending[reader] {
                    is_pending[reader] = true;
                    pending.push_back(reader);
                }
            }
        }
    }
    known
        .into_iter()
        .filter_map(|(var, [least, greatest])| Some((var, [least?, greatest?])))
        .collect()
}

/// Each bound that a sum gives: the variable, which of its ends, and the value.
fn consequences(sum: &Linear, known: &HashMap<Var, [Option<i32>; 2]>) -> Vec<(Var, usize, i32)> {
    let greatest = |&(var, factor): &(Option<Var>, i64)| {
        let end = if factor > 0 { GREATEST } else { LEAST };
        let value = var.map_or(Some(1), |var| known.get(&var)?[end])?;
        Some(i128::from(factor) * i128::from(value))
    };
    let total: i128 = sum.iter().filter_map(greatest).sum();
    let unbounded = sum.iter().filter(|part| greatest(part).is_none()).count();
    let mut found = Vec::new();
    for part in sum {
        let &(Some(var), factor) = part else { continue };
        let rest = match (greatest(part), unbounded) {
            (Some(own), 0) => total - own,
            (None, 1) => total,
            _ => continue,
        };
        let room = rest.div_euclid(factor.abs().into());
        let (end, bound) = if factor > 0 { (LEAST, -room) } else { (GREATEST, room) };
        found.push((var, end, bound.clamp(i32::MIN.into(), i32::MAX.into()) as i32));
    }
    found
}

/// Adds `factor` times the pattern. None if it is not linear.
fn collect(pattern: &Pattern, factor: i32, sum: &mut Linear, terms: &Terms) -> Option<()> {
    let number = |pattern: &Pattern| terms.as_number(pattern.as_ground()?);
    match pattern {
        Pattern::Var(var) => sum.push((Some(*var), factor.into())),
        Pattern::Unary(Unary::Minus, inner) => collect(inner, factor.checked_neg()?, sum, terms)?,
        Pattern::Binary(op @ (Binary::Add | Binary::Subtract), sides) => {
            collect(&sides[0], factor, sum, terms)?;
            collect(
                &sides[1],
                if *op == Binary::Add { factor } else { factor.checked_neg()? },
                sum,
                terms,
            )?;
        }
        Pattern::Binary(Binary::Multiply, sides) => {
            let (scale, inner) =
                (0..2).find_map(|side| Some((number(&sides[side])?, &sides[1 - side])))?;
            collect(inner, factor.checked_mul(scale)?, sum, terms)?;
        }
        _ => sum.push((None, factor.checked_mul(number(pattern)?)?.into())),
    }
    Some(())
}
