//! Reads plain rules without backtracking: atoms, `not`, a name and comparisons, over terms
//! without pools or tuples. Generated programs have these by the hundred thousand.
//!
//! The grammar defines the language. This gives the same tree for a part of it, and nothing for
//! the rest, errors included.

use crate::Span;
use crate::ast::{
    Atom, Binary, BodyItem, Comparison, Conditional, Expr, ExprKind, Head, Literal, LiteralKind,
    Sign, Statement, StatementKind, Unary,
};
use crate::token::{Kind, MINUS, SHALLOW, Token, Words, eat, expect};

pub fn rule(mut tokens: &[Token], words: &Words) -> Option<Statement> {
    let (all, tokens) = (tokens, &mut tokens);
    let mut head = Vec::new();
    if tokens.first()?.kind != Kind::If {
        head = vec![Conditional { literal: literal(tokens, words)?, condition: Vec::new() }];
    }
    let mut body = Vec::new();
    if eat(tokens, Kind::If) {
        body = list(tokens, |tokens| body_item(tokens, words))?;
    }
    let kind = StatementKind::Rule { head: Head::Disjunction(head), body };
    eat(tokens, Kind::Dot).then(|| Statement { kind, span: taken(all, tokens) })
}

fn body_item(tokens: &mut &[Token], words: &Words) -> Option<BodyItem> {
    let before = *tokens;
    if !eat(tokens, Kind::OpenBracket) {
        return literal(tokens, words).map(BodyItem::Literal);
    }
    let name = term(tokens, SHALLOW)?;
    eat(tokens, Kind::CloseBracket).then(|| BodyItem::Name(name, taken(before, tokens)))
}

fn literal(tokens: &mut &[Token], words: &Words) -> Option<Literal> {
    let before = *tokens;
    let sign = if eat(tokens, Kind::Not) { Sign::Not } else { Sign::Plain };
    let after_sign = *tokens;
    let negated = eat(tokens, MINUS) || eat(tokens, Kind::Identifier(words.neg));
    let kind = if eat(tokens, Kind::Open) {
        let lower = term(tokens, SHALLOW)?;
        expect(tokens, Kind::Compare(Comparison::Less))?;
        let higher = term(tokens, SHALLOW)?;
        expect(tokens, Kind::Close)?;
        let preference = Atom::preference(lower, higher, taken(after_sign, tokens));
        LiteralKind::Atom(Atom { negated, ..preference })
    } else {
        let left = term(tokens, SHALLOW)?;
        if !negated && let Kind::Compare(comparison) = tokens.first()?.kind {
            tokens.split_off_first();
            LiteralKind::Compare(left, vec![(comparison, term(tokens, SHALLOW)?)])
        } else {
            let (name, pool) = match left.kind {
                ExprKind::Constant(name) if words.is_ordinary(name) => (name, vec![Vec::new()]),
                ExprKind::Function(name, pool) if words.is_ordinary(name) => (name, pool.into()),
                _ => return None,
            };
            LiteralKind::Atom(Atom { name, negated, pool, span: taken(after_sign, tokens) })
        }
    };
    Some(Literal { sign, kind, span: taken(before, tokens) })
}

/// The longest term that the tokens start with.
pub fn term(tokens: &mut &[Token], depth: u32) -> Option<Expr> {
    operation(tokens, 0, depth)
}

/// A term whose operators all bind more tightly than `floor`.
fn operation(tokens: &mut &[Token], floor: u16, depth: u32) -> Option<Expr> {
    let mut left = operand(tokens, depth)?;
    while let Some(&Token { kind, .. }) = tokens.first()
        && let Some(precedence) = kind.precedence().filter(|&precedence| precedence > floor)
    {
        tokens.split_off_first();
        let leans_right = kind == Kind::Operator(Binary::Power);
        let right = operation(tokens, precedence - u16::from(leans_right), depth.checked_sub(1)?)?;
        let span = Span { end: right.span.end, ..left.span };
        let whole = match kind {
            Kind::Operator(operator) => ExprKind::Binary(operator, Box::new([left, right])),
            _ => ExprKind::Interval(Box::new([left, right])),
        };
        left = whole.at(span);
    }
    Some(left)
}

fn operand(tokens: &mut &[Token], depth: u32) -> Option<Expr> {
    let before = *tokens;
    let first = tokens.split_off_first()?;
    let kind = match first.kind {
        Kind::Identifier(name) if eat(tokens, Kind::Open) => {
            let depth = depth.checked_sub(1)?;
            let args = list(tokens, |tokens| term(tokens, depth))?;
            expect(tokens, Kind::Close)?;
            ExprKind::Function(name, Box::new([args]))
        }
        MINUS => ExprKind::Unary(Unary::Minus, Box::new(operand(tokens, depth.checked_sub(1)?)?)),
        _ => return first.as_term(),
    };
    Some(kind.at(taken(before, tokens)))
}

/// One or more items with commas between them, and no spare capacity.
fn list<T>(tokens: &mut &[Token], item: impl Fn(&mut &[Token]) -> Option<T>) -> Option<Vec<T>> {
    let mut items = smallvec::SmallVec::<[T; 4]>::new();
    loop {
        items.push(item(tokens)?);
        if !eat(tokens, Kind::Comma) {
            let mut exact = Vec::with_capacity(items.len());
            exact.extend(items);
            return Some(exact);
        }
    }
}

/// The span of the tokens that were in `before` and are gone from `after`, at least one.
fn taken(before: &[Token], after: &[Token]) -> Span {
    Span { end: before[before.len() - after.len() - 1].span.end, ..before[0].span }
}
