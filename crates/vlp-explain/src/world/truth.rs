//! What holds, in one answer set or for certain. The grounder matches bodies against this.

use std::sync::Arc;

use vlp_engine::Error;
use vlp_engine::internal::{Request, stopped};
use vlp_ground::probe::{self, Interpretation, Tallies};
use vlp_ground::{Context, Grounding, Relation};
use vlp_ir::{
    Atom, AtomName, HashMap, Limits, Monitor, Predicate, Program, RuleId, Sign, SourceId, Stop,
    Term, Terms,
};
use vlp_lower::Lowered;
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Literal};
use vlp_rules::{Reserved, SourceRule};
use vlp_syntax::Parsed;

use super::heads::Heads;
use super::order::Order;
use crate::answer::Answer;
use crate::error::{Result, cancelled};
use crate::linked::Bindings;
use crate::preference::{Pair, Preference};
use crate::spell::Speller;

pub struct World<'a> {
    pub terms: &'a mut Terms,
    pub speller: Speller,
    pub grounding: &'a Grounding,
    pub limits: &'a Limits,
    /// Without one, only what is certain holds, and only what is impossible does not.
    pub answer: Option<&'a Answer>,
    pub order: Order<'a>,
    /// Stands for any term, in an atom that is asked about.
    pub wildcard: Term,
    /// Of the ground program whose rules are recovered.
    pub(super) bindings: Option<&'a Bindings>,
    pub(super) lowered: &'a Lowered,
    pub(super) files: Vec<Arc<Parsed>>,
    pub(super) heads: Heads,
    /// The instances that the strategy holds back, with their ground rules.
    pub(super) withheld: HashMap<NamedHead, RuleId>,
    monitor: &'a Monitor,
    /// By the slot of its term, whether a literal that is no fact holds.
    is_derived: Vec<bool>,
    tallies: Tallies,
}

/// The instances of a named rule that differ only in their bodies.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct NamedHead {
    pub source: SourceId,
    pub name: Term,
    pub head: Term,
}

impl<'a> World<'a> {
    pub fn of_answer(request: &'a mut Request<'_>, answer: &'a Answer) -> Self {
        let mut world = Self::new(request, Some(&answer.bindings));
        world.answer = Some(answer);
        let mut has_preferences = false;
        for (&name, &holds) in answer.program.atoms.iter().zip(&answer.model) {
            match name {
                AtomName::Literal(term) if holds => world.assume_literal(term),
                AtomName::Preference { .. } if holds => has_preferences = true,
                _ => {}
            }
        }
        if has_preferences {
            world.read_preferences(answer);
        }
        if !answer.withheld.is_empty() {
            world.read_withheld(answer);
        }
        world
    }

    /// A world without an answer set.
    pub fn new(request: &'a mut Request<'_>, bindings: Option<&'a Bindings>) -> Self {
        let speller = Speller::new(request);
        let files = request.files().iter().map(|(_, parsed)| parsed.clone()).collect();
        let Request { terms, lowered, grounding, limits, monitor, .. } = request;
        Self {
            wildcard: probe::wildcard(terms),
            is_derived: vec![false; terms.slots()],
            heads: Heads::new(&grounding.source, terms),
            order: Order::new(grounding),
            terms,
            speller,
            grounding,
            answer: None,
            bindings,
            lowered,
            limits,
            monitor,
            files,
            withheld: HashMap::default(),
            tallies: Tallies::default(),
        }
    }

    /// Takes the literal or preference to be derived. No body may have been matched yet.
    pub fn assume(&mut self, atom: Term) {
        match Preference::of(atom, self.terms) {
            Some(preference) => self.order.state(preference),
            None => self.assume_literal(atom),
        }
    }

    pub fn holds(&mut self, atom: Term) -> Result<bool> {
        if self.is_stated(atom) {
            return Ok(true);
        }
        match Preference::of(atom, self.terms) {
            Some(Preference { pair, is_negated: false }) => self.is_ordered(pair),
            Some(Preference { pair, is_negated: true }) => self.is_ordered(pair.reversed()),
            None => Ok(false),
        }
    }

    /// Whether the higher name of the pair does outrank the lower one.
    pub fn is_ordered(&mut self, pair: Pair) -> Result<bool> {
        self.check_cancelled()?;
        Ok(self.order.holds(pair, self.terms))
    }

    /// Whether the atom holds without the help of the order axioms.
    pub fn is_stated(&self, atom: Term) -> bool {
        let is_derived = match Preference::of(atom, self.terms) {
            Some(preference) => self.order.is_stated(preference),
            None => atom.slot().and_then(|slot| self.is_derived.get(slot)) == Some(&true),
        };
        is_derived || self.is_fact(atom)
    }

    pub fn is_fact(&self, atom: Term) -> bool {
        self.grounding.is_fact(atom, self.terms)
    }

    /// Whether the grounder found that the atom may hold.
    pub fn is_possible(&self, atom: Term) -> bool {
        self.row(atom).is_some()
    }

    /// The atom's place in its relation. None if the grounder found that it cannot hold.
    pub fn row(&self, atom: Term) -> Option<u32> {
        let (predicate, args) = self.terms.as_atom(atom)?;
        self.grounding.relation(predicate)?.find(args)
    }

    pub fn source(&self, id: SourceId) -> &'a SourceRule {
        self.grounding.source.rule(id)
    }

    /// The literal or preference that an atom of a ground program stands for.
    pub fn term_of(&mut self, atom: Atom, program: &Program) -> Option<Term> {
        match program.atoms[atom.index()] {
            AtomName::Literal(term) => Some(term),
            other => Some(Preference::of_ground(other, program)?.atom(self.terms)),
        }
    }

    pub fn check_cancelled(&self) -> Result<()> {
        if self.monitor.is_cancelled() { Err(cancelled()) } else { Ok(()) }
    }

    pub fn has_wildcard(&self, term: Term) -> bool {
        term == self.wildcard || self.terms.args(term).iter().any(|&arg| self.has_wildcard(arg))
    }

    /// Whether a derivation of one atom might need the other, and the other way round.
    pub fn may_need_each_other(&self, one: Term, other: Term) -> bool {
        match (self.terms.as_atom(one), self.terms.as_atom(other)) {
            (Some((one, _)), Some((other, _))) => self.are_recursive(one, other),
            _ => false,
        }
    }

    /// The pattern's value, with the wildcard wherever it has none.
    pub(super) fn fill(&mut self, pattern: &Pattern, bindings: &[Term]) -> Term {
        probe::partial_value(pattern, bindings, &mut self.context())
    }

    pub(super) fn fill_atom(&mut self, atom: &AtomPattern, bindings: &[Term]) -> Term {
        probe::partial_atom(atom, bindings, &mut self.context())
    }

    /// What lowering uses the atom's predicate for, unless it is one of the user's.
    pub(super) fn reserved(&self, atom: &AtomPattern) -> Option<Reserved> {
        Reserved::of(atom.predicate.name, self.terms)
    }

    fn assume_literal(&mut self, atom: Term) {
        if let Some(is_derived) = atom.slot().and_then(|slot| self.is_derived.get_mut(slot)) {
            *is_derived = true;
        }
    }

    /// The model does not tell the preferences that a rule derives from those that the order
    /// axioms add, so they are read off the rules that fire.
    fn read_preferences(&mut self, answer: &Answer) {
        let (program, reading) = (&answer.program, answer.reading());
        for (id, rule) in program.rules() {
            if rule.origin.source().is_none() || !answer.fires(id) {
                continue;
            }
            for (atom, guard) in rule.elements() {
                if let Some(preference) =
                    Preference::of_ground(program.atoms[atom.index()], program)
                    && reading.holds(atom.pos())
                    && guard.is_none_or(|guard| reading.holds(guard))
                {
                    self.order.state(preference);
                }
            }
        }
    }

    fn read_withheld(&mut self, answer: &Answer) {
        let (program, reading) = (&answer.program, answer.reading());
        let mut fired = Vec::new();
        for (id, rule) in program.rules().filter(|(_, rule)| reading.applies(rule)) {
            let (Some(source), Some(name)) = (rule.origin.source(), rule.name) else { continue };
            for (atom, _) in rule.elements() {
                let Some(head) = self.term_of(atom, program) else { continue };
                let key = NamedHead { source, name: program.order.names[name.index()], head };
                if answer.withheld.contains(&id) {
                    self.withheld.insert(key, id);
                } else {
                    fired.push(key);
                }
            }
        }
        // Instances that differ only in their bodies are one here, which fires if any of them does.
        for key in fired {
            self.withheld.remove(&key);
        }
    }
}

impl Interpretation for World<'_> {
    type Error = Error;

    fn context(&mut self) -> Context<'_> {
        Context {
            terms: self.terms,
            limits: self.limits,
            monitor: self.monitor,
            joins: Default::default(),
            size: 0,
        }
    }

    fn relation(&self, predicate: Predicate) -> Option<&Arc<Relation>> {
        self.grounding.relation(predicate)
    }

    fn satisfies(&mut self, literal: &Literal, atom: Term) -> Result<bool> {
        match literal.signed_atom() {
            Some((Sign::Plain | Sign::NotNot, _)) => self.holds(atom),
            Some((Sign::Not, _)) if self.answer.is_none() && self.is_possible(atom) => Ok(false),
            Some((Sign::Not, _)) => Ok(!self.holds(atom)?),
            // The literal only binds variables. The closure of the order does that for a
            // preference, which has a literal of its own.
            None => Ok(self.is_possible(atom)
                || matches!(
                    Reserved::of(atom, self.terms),
                    Some(Reserved::Over | Reserved::NotOver)
                )),
        }
    }

    /// The order axioms are no rules of any component, so preferences may be recursive with anything.
    fn are_recursive(&self, one: Predicate, other: Predicate) -> bool {
        let home = |predicate| self.grounding.source.homes.get(&predicate).map(|(home, _)| home);
        one.name == Term::PREC || other.name == Term::PREC || home(one) == home(other)
    }

    fn tallies(&mut self) -> &mut Tallies {
        &mut self.tallies
    }

    fn error(&self, stop: Stop) -> Error {
        match stop {
            Stop::Cancelled => cancelled(),
            refusal => stopped(refusal),
        }
    }
}
