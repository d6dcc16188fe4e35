//! From statements to the ground ordered program.
//!
//! [`lower`] rewrites the statements to plain rules and splits them into components;
//! [`ground_component`] instantiates one; a [`Grounding`] holds them all and can be extended
//! with facts; [`link`] gathers what is still open into a [`vlp_ir::Program`].

mod components;
mod eval;
mod extend;
mod grounding;
mod link;
mod lookup;
mod lower;
pub mod pattern;
mod relation;
pub mod rule;

pub use components::{Component, Facts, Placed};
pub use eval::{Context, Failure, Grounded, Instance, ground_component};
pub use grounding::{Grounding, Stop};
pub use link::{LinkOptions, PartId, Parts, link, link_each};
pub use lookup::Candidates;
pub use lower::{AddedFacts, Input, Lowered, Role, SourceRule, lower, lower_facts, refuse_rules};
pub use relation::Relation;
