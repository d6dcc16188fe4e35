//! An answer set as the lowered rules see it.
//!
//! The ground program is no good for explaining: it has lost the facts, the variables, and every
//! instance that cannot apply. So the grounder is asked to match the rules again, backwards from
//! one literal, and only as far as the question leads.
//!
//! [`truth`] says what holds, [`search`] finds the instances of rules that bear on a literal, and
//! [`proof`] picks a derivation among them.

mod facts;
mod heads;
mod instance;
mod obstacle;
mod order;
mod proof;
mod recover;
pub mod search;
mod truth;
mod unify;

pub use instance::{Instance, is_recursive};
pub use obstacle::Obstacle;
pub use proof::{Prover, Way};
pub use recover::recover;
pub use truth::World;
