//! One rule base: what it serves, and how that follows its files.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::watch;
use vlp_engine::{Cancel, Engine, Error, ErrorKind};

use super::Store;
use super::layout::{self, Layout};
use super::reading::{Folder, GRACE, Reading, Snapshot};
use super::revision::{Builder, Failure, Revision};
use crate::lock;

pub struct Slot {
    pub name: String,
    pub state: watch::Sender<State>,
    /// Held for the whole of a load or a put.
    pub loader: Arc<tokio::sync::Mutex<Loader>>,
    /// The files behind the state, or behind the load in progress.
    seen: Mutex<Arc<Seen>>,
    running: Mutex<Option<Running>>,
    /// Since when a file has been gone or empty.
    missing_since: Mutex<Option<Instant>>,
}

#[derive(Clone, Default)]
pub struct State {
    pub serving: Option<Arc<Revision>>,
    pub failure: Option<Arc<Failure>>,
    /// It is in the folder, and its first load has not ended.
    pub is_pending: bool,
}

pub struct Loader {
    pub builder: Builder,
    /// How long a load may run before a newer edit cancels it. It doubles each time that happens,
    /// so that a stream of edits cannot starve a slow rule base.
    patience: Duration,
}

#[derive(Default)]
pub struct Seen {
    pub layout: Layout,
    pub files: Snapshot,
}

/// Whether to allow for an editor that removes a file before it writes it again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Missing {
    Wait,
    IsGone,
}

/// The files are in flux or the load was cancelled, so the state may be behind the folder.
pub struct Unsettled;

struct Running {
    cancel: Cancel,
    yields_at: Instant,
    /// The included files that only this load has found.
    found: Arc<Mutex<Snapshot>>,
}

const PATIENCE: Duration = Duration::from_secs(1);

impl State {
    pub fn exists(&self) -> bool {
        self.serving.is_some() || self.failure.is_some() || self.is_pending
    }

    pub fn revision(&self) -> &str {
        self.serving.as_ref().map_or("", |revision| &revision.id)
    }
}

impl Slot {
    pub fn new(name: &str, engine: &Engine) -> Self {
        let builder = Builder::new(engine);
        let loader = Loader { builder, patience: PATIENCE };
        Self {
            name: name.to_owned(),
            state: watch::Sender::default(),
            loader: Arc::new(loader.into()),
            seen: Mutex::default(),
            running: Mutex::default(),
            missing_since: Mutex::default(),
        }
    }

    pub fn state(&self) -> State {
        self.state.borrow().clone()
    }

    pub fn seen(&self) -> Arc<Seen> {
        lock(&self.seen).clone()
    }

    pub fn set_seen(&self, layout: Layout, files: Snapshot) {
        let _earlier = std::mem::replace(&mut *lock(&self.seen), Arc::new(Seen { layout, files }));
    }

    /// Whether the files are as the state, or the load in progress, has seen them.
    pub fn check(&self, layout: &Layout, folder: &Folder) -> bool {
        let seen = self.seen();
        let found = lock(&self.running).as_ref().map(|running| running.found.clone());
        let is_current = seen.layout == *layout
            && seen.files.is_current(folder)
            && found.is_none_or(|found| lock(&found).is_current(folder));
        if is_current {
            *lock(&self.missing_since) = None;
        }
        is_current
    }

    /// Cancels the load in progress, if it has had its time: it may be a runaway.
    pub fn supersede(&self) {
        if let Some(running) = &*lock(&self.running)
            && Instant::now() >= running.yields_at
        {
            running.cancel.cancel();
        }
    }

    /// Brings the state up to date with the folder.
    pub fn refresh(
        &self,
        store: &Store,
        loader: &mut Loader,
        missing: Missing,
        cancel: &Cancel,
    ) -> Result<(), Unsettled> {
        let (folder, before, started) = (&store.folder, self.seen(), Instant::now());
        let mut listed = layout::list(&folder.path, Some(&self.name)).map_err(|_| Unsettled)?;
        let layout = listed.remove(&self.name).unwrap_or_default();
        let mut reading = Reading::new(folder, &before.files);
        // What was included last time is read now too, so that all files are of one moment.
        for name in layout.roots.iter().map(String::as_str).chain(before.files.names()) {
            _ = reading.read(name);
        }
        let has_lost =
            before.layout.roots.iter().any(|root| layout.roots.binary_search(root).is_err())
                || before.files.has_lost_file(folder);
        if (!has_lost || missing == Missing::IsGone) && !reading.has_emptied_file() {
            *lock(&self.missing_since) = None;
        } else if lock(&self.missing_since).get_or_insert_with(Instant::now).elapsed() < GRACE {
            return Err(Unsettled);
        }
        if layout.entries.is_empty() {
            self.set_seen(layout, Snapshot::default());
            store.publish(self, State::default());
        } else if !reading.is_sound() {
            return Err(Unsettled);
        } else if layout == before.layout && reading.is_same() {
            self.set_seen(layout, reading.snapshot);
        } else {
            self.load(store, loader, layout, reading, cancel, started)
                .inspect_err(|Unsettled| *lock(&self.seen) = before.clone())?;
        }
        *lock(&self.missing_since) = None;
        Ok(())
    }

    fn load(
        &self,
        store: &Store,
        loader: &mut Loader,
        layout: Layout,
        mut reading: Reading<'_>,
        cancel: &Cancel,
        started: Instant,
    ) -> Result<(), Unsettled> {
        self.set_seen(layout.clone(), reading.snapshot.clone());
        let (yields_at, found) = (started + loader.patience, reading.share_further_files());
        *lock(&self.running) = Some(Running { cancel: cancel.clone(), yields_at, found });
        let mut built = loader.builder.build(&layout, &mut reading, cancel);
        *lock(&self.running) = None;

        let read_ahead = self.seen();
        let found_more = !reading.snapshot.is_within(&read_ahead.files);
        match &mut built {
            Err(failure) if failure.error.kind() == ErrorKind::Cancelled => {
                // The limit's own clock started a moment earlier.
                if started.elapsed() < store.max_load_time.mul_f32(0.9) {
                    loader.patience = (loader.patience * 2).min(store.max_load_time);
                    return Err(Unsettled);
                }
                let seconds = store.max_load_time.as_secs_f64();
                let message =
                    format!("loading goes beyond the time limit of {seconds} s (--max-load-time)");
                failure.error = Error::new(ErrorKind::Limit, message);
            }
            _ if found_more && !reading.is_sound() => return Err(Unsettled),
            Ok(_) => loader.patience = PATIENCE.max(started.elapsed() * 2),
            Err(_) => {}
        }
        self.set_seen(layout, reading.snapshot);
        let serving = self.state().serving;
        let (serving, failure) = match built {
            Ok(revision) => (Some(Arc::new(revision)), None),
            Err(failure) => (serving, Some(Arc::new(failure))),
        };
        store.publish(self, State { serving, failure, is_pending: false });
        Ok(())
    }
}
