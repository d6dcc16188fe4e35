//! Reports a crash in words. The command line searches in its own process, which costs nothing,
//! so a crash of the solver arrives here as a signal.
//!
//! The handler says what happened, and then holds its thread while the supervisor closes the
//! output. That can hang, if the crash has left a lock taken, so the handler ends the process
//! itself after a second.

#![expect(unsafe_code, reason = "no safe interface handles these signals")]

use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use vlp_ir::{Monitor, Phase};

use crate::exit::Exit;

const SIGNALS: [(c_int, &str); 5] = [
    (libc::SIGSEGV, "segmentation fault"),
    (libc::SIGBUS, "bus error"),
    (libc::SIGILL, "illegal instruction"),
    (libc::SIGFPE, "arithmetic fault"),
    (libc::SIGABRT, "aborted"),
];

static WORK: OnceLock<Monitor> = OnceLock::new();
static HAS_CRASHED: AtomicBool = AtomicBool::new(false);

/// `monitor` tells what the work was doing when it crashed.
pub fn report_crashes(monitor: &Monitor) {
    WORK.get_or_init(|| monitor.clone());
    for (signal, _) in SIGNALS {
        // SAFETY: all zeros are a valid `sigaction`, and the handler is safe to run at any time.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = handle as extern "C" fn(c_int) as libc::sighandler_t;
            // Rust gives each of its threads a second stack, for when the first has overflowed.
            action.sa_flags = libc::SA_ONSTACK;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

pub fn has_crashed() -> bool {
    HAS_CRASHED.load(Ordering::Relaxed)
}

/// It takes no lock and allocates nothing.
extern "C" fn handle(signal: c_int) {
    static IS_REPORTED: AtomicBool = AtomicBool::new(false);
    if !IS_REPORTED.swap(true, Ordering::Relaxed) {
        let is_solving = WORK.get().is_some_and(|work| work.progress().0 == Phase::Solving);
        let known = SIGNALS.iter().find(|(number, _)| *number == signal);
        let message = [
            "error: ",
            if is_solving { "the solver" } else { "vlp" },
            " crashed (",
            known.map_or("a signal", |(_, words)| words),
            "), so the output is incomplete\n",
            "  help: this is no fault of your program; please report it, with the program\n",
        ];
        for piece in message {
            // SAFETY: the pointer comes with its length.
            unsafe { libc::write(libc::STDERR_FILENO, piece.as_ptr().cast(), piece.len()) };
        }
        HAS_CRASHED.store(true, Ordering::Relaxed);
    }
    // SAFETY: a signal handler may call both.
    unsafe {
        libc::sleep(1);
        libc::_exit(Exit::Crashed as c_int)
    }
}
