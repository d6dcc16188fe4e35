//! Reads plain rules without backtracking: atoms, `not`, a name and comparisons, over terms
//! without pools or tuples. Generated programs have these by the hundred thousand.
//!
//! The grammar defines the language. This gives the same tree for a part of it, and nothing for
//! the rest, errors included.

use crate::Span;
use crate::ast::{
    Atom, Binary, BodyItem, Comparison, Conditional, Expr, Head, Literal, LiteralKind, Sign,
    Statement, StatementKind, Unary,
};
use crate::token::{Kind, MINUS, SHALLOW, Token, Words, eat};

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
    let negated = eat(tokens, MINUS) || eat(tokens, Kind::Identifier(words.neg));
    let kind = if eat(tokens, Kind::Open) {
        let lower = term(tokens, SHALLOW)?;
        eat(tokens, Kind::Compare(Comparison::Less)).then_some(())?;
        let atom = Atom { negated, ..Atom::preference(lower, term(tokens, SHALLOW)?) };
        eat(tokens, Kind::Close).then_some(LiteralKind::Atom(atom))?
    } else {
        match (term(tokens, SHALLOW)?, tokens.first()?.kind) {
            (left, Kind::Compare(comparison)) if !negated => {
                tokens.split_off_first();
                LiteralKind::Compare(left, vec![(comparison, term(tokens, SHALLOW)?)])
            }
            (Expr::Constant(name), _) if words.is_ordinary(name) => {
                LiteralKind::Atom(Atom { name, negated, pool: vec![Vec::new()] })
            }
            (Expr::Function(name, pool), _) if words.is_ordinary(name) => {
                LiteralKind::Atom(Atom { name, negated, pool })
            }
            _ => return None,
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
        left = match kind {
            Kind::Operator(operator) => Expr::Binary(operator, Box::new([left, right])),
            _ => Expr::Interval(Box::new([left, right])),
        };
    }
    Some(left)
}

fn operand(tokens: &mut &[Token], depth: u32) -> Option<Expr> {
    match tokens.split_off_first()?.kind {
        Kind::Identifier(name) if eat(tokens, Kind::Open) => {
            let depth = depth.checked_sub(1)?;
            let args = list(tokens, |tokens| term(tokens, depth))?;
            eat(tokens, Kind::Close).then(|| Expr::Function(name, vec![args]))
        }
        MINUS => Some(Expr::Unary(Unary::Minus, Box::new(operand(tokens, depth.checked_sub(1)?)?))),
        kind => kind.as_term(),
    }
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
