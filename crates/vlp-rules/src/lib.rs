//! Plain rules with variables: what lowering makes of a program, and what the grounder runs.

mod components;
mod facts;
mod pairing;
pub mod pattern;
mod reserved;
pub mod rule;
mod rule_set;

pub use components::{Component, Placed};
pub use facts::Facts;
pub use pairing::PairingRule;
pub use reserved::Reserved;
pub use rule_set::{Role, RuleSet, SourceRule};
