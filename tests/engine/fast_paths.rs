//! Each optimisation against the plain path, on all answer sets.

use fastrand::Rng;
use vlp::{Engine, FastPath, Reasoning};

use crate::ordered::{self, Kind};
use crate::plain;
use crate::support::{STRATEGIES, for_seeds, load, pick, query, try_ask, unless_refused};

const PATHS: [FastPath; 6] = [
    FastPath::Facts,
    FastPath::Propagation,
    FastPath::Order,
    FastPath::Parts,
    FastPath::Delta,
    FastPath::Settled,
];

/// Beyond the oracle's reach: more individuals, and all of the language.
pub fn any_program(rng: &mut Rng) -> String {
    match rng.u8(..5) {
        0 => ordered::generate(rng, Kind::Dynamic).to_string(),
        1 => ordered::generate_with_prefers(rng).to_string(),
        2 => format!("all(k3). all(k4). one(k4). {}", ordered::generate(rng, Kind::Variables)),
        _ => plain::generate(rng, true).join("\n"),
    }
}

#[test]
fn every_fast_path_gives_the_answers_of_the_plain_path() {
    for_seeds(700, |rng| {
        let (program, mut query) = (any_program(rng), query(pick(rng, &STRATEGIES)));
        query.reasoning = pick(
            rng,
            &[
                Reasoning::Enumerate,
                Reasoning::Enumerate,
                Reasoning::Enumerate,
                Reasoning::Brave,
                Reasoning::Cautious,
            ],
        );
        query.threads = pick(rng, &[1, 1, 1, 2]);
        let ask = |disabled: &[FastPath], batch: usize| {
            let mut engine = Engine::new();
            disabled.iter().for_each(|&path| engine.disable(path));
            vlp_engine::internal::set_batch(&mut engine, batch);
            unless_refused(try_ask(&engine, &load(&engine, &program), &query), &program)
        };
        let expected = ask(&PATHS, 1000);
        for batch in [1, 12, 1000] {
            assert_eq!(ask(&[], batch), expected, "{query:?}, batches of {batch}\n{program}");
        }
        for path in &PATHS[..4] {
            assert_eq!(ask(&[*path], 1), expected, "{query:?}, without {path:?}\n{program}");
        }
    });
}

#[test]
fn the_default_translation_gives_the_answers_of_the_literal_one() {
    for_seeds(500, |rng| {
        let (program, engine) = (any_program(rng), Engine::new());
        let (base, mut query) = (load(&engine, &program), query(pick(rng, &STRATEGIES)));
        query.show_preferences = rng.u8(..4) == 0;
        let found = unless_refused(try_ask(&engine, &base, &query), &program);
        query.literal = true;
        assert_eq!(
            found,
            unless_refused(try_ask(&engine, &base, &query), &program),
            "{query:?}\n{program}"
        );
    });
}

#[test]
fn one_answer_set_found_by_walking_down_the_order_is_among_all() {
    let mut walked = 0;
    for_seeds(700, |rng| {
        let (program, mut engine) = (any_program(rng), Engine::new());
        vlp_engine::internal::set_batch(&mut engine, 1);
        let (base, mut query) = (load(&engine, &program), query(pick(rng, &STRATEGIES)));
        let Some(all) = unless_refused(try_ask(&engine, &base, &query), &program) else { return };
        query.models = 1;
        let one = engine.solve(&base, &query).unwrap();
        assert_eq!(one.answer_sets.len(), all.sets.len().min(1), "{query:?}\n{program}");
        assert!(!one.complete || all.sets.len() <= 1, "{query:?}\n{program}");
        for set in &one.answer_sets {
            assert!(
                all.sets
                    .contains(&set.literals().map(|literal| literal.text().to_owned()).collect()),
                "{query:?}\n{program}"
            );
        }
        walked += u32::from(!one.complete && !one.more);
    });
    assert!(walked > 30, "only {walked} walks");
}

#[test]
fn copies_of_a_part_with_many_answer_sets_are_all_combined() {
    let mut engine = Engine::new();
    vlp_engine::internal::set_batch(&mut engine, 1);
    let base = load(&engine, "d(1;2). { p(X,1..7) } :- d(X). :- d(X), 7 { p(X,Y) }.");
    assert_eq!(try_ask(&engine, &base, &query("dst")).unwrap().sets.len(), 127 * 127);
}

#[test]
fn the_order_alone_settles_a_long_chain_and_shared_names() {
    let chain = "next(I,I+1) :- I = 1..500. (r(J) < r(I)) :- next(I,J).
        p(I\\7) :- [r(I)], next(I,_), I\\2 = 0, not -p(I\\7). -p(I\\7) :- [r(I)], next(I,_), I\\2 = 1, not p(I\\7).";
    let shared = "b(1..500). f(X) :- [birds], b(X), not -f(X). -f(X) :- [penguins], b(X), X\\2 = 0, not f(X). (birds < penguins).";
    for (program, strategy) in [chain, shared]
        .into_iter()
        .flat_map(|program| ["dst", "wzl", "be"].map(|strategy| (program, strategy)))
    {
        let engine = Engine::new();
        let solution = engine.solve(&load(&engine, program), &query(strategy)).unwrap();
        assert_eq!(solution.answer_sets.len(), 1);
        assert!(
            solution.stats.sizes.contains(&("rules given to clingo".to_owned(), 0)),
            "{strategy}: {:?}",
            solution.stats
        );
    }
}

#[test]
fn the_translation_of_a_static_order_is_linear() {
    let size = |length: usize, strategy: &str| {
        let (engine, mut text) = (Engine::new(), Vec::new());
        let program = format!(
            "p(I) :- [r(I)], I = 1..{length}, not p(I+1). (r(I) < r(I+1)) :- I = 1..{length}."
        );
        engine
            .compile(&load(&engine, &program), &query(strategy), vlp::Emit::Aspif, &mut text)
            .unwrap();
        text.iter().filter(|&&byte| byte == b'\n').count()
    };
    for strategy in STRATEGIES {
        assert!(size(1000, strategy) < 11 * size(100, strategy), "under {strategy}");
    }
}
