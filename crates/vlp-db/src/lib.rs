//! Parses, lowers and grounds one rule base, and after an edit redoes only what depends on it.
//!
//! A *load* is [`Database::begin`], then [`Database::parse`] for each file, then
//! [`Database::build`], or [`Database::lower`] where nothing may be grounded. It ends at its first
//! [`Stop`]. The queries that had finished by then are kept for the next load, and the one that was
//! running leaves nothing behind.

mod facts;
mod garbage;
mod grounding;
mod inputs;
mod lowering;
mod stack;
mod stretch;
mod unranked;

use std::sync::Arc;

use salsa::{Database as _, Durability, Setter};
use vlp_ground::Grounding;
use vlp_ir::{HashMap, Monitor, Phase, Stop, Terms};
use vlp_lower::Lowered;
use vlp_syntax::{FileId, Parsed, Problem};

pub use facts::lower_facts;
use garbage::Gauge;
pub use inputs::Settings;
use inputs::{Db, File, Program, Store};
pub use stack::{Deep, with_stack};

pub struct Database {
    store: Store,
    program: Program,
    files: HashMap<String, File>,
    /// The last parse of each file that got to its end.
    parses: HashMap<File, Arc<Parsed>>,
    term_gauge: Gauge,
    file_gauge: Gauge,
    /// Whether the bottom layer of the terms is shared with snapshots.
    shares_terms: bool,
}

/// One revision of a rule base. It shares nothing mutable with the database.
#[derive(Clone)]
pub struct Snapshot {
    pub terms: Arc<Terms>,
    pub lowered: Arc<Lowered>,
    pub grounding: Grounding,
}

impl Database {
    pub fn new(settings: Settings) -> Self {
        Self::with_storage(settings, salsa::Storage::default())
    }

    fn with_storage(settings: Settings, storage: salsa::Storage<Store>) -> Self {
        let store = Store::new(storage);
        Self {
            program: Program::new(&store, settings, Vec::new(), Vec::new()),
            store,
            files: HashMap::default(),
            parses: HashMap::default(),
            term_gauge: Gauge::new(20_000),
            file_gauge: Gauge::new(16),
            shares_terms: false,
        }
    }

    /// Starts a load. File ids from before this call are void.
    pub fn begin(&mut self, monitor: &Monitor) {
        let has_room_for_terms = self.term_gauge.begin_load(self.store.terms().slots());
        let has_room_for_files = self.file_gauge.begin_load(self.files.len());
        if !has_room_for_terms || !has_room_for_files {
            *self = Self::new(*self.program.settings(&self.store));
        }
        // In a new revision, a query that the last load stopped runs again.
        self.store.synthetic_write(Durability::LOW);
        self.store.load.monitor = monitor.clone();
        monitor.enter(Phase::Parsing);
    }

    /// The id under which the file of this name is parsed.
    pub fn file_id(&mut self, name: &str) -> FileId {
        *self.file(name).id(&self.store)
    }

    /// Fails only if the load is cancelled.
    pub fn parse(&mut self, name: &str, text: String) -> Result<Arc<Parsed>, Stop> {
        let file = self.file(name);
        if file.given(&self.store).is_some() {
            file.set_given(&mut self.store).to(None);
            self.parses.remove(&file);
        }
        // To salsa, setting an equal value is a change.
        if **file.text(&self.store) != text {
            file.set_text(&mut self.store).to(Arc::new(text));
            file.set_earlier(&mut self.store).to(self.parses.get(&file).cloned());
        }
        let parsed = lowering::parsed(&self.store, file).clone()?;
        self.parses.insert(file, parsed.clone());
        Ok(parsed)
    }

    /// Takes the place of [`Database::parse`] for a file whose statements `make` builds from values.
    pub fn give(
        &mut self,
        name: &str,
        make: impl FnOnce(FileId, &mut Terms) -> Result<Parsed, Stop>,
    ) -> Result<Arc<Parsed>, Stop> {
        let file = self.file(name);
        let given = Arc::new(make(*file.id(&self.store), &mut self.store.terms())?);
        file.set_text(&mut self.store).to(given.text.clone());
        file.set_given(&mut self.store).to(Some(given));
        let parsed = lowering::parsed(&self.store, file).clone()?;
        self.parses.insert(file, parsed.clone());
        Ok(parsed)
    }

    /// Reads a term of a file that has been parsed.
    pub fn with_terms<T>(&self, read: impl FnOnce(&Terms) -> T) -> T {
        read(&self.store.terms())
    }

    /// Lowers the named files, which have been parsed, whatever errors they have. `overrides` hold
    /// the constants of `-c`. Fails only if the load is cancelled.
    pub fn lower(&mut self, files: &[&str], overrides: &[&str]) -> Result<Arc<Lowered>, Stop> {
        let files: Vec<File> = files.iter().map(|name| self.file(name)).collect();
        if *self.program.files(&self.store) != files {
            self.program.set_files(&mut self.store).to(files);
        }
        let overrides: Vec<File> = overrides.iter().map(|name| self.file(name)).collect();
        if *self.program.overrides(&self.store) != overrides {
            self.program.set_overrides(&mut self.store).to(overrides);
        }
        Ok(lowering::lowered(&self.store).clone()?)
    }

    /// Lowers the files and grounds them. With `errors` from parsing, it only looks for more errors.
    pub fn build(
        &mut self,
        files: &[&str],
        overrides: &[&str],
        mut errors: Vec<Problem>,
    ) -> Result<Snapshot, Stop> {
        let mut lowered = self.lower(files, overrides)?;
        let monitor = &self.store.load.monitor;
        if monitor.is_cancelled() {
            return Err(Stop::Cancelled);
        }
        errors.extend(lowered.problems.iter().filter(|problem| problem.is_error()).cloned());
        if !errors.is_empty() {
            return Err(Stop::Refused(errors));
        }
        monitor.enter(Phase::Grounding);
        let mut grounding = grounding::ground(&self.store, &lowered.rules);
        if unranked::is_needed(&lowered, &grounding, &self.store.terms()) {
            let parses = |names: &[&str]| -> Vec<&Parsed> {
                names
                    .iter()
                    .filter_map(|&name| Some(&**self.parses.get(self.files.get(name)?)?))
                    .collect()
            };
            let (settings, terms) = (self.program.settings(&self.store), &mut self.store.terms());
            if let Some((plain, result)) =
                unranked::ground(&parses(files), &parses(overrides), settings, monitor, terms)
            {
                (lowered, grounding) = (Arc::new(plain), result);
            }
        }
        let grounding = grounding?;
        let terms = self.terms_for_snapshot();
        self.term_gauge.complete_load(terms.slots());
        self.file_gauge.complete_load(self.files.len());
        Ok(Snapshot { terms, lowered, grounding })
    }

    /// The first snapshot's terms are shared by all later ones, each of which copies only the rest.
    fn terms_for_snapshot(&mut self) -> Arc<Terms> {
        let mut terms = self.store.terms();
        if self.shares_terms {
            return Arc::new(terms.clone());
        }
        self.shares_terms = true;
        let shared = Arc::new(std::mem::take(&mut *terms));
        *terms = Terms::over(shared.clone());
        shared
    }

    fn file(&mut self, name: &str) -> File {
        let id = FileId(self.files.len() as u32);
        let new_file = || File::new(&self.store, id, Arc::default(), None, None);
        *self.files.entry_ref(name).or_insert_with(new_file)
    }
}

#[cfg(test)]
mod tests;
