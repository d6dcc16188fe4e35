//! The paper's programs, and those on which a natural shortcut goes wrong, under each strategy.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::run::solve;

#[test]
fn paper() {
    check(include_str!("conformance/paper.jsonl"));
}

#[test]
fn traps() {
    check(include_str!("conformance/traps.jsonl"));
}

fn check(suite: &str) {
    for line in suite.lines() {
        let case: Value = serde_json::from_str(line).expect("a case is a line of JSON");
        let program = case["program"].as_str().expect("a program");
        let expected: BTreeMap<String, Vec<Vec<String>>> =
            serde_json::from_value(case["expect"].clone()).expect("answer sets by strategy");
        for (strategy, mut sets) in expected {
            sets.iter_mut().for_each(|set| set.sort());
            sets.sort();
            let found = solve(&["--strategy", &strategy], program);
            let found: Vec<_> = found.into_iter().map(|(literals, _)| literals).collect();
            assert_eq!(found, sets, "{} under {strategy}", case["id"]);
        }
    }
}
