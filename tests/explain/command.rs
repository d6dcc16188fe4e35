//! The two commands, run as a user would.

use std::io::Write;
use std::process::{Command, Stdio};

/// The exit status and standard output.
fn vlp(args: &[&str], program: &str) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vlp"));
    command.args(args).arg("-").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    // Bad usage ends the process before it reads.
    _ = child.stdin.take().unwrap().write_all(program.as_bytes());
    let output = child.wait_with_output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

fn json(args: &[&str], program: &str) -> serde_json::Value {
    let (status, text) = vlp(&[args, &["--format", "json"]].concat(), program);
    assert_eq!(status, 0, "{text}");
    serde_json::from_str(&text).unwrap()
}

#[test]
fn explain_has_answered_even_if_there_is_no_answer_set() {
    for (program, finding) in [
        ("a.", "conflicts"),
        ("a. -a.", "rules_conflict"),
        ("a :- [r]. (r < r).", "cyclic_order"),
        ("a :- [r]. b :- [s], a. (r < s).", "order_not_kept"),
    ] {
        assert_eq!(json(&["explain"], program)["finding"], finding);
    }
}

#[test]
fn bad_input_and_bad_questions_exit_with_2() {
    assert_eq!(vlp(&["explain"], "a :- .. b").0, 2);
    assert_eq!(vlp(&["explain", "--why", "p(X)"], "a.").0, 2);
    assert_eq!(vlp(&["explain", "--why", "a", "--why-not", "a"], "a.").0, 2);
    assert_eq!(vlp(&["explain", "--answer-set", "2"], "a.").0, 2);
    assert_eq!(vlp(&["compare", "-s", "dts"], "a.").0, 2);
}

#[test]
fn answer_sets_have_the_numbers_that_solve_gives_them() {
    let (program, facts) = ("{ p(X) } :- d(X). -q :- p(1). #defined d/1.", ["--facts", "d(1..3)."]);
    let solution = json(&[&["solve"], &facts[..]].concat(), program);
    for (number, set) in (1..).zip(solution["answer_sets"].as_array().unwrap()) {
        for literal in ["-q", "p(2)", "p(3)"] {
            let number = format!("{number}");
            let explanation = json(
                &[&["explain", "--why", literal, "-a", &number], &facts[..]].concat(),
                program,
            );
            assert_eq!(
                explanation["finding"] == "holds",
                set["literals"].as_array().unwrap().contains(&literal.into())
            );
        }
    }
}

#[test]
fn compare_and_dot_print_what_they_promise() {
    let program = "a :- [r], not b. b :- [s], not a. (s < r).";
    let table = json(&["compare", "-s", "dst,none"], program);
    assert_eq!(table["answer_sets"][0]["accepted_by"], serde_json::json!(["dst", "none"]));
    assert!(
        table["answer_sets"][1]["rejected_by"]["dst"].as_str().unwrap().contains("s waits for r")
    );
    let (status, graph) = vlp(&["explain", "--why", "a", "--format", "dot"], program);
    assert!(status == 0 && graph.starts_with("digraph"), "{graph}");
}

#[test]
fn the_manual_quotes_what_is_printed() {
    let blocks: Vec<&str> =
        include_str!("../../docs/explain.md").split("```console\n$ vlp ").skip(1).collect();
    assert_eq!(blocks.len(), 3);
    for block in blocks {
        let (args, quoted) = block.split("```").next().unwrap().split_once('\n').unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_vlp"));
        command.args(args.split(' ')).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."));
        assert_eq!(String::from_utf8(command.output().unwrap().stdout).unwrap(), quoted);
    }
}
