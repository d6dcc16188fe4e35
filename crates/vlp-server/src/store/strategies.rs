//! The engine that requests use, kept in step with the files of the strategy folders.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};
use vlp_engine::strategy_files::StrategyFile;
use vlp_engine::{Cancel, Diagnostic, Engine, Error, ErrorKind, Source};
use vlp_proto::v1 as wire;

use super::changes::Changes;
use super::layout::{rule_files, stem};
use super::reading::{Content, Folder, GRACE, Reading, Snapshot, revision};
use super::slot::{Missing, Unsettled};
use super::{PAUSE, POLL, RETRY};
use crate::pool::{Job, Pool};
use crate::refusal::cause;
use crate::{Config, convert, lock};

pub struct Strategies {
    /// With only the strategies of the binary.
    plain: Engine,
    current: Mutex<Arc<Current>>,
    shelves: Mutex<Vec<Shelf>>,
    changes: Arc<Changes>,
    pool: Pool,
    max_load_time: Duration,
}

#[derive(Default)]
struct Current {
    engine: Arc<Engine>,
    /// The file and revision of each strategy that comes from a file.
    origins: BTreeMap<String, (PathBuf, String)>,
    diagnostics: Vec<Diagnostic>,
}

/// One strategy folder.
struct Shelf {
    folder: Folder,
    seen: Snapshot,
    /// By file name.
    entries: BTreeMap<String, Entry>,
    missing_since: Option<Instant>,
}

#[derive(Default)]
struct Entry {
    /// The last one that loaded, with its revision.
    good: Option<(StrategyFile, String)>,
    failure: Option<Error>,
}

impl Strategies {
    /// Follows the folders. Their files are in use after the first [`Strategies::reload`].
    pub fn open(config: &Config, plain: Engine, pool: Pool) -> Result<Arc<Self>, String> {
        let (changes, most_bytes) = (Changes::start(), plain.limits().input_bytes);
        let (mut shelves, mut known) = (Vec::new(), HashSet::new());
        for path in config.strategy_dirs.iter().cloned() {
            let canonical =
                rule_files(&path).and_then(|_| path.canonicalize()).map_err(|error| {
                    format!("cannot read the strategy folder {}: {}", path.display(), cause(&error))
                })?;
            if known.insert(canonical) {
                let folder = Folder { path, changes: changes.clone(), most_bytes, is_open: true };
                let (seen, entries) = Default::default();
                shelves.push(Shelf { folder, seen, entries, missing_since: None });
            }
        }
        let current = Current { engine: Arc::new(plain.clone()), ..Current::default() };
        let strategies = Arc::new(Self {
            plain,
            current: Mutex::new(Arc::new(current)),
            shelves: Mutex::new(shelves),
            changes,
            pool,
            max_load_time: config.max_load_time,
        });
        if !known.is_empty() {
            tokio::spawn(strategies.clone().follow());
        }
        Ok(strategies)
    }

    pub fn engine(&self) -> Arc<Engine> {
        lock(&self.current).engine.clone()
    }

    pub fn list(&self) -> wire::ListStrategiesResponse {
        let current = lock(&self.current).clone();
        let strategies = current.engine.strategies().map(|strategy| wire::Strategy {
            name: strategy.name().to_owned(),
            summary: strategy.summary().to_owned(),
            revision: current.origins.get(strategy.name()).cloned().unwrap_or_default().1,
        });
        let diagnostics = convert::diagnostics(&current.diagnostics);
        wire::ListStrategiesResponse { strategies: strategies.collect(), diagnostics }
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
            _ = timeout(wait, self.changes.signalled()).await;
            wait = self.refresh(Missing::Wait).await.map_or(RETRY, |()| POLL);
            sleep(PAUSE).await;
        }
    }

    async fn refresh(self: &Arc<Self>, missing: Missing) -> Result<(), Unsettled> {
        let this = self.clone();
        let is_current = move || lock(&this.shelves).iter_mut().all(Shelf::check);
        if spawn_blocking(is_current).await.unwrap_or(false) {
            return Ok(());
        }
        let this = self.clone();
        let work = move |_: &Cancel| {
            let mut shelves = lock(&this.shelves);
            let changed: Vec<_> =
                shelves.iter_mut().map(|shelf| shelf.refresh(&this.plain, missing)).collect();
            if changed.iter().any(|changed| matches!(changed, Ok(true))) {
                this.assemble(&shelves);
            }
            changed.into_iter().try_for_each(|changed| changed.map(drop))
        };
        self.pool.run(Job::load(self.max_load_time), work).await.unwrap_or(Ok(()))
    }

    /// Swaps in a new engine. Rule bases cache by the identity of a strategy, so nothing that
    /// was worked out under an old file is used again.
    fn assemble(&self, shelves: &[Shelf]) {
        let (mut engine, mut next) = (self.plain.clone(), Current::default());
        let earlier = lock(&self.current).clone();
        let mut entries: Vec<(PathBuf, &Entry)> = (shelves.iter())
            .flat_map(|shelf| {
                shelf.entries.iter().map(|(file, entry)| (shelf.folder.path.join(file), entry))
            })
            .collect();
        // A file that is in use keeps its name against a newcomer.
        entries.sort_by_key(|(path, _)| earlier.origins.values().all(|(known, _)| known != path));
        for (path, entry) in entries {
            next.diagnostics.extend(entry.failure.iter().flat_map(Error::diagnostics).cloned());
            let Some((file, revision)) = &entry.good else { continue };
            next.diagnostics.extend(file.warnings().cloned());
            if file.is_built_in() {
                continue;
            } else if let Err(error) = engine.register(file.clone()) {
                let mut refusal = error.diagnostics()[0].clone();
                refusal.message = format!("{}: {}", path.display(), refusal.message);
                tracing::error!(errors = refusal.message, "strategy file is not used");
                next.diagnostics.push(refusal);
            } else if let Some(name) = StrategyFile::name_of(&path) {
                next.origins.insert(name, (path, revision.clone()));
            }
        }
        *lock(&self.current) = Arc::new(Current { engine: Arc::new(engine), ..next });
    }
}

impl Shelf {
    /// Whether the files are as they were seen. A folder that cannot be read keeps its strategies.
    fn check(&mut self) -> bool {
        self.folder.changes.watch(&self.folder.path);
        let Ok(files) = rule_files(&self.folder.path) else { return true };
        let is_current = self.seen.names().eq(&files) && self.seen.is_current(&self.folder);
        self.missing_since.take_if(|_| is_current);
        is_current
    }

    /// Whether anything has changed.
    fn refresh(&mut self, engine: &Engine, missing: Missing) -> Result<bool, Unsettled> {
        let Ok(files) = rule_files(&self.folder.path) else { return Ok(false) };
        let mut reading = Reading::new(&self.folder, &self.seen);
        let contents: Vec<Content> = files.iter().map(|file| reading.read(file)).collect();
        let has_lost = missing == Missing::Wait && !self.seen.is_within(&reading.snapshot);
        if !has_lost && !reading.has_emptied_file() {
            self.missing_since = None;
        } else if self.missing_since.get_or_insert_with(Instant::now).elapsed() < GRACE {
            return Err(Unsettled);
        }
        if !reading.is_sound() {
            return Err(Unsettled);
        }
        let has_changed = !reading.is_same();
        (self.seen, self.missing_since) = (reading.snapshot, None);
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
            if self.good.as_ref().is_none_or(|(_, known)| *known != revision) {
                let source = Source::new(&path, &*file.bytes);
                let file = StrategyFile::new(strategy, source, engine.limits())?;
                tracing::info!(strategy, revision, "strategy file loaded");
                self.good = Some((file, revision));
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
