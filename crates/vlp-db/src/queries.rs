//! The salsa queries: text to statements, statements to components, a component to its ground rules.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use vlp_ground::{Context, Failure, Grounded, ground_component};
use vlp_lower::{Input, Lowered, lower};
use vlp_rules::Component;
use vlp_syntax::{FileId, ParseOptions, Parsed, parse};

use crate::{Db, Workbench};

#[salsa::input]
pub struct File {
    pub id: FileId,
    pub text: Arc<String>,
}

#[salsa::input]
pub struct FileSet {
    /// The program, and the constants that override its own.
    pub lists: [Vec<File>; 2],
}

/// A component. Salsa compares the tracked fields with those of the last revision, and since they
/// hold no positions, an edit of a comment stops here.
#[salsa::tracked]
pub struct Unit<'db> {
    /// Recognises the component in the next revision.
    pub key: u64,
    #[tracked]
    pub component: Arc<Component>,
    /// For each input of the component, the unit that defines it and its place there.
    #[tracked]
    pub inputs: Vec<(Unit<'db>, usize)>,
}

#[salsa::tracked(no_eq)]
pub fn parsed(db: &dyn Db, file: File) -> Arc<Parsed> {
    let (id, text) = (*file.id(db), file.text(db).clone());
    let Workbench { terms, settings, monitor, previous, .. } = &mut *db.workbench();
    let options = ParseOptions {
        max_depth: settings.limits.depth,
        fact_path: settings.fact_path,
        previous: previous.get(&id).map(|old| &**old),
        monitor,
    };
    let parsed = Arc::new(parse(text, id, terms, &options));
    previous.insert(id, parsed.clone());
    parsed
}

#[salsa::tracked(no_eq)]
pub fn lowered(db: &dyn Db, set: FileSet) -> Arc<Lowered> {
    let [files, overrides] = set
        .lists(db)
        .each_ref()
        .map(|list| list.iter().map(|&file| &**parsed(db, file)).collect::<Vec<_>>());
    let Workbench { terms, settings, monitor, .. } = &mut *db.workbench();
    Arc::new(lower(
        &Input { files: &files, overrides: &overrides, limits: &settings.limits, monitor },
        terms,
    ))
}

#[salsa::tracked]
pub fn units<'db>(db: &'db dyn Db, set: FileSet) -> Vec<Unit<'db>> {
    let (source, hasher) =
        (&lowered(db, set).rules, BuildHasherDefault::<DefaultHasher>::default());
    let mut units: Vec<Unit<'db>> = Vec::with_capacity(source.components.len());
    for component in source.components.iter().map(|placed| &placed.component) {
        let key = match component.predicates.first() {
            Some((predicate, _)) => hasher.hash_one(predicate),
            None => hasher.hash_one(&component.rules),
        };
        let inputs = component
            .inputs
            .iter()
            .map(|input| source.homes[input])
            .map(|(home, at)| (units[home], at))
            .collect();
        units.push(Unit::new(db, key, component.clone(), inputs));
    }
    units
}

/// Callers ask for the units in order, so the inputs are there and nothing recurses deeply.
#[salsa::tracked(no_eq)]
pub fn grounded<'db>(db: &'db dyn Db, unit: Unit<'db>) -> Result<Arc<Grounded>, Failure> {
    let (component, mut relations) = (unit.component(db), Vec::new());
    for &(input, at) in unit.inputs(db) {
        relations
            .push(grounded(db, input).as_ref().map_err(|failure| *failure)?.relations[at].clone());
    }
    let inputs =
        |predicate| relations[component.inputs.partition_point(|input| *input < predicate)].clone();
    let Workbench { terms, settings, monitor, size, .. } = &mut *db.workbench();
    ground_component(
        component,
        &inputs,
        &mut Context { terms, limits: &settings.limits, monitor, size: *size },
    )
    .map(Arc::new)
}
