//! Orders the literals of a body: every test as early as it can run, then the atom that is
//! expected to give the fewest rows, and aggregates last.
//!
//! A body is a conjunction, so any order in which each literal can be evaluated has the same
//! matches. A wrong estimate costs only time.
//!
//! An *adaptive* plan estimates less. Wherever several atoms could come next, it has a plan for each,
//! and the join takes the one with the fewest rows for the values at hand. For a triangle
//! `e(X,Y), e(Y,Z), e(Z,X)` that is the worst-case optimal join: a node with many neighbours
//! is never scanned for the sake of one with few.

use smallvec::{SmallVec, smallvec};
use vlp_ir::{Limits, Predicate, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Element, Head, Literal, Nested, Rule};

use crate::analysis::{
    computes, drops_variables, has_choices, has_distinct_tuples, may_adapt, scanned_atoms,
};
use crate::index::Path;
use crate::order::{Placed, order};
use crate::plan::{
    Column, ElementPlan, NestedPlan, Plan, RulePlan, Scan, Scope, Source, Step, key_of,
};
use crate::tables::{TableId, Tables, Window};

pub struct Planner<'p> {
    /// Planning builds the indexes that the plan needs.
    tables: &'p mut Tables,
    terms: &'p Terms,
    limits: &'p Limits,
    /// Whether it makes adaptive plans.
    adapts: bool,
    /// Whether the rule has arithmetic. Its order then decides whether an operation fails on values
    /// that no match has, and a program that passes today must not get an error or a warning. So
    /// such a rule's estimates stay as released: they treat a table as a cube.
    computes: bool,
}

/// A body to be planned.
#[derive(Clone, Copy)]
struct Body<'a, 'h> {
    literals: &'a [Literal],
    /// The literal that reads the delta.
    delta: Option<usize>,
    scope: Scope,
    /// By variable, whether the head uses it.
    in_head: &'h [bool],
}

/// How much an adaptive plan has so far.
#[derive(Default)]
struct Branching {
    plans: usize,
    distinct_steps: usize,
}

// These bound the size of adaptive plans, and the depth of the Datalog loop. They cost only speed.
const MOST_FIRST_ATOMS: usize = 5;
const MOST_CHOICES: usize = 3;
const MOST_BRANCHES: usize = 64;
const MOST_DATALOG_LITERALS: usize = 64;

/// A table of the component itself is expected to gain this many rows.
const ROWS_TO_COME: f64 = 16.0;
const ROWS_OF_AN_INTERVAL: f64 = 100.0;
const ROWS_OF_AN_ASSIGNMENT: f64 = 1000.0;

impl<'p> Planner<'p> {
    pub fn new(tables: &'p mut Tables, terms: &'p Terms, limits: &'p Limits) -> Self {
        Self { tables, terms, limits, adapts: false, computes: false }
    }

    /// `delta` is the body literal that reads only the delta.
    pub fn rule<'a>(&mut self, rule: &'a Rule, delta: Option<usize>) -> RulePlan<'a> {
        self.rule_from(rule, &[], delta, delta)
    }

    /// A plan for when some variables have values already.
    pub fn rule_given<'a>(
        &mut self,
        rule: &'a Rule,
        given: &[Var],
        first: Option<usize>,
    ) -> RulePlan<'a> {
        self.rule_from(rule, given, None, first)
    }

    /// An adaptive plan that starts as `plan` does.
    pub fn adaptive<'a>(&mut self, plan: &RulePlan<'a>, delta: Option<usize>) -> RulePlan<'a> {
        let first = plan.body.first_scan().map(|scan| scan.source.literal);
        self.adapts = true;
        self.rule_from(plan.rule, &[], delta, first.or(delta))
    }

    /// The same, followed by one for each other atom that is worth trying as the first.
    pub fn adaptive_from_each_atom<'a>(
        &mut self,
        plan: &RulePlan<'a>,
        delta: Option<usize>,
    ) -> Vec<RulePlan<'a>> {
        let first = plan.body.first_scan().map(|scan| scan.source.literal);
        let scanned = scanned_atoms(&plan.rule.body);
        let mut plans = vec![self.adaptive(plan, delta)];
        // Two atoms have the same matches from either side.
        if (3..=MOST_FIRST_ATOMS).contains(&scanned.len()) {
            let others = scanned.into_iter().filter(|&at| Some(at) != first);
            plans.extend(others.map(|at| self.rule_from(plan.rule, &[], delta, Some(at))));
        }
        plans
    }

    fn rule_from<'a>(
        &mut self,
        rule: &'a Rule,
        given: &[Var],
        delta: Option<usize>,
        first: Option<usize>,
    ) -> RulePlan<'a> {
        self.computes = computes(rule);
        let mut bound = vec![false; rule.vars.len()];
        for &var in given {
            bound[var] = true;
        }
        let mut in_head = vec![matches!(rule.head, Head::Group(_)); rule.vars.len()];
        rule.head.each_global(&mut |pattern| pattern.each_var(&mut |var| in_head[var] = true));
        let scope = if rule.name.is_some() { Scope::Named } else { Scope::Plain };
        let literals = Body { literals: &rule.body, delta, scope, in_head: &in_head };
        let mut body = self.plan(literals, first, &mut bound);
        if !self.adapts {
            self.refuse_certain_product(rule, &mut body);
        }
        let table = |atom: &AtomPattern| self.tables.id(atom.predicate);
        let head_tables = match &rule.head {
            Head::Atom(atom) => smallvec![table(atom)],
            head => {
                let atoms = head.elements().iter().map(|(atom, _)| atom.as_ref());
                atoms.map(|atom| atom.map_or(TableId::default(), table)).collect()
            }
        };
        let elements =
            rule.head.elements().iter().map(|(_, element)| self.element(element, &bound));
        let elements = elements.collect();
        let is_own_lookup = |step: &Step<'_>| matches!(step, Step::Lookup(source) if self.tables.is_own(source.table));
        RulePlan {
            rule,
            head_tables,
            elements,
            may_adapt: may_adapt(rule),
            drops_variables: rule.name.is_none() && drops_variables(rule, &in_head),
            datalog_tables: self.datalog_tables(rule, &body),
            looks_up_own_rows: body.has_step(&is_own_lookup),
            body,
        }
    }

    /// None unless the rule has only atoms and comparisons, on variables and constants.
    fn datalog_tables(&self, rule: &Rule, plan: &Plan<'_>) -> Option<SmallVec<[TableId; 4]>> {
        let Head::Atom(head) = &rule.head else { return None };
        let mut is_datalog = rule.name.is_none()
            && head.predicate != Predicate::COST
            && !head.args.is_empty()
            && rule.body.len() <= MOST_DATALOG_LITERALS
            && plan.first_scan().is_some();
        rule.each_global(&mut |pattern| is_datalog &= pattern.children().is_empty());
        is_datalog &= rule.body.iter().all(|literal| match literal {
            Literal::Match(_) | Literal::Bind(_) | Literal::Compare(..) => true,
            Literal::Not(_) => !self.tables.reads_own(literal),
            _ => false,
        });
        let predicates = rule.body.iter().filter_map(Literal::reads).chain([head.predicate]);
        let is_refused = plan.has_step(&|step| matches!(step, Step::TooLarge));
        (is_datalog && !is_refused)
            .then(|| predicates.map(|predicate| self.tables.id(predicate)).collect())
    }

    /// Plans literals that are no rule's whole body, and marks the variables that they bind.
    pub fn condition<'a>(&mut self, literals: &'a [Literal], bound: &mut [bool]) -> Plan<'a> {
        self.plan(Body { literals, delta: None, scope: Scope::Plain, in_head: &[] }, None, bound)
    }

    /// Joins positive atoms in the order given, the first on the delta, and marks their variables.
    pub fn in_order<'a>(&mut self, atoms: &[&'a Literal], bound: &mut [bool]) -> Plan<'a> {
        let mut plan = Plan::default();
        for (at, &atom) in atoms.iter().enumerate() {
            let (literals, delta) = (std::slice::from_ref(atom), (at == 0).then_some(0));
            let body = Body { literals, delta, scope: Scope::Plain, in_head: &[] };
            let binds = atom.binds(bound).unwrap_or_default();
            self.push_step(body, 0, &binds, bound, &mut plan);
        }
        plan
    }

    pub fn element<'a>(&mut self, element: &'a Element, bound: &[bool]) -> ElementPlan<'a> {
        let mut bound = bound.to_vec();
        let condition = self.condition(&element.condition, &mut bound);
        let consequents =
            element.consequents.iter().map(|body| self.condition(body, &mut bound.clone()));
        ElementPlan { element, condition, consequents: consequents.collect() }
    }

    fn plan<'a>(
        &mut self,
        body: Body<'a, '_>,
        first: Option<usize>,
        bound: &mut [bool],
    ) -> Plan<'a> {
        if self.adapts && has_choices(body.literals) {
            let all = (0..body.literals.len()).collect();
            return self.adaptive_plan(body, all, first, bound, &mut Branching::default());
        }
        let rank =
            |literal: &Literal, bound: &[bool], binds: &[Var]| self.rank(literal, bound, binds);
        let mut plan = Plan::default();
        for Placed { at, binds } in order(body.literals, first, bound, rank) {
            self.push_step(body, at, &binds, bound, &mut plan);
        }
        plan
    }

    /// Plans the literals at the places `left`, starting with `first`.
    fn adaptive_plan<'a>(
        &mut self,
        body: Body<'a, '_>,
        left: Vec<usize>,
        first: Option<usize>,
        bound: &mut [bool],
        branching: &mut Branching,
    ) -> Plan<'a> {
        let literals: Vec<&Literal> = left.iter().map(|&at| &body.literals[at]).collect();
        let rank =
            |literal: &Literal, bound: &[bool], binds: &[Var]| self.rank(literal, bound, binds);
        let placed = order(&literals, left.iter().position(|&at| Some(at) == first), bound, rank);
        let (mut plan, mut rest) = (Plan::default(), left.clone());
        let mut unneeded = body.unneeded(&rest, bound);
        for Placed { at, binds } in placed {
            let at = left[at];
            let literal = &body.literals[at];
            let is_scan = Some(at) != first && !binds.is_empty() && literal.joined().is_some();
            if is_scan || matches!(literal, Literal::Not(_)) {
                let now = body.unneeded(&rest, bound);
                if now.len() > unneeded.len() {
                    let vars =
                        (0..bound.len()).filter(|var| bound[*var] && !now.contains(var)).collect();
                    plan.steps.push(Step::Distinct { number: branching.distinct_steps, vars });
                    branching.distinct_steps += 1;
                }
                unneeded = now;
            }
            if is_scan {
                let choices = self.choices(body, &rest, at, bound);
                if choices.len() > 1 && branching.plans + choices.len() <= MOST_BRANCHES {
                    branching.plans += choices.len();
                    self.push_choice(body, &rest, &choices, bound, branching, &mut plan);
                    return plan;
                }
            }
            self.push_step(body, at, &binds, bound, &mut plan);
            rest.retain(|&other| other != at);
        }
        plan
    }

    /// `usual`, and the most promising other atoms that share a variable with the steps so far.
    fn choices(
        &self,
        body: Body<'_, '_>,
        left: &[usize],
        usual: usize,
        bound: &[bool],
    ) -> Vec<usize> {
        let mut others = Vec::new();
        for &at in left.iter().filter(|&&at| at != usual) {
            let literal = &body.literals[at];
            if let Some(atom) = literal.joined()
                && let Some(binds) = literal.binds(bound)
                && key_of(atom, bound).iter().any(|(_, part)| part.as_ground().is_none())
            {
                others.push((self.rank(literal, bound, &binds), at));
            }
        }
        others.sort_unstable();
        [usual].into_iter().chain(others.into_iter().map(|(_, at)| at)).take(MOST_CHOICES).collect()
    }

    fn push_choice<'a>(
        &mut self,
        body: Body<'a, '_>,
        left: &[usize],
        choices: &[usize],
        bound: &mut [bool],
        branching: &mut Branching,
        plan: &mut Plan<'a>,
    ) {
        let (before, mut plans) = (bound.to_vec(), Vec::new());
        for &first in choices {
            bound.copy_from_slice(&before);
            plans.push(self.adaptive_plan(body, left.to_vec(), Some(first), bound, branching));
        }
        if plans.iter().any(|plan| plan.head_bound > 0) {
            plan.head_bound = plan.steps.len() + 1;
        }
        plan.steps.push(Step::Choose(plans));
    }

    fn push_step<'a>(
        &mut self,
        body: Body<'a, '_>,
        at: usize,
        binds: &[Var],
        bound: &mut [bool],
        plan: &mut Plan<'a>,
    ) {
        plan.steps.push(self.step(body, at, bound, binds));
        for &var in binds {
            bound[var] = true;
            if body.in_head.get(var) == Some(&true) {
                plan.head_bound = plan.steps.len();
            }
        }
    }

    /// None for a test, which comes at once.
    fn rank(&self, literal: &Literal, bound: &[bool], binds: &[Var]) -> Option<u64> {
        let is_test = binds.is_empty() && !matches!(literal, Literal::Nested(_));
        // The bits of numbers that are not negative order as the numbers do.
        (!is_test).then(|| self.expected_rows(literal, bound, binds).max(0.0).to_bits())
    }

    fn expected_rows(&self, literal: &Literal, bound: &[bool], binds: &[Var]) -> f64 {
        match literal {
            Literal::Match(atom) | Literal::Bind(atom) => {
                let table = self.tables.id(atom.predicate);
                let to_come = if self.tables.is_own(table) { ROWS_TO_COME } else { 0.0 };
                let rows = f64::from(self.tables.visible(table)) + to_come;
                // Each known argument takes a root. How many are unknown says little, since they
                // tend to depend on each other.
                let unknown = if self.computes { binds.len() as f64 } else { 1.0 };
                rows.powf(unknown / (unknown + key_of(atom, bound).len() as f64))
            }
            Literal::Range(parts) => self.length_of(parts).unwrap_or(ROWS_OF_AN_INTERVAL),
            Literal::Nested(_) if binds.is_empty() => f64::MAX,
            Literal::Nested(_) => ROWS_OF_AN_ASSIGNMENT,
            // An equation has one solution at most.
            _ => 0.5,
        }
    }

    /// The number of values in an interval with ground ends.
    fn length_of(&self, parts: &[Pattern; 3]) -> Option<f64> {
        let number = |at: usize| self.terms.as_number(parts[at].as_ground()?).map(f64::from);
        Some(number(2)? - number(1)? + 1.0)
    }

    fn step<'a>(
        &mut self,
        body: Body<'a, '_>,
        at: usize,
        bound: &[bool],
        binds: &[Var],
    ) -> Step<'a> {
        let (literal, scope) = (&body.literals[at], body.scope);
        match literal {
            Literal::Match(atom) | Literal::Bind(atom) => {
                let keeps = matches!(literal, Literal::Match(_)).then_some(scope);
                let table = self.tables.id(atom.predicate);
                let source = Source { atom, literal: at, table, window: body.window(at), keeps };
                if binds.is_empty() {
                    Step::Lookup(source)
                } else {
                    Step::Scan(Box::new(self.scan(source, bound)))
                }
            }
            Literal::Not(atom) => Step::Not { atom, table: self.tables.id(atom.predicate), scope },
            Literal::NotNot(atom) => Step::NotNot { atom, table: self.tables.id(atom.predicate) },
            Literal::Ask(sign, atom) => Step::Keep(*sign, atom),
            Literal::Compare(op, left, right) if binds.is_empty() => Step::Test(*op, left, right),
            Literal::Compare(_, left, right) => {
                let (target, value) =
                    if right.is_bound(bound) { (left, right) } else { (right, left) };
                Step::Assign { target, value, binds: binds.to_vec() }
            }
            Literal::Range(parts) => Step::Range { parts, binds: binds.first().copied() },
            Literal::Written(pattern) => Step::Written(pattern),
            // A rule with a pairing is sorted, and never joined.
            Literal::False | Literal::Pairing(_) => Step::Fail,
            Literal::Nested(nested) => {
                Step::Nested(Box::new(self.nested(nested, scope, bound, binds)))
            }
        }
    }

    fn nested<'a>(
        &mut self,
        nested: &'a Nested,
        scope: Scope,
        bound: &[bool],
        binds: &[Var],
    ) -> NestedPlan<'a> {
        let mut is_recursive = false;
        for element in &nested.elements {
            element.each_literal(&mut |inner| {
                is_recursive |= matches!(inner, Literal::Ask(..)) || self.tables.reads_own(inner);
            });
        }
        NestedPlan {
            nested,
            elements: nested.elements.iter().map(|element| self.element(element, bound)).collect(),
            assigns: nested.assigned(bound).map(|target| (target, binds.to_vec())),
            is_recursive,
            has_distinct_tuples: has_distinct_tuples(nested, bound),
            is_shared: bound.iter().filter(|&&known| known).count() > nested.outer.len(),
            scope,
        }
    }

    fn scan<'a>(&mut self, source: Source<'a>, bound: &[bool]) -> Scan<'a> {
        let (paths, key): (Vec<Path>, Vec<&Pattern>) =
            key_of(source.atom, bound).into_iter().unzip();
        let indexes = match paths.is_empty() {
            true => SmallVec::new(),
            false => self.tables.indexes(source.table, &paths, source.window, self.terms),
        };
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
        Scan { source, key, indexes, columns, nested_vars }
    }

    /// If a plan ends in joins that nothing constrains, and the head tells all their rows apart,
    /// their product is a lower bound on the size. That refuses a runaway rule before it runs.
    fn refuse_certain_product(&self, rule: &Rule, plan: &mut Plan<'_>) {
        let args = || rule.head.atoms().flat_map(|atom| &atom.args);
        let mut may_be_undefined = args().chain(&rule.name).any(Pattern::has_arithmetic);
        rule.head.each_global(&mut |pattern| may_be_undefined |= pattern.has_arithmetic());
        if plan.steps.len() < 2 || may_be_undefined {
            return;
        }
        // Every match of any other rule is recorded, whatever its head.
        let makes_facts = rule.name.is_none() && matches!(rule.head, Head::Atom(_));
        let counts = |var: Var| !makes_facts || args().any(|arg| arg.has_var(var));
        let is_free = |column: &Column<'_>| matches!(column, Column::Bind(var) if counts(*var));
        let mut product = 1_usize;
        for at in (0..plan.steps.len()).rev() {
            product = product.saturating_mul(match &plan.steps[at] {
                Step::Scan(scan)
                    if scan.source.window == Window::All && scan.columns.iter().all(is_free) =>
                {
                    self.tables.visible(scan.source.table) as usize
                }
                Step::Range { parts, binds: Some(var) } if counts(*var) => {
                    let Some(length) = self.length_of(parts) else { return };
                    length as usize
                }
                _ => return,
            });
            if product > self.limits.ground_size {
                return plan.steps.insert(at, Step::TooLarge);
            }
        }
    }
}

impl Body<'_, '_> {
    /// The bound variables that neither the head nor the literals at the places `left` have.
    fn unneeded(&self, left: &[usize], bound: &[bool]) -> Vec<Var> {
        // A named rule has an instance for each match, and so has a condition, which has no head.
        if self.scope == Scope::Named || self.in_head.is_empty() {
            return Vec::new();
        }
        let mut is_needed = self.in_head.to_vec();
        for &at in left {
            if let Literal::Nested(nested) = &self.literals[at] {
                nested.outer.iter().for_each(|&var| is_needed[var] = true);
            }
            self.literals[at]
                .each_pattern(&mut |pattern| pattern.each_var(&mut |var| is_needed[var] = true));
        }
        (0..bound.len()).filter(|&var| bound[var] && !is_needed[var]).collect()
    }

    fn window(&self, at: usize) -> Window {
        match self.delta {
            Some(delta) if at == delta => Window::Delta,
            Some(delta)
                if at < delta && self.literals[at].reads() == self.literals[delta].reads() =>
            {
                Window::BeforeDelta
            }
            _ => Window::All,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;

    /// The predicates of the plan's atoms, in order.
    fn atoms(rule: &str, delta: Option<usize>) -> Vec<String> {
        let mut fixture = Fixture::default();
        let many: Vec<[i32; 2]> = (0..100).map(|row| [row, row + 1]).collect();
        let relations = [
            fixture.relation("many", &many),
            fixture.relation("few", &[[1], [2]]),
            fixture.relation("out", &[[0]]),
        ];
        let mut tables = Tables::default();
        for relation in relations {
            tables.add_input(relation.clone(), relation.count());
        }
        let rule = fixture.rule(rule);
        let (terms, limits) = (&fixture.terms, &fixture.limits);
        let plan = Planner::new(&mut tables, terms, limits).rule(&rule, delta);
        let name = |step: &Step<'_>| match step {
            Step::Scan(scan) => Some(scan.source.atom.predicate.name),
            Step::Lookup(Source { atom, .. }) | Step::Not { atom, .. } => Some(atom.predicate.name),
            _ => None,
        };
        plan.body.steps.iter().filter_map(name).map(|name| terms.to_text(name)).collect()
    }

    #[test]
    fn the_smallest_atom_comes_first_and_each_test_as_soon_as_it_can() {
        assert_eq!(atoms("out Y :- many X Y, not out X, few X", None), ["few", "out", "many"]);
    }

    #[test]
    fn the_delta_comes_first() {
        assert_eq!(atoms("out Y :- few X, many X Y", Some(1)), ["many", "few"]);
    }
}
