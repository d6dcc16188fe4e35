//! Puts and deletions: validate, compare the revision, commit, and only then serve.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;
use std::time::Instant;

use vlp_engine::Cancel;

use crate::change::Change;
use crate::commit::Writer;
use crate::error::Error;
use crate::layout::{self, Layout, stem};
use crate::reading::{File, GRACE, Reading, Snapshot};
use crate::revision::{Builder, Revision};
use crate::slot::{Loader, Missing, Slot};
use crate::state::State;
use crate::timing::RETRY;

pub struct Put {
    pub name: String,
    /// Their names are relative to the rule base's folder.
    pub sources: Vec<File>,
    pub expected_revision: Option<String>,
    pub validate_only: bool,
}

/// One put or deletion, while it holds the rule base's loader.
pub struct Write<'a> {
    pub slot: &'a Slot,
    pub loader: &'a mut Loader,
    pub expected_revision: Option<&'a str>,
    pub cancel: &'a Cancel,
}

/// The sources that a write replaces.
struct Old {
    layout: Layout,
    files: BTreeSet<String>,
}

/// The sources of a put, under their names in the rules folder.
struct New {
    layout: Layout,
    files: Vec<Arc<File>>,
}

struct Validated {
    revision: Revision,
    /// The new sources, and the files that they include.
    snapshot: Snapshot,
}

impl Write<'_> {
    pub fn put(mut self, sources: Vec<File>, validate_only: bool) -> Result<State, Error> {
        self.check_revision()?;
        let old = self.old()?;
        let new = arrange(&self.slot.name, sources, &old.layout)?;
        let Validated { revision, snapshot } = self.validate(&old, &new, validate_only)?;
        let state = State { serving: Some(Arc::new(revision)), ..State::default() };
        if !validate_only {
            self.commit(Some(&new))?;
            self.slot.set_seen(new.layout, snapshot);
            self.slot.publish(state.clone());
        }
        Ok(state)
    }

    pub fn delete(mut self) -> Result<(), Error> {
        self.commit(None)?;
        self.slot.set_seen(Layout::default(), Snapshot::default());
        self.slot.publish(State::default());
        Ok(())
    }

    /// Loads the rule base as it would be with the new sources in the place of the old.
    fn validate(&mut self, old: &Old, new: &New, validate_only: bool) -> Result<Validated, Error> {
        let shared = &self.slot.shared;
        let before = self.slot.seen();
        let started = Instant::now();
        // What will not be served must not displace what the rule base's own builder remembers.
        let mut scratch = validate_only.then(|| Builder::new(&shared.engine));
        let builder = scratch.as_mut().unwrap_or(&mut self.loader.builder);
        // Someone may be saving a file that the sources include.
        let is_whole = |reading: &Reading<'_>| {
            reading.is_consistent() && !(reading.has_emptied_file() && started.elapsed() < GRACE)
        };
        let mut included = Snapshot::default();
        loop {
            let mut reading = Reading::new(&shared.folder, &before.files);
            for name in &old.files {
                reading.assume(name, Err("it is not among the sources".to_owned()));
            }
            for file in &new.files {
                reading.assume(&file.name, Ok(file.clone()));
            }
            // What is read ahead need only be whole now, so frequent saves cannot starve the put.
            reading.read_ahead(included.names());
            if is_whole(&reading) {
                let read_ahead = reading.snapshot.clone();
                let built = builder.build(&new.layout, &mut reading, self.cancel);
                if reading.snapshot.is_within(&read_ahead) || is_whole(&reading) {
                    let revision = built.map_err(|failure| Error::Rejected(failure.error))?;
                    return Ok(Validated { revision, snapshot: reading.snapshot });
                }
                included = reading.snapshot;
            }
            if self.cancel.is_cancelled() {
                return Err(Error::KeptChanging);
            }
            std::thread::sleep(RETRY);
        }
    }

    /// Commits the new sources, or else a deletion, at a moment when the folder holds the expected
    /// revision.
    fn commit(&mut self, new: Option<&New>) -> Result<(), Error> {
        let slot = self.slot;
        loop {
            // This may load an edit, which must not keep the writers of other rule bases waiting.
            self.check_revision()?;
            let writer = Writer::lock(&slot.shared.folder.path).map_err(unwritable)?;
            let old = self.old()?;
            let old_entries = &old.layout.entries;
            if new.is_none() && old_entries.is_empty() && !slot.state().exists() {
                return Err(Error::NotFound(slot.name.clone()));
            }
            let (entry, files) = match new {
                Some(new) => (&new.layout.entries[0], &new.files[..]),
                None => (old_entries.first().unwrap_or(&slot.name), &[][..]),
            };
            let change = Change { entry, files, old_entries, old_files: &old.files };
            let is_wanted = || self.expected_revision.is_none() || self.is_unedited();
            if writer.commit(&change, &is_wanted).map_err(unwritable)? {
                return Ok(());
            }
        }
    }

    /// Compares contents, since the links that staging makes change the times of files.
    fn is_unedited(&self) -> bool {
        let seen = self.slot.seen();
        let has_same_layout = self.old().is_ok_and(|old| old.layout == seen.layout);
        let mut reading = Reading::new(&self.slot.shared.folder, &seen.files);
        reading.read_ahead(seen.files.names());
        has_same_layout && reading.is_same()
    }

    /// An edit on disk counts, even if the watcher has yet to see it.
    fn check_revision(&mut self) -> Result<(), Error> {
        while !self.cancel.is_cancelled() {
            let Some(expected) = self.expected_revision else { return Ok(()) };
            if self.slot.refresh(self.loader, Missing::Wait, self.cancel).is_err() {
                std::thread::sleep(RETRY);
                continue;
            }
            let found = self.slot.state().revision().to_owned();
            if found == expected {
                return Ok(());
            }
            return Err(Error::WrongRevision { name: self.slot.name.clone(), found });
        }
        Err(Error::KeptChanging)
    }

    fn old(&self) -> Result<Old, Error> {
        let Slot { name, shared, .. } = self.slot;
        let mut listed = layout::list(&shared.folder.path, Some(name)).map_err(unwritable)?;
        let layout = listed.remove(name).unwrap_or_default();
        let mut files: BTreeSet<String> = layout.roots.iter().cloned().collect();
        if layout.entries.contains(name) {
            // It is a folder, so what it includes from within itself is among its sources.
            let prefix = format!("{name}/");
            let seen = self.slot.seen();
            let included = seen.files.names().filter(|file| file.starts_with(&prefix));
            files.extend(included.map(str::to_owned));
        }
        Ok(Old { layout, files })
    }
}

/// Decides where the sources go.
fn arrange(name: &str, mut sources: Vec<File>, old: &Layout) -> Result<New, Error> {
    let was_folder = old.entries.iter().any(|entry| entry == name);
    if let [only] = &mut sources[..]
        && only.name.is_empty()
    {
        let kept = old.entries.first().filter(|_| !was_folder);
        only.name = kept.cloned().unwrap_or_else(|| format!("{name}.vlp"));
    }
    let is_file = !was_folder && matches!(&sources[..], [only] if stem(&only.name) == Some(name));
    let names: BTreeSet<&str> = sources.iter().map(|file| file.name.as_str()).collect();
    for file in &names {
        let mut folders = file.match_indices('/').map(|(at, _)| &file[..at]);
        if file.len() > 1000 || !file.split('/').all(is_file_name) {
            let help = "use a relative path such as `main.vlp` or `parts/fees.lp`; \
                        no part may start with `.`, `#` or `~`";
            return Err(bad_name(format!("`{file:.80}` cannot name a source"), Some(help)));
        } else if let Some(folder) = folders.find(|folder| names.contains(folder)) {
            return Err(bad_name(format!("`{folder}` names both a source and a folder"), None));
        }
    }
    if names.len() < sources.len() {
        return Err(bad_name("two sources have the same name", None));
    }
    let path = |file: &str| if is_file { file.to_owned() } else { format!("{name}/{file}") };
    let is_root = |file: &&str| !file.contains('/') && stem(file).is_some();
    let roots: Vec<String> = names.iter().copied().filter(is_root).map(path).collect();
    let Some(first) = roots.first() else {
        let help = "sources in subfolders or with other endings are read only by #include";
        return Err(bad_name(
            "a rule base needs a source whose name ends in .vlp or .lp",
            Some(help),
        ));
    };
    let entry = if is_file { first.clone() } else { name.to_owned() };
    let files =
        sources.into_iter().map(|file| Arc::new(File::new(path(&file.name), file.bytes))).collect();
    Ok(New { layout: Layout::new(entry, roots), files })
}

pub fn check_name(name: &str) -> Result<(), Error> {
    let is_allowed = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.');
    if is_file_name(name)
        && name.len() <= 200
        && name.chars().all(is_allowed)
        && stem(name).is_none()
    {
        return Ok(());
    }
    let help = "use letters, digits, `-`, `_` and `.`, with no dot in front and no .vlp or .lp";
    Err(bad_name(format!("`{name:.80}` cannot name a rule base"), Some(help)))
}

fn is_file_name(name: &str) -> bool {
    (1..=255).contains(&name.len())
        && !layout::is_skipped(name)
        && !name.contains(|c: char| c.is_control() || c == '\\')
}

fn bad_name(message: impl Into<String>, help: Option<&'static str>) -> Error {
    Error::BadName { message: message.into(), help }
}

fn unwritable(error: io::Error) -> Error {
    tracing::error!(%error, "cannot write to the rules folder");
    Error::Unwritable(error)
}
