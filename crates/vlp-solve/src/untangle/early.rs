//! Redefines the readiness of a rule over *early copies* of the atoms that it depends on.
//!
//! The early copy of an atom, for a name, has the atom's rules without those that need the turn of
//! a lower name. If only the lower rule `b` derives `q`, then `ready(a) :- q.` becomes
//! `ready(a) :- early(q).`, and `early(q)` has no rule.
//!
//! Invariant: a copy holds only if its original does, and it does hold if the original is derived
//! before any lower name has its turn. A lower name has its turn only after the rule is ready, so
//! the first derivation of the readiness uses no such turn. The new definition therefore holds just
//! when the old one did.
//!
//! The original itself meets the invariant. It stands in for its copy wherever a bound is reached,
//! so the bounds cost only speed: a loop stays, and clingo checks it.

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, Dependencies, FlatRules, HashMap, Lit, Name, Order};

use super::definitions::Definitions;
use crate::ranking::Ranking;
use crate::truth::{Reduced, Truth};

/// How many rules deep the derivation of a readiness is copied.
const MAX_DEPTH: usize = 12;
/// Steps that all copying may take, for each literal of the open rules.
const STEPS_PER_LITERAL: usize = 32;
/// Literals that it may add, for each of those.
const MAX_GROWTH: usize = 4;

pub struct Redefined {
    /// For the copies, and for the redefined atoms.
    pub rules: FlatRules,
    /// By atom, whether these rules replace its old ones.
    pub is_redefined: Vec<bool>,
    /// What each new atom is a copy of. They are numbered after the old ones.
    pub originals: Vec<Atom>,
}

pub struct Copier<'a> {
    order: &'a Order,
    open: &'a FlatRules,
    definitions: &'a Definitions<'a>,
    /// What is known of the dynamic preferences, if the strategy waits along them.
    preferences: Option<&'a Reduced>,
    ranking: Ranking<'a>,
    /// By atom, its strongly connected component among the positive dependencies.
    loop_of: Vec<u32>,
    /// By atom, the name whose turn it gives.
    turn_of: Vec<Option<Name>>,
    steps_left: usize,
    /// The copies for the name at hand. An atom that needs none is its own.
    copies: HashMap<Atom, Atom>,
    done: Redefined,
}

/// The readiness that is being redefined.
#[derive(Clone, Copy)]
struct Target {
    name: Name,
    /// Its loop. No lower rule lies behind an atom outside of it.
    on_loop: u32,
}

impl<'a> Copier<'a> {
    pub fn new(
        order: &'a Order,
        open: &'a FlatRules,
        definitions: &'a Definitions<'a>,
        turn_of: Vec<Option<Name>>,
        preferences: Option<&'a Reduced>,
    ) -> Self {
        let atoms = turn_of.len();
        Self {
            order,
            open,
            definitions,
            preferences,
            ranking: Ranking::new(order, |atom| is_known_to_hold(preferences, atom)),
            loop_of: Dependencies::new(open, atoms).loops(),
            turn_of,
            steps_left: 0,
            copies: HashMap::default(),
            done: Redefined {
                rules: FlatRules::default(),
                is_redefined: vec![false; atoms],
                originals: Vec::new(),
            },
        }
    }

    /// `ready` has the readiness atoms with the names of their rules, those of one name together.
    pub fn redefine(mut self, ready: &[(Name, Atom)]) -> Redefined {
        let size = self.open.literal_count();
        for same_name in ready.chunk_by(|(one, _), (other, _)| one == other) {
            // A new map, since clearing one that has grown costs its capacity each time.
            self.copies = HashMap::default();
            for &(name, atom) in same_name {
                // Each gets an equal share, and what those before it left.
                self.steps_left += STEPS_PER_LITERAL * size / ready.len();
                let target = Target { name, on_loop: self.loop_of[atom.index()] };
                if self.done.rules.literal_count() < MAX_GROWTH * size
                    && let Some(bodies) = self.early_bodies(atom, target, MAX_DEPTH)
                {
                    self.define(atom, &bodies);
                    self.done.is_redefined[atom.index()] = true;
                }
            }
        }
        self.done
    }

    fn early_copy(&mut self, atom: Atom, target: Target, depth: usize) -> Atom {
        if self.loop_of[atom.index()] != target.on_loop || self.turn_of[atom.index()].is_some() {
            return atom;
        }
        if let Some(&copy) = self.copies.get(&atom) {
            return copy;
        }
        // Where the atom's rules lead back to it, they get the original.
        self.copies.insert(atom, atom);
        let Some(bodies) = self.early_bodies(atom, target, depth) else { return atom };
        let copy = Atom((self.turn_of.len() + self.done.originals.len()) as u32);
        self.done.originals.push(atom);
        self.copies.insert(atom, copy);
        self.define(copy, &bodies);
        copy
    }

    /// The bodies of the atom's copy. None if the original is to stand in for it.
    fn early_bodies(&mut self, atom: Atom, target: Target, depth: usize) -> Option<Groups<Lit>> {
        let definitions = self.definitions;
        let depth = depth.checked_sub(1)?;
        let rules = definitions.rules_for(atom)?;
        self.steps_left = self.steps_left.checked_sub(rules.len())?;
        let mut bodies = Groups::default();
        let mut is_changed = false;
        for &rule in rules {
            let body = definitions.body(rule);
            self.steps_left = self.steps_left.checked_sub(body.len())?;
            match self.early_body(body, target, depth) {
                Some(early) => {
                    is_changed |= early != body;
                    bodies.push(early);
                }
                None => is_changed = true,
            }
        }
        if is_changed { Some(bodies) } else { None }
    }

    /// None if it needs the turn of a lower name.
    fn early_body(&mut self, body: &[Lit], target: Target, depth: usize) -> Option<Vec<Lit>> {
        let preferences = self.preferences;
        let holds = |atom| is_known_to_hold(preferences, atom);
        let mut early = Vec::with_capacity(body.len());
        for lit in body.iter().filter(|lit| !lit.is_negative()) {
            let Some(other) = self.turn_of[lit.atom().index()] else { continue };
            if self.ranking.is_below(other, target.name, &mut self.steps_left, holds, |_| ()) {
                return None;
            }
            // A name that may be lower counts only in the answer sets in which it is not.
            if let Some(known) = preferences
                && let Some(&is_lower) = self.order.pairs.get(&(other, target.name))
                && known.truth(is_lower) != Truth::False
            {
                early.push(!is_lower.pos());
            }
        }
        for &lit in body {
            if lit.is_negative() {
                early.push(lit);
            } else {
                early.push(self.early_copy(lit.atom(), target, depth).pos());
            }
        }
        Some(early)
    }

    fn define(&mut self, atom: Atom, bodies: &Groups<Lit>) {
        for body in bodies.iter() {
            self.done.rules.normal(atom, body.iter().copied());
        }
    }
}

fn is_known_to_hold(preferences: Option<&Reduced>, atom: Atom) -> bool {
    preferences.is_some_and(|known| known.truth(atom).holds())
}
