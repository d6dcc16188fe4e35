//! The queries from plain rules to ground rules: one for each component.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::quality::FixedState;
use vlp_ground::{Context, Failure, Grounded, Grounding, ground_component};
use vlp_ir::Stop;
use vlp_rules::{Component, RuleSet};

use crate::inputs::{Db, Program, Settings, finished, stop_query};
use crate::lowering::lowered;

/// A component. Salsa compares the tracked fields with those of the last revision, and since they
/// hold no positions, an edit of a comment stops here.
#[salsa::tracked]
pub struct Unit<'db> {
    /// Recognises the component in the next revision.
    key: u64,
    #[tracked]
    pub component: Arc<Component>,
    /// For each input of the component, the unit that defines it and its place there.
    #[tracked]
    inputs: Vec<(Unit<'db>, usize)>,
}

/// Grounds the program, which has been lowered to `rules` in this revision.
pub fn ground(db: &dyn Db, rules: &Arc<RuleSet>) -> Result<Grounding, Stop> {
    let (&Settings { ref limits, joins, .. }, load) = (Program::get(db).settings(db), db.load());
    // In order, so that the inputs of each unit are there and nothing recurses deeply.
    let mut results = Vec::new();
    let mut size = 0;
    let mut checkpoint = db.terms().checkpoint();
    for (number, &unit) in units(db).iter().enumerate() {
        if load.monitor.is_cancelled() {
            return Err(Stop::Cancelled);
        }
        load.ground_size.store(size, Relaxed);
        let result = rules.profiled(number, &load.monitor, || grounded(db, unit));
        if let Ok(grounded) = result {
            size += grounded.size;
            checkpoint = db.terms().checkpoint();
            // It was grounded when the others were smaller, and may not fit now.
            if size > limits.ground_size {
                break;
            }
        }
        results.push(result);
        if result.is_err() {
            break;
        }
    }

    let terms = &mut *db.terms();
    let mut cx = Context { terms, limits, monitor: &load.monitor, joins, size: 0 };
    let grounding = Grounding::build(rules.clone(), &mut cx, |number, inputs, cx| {
        match results.get(number) {
            Some(&result) => result.clone(),
            // Runs into the limit again, so that the error names the rule that a cold load would.
            None => ground_component(&rules.components[number].component, inputs, cx).map(Arc::new),
        }
    });
    if grounding.is_err() {
        // The error is worded, and no later load reads the failure that it came from.
        terms.roll_back(checkpoint);
    }
    grounding
}

/// Parallel to the components of the lowered program.
#[salsa::tracked]
pub fn units<'db>(db: &'db dyn Db) -> Vec<Unit<'db>> {
    let Ok(lowered) = finished(db, lowered(db)) else { return Vec::new() };
    let (rules, hashing) = (&lowered.rules, FixedState::default());
    let mut units: Vec<Unit<'db>> = Vec::with_capacity(rules.components.len());
    for placed in &rules.components {
        let component = &placed.component;
        let key = match component.predicates.first() {
            Some((predicate, _)) => hashing.hash_one(predicate),
            None => hashing.hash_one(&component.rules),
        };
        let mut inputs = Vec::with_capacity(component.inputs.len());
        for predicate in &component.inputs {
            let (home, place) = rules.homes[predicate];
            inputs.push((units[home], place));
        }
        units.push(Unit::new(db, key, component.clone(), inputs));
    }
    units
}

/// No failure is kept for the next load: what stops the grounder first depends on cancellation,
/// and on how much of the size limit the other components have used.
#[salsa::tracked(no_eq)]
fn grounded<'db>(db: &'db dyn Db, unit: Unit<'db>) -> Result<Arc<Grounded>, Failure> {
    let component = unit.component(db);
    let mut relations = Vec::new();
    for &(input, place) in unit.inputs(db) {
        let input = finished(db, grounded(db, input))?;
        relations.push(&input.relations[place]);
    }
    let inputs =
        |predicate| relations[component.inputs.partition_point(|input| *input < predicate)].clone();
    let (&Settings { ref limits, joins, .. }, load) = (Program::get(db).settings(db), db.load());
    let size = load.ground_size.load(Relaxed);
    let mut cx = Context { terms: &mut db.terms(), limits, monitor: &load.monitor, joins, size };
    match ground_component(component, &inputs, &mut cx) {
        Ok(grounded) => Ok(Arc::new(grounded)),
        Err(failure) => stop_query(db, failure),
    }
}
