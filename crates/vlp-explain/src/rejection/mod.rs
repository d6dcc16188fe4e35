//! Why a strategy does not accept a candidate answer set.
//!
//! This reads only the translation, so it works for any strategy. [`fixpoints`] finds what the
//! translation derives for the candidate, and [`cause`] looks for what is missing or too much.

mod cause;
mod circle;
mod fixpoints;
mod reason;

pub use cause::rejection;
pub use reason::{Rejection, Step};
