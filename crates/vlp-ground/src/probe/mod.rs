//! Matches a body against one interpretation of a finished grounding, such as an answer set.
//!
//! Grounding keeps the matches of a body and forgets the rest. A [`Probe`] also reports each *dead
//! end*: values for some variables, and the literal that fails for them. With `bird(tux)` true and
//! `flies(tux)` false, `bird(X), flies(X)` has no match, and the dead end `X = tux` at `flies(X)`.
//!
//! The planner orders the body, the join runs one literal at a time, and aggregates are summed and
//! compared as in grounding. The caller only says which atoms hold. A probe borrows nothing from
//! its caller between two outcomes, so the caller may stop, add terms, or start another probe.

mod partial;
mod rank;

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use vlp_ir::{Binary, Comparison, HashMap, Predicate, Sign, Stop, Term, Terms};
use vlp_rules::pattern::{Fault, Pattern, Tuple, Var};
use vlp_rules::rule::{Element, Literal, Nested, NestedKind};

use crate::aggregate::{Entry, Summary};
use crate::budget::{Budget, Cause, Context, Failure};
use crate::formula::{Formulas, TRUE};
use crate::join::{Flow, Join};
use crate::order::order;
use crate::relation::Relation;
use crate::tables::Tables;
pub use partial::{partial_atom, partial_value, value, wildcard};
use rank::rank;

/// What a body is matched against.
pub trait Interpretation {
    type Error;

    fn context(&mut self) -> Context<'_>;

    /// The atoms that may hold. Variables take their values from these.
    fn relation(&self, predicate: Predicate) -> Option<&Arc<Relation>>;

    /// Whether a literal is true, given the value of its atom.
    fn satisfies(&mut self, literal: &Literal, atom: Term) -> Result<bool, Self::Error>;

    /// Whether atoms of the two predicates may be derived from each other.
    fn are_recursive(&self, one: Predicate, other: Predicate) -> bool;

    /// Where tallies are kept. It must be emptied if the truth of an atom changes.
    fn tallies(&mut self) -> &mut Tallies;

    /// The error for work that was cancelled, or met a limit.
    fn error(&self, stop: Stop) -> Self::Error;
}

/// Literals to match, and what is known of their variables.
#[derive(Clone)]
pub struct Body<'a> {
    pub literals: Vec<&'a Literal>,
    /// [`Term::NONE`] for a variable without a value.
    pub bindings: Vec<Term>,
    /// Patterns with the values that they must have. Other values are no dead ends: they are
    /// passed over.
    pub equations: Vec<(&'a Pattern, Term)>,
    /// What the body derives. Atoms that are recursive with it are looked at after the others.
    pub head: Option<Predicate>,
}

/// A match, or a dead end.
pub struct Outcome<'a> {
    pub bindings: Vec<Term>,
    /// The literal at which a dead end fails. None for a match.
    pub failed: Option<&'a Literal>,
}

/// A depth-first search for the matches and dead ends of a body.
pub struct Probe<'a> {
    /// In the planner's order. A literal whose variables nothing binds is left out.
    steps: Vec<Step<'a>>,
    /// The last is done first.
    tasks: Vec<Task>,
}

/// A nested literal, for one binding of the variables around it.
#[derive(Clone)]
pub struct Verdict<'a> {
    pub nested: &'a Nested,
    pub tally: Rc<Tally>,
    /// The guards of an aggregate, with the values of their bounds.
    pub guards: Vec<(Comparison, Term)>,
    pub holds: bool,
}

/// The instances of the elements of a nested literal.
#[derive(Default)]
pub struct Tally {
    /// Those that count.
    pub members: Vec<Member>,
    /// Atoms that may hold by the grounding, and whose truth keeps other instances out.
    pub obstacles: Vec<Term>,
    /// For a conditional literal that fails, the atoms of a case in which it does.
    pub counterexample: Option<Vec<Term>>,
    /// For an aggregate, its value.
    pub value: Option<Total>,
    summary: Option<Summary>,
}

/// An instance of an element.
#[derive(Default)]
pub struct Member {
    /// All the atoms that it mentions.
    pub atoms: Vec<Term>,
    /// Those that must be derived before it counts.
    pub needs: Vec<Term>,
    /// What it adds to an aggregate.
    entry: Option<Entry>,
}

/// The value of an aggregate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Total {
    Term(Term),
    /// A sum that no term can hold.
    Large(i64),
}

/// The tallies so far, by nested literal and the values of its outer variables.
#[derive(Default)]
pub struct Tallies(HashMap<(*const Nested, Tuple), Rc<Tally>>);

struct Step<'a> {
    /// Owned if it stands for one of [`Body::equations`].
    literal: Cow<'a, Literal>,
    binds: Vec<Var>,
}

struct Task {
    step: usize,
    bindings: Vec<Term>,
    action: Action,
}

enum Action {
    /// Find values for the step's variables, after the `found` that have been tried.
    Bind { found: usize },
    /// Find out whether the step's literal is true.
    Test,
}

/// How many values the join is first asked for. It cannot pause, so it starts again for more, and
/// is asked for as many as it has given: the work stays within a constant factor of what is used.
const FIRST_BATCH: usize = 16;

impl<'a> Body<'a> {
    pub fn new(literals: impl IntoIterator<Item = &'a Literal>, bindings: Vec<Term>) -> Self {
        Self { literals: literals.into_iter().collect(), bindings, equations: vec![], head: None }
    }
}

impl<'a> Probe<'a> {
    pub fn new(body: Body<'a>, world: &mut impl Interpretation) -> Self {
        let mut literals: Vec<Cow<'a, Literal>> = Vec::new();
        for &(pattern, value) in &body.equations {
            let comparisons: &[Comparison] = if has_factor_zero(pattern, world.context().terms) {
                // The value says nothing about the other factor, so it must not be solved for.
                &[Comparison::LessEqual, Comparison::GreaterEqual]
            } else {
                &[Comparison::Equal]
            };
            for &comparison in comparisons {
                let literal = Literal::Compare(comparison, pattern.clone(), Pattern::Ground(value));
                literals.push(Cow::Owned(literal));
            }
        }
        literals.extend(body.literals.into_iter().map(Cow::Borrowed));
        let placed = order(&literals, None, &bound(&body.bindings), |literal, bound, binds| {
            let is_recursive = |read| body.head.is_some_and(|head| world.are_recursive(head, read));
            let rows = |read| world.relation(read).map_or(0, |relation| relation.count());
            Some(rank(literal, bound, binds, is_recursive, rows))
        });
        let steps = placed
            .into_iter()
            .map(|placed| Step { literal: literals[placed.at].clone(), binds: placed.binds });
        let mut probe = Self { steps: steps.collect(), tasks: Vec::new() };
        probe.enter(0, body.bindings);
        probe
    }

    /// The next match or dead end.
    pub fn next_outcome<W: Interpretation>(
        &mut self,
        world: &mut W,
    ) -> Result<Option<Outcome<'a>>, W::Error> {
        self.next_outcome_by(world, W::satisfies)
    }

    /// The bindings of the next match.
    pub fn next_match<W: Interpretation>(
        &mut self,
        world: &mut W,
    ) -> Result<Option<Vec<Term>>, W::Error> {
        while let Some(outcome) = self.next_outcome(world)? {
            if outcome.failed.is_none() {
                return Ok(Some(outcome.bindings));
            }
        }
        Ok(None)
    }

    /// The next outcome if `satisfies` judges the body's own atoms. Those inside nested literals
    /// are still judged by the interpretation.
    pub fn next_outcome_by<W: Interpretation>(
        &mut self,
        world: &mut W,
        satisfies: impl Fn(&mut W, &Literal, Term) -> Result<bool, W::Error>,
    ) -> Result<Option<Outcome<'a>>, W::Error> {
        while let Some(Task { step, mut bindings, action }) = self.tasks.pop() {
            if world.context().monitor.is_cancelled() {
                return Err(world.error(Stop::Cancelled));
            }
            if step == self.steps.len() {
                return Ok(Some(Outcome { bindings, failed: None }));
            }
            match action {
                Action::Bind { found } => {
                    if self.bind(step, &bindings, found, world)? {
                        continue;
                    }
                }
                Action::Test => {
                    if test(&self.steps[step].literal, &mut bindings, world, &satisfies)? {
                        self.enter(step + 1, bindings);
                        continue;
                    }
                }
            }
            if let Cow::Borrowed(literal) = self.steps[step].literal {
                return Ok(Some(Outcome { bindings, failed: Some(literal) }));
            }
        }
        Ok(None)
    }

    fn enter(&mut self, step: usize, bindings: Vec<Term>) {
        // An aggregate has one value here, which its test assigns.
        let needs_values = self.steps.get(step).is_some_and(|step| {
            !step.binds.is_empty() && !matches!(*step.literal, Literal::Nested(_))
        });
        let action = if needs_values { Action::Bind { found: 0 } } else { Action::Test };
        self.tasks.push(Task { step, bindings, action });
    }

    /// Schedules a test for each of the next values, and says whether the step has any at all.
    fn bind<W: Interpretation>(
        &mut self,
        step: usize,
        bindings: &[Term],
        found: usize,
        world: &mut W,
    ) -> Result<bool, W::Error> {
        let literal = &self.steps[step].literal;
        let wanted = found..found + found.max(FIRST_BATCH);
        let batch = join_one(literal, bindings, wanted.clone(), world)?;
        let has_values = found > 0 || !batch.is_empty();
        if batch.len() == wanted.len() {
            let action = Action::Bind { found: wanted.end };
            self.tasks.push(Task { step, bindings: bindings.to_vec(), action });
        }
        for bindings in batch.into_iter().rev() {
            self.tasks.push(Task { step, bindings, action: Action::Test });
        }
        Ok(has_values)
    }
}

impl<'a> Verdict<'a> {
    /// Evaluates the literal, and binds the variable that an aggregate assigns.
    pub fn new<W: Interpretation>(
        nested: &'a Nested,
        bindings: &mut [Term],
        world: &mut W,
    ) -> Result<Self, W::Error> {
        let tally = Tally::of(nested, bindings, world)?;
        let mut guards = Vec::new();
        let holds = match (&nested.kind, &tally.summary) {
            (NestedKind::Aggregate { sign, guards: written, .. }, Some(summary)) => {
                let mut cx = world.context();
                let is_assigned = match (nested.assigned(&bound(bindings)), tally.value) {
                    (None, _) => true,
                    (Some(target), Some(Total::Term(value))) => {
                        target.matches(value, bindings, cx.terms, cx.limits)
                    }
                    (Some(_), _) => false,
                };
                for (comparison, limit) in written {
                    if let Some(limit) = value(limit, bindings, &mut cx) {
                        guards.push((*comparison, limit));
                    }
                }
                is_assigned
                    && guards.len() == written.len()
                    && is_within(summary, &guards, &mut cx) != (*sign == Sign::Not)
            }
            (NestedKind::NoneOf, _) => tally.members.is_empty(),
            _ => tally.counterexample.is_none(),
        };
        Ok(Self { nested, tally, guards, holds })
    }

    /// Whether a literal that holds still does if only some of its members are derived.
    pub fn holds_with<W: Interpretation>(
        &self,
        members: &[&Member],
        world: &mut W,
    ) -> Result<bool, W::Error> {
        Ok(match self.nested.kind {
            NestedKind::Aggregate { sign: Sign::Plain, .. } => {
                let summary = summarise(self.nested, members.iter().copied(), world)?;
                summary.is_some_and(|sum| is_within(&sum, &self.guards, &mut world.context()))
            }
            NestedKind::Conditional => members.len() == self.tally.members.len(),
            // What is negated needs no derivation.
            NestedKind::Aggregate { .. } | NestedKind::NoneOf => true,
        })
    }
}

impl Total {
    pub fn to_text(self, terms: &Terms) -> String {
        match self {
            Total::Term(term) => terms.to_text(term),
            Total::Large(sum) => sum.to_string(),
        }
    }

    /// Every condition in the summary must be true.
    fn of(summary: &Summary, terms: &mut Terms) -> Self {
        match summary {
            Summary::Extreme(extreme) => Total::Term(extreme.certain),
            Summary::Sum(sum) => match i32::try_from(sum.least) {
                Ok(small) => Total::Term(terms.number(small)),
                Err(_) => Total::Large(sum.least),
            },
        }
    }
}

impl Tally {
    fn of<W: Interpretation>(
        nested: &Nested,
        bindings: &[Term],
        world: &mut W,
    ) -> Result<Rc<Self>, W::Error> {
        let outer_values = nested.outer.iter().map(|&var| bindings[var]).collect();
        let key = (std::ptr::from_ref(nested), outer_values);
        if let Some(known) = world.tallies().0.get(&key) {
            return Ok(known.clone());
        }
        // A variable of an element has the same number as its namesakes in other elements.
        let mut outer = vec![Term::NONE; bindings.len()];
        for &var in &nested.outer {
            outer[var] = bindings[var];
        }
        let mut tally = Self::default();
        for element in &nested.elements {
            let mut probe = Probe::new(Body::new(&element.condition, outer.clone()), world);
            while let Some(Outcome { bindings, failed }) = probe.next_outcome(world)? {
                match failed {
                    Some(literal) => tally.add_obstacle(literal, &bindings, world),
                    None if nested.kind == NestedKind::Conditional => {
                        tally.add_case(element, &bindings, world)?;
                    }
                    None => tally.add_member(&nested.kind, element, &bindings, world)?,
                }
            }
        }
        tally.summary = summarise(nested, &tally.members, world)?;
        tally.value = tally.summary.as_ref().map(|sum| Total::of(sum, world.context().terms));
        let tally = Rc::new(tally);
        world.tallies().0.insert(key, tally.clone());
        Ok(tally)
    }

    fn add_obstacle(&mut self, failed: &Literal, values: &[Term], world: &mut impl Interpretation) {
        let Some((_, pattern)) = failed.signed_atom() else { return };
        let mut cx = world.context();
        let atom = partial_atom(pattern, values, &mut cx);
        let args = Tuple::from_slice(cx.terms.args(atom));
        if world.relation(pattern.predicate).is_some_and(|rows| rows.find(&args).is_some()) {
            self.obstacles.push(atom);
        }
    }

    /// As in grounding, an instance without a tuple or a weight does not count.
    fn add_member<W: Interpretation>(
        &mut self,
        kind: &NestedKind,
        element: &Element,
        bindings: &[Term],
        world: &mut W,
    ) -> Result<(), W::Error> {
        let mut cx = world.context();
        let tuple = element.tuple.iter().map(|part| value(part, bindings, &mut cx));
        let Some(tuple) = tuple.collect::<Option<Tuple>>() else { return Ok(()) };
        let mut member = Member::default();
        member.mention(&element.condition, bindings, &mut cx);
        if let NestedKind::Aggregate { function, .. } = *kind {
            let entry =
                with_formulas(&mut cx, |formulas| Entry::new(function, &tuple, TRUE, formulas));
            member.entry = entry.map_err(|cause| error(*cause, world))?;
            if member.entry.is_none() {
                return Ok(());
            }
        }
        self.members.push(member);
        Ok(())
    }

    /// Adds an instance of a conditional literal whose condition holds.
    fn add_case<W: Interpretation>(
        &mut self,
        element: &Element,
        bindings: &[Term],
        world: &mut W,
    ) -> Result<(), W::Error> {
        let mut member = Member::default();
        member.mention(&element.condition, bindings, &mut world.context());
        // Only the consequent must be derived.
        member.needs.clear();
        let mut culprits = member.atoms.clone();
        for consequent in &element.consequents {
            let mut probe = Probe::new(Body::new(consequent, bindings.to_vec()), world);
            while let Some(Outcome { bindings, failed }) = probe.next_outcome(world)? {
                let Some(failed) = failed else {
                    member.mention(consequent, &bindings, &mut world.context());
                    self.members.push(member);
                    return Ok(());
                };
                if let Some((_, atom)) = failed.signed_atom() {
                    culprits.push(partial_atom(atom, &bindings, &mut world.context()));
                }
            }
        }
        self.counterexample.get_or_insert(culprits);
        Ok(())
    }
}

impl Member {
    fn mention(&mut self, literals: &[Literal], bindings: &[Term], cx: &mut Context<'_>) {
        for (sign, atom) in literals.iter().filter_map(Literal::signed_atom) {
            let atom = partial_atom(atom, bindings, cx);
            self.atoms.push(atom);
            if sign == Sign::Plain {
                self.needs.push(atom);
            }
        }
    }
}

fn bound(bindings: &[Term]) -> Vec<bool> {
    bindings.iter().map(|&value| value != Term::NONE).collect()
}

fn has_factor_zero(pattern: &Pattern, terms: &Terms) -> bool {
    let is_zero =
        |side: &Pattern| side.as_ground().and_then(|term| terms.as_number(term)) == Some(0);
    match pattern {
        Pattern::Binary(Binary::Multiply, sides) if sides.iter().any(is_zero) => true,
        _ => pattern.children().iter().any(|child| has_factor_zero(child, terms)),
    }
}

/// Whether a literal is true. All its variables are bound, but for one that an aggregate assigns.
fn test<W: Interpretation>(
    literal: &Literal,
    bindings: &mut [Term],
    world: &mut W,
    satisfies: impl Fn(&mut W, &Literal, Term) -> Result<bool, W::Error>,
) -> Result<bool, W::Error> {
    if let Literal::Nested(nested) = literal {
        return Ok(Verdict::new(nested, bindings, world)?.holds);
    }
    let Some(atom) = literal.atom() else {
        return Ok(!join_one(literal, bindings, 0..1, world)?.is_empty());
    };
    let cx = &mut world.context();
    let args: Option<Tuple> = atom.args.iter().map(|arg| value(arg, bindings, cx)).collect();
    let Some(args) = args else { return Ok(false) };
    let atom = cx.terms.atom(atom.predicate, &args);
    satisfies(world, literal, atom)
}

/// Runs the join on one literal, and gives the bindings of the matches with the `wanted` numbers.
fn join_one<W: Interpretation>(
    literal: &Literal,
    bindings: &[Term],
    wanted: std::ops::Range<usize>,
    world: &mut W,
) -> Result<Vec<Vec<Term>>, W::Error> {
    let relation = literal.reads().and_then(|predicate| world.relation(predicate)).cloned();
    if relation.is_none() && literal.reads().is_some() {
        return Ok(Vec::new());
    }
    let mut tables = Tables::default();
    if let Some(relation) = relation {
        tables.add_input(relation.clone(), relation.count());
    }
    let cx = world.context();
    let mut limits = *cx.limits;
    if let Literal::Range(_) = literal {
        // Only the wanted values are made, so an interval may be longer than grounding allows.
        limits.ground_size = usize::MAX;
    }
    let mut cx = Context { limits: &limits, ..cx };
    let mut join = Join::new(tables, &mut cx);
    join.valuation.values = bindings.to_vec();
    let plan = join.planner().condition(std::slice::from_ref(literal), &mut bound(bindings));
    let (mut matches, mut count) = (Vec::new(), 0);
    let outcome = join.run(&plan, &mut |join| {
        if wanted.contains(&count) {
            matches.push(join.valuation.values.clone());
        }
        count += 1;
        Ok(if count < wanted.end { Flow::Continue } else { Flow::HeadDone })
    });
    drop((plan, join));
    match outcome.map_err(|cause| *cause) {
        // The grounder never got to these values, or it would have refused the program. As for an
        // undefined operation, there is no instance with them.
        Ok(()) | Err(Cause::Fault(Fault::Overflow(_) | Fault::TooDeep)) => Ok(matches),
        Err(cause) => Err(error(cause, world)),
    }
}

/// None unless the literal is an aggregate.
fn summarise<'m, W: Interpretation>(
    nested: &Nested,
    members: impl IntoIterator<Item = &'m Member>,
    world: &mut W,
) -> Result<Option<Summary>, W::Error> {
    let NestedKind::Aggregate { function, .. } = nested.kind else { return Ok(None) };
    let entries = members.into_iter().filter_map(|member| member.entry).collect();
    let summary =
        with_formulas(&mut world.context(), |formulas| Summary::new(function, entries, formulas));
    summary.map(Some).map_err(|cause| error(*cause, world))
}

/// Every condition in the summary is true, so each guard's formula folds to true or false.
fn is_within(summary: &Summary, guards: &[(Comparison, Term)], cx: &mut Context<'_>) -> bool {
    with_formulas(cx, |formulas| {
        guards.iter().all(|&(op, bound)| summary.guard(op, bound, false, formulas) == TRUE)
    })
}

fn error<W: Interpretation>(cause: Cause, world: &mut W) -> W::Error {
    let stop = Failure { cause, rule: None }.stop(None, &world.context());
    world.error(stop)
}

fn with_formulas<T>(cx: &mut Context<'_>, work: impl FnOnce(&mut Formulas<'_, '_>) -> T) -> T {
    let budget = &mut Budget::new(cx.limits, cx.monitor, cx.size);
    work(&mut Formulas { terms: cx.terms, budget, are_recorded: true })
}

#[cfg(test)]
mod tests;
