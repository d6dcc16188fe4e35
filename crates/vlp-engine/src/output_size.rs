//! Refuses output that would not fit in memory. Terms share their parts until they are written out,
//! so a small ground program can stand for gigabytes of text.

use vlp_ir::{Predicate, Term, Terms};
use vlp_rules::SourceRule;
use vlp_syntax::Problem;

use crate::Error;
use crate::request::Request;

/// For each atom or rule that the ground size limit allows.
const SYMBOLS: usize = 4;
/// So many fit, however low that limit is.
const LEAST: usize = 1 << 22;

pub fn check_shown(request: &Request<'_>, shown: impl Iterator<Item = Term>) -> Result<(), Error> {
    let terms = &request.terms;
    let predicate = |term| terms.as_atom(term).map_or(Predicate::SHOW, |(own, _)| own);
    check(request, shown.map(|term| (predicate(term), symbols(term, terms))))
}

/// For output that has every atom.
pub fn check_program(request: &Request<'_>) -> Result<(), Error> {
    let sizes = request.grounding.relations().map(|relation| {
        let rows = (0..relation.count()).map(|row| relation.row(row));
        let parts = rows.flat_map(|args| args.iter().chain([&relation.predicate.name]));
        (relation.predicate, parts.map(|&part| symbols(part, &request.terms)).sum())
    });
    check(request, sizes)
}

fn symbols(term: Term, terms: &Terms) -> usize {
    let (_depth, size) = terms.depth_and_size(term);
    size as usize
}

fn check(
    request: &Request<'_>,
    sizes: impl Iterator<Item = (Predicate, usize)>,
) -> Result<(), Error> {
    let most = request.limits.ground_size.saturating_mul(SYMBOLS).max(LEAST);
    let mut total = 0;
    for (predicate, symbols) in sizes {
        total += symbols;
        if total > most {
            return Err(too_large(request, predicate));
        }
    }
    Ok(())
}

/// Points at a rule for the predicate with which the output passed the limit.
fn too_large(request: &Request<'_>, predicate: Predicate) -> Error {
    let rule_for = |wanted: Predicate| {
        let derives =
            |source: &&SourceRule| source.rule.head.atoms().any(|atom| atom.predicate == wanted);
        request.grounding.source.rules.iter().find(derives)?.span
    };
    let span = rule_for(predicate).or_else(|| rule_for(Predicate::SHOW));
    let limit = request.limits.ground_size;
    let message = format!(
        "the output has more than {SYMBOLS} times as many symbols as the ground size limit of {limit}"
    );
    let help = "show fewer or smaller terms, or raise the limit with --max-ground-size";
    request.error(Problem { message, ..Problem::too_large(limit, span).help(help) }.into())
}
