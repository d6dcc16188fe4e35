//! Builds the nodes of an explanation, breadth first, with one node for each thing that it is about.
//!
//! A caller adds the roots, through [`nodes`], [`conflicts`] or [`blame`]. Each new node is queued
//! with its topic, and [`finish`] gives the queued nodes their links, which adds further nodes.

mod absence;
pub mod blame;
mod conflicts;
mod draft;
mod expand;
mod loss;
pub mod nodes;

pub use conflicts::conflicts;
pub use draft::Story;
pub use expand::finish;
