//! Finds a derivation that does not go round in a circle.
//!
//! The search runs backwards from the goal and gathers the ways to derive each atom that it
//! meets. A way counts once all that it needs has a derivation, so proofs spread forwards, as in
//! a least fixpoint. Only recursive prerequisites are waited for: the others cannot lead back.

use std::rc::Rc;

use vlp_ir::{HashMap, HashSet, Predicate, Term};
use vlp_syntax::Span;

use super::order::Chain;
use super::{Instance, World, preference};
use crate::Result;

#[derive(Clone)]
pub enum Way<'a> {
    Fact(Span),
    Rule(Rc<Instance<'a>>),
    Transitivity(Chain),
    /// The opposite preference.
    Antisymmetry(Term),
    /// No rule of the program accounts for it, as a strategy may derive what it likes.
    Unaccounted,
}

#[derive(Default)]
pub struct Prover<'a> {
    /// Each with the number of atoms that were proved before it.
    proved: HashMap<Term, (Way<'a>, usize)>,
    expanded: HashSet<Term>,
    candidates: Vec<Candidate<'a>>,
    /// The candidates that wait for an atom, and whether as a prerequisite or in a condition.
    waiting: HashMap<Term, Vec<(usize, Need)>>,
    /// What the likeliest way of each atom needs, and what the others do.
    urgent: Vec<Term>,
    reserve: Vec<Term>,
    /// Atoms with ways that are tried only when all else has failed.
    last_resorts: Vec<(Term, Vec<Way<'a>>)>,
}

struct Candidate<'a> {
    head: Term,
    way: Way<'a>,
    unproved: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    Prerequisite,
    Member,
}

/// So many rules for one atom are compared pair by pair. It costs no truth: it only decides which
/// derivation is shown, and each one is valid.
const COMPARED: usize = 8;

impl<'a> World<'a> {
    /// The last step of a derivation of an atom that holds.
    pub fn prove(&mut self, goal: Term) -> Result<Way<'a>> {
        self.prover.urgent.push(goal);
        loop {
            self.check()?;
            let prover = &mut self.prover;
            if let Some((way, _)) = prover.proved.get(&goal) {
                return Ok(way.clone());
            } else if let Some(atom) = prover.urgent.pop().or_else(|| prover.reserve.pop()) {
                if prover.expanded.insert(atom) {
                    self.expand(atom)?;
                }
            } else if let Some((atom, mut ways)) = prover.last_resorts.pop() {
                if !prover.proved.contains_key(&atom) {
                    ways.extend(self.detours(atom)?);
                    self.offer(atom, ways);
                }
            } else {
                self.offer(goal, vec![Way::Unaccounted]);
            }
        }
    }

    /// Whether a derivation of `atom` is known that does without `head`.
    pub fn comes_before(&self, atom: Term, head: Term) -> bool {
        let turn = |atom| self.prover.proved.get(&atom).map_or(usize::MAX, |(_, turn)| *turn);
        !self.are_recursive(atom, head) || turn(atom) < turn(head)
    }

    fn expand(&mut self, atom: Term) -> Result<()> {
        if let Some(span) = self.place_of_fact(atom) {
            self.offer(atom, vec![Way::Fact(span)]);
            return Ok(());
        }
        let (mut ways, mut doubtful) = (Vec::new(), Vec::new());
        let instances = if self.is_stated(atom) { self.derivations(atom)? } else { Vec::new() };
        for instance in self.highest_first(atom, instances)? {
            if let Some(span) = self.place_of_interval(&instance) {
                self.offer(atom, vec![Way::Fact(span)]);
                return Ok(());
            }
            // A disjunction that another atom satisfies is a reason only within a head cycle.
            let is_sole = self.other_disjuncts(&instance)?.is_empty();
            if is_sole { &mut ways } else { &mut doubtful }.push(Way::Rule(instance));
        }
        let sides = preference(atom, self.terms);
        match sides {
            Some(([lower, higher], true)) if self.outranks(lower, higher)? => {
                ways.push(Way::Antisymmetry(self.terms.atom(Predicate::PREC, &[higher, lower])));
            }
            Some((pair, false)) if !self.is_stated(atom) => {
                ways.push(Way::Transitivity(self.chain(pair)))
            }
            _ => {}
        }
        if !doubtful.is_empty() || sides.is_some() {
            self.prover.last_resorts.push((atom, doubtful));
        } else if ways.is_empty() {
            ways.push(Way::Unaccounted);
        }
        self.offer(atom, ways);
        Ok(())
    }

    /// Named rules from the top down, since the highest is the one that settles the matter. Then
    /// the others, by how early the grounder found what they need.
    fn highest_first(
        &mut self,
        head: Term,
        mut instances: Vec<Rc<Instance<'a>>>,
    ) -> Result<Vec<Rc<Instance<'a>>>> {
        let is_many = instances.len() > COMPARED;
        instances.sort_by_cached_key(|instance| match instance.name {
            Some(name) => (false, if is_many { self.height(name) } else { 0 }),
            None => {
                let needs =
                    instance.prerequisites.iter().filter(|&&need| self.are_recursive(head, need));
                (true, needs.filter_map(|&need| Some(self.row(need)? + 1)).max().unwrap_or(0))
            }
        });
        for at in 1..instances.len().min(COMPARED) {
            if let Some((best, other)) = instances[0].name.zip(instances[at].name)
                && self.outranks(other, best)?
            {
                instances.swap(0, at);
            }
        }
        Ok(instances)
    }

    /// Every first step of a chain for a preference, in case the shortest one rests on its own result.
    fn detours(&mut self, atom: Term) -> Result<Vec<Way<'a>>> {
        let Some(([lower, higher], false)) = preference(atom, self.terms) else {
            return Ok(Vec::new());
        };
        let mut ways = Vec::new();
        for middle in self.direct_superiors(lower) {
            if self.outranks(higher, middle)? {
                let steps = [[lower, middle], [middle, higher]]
                    .map(|pair| self.terms.atom(Predicate::PREC, &pair));
                ways.push(Way::Transitivity(Chain { steps: steps.into(), is_certain: false }));
            }
        }
        Ok(ways)
    }

    fn offer(&mut self, head: Term, ways: Vec<Way<'a>>) {
        for (rank, way) in ways.into_iter().enumerate() {
            let (prerequisites, conditions) = match &way {
                Way::Rule(instance) => (&instance.prerequisites[..], &instance.conditions[..]),
                // Facts rest on facts alone, so they cannot lead back here.
                Way::Transitivity(chain) if chain.is_certain => Default::default(),
                Way::Transitivity(chain) => (&chain.steps[..], &[][..]),
                Way::Antisymmetry(opposite) => (std::slice::from_ref(opposite), &[][..]),
                Way::Fact(_) | Way::Unaccounted => Default::default(),
            };
            let members = conditions.iter().filter(|condition| self.is_recursive(condition, head));
            let members = members
                .flat_map(|condition| &condition.tally.members)
                .flat_map(|member| &member.needs);
            let needs = prerequisites.iter().map(|&atom| (atom, Need::Prerequisite));
            let needs = needs.chain(members.map(|&atom| (atom, Need::Member)));
            let needs: Vec<(Term, Need)> =
                needs.filter(|&(atom, _)| !self.comes_before(atom, head)).collect();

            let (id, prover) = (self.prover.candidates.len(), &mut self.prover);
            let unproved = needs.iter().filter(|(_, need)| *need == Need::Prerequisite).count();
            prover.candidates.push(Candidate { head, way, unproved });
            for (atom, need) in needs {
                prover.waiting.entry(atom).or_default().push((id, need));
                if rank == 0 { &mut prover.urgent } else { &mut prover.reserve }.push(atom);
            }
            self.spread(id);
            if self.prover.proved.contains_key(&head) {
                return;
            }
        }
    }

    /// Takes the candidate if it is ready, and then all that this makes ready.
    fn spread(&mut self, first: usize) {
        let mut ready = std::collections::VecDeque::from([first]);
        while let Some(id) = ready.pop_front() {
            let Candidate { head, ref way, unproved } = self.prover.candidates[id];
            if unproved > 0 || self.prover.proved.contains_key(&head) {
                continue;
            }
            let way = way.clone();
            if let Way::Rule(instance) = &way
                && !instance.conditions.iter().all(|condition| {
                    !self.is_recursive(condition, head)
                        || self.holds_with(condition, |world, member| {
                            member.needs.iter().all(|&atom| world.comes_before(atom, head))
                        })
                })
            {
                continue;
            }
            let prover = &mut self.prover;
            prover.proved.insert(head, (way, prover.proved.len()));
            for (other, need) in prover.waiting.remove(&head).unwrap_or_default() {
                prover.candidates[other].unproved -= usize::from(need == Need::Prerequisite);
                ready.push_back(other);
            }
        }
    }
}
