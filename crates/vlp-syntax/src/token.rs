//! The tokens of the language.

use vlp_ir::{Term, Terms};

use crate::Span;
use crate::ast::{Binary, Comparison, Function};

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Identifier(Term),
    Variable(Term),
    Number(Term, i32),
    String(Term),
    /// `#inf` or `#sup`
    Extreme(Term),
    Anonymous,
    Not,
    Tilde,
    Operator(Binary),
    Compare(Comparison),
    /// `≺`, which is a preference wherever it stands.
    Precedes,
    Aggregate(Function),
    Truth(bool),
    Directive(Directive),
    If,
    WeakIf,
    Dot,
    Dots,
    Comma,
    Semicolon,
    Colon,
    Bar,
    At,
    Open,
    Close,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    Show,
    Const,
    Defined,
    Include,
    Prefer,
    Program,
    Minimize,
    Maximize,
}

pub const MINUS: Kind = Kind::Operator(Binary::Subtract);

/// Words with a meaning in some places, which are ordinary constants in all others.
#[derive(Clone, Copy)]
pub struct Words {
    pub neg: Term,
    pub or: Term,
    pub truth: Term,
    pub falsity: Term,
    pub over: Term,
    pub base: Term,
}

impl Words {
    pub fn new(terms: &mut Terms) -> Self {
        let [neg, or, truth, falsity, over, base] =
            ["neg", "v", "true", "false", "over", "base"].map(|word| terms.constant(word));
        Self { neg, or, truth, falsity, over, base }
    }
}

impl Kind {
    /// Whether a term can end with this token.
    pub fn ends_term(self) -> bool {
        use Kind::*;
        matches!(self, Identifier(_) | Variable(_) | Number(..) | String(_) | Anonymous | Close)
    }

    /// By how much the token changes the number of open brackets.
    pub fn nesting(self) -> i32 {
        match self {
            Kind::Open | Kind::OpenBrace | Kind::OpenBracket => 1,
            Kind::Close | Kind::CloseBrace | Kind::CloseBracket => -1,
            _ => 0,
        }
    }
}
