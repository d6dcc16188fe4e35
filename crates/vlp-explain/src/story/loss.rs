//! Why a rule lost although it had its prerequisites: to which rule, and by which preference.

use std::collections::VecDeque;
use std::rc::Rc;

use vlp_ir::{HashMap, HashSet, Predicate, Term};

use crate::error::Result;
use crate::preference::{Pair, Preference};
use crate::world::search::derivations;
use crate::world::{Instance, Prover, Way, World, recover};

/// Why a defeated or withheld rule lost.
#[derive(Default)]
pub struct Loss<'a> {
    pub defeater: Option<Term>,
    pub winner: Option<Rc<Instance<'a>>>,
    /// That the winner outranks the loser.
    pub preference: Option<Term>,
    /// Whether a rival that was not looked at may outrank the loser.
    pub is_cut: bool,
}

/// By defeater, the named rules behind it.
#[derive(Default)]
pub struct Rivals<'a>(HashMap<Term, Origins<'a>>);

/// The named rules that a literal comes from most directly.
#[derive(Default)]
struct Origins<'a> {
    rules: Vec<Rc<Instance<'a>>>,
    /// Whether there may be more.
    is_cut: bool,
}

/// How many literals are searched for the named rules behind a defeater, and how many of those are
/// tried. If that leaves some out and no preference was found, the output says that it stopped.
const SEARCHED: usize = 32;

impl<'a> Rivals<'a> {
    pub fn loss(
        &mut self,
        world: &mut World<'a>,
        prover: &mut Prover<'a>,
        loser: &Instance<'a>,
    ) -> Result<Loss<'a>> {
        let defeaters = loser.derived_defeaters(world)?;
        // What is certain defeats a rule whatever the order says.
        if let Some(&fact) = defeaters.iter().find(|&&defeater| world.is_fact(defeater)) {
            return Ok(Loss { defeater: Some(fact), ..Loss::default() });
        }
        // Each rival with the defeater that it derives.
        let mut rivals = Vec::new();
        let mut is_cut = false;
        for &defeater in &defeaters {
            if !self.0.contains_key(&defeater) {
                self.0.insert(defeater, origins(world, prover, defeater)?);
            }
            let origins = &self.0[&defeater];
            rivals.extend(origins.rules.iter().map(|rival| (Some(defeater), rival.clone())));
            is_cut |= origins.is_cut;
        }
        if defeaters.is_empty()
            && let Some(superior) = superior(world, loser)?
        {
            rivals.push((None, Rc::new(superior)));
        }
        for (defeater, rival) in &rivals {
            let (Some(lower), Some(higher)) = (loser.name, rival.name) else { continue };
            let pair = Pair { lower, higher };
            if world.is_ordered(pair)? {
                let (winner, preference) = (Some(rival.clone()), Some(pair.atom(world.terms)));
                return Ok(Loss { defeater: *defeater, winner, preference, is_cut: false });
            }
        }
        Ok(match rivals.into_iter().next() {
            Some((defeater, rival)) => {
                Loss { defeater, winner: Some(rival), preference: None, is_cut }
            }
            None => Loss { defeater: defeaters.first().copied(), is_cut, ..Loss::default() },
        })
    }
}

/// If the strategy holds the instance back, the higher rule that is most likely the reason.
fn superior<'a>(world: &mut World<'a>, instance: &Instance<'a>) -> Result<Option<Instance<'a>>> {
    let (Some(answer), Some(id)) = (world.answer, instance.withheld_as(world)) else {
        return Ok(None);
    };
    let is_possible = |predicate: Predicate, args: &[Term]| {
        world.grounding.relation(predicate).is_some_and(|relation| relation.find(args).is_some())
    };
    match answer.reading().superior(id, |other| answer.fires(other), is_possible, world.terms) {
        Some(superior) => recover(world, superior, &answer.program),
        None => Ok(None),
    }
}

/// The named rules that derive the atom, directly or through unnamed rules and the order axioms.
fn origins<'a>(world: &mut World<'a>, prover: &mut Prover<'a>, atom: Term) -> Result<Origins<'a>> {
    let mut found = Origins::default();
    let mut queue = VecDeque::from([atom]);
    let mut seen = HashSet::default();
    while let Some(next) = queue.pop_front() {
        if world.is_fact(next) || !seen.insert(next) {
            continue;
        } else if seen.len() > SEARCHED {
            found.is_cut = true;
            break;
        }
        let mut ways = vec![prover.prove(world, next)?];
        if world.is_stated(next) {
            ways.extend(derivations(world, next)?.into_iter().map(Way::Rule));
        }
        if let Some(Preference { pair, is_negated: true }) = Preference::of(next, world.terms)
            && world.is_ordered(pair.reversed())?
        {
            queue.push_back(pair.reversed().atom(world.terms));
        }
        for way in ways {
            match way {
                Way::Rule(instance) if instance.name.is_some() => found.rules.push(instance),
                Way::Rule(instance) => {
                    queue.extend(&instance.prerequisites);
                    queue.extend(instance.counted_atoms());
                }
                Way::Transitivity(chain) if !chain.is_certain => queue.extend(chain.steps.iter()),
                _ => {}
            }
        }
    }
    found.is_cut |= found.rules.len() > SEARCHED;
    found.rules.truncate(SEARCHED);
    Ok(found)
}
