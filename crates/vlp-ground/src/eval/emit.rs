//! Records a rule instance whose body has been matched.
//!
//! Only an unnamed normal rule makes a fact: when a named rule's head is derived matters to the
//! order, even if it holds in every answer set.

use vlp_ir::{Function, HeadKind, Predicate, Sign, Term};
use vlp_rules::pattern::{Fault, Operation, Tuple};
use vlp_rules::rule::{AtomPattern, Group, Head, Literal, Rule};

use super::formula::TRUE;
use super::join::Flow;
use super::plan::RulePlan;
use super::{Evaluator, Instance, Outcome, Pass, Residue};

impl<'a> Evaluator<'a, '_> {
    pub(super) fn emit(&mut self, plan: &RulePlan<'a>) -> Outcome<Flow> {
        let name = match &plan.rule.name {
            Some(name) => match self.eval(name)? {
                None => return Ok(Flow::Continue),
                name => name,
            },
            None => None,
        };
        match &plan.rule.head {
            Head::Atom(atom) => self.emit_normal(atom, plan, name),
            Head::Constraint => self.record(plan.rule, name, &[], None).map(|()| Flow::Continue),
            Head::Group(group) => self.emit_group(group, plan, name).map(|()| Flow::Continue),
        }
    }

    fn is_defeated(&self) -> bool {
        self.trail.iter().any(|residue| matches!(residue, Residue::Defeated(_)))
    }

    #[inline]
    fn emit_normal(
        &mut self,
        atom: &AtomPattern,
        plan: &RulePlan<'a>,
        name: Option<Term>,
    ) -> Outcome<Flow> {
        let slot = plan.head_slots[0];
        let mut tuple = Tuple::new();
        if !self.eval_into(&atom.args, &mut tuple)? {
            return Ok(Flow::HeadDone);
        }
        if atom.predicate == Predicate::COST
            && let Some(&other) =
                tuple[..2].iter().find(|&&term| self.cx.terms.as_number(term).is_none())
        {
            return self.fault(Fault::Undefined(Operation::Weight(other))).map(|()| Flow::HeadDone);
        }
        if name.is_none() {
            let is_certain =
                self.trail.iter().all(|residue| matches!(residue, Residue::Impossible(_)));
            let is_explored = matches!(self.pass, Pass::Explore | Pass::Assume);
            if is_certain && !is_explored {
                return self.add_fact(slot, &tuple).map(|()| Flow::HeadDone);
            } else if self.insert(slot, &tuple)? || is_explored {
                return Ok(Flow::HeadDone);
            }
        } else if !self.is_defeated() {
            self.insert(slot, &tuple)?;
        }
        let head = self.cx.terms.atom(atom.predicate, &tuple);
        self.record(plan.rule, name, &[head], None).map(|()| Flow::Continue)
    }

    fn emit_group(
        &mut self,
        group: &'a Group,
        plan: &RulePlan<'a>,
        name: Option<Term>,
    ) -> Outcome<()> {
        // Each head atom with its condition and its table.
        let mut atoms: Vec<(Term, Term, usize)> = Vec::new();
        let mut entries = Vec::new();
        let mut is_whole = true;
        for (((atom, element), steps), &slot) in
            group.elements.iter().zip(&plan.elements).zip(&plan.head_slots)
        {
            self.instantiate(element, steps, &mut |this, tuple, condition| {
                let atom = match atom.as_ref().map(|atom| this.eval_atom(atom)).transpose()? {
                    Some(None) => {
                        is_whole &= group.kind == HeadKind::Choice || !element.condition.is_empty();
                        return Ok(());
                    }
                    atom => atom.flatten(),
                };
                if !group.guards.is_empty() || group.function != Function::Count {
                    let counts = this.all(atom.into_iter().chain([condition]));
                    // As in clingo, an element without a weight loses its atom too.
                    let Some(entry) = this.entry(group.function, tuple, counts)? else {
                        return Ok(());
                    };
                    entries.push(entry);
                }
                atoms.extend(atom.map(|atom| (atom, condition, slot)));
                Ok(())
            })?;
        }
        let summary = self.summarise(group.function, entries)?;
        let Some(bounds) = self.guards(&summary, &group.guards, false)?.filter(|_| is_whole) else {
            return Ok(());
        };
        let is_defeated = self.is_defeated();
        let mut head = Vec::with_capacity(atoms.len());
        atoms.sort_unstable();
        // Disjuncts stay apart, so that linking sees each condition that might be recursive.
        for ways in atoms.chunk_by(|a, b| a == b || a.0 == b.0 && group.kind == HeadKind::Choice) {
            let (atom, _, slot) = ways[0];
            if !is_defeated {
                self.insert(slot, &Tuple::from_slice(self.cx.terms.args(atom)))?;
            }
            head.push(match self.any(ways.iter().map(|way| way.1)) {
                TRUE => atom,
                condition => self.connect(Term::IF, &[atom, condition]),
            });
        }
        self.record(plan.rule, name, &head, (bounds != TRUE).then_some(bounds))
    }

    fn record(
        &mut self,
        rule: &Rule,
        name: Option<Term>,
        head: &[Term],
        bounds: Option<Term>,
    ) -> Outcome<()> {
        if self.pass != Pass::Record {
            return Ok(());
        }
        let [mut settled, mut prerequisites, mut defeaters, mut formulas] =
            [const { Tuple::new_const() }; 4];
        for at in 0..self.trail.len() {
            match self.trail[at] {
                Residue::Settled { slot, row } => settled.push(self.atom_at(slot, row)),
                Residue::Open { slot, row } => prerequisites.push(self.atom_at(slot, row)),
                Residue::Positive(atom) => prerequisites.push(atom),
                Residue::Impossible(atom) => defeaters.extend(self.eval_atom(atom)?),
                Residue::Negative(atom) | Residue::Defeated(atom) => defeaters.push(atom),
                Residue::Formula(formula) => formulas.push(formula),
            }
        }
        self.instances.push(Instance {
            rule: self.rule.unwrap_or(0),
            name,
            bounds,
            head,
            settled: &settled,
            prerequisites: &prerequisites,
            defeaters: &defeaters,
            formulas: &formulas,
            bindings: if hides_values(rule) { &self.bindings[..rule.vars.len()] } else { &[] },
        });
        // A long rule takes the memory of several short ones.
        self.grow(((head.len() + self.trail.len()) / 4).max(1))
    }
}

/// Whether the rule has parts that become formulas, from which no values can be read back.
fn hides_values(rule: &Rule) -> bool {
    let becomes_formula = |literal: &Literal| {
        matches!(literal, Literal::Nested(_) | Literal::NotNot(_) | Literal::Ask(Sign::NotNot, _))
    };
    matches!(rule.head, Head::Group(_)) || rule.body.iter().any(becomes_formula)
}
