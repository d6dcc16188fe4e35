//! Implements the strategy API. Plugins get it from `vlp-strategy`, which exports all but [`host`].
//!
//! Each module uses only those before it: `error`, `term`, `view`, `output`, `ranking`, `sink`,
//! `wait`, `strategy`, `host`.

#![warn(missing_docs)]

mod complements;
mod error;
pub mod host;
mod output;
mod ranking;
mod sink;
mod strategy;
mod term;
mod view;
mod wait;

pub use error::Error;
pub use ranking::Outranks;
pub use sink::Sink;
pub use strategy::{Effect, Promise, Strategy};
pub use term::{Arguments, Term, Value};
pub use view::{Atom, Lit, Program, Rule};
pub use wait::{Preferences, Ready};
