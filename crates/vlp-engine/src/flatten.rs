//! plp's function-free spelling: `neg_p` for `-p`, and the constant `f_a` for the term `f(a)`.
//! A spelling that is taken gets a number: `f_a_2`.

use vlp_ground::Grounding;
use vlp_ir::{HashMap, HashSet, Term, Terms, Value};

pub struct Flattener {
    predicates: Spellings,
    arguments: Spellings,
}

struct Spellings {
    taken: HashSet<Term>,
    given: HashMap<Term, Term>,
}

impl Flattener {
    /// Fixes the spellings of all that the program can derive, in an order that depends on
    /// nothing else, so that every command gives the same ones.
    pub fn new(grounding: &Grounding, terms: &mut Terms) -> Self {
        let mut predicates = HashSet::default();
        let mut arguments = HashSet::default();
        for relation in grounding.relations() {
            let predicate = relation.predicate;
            predicates.insert(terms.function(predicate.name, predicate.negated, &[]));
            arguments.extend((0..relation.count()).flat_map(|row| relation.row(row)));
        }
        Self {
            predicates: Spellings::new(predicates, terms),
            arguments: Spellings::new(arguments, terms),
        }
    }

    pub fn literal(&mut self, literal: Term, terms: &mut Terms) -> Term {
        let Some((predicate, args)) = terms.as_atom(literal) else { return literal };
        let mut args = args.to_vec();
        for arg in &mut args {
            *arg = self.arguments.flatten(*arg, terms);
        }
        if predicate.name == Term::TUPLE {
            return terms.atom(predicate, &args);
        }
        let signed = terms.function(predicate.name, predicate.negated, &[]);
        let name = self.predicates.flatten(signed, terms);
        terms.function(name, false, &args)
    }
}

fn is_flat(term: Term, terms: &Terms) -> bool {
    match terms.value(term) {
        Value::Function { name, negated, args } => {
            !negated && args.is_empty() && name != Term::TUPLE
        }
        Value::Number(_) | Value::String(_) => true,
        Value::Infimum | Value::Supremum => false,
    }
}

impl Spellings {
    fn new(all: HashSet<Term>, terms: &mut Terms) -> Self {
        let (flat, mut compound): (Vec<Term>, Vec<Term>) =
            all.into_iter().partition(|&term| is_flat(term, terms));
        let mut spellings = Self { taken: flat.into_iter().collect(), given: HashMap::default() };
        compound.retain(|&term| !terms.is_internal(term));
        compound.sort_unstable_by(|&a, &b| terms.compare(a, b));
        for term in compound {
            spellings.flatten(term, terms);
        }
        spellings
    }

    fn flatten(&mut self, term: Term, terms: &mut Terms) -> Term {
        if is_flat(term, terms) {
            return term;
        }
        *self.given.entry(term).or_insert_with(|| {
            let text = terms.to_text(term).replace('-', "neg_").replace([')', '"', '#'], "");
            let text = text.replace(|c: char| !c.is_alphanumeric(), "_");
            let text =
                if terms.as_atom(term).is_some_and(|(f, _)| f.name == Term::TUPLE && !f.negated) {
                    format!("tuple{text}")
                } else {
                    text
                };
            let mut candidate = terms.constant(&text);
            for number in 2.. {
                if self.taken.insert(candidate) {
                    break;
                }
                candidate = terms.constant(&format!("{text}_{number}"));
            }
            candidate
        })
    }
}
