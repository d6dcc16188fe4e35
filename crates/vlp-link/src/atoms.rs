//! Numbers the atoms and names that terms stand for, and defines an atom for each formula.

use vlp_ir::{Atom, AtomName, HashMap, Lit, Name, Predicate, Term, Terms, WeightRule};
use vlp_rules::pattern::Tuple;

use super::Linker;
use super::cycles::Convex;

/// From terms to ids: an array when much of the store is used, otherwise a hash map.
#[derive(Default)]
pub struct TermMap {
    /// One more than the id, so that fresh zeroed memory needs no writing.
    dense: Vec<u32>,
    sparse: HashMap<Term, u32>,
}

impl TermMap {
    pub fn for_all(terms: &Terms) -> Self {
        Self { dense: vec![0; terms.slots()], sparse: HashMap::default() }
    }

    pub fn empty_like(&self) -> Self {
        Self { dense: vec![0; self.dense.len()], sparse: HashMap::default() }
    }

    #[inline]
    pub fn get(&self, term: Term) -> Option<u32> {
        match term.slot().and_then(|slot| self.dense.get(slot)) {
            Some(id) => id.checked_sub(1),
            None => self.sparse.get(&term).copied(),
        }
    }

    #[inline]
    pub fn insert(&mut self, term: Term, id: u32) {
        match term.slot().and_then(|slot| self.dense.get_mut(slot)) {
            Some(place) => *place = id + 1,
            None => _ = self.sparse.insert(term, id),
        }
    }
}

impl Linker<'_, '_> {
    #[inline]
    pub(super) fn name(&mut self, term: Term) -> Name {
        Name(self.name_of.get(term).unwrap_or_else(|| {
            let id = self.program.order.names.len() as u32;
            self.program.order.names.push(term);
            self.name_of.insert(term, id);
            id
        }))
    }

    /// The atom `(lower < higher)`.
    pub(super) fn pair(&mut self, lower: Name, higher: Name) -> Atom {
        self.program.order.pairs.get(&(lower, higher)).copied().unwrap_or_else(|| {
            let atom =
                self.program.add_atom(AtomName::Preference { lower, higher, negated: false });
            self.program.order.pairs.insert((lower, higher), atom);
            atom
        })
    }

    /// The atom `neg (lower < higher)`.
    pub(super) fn denial(&mut self, lower: Name, higher: Name) -> Atom {
        let name = AtomName::Preference { lower, higher, negated: true };
        self.denials
            .entry((lower, higher))
            .or_insert_with(|| (self.program.add_atom(name), false))
            .0
    }

    #[inline]
    pub(super) fn atom(&mut self, term: Term) -> Atom {
        self.atom_of.get(term).map(Atom).unwrap_or_else(|| {
            let atom = self.new_atom(term);
            self.atom_of.insert(term, atom.0);
            atom
        })
    }

    pub(super) fn literal(&mut self, formula: Term) -> Lit {
        match self.cx.terms.as_atom(formula) {
            Some((connective, &[inner])) if connective.name == Term::NOT => !self.atom(inner).pos(),
            _ => self.atom(formula).pos(),
        }
    }

    /// A literal on an auxiliary atom, even if the formula is a plain literal: what stands for an
    /// aggregate is no prerequisite and no defeater. In a named rule it is positive, so that its
    /// failure blocks the rule without waiting for a derivation.
    pub(super) fn condition(&mut self, formula: Term, is_named: bool) -> Lit {
        let lit = self.literal(formula);
        let is_auxiliary = self.program.atoms[lit.atom().index()] == AtomName::Auxiliary;
        if is_auxiliary && !(is_named && lit.is_negative()) {
            return lit;
        }
        let wrapped = self.cx.terms.function(Term::AND, false, &[formula]);
        self.atom(wrapped).pos()
    }

    fn new_atom(&mut self, term: Term) -> Atom {
        let atom = match self.cx.terms.as_atom(term) {
            Some((Predicate { name: Term::PREC, negated, .. }, &[lower, higher])) => {
                let (lower, higher) = (self.name(lower), self.name(higher));
                if negated { self.denial(lower, higher) } else { self.pair(lower, higher) }
            }
            Some((connective, args)) if connective.name.is_connective() => {
                return self.define(connective.name, &Tuple::from_slice(args));
            }
            _ => self.program.add_atom(AtomName::Literal(term)),
        };
        self.program.is_fact[atom.index()] |= self.grounding.is_fact(term, self.cx.terms);
        atom
    }

    fn define(&mut self, connective: Term, args: &[Term]) -> Atom {
        let atom = self.program.add_atom(AtomName::Auxiliary);
        match (connective, args) {
            (Term::NOT, &[inner]) => {
                let inner = self.atom(inner);
                self.program.definitions.normal(atom, [!inner.pos()]);
            }
            (Term::AND, _) => {
                let body = self.literals(args);
                self.program.definitions.normal(atom, body);
            }
            (Term::OR, _) => self
                .literals(args)
                .into_iter()
                .for_each(|lit| self.program.definitions.normal(atom, [lit])),
            (Term::SUM, &[bound, list]) => {
                let number = |linker: &Self, term| linker.cx.terms.as_number(term).unwrap_or(0);
                let list = self.cx.terms.args(list).to_vec();
                let body = list
                    .chunks(2)
                    .map(|pair| (self.literal(pair[1]), number(self, pair[0])))
                    .collect();
                let bound = number(self, bound);
                self.program.definitions.weighted.push(WeightRule { head: atom, bound, body });
            }
            (Term::CONVEX, &[formula, rising, falling]) => {
                let inner = self.literal(formula);
                self.program.definitions.normal(atom, [inner]);
                let sides = [rising, falling]
                    .map(|list| self.literals(&Tuple::from_slice(self.cx.terms.args(list))));
                self.convex.push(Convex { atom, sides, heads: Vec::new(), source: self.source });
            }
            _ => {}
        }
        atom
    }

    fn literals(&mut self, formulas: &[Term]) -> Vec<Lit> {
        formulas.iter().map(|&formula| self.literal(formula)).collect()
    }
}
