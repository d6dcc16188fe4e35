//! Builds the graph of direct preferences, and works out what each name must wait for.
//!
//! A name is *fixed* if only static preferences lie above it. Its rules then wait for their direct
//! superiors, which have waited for theirs. Under a dynamic preference that can be too strict: the
//! paper has a rule wait for each superior rule and for the derivation of that one pair, not for
//! all that the names in between wait for. Those names get a list of pairs instead.

use vlp_ir::graph::{self, Groups};
use vlp_ir::{Detail, Edge, Name, Passing, Reach, Stop, Wait};

use super::Linker;

/// What is known of each name.
pub struct Shape {
    /// The place of its strongly connected component, from the top.
    pub rank: Vec<u32>,
    pub is_fixed: Vec<bool>,
}

/// A set of names that is cheap to empty.
pub struct Marks {
    stamps: Vec<u32>,
    current: u32,
}

impl Marks {
    pub fn new(names: usize) -> Self {
        Self { stamps: vec![0; names], current: 1 }
    }

    pub fn clear(&mut self) {
        self.current += 1;
    }

    pub fn insert(&mut self, name: Name) -> bool {
        std::mem::replace(&mut self.stamps[name.index()], self.current) != self.current
    }

    pub fn contains(&self, name: Name) -> bool {
        self.stamps[name.index()] == self.current
    }
}

impl Linker<'_, '_> {
    pub(super) fn build_order(&mut self) -> Result<(), Stop> {
        if self.options.detail > Detail::Lean {
            self.add_ground_names();
        }
        let edges = std::mem::take(&mut self.edges);
        let edges = Groups::new(
            self.program.order.names.len(),
            edges.iter().map(|&(lower, edge)| (lower.index(), edge)),
        );
        let components = graph::components(&edges, |edge: Edge| Some(edge.higher.index()));
        let mut shape = Shape {
            rank: graph::membership(&components, edges.keys()),
            is_fixed: vec![false; edges.keys()],
        };
        let mut cyclic = Vec::new();
        for members in components.iter() {
            let own = edges.get(members[0] as usize);
            if members.len() > 1 || own.iter().any(|edge| edge.higher.0 == members[0]) {
                cyclic.push(members);
            } else {
                shape.is_fixed[members[0] as usize] = own
                    .iter()
                    .all(|edge| edge.when.is_none() && shape.is_fixed[edge.higher.index()]);
            }
        }
        self.program.order.top_down = components.values().iter().copied().map(Name).collect();
        self.program.order.edges = edges;
        self.index_rules();
        self.refuse_certain_cycles(&cyclic)?;
        self.forbid_cycles(&cyclic, &shape);

        let rules = self.program.rule_count();
        self.add_dead_rules(&shape)?;
        // A dead rule's body may ask about names that nothing else mentions.
        for name in shape.rank.len()..self.program.order.names.len() {
            self.program.order.edges.push([]);
            self.program.order.top_down.push(Name(name as u32));
            shape.rank.push(name as u32);
            shape.is_fixed.push(true);
        }
        if self.program.rule_count() > rules {
            self.index_rules();
        }
        self.plan_waits(&shape)?;
        self.derive_pairs(&shape)
    }

    fn index_rules(&mut self) {
        let named = self.program.rules().filter_map(|(id, rule)| Some((rule.name?.index(), id)));
        self.program.order.rules = Groups::new(self.program.order.names.len(), named);
    }

    fn plan_waits(&mut self, shape: &Shape) -> Result<(), Stop> {
        let mut seen = Marks::new(shape.rank.len());
        for name in (0..shape.rank.len())
            .filter(|&name| !shape.is_fixed[name])
            .map(|name| Name(name as u32))
        {
            let order = &self.program.order;
            let has_rules = |name: Name| !order.rules.get(name.index()).is_empty();
            // Waiting for such a name's rules is waiting for all above it.
            let is_gate = |name: Name| match self.options.passing {
                Passing::InTurn => has_rules(name),
                Passing::Early => has_rules(name) && shape.is_fixed[name.index()],
                Passing::Excused => false,
            };
            let is_exact = match order.edges.get(name.index()) {
                [only] if only.when.is_none() || has_rules(only.higher) => true,
                edges => edges.iter().all(|edge| {
                    is_gate(edge.higher)
                        || edge.when.is_none() && shape.is_fixed[edge.higher.index()]
                }),
            };
            if is_exact {
                continue;
            }
            seen.clear();
            seen.insert(name);
            let (mut stack, mut found) = (vec![name], Vec::new());
            while let Some(lower) = stack.pop() {
                for edge in
                    order.edges.get(lower.index()).iter().filter(|edge| seen.insert(edge.higher))
                {
                    if is_gate(edge.higher) {
                        found.push((edge.higher, Reach::AndAbove));
                    } else {
                        found.extend(has_rules(edge.higher).then_some((edge.higher, Reach::Own)));
                        stack.push(edge.higher);
                    }
                }
            }
            let wait = |(higher, reach)| Wait {
                edge: Edge { higher, when: Some(self.pair(name, higher)) },
                reach,
            };
            let waits = found.into_iter().map(wait).collect();
            self.program.order.waits.insert(name, waits);
            self.check()?;
        }
        Ok(())
    }
}
