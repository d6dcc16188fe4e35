//! The predicates and function symbols that lowering makes up. No program can spell them.

use vlp_ir::{Predicate, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reserved {
    /// `$name(N)`: the name `N` matters.
    Name,
    /// `$seed(N)`: a rule instance has the name `N`, or a body asks about it.
    Seed,
    /// `$end(N)`: `N` is a seed, or a side of a preference that is no schema.
    End,
    /// `$up(N)`: a path leads up to `N` from an end.
    Up,
    /// `$down(N)`: a path leads down to `N` from an end.
    Down,
    /// `$level(C,V)`: the counter `C` of a ladder has the value `V` where a path may leave it.
    Level,
    /// `$from(N)`: a body asks what outranks `N`.
    From,
    /// `$over(S,T)`: `(S < T)` may hold.
    Over,
    /// `$not_over(S,T)`: `neg (S < T)` may hold.
    NotOver,
    /// `$constant(C)`: `C` is one of the program's constants.
    Constant,
    /// `$above(L)`: a name just above all rules with the head `L`, for `#prefer`.
    Above,
    /// `$below(L)`: a name just below them.
    Below,
    /// `$rule(number, values…, name)`: the name that `#prefer` gives to one instance.
    Rule,
    /// `$hi(N)`: a name just above the instances that share the name `N`.
    Hi,
    /// `$lo(N)`: a name just below them.
    Lo,
    /// `$between(number, group…, key)`: a name that saves the pairs of those below and above it.
    Between,
}

const SPELLINGS: [(Reserved, &str); 16] = [
    (Reserved::Name, "$name"),
    (Reserved::Seed, "$seed"),
    (Reserved::End, "$end"),
    (Reserved::Up, "$up"),
    (Reserved::Down, "$down"),
    (Reserved::Level, "$level"),
    (Reserved::From, "$from"),
    (Reserved::Over, "$over"),
    (Reserved::NotOver, "$not_over"),
    (Reserved::Constant, "$constant"),
    (Reserved::Above, "$above"),
    (Reserved::Below, "$below"),
    (Reserved::Rule, "$rule"),
    (Reserved::Hi, "$hi"),
    (Reserved::Lo, "$lo"),
    (Reserved::Between, "$between"),
];

const PART: &str = "$part ";

impl Reserved {
    /// What the outermost symbol of an atom or a name is reserved for.
    pub fn of(term: Term, terms: &Terms) -> Option<Reserved> {
        let spelling = terms.name(terms.as_atom(term)?.0.name);
        SPELLINGS.iter().find(|(_, known)| *known == spelling).map(|(reserved, _)| *reserved)
    }

    pub fn symbol(self, terms: &mut Terms) -> Term {
        terms.constant(SPELLINGS[self as usize].1)
    }

    pub fn predicate(self, arity: usize, terms: &mut Terms) -> Predicate {
        Predicate::new(self.symbol(terms), arity)
    }

    /// `$fact p`: where the facts of `p` are stored if `#prefer` ranks them.
    pub fn facts_of(predicate: Predicate, terms: &mut Terms) -> Predicate {
        let name = terms.constant(&format!("$fact {}", terms.name(predicate.name)));
        Predicate { name, ..predicate }
    }

    /// `$part 1 p`: the name of a predicate that stands for a part of a body, which starts with `p`.
    pub fn part(first: Term, number: usize, terms: &mut Terms) -> Term {
        terms.constant(&format!("{PART}{number} {}", terms.name(first)))
    }

    /// Whether the atom is of such a predicate.
    pub fn is_part(atom: Term, terms: &Terms) -> bool {
        terms
            .as_atom(atom)
            .is_some_and(|(predicate, _)| terms.name(predicate.name).starts_with(PART))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_symbol_is_recognised_and_hidden() {
        let terms = &mut Terms::default();
        for (reserved, _) in SPELLINGS {
            let symbol = reserved.symbol(terms);
            assert_eq!(Reserved::of(symbol, terms), Some(reserved));
            assert!(terms.is_internal(symbol));
        }
        let written = terms.constant("name");
        assert_eq!(Reserved::of(written, terms), None);
    }
}
