//! An explanation in the making: its nodes, and which of them still lack their links.

use std::collections::VecDeque;
use std::rc::Rc;

use vlp_ground::probe::Verdict;
use vlp_ir::{HashMap, HashSet, Term};
use vlp_syntax::Span;

use super::loss::{Loss, Rivals};
use crate::error::Result;
use crate::explanation::{Kind, Link, Node, Role};
use crate::question::Question;
use crate::world::{Instance, Prover, Way, World};

pub struct Story<'a> {
    pub world: World<'a>,
    pub roots: Vec<usize>,
    pub(super) prover: Prover<'a>,
    pub(super) strategy: &'a str,
    pub(super) question: &'a Question,
    pub(super) nodes: Vec<Node>,
    pub(super) literal_nodes: HashMap<Term, usize>,
    pub(super) rule_nodes: HashMap<RuleKey, usize>,
    pub(super) queue: VecDeque<Unlinked<'a>>,
    /// Of the nodes that are being added.
    pub(super) distance: Distance,
    /// The arguments of all possible atoms, once they are needed.
    pub(super) known_arguments: Option<HashSet<Term>>,
    rivals: Rivals<'a>,
}

/// What tells one rule's node from another. Lowering may make several rules of one statement.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct RuleKey {
    pub statement: Option<Span>,
    pub kind: &'static str,
    /// All the terms of the instance.
    pub terms: Vec<Term>,
}

/// A node whose links are still to be made.
pub(super) struct Unlinked<'a> {
    pub id: usize,
    pub topic: Topic<'a>,
    pub distance: Distance,
}

/// What a node's links have to explain.
pub(super) enum Topic<'a> {
    Holds(Way<'a>),
    /// The written preferences that add up to one.
    Steps(Vec<Term>),
    Absent(Term),
    Rule(Rc<Instance<'a>>),
    /// With the atom that it helps to derive, if it does.
    Condition(Verdict<'a>, Option<Term>),
}

/// What lies between a root and a node.
#[derive(Clone, Copy, Default)]
pub(super) struct Distance {
    pub links: usize,
    /// Missing prerequisites with an argument that no possible atom is known to have.
    pub guesses: usize,
}

impl<'a> Story<'a> {
    pub fn new(world: World<'a>, question: &'a Question, strategy: &'a str) -> Self {
        Self {
            world,
            roots: Vec::new(),
            prover: Prover::default(),
            strategy,
            question,
            nodes: Vec::new(),
            literal_nodes: HashMap::default(),
            rule_nodes: HashMap::default(),
            queue: VecDeque::new(),
            distance: Distance::default(),
            known_arguments: None,
            rivals: Rivals::default(),
        }
    }

    pub fn spell(&self, atom: Term) -> String {
        self.world.speller.literal(atom, self.world.terms)
    }

    pub(super) fn prove(&mut self, atom: Term) -> Result<Way<'a>> {
        self.prover.prove(&mut self.world, atom)
    }

    pub(super) fn loss(&mut self, loser: &Instance<'a>) -> Result<Loss<'a>> {
        self.rivals.loss(&mut self.world, &mut self.prover, loser)
    }

    /// Marks the node as cut if its links would go beyond the depth, and says whether they would.
    pub(super) fn cut_if_too_deep(&mut self, id: usize) -> bool {
        self.nodes[id].is_cut = self.distance.links > self.question.depth;
        self.nodes[id].is_cut
    }

    /// A node with a topic gets its links later.
    pub(super) fn add(&mut self, node: Node, topic: Option<Topic<'a>>) -> usize {
        let id = self.nodes.len();
        self.nodes.push(node);
        if let Some(topic) = topic {
            self.queue.push_back(Unlinked { id, topic, distance: self.distance });
        }
        id
    }

    pub(super) fn link(&mut self, from: usize, role: Role, target: usize) {
        let link = Link { role, target };
        let links = &mut self.nodes[from].links;
        // Repeats come from copies of one rule, which are close together. One that is missed
        // costs only brevity.
        if !links.iter().rev().take(Question::DEFAULT_WIDTH).any(|known| *known == link) {
            links.push(link);
        }
    }

    /// Adds a node that stands for those beyond the width.
    pub(super) fn add_ellipsis(&mut self, text: String) -> usize {
        self.add(Node { is_cut: true, ..Node::new(Kind::Note, text) }, None)
    }

    pub(super) fn link_ellipsis(&mut self, from: usize, text: String) {
        let note = self.add_ellipsis(text);
        self.link(from, Role::Part, note);
    }

    /// Says how many of `count` links the width has left out, if any.
    pub(super) fn link_excess(&mut self, from: usize, count: usize) {
        if count > self.question.width {
            self.link_ellipsis(from, format!("and {} more", count - self.question.width));
        }
    }
}
