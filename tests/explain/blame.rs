//! What is blamed is enough to cause the failure, and none of it can be spared.

use vlp::explain::{Explanation, Finding, Kind, Question};

use crate::Case;
use crate::random::{self, Rule};

const ATOMS: [&str; 4] = ["a", "b", "c", "d"];

fn has_answer<'r>(rules: impl IntoIterator<Item = &'r Rule>, strategy: &str) -> bool {
    !Case::new(&random::text(rules)).answer_sets(strategy).is_empty()
}

fn blamed(explanation: &Explanation) -> impl Iterator<Item = &vlp::explain::Node> {
    explanation.blamed().iter().map(|&id| &explanation.nodes()[id])
}

#[test]
fn blamed_rules_fail_with_any_of_the_others_and_none_can_be_spared() {
    let (mut rng, mut cases) = (fastrand::Rng::with_seed(11), 0);
    while cases < 60 {
        let mut rules: Vec<Rule> =
            (0..6).map(|at| Rule::random(&mut rng, Some(format!("r{at}")), &ATOMS)).collect();
        match rng.u8(..4) {
            0 => rules[1].is_choice = true,
            1 => rules[1].head.push("e".to_owned()),
            _ => {}
        }
        rules[0].head.clear();
        let text = random::text(&rules);
        let explanation = Case::new(&text).explain("dst", Question::overview());
        assert_eq!(
            explanation.finding() == Finding::Conflicts,
            has_answer(&rules, "dst"),
            "{text}"
        );
        if explanation.finding() != Finding::RulesConflict {
            continue;
        }
        cases += 1;
        let core: u32 =
            blamed(&explanation).map(|node| 1 << (node.position().unwrap().1 - 1)).sum();
        let works = |set: u32| {
            has_answer((0..6).filter(|at| set >> at & 1 == 1).map(|at| &rules[at]), "none")
        };
        let can_work = |core: u32| (0..64).any(|set| set & core == core && works(set));
        assert!(!can_work(core), "not enough:\n{text}{explanation}");
        let mut members = (0..6).map(|at| 1 << at).filter(|member| core & member != 0);
        assert!(members.all(|member| can_work(core ^ member)), "not minimal:\n{text}{explanation}");
    }
}

#[test]
fn blamed_preferences_fail_alone_and_none_can_be_spared() {
    let (mut rng, mut cases) = (fastrand::Rng::with_seed(13), 0);
    let strategies = ["dst", "wzl", "be", "be-prescriptive", "dst-descriptive", "wta", "override"];
    while cases < 350 {
        let rules: Vec<Rule> =
            (0..5).map(|at| Rule::random(&mut rng, Some(format!("r{at}")), &ATOMS)).collect();
        let preferences: Vec<Rule> = (0..7)
            .map(|_| {
                let head = vec![random::preference(&mut rng, 6)];
                let rule = if rng.u8(..3) == 0 {
                    Rule::random(&mut rng, None, &ATOMS)
                } else {
                    Rule::default()
                };
                Rule { head, ..rule }
            })
            .collect();
        let (text, strategy) =
            (random::text(rules.iter().chain(&preferences)), strategies[cases % strategies.len()]);
        let case = Case::new(&text);
        if !case.answer_sets(strategy).is_empty() || case.answer_sets("none").is_empty() {
            continue;
        }
        cases += 1;
        let explanation = case.explain(strategy, Question::overview());
        let context = format!("under {strategy}:\n{text}{explanation}");
        assert_eq!(explanation.finding(), Finding::OrderNotKept, "{context}");
        let pairs: Vec<&str> = blamed(&explanation).map(|node| node.subject().unwrap()).collect();
        let works_without = |spared: &str| {
            let kept = preferences
                .iter()
                .filter(|rule| pairs.contains(&&*rule.head[0]) && rule.head[0] != spared);
            has_answer(rules.iter().chain(kept), strategy)
        };
        assert!(!works_without(""), "not enough {context}");
        assert!(pairs.iter().all(|pair| works_without(pair)), "not minimal {context}");

        let has_circle = explanation.nodes().iter().any(|node| node.kind() == Kind::Waiting);
        assert!(
            has_circle || strategy == "wta" && explanation.summary().contains("held back"),
            "no reason {context}"
        );
        for other in ["dst", "wzl", "be", "none"] {
            let is_offered = explanation.alternatives().iter().any(|name| name == other);
            assert_eq!(is_offered, !case.answer_sets(other).is_empty(), "{other} {context}");
        }
    }
}
