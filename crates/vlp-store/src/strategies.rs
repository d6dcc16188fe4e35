//! The engine that requests use, kept in step with the files of the strategy folders.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use vlp_engine::strategy_files::StrategyFile;
use vlp_engine::{Cancel, Diagnostic, Engine, Error, ErrorKind, Source};

use crate::error::cause;
use crate::layout::{rule_files, stem};
use crate::reading::{Content, Folder, GRACE, Reading, Snapshot, revision};
use crate::slot::{InFlux, Missing};
use crate::sync::lock;
use crate::threads::Loads;
use crate::timing::{PAUSE, POLL, RETRY};
use crate::watcher::Watcher;

pub struct Strategies {
    /// With only the strategies of the binary.
    plain: Engine,
    current: Mutex<Arc<Catalogue>>,
    folders: Mutex<Vec<StrategyFolder>>,
    watcher: Arc<Watcher>,
    loads: Loads,
}

/// The strategies that are in use at one moment.
#[derive(Default)]
pub struct Catalogue {
    pub engine: Arc<Engine>,
    /// What is wrong with the files.
    pub diagnostics: Vec<Diagnostic>,
    /// For each strategy that comes from a file.
    origins: BTreeMap<String, Origin>,
}

struct Origin {
    path: PathBuf,
    revision: String,
}

/// One strategy folder.
struct StrategyFolder {
    folder: Folder,
    seen: Snapshot,
    /// By file name.
    entries: BTreeMap<String, Entry>,
    missing_since: Option<Instant>,
}

#[derive(Default)]
struct Entry {
    last_good: Option<Loaded>,
    failure: Option<Error>,
}

struct Loaded {
    file: StrategyFile,
    revision: String,
}

impl Catalogue {
    /// None unless the strategy comes from a file.
    pub fn revision_of(&self, strategy: &str) -> Option<&str> {
        self.origins.get(strategy).map(|origin| origin.revision.as_str())
    }
}

impl Strategies {
    /// Follows the folders. Their files are in use after the first [`Strategies::reload`].
    pub fn open(paths: &[PathBuf], plain: Engine, loads: Loads) -> Result<Arc<Self>, String> {
        let watcher = Watcher::start();
        let most_bytes = plain.limits().input_bytes;
        let mut folders = Vec::new();
        let mut known = HashSet::new();
        for path in paths.iter().cloned() {
            let canonical =
                rule_files(&path).and_then(|_| path.canonicalize()).map_err(|error| {
                    format!("cannot read the strategy folder {}: {}", path.display(), cause(&error))
                })?;
            if known.insert(canonical) {
                let folder =
                    Folder { path, watcher: watcher.clone(), most_bytes, links_may_leave: true };
                folders.push(StrategyFolder {
                    folder,
                    seen: Snapshot::default(),
                    entries: BTreeMap::new(),
                    missing_since: None,
                });
            }
        }
        let current = Catalogue { engine: Arc::new(plain.clone()), ..Catalogue::default() };
        let strategies = Arc::new(Self {
            plain,
            current: Mutex::new(Arc::new(current)),
            folders: Mutex::new(folders),
            watcher,
            loads,
        });
        if !known.is_empty() {
            tokio::spawn(strategies.clone().follow());
        }
        Ok(strategies)
    }

    pub fn current(&self) -> Arc<Catalogue> {
        lock(&self.current).clone()
    }

    /// Returns once what the folders hold is in use.
    pub async fn reload(self: &Arc<Self>) {
        while self.refresh(Missing::IsGone).await.is_err() {
            sleep(RETRY).await;
        }
    }

    async fn follow(self: Arc<Self>) {
        let mut wait = POLL;
        loop {
            _ = timeout(wait, self.watcher.signalled()).await;
            wait = match self.refresh(Missing::Wait).await {
                Ok(()) => POLL,
                Err(InFlux) => RETRY,
            };
            sleep(PAUSE).await;
        }
    }

    async fn refresh(self: &Arc<Self>, missing: Missing) -> Result<(), InFlux> {
        let this = self.clone();
        let is_current = move || lock(&this.folders).iter_mut().all(StrategyFolder::check);
        if spawn_blocking(is_current).await.unwrap_or(false) {
            return Ok(());
        }
        let this = self.clone();
        let work = move |_: &Cancel| {
            let mut folders = lock(&this.folders);
            let mut has_changed = false;
            let mut outcome = Ok(());
            for folder in folders.iter_mut() {
                match folder.refresh(&this.plain, missing) {
                    Ok(changed) => has_changed |= changed,
                    Err(InFlux) => outcome = Err(InFlux),
                }
            }
            if has_changed {
                this.assemble(&folders);
            }
            outcome
        };
        self.loads.run(work).await.unwrap_or(Ok(()))
    }

    /// Swaps in a new engine. Rule bases cache by the identity of a strategy, so nothing that
    /// was worked out under an old file is used again.
    fn assemble(&self, folders: &[StrategyFolder]) {
        let mut engine = self.plain.clone();
        let mut next = Catalogue::default();
        let earlier = lock(&self.current).clone();
        let mut entries = Vec::new();
        for StrategyFolder { folder, entries: files, .. } in folders {
            entries.extend(files.iter().map(|(file, entry)| (folder.path.join(file), entry)));
        }
        // A file that is in use keeps its name against a newcomer.
        entries.sort_by_key(|(path, _)| earlier.origins.values().all(|known| known.path != *path));
        for (path, entry) in entries {
            next.diagnostics.extend(entry.failure.iter().flat_map(Error::diagnostics).cloned());
            let Some(Loaded { file, revision }) = &entry.last_good else { continue };
            next.diagnostics.extend(file.warnings().cloned());
            if file.is_built_in() {
                continue;
            } else if let Err(error) = engine.register(file.clone()) {
                let mut refusal = error.diagnostics()[0].clone();
                refusal.message = format!("{}: {}", path.display(), refusal.message);
                tracing::error!(errors = refusal.message, "strategy file is not used");
                next.diagnostics.push(refusal);
            } else if let Some(name) = StrategyFile::name_of(&path) {
                next.origins.insert(name, Origin { path, revision: revision.clone() });
            }
        }
        *lock(&self.current) = Arc::new(Catalogue { engine: Arc::new(engine), ..next });
    }
}

impl StrategyFolder {
    /// Whether the files are as they were seen. A folder that cannot be read keeps its strategies.
    fn check(&mut self) -> bool {
        self.folder.watcher.watch(&self.folder.path);
        let Ok(files) = rule_files(&self.folder.path) else { return true };
        let is_current = self.seen.names().eq(&files) && self.seen.is_current(&self.folder);
        if is_current {
            self.missing_since = None;
        }
        is_current
    }

    /// Whether anything has changed.
    fn refresh(&mut self, engine: &Engine, missing: Missing) -> Result<bool, InFlux> {
        let Ok(files) = rule_files(&self.folder.path) else { return Ok(false) };
        let mut reading = Reading::new(&self.folder, &self.seen);
        let contents: Vec<Content> = files.iter().map(|file| reading.read(file)).collect();
        let has_lost = missing == Missing::Wait && !self.seen.is_within(&reading.snapshot);
        if !has_lost && !reading.has_emptied_file() {
            self.missing_since = None;
        } else if self.missing_since.get_or_insert_with(Instant::now).elapsed() < GRACE {
            return Err(InFlux);
        }
        if !reading.is_consistent() {
            return Err(InFlux);
        }
        let has_changed = !reading.is_same();
        self.seen = reading.snapshot;
        self.missing_since = None;
        if has_changed {
            self.entries.retain(|file, _| files.contains(file));
            for (file, content) in files.into_iter().zip(contents) {
                let path = self.folder.path.join(&file).display().to_string();
                let name = stem(&file).unwrap_or_default().to_owned();
                self.entries.entry(file).or_default().load(&name, path, content, engine);
            }
        }
        Ok(has_changed)
    }
}

impl Entry {
    fn load(&mut self, strategy: &str, path: String, content: Content, engine: &Engine) {
        let unread = |cause| Error::new(ErrorKind::Invalid, format!("cannot read {path}: {cause}"));
        let loaded = content.map_err(unread).and_then(|file| {
            let revision = revision(std::slice::from_ref(&file));
            if self.last_good.as_ref().is_none_or(|known| known.revision != revision) {
                let source = Source::new(&path, &*file.bytes);
                let file = StrategyFile::new(strategy, source, engine.limits())?;
                tracing::info!(strategy, revision, "strategy file loaded");
                self.last_good = Some(Loaded { file, revision });
            }
            Ok(())
        });
        let known = self.failure.as_ref().map(Error::diagnostics);
        if let Err(errors) = &loaded
            && known != Some(errors.diagnostics())
        {
            tracing::error!(strategy, %errors, "strategy file failed to load");
        }
        self.failure = loaded.err();
    }
}
