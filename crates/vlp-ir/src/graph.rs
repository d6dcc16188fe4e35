//! Compact graphs over dense ids. Nothing here recurses, so paths may be as long as the input.

use serde::{Deserialize, Serialize};

/// A list of values for each key, in one allocation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Groups<T> {
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T> Default for Groups<T> {
    fn default() -> Self {
        Self { starts: vec![0], values: Vec::new() }
    }
}

impl<T: Copy> Groups<T> {
    /// Groups the pairs by key, keeping their order. Walks them twice.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        // A counting sort. The counts go two places up, so that `starts[key + 1]` is where the next
        // value of `key` goes, and ends as the start of the next key. `for_each` is much faster
        // than a loop on the nested iterators that callers pass.
        let mut starts = vec![0_u32; keys + 2];
        let mut filler = None;
        pairs.clone().for_each(|(key, value)| {
            starts[key + 2] += 1;
            filler = Some(value);
        });
        for key in 2..keys + 2 {
            starts[key] += starts[key - 1];
        }
        let mut values = filler.map_or(Vec::new(), |value| vec![value; starts[keys + 1] as usize]);
        pairs.for_each(|(key, value)| {
            values[starts[key + 1] as usize] = value;
            starts[key + 1] += 1;
        });
        starts.pop();
        Self { starts, values }
    }

    /// Adds a group for the next key.
    pub fn push(&mut self, group: impl IntoIterator<Item = T>) {
        self.values.extend(group);
        self.starts.push(self.values.len() as u32);
    }

    #[inline]
    pub fn get(&self, key: usize) -> &[T] {
        &self.values[self.starts[key] as usize..self.starts[key + 1] as usize]
    }

    pub fn keys(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        (0..self.keys()).map(|key| self.get(key))
    }
}

/// The strongly connected components, each after all that it has an edge to (Tarjan).
pub fn components<T: Copy>(edges: &Groups<T>, target: impl Fn(T) -> Option<usize>) -> Groups<u32> {
    const DONE: u32 = u32::MAX;
    // By node: 0 before it is entered, `DONE` once its component is found, and in between the
    // least height in `pending` that it is known to reach.
    let mut low = vec![0_u32; edges.keys()];
    let mut found = Groups::default();
    let mut pending: Vec<u32> = Vec::new();
    let mut path: Vec<Visit<'_, T>> = Vec::new();
    for root in 0..edges.keys() {
        let mut entering = if low[root] == 0 { Some(root) } else { None };
        loop {
            if let Some(node) = entering.take() {
                pending.push(node as u32);
                low[node] = pending.len() as u32;
                path.push(Visit { node, height: low[node], rest: edges.get(node) });
            }
            let Some(Visit { node, height, rest }) = path.last_mut() else { break };
            if let Some((&edge, later)) = rest.split_first() {
                match target(edge) {
                    Some(next) if low[next] == 0 => {
                        // The edge stays, and is looked at again on the way back.
                        entering = Some(next);
                        continue;
                    }
                    Some(next) => low[*node] = low[*node].min(low[next]),
                    None => {}
                }
                *rest = later;
                continue;
            }
            if low[*node] == *height {
                let start = *height as usize - 1;
                for &member in &pending[start..] {
                    low[member as usize] = DONE;
                }
                found.push(pending.drain(start..));
            }
            path.pop();
        }
    }
    found
}

/// A node on the path of the depth-first search.
struct Visit<'a, T> {
    node: usize,
    /// Its place among the nodes that have no component yet, from 1.
    height: u32,
    /// Its edges that are still to be followed.
    rest: &'a [T],
}

/// For each of `nodes` nodes, the number of the group that holds it.
pub fn membership(groups: &Groups<u32>, nodes: usize) -> Vec<u32> {
    let mut group_of = vec![0; nodes];
    for (group, members) in groups.iter().enumerate() {
        for &member in members {
            group_of[member as usize] = group as u32;
        }
    }
    group_of
}

/// Union-find.
pub struct Partition(Vec<u32>);

impl Partition {
    pub fn new(elements: usize) -> Self {
        Self((0..elements as u32).collect())
    }

    /// The least element of the class.
    #[inline]
    pub fn find(&mut self, mut element: usize) -> usize {
        while self.0[element] as usize != element {
            self.0[element] = self.0[self.0[element] as usize];
            element = self.0[element] as usize;
        }
        element
    }

    #[inline]
    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_come_after_what_they_reach() {
        let edges = Groups::new(5, [(0, 1), (1, 2), (2, 1), (2, 3), (4, 0)].into_iter());
        let found = components(&edges, Some);
        assert_eq!(found.iter().collect::<Vec<_>>(), [&[3][..], &[1, 2], &[0], &[4]]);
    }
}
