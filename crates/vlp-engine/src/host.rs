//! Runs a strategy for a request: shows it the facts that linking left out, and words its failure.

use vlp_ir::{Atom, AtomName, Detail, HashMap, HashSet, Predicate, Problem, Program, Tagged, Term};
use vlp_link::LinkOptions;
use vlp_strategy::Strategy;
use vlp_translate::host::{self, FactSource, Halt, Input};

use crate::error::{Error, ErrorKind};
use crate::query::FastPath;
use crate::request::Request;

/// Adds to `program` the atoms that the strategy needs beyond those of linking.
pub fn translate(
    request: &Request<'_>,
    strategy: &dyn Strategy,
    program: &mut Program,
    linked: LinkOptions,
    annotates: bool,
) -> Result<Tagged, Error> {
    let sees_facts = linked.detail != Detail::Lean;
    let opposites =
        if sees_facts { add_opposite_facts(request, program) } else { HashMap::default() };
    // Each atom that a strategy makes is labelled with something of the program.
    if program.atoms.is_empty() {
        program.add_atom(AtomName::Auxiliary);
    }
    let facts = UserFacts(request);
    let input = Input {
        program,
        terms: &request.terms,
        detail: linked.detail,
        passing: linked.passing,
        facts: if sees_facts { Some(&facts) } else { None },
        opposites,
        annotates,
        batch: request.engine.uses(FastPath::Parts).then_some(request.engine.batch),
        limits: request.limits,
        monitor: &request.monitor,
    };
    let outcome = host::translate(strategy, input);
    for warning in &outcome.warnings {
        request.warn(warning);
    }
    outcome.tagged.map_err(|halt| failure(request, strategy.name(), halt))
}

struct UserFacts<'r>(&'r Request<'r>);

impl FactSource for UserFacts<'_> {
    fn facts(&self) -> Box<dyn Iterator<Item = (Predicate, &[Term])> + '_> {
        let Request { grounding, terms, .. } = self.0;
        let relations = grounding.relations().filter(|one| !terms.is_internal(one.predicate.name));
        Box::new(relations.flat_map(|one| one.facts().map(|args| (one.predicate, args))))
    }
}

/// Adds an atom for each fact that contradicts one of the program's literals and has none.
/// Returns the pairs, in both directions.
fn add_opposite_facts(request: &Request<'_>, program: &mut Program) -> HashMap<Atom, Atom> {
    let Request { grounding, terms, .. } = request;
    let mut linked_facts = HashSet::default();
    for (name, &is_fact) in program.atoms.iter().zip(&program.is_fact) {
        if let (&AtomName::Literal(term), true) = (name, is_fact) {
            linked_facts.insert(term);
        }
    }
    let mut opposites = HashMap::default();
    for atom in (0..program.atoms.len() as u32).map(Atom) {
        let AtomName::Literal(term) = program.atoms[atom.index()] else { continue };
        let Some((predicate, args)) = terms.as_atom(term) else { continue };
        let Some(relation) = grounding.relation(predicate.complement()) else { continue };
        if !relation.find(args).is_some_and(|row| relation.is_fact(row)) {
            continue;
        }
        let opposite = terms.find_function(predicate.name, !predicate.negated, args);
        if !opposite.is_some_and(|term| linked_facts.contains(&term)) {
            let fact = program.add_atom(AtomName::Auxiliary);
            program.is_fact[fact.index()] = true;
            opposites.insert(atom, fact);
            opposites.insert(fact, atom);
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
        Halt::Failed { mut diagnostics, is_limit } => {
            for diagnostic in &mut diagnostics {
                diagnostic.message =
                    format!("the strategy `{name}` failed: {}", diagnostic.message);
            }
            let kind = if is_limit { ErrorKind::Limit } else { ErrorKind::Strategy };
            Error::with_diagnostics(kind, diagnostics)
        }
    }
}
