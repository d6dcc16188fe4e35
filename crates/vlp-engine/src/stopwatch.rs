//! Gathers the times and sizes of one query, for `--stats`.

use std::time::{Duration, Instant};

use crate::answer::Stats;
use crate::base::RuleBase;

pub struct Stopwatch {
    started: Instant,
    last_lap: Instant,
    pub stats: Stats,
}

impl Stopwatch {
    pub fn start(base: &RuleBase) -> Self {
        let load_times = vec![
            ("parse".to_owned(), base.0.parse_time),
            ("ground".to_owned(), base.0.ground_time),
        ];
        let now = Instant::now();
        Self { started: now, last_lap: now, stats: Stats { load_times, ..Stats::default() } }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Ends a phase. One that runs under several strategies adds up.
    pub fn lap(&mut self, phase: &str) {
        let now = Instant::now();
        let time = now - self.last_lap;
        self.last_lap = now;
        match self.stats.times.iter_mut().find(|(known, _)| known == phase) {
            Some((_, total)) => *total += time,
            None => self.stats.times.push((phase.to_owned(), time)),
        }
    }

    /// Replaces the size that an earlier strategy gave.
    pub fn count(&mut self, what: &str, size: usize) {
        self.stats.sizes.retain(|(known, _)| known != what);
        self.stats.sizes.push((what.to_owned(), size));
    }
}
