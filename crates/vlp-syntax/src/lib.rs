//! From bytes to statements: decoding, lexing and parsing. [`lexemes`] and [`broken_statements`]
//! add what the statements leave out: blanks, comments, and whatever has an error.

pub mod ast;
mod characters;
mod decode;
mod depth;
mod facts;
mod foreign;
mod grammar;
mod lexer;
mod lossless;
mod mismatch;
mod parse;
mod plain;
mod recent;
mod recover;
mod token;

pub use characters::{composed, decomposed, is_name};
pub use decode::{Decoded, decode};
pub use facts::{FactGroup, FactRun};
pub use lexer::Trivia;
pub use lossless::{BrokenStatement, Lexeme, LexemeKind, broken_statements, lexemes};
pub use parse::{ParseOptions, Parsed, parse};
pub use token::{Directive, Kind as TokenKind};
pub use vlp_ir::{Diagnostic, FileId, Position, Problem, Severity, Span};
