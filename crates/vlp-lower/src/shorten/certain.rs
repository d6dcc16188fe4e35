//! Tells from the rules alone which predicates have only facts, whatever facts are given.
//!
//! These are the stratified part of the unnamed normal rules. The answer errs on one side only: the
//! atoms of another predicate may turn out to be facts too.

use vlp_ir::{HashSet, Predicate};
use vlp_rules::rule::{Depth, Head, Literal, Rule};
use vlp_rules::{Component, RuleSet, SourceRule};

/// Most programs never ask, so it is computed at the first question.
#[derive(Default)]
pub struct Certain(Option<OpenPredicates>);

/// The predicates that may have atoms which are no facts.
#[derive(Default)]
pub struct OpenPredicates(HashSet<Predicate>);

impl Certain {
    /// The rewrites leave each predicate as open as it was, so one answer serves them all.
    pub fn open_predicates(&mut self, rules: &[SourceRule]) -> &mut OpenPredicates {
        self.0.get_or_insert_with(|| {
            let mut open = OpenPredicates::default();
            for placed in RuleSet::new(rules.to_vec(), Vec::new(), None).components {
                let component = &*placed.component;
                if !component.rules.iter().all(|rule| open.makes_only_facts(rule, component)) {
                    open.0.extend(component.predicates.iter().map(|(predicate, _)| *predicate));
                }
            }
            open
        })
    }
}

impl OpenPredicates {
    pub fn insert(&mut self, predicate: Predicate) {
        self.0.insert(predicate);
    }

    /// Whether the grounder decides the literal, and leaves nothing of it in a ground rule.
    pub fn is_decided(&self, literal: &Literal) -> bool {
        let mut is_decided = self.is_decided_itself(literal);
        literal.each_inner(&mut |inner| is_decided &= self.is_decided_itself(inner));
        is_decided
    }

    fn is_decided_itself(&self, literal: &Literal) -> bool {
        match literal {
            Literal::Ask(..) => false,
            Literal::Match(atom) | Literal::Not(atom) | Literal::NotNot(atom) => {
                !self.0.contains(&atom.predicate)
            }
            _ => true,
        }
    }

    /// All components before the rule's own have been looked at.
    fn makes_only_facts(&self, rule: &Rule, component: &Component) -> bool {
        let is_recursive = |literal: &Literal| {
            literal.reads().is_some_and(|read| component.inputs.binary_search(&read).is_err())
        };
        let mut is_settled = rule.name.is_none() && matches!(rule.head, Head::Atom(_));
        rule.each_literal(&mut |literal, depth| {
            let may_recurse = depth == Depth::Body && literal.joined().is_some();
            is_settled &=
                self.is_decided_itself(literal) && (may_recurse || !is_recursive(literal));
        });
        is_settled
    }
}
