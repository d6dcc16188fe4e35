//! Why there is no answer set: the rules conflict, the order is cyclic, or it cannot be kept.
//!
//! The engine solves variations of the linked program, with parts, rules or preferences left out,
//! until what still fails is small enough to blame.

mod cyclic;
mod diagnose;
mod narrow;
mod order;
mod preferences;
mod relax;
mod rules;
mod shrink;
mod trial;

pub use cyclic::explain_cycle;
pub use diagnose::explain;
