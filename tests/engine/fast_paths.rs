//! Each optimisation against the plain path, on all answer sets.

use std::collections::BTreeSet;

use fastrand::Rng;
use vlp::{AnswerSet, Engine, FastPath, Reasoning, Source, StrategyFile};

use crate::ordered::{self, Kind};
use crate::plain;
use crate::support::{STRATEGIES, for_seeds, load, pick, query, try_ask, unless_refused};

pub const PATHS: [FastPath; 13] = [
    FastPath::Facts,
    FastPath::Propagation,
    FastPath::Order,
    FastPath::Untangle,
    FastPath::Parts,
    FastPath::Adaptive,
    FastPath::Datalog,
    FastPath::Threads,
    FastPath::Ranking,
    FastPath::Projection,
    FastPath::Delta,
    FastPath::Settled,
    FastPath::Walk,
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
        for path in &PATHS[..10] {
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
fn the_answer_sets_of_a_walk_are_distinct_and_among_all() {
    let (mut walked_to_one, mut walked_to_several) = (0, 0);
    for_seeds(700, |rng| {
        let program = match rng.u8(..3) {
            0 => any_program(rng),
            1 => tangled_program(rng),
            // An order beside it makes any program fit for a walk.
            _ => any_program(rng) + "\n{ w(1..2) } :- [w(1)]. (w(0) < w(1)).",
        };
        let mut engine = Engine::new();
        vlp_engine::internal::set_batch(&mut engine, 1);
        engine.disable(pick(rng, &[FastPath::Order, FastPath::Untangle]));
        let base = load(&engine, &program);
        let strategy = if rng.u8(..8) == 0 { "override" } else { pick(rng, &STRATEGIES) };
        let mut query = query(strategy);
        let Some(all) = unless_refused(try_ask(&engine, &base, &query), &program) else { return };
        for models in [1, 2, 3, 10] {
            query.models = models;
            let some = engine.solve(&base, &query).unwrap();
            let texts = |set: &AnswerSet| set.literals().map(|one| one.text().to_owned()).collect();
            let distinct: BTreeSet<_> = some.answer_sets.iter().map(texts).collect();
            let context = format!("{query:?}\n{program}");
            assert_eq!(some.answer_sets.len(), all.sets.len().min(models), "{context}");
            assert_eq!(distinct.len(), some.answer_sets.len(), "{context}");
            assert!(distinct.iter().all(|set| all.sets.contains(set)), "{context}");
            assert!(!some.complete || all.sets.len() <= models, "{context}");
            assert!(!some.more || all.sets.len() > models, "{context}");
            let is_searched = !some.stats.sizes.contains(&("searches".to_owned(), 0));
            walked_to_one += u32::from(models == 1 && !some.complete && !some.more);
            walked_to_several += u32::from(some.more && !is_searched);
        }
    });
    assert!(walked_to_one > 60, "only {walked_to_one} walks");
    assert!(walked_to_several > 60, "only {walked_to_several} walks to several answer sets");
}

#[test]
fn ten_answer_sets_of_one_large_ordered_part_need_no_search() {
    let packages =
        "version(0..999,1..4). conflict(P,3+P\\2,(7*P+1)\\1000,3+P/2\\2) :- version(P,1).
        use(P,V) :- [pick(P,V)], version(P,V), not -use(P,V).
        -use(P,V) :- use(P,W), version(P,V), V != W.
        -use(Q,W) :- use(P,V), conflict(P,V,Q,W). -use(P,V) :- use(Q,W), conflict(P,V,Q,W).
        (pick(P,V) < pick(P,V+1)) :- version(P,V), version(P,V+1).";
    let ties = "b(1..3000). f(X) :- [a], b(X), not -f(X). -f(X) :- [b], b(X), not f(X).
        g :- [c], not f(1). (c < a). (c < b).";
    let engine = Engine::new();
    for program in [packages, ties] {
        let base = load(&engine, program);
        for strategy in ["dst", "wzl", "be", "dst-descriptive", "override"] {
            let mut query = query(strategy);
            query.models = 10;
            let solution = engine.solve(&base, &query).unwrap();
            assert_eq!(solution.answer_sets.len(), 10, "{strategy}");
            assert!(solution.more && !solution.complete, "{strategy}");
            assert!(solution.stats.sizes.contains(&("searches".to_owned(), 0)), "{strategy}");
        }
    }
}

/// Lines for a strategy file. The last four see beyond a rule's neighbourhood, and the one before
/// lets a rule jump its turn.
const STRATEGY_LINES: [&str; 14] = [
    "ko(R) :- rival(R,S), prec(R,S), ap(S).",
    "ko(R) :- may_prefer(R,S), not prec(R,S), bl_neg(S).",
    "ko(R) :- head(R,L), complement(L,M), holds(M).",
    "ko(R) :- prerequisite(R,L), head(S,L), R != S, bl(S).",
    "ko(R) :- rule(R), not defeater(R,_), not head(R,_).",
    "beaten(R,L) :- defeater(R,L), holds(L). ko(R) :- rival(R,_), beaten(R,L) : defeater(R,L).",
    "ko(R) :- rule(R), #count { L : prerequisite(R,L), holds(L) } > 1.",
    "{ ko(R) } :- rival(R,S), bl_pos(S).",
    ":- rival(R,S), bl_pos(R), bl_pos(S).",
    "ok(R) :- rival(R,_).",
    "ko(R) :- rival(R,_), bl_pos(S).",
    "ko(R) :- head(R,p(1)).",
    "ko(R) :- head(R,L), defeater(R,M), L < M.",
    "ko(R) :- named(R,r(1)).",
];

#[test]
fn any_strategy_file_gives_the_answers_of_the_plain_path() {
    for_seeds(500, |rng| {
        let mut file = pick(rng, &["ok(R) :- turn(R).", "ok(R) :- rule(R)."]).to_owned();
        for _ in 0..rng.usize(1..3) {
            file += pick(rng, &STRATEGY_LINES);
        }
        let program = if rng.u8(..3) == 0 { tangled_program(rng) } else { any_program(rng) };
        let mut query = query(pick(rng, &["mine", "mine", "mine", "override"]));
        query.show_tags = rng.u8(..4) == 0;
        let ask = |disabled: &[FastPath], batch: usize| {
            let mut engine = Engine::new();
            let source = Source::new("mine.lp", file.as_str());
            engine.register(StrategyFile::new("mine", source, engine.limits()).unwrap()).unwrap();
            disabled.iter().for_each(|&path| engine.disable(path));
            vlp_engine::internal::set_batch(&mut engine, batch);
            unless_refused(try_ask(&engine, &load(&engine, &program), &query), &program)
        };
        let expected = ask(&PATHS, 1000);
        for batch in [1, 24] {
            assert_eq!(ask(&[], batch), expected, "{query:?}\n{file}\n{program}");
        }
    });
}

#[test]
fn copies_of_a_part_with_many_answer_sets_are_all_combined() {
    let mut engine = Engine::new();
    vlp_engine::internal::set_batch(&mut engine, 1);
    let base = load(&engine, "d(1;2). { p(X,1..7) } :- d(X). :- d(X), 7 { p(X,Y) }.");
    assert_eq!(try_ask(&engine, &base, &query("dst")).unwrap().sets.len(), 127 * 127);
}

#[test]
fn the_order_alone_settles_a_long_chain_shared_names_and_a_class_tree() {
    let chain = "next(I,I+1) :- I = 1..500. (r(J) < r(I)) :- next(I,J).
        p(I\\7) :- [r(I)], next(I,_), I\\2 = 0, not -p(I\\7). -p(I\\7) :- [r(I)], next(I,_), I\\2 = 1, not p(I\\7).";
    let shared = "b(1..500). f(X) :- [birds], b(X), not -f(X). -f(X) :- [penguins], b(X), X\\2 = 0, not f(X). (birds < penguins).";
    let classes = "sub(C,(C-1)/3) :- C = 1..2000. isa(C,C) :- C = 0..2000. isa(C,E) :- isa(C,D), sub(D,E).
        p(O) :- [d(C)], isa(O,C), C\\4 = 0, not -p(O). -p(O) :- [d(C)], isa(O,C), C\\4 = 1, not p(O). (d(D) < d(C)) :- sub(C,D).";
    for (program, strategy) in [chain, shared, classes]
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

/// With ties and open preferences, which leave the order to the search.
fn tangled_program(rng: &mut Rng) -> String {
    let mut program = "{ c(0..1) }. (r(0) < r(1)) :- c(0). (r(1) < r(0)) :- c(1).\n".to_owned();
    let literal = |rng: &mut Rng| format!("{}p({})", pick(rng, &["", "-"]), rng.u8(..5));
    for _ in 0..rng.usize(6..14) {
        let (head, other) = (literal(rng), literal(rng));
        let name = if rng.u8(..5) == 0 { String::new() } else { format!("[r({})], ", rng.u8(..6)) };
        let count = format!(", #count {{ 1 : {other}; 2 : c(1) }} > 0");
        let more =
            [String::new(), String::new(), format!(", {other}"), format!(", not {other}"), count];
        let heads = [format!("{{ {head} }}"), format!("{head} ; {}", literal(rng)), head.clone()];
        let written = &heads[rng.usize(..10).min(2)];
        program +=
            &format!("{written} :- {name}not {}{}.\n", ordered::opposite(&head), pick(rng, &more));
    }
    for _ in 0..rng.usize(2..6) {
        let higher = rng.u8(2..6);
        let condition =
            ["".to_owned(), "".to_owned(), " :- c(0)".to_owned(), format!(" :- {}", literal(rng))];
        program += &format!("(r({}) < r({higher})){}.\n", rng.u8(..higher), pick(rng, &condition));
    }
    program
}

#[test]
fn untangling_keeps_all_answer_sets_and_their_tags() {
    let mut satisfiable = 0;
    for_seeds(300, |rng| {
        let program = tangled_program(rng);
        for strategy in STRATEGIES.into_iter().chain(["override"]) {
            let mut query = query(strategy);
            query.show_tags = rng.bool();
            let [found, expected] = [&[pick(rng, &[FastPath::Order, FastPath::Facts])][..], &PATHS]
                .map(|disabled| {
                    let mut engine = Engine::new();
                    disabled.iter().for_each(|&path| engine.disable(path));
                    vlp_engine::internal::set_batch(&mut engine, 20);
                    try_ask(&engine, &load(&engine, &program), &query).unwrap()
                });
            assert_eq!(found, expected, "{query:?}\n{program}");
            satisfiable += u32::from(strategy == "dst" && found.sets.len() > 1);
        }
    });
    assert!(satisfiable > 100, "only {satisfiable} have several answer sets");
}

#[test]
fn untangled_rules_with_shared_names_fall_into_equal_parts() {
    let program = "b(1..500). { p(X) } :- b(X). (birds < penguins).
        f(X) :- [birds], b(X), not -f(X). -f(X) :- [penguins], p(X), not f(X).";
    for strategy in ["dst", "wzl", "be", "dst-descriptive", "override"] {
        let (mut engine, mut query) = (Engine::new(), query(strategy));
        engine.disable(FastPath::Walk);
        query.models = 2;
        let sizes = engine.solve(&load(&engine, program), &query).unwrap().stats.sizes;
        let given = sizes.iter().find(|(what, _)| what == "rules given to clingo");
        assert!(given.unwrap().1 < 100, "{strategy}: {sizes:?}");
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
