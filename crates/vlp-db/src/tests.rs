//! What an edit grounds again, read from salsa's event log.

use salsa::plumbing::AsId;

use super::*;

const PROGRAM: &str = "
    edge(1,2). edge(2,3). bird(tux).
    path(X,Y) :- edge(X,Y).
    path(X,Z) :- path(X,Y), edge(Y,Z).
    far(X) :- path(1,X), X > 2.
    flies(X) :- [birds], bird(X), not heavy(X).
    heavy(X) :- bird(X), not flies(X).
    :- far(9).
";

struct Logged {
    db: Database,
    executed: Arc<Mutex<Vec<salsa::DatabaseKeyIndex>>>,
}

impl Logged {
    fn new() -> Self {
        let executed = Arc::new(Mutex::new(Vec::new()));
        let log = executed.clone();
        let storage = salsa::Storage::new(Some(Box::new(move |event: salsa::Event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                log.lock().unwrap().push(database_key);
            }
        })));
        let settings = Settings { limits: Limits::default(), fact_path: true };
        let mut logged = Self { db: Database::with_storage(settings, storage), executed };
        assert_eq!(
            logged.regrounds(PROGRAM),
            ["bird", "constraint", "edge", "far", "flies heavy", "path"]
        );
        logged
    }

    /// The components that loading `text` grounds.
    fn regrounds(&mut self, text: &str) -> Vec<String> {
        self.db.begin(&Monitor::default());
        self.db.parse("main.vlp", text.to_owned());
        let snapshot = self.db.build(&["main.vlp"], &[], Vec::new()).unwrap();
        let (salsa, executed) =
            (&self.db.salsa, std::mem::take(&mut *self.executed.lock().unwrap()));
        let ran = |unit: &&queries::Unit<'_>| {
            let is_grounding = |key: &salsa::DatabaseKeyIndex| {
                salsa::Database::ingredient_debug_name(salsa, key.ingredient_index()) == "grounded"
            };
            executed.iter().any(|key| key.key_index() == unit.as_id() && is_grounding(key))
        };
        let mut names = Vec::new();
        for unit in queries::units(salsa, self.db.set.unwrap()).iter().filter(ran) {
            let mut own: Vec<_> = unit
                .component(salsa)
                .predicates
                .iter()
                .map(|(p, _)| snapshot.terms.name(p.name))
                .collect();
            own.sort_unstable();
            names.push(if own.is_empty() { "constraint".to_owned() } else { own.join(" ") });
        }
        names.sort();
        names
    }
}

#[test]
fn editing_comments_and_layout_regrounds_nothing() {
    let edited = format!(
        "% a comment\n{}",
        PROGRAM.replace("edge(2,3).", "%* two *%\n edge(2, 3).").replace(":-", " :- ")
    );
    assert_eq!(Logged::new().regrounds(&edited), [""; 0]);
}

#[test]
fn editing_a_rule_regrounds_only_what_depends_on_it() {
    let mut logged = Logged::new();
    let edited = PROGRAM.replace("X > 2", "X > 1");
    assert_eq!(logged.regrounds(&edited), ["constraint", "far"]);
    assert_eq!(logged.regrounds(&edited.replace("[birds]", "[fowl]")), ["flies heavy"]);
}

#[test]
fn editing_a_fact_regrounds_only_what_depends_on_it() {
    let edited = PROGRAM.replace("edge(2,3)", "edge(2,4)");
    assert_eq!(Logged::new().regrounds(&edited), ["constraint", "edge", "far", "path"]);
}

#[test]
fn a_new_rule_before_the_others_grounds_only_itself() {
    assert_eq!(Logged::new().regrounds(&format!("node(X) :- edge(X,_). {PROGRAM}")), ["node"]);
}

#[test]
fn an_edit_reparses_only_the_facts_near_it() {
    let mut db = Database::new(Settings { limits: Limits::default(), fact_path: true });
    let text: String = (0..50_000).map(|number| format!("p({number}).\n")).collect();
    let before = db.parse("facts.lp", text.clone());
    let after = db.parse("facts.lp", text.replace("p(25000).", "p(a). q(b)."));
    let is_new =
        |(_, run): &&(usize, Arc<_>)| before.facts.iter().all(|(_, old)| !Arc::ptr_eq(old, run));
    assert!(before.facts.len() > 10);
    assert!(matches!(after.facts.iter().filter(is_new).count(), 1 | 2));
}

#[test]
fn terms_of_old_revisions_do_not_pile_up() {
    let mut db = Database::new(Settings { limits: Limits::default(), fact_path: true });
    let sizes = (0..300).map(|revision| {
        db.begin(&Monitor::default());
        db.parse("main.vlp", (0..500).map(|number| format!("p(c{revision}_{number}). ")).collect());
        db.build(&["main.vlp"], &[], Vec::new()).unwrap().terms.slots()
    });
    assert!(sizes.max().unwrap() < 25_000);
}
