//! Pairs each literal or preference of a program with its strong negation.

use vlp_ir::{Atom, AtomName, HashMap, Program, Terms};

/// By atom, its complement if that has an atom. `known` has further pairs, in both directions.
pub fn complements(
    program: &Program,
    terms: &Terms,
    known: &HashMap<Atom, Atom>,
) -> Vec<Option<Atom>> {
    // Negated atoms are mostly the fewer, so only they are looked up and stored.
    let mut negation_of = HashMap::default();
    for (atom, &name) in (0..).map(Atom).zip(&program.atoms) {
        if let Some(positive) = without_negation(name, terms) {
            negation_of.insert(positive, atom);
        }
    }
    let mut table = vec![None; program.atoms.len()];
    for (atom, name) in (0..).map(Atom).zip(&program.atoms) {
        if let Some(&negation) = negation_of.get(name) {
            table[atom.index()] = Some(negation);
            table[negation.index()] = Some(atom);
        }
    }
    for (atom, &opposite) in known {
        table[atom.index()] = Some(opposite);
    }
    table
}

/// None if the atom is not negated, or its positive form is no term.
fn without_negation(name: AtomName, terms: &Terms) -> Option<AtomName> {
    match name {
        AtomName::Literal(term) => {
            let (predicate, args) =
                terms.as_atom(term).filter(|(predicate, _)| predicate.negated)?;
            terms.find_function(predicate.name, false, args).map(AtomName::Literal)
        }
        AtomName::Preference { lower, higher, negated: true } => {
            Some(AtomName::Preference { lower, higher, negated: false })
        }
        _ => None,
    }
}
