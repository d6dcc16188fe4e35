//! Evaluates the literals that have variables of their own.

use std::rc::Rc;

use vlp_ir::Term;
use vlp_rules::pattern::{Fault, Tuple};
use vlp_rules::rule::{Element, Guard, NestedKind};

use super::aggregate::Summary;
use super::formula::{FALSE, OPEN, TRUE};
use super::join::{Flow, Rest};
use super::plan::{NestedPlan, Plan, Scope};
use super::{Evaluator, Outcome, Pass, Residue};

/// The elements of a nested literal, for one binding of its outer variables.
pub(super) enum Collected {
    Aggregate(Summary),
    Formula(Term),
    /// In a named rule, what stands for plain literals waits and defeats as they would.
    Literals(Vec<Residue<'static>>),
}

/// Collecting and sorting an element takes about as long as so many matches.
const ELEMENT_WORK: usize = 4;

/// Takes the tuple and the condition of an instance of an element.
type Each<'e, 'a, 'c> = &'e mut dyn FnMut(&mut Evaluator<'a, 'c>, &[Term], Term) -> Outcome<()>;

impl<'a, 'c> Evaluator<'a, 'c> {
    pub(super) fn nested(
        &mut self,
        plan: &NestedPlan<'a>,
        rest: &mut Rest<'_, 'a, 'c>,
    ) -> Outcome<Flow> {
        if self.pass == Pass::Assume && plan.is_recursive && plan.assigns.is_none() {
            return self.with_formula(OPEN, rest);
        }
        match (&*self.collected(plan)?, &plan.nested.kind) {
            (Collected::Formula(formula), _) => self.with_formula(*formula, rest),
            (Collected::Literals(literals), _) => {
                let before = self.trail.len();
                self.trail.extend(literals);
                let flow = self.proceed(rest);
                self.trail.truncate(before);
                flow
            }
            (Collected::Aggregate(summary), NestedKind::Aggregate { sign, guards, .. }) => {
                let Some((target, binds)) = &plan.assigns else {
                    let Some(formula) = self.guards(summary, guards, plan.is_recursive)? else {
                        return Ok(Flow::Continue);
                    };
                    let formula = self.signed(*sign, formula);
                    return self.with_formula(formula, rest);
                };
                for value in self.values(summary)? {
                    self.spend(ELEMENT_WORK)?;
                    if self.assign(target, value, binds)
                        && let Some(formula) = self.guards(summary, guards, plan.is_recursive)?
                        && formula != FALSE
                        && self
                            .branch((formula != TRUE).then_some(Residue::Formula(formula)), rest)?
                    {
                        return Ok(Flow::HeadDone);
                    }
                }
                Ok(Flow::Continue)
            }
            _ => Ok(Flow::Continue),
        }
    }

    /// None if a bound is undefined.
    pub(super) fn guards(
        &mut self,
        summary: &Summary,
        guards: &[Guard],
        is_recursive: bool,
    ) -> Outcome<Option<Term>> {
        let mut parts = Tuple::new();
        for (op, bound) in guards {
            let Some(bound) = self.eval(bound)? else { return Ok(None) };
            parts.push(self.guard(summary, *op, bound, is_recursive));
        }
        Ok(Some(self.all(parts)))
    }

    /// Calls `each` with the tuple and the condition of every instance of the element.
    pub(super) fn instantiate(
        &mut self,
        element: &Element,
        plan: &Plan<'a>,
        each: Each<'_, 'a, 'c>,
    ) -> Outcome<()> {
        let (from, mut count) = (self.trail.len(), 0);
        self.join(plan, &mut |this| {
            count += 1;
            this.spend(ELEMENT_WORK)?;
            if count > this.cx.limits.ground_size {
                this.fault(Fault::TooLarge)?;
            }
            let mut tuple = Tuple::new();
            if this.eval_into(&element.tuple, &mut tuple)? {
                let condition = this.condition(from);
                each(this, &tuple, condition)?;
            }
            Ok(Flow::Continue)
        })
    }

    fn with_formula(&mut self, formula: Term, rest: &mut Rest<'_, 'a, 'c>) -> Outcome<Flow> {
        match formula {
            FALSE => Ok(Flow::Continue),
            TRUE => self.proceed(rest),
            _ => self.with(Some(Residue::Formula(formula)), rest),
        }
    }

    fn collected(&mut self, plan: &NestedPlan<'a>) -> Outcome<Rc<Collected>> {
        if !plan.is_shared {
            return self.collect(plan).map(Rc::new);
        }
        let outer = plan.nested.outer.iter().map(|&var| self.bindings[var]).collect();
        let key = (std::ptr::from_ref(plan.nested), outer);
        if let Some(known) = self.collected.get(&key) {
            return Ok(known.clone());
        }
        let collected = Rc::new(self.collect(plan)?);
        self.collected.insert(key, collected.clone());
        Ok(collected)
    }

    fn collect(&mut self, plan: &NestedPlan<'a>) -> Outcome<Collected> {
        let mut each = |each: Each<'_, 'a, 'c>| {
            let mut elements = plan.nested.elements.iter().zip(&plan.elements);
            elements.try_for_each(|(element, (condition, _))| {
                self.instantiate(element, condition, each)
            })
        };
        Ok(match plan.nested.kind {
            NestedKind::Aggregate { function, .. } => {
                let mut entries = Vec::new();
                each(&mut |this, tuple, condition| {
                    entries.extend(this.entry(function, tuple, condition)?);
                    Ok(())
                })?;
                Collected::Aggregate(self.summarise(function, entries)?)
            }
            NestedKind::Conditional => self.conditional(plan)?,
            NestedKind::NoneOf => {
                let mut atoms = Vec::new();
                each(&mut |_, atom, condition| {
                    atoms.push((atom[0], condition == TRUE));
                    Ok(())
                })?;
                if plan.scope == Scope::Named {
                    let residue = |(atom, is_fact)| {
                        if is_fact { Residue::Defeated(atom) } else { Residue::Negative(atom) }
                    };
                    return Ok(Collected::Literals(atoms.into_iter().map(residue).collect()));
                }
                let some = self.any(
                    atoms.into_iter().map(|(atom, is_fact)| if is_fact { TRUE } else { atom }),
                );
                Collected::Formula(self.negate(some))
            }
        })
    }

    fn conditional(&mut self, plan: &NestedPlan<'a>) -> Outcome<Collected> {
        let (mut implications, mut literals) = (Vec::new(), Vec::new());
        for (element, (condition, consequents)) in plan.nested.elements.iter().zip(&plan.elements) {
            self.instantiate(element, condition, &mut |this, _, condition| {
                let (from, mut ways, mut last) = (this.trail.len(), Tuple::new(), None);
                for consequent in consequents {
                    this.join(consequent, &mut |this| {
                        ways.push(this.condition(from));
                        last = this.sole_literal(from);
                        Ok(Flow::Continue)
                    })?;
                }
                if plan.scope == Scope::Named
                    && condition == TRUE
                    && ways.len() == 1
                    && last.is_some()
                {
                    literals.extend(last);
                    return Ok(());
                }
                let (consequent, excused) = (this.any(ways), this.negate(condition));
                let mut implication = this.any([consequent, excused]);
                if plan.is_recursive && condition != TRUE && consequent != FALSE {
                    implication = this.convex(implication, &[consequent], &[condition]);
                }
                implications.push(implication);
                Ok(())
            })?;
        }
        let rest = self.all(implications);
        if rest == FALSE || literals.is_empty() {
            return Ok(Collected::Formula(rest));
        }
        literals.extend((rest != TRUE).then_some(Residue::Formula(rest)));
        Ok(Collected::Literals(literals))
    }

    /// What the trail has gained since it had length `from`, if that is one open literal.
    fn sole_literal(&mut self, from: usize) -> Option<Residue<'static>> {
        match self.trail[from..] {
            [Residue::Open { slot, row }] => Some(Residue::Positive(self.atom_at(slot, row))),
            [Residue::Positive(atom)] => Some(Residue::Positive(atom)),
            [Residue::Negative(atom)] => Some(Residue::Negative(atom)),
            _ => None,
        }
    }
}
