//! Grounds a program again without ranking, if an operation has failed in a rule that was ranked.
//!
//! Ranking computes the key of every row, where the rule as written meets only the rows of some
//! pair. An overflow or an undefined operation on another row is no fault of the program, and must
//! not become an error or a warning.

use vlp_ground::{Context, Grounding};
use vlp_ir::{Monitor, Problem, Stop, Terms};
use vlp_lower::{Input, Lowered, Rewrites, lower};
use vlp_rules::rule::Literal;
use vlp_syntax::Parsed;

use crate::inputs::Settings;

pub fn is_needed(lowered: &Lowered, grounding: &Result<Grounding, Stop>, terms: &Terms) -> bool {
    let is_in_ranked_rule = |problem: &Problem| {
        let mut rules = lowered.rules.rules.iter().filter(|source| source.span == problem.span);
        !problem.is_limit
            && rules.any(|source| matches!(source.rule.body.last(), Some(Literal::Pairing(_))))
    };
    match grounding {
        Ok(grounding) => grounding.warnings(terms).iter().any(is_in_ranked_rule),
        Err(Stop::Refused(problems)) => problems.iter().any(is_in_ranked_rule),
        Err(Stop::Cancelled) => false,
    }
}

/// None if the program is too large for this.
pub fn ground(
    files: &[&Parsed],
    overrides: &[&Parsed],
    settings: &Settings,
    monitor: &Monitor,
    terms: &mut Terms,
) -> Option<(Lowered, Result<Grounding, Stop>)> {
    let (limits, rewrites) = (&settings.limits, Rewrites { ranking: false, ..settings.rewrites });
    let checkpoint = terms.checkpoint();
    let lowered = lower(&Input { files, overrides, limits, rewrites, monitor }, terms);
    let mut cx = Context { terms, limits, monitor, joins: settings.joins, size: 0 };
    match Grounding::new(lowered.rules.clone(), &mut cx) {
        _ if monitor.is_cancelled() => Some((lowered, Err(Stop::Cancelled))),
        Err(Stop::Refused(problems)) if problems.iter().any(|problem| problem.is_limit) => {
            terms.roll_back(checkpoint);
            None
        }
        grounding => Some((lowered, grounding)),
    }
}
