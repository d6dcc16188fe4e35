//! The tree. Each node is spelled out once, where it is nearest to a root, and referred to by a
//! number elsewhere. A branch that gets too deep starts again at the margin.

use std::collections::VecDeque;
use std::fmt;

use super::text::printable;
use crate::explanation::{Explanation, Kind, Link, Role};

/// Levels of indentation. Nothing is lost: a deeper branch starts again at the margin.
const DEEPEST: usize = 24;

/// Where each node is spelled out.
struct Layout {
    /// The node above it, and which of that one's links leads to it.
    home: Vec<Option<(usize, usize)>>,
    /// Whether it is mentioned anywhere else.
    is_shared: Vec<bool>,
}

impl Layout {
    fn new(explanation: &Explanation) -> Self {
        let count = explanation.nodes.len();
        let mut home = vec![None; count];
        let mut is_shared = vec![false; count];
        let mut is_placed = vec![false; count];
        for &root in &explanation.roots {
            is_placed[root] = true;
        }
        let mut queue: VecDeque<usize> = explanation.roots.iter().copied().collect();
        while let Some(id) = queue.pop_front() {
            for (at, &Link { target, .. }) in explanation.nodes[id].links.iter().enumerate() {
                if is_placed[target] {
                    is_shared[target] = true;
                } else {
                    is_placed[target] = true;
                    home[target] = Some((id, at));
                    queue.push_back(target);
                }
            }
        }
        Self { home, is_shared }
    }
}

struct Printer<'e> {
    explanation: &'e Explanation,
    layout: Layout,
    /// The numbers of the nodes that are referred to, given as they come up. 0 is none yet.
    numbers: Vec<usize>,
    last_number: usize,
    /// The roots, then the branches that were too deep.
    trees: VecDeque<usize>,
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.summary.lines().try_for_each(|line| writeln!(f, "{}", printable(line)))?;
        let mut printer = Printer {
            explanation: self,
            layout: Layout::new(self),
            numbers: vec![0; self.nodes.len()],
            last_number: 0,
            trees: self.roots.iter().copied().collect(),
        };
        while let Some(root) = printer.trees.pop_front() {
            writeln!(f)?;
            printer.tree(f, root)?;
        }
        Ok(())
    }
}

impl Printer<'_> {
    fn number(&mut self, id: usize) -> usize {
        if self.numbers[id] == 0 {
            self.last_number += 1;
            self.numbers[id] = self.last_number;
        }
        self.numbers[id]
    }

    fn tree(&mut self, f: &mut fmt::Formatter<'_>, root: usize) -> fmt::Result {
        let (nodes, mut margin) = (&self.explanation.nodes, String::new());
        self.spell_out(f, root, &margin)?;
        // Each open node, its next link, and the length of the margin above it.
        let mut path = vec![(root, 0, 0)];
        while let Some((id, at, outer)) = path.pop() {
            let Some(&Link { role, target }) = nodes[id].links.get(at) else {
                margin.truncate(outer);
                continue;
            };
            path.push((id, at + 1, outer));
            let is_last = at + 1 == nodes[id].links.len();
            write!(f, "{margin}{}", if is_last { "└─ " } else { "├─ " })?;
            match role {
                Role::Rule | Role::Part => {}
                Role::Prerequisite if nodes[id].kind == Kind::Blamed && !nodes[id].is_rule() => {}
                Role::Prerequisite if nodes[id].quote.is_none() => f.write_str("since: ")?,
                Role::WaitsFor => f.write_str("waits for: ")?,
                _ => write!(f, "{}: ", role.as_str())?,
            }
            let is_home = self.layout.home[target] == Some((id, at));
            if nodes[target].links.is_empty() || is_home && path.len() < DEEPEST {
                path.push((target, 0, margin.len()));
                margin.push_str(if is_last { "   " } else { "│  " });
                self.spell_out(f, target, &margin)?;
            } else {
                if is_home {
                    self.trees.push_back(target);
                }
                self.layout.is_shared[target] = true;
                writeln!(f, "{}, see [{}]", printable(&nodes[target].text), self.number(target))?;
            }
        }
        Ok(())
    }

    fn spell_out(&mut self, f: &mut fmt::Formatter<'_>, id: usize, margin: &str) -> fmt::Result {
        let node = &self.explanation.nodes[id];
        f.write_str(&printable(&node.text))?;
        if !node.bindings.is_empty() {
            write!(f, ", with {}", printable(&node.assignment()))?;
        }
        if node.is_cut {
            f.write_str(" …")?;
        }
        if let Some((file, line)) = node.position() {
            write!(f, "  ({}:{line})", printable(file))?;
        }
        if self.layout.is_shared[id] && !node.links.is_empty() {
            write!(f, "  [{}]", self.number(id))?;
        }
        writeln!(f)?;
        match node.source().filter(|_| node.is_rule()) {
            Some(source) => writeln!(
                f,
                "{margin}{}  {}",
                if node.links.is_empty() { " " } else { "│" },
                printable(source)
            ),
            None => Ok(()),
        }
    }
}
