//! What a load does again, read from salsa's event log, and that it gives what a cold load gives.

mod cancellation;
mod edits;
mod memory;
mod random;

use std::sync::Mutex;

use salsa::plumbing::AsId;
use salsa::{DatabaseKeyIndex, Event, EventKind};
use vlp_ir::Limits;

use super::*;

const NOTHING: [&str; 0] = [];

/// A database whose queries are watched.
struct Watched {
    db: Database,
    log: Arc<Mutex<Log>>,
}

#[derive(Default)]
struct Log {
    executed: Vec<DatabaseKeyIndex>,
    monitor: Monitor,
    /// The load is cancelled as soon as so many queries have started.
    cancel_at: Option<usize>,
}

/// The queries that one load started.
struct Work {
    outcome: Result<Snapshot, Stop>,
    /// The name of each, in order.
    queries: Vec<String>,
    parsed: Vec<String>,
    /// The text of each statement.
    translated: Vec<String>,
    /// The predicates of each component, sorted.
    grounded: Vec<String>,
}

fn settings(ground_size: usize) -> Settings {
    let mut limits = Limits::default();
    limits.ground_size = ground_size;
    Settings {
        limits,
        fact_path: true,
        rewrites: vlp_lower::Rewrites::ALL,
        joins: Default::default(),
    }
}

impl Watched {
    fn new() -> Self {
        Self::with_limit(Limits::default().ground_size)
    }

    fn with_limit(ground_size: usize) -> Self {
        let log = Arc::new(Mutex::new(Log::default()));
        let shared = log.clone();
        let storage = salsa::Storage::new(Some(Box::new(move |event: Event| {
            let EventKind::WillExecute { database_key } = event.kind else { return };
            let mut log = shared.lock().unwrap();
            log.executed.push(database_key);
            if log.cancel_at == Some(log.executed.len()) {
                log.monitor.cancel();
            }
        })));
        Self { db: Database::with_storage(settings(ground_size), storage), log }
    }

    /// One that has loaded `text`.
    fn after(text: &str) -> Self {
        let mut watched = Self::new();
        assert!(watched.load(text).outcome.is_ok());
        watched
    }

    fn load(&mut self, text: &str) -> Work {
        self.load_files(&[("main.vlp", text)], None)
    }

    fn load_files(&mut self, files: &[(&str, &str)], cancel_at: Option<usize>) -> Work {
        let monitor = Monitor::default();
        *self.log.lock().unwrap() = Log { executed: vec![], monitor: monitor.clone(), cancel_at };
        let outcome = load(&mut self.db, files, &monitor);
        let executed = std::mem::take(&mut self.log.lock().unwrap().executed);
        let store = &self.db.store;
        let queries: Vec<String> = (executed.iter())
            .map(|key| store.ingredient_debug_name(key.ingredient_index()).into_owned())
            .collect();
        let started: vlp_ir::HashSet<(&str, salsa::Id)> =
            queries.iter().zip(&executed).map(|(name, key)| (&**name, key.key_index())).collect();

        // Asks only queries that the load has finished, so that looking changes nothing.
        let (mut parsed, mut translated, mut grounded) = (Vec::new(), Vec::new(), Vec::new());
        for (name, _) in files {
            let Some(&file) = self.db.files.get(*name) else { continue };
            if started.contains(&("parsed", file.as_id())) {
                parsed.push(name.to_string());
            }
            if outcome.is_err() {
                continue;
            }
            for stretch in lowering::stretches(store, file) {
                if started.contains(&("translated", stretch.as_id())) {
                    let texts = stretch.statements(store).texts();
                    translated.extend(texts.map(|text| String::from_utf8_lossy(text).into_owned()));
                }
            }
        }
        if queries.iter().any(|query| query == "grounded") {
            for unit in grounding::units(store) {
                if started.contains(&("grounded", unit.as_id())) {
                    grounded.push(describe(unit.component(store), &store.terms()));
                }
            }
        }
        grounded.sort();
        Work { outcome, queries: queries.clone(), parsed, translated, grounded }
    }
}

fn load(db: &mut Database, files: &[(&str, &str)], monitor: &Monitor) -> Result<Snapshot, Stop> {
    db.begin(monitor);
    let mut errors = Vec::new();
    for (name, text) in files {
        let parsed = db.parse(name, text.to_string())?;
        errors.extend(parsed.problems.iter().filter(|problem| problem.is_error()).cloned());
    }
    let names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
    db.build(&names, &[], errors)
}

fn describe(component: &vlp_rules::Component, terms: &Terms) -> String {
    let mut names: Vec<&str> =
        component.predicates.iter().map(|(predicate, _)| terms.name(predicate.name)).collect();
    names.sort_unstable();
    if names.is_empty() { "constraint".to_owned() } else { names.join(" ") }
}

impl Work {
    /// How many queries had started when the `nth` of this name did, counting from 1.
    fn start_of(&self, query: &str, nth: usize) -> usize {
        let mut starts = (1..).zip(&self.queries).filter(|(_, name)| *name == query);
        starts.nth(nth - 1).unwrap().0
    }

    fn errors(&self) -> &[Problem] {
        match &self.outcome {
            Err(Stop::Refused(errors)) => errors,
            _ => &[],
        }
    }

    fn is_cancelled(&self) -> bool {
        matches!(self.outcome, Err(Stop::Cancelled))
    }
}
