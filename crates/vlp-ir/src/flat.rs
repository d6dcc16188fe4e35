//! Propositional rules without names or order: what a solver reads.

use std::ops::Not;

use serde::{Deserialize, Serialize};

/// A propositional atom, numbered densely from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Atom(pub u32);

/// An atom or its default negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Lit(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FlatKind {
    /// At least one head atom holds. With no head atoms this is a constraint.
    Disjunction,
    Choice,
}

#[derive(Clone, Copy, Debug)]
pub struct FlatRule<'a> {
    pub kind: FlatKind,
    /// Positive literals only.
    pub head: &'a [Lit],
    pub body: &'a [Lit],
}

/// `head` holds if the weights of the true literals, all positive, add up to `bound`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct WeightRule {
    pub head: Atom,
    pub bound: i32,
    pub body: Vec<(Lit, i32)>,
}

/// What an answer set pays for holding `atom`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cost {
    pub atom: Atom,
    pub weight: i32,
    pub priority: i32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FlatRules {
    headers: Vec<Header>,
    lits: Vec<Lit>,
    pub weighted: Vec<WeightRule>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Header {
    end: u32,
    /// The number of head atoms, doubled, plus one for a choice.
    head: u32,
}

impl Atom {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn pos(self) -> Lit {
        Lit(self.0 << 1)
    }
}

impl Lit {
    #[inline]
    pub fn atom(self) -> Atom {
        Atom(self.0 >> 1)
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }

    /// The same sign on another atom.
    #[inline]
    pub fn on(self, atom: Atom) -> Lit {
        Lit(atom.0 << 1 | self.0 & 1)
    }
}

impl Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

impl FlatRules {
    #[inline]
    pub fn push(
        &mut self,
        kind: FlatKind,
        head: impl IntoIterator<Item = Atom>,
        body: impl IntoIterator<Item = Lit>,
    ) {
        let start = self.lits.len();
        head.into_iter().for_each(|atom| self.lits.push(atom.pos()));
        let head = ((self.lits.len() - start) as u32) << 1 | u32::from(kind == FlatKind::Choice);
        body.into_iter().for_each(|lit| self.lits.push(lit));
        self.headers.push(Header { end: self.lits.len() as u32, head });
    }

    #[inline]
    pub fn normal(&mut self, head: Atom, body: impl IntoIterator<Item = Lit>) {
        self.push(FlatKind::Disjunction, [head], body);
    }

    pub fn constraint(&mut self, body: impl IntoIterator<Item = Lit>) {
        self.push(FlatKind::Disjunction, [], body);
    }

    #[inline]
    pub fn get(&self, index: usize) -> FlatRule<'_> {
        let Header { end, head } = self.headers[index];
        let start = index.checked_sub(1).map_or(0, |before| self.headers[before].end);
        let kind = if head & 1 == 1 { FlatKind::Choice } else { FlatKind::Disjunction };
        let (head, body) = self.lits[start as usize..end as usize].split_at(head as usize >> 1);
        FlatRule { kind, head, body }
    }

    /// All but the weight rules.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = FlatRule<'_>> + Clone {
        (0..self.headers.len()).map(|index| self.get(index))
    }

    /// The number of rules, apart from weight rules.
    pub fn count(&self) -> usize {
        self.headers.len()
    }

    pub fn clear(&mut self) {
        self.headers.clear();
        self.lits.clear();
        self.weighted.clear();
    }

    pub fn literal_count(&self) -> usize {
        self.lits.len()
    }
}
