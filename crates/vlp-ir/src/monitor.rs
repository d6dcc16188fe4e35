//! The link between running work and whoever waits for it: cancellation one way, progress the other.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::Duration;

use crate::profile::{CostlyRule, Profile};

/// Clones share one state.
#[derive(Clone, Default)]
pub struct Monitor(Arc<State>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Parsing,
    Grounding,
    Translating,
    Solving,
}

/// Keeps a callback of [`Monitor::on_cancel`] registered. Once dropped, the callback is not running.
pub struct Hook {
    monitor: Monitor,
    id: usize,
}

/// Keeps the countdown of [`Monitor::cancel_after`] running.
pub struct Timer {
    _alive: mpsc::Sender<()>,
}

type Callback = Box<dyn Fn() + Send>;

#[derive(Default)]
struct State {
    cancelled: AtomicBool,
    phase: AtomicU8,
    size: AtomicUsize,
    profile: OnceLock<Profile>,
    next_hook: AtomicUsize,
    hooks: Mutex<Vec<(usize, Callback)>>,
}

impl Monitor {
    pub fn cancel(&self) {
        let hooks = self.hooks();
        self.0.cancelled.store(true, Relaxed);
        for (_, callback) in hooks.iter() {
            callback();
        }
    }

    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// Calls `callback` on cancellation, at once if that has happened already.
    pub fn on_cancel(&self, callback: impl Fn() + Send + 'static) -> Hook {
        let id = self.0.next_hook.fetch_add(1, Relaxed);
        let mut hooks = self.hooks();
        if self.is_cancelled() {
            callback();
        }
        hooks.push((id, Box::new(callback)));
        Hook { monitor: self.clone(), id }
    }

    /// A monitor that is cancelled with this one, and can also be cancelled alone.
    pub fn child(&self) -> (Monitor, Hook) {
        let child = Monitor::default();
        let handle = child.clone();
        (child, self.on_cancel(move || handle.cancel()))
    }

    pub fn cancel_after(&self, delay: Duration) -> Timer {
        let (alive, dropped) = mpsc::channel();
        let monitor = self.clone();
        std::thread::spawn(move || {
            if dropped.recv_timeout(delay) == Err(mpsc::RecvTimeoutError::Timeout) {
                monitor.cancel();
            }
        });
        Timer { _alive: alive }
    }

    pub fn enter(&self, phase: Phase) {
        self.0.phase.store(phase as u8, Relaxed);
    }

    pub fn report_size(&self, atoms_and_rules: usize) {
        self.0.size.store(atoms_and_rules, Relaxed);
    }

    /// The current phase, and the ground atoms and rules so far.
    pub fn progress(&self) -> (Phase, usize) {
        let phases = [Phase::Parsing, Phase::Grounding, Phase::Translating, Phase::Solving];
        (phases[usize::from(self.0.phase.load(Relaxed))], self.0.size.load(Relaxed))
    }

    /// Makes grounding keep a [`Profile`]. Only one grounding at a time may then use this monitor.
    pub fn start_profile(&self) {
        self.0.profile.get_or_init(Profile::default);
    }

    pub fn profile(&self) -> Option<&Profile> {
        self.0.profile.get()
    }

    /// Empty without a profile.
    pub fn costliest_rules(&self) -> Vec<CostlyRule> {
        self.profile().map(Profile::costliest).unwrap_or_default()
    }

    fn hooks(&self) -> MutexGuard<'_, Vec<(usize, Callback)>> {
        self.0.hooks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Hook {
    fn drop(&mut self) {
        self.monitor.hooks().retain(|(id, _)| *id != self.id);
    }
}
