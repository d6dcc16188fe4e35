//! What the system has reported about files: that something changed, and which are being written.
//!
//! A reader asks about a file before and after it reads it, and each time all events so far are
//! taken in first. So it knows that no write overlapped the read, without waiting to be sure.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Instant;
use std::{fs, io};

use tokio::io::unix::AsyncFd;
use tokio::sync::Notify;

use crate::events::{Activity, Event, Events};
use crate::layout::is_skipped;
use crate::sync::lock;

#[derive(Default)]
pub struct Watcher {
    state: Mutex<State>,
    signal: Notify,
}

/// The last thing that happened to a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Report {
    pub activity: Activity,
    pub at: Instant,
}

#[derive(Default)]
struct State {
    events: Option<Events>,
    /// By canonical path.
    files: HashMap<PathBuf, Report>,
    /// The folder that is watched with all the folders in it.
    tree: Option<PathBuf>,
    /// Whether folders have come into the tree that may have no watch yet.
    is_tree_stale: bool,
    /// The folders whose watch has failed, so that each is logged once.
    unwatched: HashSet<PathBuf>,
}

impl Watcher {
    pub fn start() -> Arc<Self> {
        #[allow(
            deprecated,
            reason = "an OwnedFd keeps the promise that makes its successor unsafe"
        )]
        let opened = Events::open().and_then(|(events, fd)| Ok((events, AsyncFd::new(fd)?)));
        let (events, fd) = match opened {
            Ok(opened) => opened,
            Err(error) => {
                tracing::warn!(%error, "no file events; polling for edits");
                return Arc::default();
            }
        };
        let state = Mutex::new(State { events: Some(events), ..State::default() });
        let watcher = Arc::new(Self { state, signal: Notify::new() });
        let follower = watcher.clone();
        tokio::spawn(async move {
            while let Ok(mut ready) = fd.readable().await {
                ready.clear_ready();
                follower.catch_up();
            }
        });
        watcher
    }

    /// Asks for events about the files in `folder`. If that fails, polling still finds the edits.
    pub fn watch(&self, folder: &Path) {
        if let Ok(folder) = folder.canonicalize() {
            lock(&self.state).watch(&folder);
        }
    }

    /// The same for `root` and all folders in it, now and later, so that even the first file of a
    /// folder is seen from its creation on.
    pub fn watch_tree(&self, root: &Path) {
        let Ok(root) = root.canonicalize() else { return };
        let mut state = lock(&self.state);
        if state.is_tree_stale || state.tree.as_ref() != Some(&root) {
            state.unwatched.retain(|folder| !matches!(folder.try_exists(), Ok(false)));
            state.watch_all(&root);
            state.tree = Some(root);
            state.is_tree_stale = false;
        } else {
            state.watch(&root);
        }
    }

    /// Takes in all events up to now.
    pub fn catch_up(&self) {
        let state = &mut *lock(&self.state);
        let Some(events) = &mut state.events else { return };
        let mut created = Vec::new();
        events.drain(|event| {
            if !matches!(event, Event::File(_, Activity::Written)) {
                self.signal();
            }
            match event {
                Event::File(path, activity) => {
                    state.files.insert(path, Report { activity, at: Instant::now() });
                }
                Event::Gone(path) => _ = state.files.remove(&path),
                Event::FolderCreated(folder) => created.push(folder),
                Event::FolderMovedIn => state.is_tree_stale = true,
                Event::Lost(folder) => {
                    state.files.retain(|path, _| !path.starts_with(&folder));
                    state.is_tree_stale = true;
                }
                Event::Other => {}
            }
        });
        for folder in created {
            state.adopt(&folder);
        }
    }

    pub fn report(&self, canonical: &Path) -> Option<Report> {
        lock(&self.state).files.get(canonical).copied()
    }

    /// Makes [`Watcher::signalled`] return.
    pub fn signal(&self) {
        self.signal.notify_one();
    }

    /// Waits until a look at the files is worth while.
    pub async fn signalled(&self) {
        self.signal.notified().await;
    }
}

impl State {
    fn watch(&mut self, folder: &Path) {
        let Some(events) = &mut self.events else { return };
        match events.watch(folder.to_owned()) {
            Ok(()) => _ = self.unwatched.remove(folder),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => {
                if self.unwatched.insert(folder.to_owned()) {
                    let error = match error.kind() {
                        io::ErrorKind::StorageFull => {
                            "the limit fs.inotify.max_user_watches is reached".to_owned()
                        }
                        _ => error.to_string(),
                    };
                    let folder = folder.display();
                    tracing::warn!(%folder, error, "cannot watch a folder; polling it for edits");
                }
            }
        }
    }

    /// Watches `root` and the folders in it, and returns their files. Each folder is listed after
    /// its watch is set, so an entry is in the list, or gets an event, or both.
    fn watch_all(&mut self, root: &Path) -> Vec<PathBuf> {
        let mut folders = vec![root.to_owned()];
        let mut files = Vec::new();
        while let Some(folder) = folders.pop() {
            self.watch(&folder);
            for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
                if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    files.push(entry.path());
                } else if !is_hidden(&entry.path()) {
                    folders.push(entry.path());
                }
            }
        }
        files
    }

    /// Watches a folder that was just created in the tree, and notes the files that got there first.
    fn adopt(&mut self, folder: &Path) {
        let inside = self.tree.as_ref().and_then(|root| folder.strip_prefix(root).ok());
        if inside.is_none_or(|path| path.ancestors().any(is_hidden)) {
            return;
        }
        let found = Report { activity: Activity::Found, at: Instant::now() };
        for file in self.watch_all(folder) {
            self.files.entry(file).or_insert(found);
        }
    }
}

fn is_hidden(folder: &Path) -> bool {
    folder.file_name().is_some_and(|name| is_skipped(&name.to_string_lossy()))
}
