//! Replays each explanation against the program that it is about.

use std::collections::BTreeSet;

use vlp::AnswerSet;
use vlp::explain::{Explanation, Finding, Kind, Node, Question, Role};

use crate::Case;
use crate::random::{self, Rule};

const LITERALS: [&str; 9] = ["a", "-a", "b", "c", "p(1)", "-p(2)", "q(1)", "q(2)", "(r0 < r3)"];
const STRATEGIES: [&str; 7] = ["dst", "wzl", "be", "dst-descriptive", "wta", "override", "none"];

struct Replay<'a> {
    rules: &'a [Rule],
    set: &'a AnswerSet,
    nodes: &'a [Node],
}

#[test]
fn every_derivation_and_every_obstacle_is_one_of_the_program() {
    let (mut rng, mut kinds) = (fastrand::Rng::with_seed(7), BTreeSet::new());
    for round in 0..700 {
        let (rules, strategy) = (random::varied(&mut rng), STRATEGIES[round % STRATEGIES.len()]);
        let text = random::text(&rules);
        let case = Case::new(&text);
        for (number, set) in (1..).zip(case.answer_sets(strategy)).take(3) {
            for question in LITERALS.map(Question::why).into_iter().chain([Question::overview()]) {
                let explanation = case.explain(strategy, question.answer_set(number));
                if let Err(fault) = replay(&rules, &set, &explanation) {
                    panic!("{fault}\nunder {strategy} in {set} of\n{text}\n{explanation}");
                }
                kinds.extend(explanation.nodes().iter().map(|node| node.kind().as_str()));
            }
        }
    }
    assert_eq!(kinds.len(), 11, "every kind that an answer set can have comes up: {kinds:?}");
}

fn replay(rules: &[Rule], set: &AnswerSet, explanation: &Explanation) -> Result<(), String> {
    let replay = Replay { rules, set, nodes: explanation.nodes() };
    if let Some(node) = replay.nodes.iter().find(|node| !replay.is_valid(node)) {
        return Err(format!("this is wrong: {}", node.text()));
    }
    let root = explanation.roots().first().map(|&root| replay.nodes[root].kind());
    if (explanation.finding() == Finding::DoesNotHold) != (root == Some(Kind::Absent)) {
        return Err("the finding is not that of the root".to_owned());
    }
    // Whatever is claimed to hold must follow in finitely many steps.
    let holds = |node: &Node| {
        matches!(node.kind(), Kind::Fact | Kind::Derived | Kind::Preference | Kind::Applied)
    };
    let mut is_grounded: Vec<bool> = replay.nodes.iter().map(|node| !holds(node)).collect();
    for _ in replay.nodes {
        for (id, node) in replay.nodes.iter().enumerate() {
            let mut needs = node
                .links()
                .iter()
                .filter(|link| matches!(link.role, Role::Rule | Role::Prerequisite));
            is_grounded[id] |= needs.all(|link| is_grounded[link.target]);
        }
    }
    if is_grounded.contains(&false) { Err("a derivation is circular".to_owned()) } else { Ok(()) }
}

/// The two names of `(s < t)`.
fn sides(preference: &str) -> Option<(&str, &str)> {
    preference.strip_prefix('(')?.strip_suffix(')')?.split_once(" < ")
}

impl Replay<'_> {
    fn linked(&self, node: &Node, role: Role) -> Vec<&Node> {
        node.links()
            .iter()
            .filter(|link| link.role == role)
            .map(|link| &self.nodes[link.target])
            .collect()
    }

    fn instance(&self, node: &Node) -> Rule {
        let rule = &self.rules[node.position().unwrap().1 as usize - 1];
        rule.with_value(node.bindings().first().map_or("X", |(_, value)| value))
    }

    /// An answer set does not show preferences.
    fn agrees(&self, atom: &str, holds: bool) -> bool {
        atom.contains(['<', '_']) || self.set.contains(atom) == holds
    }

    fn is_valid(&self, node: &Node) -> bool {
        let subject = node.subject().unwrap_or_default();
        match node.kind() {
            Kind::Fact => {
                self.instance(node).text() == format!("{subject}.") && self.agrees(subject, true)
            }
            Kind::Derived | Kind::Preference => {
                self.agrees(subject, true) && self.has_reason(node, subject)
            }
            Kind::Absent => {
                let lines: Vec<u32> = self
                    .linked(node, Role::Rule)
                    .iter()
                    .map(|rule| rule.position().unwrap().1)
                    .collect();
                let could = |rule: &Rule| {
                    ["1", "2"].iter().any(|value| {
                        rule.with_value(value)
                            .head
                            .iter()
                            .any(|head| head == subject || head.replace(['1', '2'], "_") == subject)
                    })
                };
                self.agrees(subject, false)
                    && (1..)
                        .zip(self.rules)
                        .all(|(line, rule)| could(rule) == lines.contains(&line))
                    && self.linked(node, Role::Rule).iter().all(|rule| rule.kind() != Kind::Applied)
            }
            Kind::Note | Kind::Blamed => true,
            _ => self.is_true_of_its_rule(node),
        }
    }

    fn has_reason(&self, node: &Node, subject: &str) -> bool {
        let steps: Vec<_> = self
            .linked(node, Role::Prerequisite)
            .iter()
            .filter(|step| step.kind() == Kind::Preference)
            .filter_map(|step| sides(step.subject()?))
            .collect();
        match (&self.linked(node, Role::Rule)[..], &steps[..]) {
            ([rule], []) => {
                rule.kind() == Kind::Applied
                    && self.instance(rule).head.iter().any(|head| head == subject)
            }
            ([], []) => {
                node.position().is_some() && self.instance(node).text() == format!("{subject}.")
            }
            ([], [(lower, higher)]) => subject == format!("-({higher} < {lower})"),
            ([], [(lower, _), .., (_, higher)]) => {
                sides(subject) == Some((lower, higher))
                    && steps.windows(2).all(|pair| pair[0].1 == pair[1].0)
            }
            _ => false,
        }
    }

    fn is_true_of_its_rule(&self, node: &Node) -> bool {
        let rule = self.instance(node);
        let atoms = |role, are_absent: bool| -> BTreeSet<String> {
            let linked = self
                .linked(node, role)
                .into_iter()
                .filter(|atom| (atom.kind() == Kind::Absent) == are_absent);
            linked.map(|atom| atom.subject().unwrap().to_owned()).collect()
        };
        let is_applicable = rule.prerequisites.iter().all(|atom| self.agrees(atom, true));
        let applies = is_applicable && rule.defeaters.iter().all(|atom| self.agrees(atom, false));
        let is_outranked = self.linked(node, Role::Preference).iter().all(|preference| {
            preference.kind() == Kind::Preference
                && sides(preference.subject().unwrap()).unwrap().0 == node.subject().unwrap()
        });
        node.subject() == rule.name.as_deref()
            && is_outranked
            && match node.kind() {
                Kind::Applied => {
                    atoms(Role::Prerequisite, false) == rule.prerequisites.into_iter().collect()
                        && atoms(Role::Defeater, true) == rule.defeaters.into_iter().collect()
                }
                Kind::Defeated => {
                    is_applicable
                        && rule
                            .defeaters
                            .iter()
                            .any(|atom| atoms(Role::Defeater, false).contains(atom))
                }
                Kind::Inapplicable => rule
                    .prerequisites
                    .iter()
                    .any(|atom| atoms(Role::Prerequisite, true).contains(&atom.replace('X', "_"))),
                Kind::NotChosen => applies && (rule.is_choice || rule.head.len() > 1),
                Kind::Withheld => applies && rule.name.is_some(),
                _ => false,
            }
    }
}
