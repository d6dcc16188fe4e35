//! `--stats` says which rules cost the most. Their order depends on time, so it is not tested here.

use serde_json::Value;

use crate::run::{Run, vlp};

const JSON: [&str; 4] = ["solve", "--stats", "--format", "json"];
const RUNAWAY: &str =
    "n(1..2000).\nfew(X) :- n(X), X < 4.\nmany(Y,Z) :- few(1), n(Y), n(Z), Y != Z.";

/// The entries for the statements on a line.
fn listed(run: &Run, line: u32) -> Vec<Value> {
    let rules = run.json()["stats"]["costliest_rules"].as_array().expect("a list").clone();
    rules.into_iter().filter(|rule| rule["line"] == line).collect()
}

#[test]
fn a_rule_is_listed_with_its_place_and_instances() {
    let program = "n(1). n(2). n(3).\n  p(X,Y) :-\n    n(X), n(Y).\n{ q(X) } :- n(X).";
    let run = vlp(&JSON, program);
    let pairs = &listed(&run, 2)[0];
    assert_eq!((&pairs["file"], &pairs["column"]), (&"<stdin>".into(), &3.into()));
    assert_eq!(pairs["text"], "p(X,Y) :- n(X), n(Y).");
    assert_eq!(pairs["instances"], 9);
    assert!(pairs["seconds"].is_f64() && pairs["matches"].as_u64() >= Some(9));
    assert_eq!(listed(&run, 4)[0]["instances"], 3);
    assert_eq!(run.json()["stats"]["times"][0]["phase"], "parse");

    let row = run.stderr.lines().find(|line| line.ends_with("<stdin>:2:3: p(X,Y) :- n(X), n(Y)."));
    assert_eq!(row.and_then(|row| row.split_whitespace().nth(2)), Some("9"), "{}", run.stderr);
}

#[test]
fn the_rules_that_a_statement_stands_for_count_together() {
    let run = vlp(&JSON, "n(1). n(2). n(3).\np(X; X,X) :- n(X).");
    let entries = listed(&run, 2);
    assert_eq!((entries.len(), &entries[0]["instances"]), (1, &6.into()));
}

#[test]
fn the_rule_that_hits_a_limit_is_listed() {
    let run = vlp(&[&JSON[..], &["--max-ground-size", "50000"]].concat(), RUNAWAY);
    run.assert_refused(3, &["costliest rules", "<stdin>:3:1: many", "ground size limit"]);
    assert_eq!(listed(&run, 2)[0]["instances"], 3);
    assert!(listed(&run, 3)[0]["instances"].as_u64() > Some(10_000));
}

#[test]
fn the_rule_that_runs_at_the_time_limit_is_listed() {
    let endless = "n(1..2000).\n:- n(X), n(Y), n(Z), X*Y = -Z*Z.";
    let options = ["--time-limit", "2", "--max-ground-size", "2000000000"];
    let run = vlp(&[&JSON[..], &options].concat(), endless);
    run.assert_refused(3, &["costliest rules", "<stdin>:2:1: :- n(X)", "time limit"]);
    assert_eq!(listed(&run, 2)[0]["instances"], 0);
}

#[test]
fn without_the_option_there_are_no_statistics() {
    let run = vlp(&["solve", "--format", "json"], "a. b :- a.");
    assert_eq!((run.json().get("stats"), &*run.stderr), (None, ""));
}
