//! Paths along the direct preferences. The transitive closure is never built, and a name's
//! superiors are read from the grounder's relation only when a search gets to it.

use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use vlp_ground::{Grounding, Relation};
use vlp_ir::graph::Groups;
use vlp_ir::{HashMap, HashSet, Predicate, Term, Terms};
use vlp_rules::pattern::Pattern;

use crate::cycle;
use crate::preference::{Pair, Preference};

/// The part of the order that has been looked at.
pub struct Order<'a> {
    /// The direct preferences that may hold.
    relation: Option<&'a Relation>,
    /// The preferences that are no facts, and that a rule derives.
    stated: HashSet<Preference>,
    /// The place of each name in `vertices`.
    numbers: HashMap<Term, usize>,
    vertices: Vec<Vertex>,
    edges: Vec<Edge>,
    searches: usize,
    /// The answers of [`Order::holds`].
    known: HashMap<Pair, bool>,
}

/// Direct preferences that lead from a lower name to a higher one.
#[derive(Clone)]
pub struct Chain {
    pub steps: Rc<[Term]>,
    /// Whether they are all facts.
    pub is_certain: bool,
}

struct Vertex {
    name: Term,
    /// Its edges upwards, once they have been read.
    edges: Option<Range<usize>>,
    /// Two searches can run at once, so there is a mark for the even ones and one for the odd.
    visits: [Visit; 2],
}

/// The last search to reach a name, and the edge by which it did.
#[derive(Clone, Copy, Default)]
struct Visit {
    search: usize,
    edge: usize,
}

#[derive(Clone, Copy)]
struct Edge {
    lower: usize,
    higher: usize,
    atom: Term,
    certainty: Certainty,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Certainty {
    Possible,
    Holds,
    Fact,
}

/// A breadth-first search upwards, along the edges of at least some certainty.
struct Search {
    /// Counted from 1.
    id: usize,
    start: usize,
    goal: usize,
    least: Certainty,
    queue: VecDeque<usize>,
}

impl<'a> Order<'a> {
    pub fn new(grounding: &'a Grounding) -> Self {
        Self {
            relation: grounding.relation(Predicate::PREC).map(|relation| &**relation),
            stated: HashSet::default(),
            numbers: HashMap::default(),
            vertices: Vec::new(),
            edges: Vec::new(),
            searches: 0,
            known: HashMap::default(),
        }
    }

    /// Takes the preference to be derived by a rule. No search may have run yet.
    pub fn state(&mut self, preference: Preference) {
        debug_assert_eq!(self.searches, 0);
        self.stated.insert(preference);
    }

    pub fn is_stated(&self, preference: Preference) -> bool {
        self.stated.contains(&preference)
    }

    /// Whether a chain of preferences that hold leads from the lower name to the higher one.
    ///
    /// Searches from both names in turn, since the way that leads nowhere can be far longer.
    pub fn holds(&mut self, pair: Pair, terms: &mut Terms) -> bool {
        if let Some(&holds) = self.known.get(&pair) {
            return holds;
        } else if pair.lower == pair.higher {
            return false;
        } else if self.certainty(pair) >= Some(Certainty::Holds) {
            return true;
        }
        let mut forwards = self.search(pair, Certainty::Holds);
        let mut backwards = self.search(pair.reversed(), Certainty::Holds);
        while !forwards.queue.is_empty() || !backwards.queue.is_empty() {
            self.advance(&mut forwards, terms);
            self.advance(&mut backwards, terms);
            if self.has_arrived(&forwards) || self.has_arrived(&backwards) {
                break;
            }
        }
        let holds = self.has_arrived(&forwards);
        self.known.insert(pair, holds);
        self.known.insert(pair.reversed(), !holds && self.has_arrived(&backwards));
        holds
    }

    /// A shortest way up that holds. It has no steps if there is none.
    pub fn chain(&mut self, pair: Pair, terms: &mut Terms) -> Chain {
        self.shortest_chain(pair, Certainty::Holds, terms)
    }

    /// The same among the preferences that the grounder found possible.
    pub fn possible_chain(&mut self, pair: Pair, terms: &mut Terms) -> Chain {
        self.shortest_chain(pair, Certainty::Possible, terms)
    }

    pub fn direct_superiors(&mut self, lower: Term, terms: &mut Terms) -> Vec<Term> {
        let lower = self.number(lower);
        let edges = self.edges_from(lower, terms);
        let holding = self.edges[edges].iter().filter(|edge| edge.certainty >= Certainty::Holds);
        holding.map(|edge| self.vertices[edge.higher].name).collect()
    }

    /// The direct preferences of a cycle among those that hold.
    pub fn cycle(&self) -> Option<Vec<Pair>> {
        let relation = self.relation?;
        let mut numbers = HashMap::default();
        let mut number = |name: Term| {
            let next = numbers.len();
            *numbers.entry(name).or_insert(next)
        };
        let mut edges = Vec::new();
        for row in 0..relation.count() {
            let pair = pair_at(relation, row);
            if self.certainty(pair) >= Some(Certainty::Holds) {
                edges.push((number(pair.lower), (number(pair.higher), pair)));
            }
        }
        let found = cycle::find(&Groups::new(numbers.len(), edges.iter().copied()), |_| true)?;
        Some(found.into_iter().map(|(_, pair)| pair).collect())
    }

    fn shortest_chain(&mut self, pair: Pair, least: Certainty, terms: &mut Terms) -> Chain {
        let mut search = self.search(pair, least);
        while !self.has_arrived(&search) && !search.queue.is_empty() {
            self.advance(&mut search, terms);
        }
        let mut steps = Vec::new();
        let mut is_certain = true;
        let mut at = search.goal;
        while at != search.start && self.has_arrived(&search) {
            let edge = self.edges[self.vertices[at].visits[search.id % 2].edge];
            steps.push(edge.atom);
            is_certain &= edge.certainty == Certainty::Fact;
            at = edge.lower;
        }
        steps.reverse();
        Chain { steps: steps.into(), is_certain }
    }

    fn search(&mut self, pair: Pair, least: Certainty) -> Search {
        let (start, goal) = (self.number(pair.lower), self.number(pair.higher));
        self.searches += 1;
        Search { id: self.searches, start, goal, least, queue: VecDeque::from([start]) }
    }

    fn has_arrived(&self, search: &Search) -> bool {
        self.vertices[search.goal].visits[search.id % 2].search == search.id
    }

    /// Follows the edges of the next name in the queue, if there is one.
    fn advance(&mut self, search: &mut Search, terms: &mut Terms) {
        let Some(lower) = search.queue.pop_front() else { return };
        for edge in self.edges_from(lower, terms) {
            let Edge { higher, certainty, .. } = self.edges[edge];
            let visit = &mut self.vertices[higher].visits[search.id % 2];
            if certainty >= search.least && visit.search != search.id {
                *visit = Visit { search: search.id, edge };
                search.queue.push_back(higher);
            }
        }
    }

    fn number(&mut self, name: Term) -> usize {
        *self.numbers.entry(name).or_insert_with(|| {
            self.vertices.push(Vertex { name, edges: None, visits: Default::default() });
            self.vertices.len() - 1
        })
    }

    fn edges_from(&mut self, lower: usize, terms: &mut Terms) -> Range<usize> {
        if let Some(known) = &self.vertices[lower].edges {
            return known.clone();
        }
        let Some(relation) = self.relation else { return 0..0 };
        let (name, start) = (self.vertices[lower].name, self.edges.len());
        let sides = [Pattern::Ground(name), Pattern::Var(0)];
        for row in relation.candidates(&sides, &[Term::NONE], terms) {
            let pair = pair_at(relation, row);
            if pair.lower == name
                && let Some(certainty) = self.certainty(pair)
            {
                let higher = self.number(pair.higher);
                self.edges.push(Edge { lower, higher, atom: pair.atom(terms), certainty });
            }
        }
        self.vertices[lower].edges = Some(start..self.edges.len());
        start..self.edges.len()
    }

    /// None if no rule or fact can give this direct preference.
    fn certainty(&self, pair: Pair) -> Option<Certainty> {
        let relation = self.relation?;
        let row = relation.find(&[pair.lower, pair.higher])?;
        Some(if relation.is_fact(row) {
            Certainty::Fact
        } else if self.is_stated(Preference { pair, is_negated: false }) {
            Certainty::Holds
        } else {
            Certainty::Possible
        })
    }
}

fn pair_at(relation: &Relation, row: u32) -> Pair {
    let names = relation.row(row);
    Pair { lower: names[0], higher: names[1] }
}
