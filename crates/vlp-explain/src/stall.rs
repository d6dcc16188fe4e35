//! Why a strategy does not accept a candidate answer set.
//!
//! This reads only the translation, so it works for any strategy. With the candidate's atoms
//! fixed, the least fixpoint has what the translation can derive, and the greatest what it could
//! if circular reasons counted. An atom in the second but not the first is waiting for another.

use vlp_engine::internal::Translated;
use vlp_ir::graph::Groups;
use vlp_ir::{Atom, AtomName, FlatKind, Lit, Program, RuleId, Subject, Tagged, Terms};

use crate::answer::{Reading, tag};
use crate::spell::Speller;
use crate::{Role, cycle};

pub enum Stall {
    /// Each step waits for the next, and the last for the first.
    Circle(Vec<Step>),
    /// The strategy keeps a rule from deriving an atom of the candidate.
    HeldBack { rule: RuleId, atom: Atom, superior: Option<RuleId> },
    /// A rule derives an atom that the candidate lacks.
    Surplus { rule: RuleId, atom: Atom },
    /// A constraint on this rule is violated, or the cause is the strategy's own business.
    Refused(Option<RuleId>),
    /// The strategy's own atoms did not settle in [`ROUNDS`], so no cause is known.
    Undetermined,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Rule(RuleId),
    Literal { atom: Atom, has_one_rule: bool },
}

/// A rule for one atom, whose negative literals have been evaluated.
struct Clause {
    head: Atom,
    /// How much the weights of the true body atoms must add up to.
    bound: i64,
    body: Vec<(Atom, i64)>,
    origin: Option<RuleId>,
}

struct Analysis<'a> {
    program: &'a Program,
    tagged: &'a Tagged,
    candidate: &'a [bool],
    clauses: Vec<Clause>,
    viable: Vec<bool>,
    derived: Vec<bool>,
}

/// Rounds in which `not` on the strategy's own atoms is evaluated anew. If they still change
/// after that, no cause is named, and the output says that the search for one stopped.
const ROUNDS: usize = 64;
/// Clauses of a sentence about a circle. It costs only brevity: the sentence ends in "so on".
const TOLD: usize = 12;

/// The translation must have notes. `candidate` has the truth of the linked program's atoms.
pub fn stall(
    Translated { program, tagged }: &Translated,
    candidate: &[bool],
    terms: &Terms,
) -> Stall {
    // Translating can add facts to the program.
    let candidate = &[candidate, &program.is_fact[candidate.len()..]].concat()[..];
    let viable = vec![false; tagged.atoms];
    let mut analysis =
        Analysis { program, tagged, candidate, clauses: Vec::new(), viable, derived: Vec::new() };
    let bodies =
        tagged.rules.iter().filter(|rule| !rule.head.is_empty()).flat_map(|rule| rule.body);
    let negates_own =
        bodies.into_iter().any(|lit| lit.is_negative() && lit.atom().index() >= candidate.len());
    for round in 1.. {
        analysis.clauses = analysis.clauses();
        let viable = analysis.greatest();
        let is_fixpoint = !negates_own || viable == analysis.viable;
        analysis.viable = viable;
        if is_fixpoint {
            break;
        } else if round == ROUNDS {
            return Stall::Undetermined;
        }
    }
    analysis.derived = analysis.least();
    let found = analysis.surplus().or_else(|| analysis.held_back(&analysis.viable, terms));
    // An atom that is held back can still look viable, through a positive loop.
    let found = found
        .or_else(|| analysis.circle())
        .or_else(|| analysis.held_back(&analysis.derived, terms));
    found.unwrap_or_else(|| {
        Stall::Refused(analysis.violated().find_map(|(id, _)| analysis.origin(id)))
    })
}

/// What the second step is to the first.
pub fn relation(step: Step, next: Step, program: &Program) -> Role {
    match (step, next) {
        (Step::Rule(id), Step::Literal { atom, .. }) => {
            let (rule, is_preference) = (
                program.rule(id),
                matches!(program.atoms[atom.index()], AtomName::Preference { .. }),
            );
            match [rule.prerequisites, rule.defeaters].map(|list| list.contains(&atom.pos())) {
                [true, _] => Role::Prerequisite,
                [_, true] => Role::Defeater,
                _ if is_preference => Role::Preference,
                _ => Role::WaitsFor,
            }
        }
        (Step::Rule(_), Step::Rule(_)) => Role::WaitsFor,
        (_, Step::Rule(_)) => Role::Rule,
        _ => Role::Prerequisite,
    }
}

impl Stall {
    /// One sentence, without its full stop.
    pub fn describe(&self, program: &Program, speller: &Speller, terms: &Terms) -> String {
        let (rule, atom) =
            (|id| speller.rule(id, program, terms), |atom| speller.atom(atom, program, terms));
        let steps = match *self {
            Stall::Circle(ref steps) => steps,
            Stall::HeldBack { rule: id, atom: head, superior } => {
                let cause =
                    superior.map_or(String::new(), |id| format!(", which {} outranks,", rule(id)));
                return format!(
                    "{}{cause} is held back, so nothing derives {}",
                    rule(id),
                    atom(head)
                );
            }
            Stall::Surplus { rule: id, atom: head } => {
                return format!(
                    "{} applies and derives {}, which the set lacks",
                    rule(id),
                    atom(head)
                );
            }
            Stall::Refused(Some(id)) => return format!("a constraint on {} is violated", rule(id)),
            Stall::Refused(None) => return "the strategy's own rules do not allow it".to_owned(),
            Stall::Undetermined => {
                return "the strategy does not allow it, and the search for the cause was cut short".to_owned();
            }
        };
        let mut clauses: Vec<String> = Vec::new();
        for (&step, &next) in steps.iter().zip(steps.iter().cycle().skip(1)).take(2 * TOLD) {
            let target = match next {
                Step::Rule(id) => rule(id),
                Step::Literal { atom: literal, .. } => atom(literal),
            };
            match (step, relation(step, next, program), clauses.last_mut()) {
                (Step::Rule(id), role, _) => clauses.push(match role {
                    Role::Prerequisite => format!("{} needs {target}", rule(id)),
                    Role::Defeater => format!("{} is blocked only by {target}", rule(id)),
                    Role::Preference => format!("{} waits for the preference {target}", rule(id)),
                    _ => format!("{} waits for {target}", rule(id)),
                }),
                (Step::Literal { has_one_rule, .. }, Role::Rule, Some(clause)) => {
                    *clause += &format!(
                        ", which {}{target} derives",
                        if has_one_rule { "only " } else { "" }
                    );
                }
                (_, _, Some(clause)) => *clause += &format!(", which follows from {target}"),
                (_, _, None) => {}
            }
        }
        if steps.len() > 2 * TOLD {
            clauses.push(format!("so on, in a circle of {} steps", steps.len()));
        }
        if let [_, .., last] = &mut clauses[..] {
            last.insert_str(0, "and ");
        }
        clauses.join(", ")
    }
}

impl Analysis<'_> {
    fn origin(&self, flat: usize) -> Option<RuleId> {
        match self.tagged.notes.get(flat)?.subject? {
            Subject::Rule(id) | Subject::Rules(id, _) => Some(id),
            _ => None,
        }
    }

    fn may_hold(&self, atom: Atom) -> bool {
        self.candidate.get(atom.index()) != Some(&false)
    }

    fn is_absent(&self, atom: Atom) -> bool {
        !self.candidate.get(atom.index()).unwrap_or(&self.viable[atom.index()])
    }

    fn is_stuck(&self, atom: Atom) -> bool {
        self.viable[atom.index()] && !self.derived[atom.index()]
    }

    fn clauses(&self) -> Vec<Clause> {
        let mut clauses = Vec::new();
        let mut add =
            |head: Atom, bound: i64, body: &mut dyn Iterator<Item = (Lit, i64)>, origin| {
                let mut clause = Clause { head, bound, body: Vec::new(), origin };
                for (lit, weight) in body {
                    match lit.is_negative() {
                        true => clause.bound -= weight * i64::from(self.is_absent(lit.atom())),
                        false => clause
                            .body
                            .extend(self.may_hold(lit.atom()).then_some((lit.atom(), weight))),
                    }
                }
                if clause.body.iter().map(|(_, weight)| weight).sum::<i64>() >= clause.bound {
                    clauses.push(clause);
                }
            };
        for (id, rule) in self.tagged.rules.iter().enumerate() {
            for head in rule.head.iter().map(|lit| lit.atom()).filter(|&head| self.may_hold(head)) {
                add(
                    head,
                    rule.body.len() as i64,
                    &mut rule.body.iter().map(|&lit| (lit, 1)),
                    self.origin(id),
                );
            }
        }
        for rule in self.tagged.rules.weighted.iter().filter(|rule| self.may_hold(rule.head)) {
            add(
                rule.head,
                rule.bound.into(),
                &mut rule.body.iter().map(|&(lit, weight)| (lit, weight.into())),
                None,
            );
        }
        clauses
    }

    /// By atom, the clauses that have it in their body, with its weight there.
    fn uses(&self) -> Groups<(usize, i64)> {
        let uses = self.clauses.iter().enumerate().flat_map(|(id, clause)| {
            clause.body.iter().map(move |&(atom, weight)| (atom.index(), (id, weight)))
        });
        Groups::new(self.tagged.atoms, uses)
    }

    fn least(&self) -> Vec<bool> {
        let (uses, mut derived) = (self.uses(), vec![false; self.tagged.atoms]);
        let mut lacking: Vec<i64> = self.clauses.iter().map(|clause| clause.bound).collect();
        let mut ready: Vec<usize> = (0..lacking.len()).filter(|&id| lacking[id] <= 0).collect();
        while let Some(head) = ready.pop().map(|id| self.clauses[id].head.index()) {
            if !std::mem::replace(&mut derived[head], true) {
                for &(id, weight) in uses.get(head) {
                    lacking[id] -= weight;
                    ready.extend((lacking[id] <= 0).then_some(id));
                }
            }
        }
        derived
    }

    fn greatest(&self) -> Vec<bool> {
        let (uses, mut support) = (self.uses(), vec![0_u32; self.tagged.atoms]);
        self.clauses.iter().for_each(|clause| support[clause.head.index()] += 1);
        let spare = |clause: &Clause| {
            clause.body.iter().map(|(_, weight)| weight).sum::<i64>() - clause.bound
        };
        let mut spare: Vec<i64> = self.clauses.iter().map(spare).collect();
        let mut lost: Vec<usize> = (0..support.len()).filter(|&atom| support[atom] == 0).collect();
        while let Some(atom) = lost.pop() {
            for &(id, weight) in uses.get(atom) {
                let (was_viable, head) = (spare[id] >= 0, self.clauses[id].head.index());
                spare[id] -= weight;
                if was_viable && spare[id] < 0 {
                    support[head] -= 1;
                    lost.extend((support[head] == 0).then_some(head));
                }
            }
        }
        support.into_iter().map(|clauses| clauses > 0).collect()
    }

    fn is_met(&self, lit: Lit) -> bool {
        if lit.is_negative() {
            self.is_absent(lit.atom())
        } else {
            self.derived[lit.atom().index()]
        }
    }

    fn surplus(&self) -> Option<Stall> {
        self.tagged.rules.iter().enumerate().find_map(|(id, rule)| {
            let atom = rule.head.first()?.atom();
            let is_broken = rule.kind == FlatKind::Disjunction
                && !rule.head.iter().any(|lit| self.may_hold(lit.atom()))
                && rule.body.iter().all(|&lit| self.is_met(lit));
            Some(Stall::Surplus { rule: self.origin(id).filter(|_| is_broken)?, atom })
        })
    }

    fn held_back(&self, viable: &[bool], terms: &Terms) -> Option<Stall> {
        let reading = Reading { program: self.program, model: self.candidate };
        let is_viable = |lit: &Lit| viable[lit.atom().index()];
        let mut named = self.program.rules().filter(|(_, rule)| rule.name.is_some());
        let (rule, atom) = named.find_map(|(id, rule)| {
            let lost = rule.head.iter().find(|&lit| reading.holds(*lit) && !is_viable(lit))?;
            (reading.applies(&rule) && rule.prerequisites.iter().all(is_viable))
                .then_some((id, lost.atom()))
        })?;
        let fires = |id| {
            let rule = self.program.rule(id);
            reading.applies(&rule) && rule.head.iter().any(is_viable)
        };
        Some(Stall::HeldBack {
            rule,
            atom,
            superior: reading.superior(rule, fires, |_, _| true, terms),
        })
    }

    /// The constraints that what is derived violates.
    fn violated(&self) -> impl Iterator<Item = (usize, &[Lit])> {
        let is_met = |&lit: &Lit| match self.candidate.get(lit.atom().index()) {
            Some(&holds) => holds != lit.is_negative(),
            None => self.derived[lit.atom().index()] != lit.is_negative(),
        };
        let constraints = self
            .tagged
            .rules
            .iter()
            .enumerate()
            .filter(|(_, rule)| rule.kind == FlatKind::Disjunction);
        constraints
            .filter(move |(_, rule)| rule.head.is_empty() && rule.body.iter().all(is_met))
            .map(|(id, rule)| (id, rule.body))
    }

    fn circle(&self) -> Option<Stall> {
        let is_viable = |clause: &&Clause| {
            let weights = clause
                .body
                .iter()
                .filter(|(atom, _)| self.viable[atom.index()])
                .map(|(_, weight)| weight);
            self.is_stuck(clause.head) && weights.sum::<i64>() >= clause.bound
        };
        let clauses = self.clauses.iter().filter(is_viable);
        let ways =
            Groups::new(self.tagged.atoms, clauses.map(|clause| (clause.head.index(), clause)));
        let waits = |atom: usize| {
            ways.get(atom).iter().flat_map(|clause| {
                let stuck = clause.body.iter().filter(|(atom, _)| self.is_stuck(*atom));
                stuck.map(|(atom, _)| (atom.index(), clause.origin))
            })
        };
        // Only the waiting that keeps a wanted atom from being derived is to the point.
        let wanted = (0..self.candidate.len() as u32)
            .map(Atom)
            .chain(self.violated().flat_map(|(_, body)| body).map(|lit| lit.atom()));
        let mut pending: Vec<usize> =
            wanted.filter(|&atom| self.is_stuck(atom)).map(Atom::index).collect();
        let mut matters = vec![false; self.tagged.atoms];
        while let Some(atom) = pending.pop() {
            if !std::mem::replace(&mut matters[atom], true) {
                pending.extend(waits(atom).map(|(next, _)| next));
            }
        }
        let mut edges = Groups::default();
        (0..matters.len()).for_each(|atom| edges.push(waits(atom).filter(|_| matters[atom])));

        let label = |atom: usize| {
            self.tagged.labels.get(atom.checked_sub(self.tagged.atoms - self.tagged.labels.len())?)
        };
        let ok = tag("ok");
        let found = cycle::find(&edges, |atom| label(atom).is_some_and(|label| label.word == ok));
        let mut steps = Vec::new();
        for (atom, origin) in found.or_else(|| cycle::find(&edges, |atom| label(atom).is_some()))? {
            let literal = match label(atom).map(|label| (label.subject, usize::from(label.word))) {
                None => Atom(atom as u32),
                Some((Subject::Atom(mirrored), word)) if self.tagged.words[word] == "mirror" => {
                    mirrored
                }
                Some((Subject::Rule(id), word)) if word < Tagged::TAGS.len() => {
                    steps.push(Step::Rule(id));
                    continue;
                }
                Some(_) => continue,
            };
            if self.program.atoms[literal.index()] != AtomName::Auxiliary {
                let has_one_rule = ways.get(atom).iter().all(|clause| clause.origin == origin);
                steps.push(Step::Literal { atom: literal, has_one_rule });
                steps.extend(
                    origin
                        .filter(|&id| self.program.rule(id).origin.source().is_some())
                        .map(Step::Rule),
                );
            }
        }
        steps.dedup();
        if steps.len() > 1 && steps.first() == steps.last() {
            steps.pop();
        }
        // It reads best from the highest rule, the one that the circle's last rule waits for.
        let is_rule = |at: usize| matches!(steps[at % steps.len()], Step::Rule(_));
        let top = (1..=steps.len()).find(|&at| is_rule(at - 1) && is_rule(at) && !is_rule(at + 1));
        let start = top.or_else(|| (0..steps.len()).find(|&at| is_rule(at)))? % steps.len();
        steps.rotate_left(start);
        Some(Stall::Circle(steps))
    }
}
