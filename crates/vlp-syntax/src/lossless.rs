//! What tools that edit text need beyond the statements: every byte of a file as a lexeme, and
//! what can still be read of the statements that have errors.
//!
//! Both come from the lexer that [`crate::parse`] uses, in a pass of their own, so that solving
//! does not pay for them.

use vlp_ir::{FileId, Span, Terms};

use crate::ast::Expr;
use crate::lexer::{Lexer, Trivia};
use crate::parse::Parsed;
use crate::plain;
use crate::token::{Kind, SHALLOW, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lexeme {
    pub kind: LexemeKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LexemeKind {
    Token(Kind),
    Trivia(Trivia),
    /// Text that is no token, such as a string that is not closed.
    Unreadable,
}

/// A statement that has an error, and so is not among those of [`Parsed`].
#[derive(Clone, Debug)]
pub struct BrokenStatement {
    pub span: Span,
    /// The terms in it, from left to right. An atom is read as a term. Of a term that is not
    /// closed, or that has a pool or a tuple, these are the pieces.
    pub terms: Vec<Expr>,
}

/// A longer term of a broken statement is read in pieces. This bounds the depth of its tree, and
/// the work that each failed attempt wastes.
const MAX_TERM_TOKENS: usize = 256;

/// The text as lexemes. Whatever its errors, none is empty and together they spell the text.
pub fn lexemes(text: &str, file: FileId, terms: &mut Terms) -> Vec<Lexeme> {
    let mut lexer = Lexer::new(text, file, terms);
    let mut significant = Vec::new();
    while let Some(statement) = next_statement(&mut lexer) {
        significant.extend(statement);
    }
    let mut all = Vec::new();
    lexer.at = 0;
    for lexeme in significant {
        add_trivia(&mut lexer, lexeme.span.start as usize, &mut all);
        all.push(lexeme);
        lexer.at = lexeme.span.end as usize;
    }
    add_trivia(&mut lexer, text.len(), &mut all);
    all
}

/// The statements that `parsed` lacks, in order. `terms` are those that it was parsed into.
pub fn broken_statements(parsed: &Parsed, terms: &mut Terms) -> Vec<BrokenStatement> {
    let mut accepted: Vec<Span> =
        parsed.statements.iter().map(|statement| statement.span).collect();
    for (start, run) in &parsed.facts {
        accepted.push(Span::new(parsed.file, *start, start + run.bytes));
    }
    accepted.sort_unstable();
    let is_accepted = |span: Span| {
        let place = accepted.partition_point(|known| known.end <= span.start);
        accepted.get(place).is_some_and(|known| known.start <= span.start)
    };
    let mut lexer = Lexer::new(&parsed.text, parsed.file, terms);
    let mut broken = Vec::new();
    while let Some(mut statement) = next_statement(&mut lexer) {
        // After a missing full stop, the parser may have accepted the end of it.
        statement.retain(|lexeme| !is_accepted(lexeme.span));
        if let (Some(first), Some(last)) = (statement.first(), statement.last()) {
            let span = Span { end: last.span.end, ..first.span };
            broken.push(BrokenStatement { span, terms: readable_terms(&statement) });
        }
    }
    broken
}

/// The tokens and the unreadable text of the next statement, in order. None at the end.
fn next_statement(lexer: &mut Lexer<'_>) -> Option<Vec<Lexeme>> {
    // The lexer would stop after too many errors.
    lexer.problems.clear();
    let mut tokens = Vec::new();
    lexer.read_statement(&mut tokens);
    let mut lexemes = Vec::new();
    for Token { kind, span } in tokens {
        lexemes.push(Lexeme { kind: LexemeKind::Token(kind), span });
    }
    for span in lexer.unreadable.drain(..) {
        lexemes.push(Lexeme { kind: LexemeKind::Unreadable, span });
    }
    lexemes.sort_by_key(|lexeme| lexeme.span.start);
    // The least integer is one token with its sign and with whatever stands between the two.
    lexemes.dedup_by(|later, earlier| later.span.start < earlier.span.end);
    if lexemes.is_empty() { None } else { Some(lexemes) }
}

/// Adds the blanks and comments from where the lexer stands up to `end`.
fn add_trivia(lexer: &mut Lexer<'_>, end: usize, all: &mut Vec<Lexeme>) {
    while lexer.at < end {
        let start = lexer.at;
        let Some(trivia) = lexer.trivia() else { break };
        let lexeme = Lexeme { kind: LexemeKind::Trivia(trivia), span: lexer.span(start) };
        match all.last_mut() {
            Some(last) if trivia == Trivia::Blank && last.kind == lexeme.kind => {
                last.span.end = lexeme.span.end;
            }
            _ => all.push(lexeme),
        }
    }
    debug_assert_eq!(lexer.at, end, "the lexer skips nothing but trivia");
}

fn readable_terms(statement: &[Lexeme]) -> Vec<Expr> {
    let mut tokens = Vec::new();
    for lexeme in statement {
        if let LexemeKind::Token(kind) = lexeme.kind {
            tokens.push(Token { kind, span: lexeme.span });
        }
    }
    let mut terms = Vec::new();
    let mut at = 0;
    while at < tokens.len() {
        let window = &tokens[at..tokens.len().min(at + MAX_TERM_TOKENS)];
        let mut rest = window;
        if let Some(term) = plain::term(&mut rest, SHALLOW) {
            terms.push(term);
            at += window.len() - rest.len();
            continue;
        }
        if let Some(term) = tokens[at].as_term() {
            terms.push(term);
        }
        at += 1;
    }
    terms
}
