//! Finds the loops among positive dependencies.

use crate::graph::{self, Groups};
use crate::{Atom, FlatRule, FlatRules, Lit};

/// Which atoms depend on which, without `not` between them.
pub struct Dependencies {
    nodes: u32,
    edges: Vec<(u32, u32)>,
}

impl Dependencies {
    /// Starts with those of `rules`, which are over so many atoms.
    pub fn new(rules: &FlatRules, atoms: usize) -> Self {
        let mut found = Self { nodes: atoms as u32, edges: Vec::new() };
        for FlatRule { head, body, .. } in rules.iter() {
            match head {
                [] => {}
                [only] => found.add(only.atom(), body.iter().copied()),
                _ => {
                    let body = found.body(body.iter().copied());
                    for lit in head {
                        found.add(lit.atom(), [body]);
                    }
                }
            }
        }
        for rule in &rules.weighted {
            found.add(rule.head, rule.body.iter().map(|&(lit, _)| lit));
        }
        found
    }

    pub fn add(&mut self, head: Atom, body: impl IntoIterator<Item = Lit>) {
        let positive = body.into_iter().filter(|lit| !lit.is_negative());
        self.edges.extend(positive.map(|lit| (head.0, lit.atom().0)));
    }

    /// A node that stands for a body, so that a wide head and a long body do not multiply.
    pub fn body(&mut self, body: impl IntoIterator<Item = Lit>) -> Lit {
        let node = Atom(self.nodes);
        self.nodes += 1;
        self.add(node, body);
        node.pos()
    }

    /// By atom, its strongly connected component.
    pub fn loops(&self) -> Vec<u32> {
        let edges = self.edges.iter().map(|&(from, to)| (from as usize, to));
        let edges = Groups::new(self.nodes as usize, edges);
        graph::membership(&graph::components(&edges, |to| Some(to as usize)), edges.keys())
    }
}
