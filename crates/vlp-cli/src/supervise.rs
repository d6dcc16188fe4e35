//! Runs a command's work on a thread of its own, and meanwhile watches the clock, Ctrl-C and
//! crashes, and shows progress.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::HumanCount;
use vlp_engine::Cancel;
use vlp_ir::{Monitor, Phase, Profile};

use crate::crash;
use crate::exit::Exit;
use crate::terminal::{self, end_progress, note};

const TICK: Duration = Duration::from_millis(50);
/// Quick work shows no progress.
const QUIET: Duration = Duration::from_millis(700);
/// How long cancelled work gets to end by itself. clingo's preprocessing cannot be interrupted,
/// and neither can a read from a terminal.
const GRACE: Duration = Duration::from_secs(1);

/// `abandon` wraps up the output if the work has to be left running.
pub fn supervise(
    time_limit: Option<Duration>,
    work: impl FnOnce(&Cancel) -> Exit + Send + 'static,
    abandon: impl FnOnce(&Cancel),
) -> Exit {
    let cancel = Cancel::default();
    let started = Instant::now();
    let interrupted = Arc::new(AtomicBool::new(false));
    // Without the handler Ctrl-C still ends the process, only less tidily.
    _ = signal_hook::flag::register(signal_hook::consts::SIGINT, interrupted.clone());
    let monitor = vlp_engine::internal::monitor(&cancel);
    crash::report_crashes(monitor);
    let shows_progress = std::io::stderr().is_terminal();
    if shows_progress {
        monitor.start_profile();
    }
    let time_limit = time_limit.filter(|limit| !limit.is_zero());
    let (done, finished) = mpsc::channel();
    let token = cancel.clone();
    if let Err(error) =
        std::thread::Builder::new().stack_size(64 << 20).spawn(move || done.send(work(&token)))
    {
        note(&format!("error: cannot start a thread: {error}"));
        return Exit::Limit;
    }
    let mut cancelled_at: Option<Instant> = None;
    let exit = loop {
        let left = time_limit.map_or(TICK, |limit| limit.saturating_sub(started.elapsed()));
        match finished.recv_timeout(if cancelled_at.is_some() { TICK } else { left.min(TICK) }) {
            Ok(exit) => break exit,
            // The panic has been printed.
            Err(RecvTimeoutError::Disconnected) => break Exit::BadInput,
            Err(RecvTimeoutError::Timeout) if crash::has_crashed() => {
                abandon(&cancel);
                break Exit::Crashed;
            }
            Err(RecvTimeoutError::Timeout)
                if cancelled_at.is_some_and(|then| then.elapsed() > GRACE) =>
            {
                abandon(&cancel);
                break Exit::Limit;
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if interrupted.load(Ordering::Relaxed)
            || time_limit.is_some_and(|limit| started.elapsed() >= limit)
        {
            cancelled_at.get_or_insert_with(Instant::now);
            cancel.cancel();
        } else if started.elapsed() > QUIET && shows_progress {
            terminal::show_progress(progress_text(monitor, started.elapsed()));
        }
    };
    end_progress();
    match time_limit {
        _ if exit != Exit::Limit || cancelled_at.is_none() => return exit,
        Some(limit) if !interrupted.load(Ordering::Relaxed) => {
            note(&format!(
                "error: stopped at the time limit of {} s\n  help: raise it with --time-limit",
                limit.as_secs_f64()
            ));
        }
        _ => {
            note("interrupted");
            return Exit::Interrupted;
        }
    }
    exit
}

fn progress_text(monitor: &Monitor, elapsed: Duration) -> String {
    let doing = match monitor.progress() {
        (Phase::Parsing, _) => "reading".to_owned(),
        (Phase::Grounding, size) => {
            format!("grounding: {} atoms and rules", HumanCount(size as u64))
        }
        (Phase::Translating, _) => "translating".to_owned(),
        (Phase::Solving, _) => "searching".to_owned(),
    };
    let line = format!("{doing} ({} s; Ctrl-C stops)", elapsed.as_secs());
    match monitor.profile().and_then(Profile::running) {
        Some(rule) => format!("{line}\n  {}: {}", rule.position, rule.text),
        None => line,
    }
}

#[cfg(test)]
mod tests {
    use vlp_engine::{Engine, Source, Sources};

    use super::*;

    #[test]
    fn progress_names_the_rule_that_is_being_grounded() {
        let cancel = Cancel::default();
        let monitor = vlp_engine::internal::monitor(&cancel);
        monitor.start_profile();
        let endless = Source::new("x.vlp", "n(1..2000).\n:- n(X), n(Y), n(Z), X*Y = -Z*Z.");
        std::thread::scope(|scope| {
            let load = scope
                .spawn(|| Engine::new().load(Sources::new([endless]).cancel_with(&cancel)).is_ok());
            let mut text = String::new();
            while !text.contains("x.vlp:2") && !load.is_finished() {
                std::thread::yield_now();
                text = progress_text(monitor, Duration::ZERO);
            }
            cancel.cancel();
            assert!(text.starts_with("grounding: "), "{text}");
            assert!(text.ends_with("\n  x.vlp:2:1: :- n(X), n(Y), n(Z), X*Y = -Z*Z."), "{text}");
        });
    }
}
