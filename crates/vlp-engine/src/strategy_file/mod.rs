//! Strategies that are written as rule files.

use vlp_strategy::Registry;

pub mod public {}

/// Adds the strategy files that need no flag.
pub fn register_shipped(_: &mut Registry) {}
