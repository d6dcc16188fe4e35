//! Reads the facts that a request adds to a rule base.

use std::sync::Arc;

use vlp_ground::{Context, Relation, ground_component};
use vlp_ir::{Span, Stop, Terms};
use vlp_lower::{AddedFacts, Lowered};
use vlp_rules::rule::Rule;
use vlp_rules::{Component, Facts};
use vlp_syntax::Parsed;

/// `file` has passed [`vlp_lower::refuse_rules`].
pub fn lower_facts(
    file: &Parsed,
    program: &Lowered,
    cx: &mut Context<'_>,
) -> Result<AddedFacts, Stop> {
    let Context { limits, monitor, joins, .. } = *cx;
    let mut size = cx.size;
    // A fact with intervals, or with arithmetic that fails, is a rule without a body.
    let mut evaluate = |rule: Arc<Rule>, span: Option<Span>, terms: &mut Terms| {
        let cx = &mut Context { terms, limits, monitor, joins, size };
        let predicates = rule.head.atoms().map(|head| (head.predicate, Facts::default())).collect();
        let component = Component { predicates, rules: vec![rule], inputs: Vec::new() };
        let grounded = ground_component(&component, &|input| Arc::new(Relation::new(input)), cx)
            .map_err(|failure| failure.stop(span, cx))?;
        size = cx.size;
        let mut rows = Facts::default();
        for row in grounded.relations[0].facts() {
            rows.add(1, row);
        }
        let warning = grounded.undefined.first().map(|(_, failed)| failed.warning(span, cx.terms));
        Ok((rows, warning))
    };
    vlp_lower::lower_facts(file, program, limits, cx.terms, &mut evaluate)
}
