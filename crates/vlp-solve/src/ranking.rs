//! Tells whether one name is below another, without a transitive closure.
//!
//! A spanning forest answers at once for a chain or a tree, and a short search goes from one of its
//! branches to another. A tree can fan out upwards, as when each class outranks its superclass, so
//! the same is done from the higher name downwards where the way up is too wide.
//!
//! A yes is always right. A no may only mean that the steps ran out, and callers draw no
//! conclusion from it, so the bounds cost only speed.

use std::borrow::Cow;

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, Edge, Name, Order};

/// Steps for finding one path, in one direction.
const PATH_STEPS: usize = 256;

pub struct Ranking<'a> {
    order: &'a Order,
    upwards: Forest<'a>,
    /// Built when it is first needed.
    downwards: Option<Forest<'a>>,
    /// The direction that last gave an answer, which is tried first.
    last_useful: Direction,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Up,
    Down,
}

/// The order in one direction, with a spanning forest in preorder, so that a subtree is an interval.
struct Forest<'a> {
    /// Each leads to its `higher`, whatever the direction.
    edges: Cow<'a, Groups<Edge>>,
    /// By name, its place in a topological order: less than for the names whose edges lead to it.
    place: Vec<u32>,
    preorder: Vec<u32>,
    subtree_size: Vec<u32>,
    /// Kept from one search to the next for its memory.
    stack: Vec<Name>,
}

impl<'a> Ranking<'a> {
    /// `holds` is true only of preferences that are in every answer set.
    pub fn new(order: &'a Order, holds: impl Fn(Atom) -> bool) -> Self {
        let upwards = Forest::new(Cow::Borrowed(&order.edges), &order.top_down, holds);
        Self { order, upwards, downwards: None, last_useful: Direction::Up }
    }

    /// True only if preferences that hold lead from `lower` to `higher`. `on_obstacle` gets those
    /// that were met and are not known to hold.
    pub fn is_below(
        &mut self,
        lower: Name,
        higher: Name,
        steps_left: &mut usize,
        holds: impl Fn(Atom) -> bool,
        mut on_obstacle: impl FnMut(Atom),
    ) -> bool {
        if lower == higher {
            return false;
        }
        let directions = match self.last_useful {
            Direction::Up => [Direction::Up, Direction::Down],
            Direction::Down => [Direction::Down, Direction::Up],
        };
        for direction in directions {
            let (forest, from, to) = match direction {
                Direction::Up => (&mut self.upwards, lower, higher),
                Direction::Down => {
                    let build = || Forest::downwards(self.order, &holds);
                    (self.downwards.get_or_insert_with(build), higher, lower)
                }
            };
            if let Some(found) = forest.leads(from, to, steps_left, &holds, &mut on_obstacle) {
                self.last_useful = direction;
                return found;
            }
        }
        false
    }
}

impl<'a> Forest<'a> {
    fn downwards(order: &Order, holds: impl Fn(Atom) -> bool) -> Self {
        let reversed = order.edges.iter().zip(0..).flat_map(|(edges, lower)| {
            edges
                .iter()
                .map(move |edge| (edge.higher.index(), Edge { higher: Name(lower), ..*edge }))
        });
        let bottom_up: Vec<Name> = order.top_down.iter().rev().copied().collect();
        Self::new(Cow::Owned(Groups::new(order.edges.keys(), reversed)), &bottom_up, holds)
    }

    /// `names` has the ends of the edges before their starts.
    fn new(edges: Cow<'a, Groups<Edge>>, names: &[Name], holds: impl Fn(Atom) -> bool) -> Self {
        let mut place = vec![0; names.len()];
        for (at, name) in (0..).zip(names) {
            place[name.index()] = at;
        }
        // The nearest neighbour keeps a total order in one branch.
        let parent = |name: usize| {
            let certain = edges.get(name).iter().filter(|edge| edge.when.is_none_or(&holds));
            certain
                .map(|edge| edge.higher.index())
                .filter(|&next| place[next] < place[name])
                .max_by_key(|&next| place[next])
        };
        let mut subtree_size = vec![1; names.len()];
        for name in names.iter().rev().map(|name| name.index()) {
            if let Some(parent) = parent(name) {
                subtree_size[parent] += subtree_size[name];
            }
        }
        let mut preorder = vec![0; names.len()];
        // The numbers that the next root, and the next child of each name, will get.
        let mut next_root = 0;
        let mut next_child = vec![0; names.len()];
        for name in names.iter().map(|name| name.index()) {
            let next = match parent(name) {
                Some(parent) => &mut next_child[parent],
                None => &mut next_root,
            };
            preorder[name] = *next;
            *next += subtree_size[name];
            next_child[name] = preorder[name] + 1;
        }
        Self { edges, place, preorder, subtree_size, stack: Vec::new() }
    }

    fn is_in_subtree(&self, name: Name, root: Name) -> bool {
        let first = self.preorder[root.index()];
        (first..first + self.subtree_size[root.index()]).contains(&self.preorder[name.index()])
    }

    /// None if the steps run out.
    fn leads(
        &mut self,
        from: Name,
        to: Name,
        steps_left: &mut usize,
        holds: impl Fn(Atom) -> bool,
        mut on_obstacle: impl FnMut(Atom),
    ) -> Option<bool> {
        if self.is_in_subtree(from, to) {
            return Some(true);
        }
        self.stack.clear();
        self.stack.push(from);
        let give_up_at = steps_left.saturating_sub(PATH_STEPS);
        while let Some(name) = self.stack.pop() {
            for &Edge { higher: next, when } in self.edges.get(name.index()) {
                if *steps_left == give_up_at {
                    return None;
                }
                *steps_left -= 1;
                if let Some(preference) = when
                    && !holds(preference)
                {
                    on_obstacle(preference);
                } else if self.is_in_subtree(next, to) {
                    return Some(true);
                } else if self.place[next.index()] > self.place[to.index()] {
                    self.stack.push(next);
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
                    let found = ranking.is_below(lower, higher, &mut 1000, holds, |_| ());
                    assert!(found == is_above || is_above && count > 8, "seed {seed}");
                    turned += usize::from(found && ranking.last_useful == Direction::Down);
                }
            }
        }
        assert!(turned > 1000, "{turned}");
    }
}
