//! What the literals that a join has matched so far leave in the ground rule.

use vlp_ir::Term;
use vlp_rules::pattern::Tuple;
use vlp_rules::rule::AtomPattern;

use crate::formula::Formulas;
use crate::tables::{TableId, Tables};

#[derive(Clone, Copy)]
pub enum GroundLiteral<'a> {
    /// A prerequisite that is a fact. Only a named rule keeps it.
    FactRow(TableId, u32),
    /// A prerequisite that is open. It becomes a term only if the instance is recorded.
    OpenRow(TableId, u32),
    Positive(Term),
    Negative(Term),
    /// `not` on an atom that nothing derives. It is kept, since a request may bring the atom.
    Underivable(&'a AtomPattern),
    /// `not` on a fact. Only a named rule goes on, since lower rules wait until it is blocked.
    Defeated(Term),
    Formula(Term),
}

#[derive(Default)]
pub struct Trail<'a> {
    pub literals: Vec<GroundLiteral<'a>>,
}

impl Trail<'_> {
    /// Whether the body holds in every answer set.
    #[inline]
    pub fn is_certain(&self) -> bool {
        self.literals.iter().all(|literal| matches!(literal, GroundLiteral::Underivable(_)))
    }

    pub fn is_defeated(&self) -> bool {
        self.literals.iter().any(|literal| matches!(literal, GroundLiteral::Defeated(_)))
    }

    /// The conjunction of the literals from `start` on.
    pub fn conjunction(
        &self,
        start: usize,
        tables: &Tables,
        formulas: &mut Formulas<'_, '_>,
    ) -> Term {
        let mut parts = Tuple::new();
        for &literal in &self.literals[start..] {
            parts.push(match literal {
                GroundLiteral::FactRow(..) | GroundLiteral::Underivable(_) => continue,
                GroundLiteral::OpenRow(table, row) => tables.atom(table, row, formulas.terms),
                GroundLiteral::Positive(formula) | GroundLiteral::Formula(formula) => formula,
                GroundLiteral::Negative(atom) | GroundLiteral::Defeated(atom) => {
                    formulas.negate(atom)
                }
            });
        }
        formulas.all(parts)
    }

    /// The literal at `start`, if it is the last, and a plain open literal.
    pub fn sole_literal(&self, start: usize) -> Option<GroundLiteral<'static>> {
        match self.literals[start..] {
            [GroundLiteral::OpenRow(table, row)] => Some(GroundLiteral::OpenRow(table, row)),
            [GroundLiteral::Positive(atom)] => Some(GroundLiteral::Positive(atom)),
            [GroundLiteral::Negative(atom)] => Some(GroundLiteral::Negative(atom)),
            _ => None,
        }
    }
}
