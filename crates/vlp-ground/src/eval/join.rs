//! Runs a plan: backtracks through its steps, and calls back for each way to satisfy them all.

use vlp_ir::{Sign, Term, hash_terms};
use vlp_rules::pattern::{Fault, Operation, Pattern, Tuple, Var};
use vlp_rules::rule::AtomPattern;

use super::plan::{Column, Plan, Scan, Scope, Source, Step, Window};
use super::{Evaluator, Outcome, Pass, Residue};
use crate::relation::END;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Continue,
    /// Other ways to derive the same head would add nothing.
    HeadDone,
}

pub type Found<'f, 'a, 'c> = &'f mut dyn FnMut(&mut Evaluator<'a, 'c>) -> Outcome<Flow>;

/// The steps of `plan` from `at` on, and what follows them.
pub struct Rest<'p, 'a, 'c> {
    pub plan: &'p Plan<'a>,
    pub at: usize,
    pub found: Found<'p, 'a, 'c>,
}

impl<'a, 'c> Evaluator<'a, 'c> {
    pub(super) fn join(&mut self, plan: &Plan<'a>, found: Found<'_, 'a, 'c>) -> Outcome<()> {
        self.proceed(&mut Rest { plan, at: 0, found }).map(|_| ())
    }

    #[inline]
    pub(super) fn proceed(&mut self, rest: &mut Rest<'_, 'a, 'c>) -> Outcome<Flow> {
        let Some(step) = rest.plan.steps.get(rest.at) else { return (rest.found)(self) };
        rest.at += 1;
        let flow = if rest.at.is_multiple_of(32) {
            // A body can be as long as the input.
            stacker::maybe_grow(16 << 20, 64 << 20, || self.run_step(step, rest))
        } else {
            self.run_step(step, rest)
        };
        rest.at -= 1;
        flow
    }

    /// Goes on from a step that has several matches, and says whether to give up the others.
    #[inline]
    pub(super) fn branch(
        &mut self,
        residue: Option<Residue<'a>>,
        rest: &mut Rest<'_, 'a, 'c>,
    ) -> Outcome<bool> {
        Ok(self.with(residue, rest)? == Flow::HeadDone && rest.at > rest.plan.head_bound)
    }

    #[inline]
    pub(super) fn with(
        &mut self,
        residue: Option<Residue<'a>>,
        rest: &mut Rest<'_, 'a, 'c>,
    ) -> Outcome<Flow> {
        let Some(residue) = residue else { return self.proceed(rest) };
        self.trail.push(residue);
        let flow = self.proceed(rest);
        self.trail.pop();
        flow
    }

    fn run_step(&mut self, step: &Step<'a>, rest: &mut Rest<'_, 'a, 'c>) -> Outcome<Flow> {
        let residue = match *step {
            Step::Scan(ref scan) => return self.scan(scan, rest),
            Step::Range { parts, binds } => return self.range(parts, binds, rest),
            Step::Nested(ref plan) => return self.nested(plan, rest),
            Step::Lookup(ref source) => self.lookup(source),
            Step::Not { atom, slot, scope } => self.not(atom, slot, scope)?.map(Some),
            Step::NotNot { atom, slot } => self.not_not(atom, slot)?,
            Step::Ask(sign, atom) => self.eval_atom(atom)?.map(|atom| {
                Some(match sign {
                    Sign::Plain => Residue::Positive(atom),
                    Sign::Not => Residue::Negative(atom),
                    Sign::NotNot => Residue::Formula(self.signed(sign, atom)),
                })
            }),
            Step::Test(op, left, right) => {
                let sides = self.eval(left)?.zip(self.eval(right)?);
                sides.is_some_and(|(a, b)| op.holds(self.cx.terms.compare(a, b))).then_some(None)
            }
            Step::Assign { target, value, ref binds } => self
                .eval(value)?
                .is_some_and(|value| self.assign(target, value, binds))
                .then_some(None),
            Step::Written(name) => self
                .eval(name)?
                .is_some_and(|name| !self.cx.terms.is_internal(name))
                .then_some(None),
            Step::Fail => None,
            Step::TooLarge => self.fault(Fault::TooLarge).map(|()| None)?,
        };
        residue.map_or(Ok(Flow::Continue), |residue| self.with(residue, rest))
    }

    pub(super) fn assign(&mut self, target: &Pattern, value: Term, binds: &[Var]) -> bool {
        binds.iter().for_each(|&var| self.bindings[var] = Term::NONE);
        target.matches(value, &mut self.bindings, self.cx.terms, self.cx.limits)
    }

    #[inline]
    fn rows(&self, source: &Source<'a>) -> std::ops::Range<u32> {
        match source.window {
            Window::Old => 0..self.delta,
            Window::New => self.delta..self.tables[source.slot].done,
            Window::All => 0..self.tables[source.slot].done,
        }
    }

    #[inline]
    fn residue(&self, source: &Source<'a>, row: u32) -> Option<Residue<'a>> {
        let slot = source.slot;
        match source.keeps? {
            _ if !self.tables[slot].relation().is_fact(row) => Some(Residue::Open { slot, row }),
            Scope::Named => Some(Residue::Settled { slot, row }),
            Scope::Plain => None,
        }
    }

    /// None if the atom cannot hold.
    fn lookup(&mut self, source: &Source<'a>) -> Option<Option<Residue<'a>>> {
        let mut tuple = Tuple::new();
        for arg in &source.atom.args {
            tuple.push(arg.find(&self.bindings, self.cx.terms)?);
        }
        let row = self.tables[source.slot].relation().find(&tuple)?;
        self.rows(source).contains(&row).then(|| self.residue(source, row))
    }

    fn scan(&mut self, scan: &Scan<'a>, rest: &mut Rest<'_, 'a, 'c>) -> Outcome<Flow> {
        let rows = self.rows(&scan.source);
        if scan.key.is_empty() {
            for row in rows {
                if self.visit(scan, row, rest)? {
                    return Ok(Flow::HeadDone);
                }
            }
            return Ok(Flow::Continue);
        }
        let key = scan
            .key
            .iter()
            .map(|part| part.find(&self.bindings, self.cx.terms).unwrap_or(Term::NONE));
        let hash = hash_terms(0, key);
        for layer in 0..scan.complete.len() + usize::from(scan.growing.is_some()) {
            let mut previous = None;
            loop {
                let index = match scan.complete.get(layer) {
                    Some(index) => &**index,
                    None => &self.tables[scan.source.slot].indexes[scan.growing.unwrap_or(0)],
                };
                let row = previous.map_or_else(|| index.first(hash), |row| index.next(row));
                if row == END || row < rows.start {
                    break;
                }
                if row < rows.end && self.visit(scan, row, rest)? {
                    return Ok(Flow::HeadDone);
                }
                previous = Some(row);
            }
        }
        Ok(Flow::Continue)
    }

    #[inline(always)]
    fn visit(&mut self, scan: &Scan<'a>, row: u32, rest: &mut Rest<'_, 'a, 'c>) -> Outcome<bool> {
        self.tick()?;
        let bindings = &mut self.bindings[..];
        scan.nested_vars.iter().for_each(|&var| bindings[var] = Term::NONE);
        for (column, &term) in
            scan.columns.iter().zip(self.tables[scan.source.slot].relation().row(row))
        {
            let fits = match *column {
                Column::Bind(var) => {
                    bindings[var] = term;
                    true
                }
                Column::Same(var) => bindings[var] == term,
                Column::Is(ground) => ground == term,
                Column::Match(pattern) => {
                    pattern.matches(term, bindings, self.cx.terms, self.cx.limits)
                }
            };
            if !fits {
                return Ok(false);
            }
        }
        self.branch(self.residue(&scan.source, row), rest)
    }

    fn range(
        &mut self,
        parts: &[Pattern; 3],
        binds: Option<Var>,
        rest: &mut Rest<'_, 'a, 'c>,
    ) -> Outcome<Flow> {
        let Some((from, to)) = self.eval(&parts[1])?.zip(self.eval(&parts[2])?) else {
            return Ok(Flow::Continue);
        };
        let Some((low, high)) = self.cx.terms.as_number(from).zip(self.cx.terms.as_number(to))
        else {
            return self
                .fault(Fault::Undefined(Operation::Interval(from, to)))
                .map(|()| Flow::Continue);
        };
        let Some(var) = binds else {
            let value = self.eval(&parts[0])?.and_then(|value| self.cx.terms.as_number(value));
            let is_inside = value.is_some_and(|value| (low..=high).contains(&value));
            return if is_inside { self.proceed(rest) } else { Ok(Flow::Continue) };
        };
        if usize::try_from(i64::from(high) - i64::from(low))
            .is_ok_and(|len| len > self.cx.limits.ground_size)
        {
            self.fault(Fault::TooLarge)?;
        }
        for value in low..=high {
            self.tick()?;
            self.bindings[var] = self.cx.terms.number(value);
            if self.branch(None, rest)? {
                return Ok(Flow::HeadDone);
            }
        }
        Ok(Flow::Continue)
    }

    /// What is known of an atom that the join does not range over. None if it is undefined.
    fn status(&mut self, atom: &AtomPattern, slot: usize) -> Outcome<Option<Status>> {
        let mut tuple = Tuple::new();
        if !self.eval_into(&atom.args, &mut tuple)? {
            return Ok(None);
        }
        let (relation, is_local) = (self.tables[slot].relation(), slot < self.locals);
        let row = if is_local && !relation.has_facts() { None } else { relation.find(&tuple) };
        Ok(Some(match row {
            Some(row) if relation.is_fact(row) => Status::Fact,
            None if !is_local => Status::Impossible,
            _ => Status::Open(self.cx.terms.atom(atom.predicate, &tuple)),
        }))
    }

    fn not(
        &mut self,
        atom: &'a AtomPattern,
        slot: usize,
        scope: Scope,
    ) -> Outcome<Option<Residue<'a>>> {
        Ok(match self.status(atom, slot)? {
            Some(Status::Impossible) => Some(Residue::Impossible(atom)),
            Some(Status::Open(atom)) => Some(Residue::Negative(atom)),
            Some(Status::Fact) if scope == Scope::Named && self.pass == Pass::Record => {
                self.eval_atom(atom)?.map(Residue::Defeated)
            }
            Some(Status::Fact) | None => None,
        })
    }

    fn not_not(&mut self, atom: &AtomPattern, slot: usize) -> Outcome<Option<Option<Residue<'a>>>> {
        Ok(match self.status(atom, slot)? {
            Some(Status::Fact) => Some(None),
            Some(Status::Open(atom)) => {
                Some(Some(Residue::Formula(self.signed(Sign::NotNot, atom))))
            }
            Some(Status::Impossible) | None => None,
        })
    }
}

enum Status {
    Fact,
    Open(Term),
    Impossible,
}
