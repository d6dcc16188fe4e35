//! Tells whether one name may outrank another, without building the transitive closure.
//!
//! One depth-first walk up the static order gives each name a range of numbers that holds only
//! names above it. On a chain that answers every question; elsewhere it cuts the search short.

use std::ops::Range;

use vlp_ir as ir;
use vlp_ir::{Edge, FlatKind, HashMap, HashSet, Name, Order, Subject};

use crate::output::Output;
use crate::view::Atom;

/// Whether one name outranks another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outranks {
    /// In no answer set.
    Never,
    /// By static preferences.
    Always,
    /// Once this atom has been derived.
    When(Atom),
}

pub struct Ranking<'p> {
    order: &'p Order,
    names: HashMap<ir::Term, Name>,
    /// The place of each name in `top_down`.
    rank: Vec<u32>,
    /// For each name with only static preferences above it: its number, then those reached from it.
    ranges: Vec<Option<Range<u32>>>,
    /// The answers of past searches, by lower and higher name.
    searched: HashMap<(Name, Name), bool>,
    /// All that may be above each of the other names.
    dynamic: HashMap<Name, HashMap<Name, Outranks>>,
}

enum Step {
    Enter(Name),
    Leave(Name),
}

impl<'p> Ranking<'p> {
    pub fn new(order: &'p Order) -> Self {
        let mut rank = vec![0; order.names.len()];
        for (place, name) in (0..).zip(&order.top_down) {
            rank[name.index()] = place;
        }
        Self {
            order,
            names: order.names.iter().copied().zip((0..).map(Name)).collect(),
            rank,
            ranges: number_static_names(order),
            searched: HashMap::default(),
            dynamic: HashMap::default(),
        }
    }

    pub fn outranks(
        &mut self,
        lower: ir::Term,
        higher: ir::Term,
        out: &mut Output<'_>,
    ) -> Outranks {
        let (Some(&lower), Some(&higher)) = (self.names.get(&lower), self.names.get(&higher))
        else {
            return Outranks::Never;
        };
        if self.ranges[lower.index()].is_none() {
            let above =
                self.dynamic.entry(lower).or_insert_with(|| closure(self.order, lower, out));
            return above.get(&higher).copied().unwrap_or(Outranks::Never);
        }
        if self.is_statically_above(lower, higher) { Outranks::Always } else { Outranks::Never }
    }

    fn is_statically_above(&mut self, lower: Name, higher: Name) -> bool {
        let Some(Range { start: number, .. }) = self.ranges[higher.index()] else { return false };
        let top = self.rank[higher.index()];
        let leads_there = |name: Name| {
            self.ranges[name.index()].as_ref().is_some_and(|range| range.contains(&number))
        };
        let search = || {
            let mut seen = HashSet::default();
            let mut stack = vec![lower];
            while let Some(name) = stack.pop() {
                if leads_there(name) {
                    return true;
                }
                for edge in self.order.edges.get(name.index()) {
                    if self.rank[edge.higher.index()] >= top && seen.insert(edge.higher) {
                        stack.push(edge.higher);
                    }
                }
            }
            false
        };
        self.rank[lower.index()] > top
            && (leads_there(lower) || *self.searched.entry((lower, higher)).or_insert_with(search))
    }
}

fn number_static_names(order: &Order) -> Vec<Option<Range<u32>>> {
    let mut is_static = vec![false; order.names.len()];
    let mut stack = Vec::new();
    for &name in &order.top_down {
        let mut edges = order.edges.get(name.index()).iter();
        if edges.all(|edge| edge.when.is_none() && is_static[edge.higher.index()]) {
            is_static[name.index()] = true;
            stack.push(Step::Enter(name));
        }
    }
    let mut ranges: Vec<Option<Range<u32>>> = vec![None; order.names.len()];
    let mut next = 0;
    while let Some(step) = stack.pop() {
        match step {
            Step::Enter(name) if ranges[name.index()].is_some() => {}
            Step::Enter(name) => {
                ranges[name.index()] = Some(next..next);
                next += 1;
                stack.push(Step::Leave(name));
                let edges = order.edges.get(name.index());
                stack.extend(edges.iter().map(|edge| Step::Enter(edge.higher)));
            }
            Step::Leave(name) => {
                if let Some(range) = &mut ranges[name.index()] {
                    range.end = next;
                }
            }
        }
    }
    ranges
}

/// Takes the program's atom for a pair where it has one, and derives the others by transitivity.
fn closure(order: &Order, lower: Name, out: &mut Output<'_>) -> HashMap<Name, Outranks> {
    let mut above = HashMap::default();
    above.insert(lower, Outranks::Always);
    let mut reached = vec![lower];
    // First what static preferences reach alone, then the rest.
    for is_dynamic in [false, true] {
        let mut next = 0;
        while next < reached.len() && !out.is_halted() {
            let middle = reached[next];
            next += 1;
            let edges = order.edges.get(middle.index()).iter();
            for &Edge { higher, when } in edges.filter(|edge| is_dynamic || edge.when.is_none()) {
                let own = order.pairs.get(&(lower, higher));
                let about = Subject::Names(lower, higher);
                let outranks = *above.entry(higher).or_insert_with(|| {
                    reached.push(higher);
                    match own {
                        _ if !is_dynamic => Outranks::Always,
                        Some(&atom) => Outranks::When(Atom(atom)),
                        None => Outranks::When(Atom(out.unique_atom("outranked", about))),
                    }
                });
                if let (Outranks::When(Atom(head)), None) = (outranks, own) {
                    let to_middle = match above[&middle] {
                        Outranks::When(Atom(atom)) => Some(atom),
                        _ => None,
                    };
                    let body = to_middle.into_iter().chain(when).map(ir::Atom::pos);
                    out.push("t", Some(about), FlatKind::Disjunction, [head], body);
                }
            }
        }
    }
    above.remove(&lower);
    above
}
