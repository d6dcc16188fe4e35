//! What old revisions leave behind stays bounded.

use super::*;

fn new_facts(revision: usize) -> String {
    (0..500).map(|number| format!("p(c{revision}_{number}). ")).collect()
}

#[test]
fn old_terms_do_not_pile_up_whether_loads_succeed_or_not() {
    for ending in ["", "a syntax error"] {
        let mut db = Watched::new().db;
        for revision in 0..120 {
            let text = new_facts(revision) + ending;
            let outcome = load(&mut db, &[("main.vlp", &text)], &Monitor::default());
            assert_eq!(outcome.is_ok(), ending.is_empty());
            assert!(db.with_terms(Terms::slots) < 25_000);
        }
    }
}

#[test]
fn old_files_do_not_pile_up() {
    let mut db = Watched::new().db;
    for revision in 0..100 {
        load(&mut db, &[(&format!("{revision}.vlp"), "a.")], &Monitor::default()).unwrap();
        assert!(db.files.len() < 20);
    }
}

#[test]
fn unchanged_statements_do_not_keep_old_parses_or_rules_alive() {
    let mut db = Watched::new();
    let mut text = String::new();
    let (mut parses, mut first_rules) = (Vec::new(), Vec::new());
    for revision in 0..30 {
        text += &format!("p({revision}) :- q. ");
        let snapshot = db.load(&format!("first({revision}) :- q. {text}")).outcome.unwrap();
        parses.extend(db.db.parses.values().map(Arc::downgrade));
        first_rules.push(Arc::downgrade(&snapshot.lowered.rules.rules[0].rule));
    }
    assert!(parses.iter().filter(|parse| parse.strong_count() > 0).count() <= 3);
    assert!(first_rules.iter().filter(|rule| rule.strong_count() > 0).count() <= 3);
}
