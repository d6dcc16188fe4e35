//! The rule bases of the rules folder, kept in step with it.
//!
//! A scan, after each file event and on a timer, compares the files' times with those of the last
//! load. Each rule base that differs is loaded on its own, and swapped in when it is whole.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use dashmap::DashMap;
use tokio::sync::{OwnedMutexGuard, broadcast};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{sleep, timeout};
use vlp_engine::{Cancel, Engine};

use crate::commit::Writer;
use crate::error::Error;
use crate::layout::{self, Layout};
use crate::reading::Folder;
use crate::revision::Revision;
use crate::slot::{InFlux, Loader, Missing, Shared, Slot};
use crate::state::{LoadOutcome, Publisher, State, Summary};
use crate::sync::lock;
use crate::threads::Loads;
use crate::timing::{PAUSE, POLL, RETRY};
use crate::watcher::Watcher;
use crate::write::{Put, Write, check_name};

pub struct Store {
    shared: Arc<Shared>,
    slots: DashMap<String, Arc<Slot>>,
    loads: Loads,
}

pub struct Settings {
    pub folder: PathBuf,
    /// Leave what an unfinished put has left in the folder, instead of undoing it.
    pub read_only: bool,
    pub loads: Loads,
    /// Called for each new revision and each new failure.
    pub on_load: Box<dyn Fn(LoadOutcome) + Send + Sync>,
}

pub struct Subscription {
    pub states: BTreeMap<String, State>,
    /// All changes after those states, in order.
    pub updates: broadcast::Receiver<Arc<Summary>>,
}

impl Store {
    /// Starts to load what the folder holds, and to follow it.
    pub fn open(engine: Engine, settings: Settings) -> io::Result<Arc<Self>> {
        let Settings { folder: path, read_only, loads, on_load } = settings;
        if !read_only && let Err(error) = Writer::lock(&path)?.recover() {
            tracing::error!(%error, "cannot undo an unfinished put");
        }
        let most_bytes = engine.limits().input_bytes;
        let shared = Arc::new(Shared {
            folder: Folder { path, watcher: Watcher::start(), most_bytes, links_may_leave: false },
            engine,
            publisher: Publisher::new(on_load),
            max_load_time: loads.time_limit,
        });
        let store = Arc::new(Self { shared, slots: DashMap::new(), loads });
        store.scan()?;
        tokio::spawn(store.clone().follow());
        Ok(store)
    }

    /// The revision for a request. It waits for a first load, and never for a later one.
    pub async fn serving(&self, name: &str) -> Result<Arc<Revision>, Error> {
        let state = self.loaded(name).await?;
        state.serving.ok_or_else(|| {
            let errors = state.failure.map(|failure| failure.error.diagnostics().to_vec());
            Error::NeverLoaded { name: name.to_owned(), errors: errors.unwrap_or_default() }
        })
    }

    /// The state of a rule base, once its first load has ended.
    pub async fn loaded(&self, name: &str) -> Result<State, Error> {
        let not_found = || Error::NotFound(name.to_owned());
        let mut states = self.existing(name).ok_or_else(not_found)?.state.subscribe();
        match states.wait_for(|state| !state.is_pending).await {
            Ok(state) if state.exists() => Ok(state.clone()),
            _ => Err(not_found()),
        }
    }

    pub async fn all_loaded(&self) {
        for name in self.states().keys() {
            _ = self.loaded(name).await;
        }
    }

    pub fn states(&self) -> BTreeMap<String, State> {
        let states = self.slots.iter().map(|slot| (slot.name.clone(), slot.state()));
        states.filter(|(_, state)| state.exists()).collect()
    }

    pub fn subscribe(&self) -> Subscription {
        let updates = lock(&self.shared.publisher.updates);
        Subscription { states: self.states(), updates: updates.subscribe() }
    }

    /// Reads every file again, whatever its times say, and waits until all are loaded.
    pub async fn reload(self: &Arc<Self>) -> Result<(), Error> {
        let store = self.clone();
        let scanned = spawn_blocking(move || store.scan()).await.map_err(|_| Error::Panicked)?;
        scanned.map_err(Error::Unreadable)?;
        let reread = |slot: &Slot, loader: &mut Loader, cancel: &Cancel| {
            let seen = slot.seen();
            let mut files = seen.files.clone();
            files.distrust();
            slot.set_seen(seen.layout.clone(), files);
            slot.refresh(loader, Missing::IsGone, cancel)
        };
        let mut reloads = JoinSet::new();
        for slot in self.all_slots() {
            let store = self.clone();
            reloads.spawn(async move {
                while let Ok(Err(InFlux)) = store.with_loader(slot.clone(), reread).await {
                    sleep(RETRY).await;
                }
            });
        }
        reloads.join_all().await;
        Ok(())
    }

    /// Returns the state that the sources have, or would have if they were stored.
    pub async fn put(&self, put: Put) -> Result<State, Error> {
        let Put { name, sources, expected_revision, validate_only } = put;
        check_name(&name)?;
        let slot = self.slot(&name);
        let is_unconditional = !validate_only && expected_revision.is_none();
        let work = move |slot: &Slot, loader: &mut Loader, cancel: &Cancel| {
            let expected_revision = expected_revision.as_deref();
            Write { slot, loader, expected_revision, cancel }.put(sources, validate_only)
        };
        tokio::select! {
            stored = self.with_loader(slot.clone(), work) => stored?,
            never = cancel_overdue_loads(&slot), if is_unconditional => match never {},
        }
    }

    pub async fn delete(&self, name: &str, expected_revision: Option<String>) -> Result<(), Error> {
        // A rule base that was made on disk may have a name that a put could not give it.
        if self.existing(name).is_none() {
            check_name(name)?;
        }
        let slot = self.slot(name);
        let is_unconditional = expected_revision.is_none();
        let work = move |slot: &Slot, loader: &mut Loader, cancel: &Cancel| {
            let expected_revision = expected_revision.as_deref();
            Write { slot, loader, expected_revision, cancel }.delete()
        };
        tokio::select! {
            deleted = self.with_loader(slot.clone(), work) => deleted?,
            never = cancel_overdue_loads(&slot), if is_unconditional => match never {},
        }
    }

    async fn follow(self: Arc<Self>) {
        let mut was_readable = true;
        loop {
            _ = timeout(POLL, self.shared.folder.watcher.signalled()).await;
            let store = self.clone();
            let Ok(scanned) = spawn_blocking(move || store.scan()).await else { continue };
            if was_readable && let Err(error) = &scanned {
                tracing::error!(%error, "cannot read the rules folder; serving what is loaded");
            }
            was_readable = scanned.is_ok();
            sleep(PAUSE).await;
        }
    }

    fn scan(self: &Arc<Self>) -> io::Result<()> {
        let Folder { path, watcher, .. } = &self.shared.folder;
        watcher.watch_tree(path);
        let listed = layout::list(path, None)?;
        // A scan beside this one drops the empty slots that nobody holds.
        let _held: Vec<_> = listed.keys().map(|name| self.slot(name)).collect();
        for (name, layout) in &listed {
            let is_folder = layout.entries.contains(name);
            if is_folder {
                watcher.watch(&path.join(name));
            }
        }
        let absent = Layout::default();
        for slot in self.all_slots() {
            let layout = listed.get(&slot.name).unwrap_or(&absent);
            let is_current = slot.check(layout);
            if is_current && !slot.state.borrow().is_pending {
                continue;
            }
            let Ok(loader) = slot.loader.clone().try_lock_owned() else {
                if !is_current {
                    slot.cancel_overdue_load();
                }
                continue;
            };
            // A deletion may have held the loader since the listing.
            if layout.fault().is_some() || layout.roots.iter().any(|root| path.join(root).exists())
            {
                slot.state.send_modify(|state| state.is_pending |= !state.exists());
            }
            tokio::spawn(self.clone().refresh(slot, loader));
        }
        self.slots.retain(|_, slot| Arc::strong_count(slot) > 1 || slot.state.borrow().exists());
        Ok(())
    }

    async fn refresh(self: Arc<Self>, slot: Arc<Slot>, mut loader: OwnedMutexGuard<Loader>) {
        let work = move |cancel: &Cancel| slot.refresh(&mut loader, Missing::Wait, cancel);
        if !matches!(self.loads.run(work).await, Ok(Ok(()))) {
            sleep(RETRY).await;
        }
        // A scan may have passed this rule base by in the meantime.
        self.shared.folder.watcher.signal();
    }

    /// Runs `work` in its turn. Dropping the future cancels it.
    async fn with_loader<T: Send + 'static>(
        &self,
        slot: Arc<Slot>,
        work: impl FnOnce(&Slot, &mut Loader, &Cancel) -> T + Send + 'static,
    ) -> Result<T, Error> {
        let mut loader = slot.loader.clone().lock_owned().await;
        let work = move |cancel: &Cancel| {
            let result = work(&slot, &mut loader, cancel);
            drop(loader);
            slot.shared.folder.watcher.signal();
            result
        };
        self.loads.run(work).await
    }

    fn slot(&self, name: &str) -> Arc<Slot> {
        let new = || Arc::new(Slot::new(name, self.shared.clone()));
        self.slots.entry(name.to_owned()).or_insert_with(new).clone()
    }

    fn existing(&self, name: &str) -> Option<Arc<Slot>> {
        self.slots.get(name).map(|slot| slot.clone())
    }

    fn all_slots(&self) -> Vec<Arc<Slot>> {
        self.slots.iter().map(|slot| slot.clone()).collect()
    }
}

/// A write that does not depend on the files need not wait for a slow load of them.
async fn cancel_overdue_loads(slot: &Slot) -> Infallible {
    loop {
        slot.cancel_overdue_load();
        sleep(RETRY).await;
    }
}
