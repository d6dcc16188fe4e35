//! Standard error, which messages share with a line of progress.

use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::ProgressBar;
use vlp_engine::{Diagnostic, RuleBase};
use vlp_server::lock;

static PROGRESS: Mutex<Option<ProgressBar>> = Mutex::new(None);
/// Once results are on the terminal, they are the sign of life.
static HAS_OUTPUT: AtomicBool = AtomicBool::new(false);

/// Writes a line to standard error, which may be closed.
pub fn note(line: &str) {
    let write = || _ = io::stderr().write_all(format!("{line}\n").as_bytes());
    match &*lock(&PROGRESS) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

pub fn show<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    for diagnostic in diagnostics {
        note(&diagnostic.to_string());
    }
}

/// Shows the warnings of a query, after those of its rule base have been shown.
pub fn show_further(base: &RuleBase, warnings: &[Diagnostic]) {
    show(warnings.iter().filter(|&warning| base.warnings().all(|shown| shown != warning)));
}

/// Draws the line of progress, unless results have been written.
pub fn show_progress(message: String) {
    let mut progress = lock(&PROGRESS);
    if HAS_OUTPUT.load(Ordering::Relaxed) {
        return;
    }
    let bar = progress.get_or_insert_with(ProgressBar::new_spinner);
    bar.set_message(message);
    bar.tick();
    // At the end of the line, the terminal's echo of Ctrl-C would wrap, and leave the line behind.
    _ = io::stderr().write_all(b"\r");
}

/// Call before writing results.
pub fn end_progress() {
    HAS_OUTPUT.store(true, Ordering::Relaxed);
    if let Some(bar) = lock(&PROGRESS).take() {
        bar.finish_and_clear();
    }
}
