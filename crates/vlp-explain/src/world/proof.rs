//! Finds a derivation that does not go round in a circle.
//!
//! The search runs backwards from the goal and gathers the ways to derive each atom that it
//! meets. A way counts once all that it needs has a derivation, so proofs spread forwards, as in
//! a least fixpoint. Only recursive prerequisites are waited for: the others cannot lead back.

use std::collections::VecDeque;
use std::rc::Rc;

use vlp_ground::probe::Member;
use vlp_ir::{HashMap, HashSet, Term};
use vlp_syntax::Span;

use super::facts::{FactPlaces, place_of_interval};
use super::instance::Instance;
use super::order::Chain;
use super::search::derivations;
use super::truth::World;
use crate::error::Result;
use crate::preference::{Pair, Preference};

/// The last step of a derivation.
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
    pub facts: FactPlaces,
    proofs: HashMap<Term, Proof<'a>>,
    /// The atoms whose ways have been gathered.
    expanded: HashSet<Term>,
    candidates: Vec<Candidate<'a>>,
    /// The candidates that wait for an atom.
    waiting: HashMap<Term, Vec<(usize, Need)>>,
    /// Atoms to expand: first those that the likeliest way of some atom needs, then the others.
    likely: Vec<Term>,
    unlikely: Vec<Term>,
    /// Atoms with ways that are tried only when all else has failed.
    last_resorts: Vec<(Term, Vec<Way<'a>>)>,
    /// The place of each name from the top, in the order that may hold. Filled when first needed.
    heights: HashMap<Term, u32>,
}

struct Proof<'a> {
    way: Way<'a>,
    /// How many atoms were proved before.
    number: usize,
}

/// A way that may yet lack proofs of what it needs.
struct Candidate<'a> {
    head: Term,
    way: Way<'a>,
    unproved_prerequisites: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    Prerequisite,
    /// A condition counts the atom, and may hold without it.
    Counted,
}

/// Orders the instances that derive an atom, the best to show first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Merit {
    /// The highest named rule is the one that decides the matter.
    Named { height: u32 },
    /// What the grounder found early has a short derivation.
    Unnamed { latest_row: Option<u32> },
}

/// So many rules for one atom are compared pair by pair. It costs no truth: it only decides which
/// derivation is shown, and each one is valid.
const COMPARED: usize = 8;

impl<'a> Prover<'a> {
    /// The last step of a derivation of an atom that holds.
    pub fn prove(&mut self, world: &mut World<'a>, goal: Term) -> Result<Way<'a>> {
        self.likely.push(goal);
        loop {
            world.check_cancelled()?;
            if let Some(proof) = self.proofs.get(&goal) {
                return Ok(proof.way.clone());
            } else if let Some(atom) = self.likely.pop().or_else(|| self.unlikely.pop()) {
                if self.expanded.insert(atom) {
                    let ways = self.ways(world, atom)?;
                    self.offer(world, atom, ways)?;
                }
            } else if let Some((atom, mut ways)) = self.last_resorts.pop() {
                if !self.proofs.contains_key(&atom) {
                    ways.extend(detours(world, atom)?);
                    self.offer(world, atom, ways)?;
                }
            } else {
                self.offer(world, goal, vec![Way::Unaccounted])?;
            }
        }
    }

    /// Whether a derivation of `atom` is known that does without `head`.
    pub fn comes_before(&self, world: &World<'_>, atom: Term, head: Term) -> bool {
        let number = |atom| self.proofs.get(&atom).map_or(usize::MAX, |proof| proof.number);
        !world.may_need_each_other(atom, head) || number(atom) < number(head)
    }

    /// The ways to derive the atom, the likeliest first. Puts its last resorts aside.
    fn ways(&mut self, world: &mut World<'a>, atom: Term) -> Result<Vec<Way<'a>>> {
        if let Some(span) = self.facts.place_of(world, atom) {
            return Ok(vec![Way::Fact(span)]);
        }
        let (mut ways, mut last_resorts) = (Vec::new(), Vec::new());
        let mut instances = if world.is_stated(atom) { derivations(world, atom)? } else { vec![] };
        self.sort_by_merit(world, atom, &mut instances)?;
        for instance in instances {
            if let Some(span) = place_of_interval(world.source(instance.source)) {
                return Ok(vec![Way::Fact(span)]);
            } else if instance.has_other_disjunct(world)? {
                // A disjunction that another atom satisfies is a reason only within a head cycle.
                last_resorts.push(Way::Rule(instance));
            } else {
                ways.push(Way::Rule(instance));
            }
        }
        let preference = Preference::of(atom, world.terms);
        match preference {
            Some(Preference { pair, is_negated: true }) if world.is_ordered(pair.reversed())? => {
                ways.push(Way::Antisymmetry(pair.reversed().atom(world.terms)));
            }
            Some(Preference { pair, is_negated: false }) if !world.is_stated(atom) => {
                ways.push(Way::Transitivity(world.order.chain(pair, world.terms)));
            }
            _ => {}
        }
        if !last_resorts.is_empty() || preference.is_some() {
            self.last_resorts.push((atom, last_resorts));
        } else if ways.is_empty() {
            ways.push(Way::Unaccounted);
        }
        Ok(ways)
    }

    fn sort_by_merit(
        &mut self,
        world: &mut World<'a>,
        head: Term,
        instances: &mut [Rc<Instance<'a>>],
    ) -> Result<()> {
        let is_many = instances.len() > COMPARED;
        instances.sort_by_cached_key(|instance| match instance.name {
            Some(name) => {
                Merit::Named { height: if is_many { self.height(world, name) } else { 0 } }
            }
            None => {
                let needs = instance.prerequisites.iter().copied();
                let recursive = needs.filter(|&need| world.may_need_each_other(head, need));
                Merit::Unnamed { latest_row: recursive.filter_map(|need| world.row(need)).max() }
            }
        });
        for at in 1..instances.len().min(COMPARED) {
            if let (Some(lower), Some(higher)) = (instances[0].name, instances[at].name)
                && world.is_ordered(Pair { lower, higher })?
            {
                instances.swap(0, at);
            }
        }
        Ok(())
    }

    /// Less for a name than for those that it may outrank, unless they may outrank it too.
    fn height(&mut self, world: &World<'_>, name: Term) -> u32 {
        if self.heights.is_empty()
            && let Some(answer) = world.answer
        {
            let order = &answer.program.order;
            let names = order.top_down.iter().map(|name| order.names[name.index()]);
            self.heights = names.zip(0..).collect();
        }
        self.heights.get(&name).copied().unwrap_or(0)
    }

    /// Makes a candidate of each way, until one of them proves the head.
    fn offer(&mut self, world: &mut World<'a>, head: Term, ways: Vec<Way<'a>>) -> Result<()> {
        for (rank, way) in ways.into_iter().enumerate() {
            let id = self.candidates.len();
            let mut unproved_prerequisites = 0;
            for (atom, need) in needs(world, &way, head) {
                if self.comes_before(world, atom, head) {
                    continue;
                }
                if need == Need::Prerequisite {
                    unproved_prerequisites += 1;
                }
                self.waiting.entry(atom).or_default().push((id, need));
                let to_expand = if rank == 0 { &mut self.likely } else { &mut self.unlikely };
                to_expand.push(atom);
            }
            self.candidates.push(Candidate { head, way, unproved_prerequisites });
            self.propagate(world, id)?;
            if self.proofs.contains_key(&head) {
                break;
            }
        }
        Ok(())
    }

    /// Takes the candidate if it is ready, and then all that this makes ready.
    fn propagate(&mut self, world: &mut World<'a>, first: usize) -> Result<()> {
        let mut queue = VecDeque::from([first]);
        while let Some(id) = queue.pop_front() {
            let candidate = &self.candidates[id];
            let head = candidate.head;
            if self.proofs.contains_key(&head) || !self.is_ready(world, candidate)? {
                continue;
            }
            let proof = Proof { way: candidate.way.clone(), number: self.proofs.len() };
            self.proofs.insert(head, proof);
            for (waiter, need) in self.waiting.remove(&head).unwrap_or_default() {
                if need == Need::Prerequisite {
                    self.candidates[waiter].unproved_prerequisites -= 1;
                }
                queue.push_back(waiter);
            }
        }
        Ok(())
    }

    /// Whether its prerequisites are proved, and its conditions hold by what is proved.
    fn is_ready(&self, world: &mut World<'a>, candidate: &Candidate<'a>) -> Result<bool> {
        if candidate.unproved_prerequisites > 0 {
            return Ok(false);
        }
        let Way::Rule(instance) = &candidate.way else { return Ok(true) };
        for condition in instance.recursive_conditions(world, candidate.head) {
            let is_proved = |member: &&Member| {
                member.needs.iter().all(|&atom| self.comes_before(world, atom, candidate.head))
            };
            let proved: Vec<&Member> = condition.tally.members.iter().filter(is_proved).collect();
            if !condition.holds_with(&proved, world)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The atoms that a way to derive `head` rests on.
fn needs(world: &World<'_>, way: &Way<'_>, head: Term) -> Vec<(Term, Need)> {
    let prerequisites = match way {
        Way::Rule(instance) => &instance.prerequisites[..],
        // Facts rest on facts alone, so they cannot lead back here.
        Way::Transitivity(chain) if chain.is_certain => &[],
        Way::Transitivity(chain) => &chain.steps[..],
        Way::Antisymmetry(opposite) => std::slice::from_ref(opposite),
        Way::Fact(_) | Way::Unaccounted => &[],
    };
    let mut needs: Vec<_> = prerequisites.iter().map(|&atom| (atom, Need::Prerequisite)).collect();
    if let Way::Rule(instance) = way {
        for condition in instance.recursive_conditions(world, head) {
            for member in &condition.tally.members {
                needs.extend(member.needs.iter().map(|&atom| (atom, Need::Counted)));
            }
        }
    }
    needs
}

/// Every first step of a chain for a preference, in case the shortest one rests on its own result.
fn detours<'a>(world: &mut World<'a>, atom: Term) -> Result<Vec<Way<'a>>> {
    let Some(Preference { pair, is_negated: false }) = Preference::of(atom, world.terms) else {
        return Ok(Vec::new());
    };
    let mut ways = Vec::new();
    for middle in world.order.direct_superiors(pair.lower, world.terms) {
        let (first, rest) = (Pair { higher: middle, ..pair }, Pair { lower: middle, ..pair });
        if world.is_ordered(rest)? {
            let steps = [first.atom(world.terms), rest.atom(world.terms)];
            ways.push(Way::Transitivity(Chain { steps: steps.into(), is_certain: false }));
        }
    }
    Ok(ways)
}
