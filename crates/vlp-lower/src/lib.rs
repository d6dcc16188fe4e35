//! Rewrites statements to the rules that the grounder runs, in three steps.
//!
//! 1. [`Definitions::collect`] finds what the whole program says about how to read a statement:
//!    the values of constants, and the names of rules.
//! 2. [`translate`] makes plain rules of any stretch of statements. Its result holds no positions,
//!    so it stays good while the text around the stretch is edited.
//! 3. [`assemble`] puts the stretches together and runs the rewrites that need all rules: `#prefer`
//!    becomes preferences, and variables that no atom binds get an atom that does. The optional
//!    [`Rewrites`] come last. Rules that no rewrite changes are shared, not copied.
//!
//! [`lower`] does all three at once.

// Each module uses only those that are listed before it.
mod walk;

mod names;

mod statement;

mod constants;
mod definitions;

mod facts;

mod builder;

mod bounds;
mod scope;

mod demand;

mod clashes;
mod domain;
mod lint;
mod prefer;
mod shorten;

mod program;

mod added;

#[cfg(test)]
mod testing;

pub use added::{AddedFacts, Evaluate, lower_facts, refuse_rules};
pub use definitions::{Definitions, Uses};
pub use names::Names;
pub use program::{Input, Lowered, Part, assemble, lower};
pub use shorten::Rewrites;
pub use statement::{Environment, Translation, translate};
