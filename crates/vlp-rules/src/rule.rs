//! Rules as the grounder runs them: no pools, no positions, numbered variables, and no
//! arithmetic inside an atom that is joined.

use vlp_ir::{Comparison, Function, HeadKind, Predicate, Sign, Term, Terms};

use crate::pattern::{Pattern, Var};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub name: Option<Pattern>,
    pub head: Head,
    pub body: Vec<Literal>,
    /// The spelling of each variable; [`Term::NONE`] for one that lowering made up.
    pub vars: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AtomPattern {
    pub predicate: Predicate,
    pub args: Vec<Pattern>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Atom(AtomPattern),
    Constraint,
    Group(Box<Group>),
}

/// A disjunction, or a choice with its bounds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Group {
    pub kind: HeadKind,
    pub function: Function,
    pub guards: Vec<Guard>,
    /// An element without an atom only counts towards the bounds.
    pub elements: Vec<(Option<AtomPattern>, Element)>,
}

/// Reads `aggregate comparison bound`.
pub type Guard = (Comparison, Pattern);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    /// A prerequisite.
    Match(AtomPattern),
    /// Binds variables to what may hold, and leaves nothing in the ground rule.
    Bind(AtomPattern),
    Not(AtomPattern),
    NotNot(AtomPattern),
    /// A preference. Whether it can hold is a question about the whole order, left to linking.
    Ask(Sign, AtomPattern),
    Compare(Comparison, Pattern, Pattern),
    /// The first pattern is a variable that lies between the other two.
    Range(Box<[Pattern; 3]>),
    /// The value is not a name that vlp made up.
    Written(Pattern),
    Nested(Box<Nested>),
    Pairing(Pairing),
    False,
}

/// The last literal of a [`crate::PairingRule`], after two atoms whose rows are all facts.
///
/// A row has the values of its group, a key, a mark if there are marks, and an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pairing {
    /// How the key of the first row relates to that of the second: `<`, `<=`, `>` or `>=`.
    pub comparison: Comparison,
    /// Is added to the first key before that. Unless it is 0, all keys are integers.
    pub margin: i64,
    /// Rows with the same mark are no pair.
    pub has_marks: bool,
    /// A function term. With a group and a key as more arguments, it is a node that nothing else is.
    pub node: Term,
}

/// A literal with variables of its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Nested {
    pub kind: NestedKind,
    pub elements: Vec<Element>,
    /// The variables of the enclosing scope that the elements use.
    pub outer: Vec<Var>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NestedKind {
    Aggregate {
        sign: Sign,
        function: Function,
        guards: Vec<Guard>,
    },
    /// `literal : condition`. Each element's consequents hold wherever its condition does.
    Conditional,
    /// `not p(X,_)`. The tuple of the one element is the atom.
    NoneOf,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Element {
    pub tuple: Vec<Pattern>,
    pub condition: Vec<Literal>,
    /// Alternatives, of which one must hold.
    pub consequents: Vec<Vec<Literal>>,
}

impl AtomPattern {
    pub fn new(predicate: Predicate, args: impl Into<Vec<Pattern>>) -> Self {
        Self { predicate, args: args.into() }
    }

    pub fn is_preference(&self) -> bool {
        self.predicate.name == Term::PREC
    }

    pub fn to_term(&self, terms: &mut Terms) -> Pattern {
        Pattern::function(self.predicate.name, self.predicate.negated, self.args.clone(), terms)
    }
}

impl Rule {
    pub fn fresh_var(&mut self) -> Pattern {
        self.vars.push(Term::NONE);
        Pattern::Var(self.vars.len() - 1)
    }

    /// Visits every literal, however deeply nested, and says whether it is.
    pub fn each_literal<'r>(&'r self, visit: &mut dyn FnMut(&'r Literal, Depth)) {
        for literal in &self.body {
            visit(literal, Depth::Body);
            literal.each_inner(&mut |inner| visit(inner, Depth::Nested));
        }
        for (_, element) in self.head.elements() {
            element.each_literal(&mut |inner| visit(inner, Depth::Nested));
        }
    }

    /// Visits the patterns outside of elements, whose variables are the global ones.
    pub fn each_global(&self, visit: &mut dyn FnMut(&Pattern)) {
        self.name.iter().for_each(&mut *visit);
        self.head.each_global(visit);
        self.body.iter().for_each(|literal| literal.each_pattern(visit));
    }

    pub fn global_vars(&self) -> Vec<bool> {
        let mut global = vec![false; self.vars.len()];
        self.each_global(&mut |pattern| pattern.each_var(&mut |var| global[var] = true));
        global
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    Body,
    Nested,
}

impl Head {
    pub fn elements(&self) -> &[(Option<AtomPattern>, Element)] {
        match self {
            Head::Group(group) => &group.elements,
            _ => &[],
        }
    }

    pub fn atoms(&self) -> impl Iterator<Item = &AtomPattern> {
        let single = if let Head::Atom(atom) = self { Some(atom) } else { None };
        single.into_iter().chain(self.elements().iter().filter_map(|(atom, _)| atom.as_ref()))
    }

    /// Each atom, with the condition under which it is in the head.
    pub fn conditional_atoms(&self) -> impl Iterator<Item = (&AtomPattern, &[Literal])> {
        let single = if let Head::Atom(atom) = self { Some((atom, &[][..])) } else { None };
        let elements = self.elements().iter();
        let elements =
            elements.filter_map(|(atom, element)| Some((atom.as_ref()?, &element.condition[..])));
        single.into_iter().chain(elements)
    }

    pub fn each_global(&self, visit: &mut dyn FnMut(&Pattern)) {
        match self {
            Head::Atom(atom) => atom.args.iter().for_each(visit),
            Head::Constraint => {}
            Head::Group(group) => {
                group.guards.iter().for_each(|(_, bound)| visit(bound));
                for (atom, element) in &group.elements {
                    if group.kind == HeadKind::Disjunction && element.condition.is_empty() {
                        atom.iter().flat_map(|atom| &atom.args).for_each(&mut *visit);
                    }
                }
            }
        }
    }
}

impl Element {
    pub fn each_literal<'r>(&'r self, visit: &mut dyn FnMut(&'r Literal)) {
        for literal in self.condition.iter().chain(self.consequents.iter().flatten()) {
            visit(literal);
            literal.each_inner(visit);
        }
    }

    pub fn each_var(&self, visit: &mut dyn FnMut(Var)) {
        self.tuple.iter().for_each(|pattern| pattern.each_var(visit));
        self.each_literal(&mut |literal| {
            literal.each_pattern(&mut |pattern| pattern.each_var(visit))
        });
    }
}

impl Literal {
    pub fn equal(left: Pattern, right: Pattern) -> Self {
        Literal::Compare(Comparison::Equal, left, right)
    }

    pub fn nested(kind: NestedKind, elements: Vec<Element>) -> Self {
        Literal::Nested(Box::new(Nested { kind, elements, outer: Vec::new() }))
    }

    pub fn atom(&self) -> Option<&AtomPattern> {
        use Literal::*;
        match self {
            Match(atom) | Bind(atom) | Not(atom) | NotNot(atom) | Ask(_, atom) => Some(atom),
            _ => None,
        }
    }

    /// The sign and the atom of a literal that stays in the ground rule.
    pub fn signed_atom(&self) -> Option<(Sign, &AtomPattern)> {
        match self {
            Literal::Match(atom) => Some((Sign::Plain, atom)),
            Literal::Not(atom) => Some((Sign::Not, atom)),
            Literal::NotNot(atom) => Some((Sign::NotNot, atom)),
            Literal::Ask(sign, atom) => Some((*sign, atom)),
            _ => None,
        }
    }

    /// The atom, if the literal ranges over the rows of a relation.
    pub fn joined(&self) -> Option<&AtomPattern> {
        self.atom().filter(|_| matches!(self, Literal::Match(_) | Literal::Bind(_)))
    }

    /// The predicate whose relation the literal reads.
    pub fn reads(&self) -> Option<Predicate> {
        self.atom().filter(|_| !matches!(self, Literal::Ask(..))).map(|atom| atom.predicate)
    }

    pub fn each_inner<'r>(&'r self, visit: &mut dyn FnMut(&'r Literal)) {
        if let Literal::Nested(nested) = self {
            nested.elements.iter().for_each(|element| element.each_literal(visit));
        }
    }

    /// Visits the patterns of this literal that are not inside elements.
    pub fn each_pattern(&self, visit: &mut dyn FnMut(&Pattern)) {
        match self {
            Literal::Compare(_, left, right) => [left, right].into_iter().for_each(visit),
            Literal::Range(parts) => parts.iter().for_each(visit),
            Literal::Written(pattern) => visit(pattern),
            Literal::Nested(nested) => match &nested.kind {
                NestedKind::Aggregate { guards, .. } => {
                    guards.iter().for_each(|(_, bound)| visit(bound))
                }
                NestedKind::Conditional | NestedKind::NoneOf => {}
            },
            _ => self.atom().iter().flat_map(|atom| &atom.args).for_each(visit),
        }
    }

    /// The variables that the literal would bind, or none if it needs more to be bound first.
    pub fn binds(&self, bound: &[bool]) -> Option<Vec<Var>> {
        let solve = |pattern: &Pattern| {
            let mut fresh = Vec::new();
            pattern.can_match(bound, &mut fresh).then_some(fresh)
        };
        match self {
            Literal::Match(atom) | Literal::Bind(atom) => {
                let mut fresh = Vec::new();
                atom.args.iter().all(|arg| arg.can_match(bound, &mut fresh)).then_some(fresh)
            }
            Literal::Compare(Comparison::Equal, left, right) if right.is_bound(bound) => {
                solve(left)
            }
            Literal::Compare(Comparison::Equal, left, right) if left.is_bound(bound) => {
                solve(right)
            }
            Literal::Range(parts) if parts[1..].iter().all(|end| end.is_bound(bound)) => {
                solve(&parts[0])
            }
            Literal::Nested(nested) if !nested.outer.iter().all(|&var| bound[var]) => None,
            Literal::Nested(nested) if let Some(target) = nested.assigned(bound) => {
                let fresh = solve(target)?;
                self.is_bound(&|var| bound[var] || fresh.contains(&var)).then_some(fresh)
            }
            _ => self.is_bound(&|var| bound[var]).then(Vec::new),
        }
    }

    fn is_bound(&self, known: &impl Fn(Var) -> bool) -> bool {
        let mut all = true;
        self.each_pattern(&mut |pattern| all &= pattern.all_vars(known));
        all
    }
}

impl Nested {
    /// The `N` of `N = #count { … }`, if it is not bound yet.
    pub fn assigned(&self, bound: &[bool]) -> Option<&Pattern> {
        let NestedKind::Aggregate { sign: Sign::Plain, guards, .. } = &self.kind else {
            return None;
        };
        let assigns = |(op, target): &&Guard| *op == Comparison::Equal && !target.is_bound(bound);
        guards.iter().find(assigns).map(|(_, target)| target)
    }
}

/// Marks every variable that `body` can bind, and says of each literal whether it can be evaluated.
pub fn bind_all(body: &[Literal], bound: &mut [bool]) -> Vec<bool> {
    let mut usable = vec![false; body.len()];
    let mut has_bound_more = true;
    while has_bound_more {
        has_bound_more = false;
        for (at, literal) in body.iter().enumerate() {
            if !usable[at]
                && let Some(fresh) = literal.binds(bound)
            {
                usable[at] = true;
                for var in fresh {
                    bound[var] = true;
                    has_bound_more = true;
                }
            }
        }
    }
    usable
}
