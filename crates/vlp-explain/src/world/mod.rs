//! An answer set as the lowered rules see it.
//!
//! The ground program is no good for explaining: it has lost the facts, the variables, and every
//! instance that cannot apply. So the rules are matched against the grounder's relations again,
//! backwards from one literal, and only as far as the question leads.

mod facts;
mod instance;
mod join;
mod nested;
mod order;
mod proof;

use std::rc::Rc;
use std::sync::Arc;

use vlp_engine::internal::Request;
use vlp_ground::Grounding;
use vlp_ir::{
    Atom, AtomName, HashMap, HashSet, Limits, Monitor, Predicate, Program, RuleId, SourceId, Term,
    Terms,
};
use vlp_rules::SourceRule;
use vlp_rules::pattern::{Pattern, Tuple};
use vlp_rules::rule::{AtomPattern, Nested};
use vlp_syntax::Parsed;
use vlp_syntax::ast::Sign;

use crate::Result;
use crate::answer::Answer;
use crate::linked::Bindings;
use crate::spell::Speller;
pub use instance::{Instance, Obstacle};
pub use nested::Condition;
pub use proof::Way;

pub struct World<'a> {
    pub terms: &'a mut Terms,
    pub speller: Speller,
    pub grounding: &'a Grounding,
    /// Without one, only what is certain holds, and only what is impossible does not.
    pub answer: Option<&'a Answer>,
    /// Stands for any term, in an atom that is asked about.
    pub any: Term,
    /// Of the ground program whose rules are recovered.
    bindings: Option<&'a Bindings>,
    lowered: &'a vlp_lower::Lowered,
    limits: &'a Limits,
    monitor: &'a Monitor,
    files: Vec<Arc<Parsed>>,
    /// By slot, the open literals that hold.
    derived: Vec<bool>,
    /// The open preferences that a rule derives: lower and higher name, and strong negation.
    stated: HashSet<([Term; 2], bool)>,
    /// By source, name and head.
    withheld: HashMap<(SourceId, Term, Term), RuleId>,
    heads: instance::Heads,
    places: facts::Places,
    ranks: order::Ranks,
    tallies: HashMap<(*const Nested, Tuple), Rc<nested::Tally>>,
    prover: proof::Prover<'a>,
}

/// The lower and higher name of a preference, and whether it is strongly negated.
pub fn preference(atom: Term, terms: &Terms) -> Option<([Term; 2], bool)> {
    match terms.as_atom(atom)? {
        (Predicate { name: Term::PREC, negated, .. }, &[lower, higher]) => {
            Some(([lower, higher], negated))
        }
        _ => None,
    }
}

impl<'a> World<'a> {
    pub fn of_answer(request: &'a mut Request<'_>, answer: &'a Answer) -> Self {
        let mut world = Self::new(request, Some(&answer.bindings));
        world.answer = Some(answer);
        world.read(answer);
        world
    }

    /// A world without an answer set.
    pub fn new(request: &'a mut Request<'_>, bindings: Option<&'a Bindings>) -> Self {
        let speller = Speller::new(request);
        let files = request.files().iter().map(|(_, parsed)| parsed.clone()).collect();
        let Request { terms, lowered, grounding, limits, monitor, .. } = request;
        Self {
            any: terms.constant("_"),
            derived: vec![false; terms.slots()],
            heads: instance::Heads::new(&grounding.source, terms),
            terms,
            speller,
            grounding,
            answer: None,
            bindings,
            lowered,
            limits,
            monitor,
            files,
            stated: HashSet::default(),
            withheld: HashMap::default(),
            places: facts::Places::default(),
            ranks: order::Ranks::default(),
            tallies: HashMap::default(),
            prover: proof::Prover::default(),
        }
    }

    /// Takes the literal or preference to be derived.
    pub fn assume(&mut self, atom: Term) {
        match preference(atom, self.terms) {
            Some(preference) => _ = self.stated.insert(preference),
            None => atom
                .slot()
                .and_then(|slot| self.derived.get_mut(slot))
                .into_iter()
                .for_each(|is| *is = true),
        }
    }

    pub fn holds(&mut self, atom: Term) -> Result<bool> {
        Ok(match preference(atom, self.terms) {
            _ if self.is_stated(atom) => true,
            Some(([lower, higher], false)) => self.outranks(higher, lower)?,
            Some(([lower, higher], true)) => self.outranks(lower, higher)?,
            None => false,
        })
    }

    /// Whether the atom holds without the help of the order axioms.
    pub fn is_stated(&self, atom: Term) -> bool {
        let is_derived = match preference(atom, self.terms) {
            Some(preference) => self.stated.contains(&preference),
            None => atom.slot().and_then(|slot| self.derived.get(slot)) == Some(&true),
        };
        is_derived || self.is_fact(atom)
    }

    pub fn is_fact(&self, atom: Term) -> bool {
        self.grounding.is_fact(atom, self.terms)
    }

    /// The atom's place in its relation. None if the grounder found that it cannot hold.
    pub fn row(&self, atom: Term) -> Option<u32> {
        let (predicate, args) = self.terms.as_atom(atom)?;
        self.grounding.relation(predicate)?.find(args)
    }

    pub fn source(&self, id: SourceId) -> &'a SourceRule {
        &self.grounding.source.rules[id.0 as usize]
    }

    /// The literal or preference that an atom of a ground program stands for.
    pub fn term_of(&mut self, atom: Atom, program: &Program) -> Option<Term> {
        match program.atoms[atom.index()] {
            AtomName::Literal(term) => Some(term),
            AtomName::Preference { lower, higher, negated } => {
                let pair = [lower, higher].map(|name| program.order.names[name.index()]);
                Some(self.terms.function(Term::PREC, negated, &pair))
            }
            AtomName::Auxiliary => None,
        }
    }

    pub fn check(&self) -> Result<()> {
        if self.monitor.is_cancelled() { Err(crate::cancelled()) } else { Ok(()) }
    }

    pub fn limits(&self) -> &Limits {
        self.limits
    }

    pub fn has_wildcard(&self, term: Term) -> bool {
        term == self.any || self.terms.args(term).iter().any(|&arg| self.has_wildcard(arg))
    }

    /// Whether a derivation of one atom might need the other, and the other way round.
    pub fn are_recursive(&self, one: Term, other: Term) -> bool {
        let [one, other] =
            [one, other].map(|atom| self.terms.as_atom(atom).map(|(predicate, _)| predicate));
        one.zip(other).is_some_and(|(one, other)| self.share_component(one, other))
    }

    /// The order axioms are no rules of any component, so preferences may be recursive with anything.
    fn share_component(&self, one: Predicate, other: Predicate) -> bool {
        let home = |predicate| self.grounding.source.homes.get(&predicate).map(|(home, _)| home);
        one.name == Term::PREC || other.name == Term::PREC || home(one) == home(other)
    }

    fn is_true(&mut self, sign: Sign, atom: Term) -> Result<bool> {
        Ok(match sign {
            Sign::Not if self.answer.is_none() => self.row(atom).is_none() && !self.holds(atom)?,
            _ => self.holds(atom)? != (sign == Sign::Not),
        })
    }

    /// The pattern's value, with the wildcard wherever it has none.
    fn fill(&mut self, pattern: &Pattern, bindings: &[Term]) -> Term {
        match pattern {
            Pattern::Function { name, negated, args } => {
                let args: Tuple = args.iter().map(|arg| self.fill(arg, bindings)).collect();
                self.terms.function(*name, *negated, &args)
            }
            _ => self.value(pattern, bindings).unwrap_or(self.any),
        }
    }

    fn fill_atom(&mut self, atom: &AtomPattern, bindings: &[Term]) -> Term {
        let args: Tuple = atom.args.iter().map(|arg| self.fill(arg, bindings)).collect();
        self.terms.atom(atom.predicate, &args)
    }

    /// None if a variable is unbound or an operation undefined.
    fn value(&mut self, pattern: &Pattern, bindings: &[Term]) -> Option<Term> {
        let is_bound = pattern.all_vars(&|var| bindings[var] != Term::NONE);
        is_bound.then(|| pattern.eval(bindings, self.terms, self.limits).ok())?
    }

    fn read(&mut self, answer: &Answer) {
        let (program, mut has_preferences) = (&answer.program, false);
        for (name, _) in program.atoms.iter().zip(&answer.model).filter(|(_, holds)| **holds) {
            match name {
                AtomName::Literal(term) => {
                    term.slot().into_iter().for_each(|slot| self.derived[slot] = true)
                }
                AtomName::Preference { .. } => has_preferences = true,
                AtomName::Auxiliary => {}
            }
        }
        if !has_preferences && answer.withheld.is_empty() {
            return;
        }
        let (names, reading, mut fired) = (&program.order.names, answer.reading(), Vec::new());
        for (id, rule) in program.rules().filter(|(_, rule)| reading.applies(rule)) {
            let Some(source) = rule.origin.source() else { continue };
            let fires = !answer.withheld.contains(&id);
            for (atom, guard) in rule.elements() {
                if let AtomName::Preference { lower, higher, negated } = program.atoms[atom.index()]
                    && fires
                    && guard.into_iter().chain([atom.pos()]).all(|lit| reading.holds(lit))
                {
                    self.stated.insert(([names[lower.index()], names[higher.index()]], negated));
                }
                if !answer.withheld.is_empty()
                    && let Some((name, head)) = rule.name.zip(self.term_of(atom, program))
                {
                    let key = (source, names[name.index()], head);
                    if fires { fired.push(key) } else { _ = self.withheld.insert(key, id) }
                }
            }
        }
        // Instances that differ only in their bodies are one here, which fires if any of them does.
        fired.iter().for_each(|key| _ = self.withheld.remove(key));
    }
}
