//! What a rule base serves, and how a change of that is announced.

use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use tokio::sync::{broadcast, watch};
use vlp_engine::Diagnostic;

use crate::revision::{Failure, Revision};
use crate::sync::lock;

#[derive(Clone, Default)]
pub struct State {
    /// The last revision that loaded.
    pub serving: Option<Arc<Revision>>,
    /// Why the files as they are now do not load.
    pub failure: Option<Arc<Failure>>,
    /// It is in the folder, and its first load has not ended.
    pub is_pending: bool,
}

/// A [`State`] without its rules. So it keeps no revision alive, however slow its reader is.
pub struct Summary {
    pub name: String,
    pub exists: bool,
    /// Empty if nothing is served.
    pub revision: String,
    pub load_time: Option<SystemTime>,
    pub warnings: Vec<Diagnostic>,
    pub failure: Option<Arc<Failure>>,
}

#[derive(Clone, Copy)]
pub enum LoadOutcome {
    Loaded,
    Failed,
}

/// Tells subscribers, the log and the store's owner of each change of a state.
pub struct Publisher {
    /// Held while a state changes, so that a subscriber misses nothing and sees it all in order.
    pub updates: Mutex<broadcast::Sender<Arc<Summary>>>,
    on_load: Box<dyn Fn(LoadOutcome) + Send + Sync>,
}

/// How many updates a subscriber may fall behind.
const BACKLOG: usize = 1024;

impl State {
    pub fn exists(&self) -> bool {
        self.serving.is_some() || self.failure.is_some() || self.is_pending
    }

    /// Empty if nothing is served.
    pub fn revision(&self) -> &str {
        self.serving.as_ref().map_or("", |revision| &revision.id)
    }

    pub fn summary(&self, name: &str) -> Summary {
        let serving = self.serving.as_deref();
        Summary {
            name: name.to_owned(),
            exists: self.exists(),
            revision: self.revision().to_owned(),
            load_time: serving.map(|revision| revision.time),
            warnings: serving.map(|revision| revision.warnings.clone()).unwrap_or_default(),
            failure: self.failure.clone(),
        }
    }

    /// Whether both have the same revision and the same errors, whenever those came about.
    fn is_like(&self, other: &Self) -> bool {
        let fail_alike = match (&self.failure, &other.failure) {
            (None, None) => true,
            (Some(own), Some(other)) => {
                own.id == other.id && own.error.to_string() == other.error.to_string()
            }
            _ => false,
        };
        fail_alike && self.revision() == other.revision()
    }
}

impl Publisher {
    pub fn new(on_load: Box<dyn Fn(LoadOutcome) + Send + Sync>) -> Self {
        Self { updates: Mutex::new(broadcast::Sender::new(BACKLOG)), on_load }
    }

    /// Makes `state` the `current` one of the rule base `base`.
    pub fn publish(&self, base: &str, current: &watch::Sender<State>, state: State) {
        let summary = Arc::new(state.summary(base));
        let updates = lock(&self.updates);
        // Freeing the earlier revision takes time, so it must outlive the lock.
        let earlier = current.send_replace(state.clone());
        let has_changed = !earlier.is_like(&state);
        if has_changed {
            _ = updates.send(summary);
        }
        drop(updates);
        if has_changed {
            self.report(base, &state);
        }
    }

    fn report(&self, base: &str, state: &State) {
        let revision = state.revision();
        if let Some(failure) = &state.failure {
            (self.on_load)(LoadOutcome::Failed);
            let errors = failure.error.to_string();
            tracing::error!(base, serving = revision, errors, "rule base failed to load");
        } else if let Some(serving) = &state.serving {
            (self.on_load)(LoadOutcome::Loaded);
            let warnings = serving.warnings.len();
            tracing::info!(base, revision, warnings, "rule base loaded");
        } else {
            tracing::info!(base, "rule base removed");
        }
    }
}
