//! A rule with a recursive aggregate runs again only where that has gained elements.

use fastrand::Rng;
use vlp::{Engine, FastPath};

use crate::support::{clingo, for_seeds, load, pick, query, try_ask};

const RULES: [&str; 12] = [
    "a(X) :- n(X), 2 <= #count { Y : e(Y,X), a(Y) }.",
    "a(X) :- n(X), 1 <= #count { Y : e(Y,Z), e(Z,X), a(Y) }.",
    "a(X) :- n(X), X \\ 3 = 0, a(Y) : e(Y,X).",
    "a(X) :- n(X), 2 <= #count { Y : a(Y), Y < X, Y > X-4 }.",
    "a(X+1) :- a(X), X < 9, 5 <= #sum { Y : a(Y), e(Y,X); 3,Z : c(Z,X) }.",
    "a(X) :- n(X), 2 <= #count { Y : a(Y), c(Y,X) }.",
    "a(9) :- 4 <= #count { X : a(X) }.",
    "{ a(Y) : e(X,Y), a(X), Y = X+1 } :- a(1).",
    "c(X,Y) :- a(X), e(X,Y).",
    "c(X,Y) :- a(X), n(Y), 1 <= #count { Z : c(X,Z), e(Z,Y) }.",
    "a(X) :- t(f(X),3).",
    "t(f(X),0) :- a(X). t(f(X),T+1) :- n(X), T = 0..2, 1 <= #count { Y : t(f(Y),T), e(Y,X) }.",
];

fn program(rng: &mut Rng) -> String {
    let mut text = String::from("n(1..9). a(1). { a(2) }. c(0,0). t(f(0),0).\n");
    for _ in 0..rng.usize(8..20) {
        text += &format!("e({},{}). ", rng.u8(1..10), rng.u8(1..10));
    }
    for _ in 0..rng.usize(2..6) {
        text += &format!("\n{}", pick(rng, &RULES));
    }
    text
}

#[test]
fn revisiting_gives_the_answers_of_running_whole() {
    for_seeds(300, |rng| {
        let program = program(rng);
        let ask =
            |engine: &Engine| try_ask(engine, &load(engine, &program), &query("dst")).unwrap();
        let [mut whole, mut always_revisits, usual] = [(); 3].map(|()| Engine::new());
        whole.disable(FastPath::Adaptive);
        vlp_engine::internal::set_batch(&mut always_revisits, 1);
        let expected = ask(&whole);
        assert_eq!(ask(&always_revisits), expected, "{program}");
        assert_eq!(ask(&usual), expected, "{program}");
        assert_eq!(clingo(&program), expected, "{program}");
    });
}

#[test]
fn a_deep_recursion_does_not_cost_a_pass_for_each_level() {
    // The limit allows 20 matches for each atom, and a pass for each level would take 3,000.
    let mut engine = Engine::new();
    let mut limits = engine.limits();
    limits.ground_size = 50_000;
    engine.set_limits(limits);
    let program = "step(0..2999). on(0). #show. #show done : on(3000).
        on(T+1) :- step(T), 1 <= #count { T : on(T) }.";
    let answers = try_ask(&engine, &load(&engine, program), &query("dst")).unwrap();
    assert_eq!(answers, clingo("done."));
}
