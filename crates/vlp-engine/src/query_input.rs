//! Reads the facts and constants of a query, as further files of the program.

use std::sync::Arc;

use vlp_db::Settings;
use vlp_ir::{Monitor, Stop, Terms};
use vlp_syntax::{FileId, ParseOptions, Parsed, Problem, parse};

use crate::base::{self, FACTS, Files};
use crate::fact::read_facts;
use crate::query::Query;

/// The database numbers its files from 0, so this id and those after it are free.
const FACTS_FILE: FileId = FileId(u32::MAX / 2);

/// Returns the file of facts. Adds it and the constants to `files`, even if they have errors.
pub fn read(
    query: &Query,
    settings: Settings,
    files: &mut Files,
    terms: &mut Terms,
    monitor: &Monitor,
) -> Result<Arc<Parsed>, Stop> {
    let Settings { limits, fact_path, .. } = settings;
    let options = ParseOptions { max_depth: limits.depth, fact_path, previous: None, monitor };

    let facts = read_facts(&query.fact_values, &query.facts, FACTS_FILE, &limits, &options, terms)?;
    let mut problems = Vec::new();
    for (number, definition) in (1..).zip(&query.constants) {
        let (name, text) = base::override_source(definition);
        let parsed = parse(Arc::new(text), FileId(FACTS_FILE.0 + number), terms, &options);
        problems.extend(base::check_override(&parsed));
        problems.extend(parsed.problems.iter().cloned());
        files.overrides.insert(0, (name, Arc::new(parsed)));
    }

    problems.extend(facts.problems.iter().cloned());
    problems.extend(vlp_lower::refuse_rules(&facts));
    let facts = Arc::new(facts);
    files.program.push((FACTS.to_owned(), facts.clone()));

    if monitor.is_cancelled() {
        Err(Stop::Cancelled)
    } else if problems.iter().any(Problem::is_error) {
        Err(Stop::Refused(problems))
    } else {
        Ok(facts)
    }
}
