//! What the system has reported about files: that something changed, and which are being written.
//!
//! A reader asks about a file before and after it reads it, and each time all events so far are
//! taken in first. So it knows that no write overlapped the read, without waiting to be sure.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use tokio::io::unix::AsyncFd;
use tokio::sync::Notify;

use super::events::{Event, Events};
use crate::lock;

pub struct Changes {
    state: Mutex<State>,
    signal: Notify,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Created,
    /// Truncated or written to, and not closed since.
    Written,
    /// Closed by its writer, or moved into place.
    Finished,
}

/// The last thing that happened to a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Report {
    pub activity: Activity,
    pub at: Instant,
}

struct State {
    events: Option<Events>,
    /// By canonical path.
    files: HashMap<PathBuf, Report>,
}

impl Changes {
    pub fn start() -> Arc<Self> {
        #[allow(
            deprecated,
            reason = "an OwnedFd keeps the promise that makes its successor unsafe"
        )]
        let opened = Events::open().and_then(|(events, fd)| Ok((events, AsyncFd::new(fd)?)));
        let (events, fd) = opened
            .inspect_err(|error| tracing::warn!(%error, "no file events; polling for edits"))
            .ok()
            .unzip();
        let state = Mutex::new(State { events, files: HashMap::new() });
        let changes = Arc::new(Self { state, signal: Notify::new() });
        if let Some(fd) = fd {
            let changes = changes.clone();
            tokio::spawn(async move {
                while let Ok(mut ready) = fd.readable().await {
                    ready.clear_ready();
                    changes.catch_up();
                }
            });
        }
        changes
    }

    /// Asks for events about the files in `folder`. If that fails, polling still finds the edits.
    pub fn watch(&self, folder: &Path) {
        if let Ok(folder) = folder.canonicalize()
            && let Some(events) = &mut lock(&self.state).events
        {
            events.watch(folder);
        }
    }

    /// Takes in all events up to now.
    pub fn catch_up(&self) {
        let State { events: Some(events), files } = &mut *lock(&self.state) else { return };
        events.drain(|event| {
            if !matches!(event, Event::File(_, Activity::Written)) {
                self.signal();
            }
            match event {
                Event::File(path, activity) => {
                    files.insert(path, Report { activity, at: Instant::now() });
                }
                Event::Gone(path) => _ = files.remove(&path),
                Event::Lost(folder) => files.retain(|path, _| !path.starts_with(&folder)),
                Event::Other => {}
            }
        });
    }

    pub fn report(&self, canonical: &Path) -> Option<Report> {
        lock(&self.state).files.get(canonical).copied()
    }

    /// Makes [`Changes::signalled`] return.
    pub fn signal(&self) {
        self.signal.notify_one();
    }

    /// Waits until a look at the files is worth while.
    pub async fn signalled(&self) {
        self.signal.notified().await;
    }
}
