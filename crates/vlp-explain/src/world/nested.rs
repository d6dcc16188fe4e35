//! Evaluates aggregates and conditional literals, and keeps the literals that decide them.

use std::cmp::Ordering;
use std::rc::Rc;

use vlp_ir::{HashSet, Term, Terms};
use vlp_rules::pattern::Tuple;
use vlp_rules::rule::{Element, Literal, Nested, NestedKind};
use vlp_syntax::ast::{Comparison, Function, Sign};

use super::World;
use super::join::{GO_ON, Partial, STOP, Test, signed};
use crate::Result;

/// A nested literal of one instance.
#[derive(Clone)]
pub struct Condition<'a> {
    pub nested: &'a Nested,
    pub tally: Rc<Tally>,
    pub guards: Vec<(Comparison, Term)>,
    pub holds: bool,
}

/// The instances of the elements.
#[derive(Default)]
pub struct Tally {
    /// Those whose condition holds.
    pub members: Vec<Member>,
    /// Atoms that keep other instances out, although the grounder found them possible.
    pub obstacles: Vec<Term>,
    /// For a conditional literal that fails, the atoms of a case in which it does.
    pub counterexample: Option<Vec<Term>>,
    /// The value of an aggregate.
    pub value: Option<Total>,
}

/// What an aggregate comes to.
#[derive(Clone, Copy)]
pub enum Total {
    Term(Term),
    /// An integer that no term can hold.
    Large(i64),
}

impl Total {
    pub fn to_text(self, terms: &Terms) -> String {
        match self {
            Total::Term(term) => terms.to_text(term),
            Total::Large(sum) => sum.to_string(),
        }
    }

    fn compare(self, bound: Term, terms: &Terms) -> Ordering {
        match (self, terms.as_number(bound)) {
            (Total::Term(term), _) => terms.compare(term, bound),
            (Total::Large(sum), Some(number)) => sum.cmp(&number.into()),
            (Total::Large(_), None) if bound == Term::INFIMUM => Ordering::Greater,
            (Total::Large(_), None) => Ordering::Less,
        }
    }
}

pub struct Member {
    tuple: Tuple,
    /// All that it mentions.
    pub atoms: Vec<Term>,
    /// Those that must be derived before it counts.
    pub needs: Vec<Term>,
}

impl<'a> World<'a> {
    /// Binds the variable that an aggregate assigns.
    pub(super) fn condition(
        &mut self,
        nested: &'a Nested,
        bindings: &mut [Term],
    ) -> Result<Condition<'a>> {
        let tally = self.tally(nested, bindings)?;
        let mut guards = Vec::new();
        let holds = match (&nested.kind, tally.value) {
            (NestedKind::Aggregate { sign, guards: bounds, .. }, Some(value)) => {
                let bound: Vec<bool> = bindings.iter().map(|&value| value != Term::NONE).collect();
                let is_assigned = match (nested.assigned(&bound), value) {
                    (None, _) => true,
                    (Some(target), Total::Term(value)) => {
                        target.matches(value, bindings, self.terms, self.limits)
                    }
                    (Some(_), Total::Large(_)) => false,
                };
                guards.extend(
                    bounds
                        .iter()
                        .filter_map(|(op, bound)| Some((*op, self.value(bound, bindings)?))),
                );
                is_assigned
                    && guards.len() == bounds.len()
                    && self.is_within(value, &guards) != (*sign == Sign::Not)
            }
            (NestedKind::NoneOf, _) => tally.members.is_empty(),
            _ => tally.counterexample.is_none(),
        };
        Ok(Condition { nested, tally, guards, holds })
    }

    /// Whether deriving `head` through this condition could go round in a circle.
    pub fn is_recursive(&self, condition: &Condition<'a>, head: Term) -> bool {
        let Some((head, _)) = self.terms.as_atom(head) else { return false };
        let mut is_recursive = false;
        for element in &condition.nested.elements {
            element.each_literal(&mut |literal| {
                is_recursive |= matches!(signed(literal), Some((Sign::Plain, atom)) if self.share_component(head, atom.predicate));
            });
        }
        is_recursive
    }

    /// Whether a condition that holds does so with just the members that `counts` accepts.
    pub(super) fn holds_with(
        &mut self,
        condition: &Condition<'a>,
        counts: impl Fn(&Self, &Member) -> bool,
    ) -> bool {
        let members: Vec<&Member> =
            condition.tally.members.iter().filter(|member| counts(self, member)).collect();
        match condition.nested.kind {
            NestedKind::Aggregate { sign: Sign::Plain, function, .. } => {
                let value = self.aggregate(function, members);
                self.is_within(value, &condition.guards)
            }
            NestedKind::Conditional => members.len() == condition.tally.members.len(),
            _ => true,
        }
    }

    fn is_within(&self, value: Total, guards: &[(Comparison, Term)]) -> bool {
        guards.iter().all(|&(op, bound)| op.holds(value.compare(bound, self.terms)))
    }

    fn tally(&mut self, nested: &'a Nested, bindings: &[Term]) -> Result<Rc<Tally>> {
        let key =
            (std::ptr::from_ref(nested), nested.outer.iter().map(|&var| bindings[var]).collect());
        if let Some(tally) = self.tallies.get(&key) {
            return Ok(tally.clone());
        }
        // A variable of an element has the same number as its namesakes in other elements.
        let mut outer = vec![Term::NONE; bindings.len()];
        nested.outer.iter().for_each(|&var| outer[var] = bindings[var]);
        let mut tally = Tally::default();
        for element in &nested.elements {
            let partial = Partial::new(outer.clone(), &element.condition);
            _ = self.join(partial, Test::Holds, &mut |world, bindings, failed| {
                match failed.map(signed) {
                    None => world.count(&nested.kind, element, bindings, &mut tally)?,
                    Some(Some((_, atom))) => {
                        let atom = world.fill_atom(atom, bindings);
                        tally.obstacles.extend(world.row(atom).map(|_| atom));
                    }
                    Some(None) => {}
                }
                GO_ON
            })?;
        }
        if let NestedKind::Aggregate { function, .. } = nested.kind {
            tally.value = Some(self.aggregate(function, &tally.members));
        }
        Ok(self.tallies.entry(key).or_insert(Rc::new(tally)).clone())
    }

    fn count(
        &mut self,
        kind: &NestedKind,
        element: &'a Element,
        bindings: &[Term],
        tally: &mut Tally,
    ) -> Result<()> {
        let tuple: Option<Tuple> =
            element.tuple.iter().map(|part| self.value(part, bindings)).collect();
        let Some(tuple) = tuple else { return Ok(()) };
        let mut member = Member { tuple, atoms: Vec::new(), needs: Vec::new() };
        self.mention(&element.condition, bindings, &mut member);
        if *kind != NestedKind::Conditional {
            tally.members.push(member);
            return Ok(());
        }
        member.needs.clear();
        let mut culprits = member.atoms.clone();
        for consequent in &element.consequents {
            let partial = Partial::new(bindings.to_vec(), consequent);
            let flow = self.join(partial, Test::Holds, &mut |world, bindings, failed| {
                let Some(literal) = failed else {
                    world.mention(consequent, bindings, &mut member);
                    return STOP;
                };
                culprits.extend(signed(literal).map(|(_, atom)| world.fill_atom(atom, bindings)));
                GO_ON
            })?;
            if flow.is_break() {
                tally.members.push(member);
                return Ok(());
            }
        }
        tally.counterexample.get_or_insert(culprits);
        Ok(())
    }

    fn mention(&mut self, literals: &[Literal], bindings: &[Term], member: &mut Member) {
        for (sign, atom) in literals.iter().filter_map(signed) {
            let atom = self.fill_atom(atom, bindings);
            member.atoms.push(atom);
            member.needs.extend((sign == Sign::Plain).then_some(atom));
        }
    }

    fn aggregate<'m>(
        &mut self,
        function: Function,
        members: impl IntoIterator<Item = &'m Member>,
    ) -> Total {
        let tuples: HashSet<&Tuple> = members.into_iter().map(|member| &member.tuple).collect();
        let terms = &*self.terms;
        let firsts = tuples.iter().filter_map(|tuple| tuple.first().copied());
        let weights = firsts.clone().filter_map(|first| terms.as_number(first)).map(i64::from);
        let total = match function {
            Function::Count => tuples.len() as i64,
            Function::Sum => weights.sum(),
            Function::SumPlus => weights.filter(|&weight| weight > 0).sum(),
            Function::Min => {
                let least = firsts.min_by(|&a, &b| terms.compare(a, b));
                return Total::Term(least.unwrap_or(Term::SUPREMUM));
            }
            Function::Max => {
                let greatest = firsts.max_by(|&a, &b| terms.compare(a, b));
                return Total::Term(greatest.unwrap_or(Term::INFIMUM));
            }
        };
        i32::try_from(total)
            .map_or(Total::Large(total), |total| Total::Term(self.terms.number(total)))
    }
}
