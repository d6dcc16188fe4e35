//! The ground ordered program: what the grounder makes and a strategy reads.
//!
//! It holds what is still open. Facts, which follow from unnamed rules alone, stay in the grounder's
//! relations and appear here only where an open rule needs to mention them.

use crate::{Atom, Cost, FlatRules, Lit, Name, Order, RuleId, Term};

#[derive(Clone, Default)]
pub struct Program {
    pub atoms: Vec<AtomName>,
    /// By atom.
    pub is_fact: Vec<bool>,
    /// Defines the auxiliary atoms, and holds the constraints that keep the order acyclic.
    /// Every strategy passes these on unchanged.
    pub definitions: FlatRules,
    pub order: Order,
    pub shown: Vec<Shown>,
    pub costs: Vec<Cost>,
    headers: Vec<Header>,
    lits: Vec<Lit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AtomName {
    /// A literal of the user's language, or a `$show` or `$cost` atom.
    Literal(Term),
    Preference {
        lower: Name,
        higher: Name,
        negated: bool,
    },
    /// Stands for an aggregate, a conditional literal or a part of one.
    Auxiliary,
}

/// An open atom that puts `term` into the answer.
#[derive(Clone, Copy, Debug)]
pub struct Shown {
    pub atom: Atom,
    pub term: Term,
}

/// How much of the full instantiation a [`Program`] spells out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Detail {
    /// Enough for a strategy that waits along the order and looks at nothing else.
    Lean,
    /// Also prerequisites that are facts, every dead rule that the order mentions, and an atom for
    /// each pair that dynamic preferences may derive.
    Full,
    /// Also an atom for every pair of names, and the order axioms for every pair and triple.
    Literal,
}

/// A rule of the lowered source program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SourceId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Source(SourceId),
    /// An instance that can never apply. It still carries the order.
    Dead(SourceId),
    Transitivity,
    Antisymmetry,
    /// A literal and its strong negation do not both hold.
    Consistency,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HeadKind {
    /// One atom for a normal rule, none for a constraint.
    Disjunction,
    Choice,
}

/// A ground rule. Literals are positive except in `conditions` and `guards`.
#[derive(Clone, Copy, Debug)]
pub struct Rule<'a> {
    pub origin: Origin,
    pub name: Option<Name>,
    pub kind: HeadKind,
    pub head: &'a [Lit],
    pub prerequisites: &'a [Lit],
    /// The atoms under `not`.
    pub defeaters: &'a [Lit],
    /// Literals on auxiliary atoms: the aggregates and conditional literals of the body.
    pub conditions: &'a [Lit],
    /// Empty, or the condition of each head atom followed by what the head's bounds demand.
    /// [`Rule::ALWAYS`] stands for no condition and for no bounds.
    pub guards: &'a [Lit],
}

/// Scratch space in which a rule is put together.
#[derive(Default)]
pub struct RuleParts {
    pub head: Vec<Lit>,
    pub prerequisites: Vec<Lit>,
    pub defeaters: Vec<Lit>,
    pub conditions: Vec<Lit>,
    pub guards: Vec<Lit>,
}

#[derive(Clone, Copy)]
struct Header {
    origin: Origin,
    name: Name,
    kind: HeadKind,
    /// Where each of the five parts ends in `lits`.
    ends: [u32; 5],
}

const UNNAMED: Name = Name(u32::MAX);

impl Rule<'_> {
    pub const ALWAYS: Lit = Lit(u32::MAX);

    /// Each head atom, with the condition that it is in the head at all.
    pub fn elements(&self) -> impl Iterator<Item = (Atom, Option<Lit>)> {
        let guard = |position: usize| self.guards.get(position).filter(|&&lit| lit != Self::ALWAYS);
        self.head.iter().enumerate().map(move |(at, lit)| (lit.atom(), guard(at).copied()))
    }

    /// What must hold whenever the rule applies.
    pub fn bounds(&self) -> Option<Lit> {
        self.guards.last().copied().filter(|&lit| lit != Self::ALWAYS)
    }

    /// The head of a normal rule.
    #[inline]
    pub fn single_head(&self) -> Option<Atom> {
        match (self.kind, self.head, self.guards) {
            (HeadKind::Disjunction, [head], []) => Some(head.atom()),
            _ => None,
        }
    }

    #[inline]
    pub fn body(&self) -> impl Iterator<Item = Lit> + Clone + use<'_> {
        let defeaters = self.defeaters.iter().map(|&lit| !lit);
        self.prerequisites.iter().copied().chain(defeaters).chain(self.conditions.iter().copied())
    }
}

impl Program {
    pub fn add_atom(&mut self, name: AtomName) -> Atom {
        self.atoms.push(name);
        self.is_fact.push(false);
        Atom(self.atoms.len() as u32 - 1)
    }

    /// Adds a rule, and empties `parts`.
    pub fn add_rule(
        &mut self,
        origin: Origin,
        name: Option<Name>,
        kind: HeadKind,
        parts: &mut RuleParts,
    ) {
        let RuleParts { head, prerequisites, defeaters, conditions, guards } = parts;
        let ends = [head, prerequisites, defeaters, conditions, guards].map(|part| {
            part.drain(..).for_each(|lit| self.lits.push(lit));
            self.lits.len() as u32
        });
        self.headers.push(Header { origin, name: name.unwrap_or(UNNAMED), kind, ends });
    }

    #[inline]
    pub fn rule(&self, id: RuleId) -> Rule<'_> {
        let index = id.0 as usize;
        let Header { origin, name, kind, ends } = self.headers[index];
        let [head_end, prerequisites_end, defeaters_end, conditions_end, guards_end] = ends;
        let start = index.checked_sub(1).map_or(0, |before| self.headers[before].ends[4]);
        let part = |from: u32, to: u32| &self.lits[from as usize..to as usize];
        Rule {
            origin,
            name: (name != UNNAMED).then_some(name),
            kind,
            head: part(start, head_end),
            prerequisites: part(head_end, prerequisites_end),
            defeaters: part(prerequisites_end, defeaters_end),
            conditions: part(defeaters_end, conditions_end),
            guards: part(conditions_end, guards_end),
        }
    }

    pub fn rule_count(&self) -> usize {
        self.headers.len()
    }

    pub fn rules(&self) -> impl Iterator<Item = (RuleId, Rule<'_>)> + Clone {
        (0..self.headers.len() as u32).map(|id| (RuleId(id), self.rule(RuleId(id))))
    }
}

impl RuleParts {
    pub fn clear(&mut self) {
        let RuleParts { head, prerequisites, defeaters, conditions, guards } = self;
        for part in [head, prerequisites, defeaters, conditions, guards] {
            part.clear();
        }
    }
}

impl Origin {
    pub fn source(self) -> Option<SourceId> {
        match self {
            Origin::Source(source) | Origin::Dead(source) => Some(source),
            _ => None,
        }
    }
}
