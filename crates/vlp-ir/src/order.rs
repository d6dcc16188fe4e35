//! The order on rule names, as a graph of direct preferences.

use crate::graph::Groups;
use crate::{Atom, HashMap, HashSet, Term};

/// A rule name, or a name that the order only passes through. Numbered densely from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(pub u32);

/// A ground rule, numbered densely from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RuleId(pub u32);

/// A preference for `higher`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub higher: Name,
    /// The preference atom, or none if the preference is static.
    pub when: Option<Atom>,
}

/// One thing that the rules of a name wait for.
#[derive(Clone, Copy, Debug)]
pub struct Wait {
    pub edge: Edge,
    pub reach: Reach,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// The rules with the higher name.
    Own,
    /// Those rules, and all that they wait for.
    AndAbove,
}

/// When a strategy lets lower rules pass a rule. The stricter it is, the more often waiting for the
/// direct superiors is enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Passing {
    /// Only after the rule has been considered.
    InTurn,
    /// Possibly before that, but only after the preference for it has been derived.
    Early,
    /// Possibly before either.
    Excused,
}

/// The semantics whose answer sets include all of a strategy's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Within {
    /// A rule is defeated only by what is derived without the rules below it.
    Dst,
    /// The same, unless its head holds.
    Wzl,
    /// The same, but only the last step of a derivation counts.
    Be,
}

#[derive(Clone, Default)]
pub struct Order {
    pub names: Vec<Term>,
    /// The direct preferences, by lower name.
    pub edges: Groups<Edge>,
    pub rules: Groups<RuleId>,
    /// Every name, each after all that may outrank it (apart from cycles).
    pub top_down: Vec<Name>,
    /// Names whose direct preferences do not tell when their rules are ready, and what does.
    pub waits: HashMap<Name, Vec<Wait>>,
    /// The atom of each pair (lower, higher) that has one.
    pub pairs: HashMap<(Name, Name), Atom>,
}

impl Name {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Order {
    /// Every name that may outrank `name`, transitively. Needs the pairs of [`crate::Detail::Full`].
    pub fn above(&self, name: Name) -> Vec<Edge> {
        let mut seen = HashSet::default();
        seen.insert(name);
        let mut found: Vec<Edge> = Vec::new();
        // First what static preferences reach alone, then the rest.
        for follows_dynamic in [false, true] {
            let mut stack: Vec<Name> = found.iter().map(|edge| edge.higher).chain([name]).collect();
            while let Some(lower) = stack.pop() {
                for &Edge { higher, when } in self.edges.get(lower.index()) {
                    if (follows_dynamic || when.is_none()) && seen.insert(higher) {
                        let pair =
                            if follows_dynamic { self.pairs.get(&(name, higher)) } else { None };
                        found.push(Edge { higher, when: pair.copied() });
                        stack.push(higher);
                    }
                }
            }
        }
        found
    }
}
