//! For the engine. Not part of the public API.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use vlp_ir as ir;
use vlp_ir::{Detail, Limits, Monitor, Passing, Predicate, Subject, Tagged, Term, Terms, Within};

use crate::view::Shared;
use crate::{Atom, Error, Lit, Program, Promise, Rule, Sink, Strategy};

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// As the program was linked.
    pub detail: Detail,
    pub passing: Passing,
    /// Whether each rule gets a note of its schema and origin.
    pub annotates: bool,
    pub limits: &'a Limits,
    pub monitor: &'a Monitor,
    /// Takes a warning from one of the engine's own strategies, in a type that the engine knows.
    pub warn: &'a dyn Fn(&dyn Any),
}

/// The facts that linking leaves out, since no open rule mentions them.
pub struct Facts<'a> {
    /// Visits every fact.
    pub each: &'a dyn Fn(Visit<'_>),
    /// Pairs each literal whose complement is such a fact with an auxiliary atom that stands for
    /// the fact, in both directions.
    pub opposites: ir::HashMap<ir::Atom, ir::Atom>,
}

pub type Visit<'a> = &'a mut dyn FnMut(Predicate, &[Term]);

impl Default for Facts<'_> {
    fn default() -> Self {
        Self { each: &|_| (), opposites: Default::default() }
    }
}

#[derive(Debug)]
pub enum Halt {
    Cancelled,
    TooLarge,
    Failed(Error),
}

/// What a promise lets the engine assume.
pub struct Assumptions {
    pub detail: Detail,
    pub passing: Passing,
    pub within: Option<Within>,
}

pub fn assumptions(promise: Promise) -> Assumptions {
    let (detail, passing, within) = match promise {
        Promise::Nothing => (Detail::Full, Passing::Excused, None),
        Promise::InTurn => (Detail::Lean, Passing::InTurn, None),
        Promise::WithinDst => (Detail::Lean, Passing::InTurn, Some(Within::Dst)),
        Promise::WithinWzl => (Detail::Lean, Passing::Early, Some(Within::Wzl)),
        Promise::WithinBe => (Detail::Lean, Passing::Excused, Some(Within::Be)),
    };
    Assumptions { detail, passing, within }
}

pub fn translate(
    facts: Facts<'_>,
    strategy: &dyn Strategy,
    program: &ir::Program,
    terms: &Terms,
    options: Options<'_>,
) -> Result<Tagged, Halt> {
    run(facts, program, terms, options, &|program, sink| strategy.translate(program, sink))
}

/// The flat rules of a program that has no named rules.
pub fn flatten(program: &ir::Program, terms: &Terms, options: Options<'_>) -> Result<Tagged, Halt> {
    run(Facts::default(), program, terms, options, &|_, _| Ok(()))
}

fn run(
    facts: Facts<'_>,
    program: &ir::Program,
    terms: &Terms,
    options: Options<'_>,
    translate: &dyn for<'p> Fn(Program<'p>, &mut Sink<'p>) -> Result<(), Error>,
) -> Result<Tagged, Halt> {
    let shared = Shared {
        ir: program,
        terms,
        facts,
        detail: options.detail,
        atoms_by_name: Default::default(),
    };
    let run = || {
        let mut sink = Sink::new(Program(&shared), options);
        translate(Program(&shared), &mut sink).and_then(|()| sink.finish()).map_err(Halt::Failed)
    };
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|payload| {
        let payload = payload.downcast::<Halt>().map(|halt| *halt);
        Err(payload.unwrap_or_else(|panic| {
            let message = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            Halt::Failed(Error::new(format!("it panicked: {}", message.unwrap_or("no message"))))
        }))
    })
}

/// What lies behind the view.
pub fn parts<'p>(program: Program<'p>) -> (&'p ir::Program, &'p Terms) {
    (program.0.ir, program.0.terms)
}

pub fn options<'p>(sink: &Sink<'p>) -> Options<'p> {
    sink.options
}

/// The translation so far. Whoever adds a rule here adds its note too, if there are notes.
pub fn tagged<'s>(sink: &'s mut Sink<'_>) -> &'s mut Tagged {
    &mut sink.tagged
}

pub fn rule(program: Program<'_>, id: ir::RuleId) -> Rule<'_> {
    program.rule(id)
}

pub fn atom(atom: ir::Atom) -> Atom {
    Atom(atom)
}

pub fn raw_atom(atom: Atom) -> ir::Atom {
    atom.0
}

pub fn lit(lit: ir::Lit) -> Lit {
    Lit(lit)
}

/// Ends the translation from within a strategy.
pub fn halt(halt: Halt) -> ! {
    resume_unwind(Box::new(halt))
}

/// An error from which [`cause`] gets the original back.
pub fn caused_by(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error { message: cause.to_string(), cause: Some(Arc::new(cause)) }
}

pub fn cause<T: std::error::Error + 'static>(error: &Error) -> Option<&T> {
    error.cause.as_deref()?.downcast_ref()
}

pub fn each_fact(program: Program<'_>, visit: Visit<'_>) {
    (program.0.facts.each)(visit)
}

/// A new atom, which `word` and `subject` tell from all others if `is_unique`.
pub fn new_atom(sink: &mut Sink<'_>, word: &str, subject: Subject, is_unique: bool) -> ir::Atom {
    if is_unique { sink.labelled(word, subject).0 } else { sink.fresh_for(word, subject).0 }
}

pub fn push(
    sink: &mut Sink<'_>,
    schema: &str,
    subject: Option<Subject>,
    kind: ir::FlatKind,
    head: impl IntoIterator<Item = ir::Atom>,
    body: impl IntoIterator<Item = ir::Lit>,
) {
    sink.push(schema, subject, kind, head, body.into_iter().map(Lit));
}

/// Runs `write` with `atoms`, which are by rule, standing in for `ok`.
pub fn in_place_of_ok<'p>(
    sink: &mut Sink<'p>,
    atoms: &mut Vec<ir::Atom>,
    write: impl FnOnce(&mut Sink<'p>),
) {
    std::mem::swap(&mut sink.tags[0], atoms);
    write(sink);
    std::mem::swap(&mut sink.tags[0], atoms);
}
