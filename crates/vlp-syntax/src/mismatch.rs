//! The parser's error type, which is cheap because every alternative that fails makes one, and
//! its wording.

use chumsky::DefaultExpected;
use chumsky::label::LabelError;
use chumsky::span::SimpleSpan;
use chumsky::util::MaybeRef;

use crate::ast::{Binary, Comparison};
use crate::foreign::{self, Advice};
use crate::token::{Directive, Kind, Token};
use crate::{Problem, Span};

#[derive(Clone, Copy, Debug)]
pub struct Mismatch {
    /// The index of the token at fault.
    pub at: usize,
    /// A bit for each [`Expected`].
    expected: u32,
    /// Message and help, where the grammar knows better than "expected".
    cause: Option<Advice>,
    /// The statement stands all the same.
    pub is_warning: bool,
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

const SPELLINGS: [&str; 16] = [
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
    "`|`",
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
            Expected::Token(Kind::Bar) => 15,
            Expected::Token(_) => 31,
        }
    }
}

impl Mismatch {
    pub fn plain(at: usize) -> Self {
        Self { at, expected: 0, cause: None, is_warning: false }
    }

    pub fn because(at: usize, message: &'static str, help: &'static str) -> Self {
        Self { cause: Some((message, help)), ..Self::plain(at) }
    }

    pub fn warning(at: usize, message: &'static str, help: &'static str) -> Self {
        Self { is_warning: true, ..Self::because(at, message, help) }
    }

    pub fn expects(&self, kind: Kind) -> bool {
        self.expected & Expected::Token(kind).bit() != 0
    }

    /// `tokens` is the statement, and is not empty.
    pub fn describe(&self, tokens: &[Token], text: &str) -> Problem {
        let found = tokens.get(self.at);
        let span = found.map_or_else(|| end_of(tokens), |token| token.span);
        match self.cause.or_else(|| foreign::construct(tokens, self.at, text)) {
            Some((message, help)) if self.is_warning => {
                return Problem::warning(message, span).help(help);
            }
            Some((message, help)) => return Problem::error(message, span).help(help),
            None => {}
        }
        // Where a term may start, so may much else; the first few say enough.
        let wanted = SPELLINGS.iter().enumerate().filter(|(bit, _)| self.expected >> bit & 1 == 1);
        let mut wanted: Vec<&str> = wanted.map(|(_, spelling)| *spelling).collect();
        if wanted.len() > 1 {
            wanted.retain(|spelling| !matches!(*spelling, "`{`" | "`[`" | "`/`" | "`|`"));
        }
        let wanted = match wanted.split_last() {
            Some((last, [])) => (*last).to_owned(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
            None => "something else".to_owned(),
        };
        let found = match found {
            Some(token) => format!("`{:.40}`", token.spelling(text)),
            None => "the end of the statement".to_owned(),
        };
        let open: i32 = tokens.iter().map(|token| token.kind.nesting()).sum();
        let help = match open {
            1.. => "a bracket in this statement is not closed",
            ..0 => "this statement closes a bracket that it did not open",
            0 if self.expected & Expected::Term.bit() != 0 => "a literal or term is missing here",
            0 if self.expects(Kind::Dot) => "a comma or a full stop may be missing before this",
            0 => form_of(tokens[0].kind),
        };
        Problem::error(format!("expected {wanted}, found {found}"), span).help(help)
    }
}

/// How a statement that starts with this token is written.
fn form_of(first: Kind) -> &'static str {
    match first {
        Kind::Directive(Directive::Show) => "write `#show p/1.` or `#show term : body.`",
        Kind::Directive(Directive::Const) => "write `name = term`, with a lower-case name",
        Kind::Directive(Directive::Defined) => "write `#defined p/1.`",
        Kind::Directive(Directive::Include) => "write `#include \"file.vlp\".`",
        Kind::Directive(Directive::Prefer) => "write `#prefer q over p.`",
        Kind::Directive(Directive::Minimize | Directive::Maximize) => {
            "write `#minimize { weight@level, terms : condition }.`"
        }
        Kind::WeakIf => "a weak constraint reads `:~ body. [weight@level, terms]`",
        _ => "a rule reads `head :- [name], literal, not literal.`",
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
        Self::plain(span.start)
    }
}

impl<'t> LabelError<'t, &'t [Token], Expected> for Mismatch {
    fn expected_found<E: IntoIterator<Item = Expected>>(
        expected: E,
        _: Option<MaybeRef<'t, Token>>,
        span: SimpleSpan,
    ) -> Self {
        let expected = expected.into_iter().fold(0, |bits, label| bits | label.bit());
        Self { expected, ..Self::plain(span.start) }
    }

    fn label_with(&mut self, label: Expected) {
        self.expected = label.bit();
    }
}
