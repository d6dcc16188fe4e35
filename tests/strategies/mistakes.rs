//! Each mistake in a strategy file is reported at its place.

use vlp::{ErrorKind, Limits, Source, StrategyFile};

use crate::{answers, engine_with, folder, load, query, solve, strategy_file, vlp};

#[test]
fn mistakes_that_need_no_program() {
    for (mistake, column, words) in [
        ("ap(R) :- rule(R).", 1, "`ap` is reserved"),
        ("{ x; holds(a) }.", 6, "`holds` is reserved"),
        ("rule(a).", 1, "`rule` is reserved"),
        ("x :- [r], rule(_).", 1, "have no names"),
        ("x :- name(r).", 1, "have no names"),
        ("(a < b).", 1, "cannot use preferences"),
        ("a < b.", 1, "cannot use preferences"),
        ("x :- rule(R), rule(S), (R < S).", 24, "cannot use preferences"),
        ("#prefer a over b.", 1, "cannot use `#prefer`"),
        ("#include \"other.lp\".", 1, "cannot use `#include`"),
        ("#show ok/1.", 1, "cannot use `#show`"),
        ("#minimize { 1,R : ap(R) }.", 1, "cannot use optimisation"),
        ("x :- bl_negg(_).", 6, "did you mean `bl_neg/1`?"),
        ("x :- emergency.", 6, "write `holds(L)`"),
        ("x :- prec(_).", 6, "`prec` takes two arguments, not 1"),
        ("ko(R,S) :- prec(R,S).", 1, "`ko` takes one argument, not 2"),
        ("x :- -ap(_).", 6, "no strong negation"),
        ("ko(R) :- not ap(R).", 1, "`R` is unsafe"),
        ("x :- ap(S) : not bl(S).", 1, "`S` is unsafe"),
        ("x :- , y.", 6, "expected"),
    ] {
        let error = strategy_file(&format!("ok(R) :- rule(R).\n{mistake}")).expect_err(mistake);
        assert_eq!((error.kind(), error.diagnostics().len()), (ErrorKind::Invalid, 1), "{error}");
        let text = error.to_string();
        assert!(text.starts_with(&format!("folder/mine.lp:2:{column}: error")), "{text}");
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn a_file_must_derive_ok() {
    for text in ["", "% nothing", "ko(R) :- ok(R)."] {
        let error = strategy_file(text).expect_err(text).to_string();
        assert!(
            error.starts_with("folder/mine.lp:1:1: error: this strategy never derives `ok`"),
            "{error}"
        );
    }
}

#[test]
fn a_file_falls_under_the_input_limit() {
    let mut limits = Limits::default();
    limits.input_bytes = 10;
    let file = StrategyFile::new("mine", Source::new("mine.lp", "ok(R) :- rule(R)."), limits);
    assert_eq!(file.expect_err("it is too long").kind(), ErrorKind::Limit);
}

#[test]
fn mistakes_that_grounding_finds_fail_one_request() {
    for (mistake, words) in [
        ("ok(N) :- named(_,N).", "`r` is not a rule"),
        ("n(0). n(X+1) :- n(X). ok(R) :- rule(R).", "ground size limit"),
        ("n(0). n(f(X)) :- n(X). ok(R) :- rule(R).", "nesting depth limit"),
    ] {
        let (mut engine, mut limits) =
            (engine_with(&format!("% mine\n{mistake}")), Limits::default());
        (limits.ground_size, limits.depth) = (1000, 50);
        engine.set_limits(limits);
        let error =
            answers(&engine, &load(&engine, "a :- [r]."), &query("mine")).expect_err(mistake);
        let text = error.to_string();
        assert!(text.starts_with("folder/mine.lp:2:"), "{text}");
        assert!(["`mine`", words].iter().all(|part| text.contains(part)), "{text}");
        assert_eq!(solve(&engine, "dst", "a :- [r]."), ["a"]);
    }
}

#[test]
fn an_undefined_operation_is_a_warning_of_each_command() {
    let mine = "ok(R) :- rule(R).\nko(R) :- named(R,N), N + 1 > 5.";
    let folder = folder(&[("own/mine.lp", mine), ("p.lp", "a :- [r], not unknown.")]);
    for command in ["solve", "compile", "explain", "compare"] {
        let (status, text) =
            vlp(folder.path(), &format!("{command} --strategy mine --strategy-dir own p.lp"));
        assert_eq!(status, Some(0), "{text}");
        for warning in ["mine.lp:2:1: warning: ", "p.lp:1:"] {
            let lines = text.lines().filter(|line| line.contains("warning:"));
            assert_eq!(lines.filter(|line| line.contains(warning)).count(), 1, "{text}");
        }
    }
}
