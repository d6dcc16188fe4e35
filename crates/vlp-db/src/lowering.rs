//! The queries from text to plain rules.
//!
//! ```text
//! for each file       parsed ──→ stretches
//! for the program     parsed ──→ definitions ──→ rule_names
//! for each stretch    its statements, definitions ──→ source ──→ translated ←── rule_names
//! for the program     all of these ──→ lowered
//! ```
//!
//! Whatever holds positions is made again after each edit of a file. [`source`] and [`rule_names`]
//! are compared without positions, so the edit stops there for each stretch that it does not concern.

use std::sync::Arc;

use vlp_ir::{Stop, Terms};
use vlp_lower::{Definitions, Lowered, Names, Part, Translation, Uses, assemble, translate};
use vlp_syntax::{ParseOptions, Parsed, parse};

use crate::inputs::{Db, File, Program, Settings, finished, stop_query};
use crate::stretch::{Statements, divide};

/// The load was cancelled before the query had finished.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cancelled;

impl From<Cancelled> for Stop {
    fn from(_: Cancelled) -> Self {
        Stop::Cancelled
    }
}

/// Statements that are translated together. Salsa drops what it knows of one that is gone.
#[salsa::tracked]
pub struct Stretch<'db> {
    /// Recognises the stretch in the next revision.
    text_hash: u64,
    /// Replaced even by an equal value, which has the new positions and lets the old parse go.
    #[tracked]
    #[no_eq]
    pub statements: Statements,
}

/// All that the translation of a stretch depends on, apart from the names of rules.
#[derive(PartialEq, Eq)]
struct Source {
    statements: Statements,
    uses: Uses,
}

#[salsa::tracked(no_eq)]
pub fn parsed(db: &dyn Db, file: File) -> Result<Arc<Parsed>, Cancelled> {
    if let Some(given) = file.given(db) {
        return Ok(given.clone());
    }
    let settings = Program::get(db).settings(db);
    let options = ParseOptions {
        max_depth: settings.limits.depth,
        fact_path: settings.fact_path,
        previous: file.earlier(db).as_deref(),
        monitor: &db.load().monitor,
    };
    let (id, text) = (*file.id(db), file.text(db).clone());
    unless_cancelled(db, |terms| Arc::new(parse(text, id, terms, &options)))
}

/// Every file of the program must have been parsed to its end in this revision. Otherwise salsa
/// would take the stretches of an unfinished file for gone, and drop their translations.
#[salsa::tracked(no_eq)]
pub fn lowered(db: &dyn Db) -> Result<Arc<Lowered>, Cancelled> {
    let program = Program::get(db);
    let definitions = finished(db, definitions(db))?.clone();
    let mut parts = Vec::new();
    for &file in program.files(db) {
        for &stretch in stretches(db, file) {
            let translation = finished(db, translated(db, stretch))?;
            parts.push(Part { statements: stretch.statements(db).as_slice(), translation });
        }
    }
    let files = all_parsed(db, program.files(db))?;
    let Settings { limits, rewrites, .. } = program.settings(db);
    Ok(Arc::new(assemble(&files, &parts, definitions, limits, *rewrites, &mut db.terms())))
}

#[salsa::tracked(no_eq)]
fn definitions(db: &dyn Db) -> Result<Arc<Definitions>, Cancelled> {
    let program = Program::get(db);
    let files = all_parsed(db, program.files(db))?;
    let overrides = all_parsed(db, program.overrides(db))?;
    let limits = &program.settings(db).limits;
    Ok(Arc::new(Definitions::collect(&files, &overrides, limits, &mut db.terms())))
}

#[salsa::tracked]
fn rule_names(db: &dyn Db) -> Result<Arc<Names>, Cancelled> {
    Ok(finished(db, definitions(db))?.names.clone())
}

#[salsa::tracked]
pub fn stretches<'db>(db: &'db dyn Db, file: File) -> Vec<Stretch<'db>> {
    let Ok(parsed) = finished(db, parsed(db, file)) else { return Vec::new() };
    let divided = divide(parsed).into_iter();
    divided.map(|(text_hash, statements)| Stretch::new(db, text_hash, statements)).collect()
}

#[salsa::tracked]
fn source<'db>(db: &'db dyn Db, stretch: Stretch<'db>) -> Result<Source, Cancelled> {
    let statements = stretch.statements(db).clone();
    let uses = finished(db, definitions(db))?.used_by(statements.as_slice());
    Ok(Source { statements, uses })
}

#[salsa::tracked(no_eq)]
fn translated<'db>(db: &'db dyn Db, stretch: Stretch<'db>) -> Result<Translation, Cancelled> {
    let Source { statements, uses } = finished(db, source(db, stretch))?;
    let names =
        if uses.needs_names { finished(db, rule_names(db))?.clone() } else { Arc::default() };
    let (limits, monitor) = (&Program::get(db).settings(db).limits, &db.load().monitor);
    unless_cancelled(db, |terms| {
        translate(statements.as_slice(), uses.environment(&names), limits, monitor, terms)
    })
}

fn all_parsed<'db>(db: &'db dyn Db, files: &[File]) -> Result<Vec<&'db Parsed>, Cancelled> {
    let mut all = Vec::new();
    for &file in files {
        all.push(&**finished(db, parsed(db, file))?);
    }
    Ok(all)
}

/// Runs work that stops short on cancellation. What it has made by then is thrown away.
fn unless_cancelled<T>(db: &dyn Db, work: impl FnOnce(&mut Terms) -> T) -> Result<T, Cancelled> {
    let mut terms = db.terms();
    let checkpoint = terms.checkpoint();
    let result = work(&mut terms);
    if db.load().monitor.is_cancelled() {
        terms.roll_back(checkpoint);
        return stop_query(db, Cancelled);
    }
    Ok(result)
}
