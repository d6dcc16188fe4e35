//! Write your own way of handling preferences.
//!
//! A [`Strategy`] reads a ground ordered [`Program`] and writes ordinary rules into a [`Sink`].
//! The answer sets of those rules, with the tags hidden, are the preferred answer sets. Facts and
//! unnamed rules are passed on by the engine; a strategy translates the named rules.
//!
//! The `vlp` crate has this one as `vlp::strategy`. Register a strategy with `Engine::register`, and
//! hand the engine to `vlp::run` for the whole command line and the daemon.
//!
//! This is the paper's main strategy:
//!
//! ```
//! use vlp_strategy::{Error, Preferences, Program, Sink, Strategy};
//!
//! struct InOrder;
//!
//! impl Strategy for InOrder {
//!     fn name(&self) -> &str {
//!         "in-order"
//!     }
//!
//!     fn translate<'p>(&self, program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
//!         for rule in program.rules() {
//!             out.check()?;
//!             out.tag(rule);
//!         }
//!         out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
//!             ready.when("c3", [out.ap(higher).holds()]);
//!             ready.when("c4", [out.bl(higher).holds()]);
//!         });
//!         Ok(())
//!     }
//! }
//! ```

pub use vlp_ir::{Diagnostic, Limits, Position, Severity};
pub use vlp_translate::{
    Arguments, Atom, Effect, Error, Lit, Outranks, Preferences, Program, Promise, Ready, Rule,
    Sink, Strategy, Term, Value,
};
