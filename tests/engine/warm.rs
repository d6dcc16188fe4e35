//! A rule base that is kept, edited and given facts, against a cold run of the same text.

use fastrand::Rng;
use vlp::{Engine, Sources, Workspace};

use crate::ordered::{self, Kind};
use crate::plain;
use crate::support::{STRATEGIES, for_seeds, pick, query, try_ask, try_solve, unless_refused};

fn check(
    rng: &mut Rng,
    generate: impl Fn(&mut Rng) -> Vec<String>,
    fact: impl Fn(&mut Rng) -> String,
) {
    let (engine, mut statements) = (Engine::new(), generate(rng));
    let mut workspace = Workspace::new(&engine);
    for _ in 0..3 {
        let program = statements.join("\n");
        let base = workspace
            .load(Sources::text(program.as_str()))
            .unwrap_or_else(|error| panic!("{error}\n{program}"));
        let strategies = [(); 2].map(|()| pick(rng, &STRATEGIES));
        for _ in 0..5 {
            let (cold, facts) = (
                query(pick(rng, &strategies)),
                (0..rng.usize(..4)).map(|_| fact(rng)).collect::<String>(),
            );
            let (mut warm, whole) = (cold.clone(), format!("{program}\n{facts}"));
            warm.facts = facts;
            let [found, expected] = [try_ask(&engine, &base, &warm), try_solve(&whole, &cold)];
            // More facts can decide an aggregate, which then is no longer recursive.
            if !found.as_ref().is_err_and(|error| error.to_string().contains("non-monotone")) {
                assert_eq!(
                    unless_refused(found, &whole),
                    unless_refused(expected, &whole),
                    "{warm:?}\n{program}"
                );
            }
        }
        let at = rng.usize(1..statements.len());
        match rng.u8(..3) {
            0 if statements.len() > 3 => _ = statements.remove(at),
            1 => statements.insert(at, fact(rng)),
            _ => statements[at] = pick(&mut rng.fork(), &generate(rng)[1..]),
        }
    }
}

#[test]
fn facts_and_edits_agree_with_a_cold_run_on_the_whole_language() {
    let fact = |rng: &mut Rng| match rng.u8(..6) {
        0 => pick(
            rng,
            &[
                "d(3).",
                "d(k).",
                "(r0 < r1).",
                "(r1(2) < r2(1)).",
                "other(1).",
                "-other(1).",
                "-q(1).",
                "p(1..2).",
            ],
        )
        .to_owned(),
        _ => plain::fact(rng),
    };
    for_seeds(150, |rng| check(rng, |rng| plain::generate(rng, true), fact));
}

#[test]
fn facts_and_edits_agree_with_a_cold_run_on_dynamic_orders() {
    let generate = |rng: &mut Rng| {
        let program = if rng.u8(..4) == 0 {
            ordered::generate_with_prefers(rng)
        } else {
            ordered::generate(rng, Kind::Variables)
        };
        format!("\n{program}").lines().map(str::to_owned).collect()
    };
    let fact = |rng: &mut Rng| {
        let [s, t] =
            [(); 2].map(|()| format!("r{}{}", rng.u8(..4), pick(rng, &["", "(X)", "(X)"])));
        let fact = pick(
            rng,
            &[
                "all(X).",
                "all(X).",
                "one(X).",
                "a(X).",
                "-a(X).",
                "b(X).",
                "-b(X).",
                "(S < T).",
                "(S < T).",
                "-(S < T).",
            ],
        );
        fact.replace('S', &s).replace('T', &t).replace('X', pick(rng, &["k1", "k2", "k3", "k3"]))
    };
    for_seeds(150, |rng| check(rng, generate, fact));
}

#[test]
fn a_request_solves_only_what_its_facts_touch() {
    let engine = Engine::new();
    let rules = "b(1..2000). #defined p/1. #defined grounded/0. #show -f/1.
        f(X) :- [birds(X)], b(X), not -f(X), not grounded. -f(X) :- [penguins(X)], p(X), not f(X). (birds(X) < penguins(X)).";
    let base = engine.load(Sources::text(rules)).unwrap();
    let mut query = query("dst");
    for bird in ["7", "8"] {
        query.facts = format!("p({bird}).");
        let solution = engine.solve(&base, &query).unwrap();
        assert_eq!(solution.answer_sets[0].to_string(), format!("{{-f({bird})}}"));
        assert!(
            solution.stats.sizes.contains(&("open rules".to_owned(), 3)),
            "{:?}",
            solution.stats
        );
    }
}
