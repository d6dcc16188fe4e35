//! Parses and grounds one rule base, and after an edit redoes only what depends on it.
//!
//! Terms live in a store beside salsa, which only grows. When edits have filled it with terms that
//! are no longer used, the database starts afresh, so memory stays bounded.

mod facts;
mod queries;
mod stack;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use salsa::Setter;
use vlp_ground::{Context, Grounding};
use vlp_ir::{HashMap, Limits, Monitor, Phase, Stop, Terms};
use vlp_lower::Lowered;
use vlp_syntax::{FileId, Parsed, Problem};

pub use facts::lower_facts;
use queries::{File, FileSet};
pub use stack::{Deep, with_stack};

pub struct Database {
    salsa: Salsa,
    files: HashMap<String, File>,
    set: Option<FileSet>,
    /// The size of the term store and the number of files after the first build.
    first_build: Option<(usize, usize)>,
    /// A result of cancelled or refused work may be in salsa's memory.
    is_spoilt: bool,
}

/// One revision of a rule base. It shares nothing mutable with the database.
#[derive(Clone)]
pub struct Snapshot {
    pub terms: Arc<Terms>,
    pub lowered: Arc<Lowered>,
    pub grounding: Grounding,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub limits: Limits,
    /// Whether plain facts and rules skip the grammar.
    pub fact_path: bool,
}

#[salsa::db]
struct Salsa {
    storage: salsa::Storage<Self>,
    workbench: Mutex<Workbench>,
}

/// What the queries work with, beside their inputs. None of it changes what they return, except
/// by cutting them short, after which the database starts afresh.
struct Workbench {
    terms: Terms,
    settings: Settings,
    monitor: Monitor,
    size: usize,
    /// The last version of each file, whose unchanged facts are reused.
    previous: HashMap<FileId, Arc<Parsed>>,
}

#[salsa::db]
trait Db: salsa::Database {
    fn workbench(&self) -> MutexGuard<'_, Workbench>;
}

#[salsa::db]
impl salsa::Database for Salsa {}

#[salsa::db]
impl Db for Salsa {
    fn workbench(&self) -> MutexGuard<'_, Workbench> {
        self.workbench.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Database {
    pub fn new(settings: Settings) -> Self {
        Self::with_storage(settings, salsa::Storage::default())
    }

    fn with_storage(settings: Settings, storage: salsa::Storage<Salsa>) -> Self {
        let workbench = Workbench {
            terms: Terms::default(),
            settings,
            monitor: Monitor::default(),
            size: 0,
            previous: HashMap::default(),
        };
        let salsa = Salsa { storage, workbench: Mutex::new(workbench) };
        Self { salsa, files: HashMap::default(), set: None, first_build: None, is_spoilt: false }
    }

    /// Starts a revision. File ids from before this call are void.
    pub fn begin(&mut self, monitor: &Monitor) {
        let (slots, settings) = {
            let workbench = self.salsa.workbench();
            (workbench.terms.slots(), workbench.settings)
        };
        let (first_slots, first_files) = self.first_build.unwrap_or_default();
        if self.is_spoilt
            || slots > first_slots + first_slots / 2 + 20_000
            || self.files.len() > 2 * first_files + 16
        {
            *self = Self::new(settings);
        }
        monitor.enter(Phase::Parsing);
        self.salsa.workbench().monitor = monitor.clone();
    }

    /// The id under which the file of this name is parsed.
    pub fn file_id(&mut self, name: &str) -> FileId {
        *self.file(name).id(&self.salsa)
    }

    pub fn parse(&mut self, name: &str, text: String) -> Arc<Parsed> {
        let file = self.file(name);
        // A setter starts a new revision even for an equal value.
        if **file.text(&self.salsa) != text {
            file.set_text(&mut self.salsa).to(Arc::new(text));
        }
        let parsed = queries::parsed(&self.salsa, file).clone();
        self.is_spoilt |= self.salsa.workbench().monitor.is_cancelled();
        parsed
    }

    /// Reads a term of a file that has been parsed.
    pub fn with_terms<T>(&self, read: impl FnOnce(&Terms) -> T) -> T {
        read(&self.salsa.workbench().terms)
    }

    /// Grounds the named files, which have been parsed. `overrides` hold the constants of `-c`.
    /// With `errors` from parsing, it only looks for more errors.
    pub fn build(
        &mut self,
        files: &[&str],
        overrides: &[&str],
        mut errors: Vec<Problem>,
    ) -> Result<Snapshot, Stop> {
        let set = self.file_set(files, overrides);
        let source = queries::lowered(&self.salsa, set).clone();
        let (monitor, limits) = {
            let workbench = self.salsa.workbench();
            (workbench.monitor.clone(), workbench.settings.limits)
        };
        if monitor.is_cancelled() {
            self.is_spoilt = true;
            return Err(Stop::Cancelled);
        }
        errors.extend(source.problems.iter().filter(|problem| problem.is_error()).cloned());
        if !errors.is_empty() {
            return Err(Stop::Refused(errors));
        }
        monitor.enter(Phase::Grounding);
        let units = queries::units(&self.salsa, set);
        // The store goes back and forth: the queries fill it, and an error is worded from it.
        let mut terms = std::mem::take(&mut self.salsa.workbench().terms);
        let mut cx = Context { terms: &mut terms, limits: &limits, monitor: &monitor, size: 0 };
        let grounding = Grounding::build(source.rules.clone(), &mut cx, |number, _, cx| {
            let swap = |cx: &mut Context<'_>| {
                let mut workbench = self.salsa.workbench();
                std::mem::swap(&mut workbench.terms, cx.terms);
                workbench.size = cx.size;
            };
            swap(cx);
            let grounded = queries::grounded(&self.salsa, units[number]).clone();
            swap(cx);
            grounded
        });
        let grounding = grounding.inspect_err(|_| self.is_spoilt = true)?;
        // The first revision's terms are shared by all later ones; each of those copies only the rest.
        let (kept, terms) = if self.first_build.is_some() {
            (terms.clone(), Arc::new(terms))
        } else {
            self.first_build = Some((terms.slots(), self.files.len()));
            let terms = Arc::new(terms);
            (Terms::over(terms.clone()), terms)
        };
        self.salsa.workbench().terms = kept;
        Ok(Snapshot { terms, lowered: source, grounding })
    }

    fn file(&mut self, name: &str) -> File {
        let id = FileId(self.files.len() as u32);
        *self.files.entry_ref(name).or_insert_with(|| File::new(&self.salsa, id, Arc::default()))
    }

    fn file_set(&mut self, files: &[&str], overrides: &[&str]) -> FileSet {
        let lists = [files, overrides]
            .map(|names| names.iter().map(|name| self.file(name)).collect::<Vec<File>>());
        let set = *self.set.get_or_insert_with(|| FileSet::new(&self.salsa, lists.clone()));
        if *set.lists(&self.salsa) != lists {
            set.set_lists(&mut self.salsa).to(lists);
        }
        set
    }
}

#[cfg(test)]
mod tests;
