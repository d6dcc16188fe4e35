//! A program as written, with the place of every statement, literal, atom and term. Names and
//! constants are already interned.

pub use vlp_ir::{Binary, Comparison, Function, Sign, Unary};
use vlp_ir::{Predicate, Term};

use crate::Span;

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Rule {
        head: Head,
        body: Vec<BodyItem>,
    },
    /// A weak constraint, `#minimize` or `#maximize`.
    Minimize(Vec<Penalty>),
    /// `#show p/n.`, or with no predicate `#show.`
    Show(Option<Predicate>),
    ShowTerm {
        term: Expr,
        body: Vec<BodyItem>,
    },
    Const {
        name: Term,
        value: Expr,
    },
    Defined(Predicate),
    /// The path is a string term.
    Include(Term),
    Prefer {
        higher: Atom,
        lower: Atom,
    },
    /// `#program base.`
    Base,
}

#[derive(Clone, Debug)]
pub struct Penalty {
    pub weight: Expr,
    pub priority: Option<Expr>,
    pub tuple: Vec<Expr>,
    pub body: Vec<BodyItem>,
}

#[derive(Clone, Debug)]
pub enum Head {
    /// No elements for a constraint.
    Disjunction(Vec<Conditional>),
    Choice(Box<Aggregate>),
}

#[derive(Clone, Debug)]
pub enum BodyItem {
    Literal(Literal),
    Conditional(Box<Conditional>),
    Aggregate(Sign, Box<Aggregate>),
    /// `[t]`
    Name(Expr, Span),
}

/// `literal : condition`
#[derive(Clone, Debug)]
pub struct Conditional {
    pub literal: Literal,
    pub condition: Vec<Literal>,
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub function: Function,
    /// Each reads `aggregate op term`.
    pub guards: Vec<(Comparison, Expr)>,
    pub elements: Vec<Element>,
}

/// `tuple : literal : condition`. The shorthand `{ … }` has no tuple; a body's `#count { … }`
/// has no literal.
#[derive(Clone, Debug)]
pub struct Element {
    pub tuple: Option<Vec<Expr>>,
    pub literal: Option<Literal>,
    pub condition: Vec<Literal>,
}

#[derive(Clone, Debug)]
pub struct Literal {
    pub sign: Sign,
    pub kind: LiteralKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum LiteralKind {
    Atom(Atom),
    /// A chain such as `1 < X <= 3`.
    Compare(Expr, Vec<(Comparison, Expr)>),
    Truth(bool),
}

/// A preference `(s < t)` is the atom named [`Term::PREC`].
#[derive(Clone, Debug)]
pub struct Atom {
    pub name: Term,
    pub negated: bool,
    /// One argument list, or several for a pool: `p(a;b,c)`.
    pub pool: Vec<Vec<Expr>>,
    /// With its strong negation, and without any `not` before it.
    pub span: Span,
}

/// A term.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// Without brackets that only group: the span of `(X)` is that of `X`.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Constant(Term),
    /// An integer, a string, `#inf` or `#sup`.
    Value(Term),
    Variable(Term),
    Anonymous,
    /// A name and one argument list, or several for a pool.
    Function(Term, Box<[Vec<Expr>]>),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<[Expr; 2]>),
    Interval(Box<[Expr; 2]>),
    Pool(Vec<Expr>),
}

impl ExprKind {
    #[inline]
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }
}

impl Atom {
    pub fn preference(lower: Expr, higher: Expr, span: Span) -> Self {
        Self { name: Term::PREC, negated: false, pool: vec![vec![lower, higher]], span }
    }

    pub fn predicates(&self) -> impl Iterator<Item = Predicate> {
        let Self { name, negated, .. } = *self;
        self.pool.iter().map(move |args| Predicate { name, arity: args.len() as u32, negated })
    }
}
