//! The steps by which a join matches a body, in the order that the planner chose.

use smallvec::SmallVec;
use vlp_ir::{Comparison, Sign, Term};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Element, Nested, Rule};

use crate::index::Path;
use crate::tables::{IndexRef, TableId, Window};

pub struct RulePlan<'a> {
    pub rule: &'a Rule,
    pub body: Plan<'a>,
    /// The table of the head atom, or of each element's.
    pub head_tables: SmallVec<[TableId; 2]>,
    pub elements: Vec<ElementPlan<'a>>,
    /// Whether an adaptive plan might do better.
    pub may_adapt: bool,
    /// Whether several matches may give the same ground rule.
    pub drops_variables: bool,
    /// For a plain Datalog rule: the tables that it reads and derives. While they have only facts,
    /// so has its result.
    pub datalog_tables: Option<SmallVec<[TableId; 4]>>,
    /// Whether a step looks a whole row up in a table that grows.
    pub looks_up_own_rows: bool,
}

#[derive(Default)]
pub struct Plan<'a> {
    pub steps: Vec<Step<'a>>,
    /// The steps from here on bind nothing that the head uses.
    pub head_bound: usize,
}

pub enum Step<'a> {
    /// Ranges over the rows that match a positive atom.
    Scan(Box<Scan<'a>>),
    /// Goes on with the plan whose first scan has the fewest rows. It is the last step.
    Choose(Vec<Plan<'a>>),
    /// Only these variables are still needed. See [`crate::distinct`].
    Distinct {
        number: usize,
        vars: Vec<Var>,
    },
    /// Tests a positive atom whose variables are all bound.
    Lookup(Source<'a>),
    Not {
        atom: &'a AtomPattern,
        table: TableId,
        scope: Scope,
    },
    NotNot {
        atom: &'a AtomPattern,
        table: TableId,
    },
    /// Keeps a literal that grounding does not decide.
    Keep(Sign, &'a AtomPattern),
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
    /// The value is not one that vlp made up.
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

/// A positive atom, and the rows that it may match.
pub struct Source<'a> {
    pub atom: &'a AtomPattern,
    /// Its place in the body.
    pub literal: usize,
    pub table: TableId,
    pub window: Window,
    /// None for an atom that only binds, and leaves nothing in the ground rule.
    pub keeps: Option<Scope>,
}

pub struct Scan<'a> {
    pub source: Source<'a>,
    /// The bound parts of the atom. Empty for a scan of all rows.
    pub key: Vec<&'a Pattern>,
    /// One on the key for each layer.
    pub indexes: SmallVec<[IndexRef; 2]>,
    pub columns: Vec<Column<'a>>,
    /// Variables that a [`Column::Match`] binds.
    pub nested_vars: Vec<Var>,
}

/// What a scan does with one argument of a row.
pub enum Column<'a> {
    Bind(Var),
    Same(Var),
    Is(Term),
    Match(&'a Pattern),
}

pub struct NestedPlan<'a> {
    pub nested: &'a Nested,
    pub elements: Vec<ElementPlan<'a>>,
    /// The `N` of `N = #count { … }`, if that binds it, and its unbound variables.
    pub assigns: Option<(&'a Pattern, Vec<Var>)>,
    /// Whether recursion may run through it.
    pub is_recursive: bool,
    /// Whether several instances of the rule may need the same elements.
    pub is_shared: bool,
    /// Whether no two instances of its elements have the same tuple.
    pub has_distinct_tuples: bool,
    pub scope: Scope,
}

pub struct ElementPlan<'a> {
    pub element: &'a Element,
    pub condition: Plan<'a>,
    pub consequents: Vec<Plan<'a>>,
}

impl<'a> Plan<'a> {
    #[inline]
    pub fn first_scan(&self) -> Option<&Scan<'a>> {
        match self.steps.first()? {
            Step::Scan(scan) => Some(scan),
            _ => None,
        }
    }

    /// Whether some step passes the test, in this plan or one that it may choose.
    pub fn has_step(&self, test: &dyn Fn(&Step<'a>) -> bool) -> bool {
        self.steps.iter().any(|step| match step {
            Step::Choose(plans) => plans.iter().any(|plan| plan.has_step(test)),
            _ => test(step),
        })
    }
}

/// The largest parts of the atom whose variables are all bound, and where they are.
pub fn key_of<'a>(atom: &'a AtomPattern, bound: &[bool]) -> Vec<(Path, &'a Pattern)> {
    let mut key = Vec::new();
    add_bound_parts(&atom.args, &mut Path::new(), bound, &mut key);
    key
}

fn add_bound_parts<'a>(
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
            add_bound_parts(arg.children(), path, bound, key);
        }
        path.pop();
    }
}
