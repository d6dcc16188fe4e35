//! Refuses output that would not fit in memory. Terms share their parts until they are written out,
//! so a small ground program can stand for gigabytes of text.

use vlp_ir::{Predicate, Term};
use vlp_rules::SourceRule;
use vlp_syntax::Problem;

use crate::Error;
use crate::request::Request;

/// For each atom or rule that the ground size limit allows.
const SYMBOLS: usize = 4;
/// So many fit, however low that limit is.
const LEAST: usize = 1 << 22;

impl Request<'_> {
    pub(crate) fn check_shown_size(&self, shown: impl Iterator<Item = Term>) -> Result<(), Error> {
        let predicate = |term| self.terms.as_atom(term).map_or(Predicate::SHOW, |(own, _)| own);
        self.check_size(shown.map(|term| (predicate(term), self.symbols(term))))
    }

    /// For output that has every atom.
    pub(crate) fn check_program_size(&self) -> Result<(), Error> {
        self.check_size(self.grounding.relations().map(|relation| {
            let rows = (0..relation.count()).map(|row| relation.row(row));
            let parts = rows.flat_map(|args| args.iter().chain([&relation.predicate.name]));
            (relation.predicate, parts.map(|&part| self.symbols(part)).sum())
        }))
    }

    fn symbols(&self, term: Term) -> usize {
        self.terms.depth_and_size(term).1 as usize
    }

    fn check_size(&self, mut sizes: impl Iterator<Item = (Predicate, usize)>) -> Result<(), Error> {
        let (limit, mut total) = (self.limits.ground_size, 0);
        let Some((predicate, _)) = sizes.find(|(_, symbols)| {
            total += symbols;
            total > limit.saturating_mul(SYMBOLS).max(LEAST)
        }) else {
            return Ok(());
        };
        let rule_for = |wanted: Predicate| {
            let derives = |source: &&SourceRule| {
                source.rule.head.atoms().any(|atom| atom.predicate == wanted)
            };
            self.grounding.source.rules.iter().find(derives)?.span
        };
        let span = rule_for(predicate).or_else(|| rule_for(Predicate::SHOW));
        let message = format!(
            "the output has more than {SYMBOLS} times as many symbols as the ground size limit of {limit}"
        );
        let help = "show fewer or smaller terms, or raise the limit with --max-ground-size";
        Err(self.error(Problem { message, ..Problem::too_large(limit, span).help(help) }.into()))
    }
}
