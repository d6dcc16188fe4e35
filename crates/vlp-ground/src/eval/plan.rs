//! Orders the literals of a body: every test as early as it can run, then the join that is
//! expected to give the fewest rows, and aggregates last.

use std::borrow::Borrow;
use std::collections::BTreeSet;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};
use vlp_ir::{Comparison, Sign, Term};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Element, Head, Literal, Nested, Rule};

use super::{Evaluator, Rows};
use crate::relation::{Index, Path};

pub struct RulePlan<'a> {
    pub rule: &'a Rule,
    pub body: Plan<'a>,
    /// The table of each head atom, or of each element.
    pub head_slots: SmallVec<[usize; 2]>,
    pub elements: Vec<Plan<'a>>,
}

#[derive(Default)]
pub struct Plan<'a> {
    pub steps: Vec<Step<'a>>,
    /// The steps from here on bind nothing that the head uses.
    pub head_bound: usize,
}

pub enum Step<'a> {
    Scan(Box<Scan<'a>>),
    Lookup(Source<'a>),
    Not {
        atom: &'a AtomPattern,
        slot: usize,
        scope: Scope,
    },
    NotNot {
        atom: &'a AtomPattern,
        slot: usize,
    },
    Ask(Sign, &'a AtomPattern),
    Test(Comparison, &'a Pattern, &'a Pattern),
    Assign {
        target: &'a Pattern,
        value: &'a Pattern,
        binds: Vec<Var>,
    },
    Range {
        parts: &'a [Pattern; 3],
        binds: Option<Var>,
    },
    Written(&'a Pattern),
    Nested(Box<NestedPlan<'a>>),
    Fail,
    /// The steps that follow would certainly give more than the size limit allows.
    TooLarge,
}

/// What the steps belong to, which decides what they must remember.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// A named rule is kept even when it is defeated, with all its prerequisites.
    Named,
    Plain,
}

pub struct Source<'a> {
    pub atom: &'a AtomPattern,
    pub slot: usize,
    pub window: Window,
    /// None for an atom that only binds.
    pub keeps: Option<Scope>,
}

/// Semi-naive evaluation finds each instance once: at the first literal that matches a new row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Window {
    Old,
    New,
    All,
}

pub struct Scan<'a> {
    pub source: Source<'a>,
    /// The bound parts of the atom. Empty for a scan of all rows.
    pub key: Vec<&'a Pattern>,
    pub complete: SmallVec<[Arc<Index>; 2]>,
    pub growing: Option<usize>,
    pub columns: Vec<Column<'a>>,
    /// Variables that a [`Column::Match`] binds.
    pub nested_vars: Vec<Var>,
}

pub enum Column<'a> {
    Bind(Var),
    Same(Var),
    Is(Term),
    Match(&'a Pattern),
}

pub struct NestedPlan<'a> {
    pub nested: &'a Nested,
    /// For each element, the plan of its condition and those of its consequents.
    pub elements: Vec<(Plan<'a>, Vec<Plan<'a>>)>,
    pub assigns: Option<(&'a Pattern, Vec<Var>)>,
    /// Whether recursion may run through it.
    pub is_recursive: bool,
    /// Whether several instances of the rule may need the same elements.
    pub is_shared: bool,
    pub scope: Scope,
}

/// How far the planner has got with a literal.
#[derive(Clone, Copy)]
enum State<Rank> {
    /// It needs more variables to be bound.
    Waiting,
    Offered(Rank),
    Placed,
}

/// A literal in its turn.
pub struct Placed {
    /// Its position in the body.
    pub at: usize,
    pub binds: Vec<Var>,
}

/// Orders a body, starting with `first`. Of the literals that have the variables they need, the
/// one of least `rank` comes next, and one without a rank comes at once. `rank` gets a literal,
/// the variables that are bound, and those that it would bind.
pub fn order<Rank: Copy + Ord>(
    body: &[impl Borrow<Literal>],
    first: Option<usize>,
    bound: &[bool],
    rank: impl Fn(&Literal, &[bool], &[Var]) -> Option<Rank>,
) -> Vec<Placed> {
    let mut order = Vec::with_capacity(body.len());
    let mut bound: SmallVec<[bool; 16]> = SmallVec::from_slice(bound);
    let mut stale: SmallVec<[usize; 8]> = (0..body.len()).collect();
    let mut states: SmallVec<[State<Rank>; 8]> = smallvec![State::Waiting; body.len()];
    let (mut offers, mut mentions) = (BTreeSet::new(), None);
    let mut next = first;
    loop {
        if let Some(at) = next {
            states[at] = State::Placed;
            if let Some(binds) = body[at].borrow().binds(&bound) {
                for &var in &binds {
                    bound[var] = true;
                    let all = mentions.get_or_insert_with(|| mentions_in(body));
                    let own = &all[all.partition_point(|&(other, _)| other < var)..];
                    stale.extend(
                        own.iter().take_while(|(other, _)| *other == var).map(|(_, at)| *at),
                    );
                }
                order.push(Placed { at, binds });
            }
        }
        // Only a literal with a variable that is newly bound can have become better.
        stale.sort_unstable();
        stale.dedup();
        for at in stale.drain(..) {
            match states[at] {
                State::Placed => continue,
                State::Offered(old) => _ = offers.remove(&(old, at)),
                State::Waiting => {}
            }
            let literal = body[at].borrow();
            let Some(binds) = literal.binds(&bound) else {
                states[at] = State::Waiting;
                continue;
            };
            if let Some(rank) = rank(literal, &bound, &binds) {
                offers.insert((rank, at));
                states[at] = State::Offered(rank);
            } else {
                debug_assert!(binds.is_empty(), "only a test can come at once");
                order.push(Placed { at, binds });
                states[at] = State::Placed;
            }
        }
        let Some((_, at)) = offers.pop_first() else { return order };
        next = Some(at);
    }
}

impl<'a> Evaluator<'a, '_> {
    /// `trigger` is the body literal that reads only new rows.
    pub(super) fn plan_rule(&mut self, rule: &'a Rule, trigger: Option<usize>) -> RulePlan<'a> {
        let mut bound = vec![false; rule.vars.len()];
        let mut in_head = bound.clone();
        match &rule.head {
            Head::Atom(_) => rule
                .head
                .each_global(&mut |pattern| pattern.each_var(&mut |var| in_head[var] = true)),
            _ => in_head.fill(true),
        }
        let scope = if rule.name.is_some() { Scope::Named } else { Scope::Plain };
        let mut body = self.plan(&rule.body, trigger, scope, &mut bound, &in_head);
        self.foresee_product(rule, &mut body);
        let slot = |atom: &AtomPattern| self.slots[&atom.predicate];
        let head_slots = match &rule.head {
            Head::Atom(atom) => [slot(atom)].into_iter().collect(),
            head => head.elements().iter().map(|(atom, _)| atom.as_ref().map_or(0, slot)).collect(),
        };
        let elements =
            rule.head.elements().iter().map(|(_, element)| self.plan_element(element, &bound).0);
        RulePlan { rule, body, head_slots, elements: elements.collect() }
    }

    /// If a plan ends in joins that nothing constrains, and the head tells all their rows apart,
    /// their product is a lower bound on the size. That refuses a runaway rule before it runs.
    fn foresee_product(&self, rule: &Rule, plan: &mut Plan<'a>) {
        let args = || rule.head.atoms().flat_map(|atom| &atom.args);
        let mut may_be_undefined = args().chain(&rule.name).any(Pattern::has_arithmetic);
        rule.head.each_global(&mut |pattern| may_be_undefined |= pattern.has_arithmetic());
        if plan.steps.len() < 2 || may_be_undefined {
            return;
        }
        // Every match of any other rule is recorded, whatever its head.
        let makes_facts = rule.name.is_none() && matches!(rule.head, Head::Atom(_));
        let is_told =
            |var: Var| !makes_facts || args().any(|arg| !arg.all_vars(&|other| other != var));
        let mut product = 1_usize;
        for at in (0..plan.steps.len()).rev() {
            product = product.saturating_mul(match &plan.steps[at] {
                Step::Scan(scan)
                    if scan.source.window == Window::All
                        && scan
                            .columns
                            .iter()
                            .all(|column| matches!(column, Column::Bind(var) if is_told(*var))) =>
                {
                    self.tables[scan.source.slot].done as usize
                }
                Step::Range { parts, binds: Some(var) } if is_told(*var) => {
                    let Some(length) = self.length_of(parts) else { return };
                    length as usize
                }
                _ => return,
            });
            if product > self.cx.limits.ground_size {
                return plan.steps.insert(at, Step::TooLarge);
            }
        }
    }

    /// The number of values in an interval with ground ends.
    fn length_of(&self, parts: &[Pattern; 3]) -> Option<f64> {
        let number = |at: usize| self.cx.terms.as_number(parts[at].as_ground()?).map(f64::from);
        Some(number(2)? - number(1)? + 1.0)
    }

    fn plan_element(&mut self, element: &'a Element, bound: &[bool]) -> (Plan<'a>, Vec<Plan<'a>>) {
        let mut bound = bound.to_vec();
        let condition = self.plan(&element.condition, None, Scope::Plain, &mut bound, &[]);
        let consequents = element.consequents.iter();
        (
            condition,
            consequents
                .map(|body| self.plan(body, None, Scope::Plain, &mut bound.clone(), &[]))
                .collect(),
        )
    }

    fn plan(
        &mut self,
        body: &'a [Literal],
        trigger: Option<usize>,
        scope: Scope,
        bound: &mut [bool],
        in_head: &[bool],
    ) -> Plan<'a> {
        let rank = |literal: &Literal, bound: &[bool], binds: &[Var]| {
            let is_test = binds.is_empty() && !matches!(literal, Literal::Nested(_));
            // The bits of numbers that are not negative order as the numbers do.
            (!is_test).then(|| self.expected_rows(literal, bound, binds).max(0.0).to_bits())
        };
        let window = |at: usize| match trigger {
            Some(first) if at == first => Window::New,
            Some(first) if at < first && body[at].reads() == body[first].reads() => Window::Old,
            _ => Window::All,
        };
        let mut plan = Plan::default();
        for Placed { at, binds } in order(body, trigger, bound, rank) {
            plan.steps.push(self.step(&body[at], window(at), scope, bound, &binds));
            if binds.iter().any(|&var| in_head.get(var) == Some(&true)) {
                plan.head_bound = plan.steps.len();
            }
            binds.into_iter().for_each(|var| bound[var] = true);
        }
        plan
    }

    fn expected_rows(&self, literal: &Literal, bound: &[bool], binds: &[Var]) -> f64 {
        match literal {
            Literal::Match(atom) | Literal::Bind(atom) => {
                let slot = self.slots[&atom.predicate];
                // A table of the component itself has yet to grow.
                let rows =
                    f64::from(self.tables[slot].done) + if slot < self.locals { 16.0 } else { 0.0 };
                let known = key_of(atom, bound).len() as f64;
                rows.powf(binds.len() as f64 / (binds.len() as f64 + known))
            }
            Literal::Range(parts) => self.length_of(parts).unwrap_or(100.0),
            Literal::Nested(_) if binds.is_empty() => f64::MAX,
            Literal::Nested(_) => 1000.0,
            _ => 0.5,
        }
    }

    pub(super) fn step(
        &mut self,
        literal: &'a Literal,
        window: Window,
        scope: Scope,
        bound: &[bool],
        binds: &[Var],
    ) -> Step<'a> {
        match literal {
            Literal::Match(atom) | Literal::Bind(atom) => {
                let keeps = matches!(literal, Literal::Match(_)).then_some(scope);
                let source = Source { atom, slot: self.slots[&atom.predicate], window, keeps };
                if binds.is_empty() {
                    Step::Lookup(source)
                } else {
                    Step::Scan(Box::new(self.scan_of(source, bound)))
                }
            }
            Literal::Not(atom) => Step::Not { atom, slot: self.slots[&atom.predicate], scope },
            Literal::NotNot(atom) => Step::NotNot { atom, slot: self.slots[&atom.predicate] },
            Literal::Ask(sign, atom) => Step::Ask(*sign, atom),
            Literal::Compare(op, left, right) if binds.is_empty() => Step::Test(*op, left, right),
            Literal::Compare(_, left, right) => {
                let (target, value) =
                    if right.is_bound(bound) { (left, right) } else { (right, left) };
                Step::Assign { target, value, binds: binds.to_vec() }
            }
            Literal::Range(parts) => Step::Range { parts, binds: binds.first().copied() },
            Literal::Written(pattern) => Step::Written(pattern),
            Literal::False => Step::Fail,
            Literal::Nested(nested) => {
                let mut is_recursive = false;
                literal.each_inner(&mut |inner| {
                    is_recursive |= matches!(inner, Literal::Ask(..)) || self.reads_local(inner);
                });
                Step::Nested(Box::new(NestedPlan {
                    nested,
                    elements: nested
                        .elements
                        .iter()
                        .map(|element| self.plan_element(element, bound))
                        .collect(),
                    assigns: nested.assigned(bound).map(|target| (target, binds.to_vec())),
                    is_recursive,
                    is_shared: bound.iter().filter(|&&known| known).count() > nested.outer.len(),
                    scope,
                }))
            }
        }
    }

    pub(super) fn reads_local(&self, literal: &Literal) -> bool {
        literal.reads().is_some_and(|predicate| self.slots[&predicate] < self.locals)
    }

    fn scan_of(&mut self, source: Source<'a>, bound: &[bool]) -> Scan<'a> {
        let (paths, key): (Vec<Path>, Vec<&Pattern>) =
            key_of(source.atom, bound).into_iter().unzip();
        let (mut complete, mut growing) = (SmallVec::new(), None);
        if !paths.is_empty() {
            let table = &mut self.tables[source.slot];
            let terms = &*self.cx.terms;
            if source.window != Window::New {
                complete
                    .extend(table.relation().parent().map(|parent| parent.index(&paths, terms)));
            }
            match &table.rows {
                Rows::Complete(relation) => complete.push(relation.index(&paths, terms)),
                Rows::Growing(relation) => {
                    growing =
                        table.indexes.iter().position(|index| index.paths == paths).or_else(|| {
                            table.indexes.push(Index::new(&paths, relation, table.done, terms));
                            Some(table.indexes.len() - 1)
                        });
                }
            }
        }
        let (mut columns, mut seen, mut nested_vars) = (Vec::new(), Vec::new(), Vec::new());
        for arg in &source.atom.args {
            columns.push(match *arg {
                Pattern::Ground(term) => Column::Is(term),
                Pattern::Var(var) if bound[var] || seen.contains(&var) => Column::Same(var),
                Pattern::Var(var) => {
                    seen.push(var);
                    Column::Bind(var)
                }
                _ => {
                    let before = seen.len();
                    arg.can_match(bound, &mut seen);
                    nested_vars.extend(&seen[before..]);
                    Column::Match(arg)
                }
            });
        }
        Scan { source, key, complete, growing, columns, nested_vars }
    }
}

/// Each variable with each literal that depends on it, sorted.
fn mentions_in(body: &[impl Borrow<Literal>]) -> Vec<(Var, usize)> {
    let mut mentions = Vec::new();
    for (at, literal) in body.iter().enumerate() {
        let literal: &Literal = literal.borrow();
        literal.each_pattern(&mut |pattern| pattern.each_var(&mut |var| mentions.push((var, at))));
        if let Literal::Nested(nested) = literal {
            mentions.extend(nested.outer.iter().map(|&var| (var, at)));
        }
    }
    mentions.sort_unstable();
    mentions
}

/// The largest parts of the atom whose variables are all bound, and where they are.
pub fn key_of<'a>(atom: &'a AtomPattern, bound: &[bool]) -> Vec<(Path, &'a Pattern)> {
    fn descend<'a>(
        args: &'a [Pattern],
        path: &mut Path,
        bound: &[bool],
        key: &mut Vec<(Path, &'a Pattern)>,
    ) {
        for (position, arg) in args.iter().enumerate() {
            path.push(position as u32);
            if arg.is_bound(bound) {
                key.push((path.clone(), arg));
            } else {
                descend(arg.children(), path, bound, key);
            }
            path.pop();
        }
    }
    let mut key = Vec::new();
    descend(&atom.args, &mut Path::new(), bound, &mut key);
    key
}
