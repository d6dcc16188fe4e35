//! A rule with values for its variables.

use vlp_ground::probe::{Body, Interpretation, Outcome, Probe, Verdict};
use vlp_ir::{HeadKind, RuleId, Sign, SourceId, Term};
use vlp_rules::rule::{Head, Literal, Nested, NestedKind, Rule};

use super::heads::HeadAtom;
use super::obstacle::Obstacle;
use super::truth::{NamedHead, World};
use crate::error::Result;

/// If it has an obstacle, some variables may have no value, and its body is not listed.
pub struct Instance<'a> {
    pub source: SourceId,
    pub bindings: Vec<Term>,
    pub name: Option<Term>,
    /// The head atom that it was looked up for.
    pub head: Option<Term>,
    pub prerequisites: Vec<Term>,
    /// For `not p(_)`, an atom that matches if one holds, and otherwise the pattern.
    pub defeaters: Vec<Term>,
    /// The atoms under `not not`.
    pub assumptions: Vec<Term>,
    /// The aggregates and conditional literals.
    pub conditions: Vec<Verdict<'a>>,
    pub obstacle: Option<Obstacle<'a>>,
}

impl<'a> Instance<'a> {
    /// The instance at a match or a dead end of the rule's body and the condition of `head`.
    pub(super) fn new(
        world: &mut World<'a>,
        source: SourceId,
        head: Option<HeadAtom<'a>>,
        Outcome { bindings, failed }: Outcome<'a>,
    ) -> Result<Self> {
        let rule = &*world.source(source).rule;
        let mut instance = Self {
            source,
            name: rule.name.as_ref().map(|name| world.fill(name, &bindings)),
            head: head.map(|head| world.fill_atom(head.atom, &bindings)),
            bindings,
            prerequisites: Vec::new(),
            defeaters: Vec::new(),
            assumptions: Vec::new(),
            conditions: Vec::new(),
            obstacle: None,
        };
        if let Some(failed) = failed {
            instance.obstacle = Some(Obstacle::new(world, rule, failed, &mut instance.bindings)?);
            return Ok(instance);
        }
        let condition = head.map_or(&[][..], |head| head.condition);
        for literal in rule.body.iter().chain(condition) {
            if let Literal::Nested(nested) = literal {
                instance.add_nested(world, nested)?;
            } else if let Some((sign, atom)) = literal.signed_atom() {
                let atom = world.fill_atom(atom, &instance.bindings);
                match sign {
                    Sign::Plain => instance.prerequisites.push(atom),
                    Sign::Not => instance.defeaters.push(atom),
                    Sign::NotNot => instance.assumptions.push(atom),
                }
            }
        }
        Ok(instance)
    }

    /// The ground rule, if the strategy holds this instance back.
    pub fn withheld_as(&self, world: &World<'_>) -> Option<RuleId> {
        let key = NamedHead { source: self.source, name: self.name?, head: self.head? };
        world.withheld.get(&key).copied()
    }

    /// Those of the defeaters that hold.
    pub fn derived_defeaters(&self, world: &mut World<'_>) -> Result<Vec<Term>> {
        let mut derived = Vec::new();
        for &defeater in &self.defeaters {
            if world.holds(defeater)? {
                derived.push(defeater);
            }
        }
        Ok(derived)
    }

    /// The atoms that its conditions count.
    pub fn counted_atoms(&self) -> impl Iterator<Item = Term> {
        let members = self.conditions.iter().flat_map(|condition| &condition.tally.members);
        members.flat_map(|member| member.needs.iter().copied())
    }

    /// The conditions through which deriving `head` could go round in a circle.
    pub fn recursive_conditions(&self, world: &World<'_>, head: Term) -> Vec<&Verdict<'a>> {
        self.conditions.iter().filter(|condition| is_recursive(world, condition, head)).collect()
    }

    /// Whether the head is a disjunction, and another of its atoms holds.
    pub fn has_other_disjunct(&self, world: &mut World<'a>) -> Result<bool> {
        match &world.source(self.source).rule.head {
            Head::Group(group) if group.kind == HeadKind::Disjunction => {
                Ok(!self.others_in_head(world)?.is_empty())
            }
            _ => Ok(false),
        }
    }

    /// The other atoms of a choice or disjunction that hold.
    pub fn others_in_head(&self, world: &mut World<'a>) -> Result<Vec<Term>> {
        let rule = &*world.source(self.source).rule;
        let outer = global_values(rule, &self.bindings);
        let mut others = Vec::new();
        for (pattern, condition) in rule.head.conditional_atoms() {
            let mut probe = Probe::new(Body::new(condition, outer.clone()), world);
            while let Some(bindings) = probe.next_match(world)? {
                let atom = world.fill_atom(pattern, &bindings);
                if Some(atom) != self.head && world.holds(atom)? {
                    others.push(atom);
                }
            }
        }
        Ok(others)
    }

    fn add_nested(&mut self, world: &mut World<'a>, nested: &'a Nested) -> Result<()> {
        if nested.outer.iter().any(|&var| self.bindings[var] == Term::NONE) {
            return Ok(());
        }
        let verdict = Verdict::new(nested, &mut self.bindings.clone(), world)?;
        if nested.kind != NestedKind::NoneOf {
            self.conditions.push(verdict);
        } else if let Some(member) = verdict.tally.members.first() {
            self.defeaters.extend(&member.needs);
        } else {
            for pattern in nested.elements.iter().flat_map(|element| &element.tuple) {
                self.defeaters.push(world.fill(pattern, &self.bindings));
            }
        }
        Ok(())
    }
}

/// Whether deriving `head` through this condition could go round in a circle.
pub fn is_recursive(world: &World<'_>, condition: &Verdict<'_>, head: Term) -> bool {
    let Some((head, _)) = world.terms.as_atom(head) else { return false };
    let mut is_recursive = false;
    for element in &condition.nested.elements {
        element.each_literal(&mut |literal| {
            if let Some((Sign::Plain, atom)) = literal.signed_atom() {
                is_recursive |= world.are_recursive(head, atom.predicate);
            }
        });
    }
    is_recursive
}

/// The bindings without those of the variables that are local to an element.
pub(super) fn global_values(rule: &Rule, bindings: &[Term]) -> Vec<Term> {
    let values = rule.global_vars().into_iter().zip(bindings);
    values.map(|(is_global, &value)| if is_global { value } else { Term::NONE }).collect()
}
