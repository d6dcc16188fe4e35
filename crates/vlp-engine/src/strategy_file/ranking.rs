//! Tells whether one name may outrank another, without building the transitive closure.
//!
//! One depth-first walk up the static order gives each name a range of numbers that holds only
//! names above it. On a chain that settles every question; elsewhere it cuts the search short.

use std::ops::Range;

use vlp_ir::{Atom, Edge, FlatKind, HashMap, HashSet, Name, Order, Subject};
use vlp_strategy::{Sink, internal};

pub struct Ranking<'p> {
    order: &'p Order,
    /// The place of each name in `top_down`.
    rank: Vec<u32>,
    /// For each name with only static preferences above it: its number, then those reached from it.
    ranges: Vec<Option<Range<u32>>>,
    searched: HashMap<(Name, Name), bool>,
    /// All that may be above each of the other names, with the atom that says whether it is.
    dynamic: HashMap<Name, HashMap<Name, Option<Atom>>>,
}

impl<'p> Ranking<'p> {
    pub fn new(order: &'p Order) -> Self {
        let count = order.names.len();
        let (mut rank, mut is_fixed) = (vec![0; count], vec![false; count]);
        for (place, name) in (0..).zip(&order.top_down) {
            let mut edges = order.edges.get(name.index()).iter();
            is_fixed[name.index()] =
                edges.all(|edge| edge.when.is_none() && is_fixed[edge.higher.index()]);
            rank[name.index()] = place;
        }
        let (mut ranges, mut next): (Vec<Option<Range<u32>>>, _) = (vec![None; count], 0);
        // Each name is met on the way up, and once more on the way back.
        let fixed = order.top_down.iter().filter(|name| is_fixed[name.index()]);
        let mut stack: Vec<(Name, bool)> = fixed.map(|&name| (name, false)).collect();
        while let Some((name, is_way_back)) = stack.pop() {
            match &mut ranges[name.index()] {
                Some(range) if is_way_back => range.end = next,
                Some(_) => {}
                unseen => {
                    *unseen = Some(next..next);
                    next += 1;
                    stack.push((name, true));
                    stack.extend(
                        order.edges.get(name.index()).iter().map(|edge| (edge.higher, false)),
                    );
                }
            }
        }
        Self { order, rank, ranges, searched: HashMap::default(), dynamic: HashMap::default() }
    }

    /// The preference by which `higher` may outrank `lower`, transitively.
    pub fn edge(&mut self, lower: Name, higher: Name, out: &mut Sink<'_>) -> Option<Edge> {
        if self.ranges[lower.index()].is_none() {
            let above =
                self.dynamic.entry(lower).or_insert_with(|| closure(self.order, lower, out));
            return Some(Edge { higher, when: *above.get(&higher)? });
        }
        let number = self.ranges[higher.index()].as_ref()?.start;
        let top = self.rank[higher.index()];
        let leads_there = |name: Name| {
            self.ranges[name.index()].as_ref().is_some_and(|range| range.contains(&number))
        };
        let search = || {
            let (mut seen, mut stack) = (HashSet::default(), vec![lower]);
            while let Some(name) = stack.pop() {
                if leads_there(name) {
                    return true;
                }
                let above = self.order.edges.get(name.index()).iter().map(|edge| edge.higher);
                stack.extend(
                    above.filter(|name| self.rank[name.index()] >= top && seen.insert(*name)),
                );
            }
            false
        };
        let is_above = self.rank[lower.index()] > top
            && (leads_there(lower) || *self.searched.entry((lower, higher)).or_insert_with(search));
        is_above.then_some(Edge { higher, when: None })
    }
}

/// Takes the program's atom for a pair where it has one, and derives the others by transitivity.
fn closure(order: &Order, lower: Name, out: &mut Sink<'_>) -> HashMap<Name, Option<Atom>> {
    let mut above: HashMap<Name, Option<Atom>> = HashMap::default();
    above.insert(lower, None);
    let mut reached = vec![lower];
    // First what static preferences reach alone, then the rest.
    for is_dynamic in [false, true] {
        let mut next = 0;
        while let Some(&middle) = reached.get(next) {
            next += 1;
            let edges = order.edges.get(middle.index()).iter();
            for &Edge { higher, when } in edges.filter(|edge| is_dynamic || edge.when.is_none()) {
                let (own, about) =
                    (order.pairs.get(&(lower, higher)), Subject::Names(lower, higher));
                let outranked = *above.entry(higher).or_insert_with(|| {
                    reached.push(higher);
                    let fresh = || internal::new_atom(out, "outranked", about, true);
                    is_dynamic.then(|| own.copied().unwrap_or_else(fresh))
                });
                if let (Some(head), None) = (outranked, own) {
                    let body = above[&middle].into_iter().chain(when).map(Atom::pos);
                    internal::push(out, "t", Some(about), FlatKind::Disjunction, [head], body);
                }
            }
        }
    }
    above.remove(&lower);
    above
}
