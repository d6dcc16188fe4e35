//! Runs a strategy for a request: shows it the facts that linking left out, and words its failure.

use vlp_ir::{AtomName, Detail, HashSet, Predicate, Tagged, Term};
use vlp_strategy::Strategy;
use vlp_strategy::internal::{self, Halt};
use vlp_syntax::{Diagnostic, Problem};

use crate::request::Request;
use crate::{Error, ErrorKind};

impl Request<'_> {
    /// Translates `program` under any strategy, and words its failure.
    pub fn run_strategy(
        &self,
        strategy: &dyn Strategy,
        program: &mut vlp_ir::Program,
        options: internal::Options<'_>,
    ) -> Result<Tagged, Error> {
        if options.detail > Detail::Lean {
            self.add_opposite_facts(program);
        }
        // Each atom that a strategy makes is labelled with something of the program.
        if program.atoms.is_empty() {
            program.add_atom(AtomName::Auxiliary);
        }
        let facts = |visit: &mut dyn FnMut(Predicate, &[Term])| {
            let relations = self.grounding.relations();
            for relation in relations.filter(|one| !self.terms.is_internal(one.predicate.name)) {
                relation.facts().for_each(|args| visit(relation.predicate, args));
            }
        };
        internal::translate_over(&facts, strategy, program, &self.terms, options)
            .map_err(|halt| self.failure(strategy.name(), halt))
    }

    /// Gives an atom to each fact that contradicts a rule's head, for `Program::complement`.
    fn add_opposite_facts(&self, program: &mut vlp_ir::Program) {
        let opposite_fact = |name: &AtomName| {
            let AtomName::Literal(term) = *name else { return None };
            let (predicate, args) = self.terms.as_atom(term)?;
            let opposite = self.terms.find_function(predicate.name, !predicate.negated, args)?;
            self.grounding.is_fact(opposite, &self.terms).then_some(AtomName::Literal(opposite))
        };
        let facts: Vec<AtomName> = program.atoms.iter().filter_map(opposite_fact).collect();
        let known = program.atoms.iter().zip(&program.is_fact).filter(|(_, is_fact)| **is_fact);
        let known: HashSet<AtomName> = known.map(|(name, _)| *name).collect();
        for fact in facts.into_iter().filter(|fact| !known.contains(fact)) {
            let atom = program.add_atom(fact);
            program.is_fact[atom.index()] = true;
        }
    }

    fn failure(&self, name: &str, halt: Halt) -> Error {
        match halt {
            Halt::Cancelled => Error::cancelled(),
            Halt::TooLarge => {
                let limit = self.limits.ground_size;
                let message = format!(
                    "the translation by the strategy `{name}` goes beyond the ground size limit of {limit}"
                );
                self.error(Problem { message, ..Problem::too_large(limit, None) }.into())
            }
            Halt::Failed(error) => {
                let plain = Error::new(ErrorKind::Strategy, error.to_string());
                let cause = internal::cause::<Error>(&error).unwrap_or(&plain);
                let mut diagnostics = cause.diagnostics().to_vec();
                for Diagnostic { message, .. } in &mut diagnostics {
                    *message = format!("the strategy `{name}` failed: {message}");
                }
                let is_limit = cause.kind() == ErrorKind::Limit;
                let kind = if is_limit { ErrorKind::Limit } else { ErrorKind::Strategy };
                Error::with_diagnostics(kind, diagnostics)
            }
        }
    }
}
