//! All that the queries read: salsa's inputs, and the little that lies beside them.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use vlp_ir::{Limits, Monitor, Terms};
use vlp_syntax::{FileId, Parsed};

#[derive(Clone, Copy)]
pub struct Settings {
    pub limits: Limits,
    /// Whether plain facts and rules skip the grammar.
    pub fact_path: bool,
    pub rewrites: vlp_lower::Rewrites,
    pub joins: vlp_ground::JoinOptions,
}

#[salsa::input]
pub struct File {
    pub id: FileId,
    pub text: Arc<String>,
    /// The parse of an earlier text, whose unchanged facts need not be read again.
    pub earlier: Option<Arc<Parsed>>,
    /// The statements of a file that was given as values, and whose text is only for quoting.
    pub given: Option<Arc<Parsed>>,
}

#[salsa::input(singleton)]
pub struct Program {
    pub settings: Settings,
    pub files: Vec<File>,
    /// The files whose constants override those of the program.
    pub overrides: Vec<File>,
}

#[salsa::db]
pub trait Db: salsa::Database {
    /// The interner. A term keeps its id and its meaning for as long as any result holds it, so a
    /// query means the same whatever else is in here, and need not depend on it. It is not one of
    /// salsa's, since snapshots read it without the database, and the grounder adds millions of
    /// terms. A query must let go of it before it asks another.
    fn terms(&self) -> MutexGuard<'_, Terms>;

    fn load(&self) -> &Load;
}

/// The load that is under way. It can stop a query, and has no part in a finished result.
#[derive(Default)]
pub struct Load {
    pub monitor: Monitor,
    /// The size of the components before the one being grounded, which counts towards the limit.
    pub ground_size: AtomicUsize,
}

/// Marks the outcome of the running query as caused by the [`Load`]. It holds for this revision
/// alone, and each load is a revision of its own.
pub fn stop_query<T, E>(db: &dyn Db, cause: E) -> Result<T, E> {
    db.report_untracked_read();
    Err(cause)
}

/// The result of another query. If that was stopped, so is the running one, which must say so
/// itself: salsa dates a result by its inputs, and would not see that the other has since finished.
pub fn finished<'r, T, E: Copy>(db: &dyn Db, outcome: &'r Result<T, E>) -> Result<&'r T, E> {
    match outcome {
        Ok(result) => Ok(result),
        Err(cause) => stop_query(db, *cause),
    }
}

#[salsa::db]
pub struct Store {
    storage: salsa::Storage<Self>,
    terms: Mutex<Terms>,
    pub load: Load,
}

impl Store {
    pub fn new(storage: salsa::Storage<Self>) -> Self {
        Self { storage, terms: Mutex::default(), load: Load::default() }
    }
}

#[salsa::db]
impl salsa::Database for Store {}

#[salsa::db]
impl Db for Store {
    fn terms(&self) -> MutexGuard<'_, Terms> {
        self.terms.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn load(&self) -> &Load {
        &self.load
    }
}
