//! Paths along the direct preferences. The transitive closure is never built, and a name's
//! superiors are read from the grounder's relation only when a search gets to it.

use std::ops::Range;
use std::rc::Rc;

use vlp_ir::graph::Groups;
use vlp_ir::{HashMap, Predicate, Term};
use vlp_rules::pattern::Pattern;

use super::World;
use crate::{Result, cycle};

/// Direct preferences that lead from a lower name to a higher one.
#[derive(Clone)]
pub struct Chain {
    pub steps: Rc<[Term]>,
    /// Whether they are all facts.
    pub is_certain: bool,
}

/// The part of the order that has been looked at.
#[derive(Default)]
pub struct Ranks {
    numbers: HashMap<Term, usize>,
    rungs: Vec<Rung>,
    edges: Vec<Edge>,
    searches: u32,
    /// For two names, the lesser first, the one that outranks the other.
    winners: HashMap<[Term; 2], Option<Term>>,
    /// The place of each name from the top, of the order that may hold.
    heights: HashMap<Term, u32>,
}

struct Rung {
    name: Term,
    edges: Option<Range<usize>>,
    /// For each of two searches that run at once: the last one to get here, and by which edge.
    visits: [(u32, usize); 2],
}

#[derive(Clone, Copy)]
struct Edge {
    lower: usize,
    higher: usize,
    atom: Term,
    standing: Standing,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Possible,
    Holds,
    Certain,
}

/// A breadth-first search upwards, along the edges of at least some standing.
struct Climb {
    id: u32,
    goal: usize,
    least: Standing,
    reached: Vec<usize>,
    next: usize,
}

impl Climb {
    fn lane(&self) -> usize {
        self.id as usize % 2
    }

    fn has_arrived(&self, ranks: &Ranks) -> bool {
        ranks.rungs[self.goal].visits[self.lane()].0 == self.id
    }
}

impl Ranks {
    fn number(&mut self, name: Term) -> usize {
        *self.numbers.entry(name).or_insert_with(|| {
            self.rungs.push(Rung { name, edges: None, visits: [(0, 0); 2] });
            self.rungs.len() - 1
        })
    }

    fn climb(&mut self, pair: [Term; 2], least: Standing) -> Climb {
        let [start, goal] = pair.map(|name| self.number(name));
        self.searches += 1;
        Climb { id: self.searches, goal, least, reached: vec![start], next: 0 }
    }
}

impl World<'_> {
    /// Searches from both names in turn, since the way that leads nowhere can be far longer.
    pub fn outranks(&mut self, higher: Term, lower: Term) -> Result<bool> {
        let key = [lower.min(higher), lower.max(higher)];
        if let Some(&winner) = self.ranks.winners.get(&key) {
            return Ok(winner == Some(higher));
        } else if lower == higher || self.standing([lower, higher]) >= Some(Standing::Holds) {
            return Ok(lower != higher);
        }
        self.check()?;
        let [mut up, mut down] =
            [[lower, higher], [higher, lower]].map(|pair| self.ranks.climb(pair, Standing::Holds));
        let winner = loop {
            let goes_on = self.step(&mut up) | self.step(&mut down);
            let arrived = [&up, &down].into_iter().find(|climb| climb.has_arrived(&self.ranks));
            if arrived.is_some() || !goes_on {
                break arrived.map(|climb| self.ranks.rungs[climb.goal].name);
            }
        };
        self.ranks.winners.insert(key, winner);
        Ok(winner == Some(higher))
    }

    /// A shortest way up that holds. It has no steps if there is none.
    pub fn chain(&mut self, pair: [Term; 2]) -> Chain {
        self.path(pair, Standing::Holds)
    }

    /// The same among the preferences that the grounder found possible.
    pub fn possible_chain(&mut self, pair: [Term; 2]) -> Chain {
        self.path(pair, Standing::Possible)
    }

    pub fn direct_superiors(&mut self, lower: Term) -> Vec<Term> {
        let lower = self.ranks.number(lower);
        let edges = self.edges_from(lower).map(|at| self.ranks.edges[at]);
        edges
            .filter(|edge| edge.standing >= Standing::Holds)
            .map(|edge| self.ranks.rungs[edge.higher].name)
            .collect()
    }

    /// Less for a name than for those that it may outrank, unless they may outrank it too.
    pub fn height(&mut self, name: Term) -> u32 {
        if let Some(answer) = self.answer.filter(|_| self.ranks.heights.is_empty()) {
            let order = &answer.program.order;
            self.ranks.heights =
                order.top_down.iter().map(|name| order.names[name.index()]).zip(0..).collect();
        }
        self.ranks.heights.get(&name).copied().unwrap_or(0)
    }

    /// The direct preferences of a cycle among those that hold.
    pub fn cycle(&self) -> Option<Vec<[Term; 2]>> {
        let (relation, mut ranks) = (self.grounding.relation(Predicate::PREC)?, Ranks::default());
        let pairs = (0..relation.count()).map(|row| [0, 1].map(|side| relation.row(row)[side]));
        let holding = pairs.filter(|&pair| self.standing(pair) >= Some(Standing::Holds));
        let edges: Vec<_> =
            holding.map(|pair| (ranks.number(pair[0]), (ranks.number(pair[1]), pair))).collect();
        let found = cycle::find(&Groups::new(ranks.rungs.len(), edges.iter().copied()), |_| true)?;
        Some(found.into_iter().map(|(_, pair)| pair).collect())
    }

    fn path(&mut self, pair: [Term; 2], least: Standing) -> Chain {
        let mut climb = self.ranks.climb(pair, least);
        while !climb.has_arrived(&self.ranks) && self.step(&mut climb) {}
        let (mut steps, mut is_certain, mut at) = (Vec::new(), true, climb.goal);
        while at != climb.reached[0] && climb.has_arrived(&self.ranks) {
            let edge = self.ranks.edges[self.ranks.rungs[at].visits[climb.lane()].1];
            steps.push(edge.atom);
            (is_certain, at) = (is_certain && edge.standing == Standing::Certain, edge.lower);
        }
        steps.reverse();
        Chain { steps: steps.into(), is_certain }
    }

    /// Says whether there was a step left to take.
    fn step(&mut self, climb: &mut Climb) -> bool {
        let Some(&lower) = climb.reached.get(climb.next) else { return false };
        climb.next += 1;
        for at in self.edges_from(lower) {
            let Edge { higher, standing, .. } = self.ranks.edges[at];
            let visit = &mut self.ranks.rungs[higher].visits[climb.lane()];
            if standing >= climb.least && visit.0 != climb.id {
                *visit = (climb.id, at);
                climb.reached.push(higher);
            }
        }
        true
    }

    fn edges_from(&mut self, lower: usize) -> Range<usize> {
        if let Some(known) = &self.ranks.rungs[lower].edges {
            return known.clone();
        }
        let (name, start) = (self.ranks.rungs[lower].name, self.ranks.edges.len());
        for relation in self.grounding.relation(Predicate::PREC).into_iter() {
            let sides = [Pattern::Ground(name), Pattern::Var(0)];
            for row in relation.candidates(&sides, &[Term::NONE], self.terms) {
                let pair = [0, 1].map(|side| relation.row(row)[side]);
                if let Some(standing) = self.standing(pair).filter(|_| pair[0] == name) {
                    let (higher, atom) =
                        (self.ranks.number(pair[1]), self.terms.atom(Predicate::PREC, &pair));
                    self.ranks.edges.push(Edge { lower, higher, atom, standing });
                }
            }
        }
        self.ranks.rungs[lower].edges.insert(start..self.ranks.edges.len()).clone()
    }

    /// None if no rule or fact can give this direct preference.
    fn standing(&self, pair: [Term; 2]) -> Option<Standing> {
        let relation = self.grounding.relation(Predicate::PREC)?;
        Some(match relation.find(&pair)? {
            row if relation.is_fact(row) => Standing::Certain,
            _ if self.stated.contains(&(pair, false)) => Standing::Holds,
            _ => Standing::Possible,
        })
    }
}
