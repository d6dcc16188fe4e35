//! Instantiates one component: [`plan`] orders a body, [`join`] runs it, [`emit`] records what
//! it finds, and [`fixpoint`] repeats that until nothing is new.

mod aggregate;
mod emit;
mod fixpoint;
mod formula;
mod instances;
mod join;
mod nested;
mod plan;
pub mod probe;
mod sieve;

use std::rc::Rc;
use std::sync::Arc;

use vlp_ir::{HashMap, Limits, Monitor, Predicate, Term, Terms};

pub use fixpoint::ground_component;
pub(crate) use fixpoint::{Mode, run};
pub use instances::{Instance, Instances};

use crate::relation::{BATCH, Index, Relation};
use vlp_rules::Facts;
use vlp_rules::pattern::{Fault, Operation, Pattern, Tuple};
use vlp_rules::rule::{AtomPattern, Nested};

/// What grounding works with.
pub struct Context<'a> {
    pub terms: &'a mut Terms,
    pub limits: &'a Limits,
    pub monitor: &'a Monitor,
    /// Ground atoms and rules so far, in the whole program.
    pub size: usize,
}

/// The result of grounding a component.
#[derive(Default)]
pub struct Grounded {
    /// Parallel to the component's predicates.
    pub relations: Vec<Arc<Relation>>,
    pub instances: Instances,
    /// The first undefined operation of each rule that had one.
    pub undefined: Vec<(u32, Operation)>,
    pub size: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub(crate) cause: Cause,
    /// The rule of the component that was running; none while facts are loaded.
    pub(crate) rule: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    Cancelled,
    Fault(Fault),
    TooMuchWork,
}

type Outcome<T> = Result<T, Box<Cause>>;

/// How many matches a component may try for each atom or rule that the size limit allows.
pub(crate) const WORK_PER_SIZE: usize = 20;

struct Evaluator<'a, 'c> {
    cx: &'a mut Context<'c>,
    /// The component's own predicates come first.
    tables: Vec<Table>,
    slots: HashMap<Predicate, usize>,
    locals: usize,
    bindings: Vec<Term>,
    /// What the literals matched so far leave in the ground rule.
    trail: Vec<Residue<'a>>,
    /// The first row that is new in the table being propagated.
    delta: u32,
    rule: Option<u32>,
    pass: Pass,
    collected: HashMap<(*const Nested, Tuple), Rc<nested::Collected>>,
    /// Tables with rows that no rule has seen yet.
    grown: std::collections::VecDeque<usize>,
    /// Facts of one table that are derived and not yet stored.
    batch: (usize, Facts),
    instances: Instances,
    undefined: HashMap<u32, Operation>,
    work: usize,
    next_look: usize,
}

/// An aggregate over its own component is not known until the component is complete. Rules
/// with one first only find their heads, and are recorded in one last pass.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    Record,
    /// Makes facts as `Record` does, and of the rest finds only the heads.
    Derive,
    Explore,
    /// Explores, and takes every aggregate to be satisfiable.
    Assume,
}

struct Table {
    rows: Rows,
    /// Joins see only the rows before this one.
    done: u32,
    queued: bool,
    /// Indexes on a growing layer.
    indexes: Vec<Index>,
}

enum Rows {
    Growing(Box<Relation>),
    Complete(Arc<Relation>),
}

#[derive(Clone, Copy)]
enum Residue<'a> {
    /// A prerequisite that is a fact, kept for named rules.
    Settled {
        slot: usize,
        row: u32,
    },
    Open {
        slot: usize,
        row: u32,
    },
    /// A defeater that nothing derives. It is kept, since a request may bring it.
    Impossible(&'a AtomPattern),
    Positive(Term),
    Negative(Term),
    /// A defeater that is a fact, in a named rule.
    Defeated(Term),
    Formula(Term),
}

impl Table {
    #[inline]
    fn relation(&self) -> &Relation {
        match &self.rows {
            Rows::Growing(relation) => relation,
            Rows::Complete(relation) => relation,
        }
    }
}

impl Evaluator<'_, '_> {
    /// The value, or none if an operation is undefined.
    #[inline]
    fn eval(&mut self, pattern: &Pattern) -> Outcome<Option<Term>> {
        match pattern.eval(&self.bindings, self.cx.terms, self.cx.limits) {
            Ok(term) => Ok(Some(term)),
            Err(fault) => self.fault(fault).map(|()| None),
        }
    }

    /// Whether every pattern had a value.
    #[inline]
    fn eval_into(&mut self, patterns: &[Pattern], tuple: &mut Tuple) -> Outcome<bool> {
        for pattern in patterns {
            let Some(term) = self.eval(pattern)? else { return Ok(false) };
            tuple.push(term);
        }
        Ok(true)
    }

    fn eval_atom(&mut self, atom: &AtomPattern) -> Outcome<Option<Term>> {
        let mut tuple = Tuple::new();
        let is_defined = self.eval_into(&atom.args, &mut tuple)?;
        Ok(is_defined.then(|| self.cx.terms.atom(atom.predicate, &tuple)))
    }

    /// An undefined operation is a warning; all else ends grounding.
    #[cold]
    fn fault(&mut self, fault: Fault) -> Outcome<()> {
        let Fault::Undefined(operation) = fault else { return Err(Box::new(Cause::Fault(fault))) };
        self.undefined.entry(self.rule.unwrap_or(0)).or_insert(operation);
        Ok(())
    }

    #[inline]
    fn tick(&mut self) -> Outcome<()> {
        self.spend(1)
    }

    /// Counts work that takes as long as so many matches, and now and then looks up from it.
    #[inline]
    fn spend(&mut self, matches: usize) -> Outcome<()> {
        self.work += matches;
        if self.work >= self.next_look { self.look_up() } else { Ok(()) }
    }

    #[cold]
    fn look_up(&mut self) -> Outcome<()> {
        self.next_look = self.work + 4096;
        self.cx.monitor.report_size(self.cx.size);
        if self.cx.monitor.is_cancelled() {
            Err(Box::new(Cause::Cancelled))
        } else if self.work / WORK_PER_SIZE > self.cx.limits.ground_size {
            Err(Box::new(Cause::TooMuchWork))
        } else if self.cx.terms.is_nearly_full()
            || self.cx.terms.slots() / 4 > self.cx.limits.ground_size.max(1 << 20)
        {
            self.fault(Fault::TooLarge)
        } else {
            Ok(())
        }
    }

    #[inline]
    fn grow(&mut self, by: usize) -> Outcome<()> {
        self.cx.size += by;
        if self.cx.size > self.cx.limits.ground_size { self.fault(Fault::TooLarge) } else { Ok(()) }
    }

    /// Facts are stored in batches, so that the cache misses of their lookups overlap.
    #[inline]
    fn add_fact(&mut self, slot: usize, tuple: &[Term]) -> Outcome<()> {
        self.batch.0 = slot;
        self.batch.1.rows += 1;
        tuple.iter().for_each(|&term| self.batch.1.args.push(term));
        if self.batch.1.rows == BATCH { self.store_batch() } else { Ok(()) }
    }

    /// Must be called before the facts of another table are added, and before any are read.
    fn store_batch(&mut self) -> Outcome<()> {
        let (slot, facts) = &mut self.batch;
        let (slot, mut added) = (*slot, 0);
        if let Some(Table { rows: Rows::Growing(relation), .. }) = self.tables.get_mut(slot) {
            added = relation.insert_facts(facts.iter());
        }
        facts.rows = 0;
        facts.args.clear();
        self.note_growth(slot, added)
    }

    #[inline]
    fn note_growth(&mut self, slot: usize, rows: usize) -> Outcome<()> {
        if rows == 0 {
            return Ok(());
        } else if !std::mem::replace(&mut self.tables[slot].queued, true) {
            self.grown.push_back(slot);
        }
        // A wide atom takes the memory of several narrow ones.
        self.grow(rows * (1 + self.tables[slot].relation().predicate.arity as usize / 4))
    }

    /// Adds an atom that may hold, and says whether it is a fact already.
    #[inline]
    fn insert(&mut self, slot: usize, tuple: &[Term]) -> Outcome<bool> {
        let Rows::Growing(relation) = &mut self.tables[slot].rows else { return Ok(false) };
        let before = relation.count();
        let row = relation.insert(tuple, false);
        if row < before {
            Ok(relation.is_fact(row))
        } else {
            self.note_growth(slot, 1).map(|()| false)
        }
    }
}
