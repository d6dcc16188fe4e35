//! The rule bases of the rules folder, kept in step with it.
//!
//! A scan, after each file event and on a timer, compares the files' times with those of the last
//! load. Each rule base that differs is loaded on its own, and swapped in when it is whole.

mod bystanders;
mod changes;
mod commit;
mod events;
mod layout;
mod reading;
mod revision;
mod slot;
mod strategies;
mod write;
mod writers;

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use dashmap::DashMap;
pub use reading::{File, revision as hash};
pub use revision::Revision;
pub use slot::State;
pub use strategies::Strategies;
use tokio::sync::{OwnedMutexGuard, broadcast};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{sleep, timeout};
use tonic::Code;
use vlp_engine::{Cancel, Engine};
pub use write::Put;

use crate::metrics::Metrics;
use crate::pool::{Job, Pool};
use crate::refusal::{Refusal, cause};
use crate::{Config, lock};
use changes::Changes;
use layout::Layout;
use reading::Folder;
use slot::{Loader, Missing, Slot, Unsettled};

pub struct Store {
    folder: Folder,
    engine: Engine,
    slots: DashMap<String, Arc<Slot>>,
    /// Held while a state changes, so that a watcher misses nothing and sees it all in order.
    updates: Mutex<broadcast::Sender<Update>>,
    pool: Pool,
    max_load_time: Duration,
    metrics: Arc<Metrics>,
}

/// A rule base's new state. It holds no revision alive, however slow its reader is.
pub type Update = Arc<vlp_proto::v1::WatchRuleBasesResponse>;

/// For file systems that send no events.
const POLL: Duration = Duration::from_millis(500);
/// The least time between scans.
const PAUSE: Duration = Duration::from_millis(1);
/// The time between looks at files that are in flux.
const RETRY: Duration = Duration::from_millis(20);

impl Store {
    /// Starts to load what the folder holds, and to follow it.
    pub fn open(
        config: &Config,
        engine: Engine,
        pool: Pool,
        metrics: Arc<Metrics>,
    ) -> io::Result<Arc<Self>> {
        let path = config.rules.clone();
        if !config.read_only
            && let Err(error) = commit::Writer::lock(&path)?.recover()
        {
            tracing::error!(%error, "cannot undo an unfinished put");
        }
        let most_bytes = engine.limits().input_bytes;
        let store = Arc::new(Self {
            folder: Folder { path, changes: Changes::start(), most_bytes, is_open: false },
            engine,
            slots: DashMap::new(),
            updates: Mutex::new(broadcast::Sender::new(1024)),
            pool,
            max_load_time: config.max_load_time,
            metrics,
        });
        store.scan()?;
        tokio::spawn(store.clone().follow());
        Ok(store)
    }

    /// The revision for a request. It waits for a first load, and never for a later one.
    pub async fn serving(&self, name: &str) -> Result<Arc<Revision>, Refusal> {
        match self.loaded(name).await? {
            State { serving: Some(revision), .. } => Ok(revision),
            State { failure, .. } => {
                let message = format!("the rule base `{name}` has errors, and no earlier revision");
                let errors =
                    failure.as_ref().map_or(&[][..], |failure| failure.error.diagnostics());
                Err(Refusal::new(Code::FailedPrecondition, message).because(errors))
            }
        }
    }

    /// The state of a rule base, once its first load has ended.
    pub async fn loaded(&self, name: &str) -> Result<State, Refusal> {
        let mut states = self.existing(name)?.state.subscribe();
        let state =
            states.wait_for(|state| !state.is_pending).await.ok().map(|state| state.clone());
        state.filter(State::exists).ok_or_else(|| Refusal::no_rule_base(name))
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

    /// The present states, and all updates after them.
    pub fn subscribe(&self) -> (BTreeMap<String, State>, broadcast::Receiver<Update>) {
        let updates = lock(&self.updates);
        (self.states(), updates.subscribe())
    }

    /// Reads every file again, whatever its times say, and waits until all are loaded.
    pub async fn reload(self: &Arc<Self>) -> Result<(), Refusal> {
        let store = self.clone();
        spawn_blocking(move || store.scan()).await?.map_err(|error| {
            let message = format!("cannot read the rules folder: {}", cause(&error));
            Refusal::new(Code::FailedPrecondition, message)
        })?;
        let reread = |store: &Store, slot: &Slot, loader: &mut Loader, cancel: &Cancel| {
            let seen = slot.seen();
            let mut files = seen.files.clone();
            files.distrust();
            slot.set_seen(seen.layout.clone(), files);
            slot.refresh(store, loader, Missing::IsGone, cancel)
        };
        let mut reloads = JoinSet::new();
        for slot in self.all_slots() {
            let store = self.clone();
            reloads.spawn(async move {
                while let Ok(Err(Unsettled)) = store.with_loader(slot.clone(), reread).await {
                    sleep(RETRY).await;
                }
            });
        }
        reloads.join_all().await;
        Ok(())
    }

    async fn follow(self: Arc<Self>) {
        let mut was_readable = true;
        loop {
            _ = timeout(POLL, self.folder.changes.signalled()).await;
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
        let Folder { path, changes, .. } = &self.folder;
        changes.watch_tree(path);
        let listed = layout::list(path, None)?;
        // A scan beside this one drops the empty slots that nobody holds.
        let _held: Vec<_> = listed.keys().map(|name| self.slot(name)).collect();
        let folders = listed.iter().filter(|(name, layout)| layout.entries.contains(name));
        folders.for_each(|(name, _)| changes.watch(&path.join(name)));
        let absent = Layout::default();
        for slot in self.all_slots() {
            let layout = listed.get(&slot.name).unwrap_or(&absent);
            let is_current = slot.check(layout, &self.folder);
            if is_current && !slot.state.borrow().is_pending {
                continue;
            }
            let Ok(loader) = slot.loader.clone().try_lock_owned() else {
                if !is_current {
                    slot.supersede();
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
        let store = self.clone();
        let work = move |cancel: &Cancel| slot.refresh(&store, &mut loader, Missing::Wait, cancel);
        if !matches!(self.pool.run(Job::load(self.max_load_time), work).await, Ok(Ok(()))) {
            sleep(RETRY).await;
        }
        // A scan may have passed this rule base by in the meantime.
        self.folder.changes.signal();
    }

    /// Runs `work` in its turn. Dropping the future cancels it.
    async fn with_loader<T: Send + 'static>(
        self: &Arc<Self>,
        slot: Arc<Slot>,
        work: impl FnOnce(&Self, &Slot, &mut Loader, &Cancel) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        let (mut loader, store) = (slot.loader.clone().lock_owned().await, self.clone());
        let work = move |cancel: &Cancel| {
            let result = work(&store, &slot, &mut loader, cancel);
            drop(loader);
            store.folder.changes.signal();
            result
        };
        self.pool.run(Job::load(self.max_load_time), work).await
    }

    fn slot(&self, name: &str) -> Arc<Slot> {
        let new = || Arc::new(Slot::new(name, &self.engine));
        self.slots.entry(name.to_owned()).or_insert_with(new).clone()
    }

    fn existing(&self, name: &str) -> Result<Arc<Slot>, Refusal> {
        self.slots.get(name).map(|slot| slot.clone()).ok_or_else(|| Refusal::no_rule_base(name))
    }

    fn all_slots(&self) -> Vec<Arc<Slot>> {
        self.slots.iter().map(|slot| slot.clone()).collect()
    }

    fn publish(&self, slot: &Slot, state: State) {
        let update = Arc::new(crate::convert::update(&slot.name, &state));
        let updates = lock(&self.updates);
        let earlier = slot.state.send_replace(state.clone());
        let failed = |state: &State| {
            state.failure.as_ref().map(|failure| (failure.id.clone(), failure.error.to_string()))
        };
        if (earlier.revision(), failed(&earlier)) == (state.revision(), failed(&state)) {
            return drop(updates);
        }
        _ = updates.send(update);
        drop(updates);

        let (base, revision) = (slot.name.as_str(), state.revision());
        if let Some((_, errors)) = failed(&state) {
            self.metrics.count_load("failed");
            tracing::error!(base, serving = revision, errors, "rule base failed to load");
        } else if let Some(serving) = &state.serving {
            self.metrics.count_load("loaded");
            let warnings = serving.warnings.len();
            tracing::info!(base, revision, warnings, "rule base loaded");
        } else {
            tracing::info!(base, "rule base removed");
        }
    }
}
