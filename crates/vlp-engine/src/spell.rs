//! Gives a term to each atom that the user did not write: preferences, tags and auxiliary atoms.
//! A word that the program uses itself gets underscores until it is free: `ok_` beside `ok`.

use vlp_ir::{
    Atom, AtomName, HashMap, HashSet, Label, Name, Predicate, Program, RuleId, Subject, Tagged,
    Term, Terms,
};
use vlp_rules::Reserved;

use crate::request::Request;

pub struct Speller<'p> {
    program: &'p Program,
    /// The names of the user's predicates and shown terms.
    taken: HashSet<Term>,
    predicates: HashMap<String, Term>,
    functions: HashMap<String, Term>,
}

impl<'p> Speller<'p> {
    pub fn new(request: &Request<'_>, program: &'p Program) -> Self {
        let (grounding, terms) = (&request.grounding, &request.terms);
        let shown_terms = grounding
            .relation(Predicate::SHOW)
            .into_iter()
            .flat_map(|relation| (0..relation.count()).map(|row| relation.row(row)[0]));
        let predicates = grounding.relations().map(|relation| relation.predicate);
        let predicates =
            predicates.chain(shown_terms.filter_map(|term| Some(terms.as_atom(term)?.0)));
        let taken = predicates
            .chain(grounding.source.show.iter().flatten().copied())
            .map(|predicate| predicate.name)
            .collect();
        Self { program, taken, predicates: HashMap::default(), functions: HashMap::default() }
    }

    /// An atom of the program.
    pub fn atom(&mut self, atom: Atom, terms: &mut Terms) -> Term {
        match self.program.atoms[atom.index()] {
            AtomName::Literal(term) if Reserved::is_part(term, terms) => {
                self.numbered("aux", atom, terms)
            }
            AtomName::Literal(term) => match terms.as_atom(term) {
                Some((Predicate { name: name @ (Term::SHOW | Term::COST), .. }, args)) => {
                    let args = args.to_vec();
                    self.call(
                        if name == Term::SHOW { "shown" } else { "cost" },
                        false,
                        &args,
                        terms,
                    )
                }
                _ => term,
            },
            AtomName::Preference { lower, higher, negated } => {
                let names = [lower, higher].map(|name| self.name(name, terms));
                self.call("prec", negated, &names, terms)
            }
            AtomName::Auxiliary => self.numbered("aux", atom, terms),
        }
    }

    pub fn numbered(&mut self, word: &str, atom: Atom, terms: &mut Terms) -> Term {
        let number = terms.number(atom.0 as i32);
        self.call(word, false, &[number], terms)
    }

    /// An atom that a strategy made.
    pub fn tag(&mut self, atom: Atom, label: Label, tagged: &Tagged, terms: &mut Terms) -> Term {
        let mut args = match label.subject {
            Subject::Rule(rule) => vec![self.rule(rule, terms)],
            Subject::Rules(lower, higher) => {
                vec![self.rule(lower, terms), self.rule(higher, terms)]
            }
            Subject::Name(name) => vec![self.name(name, terms)],
            Subject::Names(lower, higher) => {
                vec![self.name(lower, terms), self.name(higher, terms)]
            }
            Subject::Atom(atom) => vec![self.atom(atom, terms)],
        };
        if !label.is_unique {
            let number = terms.number(atom.0 as i32);
            args.push(self.made_up("id", &[number], terms));
        }
        self.call(&tagged.words[usize::from(label.word)], false, &args, terms)
    }

    pub fn name(&mut self, name: Name, terms: &mut Terms) -> Term {
        let term = self.program.order.names[name.index()];
        match terms.as_atom(term).filter(|_| terms.is_internal(term)) {
            Some((function, args)) => {
                let (word, args) = (terms.name(function.name)[1..].to_owned(), args.to_vec());
                self.made_up(&word, &args, terms)
            }
            None => term,
        }
    }

    /// The rule's name, with a number if other rules share it.
    pub fn rule(&mut self, id: RuleId, terms: &mut Terms) -> Term {
        let Some(name) = self.program.rule(id).name else {
            let number = terms.number(id.0 as i32);
            return self.made_up("unnamed", &[number], terms);
        };
        let (term, sharers) = (self.name(name, terms), self.program.order.rules.get(name.index()));
        if sharers.len() == 1 {
            return term;
        }
        let number = terms.number(sharers.partition_point(|&other| other <= id) as i32);
        self.made_up("instance", &[term, number], terms)
    }

    /// An atom whose predicate is none of the user's.
    pub fn call(&mut self, word: &str, negated: bool, args: &[Term], terms: &mut Terms) -> Term {
        let name = *self.predicates.entry_ref(word).or_insert_with(|| {
            let plain: String =
                word.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
            let is_usable = plain.starts_with(|c: char| c.is_ascii_lowercase()) && plain != "not";
            let mut name = if is_usable { plain } else { format!("x_{plain}") };
            while !self.taken.insert(terms.constant(&name)) {
                name.push('_');
            }
            terms.constant(&name)
        });
        terms.function(name, negated, args)
    }

    /// A term whose function occurs nowhere in the program.
    fn made_up(&mut self, word: &str, args: &[Term], terms: &mut Terms) -> Term {
        let name = *self.functions.entry_ref(word).or_insert_with(|| {
            let mut name = word.to_owned();
            while terms.find_constant(&name).is_some() {
                name.push('_');
            }
            terms.constant(&name)
        });
        terms.function(name, false, args)
    }
}
