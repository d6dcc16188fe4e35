//! Evaluation along the order.
//!
//! Take a rule whose prerequisites hold. Lower rules wait for it, so only what can be derived
//! without them can defeat it. If none of its defeaters can, it applies in every preferred answer
//! set. That is the step a person takes who reads the rules from the top, and clingo would have
//! to find it by search.
//!
//! The step only ever narrows the truth of atoms. The tagged rules still decide what is an answer.

use std::collections::VecDeque;

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, Monitor, Name, Program, Rule, RuleId, Within};

use crate::propagate::{Propagator, Truth};
use crate::ranking::Ranking;

/// How far back through prerequisites a defeater's derivation is followed.
const MAX_DEPTH: usize = 24;
/// Steps that all checks together may take, for each rule and direct preference.
const STEPS_PER_RULE: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// Applies the rules that must apply.
    Forced(Within),
    /// Applies every rule that is not yet defeated, from the top. That may be wrong, and then conflicts.
    Guessed,
}

pub fn evaluate(program: &Program, step: Step, propagator: &mut Propagator<'_>, monitor: &Monitor) {
    let order = &program.order;
    let within = if let Step::Forced(within) = step { within } else { Within::Dst };
    let mut outranks = vec![step == Step::Guessed; order.names.len()];
    order.edges.values().iter().for_each(|edge| outranks[edge.higher.index()] = true);
    let superiors = order.top_down.iter().filter(|name| outranks[name.index()]);
    let mut queue: VecDeque<RuleId> =
        superiors.flat_map(|name| order.rules.get(name.index())).copied().collect();
    if queue.is_empty() {
        return;
    }
    let heads = program
        .rules()
        .flat_map(|(id, rule)| rule.head.iter().map(move |head| (head.atom().index(), id)));
    let mut walk = Walk {
        program,
        within,
        is_guessing: step == Step::Guessed,
        rules_for: Groups::new(program.atoms.len(), heads),
        ranking: Ranking::new(order, |when| propagator.truth(when).holds()),
        steps: STEPS_PER_RULE * (program.rule_count() + order.edges.values().len()) + 10_000,
        floor: 0,
        path: Vec::new(),
        doubts: Doubts::default(),
    };
    // For each atom, a list of the rules to look at again when its truth changes.
    let (mut first, mut watchers) =
        (vec![u32::MAX; program.atoms.len()], Vec::<(RuleId, u32)>::new());
    let mut is_queued = vec![true; program.rule_count()];
    let mut seen = propagator.changes(0).1;
    while let Some(id) = queue
        .pop_front()
        .filter(|_| walk.steps > 0 && !propagator.is_finished() && !monitor.is_cancelled())
    {
        is_queued[id.0 as usize] = false;
        let rule = program.rule(id);
        if !walk.must_apply(id, &rule, propagator) {
            for doubt in walk.doubts.0.drain(..) {
                watchers.push((
                    id,
                    std::mem::replace(&mut first[doubt.index()], watchers.len() as u32),
                ));
            }
            continue;
        }
        match within {
            Within::Dst => rule
                .defeaters
                .iter()
                .for_each(|defeater| propagator.set(defeater.atom(), Truth::False)),
            Within::Wzl | Within::Be => rule
                .single_head()
                .into_iter()
                .for_each(|head| propagator.set(head, Truth::Required)),
        }
        propagator.propagate();
        let (changed, now) = propagator.changes(seen);
        for atom in changed.filter(|_| !watchers.is_empty()) {
            let mut next = first
                .get_mut(atom.index())
                .map_or(u32::MAX, |first| std::mem::replace(first, u32::MAX));
            while let Some(&(watcher, after)) = watchers.get(next as usize) {
                queue.extend(
                    (!std::mem::replace(&mut is_queued[watcher.0 as usize], true))
                        .then_some(watcher),
                );
                next = after;
            }
        }
        seen = now;
    }
}

struct Walk<'a> {
    program: &'a Program,
    within: Within,
    is_guessing: bool,
    rules_for: Groups<RuleId>,
    ranking: Ranking<'a>,
    steps: usize,
    /// The check under way gives up when `steps` gets down to this.
    floor: usize,
    /// The atoms whose derivations are being followed.
    path: Vec<Atom>,
    doubts: Doubts,
}

/// Open atoms on which the last check may have failed.
#[derive(Default)]
struct Doubts(Vec<Atom>);

impl Walk<'_> {
    /// True only if that is news.
    fn must_apply(&mut self, id: RuleId, rule: &Rule<'_>, known: &Propagator<'_>) -> bool {
        self.doubts.0.clear();
        let is_open = |atom: Atom| known.truth(atom) == Truth::Open;
        let is_news = match self.within {
            Within::Dst => rule.defeaters.iter().any(|defeater| is_open(defeater.atom())),
            Within::Wzl | Within::Be => rule.single_head().is_some_and(is_open),
        };
        let Some(name) = rule.name.filter(|_| is_news) else { return false };
        self.steps = self.steps.saturating_sub(rule.prerequisites.len() + 1);
        let mut needed = rule.prerequisites.iter().chain(rule.conditions);
        if let Some(lit) = needed.find(|&&lit| known.truth(lit.atom()).of(lit) != Some(true)) {
            self.doubts.add(lit.atom(), known);
            return false;
        }
        if self.is_guessing {
            return !rule.defeaters.iter().any(|defeater| known.truth(defeater.atom()).holds());
        }
        let fan_in: usize = rule
            .defeaters
            .iter()
            .map(|defeater| self.rules_for.get(defeater.atom().index()).len())
            .sum();
        self.floor = self.steps.saturating_sub(4096 + STEPS_PER_RULE * fan_in);
        !rule.defeaters.iter().any(|defeater| self.may_come_first(defeater.atom(), id, name, known))
    }

    /// Whether `atom` might be derived before the rule `waited`, named `name`, is settled.
    fn may_come_first(
        &mut self,
        atom: Atom,
        waited: RuleId,
        name: Name,
        known: &Propagator<'_>,
    ) -> bool {
        if self.program.is_fact[atom.index()] || self.path.len() == MAX_DEPTH {
            return true;
        } else if known.truth(atom) == Truth::False || self.path.contains(&atom) {
            return false;
        }
        self.path.push(atom);
        let mut found = false;
        for at in 0..self.rules_for.get(atom.index()).len() {
            let id = self.rules_for.get(atom.index())[at];
            let rule = self.program.rule(id);
            self.steps =
                self.steps.saturating_sub(1 + rule.prerequisites.len() + rule.defeaters.len());
            let is_dead = || rule.body().any(|lit| known.truth(lit.atom()).of(lit) == Some(false));
            found = self.steps <= self.floor
                || id != waited
                    && !is_dead()
                    && !rule.name.is_some_and(|lower| self.is_below(lower, name, known))
                    && (self.within == Within::Be
                        || rule
                            .prerequisites
                            .iter()
                            .all(|lit| self.may_come_first(lit.atom(), waited, name, known)));
            if found {
                rule.body()
                    .map(|lit| lit.atom())
                    .chain([atom])
                    .for_each(|open| self.doubts.add(open, known));
                break;
            }
        }
        self.path.pop();
        found
    }

    fn is_below(&mut self, lower: Name, higher: Name, known: &Propagator<'_>) -> bool {
        let Self { ranking, steps, doubts, .. } = self;
        let holds = |when| known.truth(when).holds();
        ranking.is_below([lower, higher], steps, holds, |when| doubts.add(when, known))
    }
}

impl Doubts {
    fn add(&mut self, atom: Atom, known: &Propagator<'_>) {
        if known.truth(atom) == Truth::Open && self.0.len() < 8 {
            self.0.push(atom);
        }
    }
}
