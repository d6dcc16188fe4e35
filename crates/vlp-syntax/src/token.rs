//! The tokens of the language.

use vlp_ir::{Term, Terms};

use crate::Span;
use crate::ast::{Binary, Comparison, Expr, ExprKind, Function};

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

// A whole word for the tag lets the processor read a token that it has only just written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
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

/// The short paths around the grammar recurse this deeply, and leave deeper terms to it.
pub const SHALLOW: u32 = 32;

/// Takes the next token if it is of this kind.
#[inline]
pub fn eat(tokens: &mut &[Token], kind: Kind) -> bool {
    tokens.first().is_some_and(|token| token.kind == kind) && tokens.split_off_first().is_some()
}

/// Takes the next token, which must be of this kind.
#[inline]
pub fn expect(tokens: &mut &[Token], kind: Kind) -> Option<()> {
    if eat(tokens, kind) { Some(()) } else { None }
}

impl Token {
    /// The term that this token is by itself.
    #[inline]
    pub fn as_term(self) -> Option<Expr> {
        Some(self.kind.as_term()?.at(self.span))
    }

    pub fn spelling(self, text: &str) -> &str {
        &text[self.span.start as usize..self.span.end as usize]
    }
}

/// Words with a meaning in some places, which are ordinary constants in all others.
#[derive(Clone, Copy)]
pub struct Words {
    pub neg: Term,
    pub or: Term,
    pub truth: Term,
    pub falsity: Term,
    pub over: Term,
    pub base: Term,
    /// What may follow a `#const` in brackets.
    pub modes: [Term; 2],
}

impl Words {
    pub fn new(terms: &mut Terms) -> Self {
        let [neg, or, truth, falsity, over, base] =
            ["neg", "v", "true", "false", "over", "base"].map(|word| terms.constant(word));
        let modes = ["default", "override"].map(|word| terms.constant(word));
        Self { neg, or, truth, falsity, over, base, modes }
    }

    /// Whether an atom of this name is nothing but an atom.
    #[inline]
    pub fn is_ordinary(&self, name: Term) -> bool {
        name != self.neg && name != self.truth && name != self.falsity
    }
}

impl Kind {
    /// Whether a term can end with this token.
    pub fn ends_term(self) -> bool {
        self == Kind::Close || self.as_term().is_some()
    }

    #[inline]
    fn as_term(self) -> Option<ExprKind> {
        Some(match self {
            Kind::Identifier(name) => ExprKind::Constant(name),
            Kind::Variable(name) => ExprKind::Variable(name),
            Kind::Anonymous => ExprKind::Anonymous,
            Kind::Number(value, _) | Kind::String(value) | Kind::Extreme(value) => {
                ExprKind::Value(value)
            }
            _ => return None,
        })
    }

    /// How tightly this token binds the terms on its two sides, from 1 up.
    #[inline]
    pub fn precedence(self) -> Option<u16> {
        Some(match self {
            Kind::Dots => 1,
            Kind::Operator(Binary::Xor) => 2,
            Kind::Operator(Binary::Or) => 3,
            Kind::Operator(Binary::And) => 4,
            Kind::Operator(Binary::Add | Binary::Subtract) => 5,
            Kind::Operator(Binary::Multiply | Binary::Divide | Binary::Modulo) => 6,
            Kind::Operator(Binary::Power) => 7,
            _ => return None,
        })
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
