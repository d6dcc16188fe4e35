//! What a strategy file can see and say.

use vlp::strategy::Strategy;
use vlp::{Emit, ErrorKind, Limits};

use crate::{answers, engine_with, load, query, read, solve, strategy_file};

const FREE: &str = "ok(R) :- rule(R).";

fn under(file: &str, program: &str) -> Vec<String> {
    solve(&engine_with(file), "mine", program)
}

#[test]
fn the_summary_is_the_first_comment_line() {
    for comment in ["% my way\n% more", "\n%%%%\n%  my way ", "%* my way *%", "/*\n * my way\n */"]
    {
        let file = strategy_file(&format!("{comment}\n{FREE}")).expect("it is sound");
        assert_eq!(file.summary(), "my way", "{comment}");
    }
    assert_eq!(strategy_file(FREE).expect("it is sound").summary(), "");
}

#[test]
fn names_and_literals_are_terms() {
    let program =
        "p(1) :- [law(1990)]. p(2) :- [law(2010)]. -q(1) :- [7]. q(2) :- [x], p(2), not z.";
    assert_eq!(under("ok(R) :- named(R,law(Y)), Y > 2000.", program), ["p(2)"]);
    assert_eq!(under("ok(R) :- named(R,7).", program), ["-q(1)"]);
    assert_eq!(under("ok(R) :- head(R,-q(_)).", program), ["-q(1)"]);
    assert_eq!(under("ok(R) :- head(R,L), complement(L,q(1)).", program), ["-q(1)"]);
    let needed = "ok(R) :- defeater(R,z). ok(S) :- ok(R), prerequisite(R,L), head(S,L).";
    assert_eq!(under(needed, program), ["p(2) q(2)"]);
}

#[test]
fn nothing_collides_with_the_program() {
    let program = "ok(a). rule(b). rdy(c,d). a :- [r1], not b. b :- [r2], not a. (r1 < r2).";
    let dst = read("strategies/files/dst-file.lp");
    assert_eq!(under(&dst, program), ["b ok(a) rdy(c,d) rule(b)"]);
    assert_eq!(under("#const n = 1. ok(R) :- head(R,p(X)), X != n.", "p(n) :- [r]."), ["p(n)"]);
    assert_eq!(
        under("turn(1). rival(a). ok(R) :- rule(R), turn(1), rival(a).", "p :- [r]."),
        ["p"]
    );
}

#[test]
fn the_whole_language_is_available() {
    let program = "a :- [r1]. b :- [r2]. c :- [r3]. (r1 < r2). (r2 < r3).";
    assert_eq!(under("2 { ok(R) : rule(R) } 2.", program), ["a b", "a c", "b c"]);
    assert_eq!(under("ok(R) :- rule(R), #count { S : prec(R,S) } = 1.", program), ["b"]);
    assert_eq!(under("ok(R) :- rule(R), #count { S : prec(R,S), ap(S) } < 2.", program), ["b c"]);
    let one_of = "ok(R) ; -ok_(R) :- rule(R). :- prec(R,S), ok(R), -ok_(S). :- not holds(b).";
    assert_eq!(under(one_of, program), ["a b c", "b c"]);
    assert_eq!(under("ok(R) :- rule(R). { hidden(1..3) }.", program), ["a b c"]);
    assert!(under("ok(R) :- rule(R). :- rule(_).", program).is_empty());
}

#[test]
fn a_knocked_out_rule_counts_as_applied() {
    let file = "ok(R) :- rule(R), ap(S) : prec(R,S). ko(R) :- named(R,r2).";
    assert_eq!(under(file, "a :- [r1]. b :- [r2]. (r1 < r2)."), ["a"]);
}

#[test]
fn holds_covers_facts_that_no_rule_mentions() {
    let file =
        "ok(R) :- rule(R), holds(level(X)), X > 1. ko(R) :- head(R,L), complement(L,M), holds(M).";
    assert_eq!(under(file, "a :- [r]. level(1)."), ["level(1)"]);
    assert_eq!(under(file, "a :- [r]. b :- [s]. -b. level(2)."), ["-b a level(2)"]);
}

#[test]
fn a_file_has_its_say_on_a_program_of_facts() {
    let file = "ok(R) :- rule(R). odd :- not odd, holds(bad).";
    assert_eq!(under(file, "good."), ["good"]);
    assert!(under(file, "bad.").is_empty());
}

#[test]
fn holds_covers_the_complement_of_a_preference() {
    let file = "ok(R) :- rule(R). ko(R) :- head(R,L), complement(L,M), holds(M).";
    assert_eq!(under(file, "(a < b) :- [r]. (b < c). (c < a). x."), ["x"]);
}

#[test]
fn compile_names_the_file_and_line() {
    let engine = engine_with(&read("strategies/files/dst-file.lp"));
    let (base, mut text) = (load(&engine, "a :- [r1].\nb :- [r2].\n(r1 < r2)."), Vec::new());
    engine.compile(&base, &query("mine"), Emit::Clingo, &mut text).expect("it compiles");
    let text = String::from_utf8_lossy(&text);
    assert!(text.contains("rdy_(r1,r2) :- ap(r2).  % mine.lp:5 of [r1]"), "{text}");
    assert!(text.contains("ok(r2).  % mine.lp:8 of [r2]"), "{text}");
}

#[test]
fn only_what_a_file_reads_counts_against_the_limit() {
    let solve = |file: &str| {
        let (mut engine, mut limits) = (engine_with(file), Limits::default());
        limits.ground_size = 20_000;
        engine.set_limits(limits);
        let program = "n(1..400). p(I) :- [r(I)], n(I). (r(I) < r(I+1)) :- n(I). #show.";
        answers(&engine, &load(&engine, program), &query("mine"))
    };
    assert_eq!(solve("ok(R) :- turn(R).").expect("it is linear"), [""]);
    let error = solve(&read("strategies/files/dst-file.lp")).expect_err("it is quadratic");
    assert_eq!(error.kind(), ErrorKind::Limit);
    let error = error.to_string();
    assert!(error.contains("mine.lp:4:") && error.contains("use `turn` and `rival`"), "{error}");
}

#[test]
fn the_time_limit_stops_a_runaway_file() {
    let engine = engine_with("n(0). n(X+1) :- n(X). ok(R) :- rule(R), n(5).");
    let mut query = query("mine");
    query.time_limit = Some(std::time::Duration::from_millis(20));
    assert!(engine.solve(&load(&engine, "a :- [r]."), &query).expect("it stops").interrupted);
}
