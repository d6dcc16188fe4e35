//! The program that the rewrites work on.

use std::sync::Arc;

use vlp_ir::{Limits, Predicate, Term, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Head, Literal, Rule};
use vlp_rules::{Reserved, Role, SourceRule};
use vlp_syntax::{Problem, Span};

use crate::facts::FactLayout;
use crate::names::Names;

pub struct Builder<'a> {
    pub terms: &'a mut Terms,
    pub limits: &'a Limits,
    /// The names of the rules as they were written.
    pub names: &'a Names,
    /// Shared with the translations that they come from, until a rewrite changes them.
    pub rules: Vec<SourceRule>,
    pub layout: FactLayout,
    pub problems: Vec<Problem>,
}

impl Builder<'_> {
    pub fn add_rule(&mut self, role: Role, span: Option<Span>, rule: Rule) {
        self.rules.push(SourceRule { rule: Arc::new(rule), span, role });
    }

    /// Adds an unnamed rule with one atom for its head.
    pub fn add(
        &mut self,
        role: Role,
        span: Option<Span>,
        head: AtomPattern,
        body: Vec<Literal>,
        vars: Vec<Term>,
    ) {
        self.add_rule(role, span, Rule { name: None, head: Head::Atom(head), body, vars });
    }

    pub fn reserved(&mut self, symbol: Reserved, arity: usize) -> Predicate {
        symbol.predicate(arity, self.terms)
    }

    /// The term `symbol(args…)`.
    pub fn wrap(&mut self, symbol: Reserved, args: Vec<Pattern>) -> Pattern {
        Pattern::function(symbol.symbol(self.terms), false, args, self.terms)
    }

    /// The predicate of the names that matter.
    pub fn wanted(&mut self) -> Predicate {
        self.reserved(Reserved::Name, 1)
    }

    /// What a preference, or a strongly negated one, must be in to have a chance of holding.
    pub fn closure(&mut self, negated: bool) -> Predicate {
        self.reserved(if negated { Reserved::NotOver } else { Reserved::Over }, 2)
    }

    /// A literal that makes `var` range over the program's constants.
    pub fn any_constant(&mut self, var: Var) -> Literal {
        let domain = self.reserved(Reserved::Constant, 1);
        self.layout.domain = Some(domain);
        Literal::Bind(AtomPattern::new(domain, [Pattern::Var(var)]))
    }
}
