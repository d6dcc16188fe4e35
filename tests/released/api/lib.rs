//! Uses the whole Rust interface of vlp 0.1.0. Most functions here need only compile.

// An item may be deprecated later, and lints may be added.
#![allow(dead_code, deprecated, clippy::all)]

mod engine;
mod explain;
mod proto;
mod strategy;
mod traits;
