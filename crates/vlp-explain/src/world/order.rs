//! Paths along the direct preferences. The transitive closure is never built.

use std::collections::VecDeque;

use vlp_ground::pattern::Pattern;
use vlp_ir::graph::Groups;
use vlp_ir::{HashMap, Predicate, Term};

use super::World;
use crate::{Result, cycle};

#[derive(Default)]
pub struct Ranks {
    /// For two names, the lesser first, the one that outranks the other.
    winners: HashMap<[Term; 2], Option<Term>>,
    /// The place of each name from the top, of the order that may hold.
    heights: HashMap<Term, u32>,
}

/// The direct preferences that a search follows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Along {
    Holding,
    Possible,
}

/// A breadth-first search upwards.
struct Climb {
    goal: Term,
    along: Along,
    queue: VecDeque<Term>,
    below: HashMap<Term, Term>,
}

impl Climb {
    fn new(lower: Term, goal: Term, along: Along) -> Self {
        Self { goal, along, queue: VecDeque::from([lower]), below: HashMap::default() }
    }

    fn has_arrived(&self) -> bool {
        self.below.contains_key(&self.goal)
    }

    /// Says whether there was a step left to take.
    fn step(&mut self, world: &World<'_>) -> bool {
        let Some(lower) = self.queue.pop_front() else { return false };
        // A name that `#prefer` made can have very many superiors, so the goal is tried first.
        if world.is_edge([lower, self.goal], self.along) {
            self.below.insert(self.goal, lower);
            self.queue.clear();
            return true;
        }
        for higher in world.superiors(lower, self.along) {
            if self.below.try_insert(higher, lower).is_ok() {
                self.queue.push_back(higher);
            }
        }
        true
    }
}

impl World<'_> {
    /// Searches from both names in turn, since the way that leads nowhere can be far longer.
    pub fn outranks(&mut self, higher: Term, lower: Term) -> Result<bool> {
        let key = [lower.min(higher), lower.max(higher)];
        if let Some(&winner) = self.ranks.winners.get(&key) {
            return Ok(winner == Some(higher));
        }
        let mut climbs = [[lower, higher], [higher, lower]]
            .map(|[from, to]| Climb::new(from, to, Along::Holding));
        while lower != higher && !climbs.iter().any(Climb::has_arrived) {
            self.check()?;
            if climbs.each_mut().map(|climb| climb.step(self)) == [false; 2] {
                break;
            }
        }
        let winner = climbs.iter().find(|climb| climb.has_arrived()).map(|climb| climb.goal);
        self.ranks.winners.insert(key, winner);
        Ok(winner == Some(higher))
    }

    /// The direct preferences of a shortest way up that holds. Empty if there is none.
    pub fn chain(&mut self, pair: [Term; 2]) -> Result<Vec<Term>> {
        self.path(pair, Along::Holding)
    }

    /// The same among the preferences that the grounder found possible.
    pub fn possible_chain(&mut self, pair: [Term; 2]) -> Result<Vec<Term>> {
        self.path(pair, Along::Possible)
    }

    pub fn direct_superiors(&self, lower: Term) -> Vec<Term> {
        self.superiors(lower, Along::Holding).collect()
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
        let relation = self.grounding.relation(Predicate::PREC)?;
        let (mut numbers, mut edges) = (HashMap::<Term, usize>::default(), Vec::new());
        for row in 0..relation.count() {
            let pair = [0, 1].map(|side| relation.row(row)[side]);
            if self.is_edge(pair, Along::Holding) {
                let [lower, higher] = pair.map(|name| {
                    let next = numbers.len();
                    *numbers.entry(name).or_insert(next)
                });
                edges.push((lower, (higher, pair)));
            }
        }
        let found = cycle::find(&Groups::new(numbers.len(), edges.iter().copied()), |_| true)?;
        Some(found.into_iter().map(|(_, pair)| pair).collect())
    }

    fn path(&mut self, [lower, higher]: [Term; 2], along: Along) -> Result<Vec<Term>> {
        let mut climb = Climb::new(lower, higher, along);
        while climb.step(self) {
            self.check()?;
        }
        let (mut steps, mut at) = (Vec::new(), higher);
        while let Some(&below) = climb.below.get(&at).filter(|_| at != lower) {
            steps.push(self.terms.atom(Predicate::PREC, &[below, at]));
            at = below;
        }
        steps.reverse();
        Ok(steps)
    }

    fn is_edge(&self, pair: [Term; 2], along: Along) -> bool {
        self.grounding.relation(Predicate::PREC).is_some_and(|relation| {
            relation.find(&pair).is_some_and(|row| {
                along == Along::Possible
                    || relation.is_fact(row)
                    || self.stated.contains(&(pair, false))
            })
        })
    }

    fn superiors(&self, lower: Term, along: Along) -> impl Iterator<Item = Term> {
        self.grounding.relation(Predicate::PREC).into_iter().flat_map(move |relation| {
            let sides = [Pattern::Ground(lower), Pattern::Var(0)];
            let rows =
                relation.candidates(&sides, &[Term::NONE], self.terms).map(|row| relation.row(row));
            rows.filter(move |row| row[0] == lower && self.is_edge([lower, row[1]], along))
                .map(|row| row[1])
        })
    }
}
