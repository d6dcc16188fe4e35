//! Bounds on what a program may cost.

/// Bounds that turn a runaway program into an error. Start from `Limits::default()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of source text, over all files.
    pub input_bytes: usize,
    /// Nesting depth of a written or derived term.
    pub depth: u32,
    /// Ground atoms plus ground rules.
    pub ground_size: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { input_bytes: 256 << 20, depth: 10_000, ground_size: 20_000_000 }
    }
}
