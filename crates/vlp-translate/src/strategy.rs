//! The trait, and what a strategy declares about itself.

use crate::error::Error;
use crate::sink::Sink;
use crate::view::Program;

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
/// With any promise but `Nothing`, it reads the order only through [`Sink::wait_for_superiors`],
/// [`Sink::derive_turns`] and [`Sink::outranks`], and relates no rules that share neither an atom
/// nor a preference. The [`Program`] then leaves out prerequisites that are facts and dead rules
/// that make no difference, and a request translates only what it touches.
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
    /// [`crate::Ready::excused`] is not used, and every answer set is one of `wzl`, with `ok` for each rule.
    WithinWzl,
    /// Every answer set is one of `be`.
    WithinBe,
}
