//! The rules that the walk may apply next.
//!
//! A rule is *enabled* once its positive body is derived, and as long as its body may hold. A
//! strategy makes a rule wait by an atom in that body, so the enabled rules follow the order under
//! any strategy, also where the preferences are derived on the way.
//!
//! Which of them comes first changes only how likely the walk is to succeed.

use fastrand::Rng;
use vlp_ir::{FlatKind, FlatRule, Tagged};

use crate::propagate::Propagator;
use crate::truth::Truth;

pub struct Agenda<'a> {
    tagged: &'a Tagged,
    /// By rule. None for one that propagation applies without a guess.
    kinds: Vec<Option<Kind>>,
    /// By rule, how many negative literals it has.
    negatives: Vec<u32>,
    /// By kind. The rule that was enabled last is taken first, so related steps stay together.
    /// An entry may have ceased to be enabled.
    stacks: [Vec<u32>; 4],
    /// The rules that have left the stacks, in sequence.
    taken: Vec<u32>,
}

/// The rules of an earlier kind are taken first.
#[derive(Clone, Copy)]
enum Kind {
    /// It derives `ap`: a named rule has its turn.
    Application,
    /// A choice or a disjunction.
    Selection,
    /// It derives an atom of the program.
    Ordinary,
    /// It derives some other atom of the strategy's, which mostly follows from the kinds above.
    Bookkeeping,
}

impl<'a> Agenda<'a> {
    pub fn new(tagged: &'a Tagged, known: &Propagator<'_>) -> Self {
        let count = tagged.rules.count();
        let mut agenda = Self {
            tagged,
            kinds: vec![None; count],
            negatives: vec![0; count],
            stacks: Default::default(),
            taken: Vec::new(),
        };
        for id in (0..count).rev().filter(|&id| known.may_apply(id)) {
            let rule = tagged.rules.get(id);
            let negatives = rule.body.iter().filter(|lit| lit.is_negative()).count();
            agenda.negatives[id] = negatives as u32;
            agenda.kinds[id] = Kind::of(rule, negatives, tagged);
            agenda.add_if_enabled(id, known);
        }
        agenda
    }

    /// How many rules have been taken, for [`Self::put_back`].
    pub fn taken(&self) -> usize {
        self.taken.len()
    }

    pub fn take(&mut self, known: &Propagator<'_>) -> Option<usize> {
        loop {
            let id = self.stacks.iter_mut().find_map(Vec::pop)?;
            self.taken.push(id);
            if self.is_enabled(id as usize, known) {
                return Some(id as usize);
            }
        }
    }

    /// Takes the rules that are left at the end of a walk. They have lost to others, and must be
    /// shuffled with those to get their chance.
    pub fn take_all(&mut self) {
        for stack in &mut self.stacks {
            self.taken.append(stack);
        }
    }

    /// Adds the rules that the changes since [`Propagator::change_count`] was `count` have enabled.
    pub fn add_enabled_since(&mut self, count: usize, known: &Propagator<'_>) {
        for atom in known.changed_since(count) {
            if known.truth(atom) == Truth::Derived {
                for &id in known.rules_with(atom.pos()) {
                    self.add_if_enabled(id as usize, known);
                }
            }
        }
    }

    /// Shuffles the rules back in that were taken after the first `kept`. `known` has been undone
    /// as far. A rule whose positive body is no longer derived will be added when it is again.
    /// One that is defeated stays, since the walk may go back to before that.
    pub fn put_back(&mut self, kept: usize, known: &Propagator<'_>, rng: &mut Rng) {
        let mut rules = self.taken.split_off(kept);
        rules.retain(|&id| self.has_derived_prerequisites(id as usize, known));
        rng.shuffle(&mut rules);
        for id in rules {
            if let Some(kind) = self.kinds[id as usize] {
                self.stacks[kind as usize].push(id);
            }
        }
    }

    #[inline]
    fn add_if_enabled(&mut self, id: usize, known: &Propagator<'_>) {
        if let Some(kind) = self.kinds[id]
            && self.is_enabled(id, known)
        {
            self.stacks[kind as usize].push(id as u32);
        }
    }

    #[inline]
    fn is_enabled(&self, id: usize, known: &Propagator<'_>) -> bool {
        // The count saves reading a long body again for each of its atoms.
        known.may_apply(id)
            && known.underived_literals(id) <= self.negatives[id]
            && self.has_derived_prerequisites(id, known)
    }

    fn has_derived_prerequisites(&self, id: usize, known: &Propagator<'_>) -> bool {
        let body = self.tagged.rules.get(id).body;
        body.iter().all(|lit| lit.is_negative() || known.truth(lit.atom()) == Truth::Derived)
    }
}

impl Kind {
    fn of(rule: FlatRule<'_>, negatives: usize, tagged: &Tagged) -> Option<Self> {
        let head = rule.head.first()?.atom();
        if rule.kind == FlatKind::Choice || rule.head.len() > 1 {
            return Some(Self::Selection);
        }
        if negatives == 0 {
            return None;
        }
        Some(match tagged.label(head) {
            Some(label) if label.word == Tagged::AP => Self::Application,
            Some(_) => Self::Bookkeeping,
            None => Self::Ordinary,
        })
    }
}
