//! The values that a join has given to the variables of a rule, and patterns under those values.

use vlp_ir::{Term, Terms};
use vlp_rules::pattern::{Pattern, Tuple, Var};
use vlp_rules::rule::AtomPattern;

use crate::budget::{Budget, Outcome};

pub struct Valuation<'a> {
    pub terms: &'a mut Terms,
    pub budget: Budget<'a>,
    /// By variable. One that the plan has not bound yet may hold any stale value.
    pub values: Vec<Term>,
}

impl Valuation<'_> {
    /// The value, or none if an operation is undefined.
    #[inline]
    pub fn eval(&mut self, pattern: &Pattern) -> Outcome<Option<Term>> {
        match pattern.eval(&self.values, self.terms, self.budget.limits) {
            Ok(term) => Ok(Some(term)),
            Err(fault) => self.budget.fault(fault).map(|()| None),
        }
    }

    /// Appends the values, and says whether every pattern had one.
    #[inline]
    pub fn eval_into(&mut self, patterns: &[Pattern], tuple: &mut Tuple) -> Outcome<bool> {
        for pattern in patterns {
            let Some(term) = self.eval(pattern)? else { return Ok(false) };
            tuple.push(term);
        }
        Ok(true)
    }

    pub fn eval_atom(&mut self, atom: &AtomPattern) -> Outcome<Option<Term>> {
        let mut tuple = Tuple::new();
        let is_defined = self.eval_into(&atom.args, &mut tuple)?;
        Ok(is_defined.then(|| self.terms.atom(atom.predicate, &tuple)))
    }

    /// Binds the variables `fresh` so that `target` equals `value`, and says whether it can.
    pub fn assign(&mut self, target: &Pattern, value: Term, fresh: &[Var]) -> bool {
        for &var in fresh {
            self.values[var] = Term::NONE;
        }
        target.matches(value, &mut self.values, self.terms, self.budget.limits)
    }

    #[inline]
    pub fn spend(&mut self, matches: usize) -> Outcome<()> {
        self.budget.spend(matches, self.terms)
    }
}
