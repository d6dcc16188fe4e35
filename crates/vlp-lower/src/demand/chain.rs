//! One schema, or several laid end to end, as a path from one pattern of names to another.

use vlp_ir::{Predicate, Term, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Head, Literal, Rule};
use vlp_syntax::ast::{Binary, Comparison};

use super::body::{keep_usable, require};
use crate::builder::Builder;
use crate::statement::lift;

/// From lower names to higher ones, or back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Up,
    Down,
}

/// The order leads from `from` to `to` wherever the body and the conditions hold.
#[derive(Clone)]
pub struct Chain {
    pub from: Pattern,
    /// The name after `from`, if there are several steps.
    pub via: Option<Pattern>,
    pub to: Pattern,
    /// Positive atoms and comparisons.
    pub body: Vec<Literal>,
    pub conditions: Vec<Condition>,
    pub vars: usize,
}

/// Stands for what a rule demands beyond its positive atoms and comparisons.
#[derive(Clone)]
pub struct Condition {
    pub rule: usize,
    pub kind: ConditionKind,
    /// What the condition depends on.
    pub values: Vec<Pattern>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ConditionKind {
    /// `not`, an aggregate, or the turn of a named rule.
    Body,
    /// A choice or a disjunction takes this preference.
    Guess,
}

enum Unified {
    Clash,
    Agreed,
    Solved(Var, Pattern),
}

impl Direction {
    pub const BOTH: [Direction; 2] = [Direction::Up, Direction::Down];

    pub fn opposite(self) -> Self {
        match self {
            Direction::Up => Direction::Down,
            Direction::Down => Direction::Up,
        }
    }
}

impl Chain {
    pub fn new(from: Pattern, to: Pattern, body: Vec<Literal>, vars: usize) -> Self {
        Self { from, via: None, to, body, conditions: Vec::new(), vars }
    }

    pub fn reversed(&self) -> Self {
        Self { from: self.to.clone(), to: self.from.clone(), ..self.clone() }
    }

    /// This chain, followed by `next`. None if they certainly do not meet.
    pub(crate) fn then(&self, next: &Chain, builder: &mut Builder<'_>) -> Option<Chain> {
        if !self.to.may_unify(&next.from, builder.terms) {
            return None;
        }
        let mut next = next.clone();
        next.each_pattern_mut(&mut |pattern| shift(pattern, self.vars));
        let mut joined = Chain { to: next.to, vars: self.vars + next.vars, ..self.clone() };
        joined.via.get_or_insert_with(|| self.to.clone());
        joined.body.extend(next.body);
        joined.conditions.extend(next.conditions);
        let mut pending = vec![[self.to.clone(), next.from]];
        while let Some([left, right]) = pending.pop() {
            match joined.unify(left, right, &mut pending, builder.terms) {
                Unified::Clash => return None,
                Unified::Agreed => {}
                Unified::Solved(var, value) => {
                    for part in pending.iter_mut().flatten() {
                        part.substitute(var, &value);
                    }
                    joined.substitute(var, &value);
                }
            }
        }
        joined.simplify(builder).then_some(joined)
    }

    /// One step of unification. It adds the pairs that must agree too to `pending`.
    fn unify(
        &mut self,
        left: Pattern,
        right: Pattern,
        pending: &mut Vec<[Pattern; 2]>,
        terms: &Terms,
    ) -> Unified {
        if left == right {
            return Unified::Agreed;
        } else if !left.may_unify(&right, terms) {
            return Unified::Clash;
        }
        if let Some((name, negated, arity)) = left.functor(terms)
            && let Some(rights) = right.arguments(name, negated, arity, terms)
            && let Some(lefts) = left.arguments(name, negated, arity, terms)
        {
            pending.extend(lefts.into_iter().zip(rights).map(<[Pattern; 2]>::from));
            return Unified::Agreed;
        }
        if let Some((factor, left)) = split_factor(&left, terms)
            && let Some((other, right)) = split_factor(&right, terms)
            && factor == other
        {
            pending.push([left.clone(), right.clone()]);
            return Unified::Agreed;
        }
        for (target, value) in [(&right, &left), (&left, &right)] {
            if let Pattern::Var(var) = *target
                && !value.has_var(var)
            {
                self.keep_defined(value);
                return Unified::Solved(var, value.clone());
            }
        }
        if let Some((var, value)) = solve(&right, &left, &|_| true) {
            self.keep_defined(&left);
            return Unified::Solved(var, value);
        }
        // What is left is arithmetic, or a variable and a term around it.
        if !left.has_arithmetic() && !right.has_arithmetic() {
            return Unified::Clash;
        }
        self.body.push(Literal::equal(left, right));
        Unified::Agreed
    }

    /// Arithmetic holds only of integers, which must not be forgotten when it is substituted away.
    fn keep_defined(&mut self, value: &Pattern) {
        if value.has_arithmetic() {
            self.body.push(Literal::equal(value.clone(), value.clone()));
        }
    }

    /// Writes `(r(I) < r(J)) :- J = I+1` as `(r(I) < r(I+1))`.
    pub fn inline_equations(&mut self) {
        for at in (0..self.body.len()).rev() {
            let Literal::Compare(Comparison::Equal, left, right) = &self.body[at] else { continue };
            let definition =
                [(left, right), (right, left)].into_iter().find_map(|sides| match sides {
                    (&Pattern::Var(var), value) if !value.has_var(var) && !self.is_joined(var) => {
                        Some((var, value.clone()))
                    }
                    _ => None,
                });
            if let Some((var, value)) = definition {
                self.substitute(var, &value);
            }
        }
    }

    /// Whether an atom or an interval ranges over the variable.
    fn is_joined(&self, var: Var) -> bool {
        self.body.iter().any(|literal| match literal {
            Literal::Bind(atom) => atom.args.iter().any(|arg| arg.has_var(var)),
            Literal::Range(parts) => parts[0].has_var(var),
            _ => false,
        })
    }

    pub fn substitute(&mut self, var: Var, value: &Pattern) {
        self.each_pattern_mut(&mut |pattern| pattern.substitute(var, value));
    }

    /// Evaluates what is ground, and says whether the chain may have instances.
    pub(crate) fn simplify(&mut self, builder: &mut Builder<'_>) -> bool {
        let mut is_defined = true;
        self.each_pattern_mut(&mut |pattern| is_defined &= fold(pattern, builder));
        let terms = &*builder.terms;
        let is_false = |literal: &Literal| match literal {
            Literal::Compare(op, Pattern::Ground(left), Pattern::Ground(right)) => {
                !op.holds(terms.compare(*left, *right))
            }
            Literal::Compare(op, left, right) => left == right && !op.holds(0.cmp(&0)),
            Literal::Written(name) => {
                name.functor(terms).is_some_and(|(f, ..)| terms.is_internal(f))
            }
            literal => *literal == Literal::False,
        };
        is_defined && !self.body.iter().any(is_false)
    }

    pub fn each_pattern(&self, visit: &mut dyn FnMut(&Pattern)) {
        [&self.from, &self.to].into_iter().chain(&self.via).for_each(&mut *visit);
        self.body.iter().for_each(|literal| literal.each_pattern(visit));
        self.conditions.iter().flat_map(|condition| &condition.values).for_each(visit);
    }

    fn each_pattern_mut(&mut self, visit: &mut dyn FnMut(&mut Pattern)) {
        [&mut self.from, &mut self.to].into_iter().chain(&mut self.via).for_each(&mut *visit);
        for literal in &mut self.body {
            match literal {
                Literal::Bind(atom) => atom.args.iter_mut().for_each(&mut *visit),
                Literal::Compare(_, left, right) => [left, right].into_iter().for_each(&mut *visit),
                Literal::Range(parts) => parts.iter_mut().for_each(&mut *visit),
                Literal::Written(name) => visit(name),
                _ => {}
            }
        }
        self.conditions.iter_mut().flat_map(|condition| &mut condition.values).for_each(visit);
    }

    /// How often the variable occurs.
    pub fn count(&self, var: Var) -> usize {
        let mut count = 0;
        self.each_pattern(&mut |part| {
            part.each_var(&mut |other| count += usize::from(other == var))
        });
        count
    }

    /// By variable, whether the body binds it once the given names are known.
    pub fn bound_by(&self, given: &[(Predicate, Pattern)]) -> Vec<bool> {
        let (mut body, vars) = self.grounder_body(given);
        keep_usable(&mut body, vars.len())
    }

    /// The rule that derives `head` from the given names, with as much of the body as it can test.
    pub fn rule(&self, head: AtomPattern, given: &[(Predicate, Pattern)]) -> Rule {
        let (mut body, vars) = self.grounder_body(given);
        keep_usable(&mut body, vars.len());
        Rule { name: None, head: Head::Atom(head), body, vars }
    }

    /// Moves out the arithmetic that substitution has put into atoms and intervals.
    fn grounder_body(&self, given: &[(Predicate, Pattern)]) -> (Vec<Literal>, Vec<Term>) {
        let (mut body, mut vars) = (Vec::new(), vec![Term::NONE; self.vars]);
        for mut literal in self.body.iter().cloned() {
            match &mut literal {
                Literal::Bind(atom) => lift(&mut atom.args, &mut vars, &mut body),
                Literal::Range(parts) if !matches!(parts[0], Pattern::Var(_)) => {
                    vars.push(Term::NONE);
                    let var = Pattern::Var(vars.len() - 1);
                    let value = std::mem::replace(&mut parts[0], var.clone());
                    body.push(Literal::equal(var, value));
                }
                _ => {}
            }
            body.push(literal);
        }
        for (known, name) in given {
            require(*known, name, &mut body, &mut vars);
        }
        (body, vars)
    }
}

/// Solves `left = right` for a variable that `is_free` allows and that occurs once, under `+` and `-`.
pub fn solve(
    left: &Pattern,
    right: &Pattern,
    is_free: &dyn Fn(Var) -> bool,
) -> Option<(Var, Pattern)> {
    isolate(left, right.clone(), is_free).or_else(|| isolate(right, left.clone(), is_free))
}

fn isolate(
    side: &Pattern,
    value: Pattern,
    is_free: &dyn Fn(Var) -> bool,
) -> Option<(Var, Pattern)> {
    let operation = |op, left: &Pattern, right: &Pattern| {
        Pattern::Binary(op, Box::new([left.clone(), right.clone()]))
    };
    match side {
        Pattern::Var(var) if is_free(*var) && !value.has_var(*var) => Some((*var, value)),
        Pattern::Binary(Binary::Add, operands) => {
            let [left, right] = &**operands;
            isolate(left, operation(Binary::Subtract, &value, right), is_free)
                .or_else(|| isolate(right, operation(Binary::Subtract, &value, left), is_free))
        }
        Pattern::Binary(Binary::Subtract, operands) => {
            let [left, right] = &**operands;
            isolate(left, operation(Binary::Add, &value, right), is_free)
                .or_else(|| isolate(right, operation(Binary::Subtract, left, &value), is_free))
        }
        _ => None,
    }
}

/// Reads `X+3` as `X` and 3, and `3` as no pattern and 3.
pub fn split_offset<'p>(pattern: &'p Pattern, terms: &Terms) -> (Option<&'p Pattern>, i64) {
    let number = |part: &Pattern| terms.as_number(part.as_ground()?).map(i64::from);
    let (inner, offset) = match pattern {
        _ if let Some(value) = number(pattern) => return (None, value),
        Pattern::Binary(Binary::Add, sides) if let Some(by) = number(&sides[1]) => (&sides[0], by),
        Pattern::Binary(Binary::Add, sides) if let Some(by) = number(&sides[0]) => (&sides[1], by),
        Pattern::Binary(Binary::Subtract, sides) if let Some(by) = number(&sides[1]) => {
            (&sides[0], -by)
        }
        _ => return (Some(pattern), 0),
    };
    let (base, more) = split_offset(inner, terms);
    (base, offset + more)
}

/// Reads `3*X` as 3 and `X`. The factor is not 0.
pub fn split_factor<'p>(pattern: &'p Pattern, terms: &Terms) -> Option<(i32, &'p Pattern)> {
    let Pattern::Binary(Binary::Multiply, factors) = pattern else { return None };
    (0..2).find_map(|at| {
        let factor = terms.as_number(factors[at].as_ground()?)?;
        (factor != 0).then_some((factor, &factors[1 - at]))
    })
}

fn shift(pattern: &mut Pattern, by: Var) {
    match pattern {
        Pattern::Var(var) => *var += by,
        _ => pattern.children_mut().iter_mut().for_each(|child| shift(child, by)),
    }
}

/// Replaces the parts without variables by their values, and says whether all may have one.
fn fold(pattern: &mut Pattern, builder: &mut Builder<'_>) -> bool {
    if !pattern.children_mut().iter_mut().all(|child| fold(child, builder)) {
        return false;
    }
    let operands = pattern.children();
    if !operands.is_empty() && operands.iter().all(|operand| operand.as_ground().is_some()) {
        let value = pattern.eval(&[], builder.terms, builder.limits);
        return value.map(|value| *pattern = Pattern::Ground(value)).is_ok();
    }
    !pattern.needs_integers()
        || operands.iter().all(|operand| operand.functor(builder.terms).is_none())
}
