//! The reasons for a rejection, and their wording.

use vlp_ir::{Atom, AtomName, Program, RuleId, Terms};

use crate::explanation::Role;
use crate::spell::Speller;

pub enum Rejection {
    /// Each step waits for the next, and the last for the first.
    Circle(Vec<Step>),
    /// The strategy keeps a rule from deriving an atom of the candidate.
    HeldBack { rule: RuleId, atom: Atom, superior: Option<RuleId> },
    /// A rule derives an atom that the candidate lacks.
    Surplus { rule: RuleId, atom: Atom },
    /// A constraint on this rule is violated, or the cause is the strategy's own business.
    Refused(Option<RuleId>),
    /// The strategy's own atoms kept changing, so no cause is known.
    Undetermined,
}

/// A member of a circle of waiting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Rule(RuleId),
    Literal { atom: Atom, has_one_rule: bool },
}

/// Clauses of a sentence about a circle. It costs only brevity: the sentence ends in "so on".
const TOLD: usize = 12;

impl Step {
    /// What the next step is to this one.
    pub fn role_of(self, next: Step, program: &Program) -> Role {
        match (self, next) {
            (Step::Rule(id), Step::Literal { atom, .. }) => {
                let rule = program.rule(id);
                if rule.prerequisites.contains(&atom.pos()) {
                    Role::Prerequisite
                } else if rule.defeaters.contains(&atom.pos()) {
                    Role::Defeater
                } else if matches!(program.atoms[atom.index()], AtomName::Preference { .. }) {
                    Role::Preference
                } else {
                    Role::WaitsFor
                }
            }
            (Step::Rule(_), Step::Rule(_)) => Role::WaitsFor,
            (Step::Literal { .. }, Step::Rule(_)) => Role::Rule,
            (Step::Literal { .. }, Step::Literal { .. }) => Role::Prerequisite,
        }
    }
}

impl Rejection {
    /// One sentence, without its full stop.
    pub fn describe(&self, program: &Program, speller: &Speller, terms: &Terms) -> String {
        let name = |id| speller.rule(id, program, terms);
        let literal = |atom| speller.atom(atom, program, terms);
        match *self {
            Self::Circle(ref steps) => describe_circle(steps, program, |step| match step {
                Step::Rule(id) => name(id),
                Step::Literal { atom, .. } => literal(atom),
            }),
            Self::HeldBack { rule, atom, superior } => {
                let cause =
                    superior.map_or(String::new(), |id| format!(", which {} outranks,", name(id)));
                format!("{}{cause} is held back, so nothing derives {}", name(rule), literal(atom))
            }
            Self::Surplus { rule, atom } => {
                format!("{} applies and derives {}, which the set lacks", name(rule), literal(atom))
            }
            Self::Refused(Some(id)) => format!("a constraint on {} is violated", name(id)),
            Self::Refused(None) => "the strategy's own rules do not allow it".to_owned(),
            Self::Undetermined => {
                "the strategy does not allow it, and the search for the cause was cut short"
                    .to_owned()
            }
        }
    }
}

/// A clause for each rule, which the literals after it continue.
fn describe_circle(steps: &[Step], program: &Program, spell: impl Fn(Step) -> String) -> String {
    let mut clauses: Vec<String> = Vec::new();
    for (at, &step) in steps.iter().enumerate().take(2 * TOLD) {
        let next = steps[(at + 1) % steps.len()];
        let (role, target) = (step.role_of(next, program), spell(next));
        let Step::Literal { has_one_rule, .. } = step else {
            let verb = match role {
                Role::Prerequisite => "needs",
                Role::Defeater => "is blocked only by",
                Role::Preference => "waits for the preference",
                _ => "waits for",
            };
            clauses.push(format!("{} {verb} {target}", spell(step)));
            continue;
        };
        if let Some(clause) = clauses.last_mut() {
            *clause += &match role {
                Role::Rule if has_one_rule => format!(", which only {target} derives"),
                Role::Rule => format!(", which {target} derives"),
                _ => format!(", which follows from {target}"),
            };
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
