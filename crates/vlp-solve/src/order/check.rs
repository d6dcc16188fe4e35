//! Checks whether one rule must apply, by following the derivations of its defeaters backwards.
//!
//! The bounds here cost only speed. A check that reaches one assumes that the defeater may be
//! derived in time, so the rule is left to the search.

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, Name, Program, Rule, RuleId, Within};

use crate::propagate::Propagator;
use crate::ranking::Ranking;
use crate::truth::Truth;

/// How far back through prerequisites a defeater's derivation is followed.
const MAX_DEPTH: usize = 24;
/// Steps that all checks together may take, and more for each rule and direct preference.
const STEPS_IN_ALL: usize = 10_000;
/// Steps that one check may take, and more for each rule that derives one of the defeaters.
const STEPS_PER_CHECK: usize = 4096;
const STEPS_PER_RULE: usize = 64;
/// A rule is tried again when one of its obstacles changes. Further ones are not noted.
const MAX_OBSTACLES: usize = 8;

pub struct Checker<'a> {
    program: &'a Program,
    within: Within,
    rules_by_head: Groups<RuleId>,
    ranking: Ranking<'a>,
    steps_left: usize,
    /// The check under way gives up when `steps_left` gets down to this.
    give_up_at: usize,
    /// The atoms whose derivations are being followed.
    path: Vec<Atom>,
    obstacles: Obstacles,
}

/// The rule that is being checked.
#[derive(Clone, Copy)]
struct Checked {
    id: RuleId,
    name: Name,
}

/// Open atoms on which the last check may have failed.
struct Obstacles(Vec<Atom>);

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program, within: Within, known: &Propagator<'_>) -> Self {
        let heads = program
            .rules()
            .flat_map(|(id, rule)| rule.head.iter().map(move |head| (head.atom().index(), id)));
        let size = program.rule_count() + program.order.edges.values().len();
        Self {
            program,
            within,
            rules_by_head: Groups::new(program.atoms.len(), heads),
            ranking: Ranking::new(&program.order, |when| known.truth(when).holds()),
            steps_left: STEPS_IN_ALL + STEPS_PER_RULE * size,
            give_up_at: 0,
            path: Vec::new(),
            obstacles: Obstacles(Vec::new()),
        }
    }

    pub fn has_steps_left(&self) -> bool {
        self.steps_left > 0
    }

    /// Open atoms on which the last check may have failed.
    pub fn obstacles(&self) -> &[Atom] {
        &self.obstacles.0
    }

    /// Whether the rule applies, and that tells something new.
    pub fn newly_applies(&mut self, id: RuleId, rule: &Rule<'_>, known: &Propagator<'_>) -> bool {
        debug_assert!(self.path.is_empty());
        self.obstacles.0.clear();
        let Some(name) = rule.name else { return false };
        let is_open = |atom: Atom| known.truth(atom) == Truth::Open;
        let would_be_new = match self.within {
            Within::Dst => rule.defeaters.iter().any(|defeater| is_open(defeater.atom())),
            Within::Wzl | Within::Be => rule.single_head().is_some_and(is_open),
        };
        if !would_be_new {
            return false;
        }
        self.spend(1 + rule.prerequisites.len());
        for &lit in rule.prerequisites.iter().chain(rule.conditions) {
            if known.value(lit) != Some(true) {
                self.obstacles.note(lit.atom(), known);
                return false;
            }
        }
        let mut defeaters = rule.defeaters.iter().map(|defeater| defeater.atom());
        let defeating_rules: usize =
            defeaters.clone().map(|atom| self.rules_by_head.get(atom.index()).len()).sum();
        let allowance = STEPS_PER_CHECK + STEPS_PER_RULE * defeating_rules;
        self.give_up_at = self.steps_left.saturating_sub(allowance);
        !defeaters.any(|defeater| self.may_come_first(defeater, Checked { id, name }, known))
    }

    /// Whether `atom` might be derived before the checked rule is applied or blocked.
    fn may_come_first(&mut self, atom: Atom, checked: Checked, known: &Propagator<'_>) -> bool {
        if self.program.is_fact[atom.index()] || self.path.len() == MAX_DEPTH {
            return true;
        }
        // The first derivation of an atom does not use that atom.
        if known.truth(atom) == Truth::False || self.path.contains(&atom) {
            return false;
        }
        self.path.push(atom);
        let mut found = false;
        for at in 0..self.rules_by_head.get(atom.index()).len() {
            let id = self.rules_by_head.get(atom.index())[at];
            let rule = self.program.rule(id);
            if self.may_apply_first(id, &rule, checked, known) {
                for lit in rule.body() {
                    self.obstacles.note(lit.atom(), known);
                }
                self.obstacles.note(atom, known);
                found = true;
                break;
            }
        }
        self.path.pop();
        found
    }

    /// Whether `rule` might apply before the checked rule is applied or blocked.
    fn may_apply_first(
        &mut self,
        id: RuleId,
        rule: &Rule<'_>,
        checked: Checked,
        known: &Propagator<'_>,
    ) -> bool {
        self.spend(1 + rule.prerequisites.len() + rule.defeaters.len());
        if self.steps_left <= self.give_up_at {
            return true;
        }
        if id == checked.id || rule.body().any(|lit| known.value(lit) == Some(false)) {
            return false;
        }
        if rule.name.is_some_and(|name| self.is_below(name, checked.name, known)) {
            return false;
        }
        // Under `Be`, prerequisites are read from the answer set and need not come first.
        self.within == Within::Be
            || rule.prerequisites.iter().all(|lit| self.may_come_first(lit.atom(), checked, known))
    }

    fn is_below(&mut self, lower: Name, higher: Name, known: &Propagator<'_>) -> bool {
        let holds = |preference| known.truth(preference).holds();
        let note = |preference| self.obstacles.note(preference, known);
        self.ranking.is_below(lower, higher, &mut self.steps_left, holds, note)
    }

    fn spend(&mut self, steps: usize) {
        self.steps_left = self.steps_left.saturating_sub(steps);
    }
}

impl Obstacles {
    fn note(&mut self, atom: Atom, known: &Propagator<'_>) {
        if known.truth(atom) == Truth::Open && self.0.len() < MAX_OBSTACLES {
            self.0.push(atom);
        }
    }
}
