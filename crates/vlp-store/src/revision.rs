//! Turns the files of a rule base into a revision that can be served.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread;
use std::time::SystemTime;

use vlp_engine::internal::Request;
use vlp_engine::{
    Cancel, Diagnostic, Engine, Error, ErrorKind, Query, RuleBase, Sources, Workspace,
};

use crate::layout::{Layout, confine};
use crate::reading::{File, Reading, revision};

pub struct Revision {
    pub id: String,
    pub base: RuleBase,
    /// The file or folder that it is in the rules folder.
    entry: String,
    /// The included ones too.
    pub files: Vec<Arc<File>>,
    pub warnings: Vec<Diagnostic>,
    /// Ground atoms and rules.
    pub size: usize,
    pub time: SystemTime,
}

pub struct Failure {
    /// What the revision would have been.
    pub id: String,
    pub error: Error,
    pub time: SystemTime,
}

/// Loads the revisions of one rule base.
pub struct Builder {
    engine: Engine,
    workspace: Workspace,
}

struct Loaded {
    base: RuleBase,
    warnings: Vec<Diagnostic>,
    size: usize,
}

/// A file of this size is hashed while it is being parsed.
const LARGE: usize = 1 << 20;

impl Revision {
    /// The name that a put gives one of the rule base's own files. None for another file.
    pub fn own_name<'a>(&self, file: &'a str) -> Option<&'a str> {
        let rest = file.strip_prefix(&self.entry)?;
        if rest.is_empty() { Some(file) } else { rest.strip_prefix('/') }
    }
}

impl Builder {
    pub fn new(engine: &Engine) -> Self {
        Self { engine: engine.clone(), workspace: Workspace::new(engine) }
    }

    /// Leaves in the reading's snapshot just the files that the outcome depends on.
    pub fn build(
        &mut self,
        layout: &Layout,
        reading: &mut Reading<'_>,
        cancel: &Cancel,
    ) -> Result<Revision, Failure> {
        let mut used: BTreeSet<String> = layout.roots.iter().cloned().collect();
        let loaded =
            catch_unwind(AssertUnwindSafe(|| self.load(layout, reading, &mut used, cancel)));
        let loaded = loaded.unwrap_or_else(|_| {
            self.workspace = Workspace::new(&self.engine);
            Err(Error::new(ErrorKind::Solver, "vlp failed to load this; the log has the cause"))
        });
        reading.snapshot.retain(|name| used.contains(name));
        let files: Vec<_> = used.iter().filter_map(|name| reading.read(name).ok()).collect();
        let id = revision(&files);
        let time = SystemTime::now();
        match loaded {
            Ok(Loaded { base, warnings, size }) => {
                let entry = layout.entries.concat();
                Ok(Revision { id, base, entry, files, warnings, size, time })
            }
            Err(error) => Err(Failure { id, error, time }),
        }
    }

    fn load(
        &mut self,
        layout: &Layout,
        reading: &mut Reading<'_>,
        used: &mut BTreeSet<String>,
        cancel: &Cancel,
    ) -> Result<Loaded, Error> {
        let invalid = |message| Error::new(ErrorKind::Invalid, message);
        if let Some(fault) = layout.fault() {
            return Err(invalid(fault));
        }
        let read = |name: &String| {
            reading.read(name).map_err(|cause| invalid(format!("cannot read {name}: {cause}")))
        };
        let roots = layout.roots.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        let base = thread::scope(|scope| {
            if roots.iter().any(|file| file.bytes.len() > LARGE) {
                _ = thread::Builder::new().spawn_scoped(scope, || revision(&roots));
            }
            let sources = Sources::new(roots.iter().map(|file| file.source()));
            self.workspace.load(sources.cancel_with(cancel).include_with(|path| {
                let name = confine(path)?;
                let content = reading.read(&name);
                used.insert(name);
                Ok(content?.source())
            }))
        })?;
        let mut query = Query::default();
        query.cancel = cancel.clone();
        let warnings = self.engine.check(&base, &query)?;
        let size = Request::new(&self.engine, &base, &query)?.grounding.size;
        Ok(Loaded { base, warnings, size })
    }
}
