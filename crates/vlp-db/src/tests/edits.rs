//! An edit lowers and grounds what depends on it, and nothing else.

use super::*;
use crate::stretch::{LARGEST_GROUP, SINGLE_STATEMENTS};

const PROGRAM: &str = "
    edge(1,2). edge(2,3). bird(tux).
    path(X,Y) :- edge(X,Y).
    path(X,Z) :- path(X,Y), edge(Y,Z).
    far(X) :- path(1,X), X > 2.
    flies(X) :- [birds], bird(X), not heavy(X).
    heavy(X) :- bird(X), not flies(X).
    :- far(9).
";

#[test]
fn a_cold_load_does_everything_and_a_second_load_nothing() {
    let mut db = Watched::new();
    let cold = db.load(PROGRAM);
    assert_eq!(cold.translated.len(), 6);
    assert_eq!(cold.grounded, ["bird", "constraint", "edge", "far", "flies heavy", "path"]);
    assert_eq!(db.load(PROGRAM).queries, NOTHING);
}

#[test]
fn a_comment_is_only_parsed() {
    let work = Watched::after(PROGRAM).load(&PROGRAM.replace("edge(2,3).", "%* 2 *% edge(2, 3)."));
    assert_eq!(work.parsed, ["main.vlp"]);
    assert_eq!(work.translated, NOTHING);
    assert_eq!(work.grounded, NOTHING);
}

#[test]
fn layout_inside_a_rule_is_lowered_and_not_grounded() {
    let work = Watched::after(PROGRAM).load(&PROGRAM.replace("far(9)", "far( 9 )"));
    assert_eq!(work.translated, [":- far( 9 )."]);
    assert_eq!(work.grounded, NOTHING);
}

#[test]
fn a_rule_is_lowered_alone_and_grounded_with_its_readers() {
    let work = Watched::after(PROGRAM).load(&PROGRAM.replace("X > 2", "X > 1"));
    assert_eq!(work.translated, ["far(X) :- path(1,X), X > 1."]);
    assert_eq!(work.grounded, ["constraint", "far"]);
}

#[test]
fn a_fact_lowers_no_rule_and_is_grounded_with_its_readers() {
    let work = Watched::after(PROGRAM).load(&PROGRAM.replace("edge(2,3)", "edge(2,4)"));
    assert_eq!(work.translated, NOTHING);
    assert_eq!(work.grounded, ["constraint", "edge", "far", "path"]);
}

#[test]
fn a_new_rule_before_the_others_costs_only_itself() {
    let work = Watched::after(PROGRAM).load(&format!("node(X) :- edge(X,_). {PROGRAM}"));
    assert_eq!(work.translated, ["node(X) :- edge(X,_)."]);
    assert_eq!(work.grounded, ["node"]);
}

#[test]
fn a_constant_concerns_the_rules_that_use_it_in_any_file() {
    let rules = ("rules.vlp", "p(1..m). q(1..k). r :- q(1).");
    let mut db = Watched::new();
    db.load_files(&[("c.vlp", "#const n = 1. #const m = n + 1. #const k = 2."), rules], None);
    let edited = ("c.vlp", "#const n = 2. #const m = n + 1. #const k = 2.");
    let work = db.load_files(&[edited, rules], None);
    assert_eq!(work.parsed, ["c.vlp"]);
    assert_eq!(work.translated, ["#const n = 2.", "#const m = n + 1.", "p(1..m)."]);
    assert_eq!(work.grounded, ["p"]);
}

#[test]
fn a_name_concerns_the_rules_that_may_compare_names() {
    let program = "a :- [r]. b :- [s]. c :- r < t. d(X) :- e(X), X + 1 < 3.";
    let mut db = Watched::after(program);
    assert_eq!(db.load(&program.replace("a :-", "z :-")).translated, ["z :- [r]."]);
    let work = db.load(&program.replace("a :-", "z :-").replace("[s]", "[t]"));
    assert_eq!(work.translated, ["b :- [t].", "c :- r < t."]);
}

#[test]
fn deriving_name_concerns_the_rules_that_it_named() {
    let program = "a :- name(r). b :- [s].";
    let work = Watched::after(program).load(&format!("{program} name(r)."));
    assert_eq!(work.translated, ["a :- name(r)."]);
    assert_eq!(work.grounded, ["a", "name"]);
}

#[test]
fn the_rewrites_for_preferences_reground_nothing_for_another_rule() {
    let program =
        "p(X) :- [a(X)], d(X). q :- [b]. d(1). (a(X) < a(X+1)). #prefer q over p(1). z :- d(1).";
    let work = Watched::after(program).load(&program.replace("z :- d(1)", "z :- d(2)"));
    assert_eq!(work.translated, ["z :- d(2)."]);
    assert_eq!(work.grounded, ["z"]);
}

#[test]
fn a_problem_moves_with_a_statement_that_is_not_lowered_again() {
    let program = "a :- [r]. b :- [s]. c :- s > r.";
    let edited = format!("% a comment\n{program}");
    let work = Watched::after(program).load(&edited);
    assert_eq!(work.translated, NOTHING);
    let span = work.outcome.unwrap().lowered.problems[0].span.unwrap();
    assert_eq!(&edited[span.start as usize..span.end as usize], "s > r");
}

#[test]
fn a_generated_file_is_lowered_in_groups() {
    let program: String = (0..5000).map(|number| format!("p({number}) :- q.\n")).collect();
    let mut db = Watched::new();
    let queries = db.load(&program).queries;
    assert!(queries.iter().filter(|query| *query == "translated").count() < 2 * SINGLE_STATEMENTS);
    let work = db.load(&program.replace("p(3000) :- q.", "p(3000) :- q. r :- q."));
    assert!(work.translated.contains(&"r :- q.".to_owned()));
    assert!(work.translated.len() <= 2 * LARGEST_GROUP);
    assert_eq!(work.grounded, ["r"]);
}

#[test]
fn an_edit_reparses_only_the_facts_near_it() {
    let mut db = Watched::new().db;
    let text: String = (0..50_000).map(|number| format!("p({number}).\n")).collect();
    let before = db.parse("facts.lp", text.clone()).unwrap();
    let after = db.parse("facts.lp", text.replace("p(25000).", "p(a). q(b).")).unwrap();
    let is_new =
        |(_, run): &&(usize, Arc<_>)| before.facts.iter().all(|(_, old)| !Arc::ptr_eq(old, run));
    assert!(before.facts.len() > 10);
    assert!(matches!(after.facts.iter().filter(is_new).count(), 1 | 2));
}

#[test]
fn lowering_alone_grounds_nothing_and_serves_the_next_build() {
    let mut db = Watched::new();
    db.db.begin(&Monitor::default());
    db.db.parse("main.vlp", PROGRAM.to_owned()).unwrap();
    db.db.lower(&["main.vlp"], &[]).unwrap();
    let work = db.load(PROGRAM);
    assert_eq!(work.translated, NOTHING);
    assert_eq!(work.grounded.len(), 6);
}
