//! Derives, in linear time, what holds in every answer set.
//!
//! An atom can be known to hold before it is known to have a derivation. Only a derived atom may
//! be taken out of the program; one that merely must hold is left for the search to justify.

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, FlatKind, FlatRule, FlatRules, Lit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    Open,
    False,
    /// In every answer set, but its derivation is still to be found.
    Required,
    Derived,
}

impl Truth {
    #[inline]
    pub fn holds(self) -> bool {
        matches!(self, Truth::Required | Truth::Derived)
    }

    /// Whether the search has nothing to do with the atom.
    #[inline]
    pub fn is_settled(self) -> bool {
        matches!(self, Truth::False | Truth::Derived)
    }

    /// The value of a literal on an atom with this truth.
    #[inline]
    pub fn of(self, lit: Lit) -> Option<bool> {
        (self != Truth::Open).then(|| self.holds() != lit.is_negative())
    }
}

pub struct Propagator<'a> {
    rules: &'a FlatRules,
    truth: Vec<Truth>,
    /// By rule.
    counts: Vec<Counts>,
    weighted: Vec<Margins>,
    /// By atom, the rules that may still derive it.
    support: Vec<u32>,
    /// By literal, the rules with it in their body.
    uses: Groups<u32>,
    weighted_uses: Groups<(u32, i32)>,
    /// Each change of truth, with the truth before it.
    trail: Vec<(Atom, Truth, Truth)>,
    done: usize,
    settled: usize,
    has_conflict: bool,
    /// By atom, the rules for it. Needed only once an atom with rules left is assumed false.
    heads: Option<Groups<u32>>,
}

#[derive(Clone, Copy)]
struct Counts {
    /// Body literals not known to hold, or `DEAD` if one fails.
    open: u32,
    /// Body literals not derived. A negative one is, once its atom is false.
    underived: u32,
}

const DEAD: u32 = u32::MAX;

/// The weight that a weight rule still needs to hold and to be derived, and that it can lose.
#[derive(Clone, Copy)]
struct Margins {
    open: i64,
    underived: i64,
    spare: i64,
}

impl<'a> Propagator<'a> {
    pub fn new(rules: &'a FlatRules, atoms: usize) -> Self {
        let numbered = rules.iter().zip(0_u32..);
        let uses =
            numbered.flat_map(|(rule, id)| rule.body.iter().map(move |lit| (lit.0 as usize, id)));
        let weighted_uses = rules.weighted.iter().zip(0_u32..).flat_map(|(rule, id)| {
            rule.body.iter().map(move |&(lit, weight)| (lit.0 as usize, (id, weight)))
        });
        let mut this = Self {
            rules,
            truth: vec![Truth::Open; atoms],
            counts: Vec::with_capacity(rules.count()),
            weighted: Vec::new(),
            support: vec![0; atoms],
            uses: Groups::new(2 * atoms, uses),
            weighted_uses: Groups::new(
                if rules.weighted.is_empty() { 0 } else { 2 * atoms },
                weighted_uses,
            ),
            trail: Vec::new(),
            done: 0,
            settled: 0,
            has_conflict: false,
            heads: None,
        };
        for (id, rule) in rules.iter().enumerate() {
            rule.head.iter().for_each(|head| this.support[head.atom().index()] += 1);
            this.counts
                .push(Counts { open: rule.body.len() as u32, underived: rule.body.len() as u32 });
            if rule.body.len() + rule.head.len() <= 1 {
                this.examine(id);
            }
        }
        for rule in &rules.weighted {
            let (bound, total) = (
                i64::from(rule.bound),
                rule.body.iter().map(|&(_, weight)| i64::from(weight)).sum::<i64>(),
            );
            this.support[rule.head.index()] += 1;
            this.weighted.push(Margins { open: bound, underived: bound, spare: total - bound });
        }
        for atom in 0..atoms {
            if this.support[atom] == 0 {
                this.set(Atom(atom as u32), Truth::False);
            }
        }
        this
    }

    #[inline]
    pub fn truth(&self, atom: Atom) -> Truth {
        self.truth[atom.index()]
    }

    pub fn open_atoms(&self) -> usize {
        self.truth.len() - self.settled
    }

    pub fn snapshot(&self) -> Vec<Truth> {
        self.truth.clone()
    }

    pub fn is_finished(&self) -> bool {
        self.has_conflict || self.settled == self.truth.len()
    }

    /// The atoms whose truth has changed since the trail had length `from`, and its length now.
    pub fn changes(&self, from: usize) -> (impl Iterator<Item = Atom>, usize) {
        (self.trail[from..].iter().map(|&(atom, ..)| atom), self.trail.len())
    }

    pub fn finish(self) -> Option<Vec<Truth>> {
        (!self.has_conflict).then_some(self.truth)
    }

    #[inline]
    pub fn set(&mut self, atom: Atom, truth: Truth) {
        let before = self.truth[atom.index()];
        match (before, truth) {
            (Truth::Open, _) | (Truth::Required, Truth::Derived) => {
                self.truth[atom.index()] = truth;
                self.settled += usize::from(truth.is_settled());
                self.trail.push((atom, before, truth));
            }
            _ => self.has_conflict |= before.holds() != truth.holds(),
        }
    }

    pub fn propagate(&mut self) {
        let uses = std::mem::take(&mut self.uses);
        while let Some(&(atom, before, truth)) =
            self.trail.get(self.done).filter(|_| !self.has_conflict)
        {
            self.done += 1;
            let satisfied = if truth == Truth::False { !atom.pos() } else { atom.pos() };
            let (is_new, is_derived) = (before == Truth::Open, truth.is_settled());
            for &id in uses.get(satisfied.0 as usize) {
                let counts = &mut self.counts[id as usize];
                if counts.open != DEAD {
                    counts.open -= u32::from(is_new);
                    counts.underived -= u32::from(is_derived);
                    if counts.underived == 0 || is_new && counts.open <= 1 {
                        self.examine(id as usize);
                    }
                }
            }
            if is_new {
                uses.get((!satisfied).0 as usize).iter().for_each(|&id| self.kill(id as usize));
            }
            if !self.weighted.is_empty() {
                self.propagate_weights(satisfied, is_new, is_derived);
            }
            if truth == Truth::False && self.support[atom.index()] > 0 {
                self.examine_rules_for(atom);
            }
        }
        self.uses = uses;
    }

    /// Makes false what no rule can derive but through itself. Says whether there was any.
    pub fn falsify_unfounded(&mut self) -> bool {
        let is_awaited =
            |lit: &Lit| !lit.is_negative() && self.truth[lit.atom().index()] != Truth::Derived;
        let mut reached: Vec<bool> = self.truth.iter().map(|truth| truth.is_settled()).collect();
        let mut stack: Vec<Atom> = Vec::new();
        let mut reach = |atom: Atom, stack: &mut Vec<Atom>| {
            stack.extend((!std::mem::replace(&mut reached[atom.index()], true)).then_some(atom))
        };
        let mut missing = vec![DEAD; self.counts.len()];
        for (id, rule) in
            self.rules.iter().enumerate().filter(|(id, _)| self.counts[*id].open != DEAD)
        {
            missing[id] = rule.body.iter().filter(|lit| is_awaited(lit)).count() as u32;
            rule.head
                .iter()
                .filter(|_| missing[id] == 0)
                .for_each(|head| reach(head.atom(), &mut stack));
        }
        let mut short = Vec::new();
        for rule in &self.rules.weighted {
            let given = rule.body.iter().filter(|(lit, _)| {
                !is_awaited(lit) && self.truth(lit.atom()).of(*lit) != Some(false)
            });
            short.push(
                i64::from(rule.bound) - given.map(|&(_, weight)| i64::from(weight)).sum::<i64>(),
            );
            short
                .last()
                .filter(|&&gap| gap <= 0)
                .into_iter()
                .for_each(|_| reach(rule.head, &mut stack));
        }
        while let Some(atom) = stack.pop() {
            for &id in self.uses.get(atom.pos().0 as usize) {
                missing[id as usize] -= 1;
                if missing[id as usize] == 0 {
                    self.rules
                        .get(id as usize)
                        .head
                        .iter()
                        .for_each(|head| reach(head.atom(), &mut stack));
                }
            }
            for &(id, weight) in
                if short.is_empty() { &[] } else { self.weighted_uses.get(atom.pos().0 as usize) }
            {
                short[id as usize] -= i64::from(weight);
                if short[id as usize] <= 0 {
                    reach(self.rules.weighted[id as usize].head, &mut stack);
                }
            }
        }
        (0..)
            .zip(&reached)
            .filter(|(_, is_reached)| !**is_reached)
            .for_each(|(atom, _)| self.set(Atom(atom), Truth::False));
        reached.contains(&false)
    }

    /// Draws the conclusion of a rule that has at most one open literal.
    #[inline]
    fn examine(&mut self, id: usize) {
        let (Counts { open, underived }, FlatRule { kind, head, body }) =
            (self.counts[id], self.rules.get(id));
        let is_forbidden = match (kind, head) {
            (FlatKind::Disjunction, [head]) if open == 0 => {
                return self.set(
                    head.atom(),
                    if underived == 0 { Truth::Derived } else { Truth::Required },
                );
            }
            (FlatKind::Disjunction, _) => {
                head.iter().all(|head| self.truth(head.atom()) == Truth::False)
            }
            (FlatKind::Choice, _) => false,
        };
        if is_forbidden && open <= 1 {
            match body.iter().find(|&&lit| self.truth(lit.atom()).of(lit) != Some(true)) {
                Some(lit) => self.set(
                    lit.atom(),
                    if lit.is_negative() { Truth::Required } else { Truth::False },
                ),
                None => self.has_conflict = true,
            }
        }
    }

    fn examine_rules_for(&mut self, atom: Atom) {
        let heads = self.heads.take().unwrap_or_else(|| {
            let live = self
                .rules
                .iter()
                .zip(0_u32..)
                .filter(|(_, id)| self.counts[*id as usize].open != DEAD);
            Groups::new(
                self.truth.len(),
                live.flat_map(|(rule, id)| {
                    rule.head.iter().map(move |head| (head.atom().index(), id))
                }),
            )
        });
        for &id in heads.get(atom.index()) {
            if self.counts[id as usize].open <= 1 {
                self.examine(id as usize);
            }
        }
        self.heads = Some(heads);
    }

    #[inline]
    fn kill(&mut self, id: usize) {
        if std::mem::replace(&mut self.counts[id].open, DEAD) != DEAD {
            self.rules.get(id).head.iter().for_each(|head| self.withdraw(head.atom()));
        }
    }

    #[inline]
    fn withdraw(&mut self, atom: Atom) {
        self.support[atom.index()] -= 1;
        if self.support[atom.index()] == 0 {
            self.set(atom, Truth::False);
        }
    }

    fn propagate_weights(&mut self, satisfied: Lit, is_new: bool, is_derived: bool) {
        let uses = std::mem::take(&mut self.weighted_uses);
        for &(id, weight) in uses.get(satisfied.0 as usize) {
            let margins = &mut self.weighted[id as usize];
            margins.open -= if is_new { i64::from(weight) } else { 0 };
            margins.underived -= if is_derived { i64::from(weight) } else { 0 };
            if margins.open <= 0 {
                let truth = if margins.underived <= 0 { Truth::Derived } else { Truth::Required };
                self.set(self.rules.weighted[id as usize].head, truth);
            }
        }
        for &(id, weight) in uses.get((!satisfied).0 as usize).iter().filter(|_| is_new) {
            let spare = &mut self.weighted[id as usize].spare;
            *spare -= i64::from(weight);
            if (-i64::from(weight)..0).contains(spare) {
                self.withdraw(self.rules.weighted[id as usize].head);
            }
        }
        self.weighted_uses = uses;
    }
}
