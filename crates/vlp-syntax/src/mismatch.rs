//! The parser's error type, which is cheap because every alternative that fails makes one, and
//! its wording.

use chumsky::DefaultExpected;
use chumsky::label::LabelError;
use chumsky::span::SimpleSpan;
use chumsky::util::MaybeRef;

use crate::ast::{Binary, Comparison};
use crate::token::{Directive, Kind, Token};
use crate::{Problem, Span};

#[derive(Clone, Copy, Debug)]
pub struct Mismatch {
    /// The index of the token at fault.
    pub at: usize,
    /// A bit for each [`Expected`].
    expected: u32,
    /// Message and help, where the grammar knows better than "expected".
    pub cause: Option<(&'static str, &'static str)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Expected {
    Term,
    Name,
    Number,
    Path,
    Over,
    Token(Kind),
}

const SPELLINGS: [&str; 15] = [
    "a term",
    "a name",
    "a number",
    "a \"path\"",
    "`over`",
    "`,`",
    "`)`",
    "`}`",
    "`]`",
    "`:-`",
    "`.`",
    "`{`",
    "`[`",
    "`=`",
    "`/`",
];

impl Expected {
    fn bit(self) -> u32 {
        1 << match self {
            Expected::Term => 0,
            Expected::Name => 1,
            Expected::Number => 2,
            Expected::Path => 3,
            Expected::Over => 4,
            Expected::Token(Kind::Comma) => 5,
            Expected::Token(Kind::Close) => 6,
            Expected::Token(Kind::CloseBrace) => 7,
            Expected::Token(Kind::CloseBracket) => 8,
            Expected::Token(Kind::If) => 9,
            Expected::Token(Kind::Dot) => 10,
            Expected::Token(Kind::OpenBrace) => 11,
            Expected::Token(Kind::OpenBracket) => 12,
            Expected::Token(Kind::Compare(Comparison::Equal)) => 13,
            Expected::Token(Kind::Operator(Binary::Divide)) => 14,
            Expected::Token(_) => 31,
        }
    }
}

impl Mismatch {
    pub fn because(at: usize, message: &'static str, help: &'static str) -> Self {
        Self { at, expected: 0, cause: Some((message, help)) }
    }

    pub fn expects(&self, kind: Kind) -> bool {
        self.expected & Expected::Token(kind).bit() != 0
    }

    /// `tokens` is the statement, and is not empty.
    pub fn describe(&self, tokens: &[Token], text: &str) -> Problem {
        let found = tokens.get(self.at);
        let span = found.map_or_else(|| end_of(tokens), |token| token.span);
        if let Some((message, help)) = self.cause.or_else(|| self.unsupported(tokens)) {
            return Problem::error(message, span).help(help);
        }
        // Where a term may start, so may much else; the first few say enough.
        let wanted = SPELLINGS.iter().enumerate().filter(|(bit, _)| self.expected >> bit & 1 == 1);
        let mut wanted: Vec<&str> = wanted.map(|(_, spelling)| *spelling).collect();
        if wanted.len() > 1 {
            wanted.retain(|spelling| !matches!(*spelling, "`{`" | "`[`" | "`/`"));
        }
        let wanted = match wanted.split_last() {
            Some((last, [])) => (*last).to_owned(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
            None => "something else".to_owned(),
        };
        let spelling = &text[span.start as usize..span.end as usize];
        let found = match found {
            Some(_) => format!("`{}`", &spelling[..spelling.floor_char_boundary(40)]),
            None => "the end of the statement".to_owned(),
        };
        let open: i32 = tokens.iter().map(|token| token.kind.nesting()).sum();
        let help = match open {
            1.. => "a bracket in this statement is not closed",
            ..0 => "this statement closes a bracket that it did not open",
            0 if self.expected & Expected::Term.bit() != 0 => "a literal or term is missing here",
            0 if self.expects(Kind::Dot) => "a comma or a full stop may be missing before this",
            0 => "a rule reads `head :- [name], literal, not literal.`",
        };
        Problem::error(format!("expected {wanted}, found {found}"), span).help(help)
    }

    /// Constructs of clingo and DLV that are refused by name.
    fn unsupported(&self, tokens: &[Token]) -> Option<(&'static str, &'static str)> {
        let before = self.at.checked_sub(1).and_then(|at| tokens.get(at)).map(|token| token.kind);
        Some(match (tokens[0].kind, before, tokens.get(self.at).map(|token| token.kind)) {
            (Kind::Directive(Directive::Program), ..) => (
                "multi-shot program parts are not supported",
                "only `#program base.` is accepted; ground the steps with a time variable",
            ),
            (Kind::Directive(Directive::Include), _, Some(Kind::Compare(_))) => (
                "clingo's built-in includes, such as <incmode>, are not supported",
                "include a file by its path: #include \"file.lp\".",
            ),
            (_, _, Some(Kind::Operator(Binary::And))) => {
                ("theory atoms (`&…`) are not supported", "encode the constraint as rules")
            }
            (_, _, Some(Kind::At)) => (
                "script functions (`@f(…)`) are not supported",
                "compute the values first and pass them as facts",
            ),
            (_, Some(Kind::Operator(Binary::Or)), None | Some(Kind::Dot)) => {
                ("queries (`atom?`) are not supported", "use --brave or --cautious")
            }
            (Kind::WeakIf, _, Some(Kind::Colon)) if self.expects(Kind::CloseBracket) => (
                "DLV's `[weight:level]` is not supported",
                "write `[weight@level, terms]`, with the terms that tell violations apart",
            ),
            _ => return None,
        })
    }
}

/// The empty span just after the last token.
pub fn end_of(tokens: &[Token]) -> Span {
    let last = tokens[tokens.len() - 1].span;
    Span { start: last.end, ..last }
}

impl<'t> chumsky::error::Error<'t, &'t [Token]> for Mismatch {
    fn merge(self, other: Self) -> Self {
        Self { expected: self.expected | other.expected, ..self }
    }
}

impl<'t> LabelError<'t, &'t [Token], DefaultExpected<'t, Token>> for Mismatch {
    fn expected_found<E>(_: E, _: Option<MaybeRef<'t, Token>>, span: SimpleSpan) -> Self {
        Self { at: span.start, expected: 0, cause: None }
    }
}

impl<'t> LabelError<'t, &'t [Token], Expected> for Mismatch {
    fn expected_found<E: IntoIterator<Item = Expected>>(
        expected: E,
        _: Option<MaybeRef<'t, Token>>,
        span: SimpleSpan,
    ) -> Self {
        let expected = expected.into_iter().fold(0, |bits, label| bits | label.bit());
        Self { at: span.start, expected, cause: None }
    }

    fn label_with(&mut self, label: Expected) {
        self.expected = label.bit();
    }
}
