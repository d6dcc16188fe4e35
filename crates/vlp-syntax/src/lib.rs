//! From bytes to statements: decoding, lexing, parsing, and the diagnostics of all later passes.

pub mod ast;
mod characters;
mod decode;
mod depth;
mod diagnostic;
mod facts;
mod foreign;
mod grammar;
mod lexer;
mod mismatch;
mod parse;
mod plain;
mod recent;
mod recover;
mod token;

pub use characters::decomposed;
pub use decode::{Decoded, decode};
pub use diagnostic::{Diagnostic, FileId, Position, Problem, Severity, Span};
pub use facts::{FactGroup, FactRun};
pub use parse::{ParseOptions, Parsed, parse};
