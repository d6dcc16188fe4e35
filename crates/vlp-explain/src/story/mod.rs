//! Builds the nodes of an explanation, breadth first, with one node for each thing that it is about.

mod blame;
mod literal;
mod rule;

use std::collections::VecDeque;
use std::rc::Rc;

use vlp_engine::{Error, ErrorKind};
use vlp_ir::{HashMap, HashSet, Term};
use vlp_syntax::Span;

use crate::world::{Condition, Instance, Way, World};
use crate::{Explanation, Finding, Kind, Link, Node, Question, Result, Role};

pub struct Story<'a> {
    pub world: World<'a>,
    pub roots: Vec<usize>,
    strategy: &'a str,
    question: &'a Question,
    nodes: Vec<Node>,
    literals: HashMap<Term, usize>,
    /// By statement, kind and all the terms of the instance.
    rules: HashMap<(Option<Span>, &'static str, Vec<Term>), usize>,
    /// The nodes whose links are still to be made.
    queue: VecDeque<(usize, Topic<'a>, Trail)>,
    /// Of the nodes that are being added.
    trail: Trail,
    /// By literal, the named rules that it comes from most directly.
    origins: HashMap<Term, Rc<rule::Origins<'a>>>,
    /// The arguments of all possible atoms, once they are needed.
    vocabulary: Option<HashSet<Term>>,
}

enum Topic<'a> {
    Holds(Way<'a>),
    /// The written preferences that add up to one.
    Steps(Vec<Term>),
    Absent(Term),
    Rule(Rc<Instance<'a>>),
    /// With the atom that it helps to derive, if it does.
    Condition(Condition<'a>, Option<Term>),
}

/// What lies between a root and a node.
#[derive(Clone, Copy, Default)]
struct Trail {
    links: usize,
    /// Missing prerequisites with an argument that no possible atom is known to have.
    guesses: usize,
}

impl<'a> Story<'a> {
    pub fn new(world: World<'a>, question: &'a Question, strategy: &'a str) -> Self {
        Self {
            world,
            roots: Vec::new(),
            strategy,
            question,
            nodes: Vec::new(),
            literals: HashMap::default(),
            rules: HashMap::default(),
            queue: VecDeque::new(),
            trail: Trail::default(),
            origins: HashMap::default(),
            vocabulary: None,
        }
    }

    pub fn spell(&self, atom: Term) -> String {
        self.world.speller.literal(atom, self.world.terms)
    }

    pub fn finish(mut self, finding: Finding, summary: String) -> Result<Explanation> {
        while let Some((id, topic, trail)) = self.queue.pop_front() {
            self.world.check()?;
            let limit = self.world.limits().ground_size;
            if self.nodes.len() / 2 > limit {
                let message = format!(
                    "the explanation goes beyond the ground size limit of {limit}; limit its depth"
                );
                return Err(Error::new(ErrorKind::Limit, message));
            }
            self.trail = Trail { links: trail.links + 1, ..trail };
            match topic {
                Topic::Absent(atom) => self.explain_absence(id, atom)?,
                Topic::Rule(instance) => self.explain_rule(id, &instance)?,
                _ if self.cut(id) => {}
                Topic::Holds(way) => self.explain_way(id, way)?,
                Topic::Steps(steps) => {
                    self.link_some(id, Role::Prerequisite, steps.len(), steps)?
                }
                Topic::Condition(condition, head) => {
                    self.explain_condition(id, &condition, head)?
                }
            }
        }
        Ok(Explanation {
            finding,
            summary,
            strategy: self.strategy.to_owned(),
            answer_set: None,
            roots: self.roots,
            nodes: self.nodes,
            blamed: Vec::new(),
            alternatives: Vec::new(),
            diagnostics: Vec::new(),
        })
    }

    /// Says whether the node's links would go beyond the depth, and marks it if so.
    fn cut(&mut self, id: usize) -> bool {
        self.nodes[id].is_cut = self.trail.links > self.question.depth;
        self.nodes[id].is_cut
    }

    fn add(&mut self, node: Node, topic: Option<Topic<'a>>) -> usize {
        self.queue.extend(topic.map(|topic| (self.nodes.len(), topic, self.trail)));
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn link(&mut self, from: usize, role: Role, target: usize) {
        let (link, links) = (Link { role, target }, &mut self.nodes[from].links);
        // Repeats come from copies of one rule, which are close together. One that is missed
        // costs only brevity.
        if !links.iter().rev().take(Question::DEFAULT_WIDTH).any(|known| *known == link) {
            links.push(link);
        }
    }

    fn link_all(
        &mut self,
        from: usize,
        role: Role,
        atoms: impl IntoIterator<Item = Term>,
    ) -> Result<()> {
        for atom in atoms {
            let target = self.literal(atom)?;
            self.link(from, role, target);
        }
        Ok(())
    }

    /// Links as many of the `count` atoms as the width allows.
    fn link_some(
        &mut self,
        from: usize,
        role: Role,
        count: usize,
        atoms: impl IntoIterator<Item = Term>,
    ) -> Result<()> {
        self.link_all(from, role, atoms.into_iter().take(self.question.width))?;
        if count > self.question.width {
            self.link_rest(from, format!("and {} more", count - self.question.width));
        }
        Ok(())
    }

    fn link_rest(&mut self, from: usize, text: String) {
        let note = self.rest(text);
        self.link(from, Role::Part, note);
    }

    /// A node that stands for those beyond the width.
    fn rest(&mut self, text: String) -> usize {
        self.add(Node { is_cut: true, ..Node::new(Kind::Note, text) }, None)
    }
}
