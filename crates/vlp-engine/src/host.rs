//! Runs a strategy for a request: shows it the facts that linking left out, and words its failure.

use vlp_ir::{Atom, AtomName, Detail, HashMap, HashSet, Tagged};
use vlp_strategy::Strategy;
use vlp_strategy::internal::{self, Facts, Halt, Visit};
use vlp_syntax::{Diagnostic, Problem};

use crate::request::Request;
use crate::{Error, ErrorKind};

/// Translates `program` under any strategy, and words its failure.
pub fn run_strategy(
    request: &Request<'_>,
    strategy: &dyn Strategy,
    program: &mut vlp_ir::Program,
    options: internal::Options<'_>,
) -> Result<Tagged, Error> {
    let is_lean = options.detail == Detail::Lean;
    let opposites = if is_lean { HashMap::default() } else { add_opposite_facts(request, program) };
    // Each atom that a strategy makes is labelled with something of the program.
    if program.atoms.is_empty() {
        program.add_atom(AtomName::Auxiliary);
    }
    let each = |visit: Visit<'_>| {
        let relations = request.grounding.relations();
        for relation in relations.filter(|one| !request.terms.is_internal(one.predicate.name)) {
            relation.facts().for_each(|args| visit(relation.predicate, args));
        }
    };
    internal::translate(
        Facts { each: &each, opposites },
        strategy,
        program,
        &request.terms,
        options,
    )
    .map_err(|halt| failure(request, strategy.name(), halt))
}

/// Adds an atom for each fact that contradicts one of the program's literals and has none.
fn add_opposite_facts(request: &Request<'_>, program: &mut vlp_ir::Program) -> HashMap<Atom, Atom> {
    let known = program.atoms.iter().zip(&program.is_fact).filter(|(_, is_fact)| **is_fact);
    let known: HashSet<AtomName> = known.map(|(name, _)| *name).collect();
    let lacks_opposite = |name: AtomName| {
        let AtomName::Literal(term) = name else { return None };
        let (predicate, args) = request.terms.as_atom(term)?;
        let relation = request.grounding.relation(predicate.complement())?;
        relation.find(args).filter(|&row| relation.is_fact(row))?;
        let opposite = request.terms.find_function(predicate.name, !predicate.negated, args);
        Some(opposite.is_none_or(|term| !known.contains(&AtomName::Literal(term))))
    };
    let mut opposites = HashMap::default();
    for atom in (0..program.atoms.len() as u32).map(Atom) {
        if lacks_opposite(program.atoms[atom.index()]) == Some(true) {
            let fact = program.add_atom(AtomName::Auxiliary);
            program.is_fact[fact.index()] = true;
            opposites.extend([(atom, fact), (fact, atom)]);
        }
    }
    opposites
}

fn failure(request: &Request<'_>, name: &str, halt: Halt) -> Error {
    match halt {
        Halt::Cancelled => Error::cancelled(),
        Halt::TooLarge => {
            let limit = request.limits.ground_size;
            let message = format!(
                "the translation by the strategy `{name}` goes beyond the ground size limit of {limit}"
            );
            request.error(Problem { message, ..Problem::too_large(limit, None) }.into())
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
