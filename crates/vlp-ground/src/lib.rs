//! Instantiates plain rules.
//!
//! [`ground_component`] instantiates one component; a [`Grounding`] holds them all and can be
//! extended with facts.

mod eval;
mod extend;
mod grounding;
mod lookup;
mod relation;

pub use eval::{Context, Failure, Grounded, Instance, ground_component, probe};
pub use grounding::{Change, Grounding};
pub use lookup::Candidates;
pub use relation::Relation;
