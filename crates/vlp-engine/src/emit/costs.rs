//! The costs that every answer set pays.

use vlp_ir::Predicate;
use vlp_solve::weight_pieces;

use crate::request::Request;

pub struct FixedCost {
    /// It can be negated without overflow.
    pub weight: i32,
    pub priority: i32,
}

/// The costs that are facts.
pub fn fixed_costs(request: &Request<'_>) -> Vec<FixedCost> {
    let Some(relation) = request.grounding.relation(Predicate::COST) else { return Vec::new() };
    let number = |term| request.terms.as_number(term).unwrap_or(0);
    let mut costs = Vec::new();
    for row in relation.facts() {
        let &[weight, priority, _] = row else { continue };
        for weight in weight_pieces(number(weight)) {
            costs.push(FixedCost { weight, priority: number(priority) });
        }
    }
    costs
}
