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
//!         program.rules().for_each(|rule| out.tag(rule));
//!         out.wait_for_superiors(Preferences::Derived, |out, higher, ready| {
//!             ready.when("c3", [out.ap(higher).holds()]);
//!             ready.when("c4", [out.bl(higher).holds()]);
//!         });
//!         Ok(())
//!     }
//! }
//! ```

#![warn(missing_docs)]

#[doc(hidden)]
pub mod internal;
mod registry;
mod sink;
mod view;
mod wait;

use std::fmt;
use std::sync::Arc;

#[doc(hidden)]
pub use registry::Registry;
pub use sink::Sink;
pub use view::{Atom, Lit, Program, Rule};
pub use wait::{Preferences, Ready};

/// A translation of ordered programs into ordinary ones. It must be a pure function of the program.
pub trait Strategy: Send + Sync {
    /// What `--strategy` calls it: letters, digits, `-` and `_`.
    fn name(&self) -> &str;

    /// One line for `vlp strategies`.
    fn summary(&self) -> &str {
        ""
    }

    /// Writes the rules for the named rules of `program`. An error or a panic fails one request.
    fn translate<'p>(&self, program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error>;

    /// What the engine may take for granted, to be faster. A false promise gives wrong answers.
    fn promise(&self) -> Promise {
        Promise::Nothing
    }

    /// How its answer sets relate to the plain ones. Explanations go by this when there is no
    /// answer set, to find the cause and to suggest other strategies. It changes no answer set.
    fn effect(&self) -> Effect {
        Effect::Alters
    }
}

/// What a strategy does to the plain answer sets, which a program has if its order is ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// The default. It may set rules aside, and so have answer sets that are not plain ones.
    Alters,
    /// Each of its answer sets is a plain one.
    Selects {
        /// Stricter strategies are suggested first. `dst` has 50, and `be` has 10.
        strictness: u8,
    },
    /// It has exactly the plain answer sets.
    KeepsAll,
}

/// What a strategy guarantees about itself.
///
/// With any promise but `Nothing`, it reads the order only through [`Sink::wait_for_superiors`]
/// and relates no rules that share neither an atom nor a preference.
/// The [`Program`] then leaves out prerequisites that are
/// facts and dead rules that make no difference, and a request translates only what it touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Promise {
    /// The safe default.
    Nothing,
    /// Every way for a rule to be ready needs the rule's own `ok`, as `ap` and `bl` do.
    InTurn,
    /// `InTurn`, and in every answer set each rule is applied, or blocked without the help of the
    /// rules below it, as under `dst-descriptive`. An applied rule may still be knocked out.
    WithinDst,
    /// [`Ready::excused`] is not used, and every answer set is one of `wzl`, with `ok` for each rule.
    WithinWzl,
    /// Every answer set is one of `be`.
    WithinBe,
}

/// Why a strategy cannot translate a program, or cannot be registered.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    /// What the engine reports in place of the message, for a strategy of its own.
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

impl Error {
    /// The message should name the cause in one line.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), cause: None }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
