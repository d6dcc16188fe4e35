//! The strategy `override`, as built in and as a user's copy, which takes no shortcuts.

use std::fmt::Write;

use fastrand::Rng;
use vlp::{Engine, Limits};

use crate::{answers, engine_with, load, query, read};

fn engine() -> Engine {
    engine_with(&read("strategies/files/override.lp"))
}

#[test]
fn examples() {
    let engine = engine();
    let cases: [(&str, &[&str]); 13] = [
        ("p :- [r1], not q1. neg p :- [r2], not q2. (r1 < r2).", &["-p"]),
        ("p :- [r1]. neg p :- [r2], not q. q. (r1 < r2).", &["p q"]),
        ("p :- [r1], not neg p. neg p :- [r2], not p. (r1 < r2).", &["-p"]),
        ("p :- [r1]. neg p :- [r2]. p :- [r3]. (r1 < r2). (r2 < r3).", &["p"]),
        ("p :- [r1]. neg p :- [r3]. (r1 < gap). (gap < r3).", &["-p"]),
        ("p :- [r1]. neg p :- [r2].", &[]),
        ("p :- [r]. neg p :- [r].", &[]),
        (
            "n(1;2). p(X) :- [a], n(X). neg p(X) :- [b], n(X), X > 1. (a < b).",
            &["-p(2) n(1) n(2) p(1)"],
        ),
        ("{x}. p :- [a]. neg p :- [b]. (a < b) :- x. (b < a) :- not x.", &["-p x", "p"]),
        ("{x}. p :- [a]. neg p :- [b]. (a < m) :- x. (m < n). (n < b) :- x.", &["-p x"]),
        ("p :- [a]. {neg p} :- [b]. (a < b).", &["-p", "p"]),
        ("p v q :- [a]. neg p :- [b]. (a < b).", &["-p q"]),
        ("p v q :- [a]. neg p :- [b]. neg q :- [b]. (a < b).", &["-p -q"]),
    ];
    for (program, expected) in cases {
        for (strategy, is_literal) in [("override", false), ("override", true), ("mine", false)] {
            let mut query = query(strategy);
            query.literal = is_literal;
            let found = answers(&engine, &load(&engine, program), &query).expect("it solves");
            assert_eq!(found, expected, "{program} under {strategy}");
        }
    }
}

/// Larger orders than the test kit makes, and facts that come with the request.
#[test]
fn agrees_with_its_definition_request_after_request() {
    let engine = engine_with(&format!(
        "{}ko(R) :- prec(R,S), ap(S), head(R,L), head(S,M), complement(L,M).",
        read("strategies/files/dst-file.lp")
    ));
    let (mut rng, mut solvable) = (Rng::with_seed(7), 0);
    for _ in 0..60 {
        let mut program = "#defined f/1. { x }.".to_owned();
        for rule in 0..12 {
            let (sign, atom, fact) = (["", "-"][rng.usize(..2)], rng.u8(..3), rng.u8(..6));
            let defeater = ["", ", not p(0)", ", not -p(1)", ", not x"][rng.usize(..4)];
            _ = write!(
                program,
                " {sign}p({atom}) :- [r{}], f({fact}){defeater}.",
                rule - rng.i32(0..6) / 5 + 1
            );
            for higher in (rule + 1..12).filter(|_| rng.u8(..5) < 2).collect::<Vec<_>>() {
                let condition = [" :- x", " :- f(0)", "", "", "", "", "", ""][rng.usize(..8)];
                _ = write!(program, " (r{} < r{}){condition}.", rule + 1, higher + 1);
            }
        }
        let base = load(&engine, &program);
        for _ in 0..4 {
            let facts: String = (0..6).filter(|_| rng.bool()).map(|n| format!("f({n}).")).collect();
            let [fast, defined] = ["override", "mine"].map(|strategy| {
                let mut query = query(strategy);
                query.facts.clone_from(&facts);
                answers(&engine, &base, &query).expect("it solves")
            });
            assert_eq!(fast, defined, "{program} {facts}");
            solvable += usize::from(!fast.is_empty());
        }
    }
    assert!(solvable > 100, "only {solvable} requests had an answer set");
}

/// A pair for every two ordered rules would be a million, or two.
#[test]
fn shared_names_and_long_orders_stay_within_a_linear_limit() {
    let (mut engine, mut limits) = (engine(), Limits::default());
    limits.ground_size = 100_000;
    engine.set_limits(limits);
    for order in [
        "p(I) :- [low], n(I). -p(I) :- [high], n(I). (low < high).",
        "p(I) :- [r(I)], n(I). -p(I) :- [r(I+1000)], n(I). (r(I) < r(I+1)) :- I = 1..1999.",
    ] {
        let base = load(&engine, &format!("n(1..1000). {order} all :- -p(I) : n(I). #show all/0."));
        for strategy in ["override", "mine"] {
            assert_eq!(answers(&engine, &base, &query(strategy)).expect("it fits"), ["all"]);
        }
    }
}
