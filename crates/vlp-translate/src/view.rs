//! The read-only view of the ground ordered program.

use std::cell::OnceCell;

use vlp_ir as ir;
use vlp_ir::{AtomName, Detail, HashMap, Origin, Predicate, RuleId, Terms};

use crate::complements::complements;
use crate::term::{Term, Value};

/// A literal of the program (`p` or `-p`), a preference, or an atom that the [`crate::Sink`] made.
/// It means nothing outside the translation that it comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom(pub(crate) ir::Atom);

/// An atom or its default negation, for the body of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lit(pub(crate) ir::Lit);

/// The ground rules that are still open. What follows from unnamed rules alone has become facts.
#[derive(Clone, Copy)]
pub struct Program<'p>(pub(crate) &'p Shared<'p>);

/// A ground rule.
///
/// Instances whose prerequisites can never hold still carry the order, so one rule stands for those
/// of each name. It has only the literals that the name determines, and [`Rule::body`] never holds.
#[derive(Clone, Copy)]
pub struct Rule<'p> {
    pub(crate) program: Program<'p>,
    pub(crate) id: RuleId,
}

/// The facts of a program. Linking leaves out those that no open rule mentions.
pub trait FactSource {
    /// Each fact of a predicate of the user's, as that predicate and its arguments.
    fn facts(&self) -> Box<dyn Iterator<Item = (Predicate, &[ir::Term])> + '_>;
}

pub(crate) struct Shared<'p> {
    pub ir: &'p ir::Program,
    pub terms: &'p Terms,
    pub facts: Option<&'p dyn FactSource>,
    /// Pairs each literal whose complement is a fact that linking left out with an auxiliary atom
    /// that stands for the fact, in both directions.
    pub opposites: HashMap<ir::Atom, ir::Atom>,
    pub detail: Detail,
    pub batch: Option<usize>,
    /// By atom.
    pub complements: OnceCell<Vec<Option<ir::Atom>>>,
}

impl Atom {
    /// Tells the atom from the others of its translation. The indexes are dense, so they suit a table.
    #[inline]
    pub fn index(self) -> usize {
        self.0.index()
    }

    /// The literal that holds when the atom is derived.
    #[inline]
    pub fn holds(self) -> Lit {
        Lit(self.0.pos())
    }

    /// `not atom`
    #[inline]
    pub fn fails(self) -> Lit {
        Lit(!self.0.pos())
    }
}

impl<'p> Program<'p> {
    /// The named rules, which are the strategy's to translate.
    pub fn rules(self) -> impl Iterator<Item = Rule<'p>> {
        self.select(true)
    }

    /// The unnamed rules, among them the order axioms. The engine passes them on as they are.
    pub fn unnamed_rules(self) -> impl Iterator<Item = Rule<'p>> {
        self.select(false)
    }

    /// The literals and preferences that open rules mention.
    pub fn atoms(self) -> impl Iterator<Item = Atom> + 'p {
        let names = (0..).map(ir::Atom).zip(&self.0.ir.atoms);
        let is_written = move |name: &AtomName| match *name {
            AtomName::Literal(term) => !self.0.terms.is_internal(term),
            AtomName::Preference { .. } => true,
            AtomName::Auxiliary => false,
        };
        names.filter(move |(_, name)| is_written(name)).map(|(atom, _)| Atom(atom))
    }

    /// The literals that are facts, whether or not an open rule mentions them.
    /// Only for a strategy that promises [`crate::Promise::Nothing`].
    pub fn facts(self) -> impl Iterator<Item = Value<'p>> {
        let facts = self.0.facts.into_iter().flat_map(|source| source.facts());
        facts.map(move |(predicate, args)| Value::function(predicate, args, self.0.terms))
    }

    /// Whether this is a literal or preference that holds under every strategy.
    pub fn is_fact(self, atom: Atom) -> bool {
        self.0.ir.is_fact.get(atom.0.index()) == Some(&true)
    }

    /// A literal or preference of the program, taken apart. None for any other atom.
    pub fn value(self, atom: Atom) -> Option<Value<'p>> {
        let terms = self.0.terms;
        match *self.0.ir.atoms.get(atom.0.index())? {
            AtomName::Literal(id) if terms.is_internal(id) => None,
            AtomName::Literal(id) => Some(Term { terms, id }.value()),
            AtomName::Preference { lower, higher, negated } => Some(Value::Preference {
                lower: self.name(lower),
                higher: self.name(higher),
                negated,
            }),
            AtomName::Auxiliary => match self.value(self.stands_against(atom)?)? {
                Value::Function { name, negated, arguments } => {
                    Some(Value::Function { name, negated: !negated, arguments })
                }
                _ => None,
            },
        }
    }

    /// Whether `--literal` asks for the translation as defined, without shortcuts.
    pub fn wants_literal(self) -> bool {
        self.0.detail == Detail::Literal
    }

    /// Whether this is a strongly negated literal or preference, such as `-p`.
    pub fn is_negated(self, atom: Atom) -> bool {
        match self.0.ir.atoms.get(atom.0.index()) {
            Some(&AtomName::Literal(term)) => {
                self.0.terms.as_atom(term).is_some_and(|(predicate, _)| predicate.negated)
            }
            Some(&AtomName::Preference { negated, .. }) => negated,
            _ => self.stands_against(atom).is_some_and(|opposite| !self.is_negated(opposite)),
        }
    }

    /// The strong negation of a literal or preference, if a rule mentions it. Under
    /// [`crate::Promise::Nothing`], also if it is a fact.
    pub fn complement(self, atom: Atom) -> Option<Atom> {
        let Shared { ir, terms, opposites, .. } = self.0;
        let table = self.0.complements.get_or_init(|| complements(ir, terms, opposites));
        table.get(atom.index())?.map(Atom)
    }

    /// A literal or preference of the program, as the user would write it.
    pub fn text(self, atom: Atom) -> Option<String> {
        let Shared { ir, terms, .. } = self.0;
        match *ir.atoms.get(atom.0.index())? {
            AtomName::Literal(term) => Some(terms.to_text(term)),
            AtomName::Preference { lower, higher, negated } => {
                let (lower, higher) = (self.name(lower), self.name(higher));
                Some(format!("{}({lower} < {higher})", if negated { "-" } else { "" }))
            }
            AtomName::Auxiliary => {
                let opposite = self.text(self.stands_against(atom)?)?;
                Some(opposite.strip_prefix('-').map_or(format!("-{opposite}"), str::to_owned))
            }
        }
    }

    /// The complement, where one of the two is a fact that no open rule mentions.
    fn stands_against(self, atom: Atom) -> Option<Atom> {
        self.0.opposites.get(&atom.0).copied().map(Atom)
    }

    fn name(self, name: ir::Name) -> Term<'p> {
        Term { terms: self.0.terms, id: self.0.ir.order.names[name.index()] }
    }

    pub(crate) fn rule(self, id: RuleId) -> Rule<'p> {
        Rule { program: self, id }
    }

    fn select(self, named: bool) -> impl Iterator<Item = Rule<'p>> {
        self.0
            .ir
            .rules()
            .filter(move |(_, rule)| rule.name.is_some() == named)
            .map(move |(id, _)| self.rule(id))
    }
}

fn atoms(lits: &[ir::Lit]) -> impl Iterator<Item = Atom> + Clone {
    lits.iter().map(|lit| Atom(lit.atom()))
}

impl<'p> Rule<'p> {
    /// Tells the rule from the others of its program, also from those that share its name.
    pub fn index(self) -> usize {
        self.id.0 as usize
    }

    /// The name as written, with its variables replaced. One that `#prefer` made starts with `$`.
    pub fn name(self) -> Option<String> {
        self.name_term().map(|name| name.to_string())
    }

    /// The name as a term.
    pub fn name_term(self) -> Option<Term<'p>> {
        self.parts().name.map(|name| self.program.name(name))
    }

    /// One literal for a normal rule, none for a constraint, any number otherwise.
    pub fn head(self) -> impl Iterator<Item = Atom> + Clone + 'p {
        atoms(self.parts().head)
    }

    /// The positive body.
    pub fn prerequisites(self) -> impl Iterator<Item = Atom> + Clone + 'p {
        atoms(self.parts().prerequisites)
    }

    /// The atoms under `not`.
    pub fn defeaters(self) -> impl Iterator<Item = Atom> + Clone + 'p {
        atoms(self.parts().defeaters)
    }

    /// The whole body: prerequisites, negated defeaters, and a literal for each aggregate.
    pub fn body(self) -> impl Iterator<Item = Lit> + Clone + 'p {
        let conditions = self.parts().conditions.iter().copied().map(Lit);
        self.prerequisites()
            .map(Atom::holds)
            .chain(self.defeaters().map(Atom::fails))
            .chain(conditions)
    }

    /// For each prerequisite and each aggregate, the literal that says it does not hold.
    pub fn obstacles(self) -> impl Iterator<Item = Lit> + Clone + 'p {
        let conditions = self.parts().conditions.iter().map(|&lit| Lit(!lit));
        self.prerequisites().map(Atom::fails).chain(conditions)
    }

    /// Whether this is an instance of transitivity or antisymmetry.
    pub fn is_order_axiom(self) -> bool {
        matches!(self.parts().origin, Origin::Transitivity | Origin::Antisymmetry)
    }

    /// Every rule that may outrank this one, transitively, with the preference atom that says
    /// whether it does; with none, it always does. For a long order this is a long list.
    /// Only for a strategy that promises [`crate::Promise::Nothing`].
    pub fn superiors(self) -> Vec<(Rule<'p>, Option<Atom>)> {
        let order = &self.program.0.ir.order;
        let above = self.parts().name.map_or(Vec::new(), |name| order.above(name));
        let rules = |edge: ir::Edge| {
            order
                .rules
                .get(edge.higher.index())
                .iter()
                .map(move |&id| (self.program.rule(id), edge.when.map(Atom)))
        };
        above.into_iter().flat_map(rules).collect()
    }

    #[inline]
    pub(crate) fn parts(self) -> ir::Rule<'p> {
        self.program.0.ir.rule(self.id)
    }
}
