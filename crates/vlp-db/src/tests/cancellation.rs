//! A load that is stopped keeps the queries that it finished, and not the one that was running.

use super::*;

const FILES: [(&str, &str); 2] =
    [("a.vlp", "a(1..3). b(X) :- a(X)."), ("b.vlp", "c(1..9000) :- b(1). d(X) :- c(X).")];

/// Cancels a cold load inside the `nth` query of this name, and loads again.
fn load_after_cancelling(query: &str, nth: usize) -> Work {
    let start = Watched::new().load_files(&FILES, None).start_of(query, nth);
    let mut db = Watched::new();
    assert!(db.load_files(&FILES, Some(start)).is_cancelled());
    let work = db.load_files(&FILES, None);
    assert!(work.outcome.is_ok());
    work
}

#[test]
fn finished_parses_are_kept() {
    assert_eq!(load_after_cancelling("parsed", 2).parsed, ["b.vlp"]);
}

#[test]
fn finished_translations_are_kept() {
    let work = load_after_cancelling("translated", 3);
    assert_eq!(work.parsed, NOTHING);
    assert_eq!(work.translated, ["c(1..9000) :- b(1).", "d(X) :- c(X)."]);
}

#[test]
fn finished_components_are_kept() {
    let work = load_after_cancelling("grounded", 3);
    assert_eq!(work.translated, NOTHING);
    assert_eq!(work.grounded, ["c", "d"]);
}

#[test]
fn a_cancelled_parse_loses_nothing_of_the_revision_before() {
    let mut db = Watched::after("a(1..3). b(X) :- a(X).");
    let edited = "a(1..3). b(X) :- a(X). c :- b(1).";
    assert!(db.load_files(&[("main.vlp", edited)], Some(1)).is_cancelled());
    let work = db.load(edited);
    assert_eq!(work.translated, ["c :- b(1)."]);
    assert_eq!(work.grounded, ["c"]);
}

#[test]
fn a_refusal_for_size_ends_when_another_component_shrinks() {
    let mut db = Watched::with_limit(100);
    let refused = db.load("small(1..2). a(1..60). b(1..60).");
    assert!(refused.errors()[0].is_limit);
    let work = db.load("small(1..2). a(1..10). b(1..60).");
    assert!(work.outcome.is_ok());
    assert_eq!(work.grounded, ["a", "b"]);
}

#[test]
fn a_kept_component_is_refused_as_in_a_cold_load_when_another_grows() {
    let program = |size: usize| format!("a(1..{size}). b(0) :- not a(0). c(0..1). c(2..60).");
    let mut db = Watched::with_limit(100);
    assert!(db.load(&program(10)).outcome.is_ok());
    let warm = db.load(&program(60));
    assert_eq!(warm.grounded, ["a", "b"]);
    assert!(warm.errors()[0].is_limit);
    assert_eq!(warm.errors(), Watched::with_limit(100).load(&program(60)).errors());
}

#[test]
fn a_runaway_rule_leaves_no_terms_and_costs_the_others_nothing() {
    let mut db = Watched::with_limit(50_000);
    let sound = "a(f(1..100)). n(f(0)).";
    assert!(db.load(&format!("{sound} n(f(X+1)) :- n(f(X)), a(f(1)).")).errors()[0].is_limit);
    assert!(db.db.with_terms(Terms::slots) < 1000);
    let work = db.load(sound);
    assert_eq!(work.translated, NOTHING);
    assert_eq!(work.grounded, ["n"]);
}
