//! What the steps of the rewrite share: the ways in which a name can matter, and which of them the
//! rules made so far read.

use vlp_ir::{Predicate, Term, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Literal, Rule};
use vlp_rules::{Reserved, Role};
use vlp_syntax::{Problem, Span};

use super::chain::Direction;
use crate::builder::Builder;
use crate::names::Names;

/// The reserved predicates that say why a name matters. Each implies the ones listed after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Known {
    /// A rule instance has the name, or a body asks about it.
    Seed,
    /// It is a seed, or a side of a preference that is no schema.
    End,
    /// A path leads to it from an end, in this direction.
    Reached(Direction),
    Name,
}

/// The rewrite in progress.
pub struct Demand<'l, 'a> {
    pub builder: &'l mut Builder<'a>,
    pub has_prefers: bool,
    /// The names that some rule reads from a [`Known`] predicate. No others need to be supplied.
    pub read: Names,
    /// Whether some rule needs to know more of a name than that it matters.
    pub is_directed: bool,
}

impl Known {
    fn predicate(self, terms: &mut Terms) -> Predicate {
        let symbol = match self {
            Known::Seed => Reserved::Seed,
            Known::End => Reserved::End,
            Known::Reached(Direction::Up) => Reserved::Up,
            Known::Reached(Direction::Down) => Reserved::Down,
            Known::Name => Reserved::Name,
        };
        symbol.predicate(1, terms)
    }
}

impl Demand<'_, '_> {
    /// The predicate to derive for a name that is known in this way.
    pub fn supplied(&mut self, known: Known) -> Predicate {
        let known = if self.is_directed { known } else { Known::Name };
        known.predicate(self.builder.terms)
    }

    /// The predicate to read for `name`, which is then supplied.
    pub fn demanded(&mut self, known: Known, name: &Pattern) -> Predicate {
        self.read.add(name.clone(), self.builder.terms);
        self.is_directed |= known != Known::Name;
        known.predicate(self.builder.terms)
    }

    pub fn is_read(&self, name: &Pattern) -> bool {
        self.read.matches(name, self.builder.terms)
    }

    pub fn add_rule(&mut self, rule: Rule, span: Option<Span>) {
        self.builder.add_rule(Role::Demand, span, rule);
    }

    /// Adds a rule whose arguments are all variables.
    pub fn add_plain(
        &mut self,
        span: Option<Span>,
        head: (Predicate, &[Var]),
        body: &[(Predicate, &[Var])],
    ) {
        let atom = |&(predicate, vars): &(Predicate, &[Var])| {
            AtomPattern::new(predicate, vars.iter().copied().map(Pattern::Var).collect::<Vec<_>>())
        };
        let body = body.iter().map(atom).map(Literal::Bind).collect();
        self.builder.add(Role::Demand, span, atom(&head), body, vec![Term::NONE; 3]);
    }

    pub fn refuse(&mut self, span: Option<Span>) {
        let message = "cannot tell which values of this preference's variables matter";
        let help = "add a body atom that says what they can be, such as `level(I)`";
        self.builder.problems.push(Problem::error(message, span).help(help));
    }
}
