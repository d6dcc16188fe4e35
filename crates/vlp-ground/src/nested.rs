//! What a literal with variables of its own comes to, once a join has found its elements.

use vlp_ir::Term;

use crate::aggregate::Summary;
use crate::formula::{FALSE, Formulas, TRUE};
use crate::plan::{NestedPlan, Scope};
use crate::trail::GroundLiteral;

/// A nested literal, for one binding of its outer variables.
pub enum Collected {
    Aggregate(Summary),
    Formula(Term),
    /// In a named rule, what stands for plain literals waits and defeats as they would.
    Literals(Vec<GroundLiteral<'static>>),
}

/// An atom that matches `not p(X,_)`.
pub struct Matching {
    pub atom: Term,
    pub is_fact: bool,
}

/// One instance of `consequent : condition`.
pub struct Implication {
    pub condition: Term,
    /// The ways in which the consequent can hold.
    pub ways: Vec<Term>,
    /// The last of the ways, if it is one plain literal.
    pub sole_literal: Option<GroundLiteral<'static>>,
}

/// The instances of a conditional literal so far.
#[derive(Default)]
pub struct Conditional {
    formulas: Vec<Term>,
    literals: Vec<GroundLiteral<'static>>,
}

impl Collected {
    pub fn none_of(atoms: Vec<Matching>, scope: Scope, formulas: &mut Formulas<'_, '_>) -> Self {
        if scope == Scope::Named {
            let literal = |Matching { atom, is_fact }| match is_fact {
                true => GroundLiteral::Defeated(atom),
                false => GroundLiteral::Negative(atom),
            };
            return Collected::Literals(atoms.into_iter().map(literal).collect());
        }
        let some =
            formulas.any(atoms.into_iter().map(|one| if one.is_fact { TRUE } else { one.atom }));
        Collected::Formula(formulas.negate(some))
    }
}

impl Conditional {
    pub fn add(
        &mut self,
        instance: &Implication,
        plan: &NestedPlan<'_>,
        formulas: &mut Formulas<'_, '_>,
    ) {
        let Implication { condition, ref ways, sole_literal } = *instance;
        if let Some(literal) = sole_literal
            && plan.scope == Scope::Named
            && condition == TRUE
            && ways.len() == 1
        {
            return self.literals.push(literal);
        }
        let consequent = formulas.any(ways.iter().copied());
        let is_excused = formulas.negate(condition);
        let mut implication = formulas.any([consequent, is_excused]);
        if plan.is_recursive && condition != TRUE && consequent != FALSE {
            implication = formulas.convex(implication, &[consequent], &[condition]);
        }
        self.formulas.push(implication);
    }

    pub fn finish(mut self, formulas: &mut Formulas<'_, '_>) -> Collected {
        let rest = formulas.all(self.formulas);
        if rest == FALSE || self.literals.is_empty() {
            return Collected::Formula(rest);
        } else if rest != TRUE {
            self.literals.push(GroundLiteral::Formula(rest));
        }
        Collected::Literals(self.literals)
    }
}
