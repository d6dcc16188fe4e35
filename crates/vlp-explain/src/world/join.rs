//! Matches a body against the relations. Unlike the grounder's join it reports the dead ends too,
//! each with the literal that failed, and so finds instances that were never made.

use std::ops::ControlFlow;

use vlp_db::with_stack;
use vlp_ir::{HashSet, Predicate, Term, Value};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Literal, NestedKind};
use vlp_syntax::ast::{Binary, Comparison, Sign};

use super::World;
use crate::Result;

/// What a match must satisfy.
#[derive(Clone, Copy)]
pub enum Test<'t> {
    /// The whole body holds.
    Holds,
    /// It holds, defeaters aside.
    Applicable,
    /// Each prerequisite is a fact or one of these, whatever holds.
    Among(&'t HashSet<Term>),
}

/// A body that is partly matched.
#[derive(Clone)]
pub struct Partial<'a> {
    pub bindings: Vec<Term>,
    literals: Vec<&'a Literal>,
    /// Arithmetic of the head that cannot be solved for its variables, and the value it must have.
    results: Vec<(&'a Pattern, Term)>,
    /// What is being derived. Atoms that are recursive with it are looked at last.
    head: Option<Predicate>,
}

pub type Flow = Result<ControlFlow<()>>;
pub const GO_ON: Flow = Ok(ControlFlow::Continue(()));
pub const STOP: Flow = Ok(ControlFlow::Break(()));

/// Gets the bindings of each match, and those of each dead end with the literal that failed.
pub type Visit<'v, 'a> = &'v mut dyn FnMut(&mut World<'a>, &[Term], Option<&'a Literal>) -> Flow;

/// The order in which literals without a choice are tried, so that the plainest failure is found.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    Arithmetic,
    Lower,
    Recursive,
    Negative,
}

enum Sweep<'a> {
    Passed,
    Failed(&'a Literal),
    /// The instance has another head.
    Astray,
}

impl<'a> Partial<'a> {
    pub fn new(bindings: Vec<Term>, literals: impl IntoIterator<Item = &'a Literal>) -> Self {
        Self { bindings, literals: literals.into_iter().collect(), results: Vec::new(), head: None }
    }

    fn bound(&self) -> Vec<bool> {
        self.bindings.iter().map(|&value| value != Term::NONE).collect()
    }
}

/// The sign and atom of a literal that the user wrote on one.
pub fn signed(literal: &Literal) -> Option<(Sign, &AtomPattern)> {
    match literal {
        Literal::Match(atom) => Some((Sign::Plain, atom)),
        Literal::Not(atom) => Some((Sign::Not, atom)),
        Literal::NotNot(atom) => Some((Sign::NotNot, atom)),
        Literal::Ask(sign, atom) => Some((*sign, atom)),
        _ => None,
    }
}

impl<'a> World<'a> {
    /// Binds variables so that the pattern is the atom, in which the wildcard fits anything.
    pub(super) fn unify_atom(
        &mut self,
        pattern: &'a AtomPattern,
        atom: Term,
        partial: &mut Partial<'a>,
    ) -> bool {
        let Some((predicate, args)) = self.terms.as_atom(atom) else { return false };
        partial.head = Some(predicate);
        predicate == pattern.predicate
            && pattern
                .args
                .iter()
                .zip(args.to_vec())
                .all(|(arg, term)| self.unify(arg, term, partial))
    }

    pub(super) fn unify(
        &mut self,
        pattern: &'a Pattern,
        term: Term,
        partial: &mut Partial<'a>,
    ) -> bool {
        match (pattern, self.terms.value(term)) {
            _ if term == self.any => true,
            (
                Pattern::Function { name, negated, args },
                Value::Function { name: found, negated: sign, args: values },
            ) => {
                (*name, *negated, args.len()) == (found, sign, values.len())
                    && args
                        .iter()
                        .zip(values.to_vec())
                        .all(|(arg, value)| self.unify(arg, value, partial))
            }
            (Pattern::Ground(ground), _) => self.covers(term, *ground),
            _ if self.has_wildcard(term) => true,
            _ if pattern.is_arithmetic() => {
                partial.results.push((pattern, term));
                true
            }
            _ => pattern.matches(term, &mut partial.bindings, self.terms, self.limits),
        }
    }

    fn covers(&self, loose: Term, term: Term) -> bool {
        let parts = self.terms.as_atom(loose).zip(self.terms.as_atom(term));
        loose == term
            || loose == self.any
            || parts.is_some_and(|((f, xs), (g, ys))| {
                f == g && xs.iter().zip(ys).all(|(&x, &y)| self.covers(x, y))
            })
    }

    pub(super) fn join(
        &mut self,
        mut partial: Partial<'a>,
        test: Test<'_>,
        visit: Visit<'_, 'a>,
    ) -> Flow {
        loop {
            self.check()?;
            match self.sweep(&mut partial, test)? {
                Sweep::Passed => {}
                Sweep::Failed(literal) => return visit(self, &partial.bindings, Some(literal)),
                Sweep::Astray => return GO_ON,
            }
            let bound = partial.bound();
            let usable = partial
                .literals
                .iter()
                .enumerate()
                .filter(|(_, literal)| literal.binds(&bound).is_some());
            let Some((at, _)) = usable.min_by_key(|(_, literal)| self.breadth(literal, &partial))
            else {
                return visit(self, &partial.bindings, None);
            };
            let literal = partial.literals.remove(at);
            let Literal::Nested(nested) = literal else {
                return with_stack(self.limits, || self.branch(literal, &partial, test, visit));
            };
            let is_ignored = match test {
                Test::Holds => false,
                Test::Applicable => nested.kind == NestedKind::NoneOf,
                Test::Among(_) => true,
            };
            if !is_ignored && !self.condition(nested, &mut partial.bindings)?.holds {
                return visit(self, &partial.bindings, Some(literal));
            }
        }
    }

    /// Takes every literal that leaves no choice, but for the nested ones.
    fn sweep(&mut self, partial: &mut Partial<'a>, test: Test<'_>) -> Result<Sweep<'a>> {
        let mut bound = partial.bound();
        'again: loop {
            let before = bound.clone();
            for (pattern, term) in std::mem::take(&mut partial.results) {
                // A product that is 0 says nothing about its factors.
                let mut is_product = false;
                pattern.walk(&mut |part| is_product |= matches!(part, Pattern::Binary(Binary::Multiply, sides) if sides.iter().any(|side| side.as_ground().and_then(|term| self.terms.as_number(term)) == Some(0))));
                if !pattern.is_bound(&bound)
                    && (is_product || !pattern.can_match(&bound, &mut Vec::new()))
                {
                    partial.results.push((pattern, term));
                } else if !pattern.matches(term, &mut partial.bindings, self.terms, self.limits) {
                    return Ok(Sweep::Astray);
                }
                bound = partial.bound();
            }
            for turn in [Turn::Arithmetic, Turn::Lower, Turn::Recursive, Turn::Negative] {
                for literal in std::mem::take(&mut partial.literals) {
                    let binds = (self.turn(literal, partial.head) == Some(turn))
                        .then(|| literal.binds(&bound))
                        .flatten();
                    match binds
                        .filter(|vars| vars.is_empty() || matches!(literal, Literal::Compare(..)))
                    {
                        None => partial.literals.push(literal),
                        Some(_) if !self.passes(literal, &mut partial.bindings, test)? => {
                            return Ok(Sweep::Failed(literal));
                        }
                        Some(vars) => vars.into_iter().for_each(|var| bound[var] = true),
                    }
                }
                if bound != before {
                    continue 'again;
                }
            }
            return Ok(Sweep::Passed);
        }
    }

    fn turn(&self, literal: &Literal, head: Option<Predicate>) -> Option<Turn> {
        Some(match (literal, signed(literal)) {
            (Literal::Nested(_), _) => return None,
            (_, Some((Sign::Plain, atom)))
                if head.is_some_and(|head| self.share_component(head, atom.predicate)) =>
            {
                Turn::Recursive
            }
            (_, Some((Sign::Plain, _))) => Turn::Lower,
            (Literal::Bind(_), _) | (_, Some(_)) => Turn::Negative,
            _ => Turn::Arithmetic,
        })
    }

    /// Orders the literals that leave a choice: first those that the bindings narrow down.
    fn breadth(&self, literal: &Literal, partial: &Partial<'a>) -> (u8, bool, u32) {
        let Some(atom) = literal.joined() else {
            return (if matches!(literal, Literal::Range(_)) { 3 } else { 5 }, false, 0);
        };
        let mut is_narrowed = false;
        literal.each_pattern(&mut |arg| {
            is_narrowed |= !arg.all_vars(&|var| partial.bindings[var] == Term::NONE)
        });
        let class = match literal {
            _ if is_narrowed => 0,
            Literal::Bind(_) => 4,
            _ if atom.args.iter().any(|arg| arg.as_ground().is_some()) => 1,
            _ => 2,
        };
        let rows = self.grounding.relation(atom.predicate).map_or(0, |relation| relation.count());
        (class, self.turn(literal, partial.head) != Some(Turn::Lower), rows)
    }

    fn branch(
        &mut self,
        literal: &'a Literal,
        partial: &Partial<'a>,
        test: Test<'_>,
        visit: Visit<'_, 'a>,
    ) -> Flow {
        let (mut has_match, mut bindings) = (false, partial.bindings.clone());
        let mut follow = |world: &mut Self, patterns: &[Pattern], values: &[Term]| {
            bindings.copy_from_slice(&partial.bindings);
            let mut pairs = patterns.iter().zip(values);
            if !pairs.all(|(pattern, &value)| {
                pattern.matches(value, &mut bindings, world.terms, world.limits)
            }) {
                return GO_ON;
            }
            has_match = true;
            if !world.passes(literal, &mut bindings, test)? {
                return world.check().and_then(|()| visit(world, &bindings, Some(literal)));
            }
            world.join(Partial { bindings: bindings.clone(), ..partial.clone() }, test, visit)
        };
        if let Literal::Range(parts) = literal {
            for number in self.interval(parts, &partial.bindings).into_iter().flatten() {
                let value = self.terms.number(number);
                if follow(self, &parts[..1], &[value])?.is_break() {
                    return STOP;
                }
            }
        } else if let Some(atom) = literal.joined()
            && let Some(relation) = self.grounding.relation(atom.predicate)
        {
            for row in relation.candidates(&atom.args, &partial.bindings, self.terms) {
                if follow(self, &atom.args, relation.row(row))?.is_break() {
                    return STOP;
                }
            }
        }
        if has_match { GO_ON } else { visit(self, &partial.bindings, Some(literal)) }
    }

    fn interval(
        &mut self,
        parts: &[Pattern; 3],
        bindings: &[Term],
    ) -> Option<std::ops::RangeInclusive<i32>> {
        let [low, high] = [1, 2]
            .map(|end| self.value(&parts[end], bindings).and_then(|end| self.terms.as_number(end)));
        Some(low?..=high?)
    }

    /// Whether a literal with all its variables bound is true. An equation may bind some.
    fn passes(&mut self, literal: &Literal, bindings: &mut [Term], test: Test<'_>) -> Result<bool> {
        if let Some((sign, pattern)) = signed(literal) {
            let atom = self.fill_atom(pattern, bindings);
            return Ok(match test {
                // An operation is undefined, so there is no such instance.
                _ if self.has_wildcard(atom) => false,
                Test::Among(atoms) if sign == Sign::Plain => {
                    atoms.contains(&atom)
                        || self.is_fact(atom)
                        || pattern.is_preference() && self.holds(atom)?
                }
                Test::Among(_) => true,
                Test::Applicable if sign == Sign::Not => true,
                _ => self.is_true(sign, atom)?,
            });
        }
        Ok(match literal {
            Literal::Bind(pattern) => {
                let atom = self.fill_atom(pattern, bindings);
                // The closure only finds values for a preference, which has a literal of its own.
                self.row(atom).is_some()
                    || matches!(self.terms.name(pattern.predicate.name), "$over" | "$not_over")
            }
            Literal::Compare(op, left, right) => {
                match [left, right].map(|side| self.value(side, bindings)) {
                    [Some(left), Some(right)] => op.holds(self.terms.compare(left, right)),
                    [Some(value), None] if *op == Comparison::Equal => {
                        right.matches(value, bindings, self.terms, self.limits)
                    }
                    [None, Some(value)] if *op == Comparison::Equal => {
                        left.matches(value, bindings, self.terms, self.limits)
                    }
                    _ => false,
                }
            }
            Literal::Range(parts) => {
                let value =
                    self.value(&parts[0], bindings).and_then(|value| self.terms.as_number(value));
                value
                    .zip(self.interval(parts, bindings))
                    .is_some_and(|(value, interval)| interval.contains(&value))
            }
            Literal::Written(name) => {
                self.value(name, bindings).is_some_and(|name| !self.terms.is_internal(name))
            }
            _ => false,
        })
    }
}
