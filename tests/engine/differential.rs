//! Programs in clingo's language, against clingo's own grounder.

use fastrand::Rng;
use vlp::{Engine, Reasoning};

use crate::plain::generate;
use crate::support::{
    STRATEGIES, Set, clingo, for_seeds, load, pick, query, try_ask, try_solve, unless_refused,
};

#[test]
fn without_preferences_every_strategy_gives_clingos_answer_sets_and_costs() {
    let (mut refused, mut satisfiable, mut optimised, mut total) = (0, 0, 0, 0);
    for_seeds(1000, |rng| {
        let (program, engine) = (generate(rng, false).join("\n"), Engine::new());
        let base = load(&engine, &program);
        total += 1;
        if unless_refused(try_ask(&engine, &base, &query("dst")), &program).is_none() {
            refused += 1;
            return;
        }
        let expected = clingo(&program);
        for strategy in STRATEGIES {
            assert_eq!(
                try_ask(&engine, &base, &query(strategy)).unwrap(),
                expected,
                "under {strategy}\n{program}"
            );
        }
        satisfiable += u32::from(!expected.sets.is_empty());
        optimised += u32::from(!expected.cost.is_empty());
    });
    assert!(
        refused < total / 10 && satisfiable > total / 3 && optimised > total / 30,
        "{refused} {satisfiable} {optimised}"
    );
}

/// The grounder has its own ways with many rules for one predicate, and with long recursive bodies.
#[test]
fn crowded_recursion_gives_clingos_answer_sets() {
    for_seeds(60, |rng| {
        let atom = |rng: &mut Rng| {
            let place = [format!("{}", rng.u8(..12)), format!("f({},X)", rng.u8(..4))];
            format!("p({},{})", pick(rng, &place), pick(rng, &["X", "X", "X", "a"]))
        };
        let mut program = "d(a;b). p(0,a). { p(1,b); p(f(0,a),a) }.\n".to_owned();
        // clingo is too slow on long bodies, so it gets them without their repetitions.
        let mut brief = program.clone();
        for _ in 0..rng.usize(10..40) {
            let needed: Vec<String> = (0..rng.usize(1..=2)).map(|_| atom(rng)).collect();
            let body = vec![needed.join(", "); if rng.u8(..20) == 0 { 501 } else { 1 }].join(", ");
            let unless =
                if rng.u8(..8) == 0 { format!(", not {}", atom(rng)) } else { String::new() };
            let head = atom(rng);
            program += &format!("{head} :- d(X), {body}{unless}.\n");
            brief += &format!("{head} :- d(X), {}{unless}.\n", needed.join(", "));
        }
        let (engine, mut query) = (Engine::new(), query("dst"));
        let base = load(&engine, &program);
        for facts in ["", "d(c). p(2,c). p(3,a)."] {
            query.facts = facts.to_owned();
            let found = try_ask(&engine, &base, &query).unwrap();
            assert_eq!(found, clingo(&format!("{brief}{facts}")), "{brief}{facts}");
        }
    });
}

#[test]
fn naming_the_rules_changes_nothing() {
    for_seeds(300, |rng| {
        let mut statements = generate(rng, true);
        statements.retain(|statement| !statement.starts_with("(r"));
        let program = statements.join("\n");
        let unnamed = |statement: &String| match statement.split_once(":- [") {
            Some((head, rest)) => format!("{head}:- {}", rest.split_once("]; ").unwrap().1),
            None => statement.clone(),
        };
        let expected = clingo(&statements.iter().map(unnamed).collect::<Vec<_>>().join("\n"));
        for strategy in STRATEGIES {
            if let Some(found) = unless_refused(try_solve(&program, &query(strategy)), &program) {
                assert_eq!(found, expected, "under {strategy}\n{program}");
            }
        }
    });
}

#[test]
fn the_selecting_strategies_select() {
    let mut narrowed = 0;
    for_seeds(500, |rng| {
        let mut statements = generate(rng, true);
        // The best of fewer answer sets need not be among the best of all.
        statements
            .retain(|statement| ![":~", "#m"].iter().any(|start| statement.starts_with(start)));
        let program = statements.join("\n");
        let Some(all) = unless_refused(try_solve(&program, &query("none")), &program) else {
            return;
        };
        for strategy in &STRATEGIES[..5] {
            let preferred = try_solve(&program, &query(strategy)).unwrap();
            assert!(preferred.sets.is_subset(&all.sets), "under {strategy}\n{program}");
            narrowed += u32::from(preferred != all);
        }
    });
    assert!(narrowed > 10, "the order mattered only {narrowed} times");
}

#[test]
fn consequences_are_the_union_and_the_intersection_of_the_answer_sets() {
    for_seeds(400, |rng| {
        let has_preferences = rng.bool();
        let (program, mut query) = (generate(rng, has_preferences).join("\n"), query("wzl"));
        let Some(all) = unless_refused(try_solve(&program, &query), &program) else { return };
        let union = all.sets.iter().cloned().reduce(|a: Set, b| &a | &b);
        let intersection = all.sets.iter().cloned().reduce(|a: Set, b| &a & &b);
        for (reasoning, expected) in
            [(Reasoning::Brave, union), (Reasoning::Cautious, intersection)]
        {
            query.reasoning = reasoning;
            assert_eq!(
                try_solve(&program, &query).unwrap().sets.pop_first(),
                expected,
                "{reasoning:?}\n{program}"
            );
        }
    });
}

#[test]
fn recursion_and_scopes_that_the_random_programs_avoid() {
    let cases = [
        ("{ s(c); s(2) : s(L); s(L) : s(L) } >= 2.", vec!["s(2) s(c)"]),
        ("n(0). 1 { n(X+1) : n(X), X < 2 }.", vec!["n(0) n(1)", "n(0) n(1) n(2)"]),
        ("a :- 1 { a; b }. { b }.", vec!["", "a b"]),
        (
            "r(0). r(X) :- X = 1..40, #count { Y : r(Y), Y = X-1 } > 0. #show. #show end : r(40).",
            vec!["end"],
        ),
        (
            "v(a,1). v(b,2). v(t,S) :- S = #sum { V,N : v(N,V), N != t }.",
            vec!["v(a,1) v(b,2) v(t,3)"],
        ),
        ("d(0..2). { w(L) : L = 1..2 } :- #count { L : d(L) } < 3. #show w/1.", vec![""]),
        ("q(1). not q(L) : L = 1..2 ; a.", vec!["q(1)"]),
        // An atom without rules must not be taken for one of the solver's own.
        ("p | q :- p. a | b | c. a :- b. b :- a. p :- c.", vec!["a b", "c p"]),
    ];
    for (program, expected) in cases {
        let sets = crate::support::solve(program, "dst").sets;
        let found: Vec<String> =
            sets.into_iter().map(|set| Vec::from_iter(set).join(" ")).collect();
        assert_eq!(found, expected, "{program}");
    }
}
