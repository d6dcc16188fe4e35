//! The variables of literals, and the bodies of a rule.

use std::collections::BTreeSet;

use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{Element, Head, Literal, Rule};

pub type Vars = BTreeSet<Var>;

/// Searching a body takes time in the square of its length, so a longer one stays as it is.
pub const LONGEST_BODY: usize = 64;

pub fn vars_of_patterns<'p>(patterns: impl IntoIterator<Item = &'p Pattern>) -> Vars {
    let mut vars = Vars::new();
    for pattern in patterns {
        pattern.each_var(&mut |var| _ = vars.insert(var));
    }
    vars
}

/// The variables that the literal shares with the body around it.
pub fn vars_of(literal: &Literal) -> Vars {
    let mut vars = Vars::new();
    literal.each_pattern(&mut |pattern| pattern.each_var(&mut |var| _ = vars.insert(var)));
    if let Literal::Nested(nested) = literal {
        vars.extend(&nested.outer);
    }
    vars
}

/// Visits the rule's body, and each condition and consequent within the rule.
pub fn each_body(rule: &mut Rule, visit: &mut dyn FnMut(&mut Vec<Literal>)) {
    each_body_within(&mut rule.body, visit);
    if let Head::Group(group) = &mut rule.head {
        for (_, element) in &mut group.elements {
            each_body_of_element(element, visit);
        }
    }
}

fn each_body_within(body: &mut Vec<Literal>, visit: &mut dyn FnMut(&mut Vec<Literal>)) {
    visit(body);
    for literal in body {
        if let Literal::Nested(nested) = literal {
            for element in &mut nested.elements {
                each_body_of_element(element, visit);
            }
        }
    }
}

fn each_body_of_element(element: &mut Element, visit: &mut dyn FnMut(&mut Vec<Literal>)) {
    each_body_within(&mut element.condition, visit);
    for consequent in &mut element.consequents {
        each_body_within(consequent, visit);
    }
}
