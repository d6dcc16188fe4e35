//! Tells whether one name is below another, without a transitive closure.
//!
//! A spanning forest answers at once for a chain or a tree, and a short search goes from one of its
//! branches to another. A tree can fan out upwards, as when each class outranks its superclass, so
//! the same is done from the higher name downwards where the way up is too wide.

use std::borrow::Cow;

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, Edge, Name, Order};

/// Steps for finding one path, in one direction.
const PATH_STEPS: usize = 256;

pub struct Ranking<'a> {
    order: &'a Order,
    /// Upwards, and downwards once that has been needed. The one that last knew comes first.
    sides: Vec<Side<'a>>,
    stack: Vec<Name>,
}

/// The order in one direction, with a forest that is numbered so that a subtree is an interval.
struct Side<'a> {
    is_upwards: bool,
    /// Each leads to its `higher`, whatever the direction.
    edges: Cow<'a, Groups<Edge>>,
    /// Less for a name than for those whose edges lead to it.
    place: Vec<u32>,
    start: Vec<u32>,
    size: Vec<u32>,
}

impl<'a> Ranking<'a> {
    /// `holds` is true only of preferences that are in every answer set.
    pub fn new(order: &'a Order, holds: impl Fn(Atom) -> bool) -> Self {
        let upwards = Side::new(true, Cow::Borrowed(&order.edges), &order.top_down, holds);
        Self { order, sides: vec![upwards], stack: Vec::new() }
    }

    /// True only if preferences that hold lead from `lower` to `higher`. `doubt` gets those that
    /// were in the way.
    pub fn is_below(
        &mut self,
        [lower, higher]: [Name; 2],
        steps: &mut usize,
        holds: impl Fn(Atom) -> bool,
        mut doubt: impl FnMut(Atom),
    ) -> bool {
        if lower == higher {
            return false;
        }
        for attempt in 0..2 {
            if attempt == self.sides.len() {
                self.sides.push(Side::downwards(self.order, &holds));
            }
            let side = &self.sides[attempt];
            let ends = if side.is_upwards { [lower, higher] } else { [higher, lower] };
            if let Some(found) = side.leads(ends, &mut self.stack, steps, &holds, &mut doubt) {
                self.sides.swap(0, attempt);
                return found;
            }
        }
        false
    }
}

impl<'a> Side<'a> {
    fn downwards(order: &Order, holds: impl Fn(Atom) -> bool) -> Self {
        let reversed = order.edges.iter().zip(0..).flat_map(|(edges, lower)| {
            edges
                .iter()
                .map(move |edge| (edge.higher.index(), Edge { higher: Name(lower), ..*edge }))
        });
        let bottom_up: Vec<Name> = order.top_down.iter().rev().copied().collect();
        Self::new(false, Cow::Owned(Groups::new(order.edges.keys(), reversed)), &bottom_up, holds)
    }

    /// `names` has the ends of the edges before their starts.
    fn new(
        is_upwards: bool,
        edges: Cow<'a, Groups<Edge>>,
        names: &[Name],
        holds: impl Fn(Atom) -> bool,
    ) -> Self {
        let mut place = vec![0; names.len()];
        names.iter().zip(0..).for_each(|(name, at)| place[name.index()] = at);
        // The nearest neighbour keeps a total order in one branch.
        let parent = |name: &Name| {
            let ways = edges.get(name.index()).iter().filter(|edge| edge.when.is_none_or(&holds));
            ways.map(|edge| edge.higher.index())
                .filter(|&next| place[next] < place[name.index()])
                .max_by_key(|&next| place[next])
        };
        let mut size = vec![1; place.len()];
        for name in names.iter().rev() {
            parent(name).into_iter().for_each(|parent| size[parent] += size[name.index()]);
        }
        let (mut start, mut free, mut next_root) = (vec![0; place.len()], vec![0; place.len()], 0);
        for name in names {
            let next = parent(name).map_or(&mut next_root, |parent| &mut free[parent]);
            start[name.index()] = *next;
            *next += size[name.index()];
            free[name.index()] = start[name.index()] + 1;
        }
        Self { is_upwards, edges, place, start, size }
    }

    fn contains(&self, root: Name, name: Name) -> bool {
        self.start[name.index()].wrapping_sub(self.start[root.index()]) < self.size[root.index()]
    }

    /// None if the steps run out.
    fn leads(
        &self,
        [from, to]: [Name; 2],
        stack: &mut Vec<Name>,
        steps: &mut usize,
        holds: impl Fn(Atom) -> bool,
        mut doubt: impl FnMut(Atom),
    ) -> Option<bool> {
        if self.contains(to, from) {
            return Some(true);
        }
        stack.clear();
        stack.push(from);
        let floor = steps.saturating_sub(PATH_STEPS);
        while let Some(name) = stack.pop() {
            for edge in self.edges.get(name.index()) {
                *steps = steps.checked_sub(1).filter(|&left| left >= floor)?;
                if let Some(when) = edge.when.filter(|&when| !holds(when)) {
                    doubt(when);
                } else if self.contains(to, edge.higher) {
                    return Some(true);
                } else if self.place[edge.higher.index()] > self.place[to.index()] {
                    stack.push(edge.higher);
                }
            }
        }
        Some(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small orders are decided exactly. In large ones, which need both directions, a yes is right.
    #[test]
    fn it_agrees_with_the_transitive_closure() {
        let (mut turned, holds) = (0, |atom: Atom| atom.0 == 1);
        for seed in 0..60 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let count = if seed % 2 == 0 { 8 } else { 1500 };
            let edge = |higher: u32| {
                let when = [None, None, None, Some(Atom(1)), Some(Atom(0))][rng.usize(..5)];
                let lower = count - 1 - rng.u32(..count - 1 - higher) / 3;
                (lower as usize, Edge { higher: Name(higher), when })
            };
            let edges: Vec<_> = (0..count - 1).flat_map(|name| [name; 2]).map(edge).collect();
            let order = Order {
                edges: Groups::new(count as usize, edges.into_iter()),
                top_down: (0..count).map(Name).collect(),
                ..Order::default()
            };
            let mut ranking = Ranking::new(&order, holds);
            for lower in (count - 8..count).map(Name) {
                let mut above = vec![false; count as usize];
                for name in (0..=lower.index()).rev() {
                    let is_reached = name == lower.index() || above[name];
                    let edges =
                        order.edges.get(name).iter().filter(|edge| edge.when.is_none_or(holds));
                    edges.for_each(|edge| above[edge.higher.index()] |= is_reached);
                }
                for (higher, is_above) in (0..).map(Name).zip(above) {
                    let found = ranking.is_below([lower, higher], &mut 1000, holds, |_| ());
                    assert!(found == is_above || is_above && count > 8, "seed {seed}");
                    turned += usize::from(found && !ranking.sides[0].is_upwards);
                }
            }
        }
        assert!(turned > 1000, "{turned}");
    }
}
