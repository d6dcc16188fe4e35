//! Keeps weights within the 32-bit arithmetic of clasp.
//!
//! clasp adds up the costs of literals that it finds equivalent, negates a negative cost, and
//! rounds the total of a weight rule up by one of its weights. The first two fail with an error if
//! they overflow; the last silently gives wrong answer sets.

use std::collections::BTreeMap;

use vlp_ir::{Atom, Cost, FlatKind, FlatRules, Lit, WeightRule};

use super::builder::Builder;

const MOST: i64 = i32::MAX as i64;

/// Rewrites the weight rules and costs that are too heavy. New rules come after the old ones, and
/// new atoms are numbered from `atoms`. The weights of each rule must add up to an `i32`.
pub fn fit_weights(rules: &mut FlatRules, atoms: &mut u32, costs: &mut Vec<Cost>) {
    let mut out = Builder { rules, atoms };
    for rule in std::mem::take(&mut out.rules.weighted) {
        fit_rule(rule, &mut out);
    }
    fit_costs(costs, &mut out);
}

/// Weights that add up to `weight` and can be negated: two halves for the least, else itself.
pub fn weight_pieces(weight: i32) -> impl Iterator<Item = i32> {
    let count = if weight == i32::MIN { 2 } else { 1 };
    std::iter::repeat_n(weight / count, count as usize)
}

fn total(body: &[(Lit, i32)]) -> i64 {
    body.iter().map(|&(_, weight)| i64::from(weight)).sum()
}

/// Splits a heavy rule into the cases with and without its heaviest literal. What that literal
/// weighed is then room for the rounding.
fn fit_rule(rule: WeightRule, out: &mut Builder<'_>) {
    if 2 * total(&rule.body) <= MOST {
        return out.rules.weighted.push(rule);
    }
    let WeightRule { head, bound, body } = rule;
    let mut merged: BTreeMap<Lit, i32> = BTreeMap::new();
    for (lit, weight) in body {
        *merged.entry(lit).or_default() += weight;
    }
    let mut rest: Vec<(Lit, i32)> = merged.into_iter().collect();
    rest.sort_by_key(|&(_, weight)| weight);
    let Some((heaviest, weight)) = rest.pop() else { return };
    let rest_suffices = out.new_atom();
    out.rules.normal(head, [heaviest, rest_suffices.pos()]);
    write_sum(rest_suffices, bound.saturating_sub(weight), rest.clone(), out);
    write_sum(head, bound, rest, out);
}

fn write_sum(head: Atom, bound: i32, body: Vec<(Lit, i32)>, out: &mut Builder<'_>) {
    if bound <= 0 {
        out.rules.normal(head, []);
    } else if i64::from(bound) <= total(&body) {
        out.rules.weighted.push(WeightRule { head, bound, body });
    }
}

/// Where the weights of one priority could add up to too much, each is paid on an atom of its own.
fn fit_costs(costs: &mut Vec<Cost>, out: &mut Builder<'_>) {
    let mut totals: BTreeMap<i32, i64> = BTreeMap::new();
    for cost in costs.iter() {
        *totals.entry(cost.priority).or_default() += i64::from(cost.weight).abs();
    }
    for cost in std::mem::take(costs) {
        if totals[&cost.priority] <= MOST {
            costs.push(cost);
            continue;
        }
        for weight in weight_pieces(cost.weight) {
            costs.push(Cost { atom: unmergeable_copy(cost.atom, out), weight, ..cost });
        }
    }
}

/// An atom that holds just if `atom` does. Preprocessing would see through `copy :- atom`.
fn unmergeable_copy(atom: Atom, out: &mut Builder<'_>) -> Atom {
    let copy = out.new_atom();
    out.rules.push(FlatKind::Choice, [copy], []);
    out.rules.constraint([copy.pos(), !atom.pos()]);
    out.rules.constraint([!copy.pos(), atom.pos()]);
    copy
}
