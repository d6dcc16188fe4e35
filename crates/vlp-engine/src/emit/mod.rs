//! Writes programs out: translations for other solvers, and the ground program for vlp itself.

mod compile;
mod costs;
mod dialect;
mod ground;
mod numeric;
mod output;
mod syntax;
mod text;

pub use compile::compile;
pub use dialect::Emit;
pub use ground::ground;
