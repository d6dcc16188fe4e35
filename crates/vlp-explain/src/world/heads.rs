//! An index of the rules by what they can derive, or forbid.

use vlp_ir::{HashMap, Predicate, SourceId, Term, Terms};
use vlp_rules::pattern::{Pattern, Tuple};
use vlp_rules::rule::{AtomPattern, Head, Literal, Rule};
use vlp_rules::{Role, RuleSet};

#[derive(Default)]
pub struct Heads {
    /// The head atoms without variables.
    ground: HashMap<Term, Vec<AtomPlace>>,
    with_variables: HashMap<Predicate, Vec<AtomPlace>>,
    all: HashMap<Predicate, Vec<AtomPlace>>,
    /// The prerequisites of constraints.
    forbidden: HashMap<Predicate, Vec<AtomPlace>>,
}

/// An atom of a rule, by its position in the head or, for a constraint, in the body.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct AtomPlace {
    pub source: SourceId,
    pub position: usize,
}

/// A head atom, with the condition under which it is in the head.
#[derive(Clone, Copy)]
pub struct HeadAtom<'a> {
    pub atom: &'a AtomPattern,
    pub condition: &'a [Literal],
}

impl Heads {
    pub fn new(rules: &RuleSet, terms: &mut Terms) -> Self {
        let mut heads = Self::default();
        for (source, written) in (0..).map(SourceId).zip(&rules.rules) {
            if written.role == Role::Demand {
                continue;
            }
            let rule = &*written.rule;
            for position in 0..rule.head.elements().len().max(1) {
                if let Some(head) = HeadAtom::at(position, rule) {
                    heads.add(head.atom, AtomPlace { source, position }, terms);
                }
            }
            if rule.head != Head::Constraint {
                continue;
            }
            for (position, literal) in rule.body.iter().enumerate() {
                if let Literal::Match(atom) = literal {
                    let places = heads.forbidden.entry(atom.predicate).or_default();
                    places.push(AtomPlace { source, position });
                }
            }
        }
        heads
    }

    /// The head atoms that may fit an atom without wildcards, in the order of the source.
    pub fn of_atom(&self, atom: Term, predicate: Predicate) -> Vec<AtomPlace> {
        let mut places = self.with_variables.get(&predicate).cloned().unwrap_or_default();
        places.extend(self.ground.get(&atom).into_iter().flatten());
        places.sort_unstable();
        places
    }

    /// All head atoms with the predicate, in the order of the source.
    pub fn of_predicate(&self, predicate: Predicate) -> Vec<AtomPlace> {
        self.all.get(&predicate).cloned().unwrap_or_default()
    }

    /// The prerequisites of constraints that have the predicate.
    pub fn in_constraints(&self, predicate: Predicate) -> Vec<AtomPlace> {
        self.forbidden.get(&predicate).cloned().unwrap_or_default()
    }

    fn add(&mut self, atom: &AtomPattern, place: AtomPlace, terms: &mut Terms) {
        self.all.entry(atom.predicate).or_default().push(place);
        let places = match atom.args.iter().map(Pattern::as_ground).collect::<Option<Tuple>>() {
            Some(args) => self.ground.entry(terms.atom(atom.predicate, &args)).or_default(),
            None => self.with_variables.entry(atom.predicate).or_default(),
        };
        places.push(place);
    }
}

impl<'a> HeadAtom<'a> {
    pub fn at(position: usize, rule: &'a Rule) -> Option<Self> {
        if let Head::Atom(atom) = &rule.head {
            return Some(Self { atom, condition: &[] });
        }
        let (atom, element) = rule.head.elements().get(position)?;
        Some(Self { atom: atom.as_ref()?, condition: &element.condition })
    }
}
