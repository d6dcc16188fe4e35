//! What `ground` and `compile` print solves to the same answers.

use vlp::{Emit, Engine};

use crate::fast_paths::any_program;
use crate::support::{
    Answers, STRATEGIES, clingo, for_seeds, load, pick, query, try_ask, try_solve, unless_refused,
};

#[test]
fn the_ground_program_has_the_same_answers() {
    for_seeds(500, |rng| {
        let (program, engine, mut text) = (any_program(rng), Engine::new(), Vec::new());
        let base = load(&engine, &program);
        if unless_refused(try_ask(&engine, &base, &query("none")), &program).is_none() {
            return;
        }
        engine.ground(&base, &query("dst"), &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        for query in STRATEGIES.map(query) {
            let found = unless_refused(try_solve(&text, &query), &text).unwrap_or_default();
            assert_eq!(
                found,
                try_ask(&engine, &base, &query).unwrap(),
                "{query:?}\n{program}\n\n{text}"
            );
        }
    });
}

#[test]
fn the_translation_has_the_same_answers_in_clingo() {
    for_seeds(500, |rng| {
        let (program, engine, mut text) = (any_program(rng), Engine::new(), Vec::new());
        let (base, mut query) = (load(&engine, &program), query(pick(rng, &STRATEGIES)));
        [query.literal, query.flatten, query.show_preferences, query.show_tags] =
            [(); 4].map(|()| rng.u8(..6) == 0);
        let Some(expected) = unless_refused(try_ask(&engine, &base, &query), &program) else {
            return;
        };
        engine.compile(&base, &query, Emit::Clingo, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        assert_eq!(clingo(&text), expected, "{query:?}\n{program}\n\n{text}");
    });
}

#[test]
fn a_predicate_named_neg_is_not_read_back_as_strong_negation() {
    let values = "p(a; f(b); neg(c); true; -d; 1; \"s\"; (a,b)).";
    for rules in [
        "neg(X) :- p(X).",
        "-neg(X) :- [r(X)], p(X), not q. { q }.",
        "neg (a;b) :- [r], not a. a :- [s], not b. b :- [t], not a. (s < t).",
        "{ neg(X) : p(X) } 1. q :- not neg(X), p(X). :~ neg(X). [-1]",
        "{ q }. neg(X) :- p(X), q. #show neg/1. #show neg(a). #show neg(z).",
    ] {
        let (engine, query) = (Engine::new(), query("dst"));
        let base = load(&engine, &format!("{values} {rules}"));
        let expected = try_ask(&engine, &base, &query).unwrap();
        let (mut ground, mut compiled) = (Vec::new(), Vec::new());
        engine.ground(&base, &query, &mut ground).unwrap();
        engine.compile(&base, &query, Emit::Clingo, &mut compiled).unwrap();
        let [ground, compiled] = [ground, compiled].map(|text| String::from_utf8(text).unwrap());
        assert_eq!(clingo(&compiled), expected, "{compiled}");
        for text in [ground, compiled] {
            assert_eq!(try_solve(&text, &query).unwrap(), expected, "{text}");
        }
    }
}

#[test]
fn the_translation_for_dlv_is_function_free_and_has_the_flattened_answers() {
    for_seeds(300, |rng| {
        let program: String = any_program(rng)
            .lines()
            .filter(|line| !line.starts_with("#show"))
            .flat_map(|line| [line, "\n"])
            .collect();
        let (engine, mut text) = (Engine::new(), Vec::new());
        let (base, mut query) = (load(&engine, &program), query(pick(rng, &STRATEGIES)));
        query.flatten = true;
        let Some(expected) = unless_refused(try_ask(&engine, &base, &query), &program) else {
            return;
        };
        engine.compile(&base, &query, Emit::Dlv, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        let filter: Vec<&str> = text.rsplit_once("-filter=").unwrap().1.trim().split(',').collect();
        let is_core = text.contains("ASP-Core-2");
        let foreign: &[&str] = if is_core { &[" v ", " ; "] } else { &[" | ", " ; ", "#", ":~"] };
        assert!(!foreign.iter().any(|mark| text.contains(mark)), "{text}");
        let Answers { sets, cost } = clingo(&text.replace(" v ", " ; "));
        assert!(
            sets.iter()
                .flatten()
                .all(|literal| literal.matches('(').count() <= 1 && !literal.starts_with('-')),
            "{text}"
        );
        let is_shown = |literal: &String| filter.contains(&literal.split('(').next().unwrap());
        let sets = sets.into_iter().map(|set| set.into_iter().filter(is_shown).collect()).collect();
        assert_eq!(Answers { sets, cost }, expected, "{query:?}\n{program}\n\n{text}");
    });
}

#[test]
fn the_translation_for_dlv_is_classic_unless_the_program_needs_more() {
    for (more, disjunction) in [
        ("", "a v b."),
        ("{ c }. p(1). q(f(-1)) :- a.", "a v b."),
        ("c :- #count { X : p(X) } > 1. p(1..2).", "a v b."),
        (":~ a. [1@2]", "a | b."),
        (":~ c. [1] c.", "a | b."),
        ("{ c; d }. e :- #sum { 2 : a; 3 : c; 4 : d } > 4.", "a | b."),
        ("p(-1).", "a | b."),
        ("p(-1) :- a.", "a | b."),
    ] {
        let (engine, mut text) = (Engine::new(), Vec::new());
        let base = load(&engine, &format!("a ; b. {more}"));
        engine.compile(&base, &query("dst"), Emit::Dlv, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        assert!(text.contains(disjunction), "{more}\n{text}");
    }
}
