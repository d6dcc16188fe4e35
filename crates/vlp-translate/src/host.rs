//! Runs a strategy on a linked program. This is for the engine, and no part of the plugin API.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use vlp_ir as ir;
use vlp_ir::{Detail, Diagnostic, HashMap, Limits, Monitor, Passing, Tagged, Terms, Within};

use crate::error::Error;
pub use crate::error::Halt;
use crate::output::Output;
use crate::sink::Sink;
use crate::strategy::{Promise, Strategy};
pub use crate::view::FactSource;
use crate::view::{Program, Shared};

/// What a promise lets the engine assume.
pub struct Assumptions {
    /// How much of the program the strategy needs.
    pub detail: Detail,
    /// How early it may let lower rules pass a rule.
    pub passing: Passing,
    /// The semantics that has all its answer sets.
    pub within: Option<Within>,
}

/// A program to translate.
pub struct Input<'a> {
    /// It has at least one atom, if the strategy makes any.
    pub program: &'a ir::Program,
    /// The terms that it refers to.
    pub terms: &'a Terms,
    /// How it was linked.
    pub detail: Detail,
    /// How it was linked.
    pub passing: Passing,
    /// None if the strategy is not to see the facts that linking left out.
    pub facts: Option<&'a dyn FactSource>,
    /// Pairs each literal whose complement is such a fact with an auxiliary atom that stands for
    /// the fact, in both directions.
    pub opposites: HashMap<ir::Atom, ir::Atom>,
    /// Whether each rule gets a note of its schema and origin.
    pub annotates: bool,
    /// About how many rules are worth handling apart. None if equal parts are not to share work.
    pub batch: Option<usize>,
    /// They bound the translation.
    pub limits: Limits,
    /// It can cancel the translation.
    pub monitor: &'a Monitor,
}

/// What came of a translation.
pub struct Outcome {
    /// The rules, or why there are none.
    pub tagged: Result<Tagged, Halt>,
    /// The strategy's warnings, also if it failed afterwards.
    pub warnings: Vec<Diagnostic>,
}

impl From<Promise> for Assumptions {
    fn from(promise: Promise) -> Self {
        let (detail, passing, within) = match promise {
            Promise::Nothing => (Detail::Full, Passing::Excused, None),
            Promise::InTurn => (Detail::Lean, Passing::InTurn, None),
            Promise::WithinDst => (Detail::Lean, Passing::InTurn, Some(Within::Dst)),
            Promise::WithinWzl => (Detail::Lean, Passing::Early, Some(Within::Wzl)),
            Promise::WithinBe => (Detail::Lean, Passing::Excused, Some(Within::Be)),
        };
        Self { detail, passing, within }
    }
}

/// Passes facts and unnamed rules on, and has the strategy translate the named ones.
pub fn translate(strategy: &dyn Strategy, input: Input<'_>) -> Outcome {
    run(input, &|program, sink| strategy.translate(program, sink))
}

/// The flat rules of a program that has no named rules.
pub fn flatten(input: Input<'_>) -> Result<Tagged, Halt> {
    run(input, &|_, _| Ok(())).tagged
}

/// The [`Input::batch`] of the translation.
pub fn batch(sink: &Sink<'_>) -> Option<usize> {
    sink.program.0.batch
}

/// Declares that the translation lies within a semantics. Unlike a promise, that does not change
/// what the strategy is shown.
pub fn declare_within(sink: &mut Sink<'_>, within: Within) {
    sink.output.tagged.within = Some(within);
}

fn run(
    input: Input<'_>,
    translate: &dyn for<'p> Fn(Program<'p>, &mut Sink<'p>) -> Result<(), Error>,
) -> Outcome {
    let shared = Shared {
        ir: input.program,
        terms: input.terms,
        facts: input.facts,
        opposites: input.opposites,
        detail: input.detail,
        batch: input.batch,
        complements: OnceCell::new(),
    };
    let program = Program(&shared);
    let output = Output::new(shared.ir.atoms.len(), input.annotates, input.limits, input.monitor);
    let mut sink = Sink::new(program, output, input.passing);
    let returned = catch_unwind(AssertUnwindSafe(|| {
        sink.pass_on()?;
        translate(program, &mut sink)
    }));
    // If the sink had ended the translation, that cause stands, and these are only its echo.
    match returned {
        Ok(Ok(())) => {}
        Ok(Err(_)) if input.monitor.is_cancelled() => sink.output.halt(Halt::Cancelled),
        Ok(Err(error)) => sink.output.halt(error.into()),
        Err(panic) => {
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            let message = formatted.or(panic.downcast_ref::<&str>().copied());
            let error = Error::new(format!("it panicked: {}", message.unwrap_or("no message")));
            sink.output.halt(error.into());
        }
    }
    Outcome { tagged: sink.output.finish(), warnings: sink.warnings }
}
