//! One rule base: what it serves, and how that follows its files.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::watch;
use vlp_engine::{Cancel, Engine, Error, ErrorKind};

use crate::layout::{self, Layout};
use crate::reading::{Folder, GRACE, Reading, Snapshot};
use crate::revision::Builder;
use crate::state::{Publisher, State};
use crate::sync::lock;

/// What all the slots of a store have in common.
pub struct Shared {
    pub folder: Folder,
    pub engine: Engine,
    pub publisher: Publisher,
    pub max_load_time: Duration,
}

pub struct Slot {
    pub name: String,
    pub shared: Arc<Shared>,
    pub state: watch::Sender<State>,
    /// Held for the whole of a load or a put.
    pub loader: Arc<tokio::sync::Mutex<Loader>>,
    /// The files behind the state, or behind the load in progress.
    seen: Mutex<Arc<Seen>>,
    running: Mutex<Option<Running>>,
    /// Since when a file has been gone or empty.
    missing_since: Mutex<Option<Instant>>,
}

pub struct Loader {
    pub builder: Builder,
    /// How long a load may run before a newer edit cancels it. It doubles each time that happens,
    /// so that a stream of edits cannot starve a slow rule base.
    protected_time: Duration,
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
pub struct InFlux;

struct Running {
    cancel: Cancel,
    protected_until: Instant,
    /// The included files that only this load has found.
    found: Arc<Mutex<Snapshot>>,
}

const LEAST_PROTECTED_TIME: Duration = Duration::from_secs(1);

impl Slot {
    pub fn new(name: &str, shared: Arc<Shared>) -> Self {
        let builder = Builder::new(&shared.engine);
        let loader = Loader { builder, protected_time: LEAST_PROTECTED_TIME };
        Self {
            name: name.to_owned(),
            shared,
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

    pub fn publish(&self, state: State) {
        self.shared.publisher.publish(&self.name, &self.state, state);
    }

    pub fn seen(&self) -> Arc<Seen> {
        lock(&self.seen).clone()
    }

    pub fn set_seen(&self, layout: Layout, files: Snapshot) {
        // The earlier files are freed after the lock is released.
        let _earlier = std::mem::replace(&mut *lock(&self.seen), Arc::new(Seen { layout, files }));
    }

    /// Whether the files are as the state, or the load in progress, has seen them.
    pub fn check(&self, layout: &Layout) -> bool {
        let folder = &self.shared.folder;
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
    pub fn cancel_overdue_load(&self) {
        if let Some(running) = &*lock(&self.running)
            && Instant::now() >= running.protected_until
        {
            running.cancel.cancel();
        }
    }

    /// Brings the state up to date with the folder.
    pub fn refresh(
        &self,
        loader: &mut Loader,
        missing: Missing,
        cancel: &Cancel,
    ) -> Result<(), InFlux> {
        let folder = &self.shared.folder;
        let before = self.seen();
        let started = Instant::now();
        let mut listed = layout::list(&folder.path, Some(&self.name)).map_err(|_| InFlux)?;
        let layout = listed.remove(&self.name).unwrap_or_default();
        let mut reading = Reading::new(folder, &before.files);
        // What was included last time is read now too, so that all files are of one moment.
        reading.read_ahead(layout.roots.iter().map(String::as_str).chain(before.files.names()));
        let has_lost =
            before.layout.roots.iter().any(|root| layout.roots.binary_search(root).is_err())
                || before.files.has_lost_file(folder);
        if (!has_lost || missing == Missing::IsGone) && !reading.has_emptied_file() {
            *lock(&self.missing_since) = None;
        } else if lock(&self.missing_since).get_or_insert_with(Instant::now).elapsed() < GRACE {
            return Err(InFlux);
        }
        if layout.entries.is_empty() {
            self.set_seen(layout, Snapshot::default());
            self.publish(State::default());
        } else if !reading.is_consistent() {
            return Err(InFlux);
        } else if layout == before.layout && reading.is_same() {
            self.set_seen(layout, reading.snapshot);
        } else {
            self.load(loader, layout, reading, cancel, started)
                .inspect_err(|InFlux| *lock(&self.seen) = before.clone())?;
        }
        *lock(&self.missing_since) = None;
        Ok(())
    }

    fn load(
        &self,
        loader: &mut Loader,
        layout: Layout,
        mut reading: Reading<'_>,
        cancel: &Cancel,
        started: Instant,
    ) -> Result<(), InFlux> {
        self.set_seen(layout.clone(), reading.snapshot.clone());
        let protected_until = started + loader.protected_time;
        let found = reading.share_further_files();
        *lock(&self.running) = Some(Running { cancel: cancel.clone(), protected_until, found });
        let mut built = loader.builder.build(&layout, &mut reading, cancel);
        *lock(&self.running) = None;

        let read_ahead = self.seen();
        let found_more = !reading.snapshot.is_within(&read_ahead.files);
        match &mut built {
            Err(failure) if failure.error.kind() == ErrorKind::Cancelled => {
                // The limit's own clock started a moment earlier.
                if started.elapsed() < self.shared.max_load_time.mul_f32(0.9) {
                    loader.protected_time =
                        (loader.protected_time * 2).min(self.shared.max_load_time);
                    return Err(InFlux);
                }
                let seconds = self.shared.max_load_time.as_secs_f64();
                let message =
                    format!("loading goes beyond the time limit of {seconds} s (--max-load-time)");
                failure.error = Error::new(ErrorKind::Limit, message);
            }
            _ if found_more && !reading.is_consistent() => return Err(InFlux),
            Ok(_) => loader.protected_time = LEAST_PROTECTED_TIME.max(started.elapsed() * 2),
            Err(_) => {}
        }
        self.set_seen(layout, reading.snapshot);
        self.publish(match built {
            Ok(revision) => State { serving: Some(Arc::new(revision)), ..State::default() },
            Err(failure) => {
                State { failure: Some(Arc::new(failure)), is_pending: false, ..self.state() }
            }
        });
        Ok(())
    }
}
