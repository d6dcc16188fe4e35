//! For the engine. Not part of the public API.

use std::panic::{AssertUnwindSafe, catch_unwind};

use vlp_ir as ir;
use vlp_ir::{Detail, Limits, Monitor, Passing, Tagged, Terms, Within};

use crate::view::Shared;
use crate::{Atom, Lit, Program, Promise, Rule, Sink, Strategy};

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// As the program was linked.
    pub detail: Detail,
    pub passing: Passing,
    /// Whether each rule gets a note of its schema and origin.
    pub annotates: bool,
    pub limits: &'a Limits,
    pub monitor: &'a Monitor,
}

#[derive(Debug)]
pub enum Halt {
    Cancelled,
    TooLarge,
    Failed(String),
}

/// What a promise lets the engine assume.
pub fn assumptions(promise: Promise) -> (Detail, Passing, Option<Within>) {
    match promise {
        Promise::Nothing => (Detail::Full, Passing::Excused, None),
        Promise::InTurn => (Detail::Lean, Passing::InTurn, None),
        Promise::WithinDst => (Detail::Lean, Passing::InTurn, Some(Within::Dst)),
        Promise::WithinWzl => (Detail::Lean, Passing::Early, Some(Within::Wzl)),
        Promise::WithinBe => (Detail::Lean, Passing::Excused, Some(Within::Be)),
    }
}

pub fn translate(
    strategy: &dyn Strategy,
    program: &ir::Program,
    terms: &Terms,
    options: Options<'_>,
) -> Result<Tagged, Halt> {
    let shared =
        Shared { ir: program, terms, detail: options.detail, atoms_by_name: Default::default() };
    let run = || {
        let mut sink = Sink::new(Program(&shared), options);
        strategy
            .translate(Program(&shared), &mut sink)
            .map_err(|error| Halt::Failed(error.to_string()))?;
        Ok(sink.tagged)
    };
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|payload| {
        let payload = payload.downcast::<Halt>().map(|halt| *halt);
        Err(payload.unwrap_or_else(|panic| {
            let message = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            Halt::Failed(format!("it panicked: {}", message.unwrap_or("no message")))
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
