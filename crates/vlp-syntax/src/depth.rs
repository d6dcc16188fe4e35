//! Finds a term that is too deep, from the tokens alone, before any recursion meets it.
//!
//! Brackets and operators both nest. A chain of operators counts on top of the deepest bracket in
//! it, which is exact for `(…) + 1 + 1` and too much for no term that a person writes.

use crate::Span;
use crate::token::{Kind, Token};

/// The inside of a pair of round brackets or of bars.
#[derive(Default)]
struct Level {
    is_absolute: bool,
    /// Of the term being read.
    operators: u32,
    deepest_bracket: u32,
    /// Of the terms before it in the list.
    deepest_term: u32,
}

#[inline]
pub fn too_deep(tokens: &[Token], limit: u32) -> Option<Span> {
    if tokens.len() <= limit as usize { None } else { measure(tokens, limit) }
}

fn measure(tokens: &[Token], limit: u32) -> Option<Span> {
    let (mut level, mut outer) = (Level::default(), Vec::new());
    let mut after_term = false;
    for &Token { kind, span } in tokens {
        let opens_bars = kind == Kind::Bar && !after_term;
        let closes = kind == Kind::Close || kind == Kind::Bar && after_term && level.is_absolute;
        match kind {
            _ if kind == Kind::Open || opens_bars => {
                let inner = Level { is_absolute: opens_bars, ..Level::default() };
                outer.push(std::mem::replace(&mut level, inner));
            }
            _ if closes => {
                let depth = 1 + level.depth();
                level = outer.pop().unwrap_or_default();
                level.deepest_bracket = level.deepest_bracket.max(depth);
            }
            Kind::Operator(_) | Kind::Tilde | Kind::Dots => level.operators += 1,
            Kind::Comma | Kind::Semicolon | Kind::Colon | Kind::Bar | Kind::If => level.next_term(),
            Kind::Compare(_) | Kind::Precedes => level.next_term(),
            // The `v` of a disjunction.
            Kind::Identifier(_) if after_term => level.next_term(),
            _ => {}
        }
        if outer.len() as u32 + level.depth() > limit {
            return Some(span);
        }
        after_term = closes || kind.ends_term();
    }
    None
}

impl Level {
    fn depth(&self) -> u32 {
        self.deepest_term.max(self.operators + self.deepest_bracket)
    }

    fn next_term(&mut self) {
        (self.deepest_term, self.operators, self.deepest_bracket) = (self.depth(), 0, 0);
    }
}
