//! A rule that pairs the rows of two relations by comparing their keys, and of whose head only the
//! transitive closure matters.
//!
//! ```text
//! edge(A,B) :- from(G,P,A), to(G,Q,B), P < Q.
//! ```
//!
//! That has an instance for every two rows of a group `G`. The grounder may instead derive any
//! edges with the same paths between the items `A` and `B`, through nodes of its own if need be.

use vlp_ir::Predicate;

use crate::rule::{Head, Literal, Pairing, Rule};

/// The parts of a rule with a [`Pairing`].
#[derive(Clone, Copy)]
pub struct PairingRule {
    pub edges: Predicate,
    pub from: Predicate,
    pub to: Predicate,
    pub pairing: Pairing,
}

impl PairingRule {
    pub fn of(rule: &Rule) -> Option<Self> {
        let Head::Atom(head) = &rule.head else { return None };
        let [Literal::Bind(from), Literal::Bind(to), Literal::Pairing(pairing)] = &rule.body[..]
        else {
            return None;
        };
        Some(Self {
            edges: head.predicate,
            from: from.predicate,
            to: to.predicate,
            pairing: *pairing,
        })
    }
}
