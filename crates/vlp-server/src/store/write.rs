//! Puts and deletions: validate, compare the revision, commit, and only then serve.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Instant;

use tonic::Code;
use vlp_engine::Cancel;

use super::commit::{Change, Writer};
use super::layout::{self, Layout, stem};
use super::reading::{File, GRACE, Reading, Snapshot};
use super::revision::Builder;
use super::slot::{Loader, Missing, Slot, State};
use super::{RETRY, Store};
use crate::refusal::{Refusal, cause};

pub struct Put {
    pub name: String,
    /// Names relative to the rule base's folder, and contents.
    pub sources: Vec<(String, Vec<u8>)>,
    pub expected_revision: Option<String>,
    pub validate_only: bool,
}

/// The sources that a write replaces.
struct Old {
    layout: Layout,
    files: BTreeSet<String>,
}

impl Store {
    pub async fn put(self: &Arc<Self>, put: Put) -> Result<State, Refusal> {
        check_name(&put.name)?;
        let slot = self.slot(&put.name);
        let is_outright = !put.validate_only && put.expected_revision.is_none();
        let storing = self.with_loader(slot.clone(), |store, slot, loader, cancel| {
            store.store(slot, loader, put, cancel)
        });
        tokio::select! {
            stored = storing => stored?,
            never = overtake(&slot), if is_outright => match never {},
        }
    }

    pub async fn delete(
        self: &Arc<Self>,
        name: &str,
        expected: Option<String>,
    ) -> Result<(), Refusal> {
        let slot = self.existing(name).or_else(|_| check_name(name).map(|()| self.slot(name)))?;
        let is_outright = expected.is_none();
        let work = move |store: &Store, slot: &Slot, loader: &mut Loader, cancel: &Cancel| {
            store.replace(slot, loader, expected.as_deref(), None, cancel)?;
            slot.set_seen(Layout::default(), Snapshot::default());
            store.publish(slot, State::default());
            Ok(())
        };
        tokio::select! {
            deleted = self.with_loader(slot.clone(), work) => deleted?,
            never = overtake(&slot), if is_outright => match never {},
        }
    }

    fn store(
        &self,
        slot: &Slot,
        loader: &mut Loader,
        put: Put,
        cancel: &Cancel,
    ) -> Result<State, Refusal> {
        let expected = put.expected_revision.as_deref();
        self.compare(slot, loader, expected, cancel)?;
        let old = self.old(slot)?;
        let (layout, files) = arrange(&put.name, put.sources, &old.layout)?;

        let (before, started) = (slot.seen(), Instant::now());
        let mut scratch = put.validate_only.then(|| Builder::new(&self.engine));
        let builder = scratch.as_mut().unwrap_or(&mut loader.builder);
        // Someone may be saving a file that the sources include.
        let is_whole = |reading: &Reading<'_>| {
            reading.is_sound() && !(reading.has_emptied_file() && started.elapsed() < GRACE)
        };
        let mut included = Snapshot::default();
        let (built, snapshot) = loop {
            let mut reading = Reading::new(&self.folder, &before.files);
            for name in &old.files {
                reading.assume(name, Err("it is not among the sources".to_owned()));
            }
            files.iter().for_each(|file| reading.assume(&file.name, Ok(file.clone())));
            // What is read ahead need only be whole now, so frequent saves cannot starve the put.
            included.names().for_each(|name| _ = reading.read(name));
            if is_whole(&reading) {
                let read_ahead = reading.snapshot.clone();
                let built = builder.build(&layout, &mut reading, cancel);
                if reading.snapshot.is_within(&read_ahead) || is_whole(&reading) {
                    break (built, reading.snapshot);
                }
                included = reading.snapshot;
            }
            if cancel.is_cancelled() {
                return Err(restless());
            }
            std::thread::sleep(RETRY);
        };
        let revision = built.map_err(|failed| failed.error)?;
        let state = State { serving: Some(Arc::new(revision)), ..State::default() };
        if !put.validate_only {
            self.replace(slot, loader, expected, Some((&layout.entries[0], &files)), cancel)?;
            slot.set_seen(layout, snapshot);
            self.publish(slot, state.clone());
        }
        Ok(state)
    }

    /// Commits an entry with its files, or else a deletion, at a moment when the folder holds the
    /// expected revision.
    fn replace(
        &self,
        slot: &Slot,
        loader: &mut Loader,
        expected: Option<&str>,
        new: Option<(&String, &[Arc<File>])>,
        cancel: &Cancel,
    ) -> Result<(), Refusal> {
        loop {
            // This may load an edit, which must not keep the writers of other rule bases waiting.
            self.compare(slot, loader, expected, cancel)?;
            let writer = Writer::lock(&self.folder.path).map_err(unwritten)?;
            let Old { layout: Layout { entries, .. }, files: old_files } = &self.old(slot)?;
            if new.is_none() && entries.is_empty() && !slot.state().exists() {
                return Err(Refusal::no_rule_base(&slot.name));
            }
            let (entry, files) = new.unwrap_or((entries.first().unwrap_or(&slot.name), &[]));
            let change = Change { entry, files, old_entries: entries, old_files };
            let is_wanted = || expected.is_none() || self.is_unedited(slot);
            if writer.commit(&change, &is_wanted).map_err(unwritten)? {
                return Ok(());
            }
        }
    }

    /// Compares contents, since the links that staging makes change the times of files.
    fn is_unedited(&self, slot: &Slot) -> bool {
        let (seen, old) = (slot.seen(), self.old(slot));
        let mut reading = Reading::new(&self.folder, &seen.files);
        seen.files.names().for_each(|name| _ = reading.read(name));
        old.is_ok_and(|old| old.layout == seen.layout) && reading.is_same()
    }

    /// An edit on disk counts, even if the watcher has yet to see it.
    fn compare(
        &self,
        slot: &Slot,
        loader: &mut Loader,
        expected: Option<&str>,
        cancel: &Cancel,
    ) -> Result<(), Refusal> {
        while !cancel.is_cancelled() {
            let Some(expected) = expected else { return Ok(()) };
            if slot.refresh(self, loader, Missing::Wait, cancel).is_err() {
                std::thread::sleep(RETRY);
                continue;
            }
            let state = slot.state();
            let message = match state.revision() {
                found if found == expected => return Ok(()),
                "" => format!("the rule base `{}` has no revision", slot.name),
                found => format!("the rule base `{}` is at revision {found}", slot.name),
            };
            return Err(Refusal::new(Code::Aborted, message).help(AGAIN));
        }
        Err(restless())
    }

    fn old(&self, slot: &Slot) -> Result<Old, Refusal> {
        let mut listed = layout::list(&self.folder.path, Some(&slot.name)).map_err(unwritten)?;
        let layout = listed.remove(&slot.name).unwrap_or_default();
        let (seen, prefix) = (slot.seen(), format!("{}/", slot.name));
        let is_folder = layout.entries.contains(&slot.name);
        let included = seen.files.names().filter(|name| is_folder && name.starts_with(&prefix));
        let files = included.map(str::to_owned).chain(layout.roots.iter().cloned()).collect();
        Ok(Old { layout, files })
    }
}

const AGAIN: &str = "get the rule base again, and redo the change on what it holds now";

fn restless() -> Refusal {
    Refusal::new(Code::Aborted, "the rule base's files kept changing").help(AGAIN)
}

/// A write that does not depend on the files need not wait for a slow load of them.
async fn overtake(slot: &Slot) -> Infallible {
    loop {
        slot.supersede();
        tokio::time::sleep(RETRY).await;
    }
}

/// Decides where the sources go.
fn arrange(
    name: &str,
    mut sources: Vec<(String, Vec<u8>)>,
    old: &Layout,
) -> Result<(Layout, Vec<Arc<File>>), Refusal> {
    let was_folder = old.entries.iter().any(|entry| entry == name);
    if let [(file, _)] = &mut sources[..]
        && file.is_empty()
    {
        let kept = old.entries.first().filter(|_| !was_folder);
        *file = kept.cloned().unwrap_or_else(|| format!("{name}.vlp"));
    }
    let is_file = !was_folder && matches!(&sources[..], [(file, _)] if stem(file) == Some(name));
    let names: BTreeSet<&str> = sources.iter().map(|(file, _)| file.as_str()).collect();
    for file in &names {
        let mut folders = file.match_indices('/').map(|(at, _)| &file[..at]);
        if file.len() > 1000 || !file.split('/').all(is_file_name) {
            let help = "use a relative path such as `main.vlp` or `parts/fees.lp`; \
                        no part may start with `.`, `#` or `~`";
            return Err(Refusal::invalid(format!("`{file:.80}` cannot name a source")).help(help));
        } else if let Some(folder) = folders.find(|folder| names.contains(folder)) {
            return Err(Refusal::invalid(format!("`{folder}` names both a source and a folder")));
        }
    }
    if names.len() < sources.len() {
        return Err(Refusal::invalid("two sources have the same name"));
    }
    let path = |file: &str| if is_file { file.to_owned() } else { format!("{name}/{file}") };
    let is_root = |file: &&str| !file.contains('/') && stem(file).is_some();
    let roots: Vec<String> = names.iter().copied().filter(is_root).map(path).collect();
    let Some(first) = roots.first() else {
        return Err(Refusal::invalid("a rule base needs a source whose name ends in .vlp or .lp")
            .help("sources in subfolders or with other endings are read only by #include"));
    };
    let entry = if is_file { first.clone() } else { name.to_owned() };
    let files = sources.into_iter().map(|(file, bytes)| File::new(path(&file), bytes)).collect();
    Ok((Layout::new(entry, roots), files))
}

fn check_name(name: &str) -> Result<(), Refusal> {
    let is_allowed = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.');
    if is_file_name(name)
        && name.len() <= 200
        && name.chars().all(is_allowed)
        && stem(name).is_none()
    {
        return Ok(());
    }
    let help = "use letters, digits, `-`, `_` and `.`, with no dot in front and no .vlp or .lp";
    Err(Refusal::invalid(format!("`{name:.80}` cannot name a rule base")).help(help))
}

fn is_file_name(name: &str) -> bool {
    (1..=255).contains(&name.len())
        && !layout::is_skipped(name)
        && !name.contains(|c: char| c.is_control() || c == '\\')
}

fn unwritten(error: io::Error) -> Refusal {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    let is_full = matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge);
    let code = if is_full { Code::ResourceExhausted } else { Code::FailedPrecondition };
    tracing::error!(%error, "cannot write to the rules folder");
    Refusal::new(code, format!("cannot write to the rules folder: {}", cause(&error)))
}
