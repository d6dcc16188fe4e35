//! Integer bounds that comparisons put on variables. As in clingo, `1 <= X < Y <= 9` binds both.

use vlp_ir::{HashMap, Terms};
use vlp_syntax::ast::{Binary, Comparison, Unary};

use crate::pattern::{Pattern, Var};
use crate::rule::Literal;

/// A sum of multiples of variables, and of 1 under the key `None`.
type Linear = Vec<(Option<Var>, i64)>;

/// Bounds only tighten after this many rounds in a cycle such as `X < Y < X`.
const ROUNDS: usize = 32;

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
    let mut known: HashMap<Var, [Option<i32>; 2]> = HashMap::default();
    for sum in std::iter::repeat_n(&sums, ROUNDS).flatten().filter(|sum| sum.len() <= ROUNDS) {
        for &(target, factor) in sum {
            let greatest = |&(var, factor): &(Option<Var>, i64)| {
                let value = var.map_or(Some(1), |var| known.get(&var)?[usize::from(factor > 0)])?;
                Some(i128::from(factor) * i128::from(value))
            };
            let rest: Option<i128> =
                sum.iter().filter(|(var, _)| *var != target).map(greatest).sum();
            let Some((var, room)) =
                target.zip(rest.map(|rest| rest.div_euclid(factor.abs().into())))
            else {
                continue;
            };
            let Ok(bound) = i32::try_from(if factor > 0 { -room } else { room }) else { continue };
            let end = &mut known.entry(var).or_default()[usize::from(factor < 0)];
            *end = Some(
                end.map_or(bound, |old| if factor > 0 { old.max(bound) } else { old.min(bound) }),
            );
        }
    }
    known
        .into_iter()
        .filter_map(|(var, [least, greatest])| Some((var, [least?, greatest?])))
        .collect()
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
