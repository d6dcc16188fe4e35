//! Builds the formulas that nested literals become, folding what is already decided.

use vlp_ir::{Sign, Term};
use vlp_rules::pattern::Tuple;

use super::{Evaluator, Pass, Residue};

/// The empty conjunction.
pub const TRUE: Term = Term::AND;
pub const FALSE: Term = Term::FALSE;
/// Any undecided formula, in a pass that records nothing.
pub const OPEN: Term = Term::SUM;

impl Evaluator<'_, '_> {
    pub(super) fn connect(&mut self, connective: Term, args: &[Term]) -> Term {
        self.connect_counting(connective, args, args.len())
    }

    /// If the formula is new, its `literals` count towards the ground size.
    pub(super) fn connect_counting(
        &mut self,
        connective: Term,
        args: &[Term],
        literals: usize,
    ) -> Term {
        if self.pass != Pass::Record {
            return OPEN;
        }
        let slots = self.cx.terms.slots();
        let formula = self.cx.terms.function(connective, false, args);
        // Checked with the rule that uses the formula.
        self.cx.size += if self.cx.terms.slots() > slots { literals / 2 } else { 0 };
        formula
    }

    pub(super) fn negate(&mut self, formula: Term) -> Term {
        let inside = |term| match self.cx.terms.as_atom(term) {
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

    pub(super) fn signed(&mut self, sign: Sign, formula: Term) -> Term {
        (0..sign as usize).fold(formula, |formula, _| self.negate(formula))
    }

    pub(super) fn all(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        self.fold(Term::AND, [TRUE, FALSE], parts.into_iter().collect())
    }

    pub(super) fn any(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        self.fold(Term::OR, [FALSE, TRUE], parts.into_iter().collect())
    }

    fn fold(
        &mut self,
        connective: Term,
        [neutral, absorbing]: [Term; 2],
        mut parts: Tuple,
    ) -> Term {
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

    /// Marks a formula as right only if no recursion runs through both `rising` and `falling`.
    pub(super) fn convex(&mut self, formula: Term, rising: &[Term], falling: &[Term]) -> Term {
        if formula == TRUE || formula == FALSE || rising.is_empty() || falling.is_empty() {
            return formula;
        }
        let args = [formula, self.connect(Term::LIST, rising), self.connect(Term::LIST, falling)];
        self.connect(Term::CONVEX, &args)
    }

    /// The conjunction of what the trail has gained since it had length `from`.
    pub(super) fn condition(&mut self, from: usize) -> Term {
        let mut parts = Tuple::new();
        for at in from..self.trail.len() {
            parts.push(match self.trail[at] {
                Residue::Settled { .. } | Residue::Impossible(_) => continue,
                Residue::Open { slot, row } => self.atom_at(slot, row),
                Residue::Positive(formula) | Residue::Formula(formula) => formula,
                Residue::Negative(atom) | Residue::Defeated(atom) => self.negate(atom),
            });
        }
        self.all(parts)
    }

    pub(super) fn atom_at(&mut self, slot: usize, row: u32) -> Term {
        let relation = self.tables[slot].relation();
        self.cx.terms.atom(relation.predicate, relation.row(row))
    }
}
