//! From bytes to statements: decoding, lexing and parsing.

pub mod ast;
mod characters;
mod decode;
mod depth;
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

pub use characters::{composed, decomposed, is_name};
pub use decode::{Decoded, decode};
pub use facts::{FactGroup, FactRun};
pub use parse::{ParseOptions, Parsed, parse};
pub use vlp_ir::{Diagnostic, FileId, Position, Problem, Severity, Span};
