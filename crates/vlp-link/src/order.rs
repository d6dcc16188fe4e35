//! The graph of direct preferences, and what its strongly connected components tell of each name.
//!
//! A *direct* preference is one that a fact or a rule states, as opposed to one that transitivity
//! gives. It is *static* if it is a fact, and *dynamic* if rules may or may not derive it.

use vlp_ir::graph::{self, Groups};
use vlp_ir::{Edge, Name, Order, Program};

#[derive(Default)]
pub struct DirectPreferences {
    /// Each with its lower name.
    edges: Vec<(Name, Edge)>,
}

/// What the graph says of each name.
pub struct OrderGraph {
    /// The place of its strongly connected component, from the top.
    rank: Vec<u32>,
    is_static_above: Vec<bool>,
    /// The components that hold a cycle.
    pub cyclic: Groups<u32>,
}

impl DirectPreferences {
    pub fn add(&mut self, lower: Name, edge: Edge) {
        self.edges.push((lower, edge));
    }

    /// Fills in the edges of the order, and its names from the top down.
    pub fn into_graph(self, order: &mut Order) -> OrderGraph {
        let names = order.names.len();
        let by_lower = self.edges.iter().map(|&(lower, edge)| (lower.index(), edge));
        let edges = Groups::new(names, by_lower);
        let components = graph::components(&edges, |edge: Edge| Some(edge.higher.index()));
        let mut is_static_above = vec![false; names];
        let mut cyclic = Groups::default();
        // A component comes after all that are above it.
        for members in components.iter() {
            let name = Name(members[0]);
            let own = edges.get(name.index());
            if members.len() > 1 || own.iter().any(|edge| edge.higher == name) {
                cyclic.push(members.iter().copied());
            } else {
                is_static_above[name.index()] = own
                    .iter()
                    .all(|edge| edge.when.is_none() && is_static_above[edge.higher.index()]);
            }
        }
        order.top_down = components.values().iter().copied().map(Name).collect();
        order.edges = edges;
        OrderGraph { rank: graph::membership(&components, names), is_static_above, cyclic }
    }
}

impl OrderGraph {
    pub fn name_count(&self) -> usize {
        self.rank.len()
    }

    pub fn names(&self) -> impl Iterator<Item = Name> + use<> {
        (0..self.rank.len() as u32).map(Name)
    }

    /// Never grows along a preference, and is the same for two names just if they share a cycle.
    #[inline]
    pub fn rank(&self, name: Name) -> u32 {
        self.rank[name.index()]
    }

    /// Whether every preference on every path up from the name is static, and none is on a cycle.
    #[inline]
    pub fn is_static_above(&self, name: Name) -> bool {
        self.is_static_above[name.index()]
    }

    /// Takes in the names that were numbered after the graph was built. No preference has them.
    pub fn add_isolated_names(&mut self, order: &mut Order) {
        for name in self.rank.len() as u32..order.names.len() as u32 {
            order.edges.push([]);
            order.top_down.push(Name(name));
            self.rank.push(name);
            self.is_static_above.push(true);
        }
    }
}

/// Lists the rules of each name.
pub fn index_rules(program: &mut Program) {
    let named = program.rules().filter_map(|(id, rule)| Some((rule.name?.index(), id)));
    program.order.rules = Groups::new(program.order.names.len(), named);
}

#[cfg(test)]
mod tests {
    use vlp_ir::{Atom, Term};

    use super::*;

    #[test]
    fn a_dynamic_preference_or_a_cycle_affects_all_names_below_it() {
        // 0 < 1, 1 < 2 if an atom holds, 2 < 3, and 4 < 5 < 5.
        let mut preferences = DirectPreferences::default();
        for (lower, higher) in [(0, 1), (1, 2), (2, 3), (4, 5), (5, 5)] {
            let when = if lower == 1 { Some(Atom(0)) } else { None };
            preferences.add(Name(lower), Edge { higher: Name(higher), when });
        }
        let mut order = Order { names: vec![Term::NONE; 6], ..Order::default() };
        let graph = preferences.into_graph(&mut order);
        let is_static: Vec<bool> = graph.names().map(|name| graph.is_static_above(name)).collect();
        assert_eq!(is_static, [false, false, true, true, false, false]);
        assert_eq!(graph.cyclic.values(), [5]);
        assert_eq!(order.top_down, [3, 2, 1, 0, 5, 4].map(Name));
    }
}
