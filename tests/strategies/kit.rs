//! `vlp strategies test`, and with it the shipped files against the built-ins on random programs.

use serde_json::Value;
use vlp::Engine;

use crate::{folder, read, solve, vlp};

/// The report on a strategy file.
fn report(text: &str, count: u32) -> Value {
    let arguments =
        format!("strategies test mine --strategy-dir . --count {count} --seed 5 --format json");
    let (status, output) = vlp(folder(&[("mine.lp", text)]).path(), &arguments);
    assert_eq!(status, Some(0), "{output}");
    serde_json::from_str(&output).expect("it is JSON")
}

fn entry<'a>(report: &'a Value, list: &str, name: &str) -> &'a Value {
    let mut entries = report[list].as_array().into_iter().flatten();
    entries.find(|entry| entry["name"] == name || entry["strategy"] == name).expect("it is listed")
}

fn failing(report: &Value) -> Vec<&str> {
    let properties = report["properties"].as_array().into_iter().flatten();
    properties.filter(|one| one["holds"] != true).filter_map(|one| one["name"].as_str()).collect()
}

/// Each is also told apart from its nearest neighbour, so the programs are no trivial ones.
#[test]
fn the_shipped_files_give_the_answers_of_the_built_ins() {
    for (file, built_in, neighbour, relation) in [
        ("dst-file", "dst", "wzl", "subset"),
        ("wzl-file", "wzl", "dst", "superset"),
        ("inherit-file", "inherit", "wta", "incomparable"),
        ("override", "override", "dst", "superset"),
    ] {
        let report = report(&read(&format!("strategies/files/{file}.lp")), 400);
        let same = entry(&report, "relations", built_in);
        assert_eq!(same["relation"], "same", "{same}");
        assert_eq!(entry(&report, "relations", neighbour)["relation"], relation, "{file}");
    }
}

#[test]
fn turn_is_dst_which_has_every_property() {
    let report = report("ok(R) :- turn(R).", 400);
    assert_eq!(failing(&report), [""; 0]);
    assert_eq!(entry(&report, "relations", "dst")["relation"], "same");
    let descriptive = entry(&report, "relations", "dst-descriptive");
    assert_eq!([&descriptive["static"], &descriptive["relation"]], ["same", "subset"]);
}

#[test]
fn each_property_can_fail() {
    for (file, expected) in [
        ("ok(R) :- rule(R).", &["principle-1"][..]),
        ("ok(R) :- turn(R). :- prec(_,S), bl_pos(S).", &["principle-2-static"]),
        (
            "ok(R) :- turn(R). :- bl_pos(_).",
            &["conservative", "principle-2-static", "principle-2-dynamic"],
        ),
        ("ok(R) :- rule(R), bl(S) : prec(R,S).", &["selects"]),
    ] {
        assert_eq!(failing(&report(file, 200)), expected, "{file}");
    }
}

#[test]
fn a_counterexample_is_small_and_true_and_the_same_each_time() {
    let wta = "ok(R) :- rule(R), bl(S) : prec(R,S).";
    let first = report(wta, 50);
    assert_eq!(first, report(wta, 50));
    let found = &entry(&first, "properties", "selects")["counterexample"];
    let program = found["program"].as_str().expect("it has a program");
    assert!(program.matches('.').count() <= 3, "{program}");
    let literals = found["answer_set"].as_array().into_iter().flatten().filter_map(Value::as_str);
    let set = Vec::from_iter(literals).join(" ");
    assert!(solve(&Engine::new(), "wta", program).contains(&set));
    assert!(!solve(&Engine::new(), "none", program).contains(&set));
}

#[test]
fn an_unknown_or_failing_strategy_is_an_error() {
    let folder = folder(&[("mine.lp", "ok(R) :- rule(R). ko(N) :- named(_,N).")]);
    for (name, words) in [("nobody", "no strategy named `nobody`"), ("mine", "on the program `")] {
        let (status, error) =
            vlp(folder.path(), &format!("strategies test {name} --strategy-dir ."));
        assert!(status == Some(2) && error.contains(words), "{error}");
    }
}
