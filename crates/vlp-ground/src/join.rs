//! Runs a plan: backtracks through its steps, and calls back for each way to satisfy them all.

use std::rc::Rc;

use vlp_ir::{HashMap, Sign, Term};
use vlp_rules::pattern::{Fault, Operation, Pattern, Tuple, Var};
use vlp_rules::rule::{AtomPattern, Guard, Nested, NestedKind};

use crate::aggregate::{Entry, Summary};
use crate::budget::{Budget, Context, Outcome};
use crate::cursor::{Cursor, narrowest};
use crate::distinct::Visits;
use crate::formula::{FALSE, Formulas, TRUE, UNDECIDED};
use crate::nested::{Collected, Conditional, Implication, Matching};
use crate::plan::{Column, ElementPlan, NestedPlan, Plan, Scan, Scope, Source, Step};
use crate::planner::Planner;
use crate::tables::{TableId, Tables};
use crate::trail::{GroundLiteral, Trail};
use crate::valuation::Valuation;

pub struct Join<'a> {
    pub tables: Tables,
    pub valuation: Valuation<'a>,
    pub trail: Trail<'a>,
    pub pass: Pass,
    pub visits: Visits,
    /// The nested literals that several instances share, by the values of their outer variables.
    collected: HashMap<(*const Nested, Tuple), Rc<Collected>>,
}

/// What a run of a rule is for. An aggregate over its own component is not known until that is
/// complete, so rules with one first only find their heads, and are recorded in one last pass.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    Record,
    /// Makes facts as `Record` does, and of the rest finds only the heads.
    FactsAndHeads,
    /// Finds the heads that may hold.
    Heads,
    /// The same, taking every recursive aggregate to be satisfiable. That may find too many.
    Overestimate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Continue,
    /// Other ways to derive the same head would add nothing.
    HeadDone,
}

/// Called for each match, with the variables bound and the trail filled.
pub type OnMatch<'f, 'a> = &'f mut dyn FnMut(&mut Join<'a>) -> Outcome<Flow>;

/// Called with the tuple and the condition of each instance of an element.
pub type OnElement<'f, 'a> = &'f mut dyn FnMut(&mut Join<'a>, &[Term], Term) -> Outcome<()>;

/// The steps of `plan` from `at` on, and what follows them.
struct Rest<'p, 'a> {
    plan: &'p Plan<'a>,
    at: usize,
    on_match: OnMatch<'p, 'a>,
}

/// The result of a step that binds no new row.
enum Tested<'a> {
    Fails,
    Holds,
    /// It may hold, and the ground rule must say so.
    Leaves(GroundLiteral<'a>),
}

/// What is known of an atom that the join does not range over.
enum Status {
    Fact,
    Open(Term),
    Underivable,
    /// An argument has no value.
    Undefined,
}

/// Collecting and sorting an element takes about as long as so many matches.
const ELEMENT_WORK: usize = 4;

impl<'a> Join<'a> {
    pub fn new(tables: Tables, cx: &'a mut Context<'_>) -> Self {
        let budget = Budget::new(cx.limits, cx.monitor, cx.size);
        let valuation = Valuation { terms: cx.terms, budget, values: Vec::new() };
        Self {
            tables,
            valuation,
            trail: Trail::default(),
            pass: Pass::Record,
            visits: Visits::default(),
            collected: HashMap::default(),
        }
    }

    pub fn planner(&mut self) -> Planner<'_> {
        let Valuation { terms, budget, .. } = &self.valuation;
        Planner::new(&mut self.tables, terms, budget.limits)
    }

    pub fn formulas(&mut self) -> Formulas<'_, 'a> {
        let Valuation { terms, budget, .. } = &mut self.valuation;
        Formulas { terms, budget, are_recorded: self.pass == Pass::Record }
    }

    /// Must be called when a table that a nested literal reads has grown.
    pub fn forget_nested(&mut self) {
        // Clearing would cost the largest size that the table ever had, in each round.
        self.collected = HashMap::default();
    }

    pub fn run(&mut self, plan: &Plan<'a>, on_match: OnMatch<'_, 'a>) -> Outcome<()> {
        self.proceed(&mut Rest { plan, at: 0, on_match })?;
        Ok(())
    }

    /// Runs a plan that starts with a scan on one of its rows.
    pub fn run_from(
        &mut self,
        plan: &Plan<'a>,
        row: u32,
        on_match: OnMatch<'_, 'a>,
    ) -> Outcome<()> {
        if let Some(scan) = plan.first_scan() {
            self.visit(scan, row, &mut Rest { plan, at: 1, on_match })?;
        }
        Ok(())
    }

    pub fn each_instance(
        &mut self,
        plan: &ElementPlan<'a>,
        on_element: OnElement<'_, 'a>,
    ) -> Outcome<()> {
        let (start, mut count) = (self.trail.literals.len(), 0);
        self.run(&plan.condition, &mut |join| {
            count += 1;
            join.valuation.spend(ELEMENT_WORK)?;
            join.valuation.budget.allow(count)?;
            let mut tuple = Tuple::new();
            if join.valuation.eval_into(&plan.element.tuple, &mut tuple)? {
                let condition = join.conjunction(start);
                on_element(join, &tuple, condition)?;
            }
            Ok(Flow::Continue)
        })
    }

    /// The formula for all guards of an aggregate. None if a bound is undefined.
    pub fn guards(
        &mut self,
        summary: &Summary,
        guards: &[Guard],
        is_recursive: bool,
    ) -> Outcome<Option<Term>> {
        let mut parts = Tuple::new();
        for (op, bound) in guards {
            let Some(bound) = self.valuation.eval(bound)? else { return Ok(None) };
            parts.push(summary.guard(*op, bound, is_recursive, &mut self.formulas()));
        }
        Ok(Some(self.formulas().all(parts)))
    }

    #[inline]
    fn proceed(&mut self, rest: &mut Rest<'_, 'a>) -> Outcome<Flow> {
        let Some(step) = rest.plan.steps.get(rest.at) else { return (rest.on_match)(self) };
        rest.at += 1;
        let flow = if rest.at.is_multiple_of(32) {
            // A body can be as long as the input.
            stacker::maybe_grow(16 << 20, 64 << 20, || self.step(step, rest))
        } else {
            self.step(step, rest)
        };
        rest.at -= 1;
        flow
    }

    #[inline]
    fn proceed_if(&mut self, tested: Tested<'a>, rest: &mut Rest<'_, 'a>) -> Outcome<Flow> {
        match tested {
            Tested::Fails => Ok(Flow::Continue),
            Tested::Holds => self.proceed(rest),
            Tested::Leaves(literal) => {
                self.trail.literals.push(literal);
                let flow = self.proceed(rest);
                self.trail.literals.pop();
                flow
            }
        }
    }

    /// Goes on from one of a step's several matches, and says whether the others can be skipped.
    #[inline]
    fn branch(&mut self, tested: Tested<'a>, rest: &mut Rest<'_, 'a>) -> Outcome<bool> {
        Ok(self.proceed_if(tested, rest)? == Flow::HeadDone && rest.at > rest.plan.head_bound)
    }

    fn step(&mut self, step: &Step<'a>, rest: &mut Rest<'_, 'a>) -> Outcome<Flow> {
        let valuation = &mut self.valuation;
        let tested = match *step {
            Step::Scan(ref scan) => return self.scan(scan, rest),
            Step::Range { parts, binds } => return self.range(parts, binds, rest),
            Step::Nested(ref plan) => return self.nested(plan, rest),
            Step::Choose(ref plans) => {
                let plan = narrowest(plans, &valuation.values, &self.tables, valuation.terms);
                return self.proceed(&mut Rest { plan, at: 0, on_match: rest.on_match });
            }
            // Literals on the trail make another ground rule of the same values.
            Step::Distinct { .. } if !self.trail.literals.is_empty() => Tested::Holds,
            Step::Distinct { number, ref vars } => {
                self.visits.is_first(number, vars, &valuation.values).into()
            }
            Step::Lookup(ref source) => self.lookup(source),
            Step::Not { atom, table, scope } => self.not(atom, table, scope)?,
            Step::NotNot { atom, table } => match self.status(atom, table)? {
                Status::Fact => Tested::Holds,
                Status::Open(atom) => self.signed(Sign::NotNot, atom),
                Status::Underivable | Status::Undefined => Tested::Fails,
            },
            Step::Keep(sign, atom) => match valuation.eval_atom(atom)? {
                Some(atom) => self.signed(sign, atom),
                None => Tested::Fails,
            },
            Step::Test(op, left, right) => {
                let sides = valuation.eval(left)?.zip(valuation.eval(right)?);
                sides.is_some_and(|(a, b)| op.holds(valuation.terms.compare(a, b))).into()
            }
            Step::Assign { target, value, ref binds } => valuation
                .eval(value)?
                .is_some_and(|value| valuation.assign(target, value, binds))
                .into(),
            Step::Written(name) => {
                valuation.eval(name)?.is_some_and(|name| !valuation.terms.is_internal(name)).into()
            }
            Step::Fail => Tested::Fails,
            Step::TooLarge => {
                valuation.budget.fault(Fault::TooLarge)?;
                Tested::Fails
            }
        };
        self.proceed_if(tested, rest)
    }

    // Positive atoms.

    #[inline]
    fn matched(&self, source: &Source<'a>, row: u32) -> Tested<'a> {
        let table = source.table;
        match source.keeps {
            None => Tested::Holds,
            _ if !self.tables.relation(table).is_fact(row) => {
                Tested::Leaves(GroundLiteral::OpenRow(table, row))
            }
            Some(Scope::Named) => Tested::Leaves(GroundLiteral::FactRow(table, row)),
            Some(Scope::Plain) => Tested::Holds,
        }
    }

    fn lookup(&mut self, source: &Source<'a>) -> Tested<'a> {
        let mut tuple = Tuple::new();
        for arg in &source.atom.args {
            let Some(term) = arg.find(&self.valuation.values, self.valuation.terms) else {
                return Tested::Fails;
            };
            tuple.push(term);
        }
        match self.tables.relation(source.table).find(&tuple) {
            Some(row) if self.tables.rows(source.table, source.window).contains(&row) => {
                self.matched(source, row)
            }
            _ => Tested::Fails,
        }
    }

    fn scan(&mut self, scan: &Scan<'a>, rest: &mut Rest<'_, 'a>) -> Outcome<Flow> {
        let mut cursor =
            Cursor::new(scan, &self.valuation.values, &self.tables, self.valuation.terms);
        while let Some(row) = cursor.next(scan, &self.tables) {
            if self.visit(scan, row, rest)? {
                return Ok(Flow::HeadDone);
            }
        }
        Ok(Flow::Continue)
    }

    /// Goes on from a row if it matches, and says whether the other rows can be skipped.
    #[inline(always)]
    fn visit(&mut self, scan: &Scan<'a>, row: u32, rest: &mut Rest<'_, 'a>) -> Outcome<bool> {
        self.valuation.spend(1)?;
        let Valuation { terms, budget, values } = &mut self.valuation;
        let values = &mut values[..];
        for &var in &scan.nested_vars {
            values[var] = Term::NONE;
        }
        for (column, &term) in
            scan.columns.iter().zip(self.tables.relation(scan.source.table).row(row))
        {
            let fits = match *column {
                Column::Bind(var) => {
                    values[var] = term;
                    true
                }
                Column::Same(var) => values[var] == term,
                Column::Is(ground) => ground == term,
                Column::Match(pattern) => pattern.matches(term, values, terms, budget.limits),
            };
            if !fits {
                return Ok(false);
            }
        }
        self.branch(self.matched(&scan.source, row), rest)
    }

    fn range(
        &mut self,
        parts: &[Pattern; 3],
        binds: Option<Var>,
        rest: &mut Rest<'_, 'a>,
    ) -> Outcome<Flow> {
        let valuation = &mut self.valuation;
        let Some((from, to)) = valuation.eval(&parts[1])?.zip(valuation.eval(&parts[2])?) else {
            return Ok(Flow::Continue);
        };
        let Some((low, high)) = valuation.terms.as_number(from).zip(valuation.terms.as_number(to))
        else {
            valuation.budget.fault(Fault::Undefined(Operation::Interval(from, to)))?;
            return Ok(Flow::Continue);
        };
        let Some(var) = binds else {
            let value =
                valuation.eval(&parts[0])?.and_then(|value| valuation.terms.as_number(value));
            return self
                .proceed_if(value.is_some_and(|value| (low..=high).contains(&value)).into(), rest);
        };
        valuation.budget.allow(usize::try_from(i64::from(high) - i64::from(low)).unwrap_or(0))?;
        for value in low..=high {
            self.valuation.spend(1)?;
            self.valuation.values[var] = self.valuation.terms.number(value);
            if self.branch(Tested::Holds, rest)? {
                return Ok(Flow::HeadDone);
            }
        }
        Ok(Flow::Continue)
    }

    // Atoms under `not`.

    fn status(&mut self, atom: &AtomPattern, table: TableId) -> Outcome<Status> {
        let mut tuple = Tuple::new();
        if !self.valuation.eval_into(&atom.args, &mut tuple)? {
            return Ok(Status::Undefined);
        }
        // A table of the component itself may yet gain the atom.
        let (relation, may_grow) = (self.tables.relation(table), self.tables.is_own(table));
        let row = if may_grow && !relation.has_facts() { None } else { relation.find(&tuple) };
        Ok(match row {
            Some(row) if relation.is_fact(row) => Status::Fact,
            None if !may_grow => Status::Underivable,
            _ => Status::Open(self.valuation.terms.atom(atom.predicate, &tuple)),
        })
    }

    fn not(&mut self, atom: &'a AtomPattern, table: TableId, scope: Scope) -> Outcome<Tested<'a>> {
        Ok(match self.status(atom, table)? {
            Status::Underivable => Tested::Leaves(GroundLiteral::Underivable(atom)),
            Status::Open(atom) => Tested::Leaves(GroundLiteral::Negative(atom)),
            Status::Fact if scope == Scope::Named && self.pass == Pass::Record => {
                let atom = self.valuation.eval_atom(atom)?;
                atom.map_or(Tested::Fails, |atom| Tested::Leaves(GroundLiteral::Defeated(atom)))
            }
            Status::Fact | Status::Undefined => Tested::Fails,
        })
    }

    fn signed(&mut self, sign: Sign, atom: Term) -> Tested<'a> {
        Tested::Leaves(match sign {
            Sign::Plain => GroundLiteral::Positive(atom),
            Sign::Not => GroundLiteral::Negative(atom),
            Sign::NotNot => GroundLiteral::Formula(self.formulas().signed(sign, atom)),
        })
    }

    // Literals with variables of their own.

    fn nested(&mut self, plan: &NestedPlan<'a>, rest: &mut Rest<'_, 'a>) -> Outcome<Flow> {
        if self.pass == Pass::Overestimate && plan.is_recursive && plan.assigns.is_none() {
            return self.proceed_if(Tested::formula(UNDECIDED), rest);
        }
        match &*self.collected(plan)? {
            Collected::Formula(formula) => self.proceed_if(Tested::formula(*formula), rest),
            Collected::Literals(literals) => {
                let before = self.trail.literals.len();
                self.trail.literals.extend(literals);
                let flow = self.proceed(rest);
                self.trail.literals.truncate(before);
                flow
            }
            Collected::Aggregate(summary) => self.aggregate(summary, plan, rest),
        }
    }

    fn aggregate(
        &mut self,
        summary: &Summary,
        plan: &NestedPlan<'a>,
        rest: &mut Rest<'_, 'a>,
    ) -> Outcome<Flow> {
        let NestedKind::Aggregate { sign, guards, .. } = &plan.nested.kind else {
            return Ok(Flow::Continue);
        };
        let Some((target, binds)) = &plan.assigns else {
            let Some(formula) = self.guards(summary, guards, plan.is_recursive)? else {
                return Ok(Flow::Continue);
            };
            let formula = self.formulas().signed(*sign, formula);
            return self.proceed_if(Tested::formula(formula), rest);
        };
        for value in summary.values(&mut self.formulas())? {
            self.valuation.spend(ELEMENT_WORK)?;
            if self.valuation.assign(target, value, binds)
                && let Some(formula) = self.guards(summary, guards, plan.is_recursive)?
                && self.branch(Tested::formula(formula), rest)?
            {
                return Ok(Flow::HeadDone);
            }
        }
        Ok(Flow::Continue)
    }

    fn collected(&mut self, plan: &NestedPlan<'a>) -> Outcome<Rc<Collected>> {
        if !plan.is_shared {
            return self.collect(plan).map(Rc::new);
        }
        let outer = plan.nested.outer.iter().map(|&var| self.valuation.values[var]).collect();
        let key = (std::ptr::from_ref(plan.nested), outer);
        if let Some(known) = self.collected.get(&key) {
            return Ok(known.clone());
        }
        let collected = Rc::new(self.collect(plan)?);
        self.collected.insert(key, collected.clone());
        Ok(collected)
    }

    fn collect(&mut self, plan: &NestedPlan<'a>) -> Outcome<Collected> {
        match plan.nested.kind {
            NestedKind::Aggregate { function, .. } => {
                let mut entries = Vec::new();
                for element in &plan.elements {
                    self.each_instance(element, &mut |join, tuple, condition| {
                        let formulas = &mut join.formulas();
                        entries.extend(match plan.has_distinct_tuples {
                            true => Entry::distinct(function, tuple, condition, formulas)?,
                            false => Entry::new(function, tuple, condition, formulas)?,
                        });
                        Ok(())
                    })?;
                }
                Summary::new(function, entries, &mut self.formulas()).map(Collected::Aggregate)
            }
            NestedKind::NoneOf => {
                let mut atoms = Vec::new();
                for element in &plan.elements {
                    self.each_instance(element, &mut |_, tuple, condition| {
                        atoms.push(Matching { atom: tuple[0], is_fact: condition == TRUE });
                        Ok(())
                    })?;
                }
                Ok(Collected::none_of(atoms, plan.scope, &mut self.formulas()))
            }
            NestedKind::Conditional => self.conditional(plan),
        }
    }

    fn conditional(&mut self, plan: &NestedPlan<'a>) -> Outcome<Collected> {
        let mut conditional = Conditional::default();
        let mut instance = Implication { condition: TRUE, ways: Vec::new(), sole_literal: None };
        for element in &plan.elements {
            self.each_instance(element, &mut |join, _, condition| {
                let start = join.trail.literals.len();
                instance.condition = condition;
                instance.ways.clear();
                for consequent in &element.consequents {
                    join.run(consequent, &mut |join| {
                        instance.ways.push(join.conjunction(start));
                        instance.sole_literal = join.trail.sole_literal(start);
                        Ok(Flow::Continue)
                    })?;
                }
                conditional.add(&instance, plan, &mut join.formulas());
                Ok(())
            })?;
        }
        Ok(conditional.finish(&mut self.formulas()))
    }

    /// The conjunction of what the trail has gained since it had the length `start`.
    fn conjunction(&mut self, start: usize) -> Term {
        let Valuation { terms, budget, .. } = &mut self.valuation;
        let formulas = &mut Formulas { terms, budget, are_recorded: self.pass == Pass::Record };
        self.trail.conjunction(start, &self.tables, formulas)
    }
}

impl Tested<'_> {
    fn formula(formula: Term) -> Self {
        match formula {
            FALSE => Tested::Fails,
            TRUE => Tested::Holds,
            _ => Tested::Leaves(GroundLiteral::Formula(formula)),
        }
    }
}

impl From<bool> for Tested<'_> {
    fn from(holds: bool) -> Self {
        if holds { Tested::Holds } else { Tested::Fails }
    }
}
