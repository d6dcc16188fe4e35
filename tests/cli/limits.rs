//! Runaway programs are refused by the name of a limit, and long ones that are sound work.

use std::process::{Command, Stdio};

use crate::run::{command, finish, solve, vlp};

#[test]
fn every_command_names_the_limit_and_the_rule() {
    let runaways = [
        ("p(a).\np(f(X)) :- p(X).", "nesting depth limit of 50", "--max-depth"),
        ("n(0).\nn(X+1) :- n(X).", "ground size limit of 5000", "--max-ground-size"),
        (
            "c(1..2000).\np(A,B,C,D) :- c(A), c(B), c(C), c(D).",
            "ground size limit",
            "--max-ground-size",
        ),
        ("a.\np(1..2000000000).", "ground size limit", "--max-ground-size"),
        ("p(a).\np(f(X,X)) :- p(X).", " limit of ", "--max-"),
    ];
    for (program, limit, flag) in runaways {
        for name in ["solve", "compile", "ground", "check"] {
            let run = vlp(&[name, "--max-depth", "50", "--max-ground-size", "5000"], program);
            run.assert_refused(3, &["<stdin>:2:1: error", limit, flag]);
            assert_eq!(run.stdout, "");
        }
    }
}

#[test]
fn wide_atoms_and_large_aggregates_count_for_their_size() {
    let wide = format!("a.\np(1..1000{}).", ",a".repeat(40));
    let sums = "{ c(1..100) }.\nq(X) :- X = 1..1000, #sum { Y : c(Y) } > X.";
    for program in [&wide, sums] {
        let run = vlp(&["solve", "--max-ground-size", "5000"], program);
        run.assert_refused(3, &["<stdin>:2:1: error", "ground size limit of 5000"]);
    }
}

#[test]
fn output_that_dwarfs_the_ground_program_is_refused() {
    let strings = format!("s(\"{}\").\nq(S,1..100000) :- s(S).", "x".repeat(100_000));
    let trees = "p(a,0). p(f(X,X),N+1) :- p(X,N), N < 20.\nq(X,1..1000) :- p(X,20).";
    for program in [&strings, trees] {
        for name in ["solve", "compile", "ground"] {
            vlp(&[name], program).assert_refused(3, &["<stdin>:2:1: error: the output"]);
        }
    }
}

#[test]
fn a_lack_of_memory_is_a_limit_like_the_others() {
    let mut capped = Command::new("sh");
    let line = "ulimit -v 500000; exec \"$0\" solve --max-ground-size 2000000000 -";
    capped.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let run = finish(capped.args(["-c", line, env!("CARGO_BIN_EXE_vlp")]), b"p(f(1..1000000000)).");
    run.assert_refused(3, &["beyond the memory"]);
}

#[test]
fn deep_terms_are_refused_in_a_short_message() {
    let nested = |open: &str, close: &str, n| format!("p({}1{}).", open.repeat(n), close.repeat(n));
    let programs = [
        nested("f(", ")", 200_000),
        nested("(", ")", 200_000),
        nested("-", "", 200_000),
        nested("|1;", "|", 200_000),
        nested("", "+1", 200_000),
        nested("f(", "", 200_000),
        // No bracket and no chain is too long by itself.
        nested("(", &format!("{})", "+1".repeat(5000)), 100),
    ];
    for program in programs {
        let run = vlp(&["solve"], program);
        run.assert_refused(3, &["<stdin>:1:", "nesting depth limit of 10000"]);
        assert!(run.stderr.len() < 600, "{}", run.stderr);
    }
}

#[test]
fn a_term_at_the_depth_limit_works() {
    let atom = |depth| format!("p({}a{})", "f(".repeat(depth), ")".repeat(depth));
    assert_eq!(solve(&[], format!("{}.", atom(9999)))[0].0, [atom(9999)]);
    assert_eq!(solve(&["--max-depth", "30000"], format!("{}.", atom(29_999)))[0].0, [atom(29_999)]);
    vlp(&["solve"], format!("{}.", atom(10_000))).assert_refused(3, &["nesting depth"]);
}

#[test]
fn a_long_disjunction_is_not_a_deep_term() {
    for or in [" | ", " v ", " ; "] {
        let head: Vec<String> = (0..20).map(|number| format!("-p({number})")).collect();
        assert_eq!(solve(&["--max-depth", "5"], format!("{}.", head.join(or))).len(), 20);
    }
}

#[test]
fn the_input_size_limit_is_exact_and_can_come_from_the_environment() {
    let program = "a. ".repeat(100);
    assert_eq!(solve(&["--max-input-size", "300"], &program).len(), 1);
    let run = finish(command(&["solve", "-"]).env("VLP_MAX_INPUT_SIZE", "299"), program.as_bytes());
    run.assert_refused(3, &["input size limit of 299 bytes", "--max-input-size"]);
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    for error in ["$", "a b.\n", "a\n", "p(\"\\q\")."] {
        let run = vlp(&["check"], error.repeat(20_000));
        run.assert_refused(2, &["too many errors"]);
        assert!(run.stderr.matches("error: ").count() <= 1001);
    }
}

#[test]
fn a_long_name_is_cut_short_in_a_message() {
    let run = vlp(&["check"], format!("a :- {}.", "b".repeat(100_000)));
    assert!(run.stderr.contains("nothing derives") && run.stderr.len() < 3000, "{}", run.stderr);
}

fn assert_derives_done(program: String) {
    assert_eq!(solve(&[], program + "#show done/0.")[0].0, ["done"]);
}

fn repeat(count: usize, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect()
}

#[test]
fn a_chain_of_200_000_propositional_rules() {
    let chain = repeat(200_000, |n| format!("a{} :- a{n}.\n", n + 1));
    assert_derives_done(chain + "{a0}. :- not a0. done :- a200000.");
}

#[test]
fn a_chain_of_200_000_ground_rules() {
    let chain = repeat(200_000, |n| format!("p({}) :- p({n}).\n", n + 1));
    assert_derives_done(chain + "p(0). done :- p(200000).");
}

#[test]
fn a_chain_of_200_000_rules_with_variables() {
    let chain = repeat(200_000, |n| format!("p{}(X) :- p{n}(X).\n", n + 1));
    assert_derives_done(chain + "p0(a). done :- p200000(a).");
}

#[test]
fn a_chain_of_200_000_rules_for_one_predicate() {
    let chain = repeat(200_000, |n| format!("p({},X) :- p({n},X).\n", n + 1));
    assert_derives_done(chain + "p(0,a). done :- p(200000,a).");
}

#[test]
fn a_recursive_body_of_10_000_literals_and_variables() {
    let body = repeat(10_000, |n| format!(", e(X{n},X{})", n + 1));
    // Counting would never end if `e(2,1)` were not known to be a fact.
    let counter = "c(0). c(N+1) :- c(N), not e(2,1). done :- not c(1).";
    assert_derives_done(format!("e(1,1). e(2,X0) :- X0 = 1{body}, X10000 = 0..1. {counter}"));
}

#[test]
fn a_body_of_10_000_literals() {
    let facts = repeat(10_000, |n| format!("p({n},a). "));
    for argument in ["a", "X"] {
        let body = repeat(10_000, |n| format!(", p({n},{argument})"));
        assert_derives_done(format!("{facts}done :- [r]{body}."));
    }
}

#[test]
fn a_million_facts_on_one_line() {
    assert_derives_done(repeat(1_000_000, |n| format!("p({n}).")) + "done :- p(0), p(999999).");
}
