//! Derives the head of a rule instance whose body has been matched, and records the instance.
//!
//! Only an unnamed normal rule makes a fact: when a named rule's head is derived matters to the
//! order, even if it holds in every answer set.

use vlp_ir::{Function, HeadKind, Predicate, Sign, Term};
use vlp_rules::pattern::{Fault, Operation, Tuple};
use vlp_rules::rule::{AtomPattern, Group, Head, Literal, Rule};

use crate::aggregate::{Entry, Summary};
use crate::budget::Outcome;
use crate::formula::TRUE;
use crate::instances::{Instance, Instances};
use crate::join::{Flow, Join, Pass};
use crate::plan::RulePlan;
use crate::tables::TableId;
use crate::trail::GroundLiteral;

/// Takes the matches of one rule.
pub struct Emitter<'e, 'a> {
    pub plan: &'e RulePlan<'a>,
    /// The rule's place in its component.
    pub number: u32,
    pub instances: &'e mut Instances,
}

/// An instance of an element of a choice or a disjunction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HeadAtom {
    atom: Term,
    condition: Term,
    table: usize,
}

/// The instances of all elements of a head.
#[derive(Default)]
struct GroundGroup {
    atoms: Vec<HeadAtom>,
    /// What the bounds count.
    entries: Vec<Entry>,
    /// A disjunct without a condition is undefined, which drops the whole instance.
    is_undefined: bool,
}

impl<'a> Emitter<'_, 'a> {
    pub fn emit(&mut self, join: &mut Join<'a>) -> Outcome<Flow> {
        let mut name = None;
        if let Some(pattern) = &self.plan.rule.name {
            name = join.valuation.eval(pattern)?;
            if name.is_none() {
                return Ok(Flow::Continue);
            }
        }
        match &self.plan.rule.head {
            Head::Atom(atom) => return self.normal(atom, name, join),
            Head::Constraint => self.record(name, &[], None, join)?,
            Head::Group(group) => self.group(group, name, join)?,
        }
        Ok(Flow::Continue)
    }

    #[inline]
    fn normal(
        &mut self,
        atom: &AtomPattern,
        name: Option<Term>,
        join: &mut Join<'a>,
    ) -> Outcome<Flow> {
        let Join { tables, valuation, trail, pass, .. } = join;
        let (table, mut tuple) = (self.plan.head_tables[0], Tuple::new());
        if !valuation.eval_into(&atom.args, &mut tuple)? {
            return Ok(Flow::HeadDone);
        }
        if atom.predicate == Predicate::COST
            && let Some(&other) =
                tuple[..2].iter().find(|&&term| valuation.terms.as_number(term).is_none())
        {
            valuation.budget.fault(Fault::Undefined(Operation::Weight(other)))?;
            return Ok(Flow::HeadDone);
        }
        if name.is_none() {
            let wants_only_heads = matches!(pass, Pass::Heads | Pass::Overestimate);
            if trail.is_certain() && !wants_only_heads {
                tables.add_fact(table, &tuple, &mut valuation.budget)?;
                return Ok(Flow::HeadDone);
            }
            let is_fact = tables.add_open(table, &tuple, &mut valuation.budget)?;
            if is_fact || wants_only_heads {
                return Ok(Flow::HeadDone);
            }
        } else if !trail.is_defeated() {
            tables.add_open(table, &tuple, &mut valuation.budget)?;
        }
        let head = valuation.terms.atom(atom.predicate, &tuple);
        self.record(name, &[head], None, join)?;
        Ok(Flow::Continue)
    }

    fn group(&mut self, group: &Group, name: Option<Term>, join: &mut Join<'a>) -> Outcome<()> {
        let GroundGroup { mut atoms, entries, is_undefined } = self.instantiate(group, join)?;
        let summary = Summary::new(group.function, entries, &mut join.formulas())?;
        let bounds = join.guards(&summary, &group.guards, false)?;
        let (Some(bounds), false) = (bounds, is_undefined) else { return Ok(()) };
        let is_defeated = join.trail.is_defeated();
        let mut head = Vec::with_capacity(atoms.len());
        atoms.sort_unstable();
        // Disjuncts stay apart, so that linking sees each condition that might be recursive.
        let is_choice = group.kind == HeadKind::Choice;
        for ways in atoms.chunk_by(|a, b| a == b || is_choice && a.atom == b.atom) {
            let HeadAtom { atom, table, .. } = ways[0];
            if !is_defeated {
                let args = Tuple::from_slice(join.valuation.terms.args(atom));
                join.tables.add_open(TableId(table), &args, &mut join.valuation.budget)?;
            }
            let formulas = &mut join.formulas();
            head.push(match formulas.any(ways.iter().map(|way| way.condition)) {
                TRUE => atom,
                condition => formulas.connect(Term::IF, &[atom, condition]),
            });
        }
        self.record(name, &head, (bounds != TRUE).then_some(bounds), join)
    }

    fn instantiate(&self, group: &Group, join: &mut Join<'a>) -> Outcome<GroundGroup> {
        let mut ground = GroundGroup::default();
        let is_counted = !group.guards.is_empty() || group.function != Function::Count;
        for (at, (pattern, element)) in group.elements.iter().enumerate() {
            let table = self.plan.head_tables[at].0;
            join.each_instance(&self.plan.elements[at], &mut |join, tuple, condition| {
                let mut atom = None;
                if let Some(pattern) = pattern {
                    atom = join.valuation.eval_atom(pattern)?;
                    if atom.is_none() {
                        ground.is_undefined |=
                            group.kind != HeadKind::Choice && element.condition.is_empty();
                        return Ok(());
                    }
                }
                if is_counted {
                    let formulas = &mut join.formulas();
                    let counts = formulas.all(atom.into_iter().chain([condition]));
                    // As in clingo, an element without a weight loses its atom too.
                    let Some(entry) = Entry::new(group.function, tuple, counts, formulas)? else {
                        return Ok(());
                    };
                    ground.entries.push(entry);
                }
                if let Some(atom) = atom {
                    ground.atoms.push(HeadAtom { atom, condition, table });
                }
                Ok(())
            })?;
        }
        Ok(ground)
    }

    fn record(
        &mut self,
        name: Option<Term>,
        head: &[Term],
        bounds: Option<Term>,
        join: &mut Join<'a>,
    ) -> Outcome<()> {
        let Join { tables, valuation, trail, pass: Pass::Record, .. } = join else { return Ok(()) };
        let [mut facts, mut prerequisites, mut defeaters, mut formulas] =
            [const { Tuple::new_const() }; 4];
        for &literal in &trail.literals {
            match literal {
                GroundLiteral::FactRow(table, row) => {
                    facts.push(tables.atom(table, row, valuation.terms))
                }
                GroundLiteral::OpenRow(table, row) => {
                    prerequisites.push(tables.atom(table, row, valuation.terms))
                }
                GroundLiteral::Positive(atom) => prerequisites.push(atom),
                GroundLiteral::Underivable(atom) => defeaters.extend(valuation.eval_atom(atom)?),
                GroundLiteral::Negative(atom) | GroundLiteral::Defeated(atom) => {
                    defeaters.push(atom)
                }
                GroundLiteral::Formula(formula) => formulas.push(formula),
            }
        }
        let rule = self.plan.rule;
        self.instances.push(Instance {
            rule: self.number,
            name,
            bounds,
            head,
            facts: &facts,
            prerequisites: &prerequisites,
            defeaters: &defeaters,
            formulas: &formulas,
            bindings: if hides_values(rule) { &valuation.values[..rule.vars.len()] } else { &[] },
        });
        // A long rule takes the memory of several short ones.
        let size = ((head.len() + trail.literals.len()) / 4).max(1);
        self.instances.size += size;
        if self.plan.drops_variables {
            valuation.budget.doubtful_size += size;
        }
        valuation.budget.grow(size)
    }
}

/// Whether the rule has parts that become formulas, from which no values can be read back.
fn hides_values(rule: &Rule) -> bool {
    let becomes_formula = |literal: &Literal| {
        matches!(literal, Literal::Nested(_) | Literal::NotNot(_) | Literal::Ask(Sign::NotNot, _))
    };
    matches!(rule.head, Head::Group(_)) || rule.body.iter().any(becomes_formula)
}
