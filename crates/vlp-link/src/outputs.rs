//! Lists the open atoms that an answer shows, and those that have a cost. Facts are shown from the
//! grounder's relations.

use vlp_ground::Grounding;
use vlp_ir::{Atom, AtomName, Cost, HashMap, Predicate, Program, Shown, Term, Terms};

pub fn collect_outputs(program: &mut Program, grounding: &Grounding, terms: &Terms) {
    let has_show_terms = grounding.relation(Predicate::SHOW).is_some();
    // What `#show t : body.` shows.
    let mut shown_terms = Vec::new();
    // Atoms come in runs of one predicate, which is looked up once for each run.
    let mut run_predicate = None;
    let mut run_is_shown = false;
    for (atom, &name) in (0..).map(Atom).zip(&program.atoms) {
        let AtomName::Literal(term) = name else { continue };
        if program.is_fact[atom.index()] {
            continue;
        }
        let Some((predicate, args)) = terms.as_atom(term) else { continue };
        if run_predicate != Some(predicate) {
            run_predicate = Some(predicate);
            run_is_shown = grounding.source.is_shown(predicate, terms);
        }
        if predicate == Predicate::COST {
            let number = |term| terms.as_number(term).unwrap_or(0);
            program.costs.push(Cost { atom, weight: number(args[0]), priority: number(args[1]) });
        } else if predicate == Predicate::SHOW {
            if !is_always_shown(args[0], grounding, terms) {
                shown_terms.push(Shown { atom, term: args[0] });
            }
        } else if run_is_shown && !(has_show_terms && is_always_shown(term, grounding, terms)) {
            program.shown.push(Shown { atom, term });
        }
    }
    if !shown_terms.is_empty() {
        merge_shown(program, shown_terms);
    }
}

/// Whether a fact puts the term into every answer.
fn is_always_shown(term: Term, grounding: &Grounding, terms: &Terms) -> bool {
    if let Some(shown_terms) = grounding.relation(Predicate::SHOW)
        && let Some(row) = shown_terms.find(&[term])
        && shown_terms.is_fact(row)
    {
        return true;
    }
    let Some((predicate, _)) = terms.as_atom(term) else { return false };
    grounding.source.is_shown(predicate, terms) && grounding.is_fact(term, terms)
}

/// One atom must stand for each shown term, or answer sets that look alike would be told apart.
fn merge_shown(program: &mut Program, shown_terms: Vec<Shown>) {
    let places: HashMap<Term, usize> =
        program.shown.iter().enumerate().map(|(place, shown)| (shown.term, place)).collect();
    for shown in shown_terms {
        let Some(&place) = places.get(&shown.term) else {
            program.shown.push(shown);
            continue;
        };
        let either = program.add_atom(AtomName::Auxiliary);
        program.definitions.normal(either, [shown.atom.pos()]);
        program.definitions.normal(either, [program.shown[place].atom.pos()]);
        program.shown[place].atom = either;
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::Linked;

    #[test]
    fn a_term_has_one_atom_and_none_if_it_is_always_shown() {
        let linked = Linked::new("{p; q}. f. #show p/0. #show f/0. #show p : q. #show f : q.");
        let shown = linked.program.shown.iter().map(|shown| linked.terms.to_text(shown.term));
        assert_eq!(shown.collect::<Vec<_>>(), ["p"]);
    }
}
