//! Builds the formulas that nested literals become, folding what is already decided.

use vlp_ir::{Sign, Term, Terms};
use vlp_rules::pattern::Tuple;

use crate::budget::Budget;

/// The empty conjunction.
pub const TRUE: Term = Term::AND;
pub const FALSE: Term = Term::FALSE;
/// Any undecided formula, where none is recorded.
pub const UNDECIDED: Term = Term::SUM;

pub struct Formulas<'f, 'a> {
    pub terms: &'f mut Terms,
    pub budget: &'f mut Budget<'a>,
    /// If not, only the difference between true, false and undecided is kept.
    pub are_recorded: bool,
}

impl Formulas<'_, '_> {
    pub fn connect(&mut self, connective: Term, args: &[Term]) -> Term {
        self.connect_counting(connective, args, args.len())
    }

    /// If the formula is new, its `literals` count towards the ground size.
    pub fn connect_counting(&mut self, connective: Term, args: &[Term], literals: usize) -> Term {
        if !self.are_recorded {
            return UNDECIDED;
        }
        let slots = self.terms.slots();
        let formula = self.terms.function(connective, false, args);
        if self.terms.slots() > slots {
            // The limit is checked with the rule that uses the formula.
            self.budget.size += literals / 2;
        }
        formula
    }

    pub fn negate(&mut self, formula: Term) -> Term {
        let inside = |term| match self.terms.as_atom(term) {
            Some((connective, &[inner])) if connective.name == Term::NOT => Some(inner),
            _ => None,
        };
        match (formula, inside(formula)) {
            (TRUE, _) => FALSE,
            (FALSE, _) => TRUE,
            // Three negations are one; two are not none.
            (_, Some(once)) if inside(once).is_some() => once,
            _ => self.connect(Term::NOT, &[formula]),
        }
    }

    pub fn signed(&mut self, sign: Sign, formula: Term) -> Term {
        match sign {
            Sign::Plain => formula,
            Sign::Not => self.negate(formula),
            Sign::NotNot => {
                let once = self.negate(formula);
                self.negate(once)
            }
        }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        self.fold(Term::AND, parts.into_iter().collect())
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        self.fold(Term::OR, parts.into_iter().collect())
    }

    /// Marks a formula as right only if no recursion runs through both `rising` and `falling`.
    pub fn convex(&mut self, formula: Term, rising: &[Term], falling: &[Term]) -> Term {
        if formula == TRUE || formula == FALSE || rising.is_empty() || falling.is_empty() {
            return formula;
        }
        let args = [formula, self.connect(Term::LIST, rising), self.connect(Term::LIST, falling)];
        self.connect(Term::CONVEX, &args)
    }

    fn fold(&mut self, connective: Term, mut parts: Tuple) -> Term {
        let (neutral, absorbing) =
            if connective == Term::AND { (TRUE, FALSE) } else { (FALSE, TRUE) };
        parts.retain(|part| *part != neutral);
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => neutral,
            [only] => only,
            _ if parts.contains(&absorbing) => absorbing,
            _ => self.connect(connective, &parts),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;

    #[test]
    fn what_is_decided_is_folded_away() {
        Fixture::default().with_formulas(|formulas| {
            let atom = formulas.terms.constant("a");
            assert_eq!(formulas.all([atom, TRUE, atom]), atom);
            assert_eq!(formulas.all([atom, FALSE]), FALSE);
            assert_eq!(formulas.any([atom, TRUE]), TRUE);
            assert_eq!(formulas.any([]), FALSE);
            let twice = formulas.signed(Sign::NotNot, atom);
            assert_ne!(twice, atom);
            assert_eq!(formulas.negate(twice), formulas.negate(atom));
        });
    }
}
