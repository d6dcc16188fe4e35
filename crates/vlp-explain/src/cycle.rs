//! Finds a short cycle in a graph whose edges carry a label.

use std::collections::VecDeque;

use vlp_ir::HashMap;
use vlp_ir::graph::{self, Groups};

/// A shortest cycle through a node that `is_start` accepts, from a component that leads to no
/// other with such a cycle. Each node comes with the label of the edge that leaves it.
pub fn find<T: Copy>(
    edges: &Groups<(usize, T)>,
    is_start: impl Fn(usize) -> bool,
) -> Option<Vec<(usize, T)>> {
    let components = graph::components(edges, |(target, _)| Some(target));
    let start = components.iter().find_map(|members| {
        let loops = |node: usize| edges.get(node).iter().any(|&(target, _)| target == node);
        let nodes = members.iter().map(|&node| node as usize);
        nodes.filter(|&node| is_start(node) && (members.len() > 1 || loops(node))).min()
    })?;
    let (mut queue, mut came_from) = (VecDeque::from([start]), HashMap::default());
    while !came_from.contains_key(&start) {
        let node = queue.pop_front()?;
        for &(target, label) in edges.get(node) {
            if came_from.try_insert(target, (node, label)).is_ok() {
                queue.push_back(target);
            }
        }
    }
    let mut cycle = vec![came_from[&start]];
    while let Some(&(node, _)) = cycle.last().filter(|(node, _)| *node != start) {
        cycle.push(came_from[&node]);
    }
    cycle.reverse();
    Some(cycle)
}
