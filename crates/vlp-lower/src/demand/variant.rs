//! Copies a rule with open variables, once for each way to read them off names that matter.

use std::sync::Arc;

use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{Literal, Rule};
use vlp_rules::{Role, SourceRule};

use super::body::{keep_usable, require};
use super::state::{Demand, Known};

/// Combinations of sides are searched among this many. A rule with more is refused.
const MOST_PARTIAL_SIDES: usize = 10;

/// Returns the sides from which alone the rule is instantiated wherever they matter. None if
/// the rule is refused.
pub fn add_variants(
    demand: &mut Demand<'_, '_>,
    source: &mut SourceRule,
    open: &[Var],
) -> Option<Vec<Pattern>> {
    let mut sides = sides_of(&source.rule);
    if demand.has_prefers && source.role == Role::Written {
        let bare = sides.iter().filter(|side| matches!(side, Pattern::Var(_)));
        Arc::make_mut(&mut source.rule).body.extend(bare.cloned().map(Literal::Written));
    }
    sides.retain(|side| !side.all_vars(&|var| !open.contains(&var)));
    let covers = least_covers(demand, &source.rule, open, &sides);
    if covers.is_empty() {
        demand.refuse(source.span);
        return None;
    }
    let (building, rearranging): (Vec<_>, Vec<_>) =
        covers.into_iter().partition(|cover| builds_names(&source.rule, cover, open));
    for cover in &rearranging {
        add_variant(demand, source, cover, Known::Name);
    }
    // Building from every name that matters would never end.
    for cover in &building {
        add_variant(demand, source, cover, Known::Seed);
    }
    if rearranging.is_empty() {
        add_variant(demand, source, &sides, Known::Name);
    }
    Some(rearranging.into_iter().filter(|cover| cover.len() == 1).flatten().collect())
}

fn add_variant(demand: &mut Demand<'_, '_>, source: &SourceRule, cover: &[Pattern], known: Known) {
    let mut variant = Rule::clone(&source.rule);
    for side in cover {
        let predicate = demand.demanded(known, side);
        require(predicate, side, &mut variant.body, &mut variant.vars);
    }
    demand.builder.add_rule(source.role, source.span, variant);
}

/// The least sets of sides that bind all of `open`. Empty if they cannot be found.
fn least_covers(
    demand: &mut Demand<'_, '_>,
    rule: &Rule,
    open: &[Var],
    sides: &[Pattern],
) -> Vec<Vec<Pattern>> {
    let name = demand.builder.wanted();
    let is_cover = |cover: &[Pattern]| {
        let (mut body, mut vars) = (rule.body.clone(), rule.vars.clone());
        for side in cover {
            require(name, side, &mut body, &mut vars);
        }
        let bound = keep_usable(&mut body, vars.len());
        open.iter().all(|&var| bound[var])
    };
    let (whole, partial): (Vec<Pattern>, Vec<Pattern>) =
        sides.iter().cloned().partition(|side| is_cover(std::slice::from_ref(side)));
    let mut covers: Vec<Vec<Pattern>> = whole.into_iter().map(|side| vec![side]).collect();
    if !is_cover(&partial) {
        return covers;
    } else if partial.len() > MOST_PARTIAL_SIDES {
        return Vec::new();
    }
    // Sets of sides as bits. Counting up meets every subset before its supersets.
    let mut least: Vec<u32> = Vec::new();
    for set in 0..1_u32 << partial.len() {
        if least.iter().any(|smaller| smaller & set == *smaller) {
            continue;
        }
        let members = (0..partial.len()).filter(|at| set >> at & 1 == 1);
        let cover: Vec<Pattern> = members.map(|at| partial[at].clone()).collect();
        if is_cover(&cover) {
            least.push(set);
            covers.push(cover);
        }
    }
    covers
}

/// The sides of the preferences in the head and the body, apart from those with local variables.
pub fn sides_of(rule: &Rule) -> Vec<Pattern> {
    let global = rule.global_vars();
    let mut sides: Vec<Pattern> = Vec::new();
    let atoms = rule.head.atoms().chain(rule.body.iter().filter_map(Literal::atom));
    for side in atoms.filter(|atom| atom.is_preference()).flat_map(|atom| &atom.args) {
        if side.is_bound(&global) && !sides.contains(side) {
            sides.push(side.clone());
        }
    }
    sides
}

/// Whether a side of the head is made from those in `cover` by more than rearranging.
fn builds_names(rule: &Rule, cover: &[Pattern], open: &[Var]) -> bool {
    let sides = rule.head.atoms().filter(|atom| atom.is_preference()).flat_map(|atom| &atom.args);
    sides
        .filter(|side| !cover.contains(side))
        .any(|side| grown_vars(side, cover).iter().any(|var| open.contains(var)))
}

/// The variables that `side` has under arithmetic, or deeper than `sources` plainly have them.
pub fn grown_vars(side: &Pattern, sources: &[Pattern]) -> Vec<Var> {
    let (mut built, mut given) = (Vec::new(), Vec::new());
    occurrences(side, Some(0), &mut built);
    for source in sources {
        occurrences(source, Some(0), &mut given);
    }
    built.retain(|&(var, depth)| {
        depth.is_none() || !given.iter().any(|&(other, at)| other == var && at >= depth)
    });
    built.into_iter().map(|(var, _)| var).collect()
}

/// Each variable with its depth, which it does not have under arithmetic.
fn occurrences(pattern: &Pattern, depth: Option<usize>, found: &mut Vec<(Var, Option<usize>)>) {
    if let Pattern::Var(var) = pattern {
        found.push((*var, depth));
    }
    let inner = depth.filter(|_| !pattern.is_arithmetic()).map(|depth| depth + 1);
    pattern.children().iter().for_each(|child| occurrences(child, inner, found));
}
