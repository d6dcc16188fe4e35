//! What a worker process does: it searches on one thread, and watches the daemon on another.

#![expect(unsafe_code, reason = "the standard library has none of these system calls")]

use std::io::{self, Write};
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::{env, fs, panic, thread};

/// Marks a process as a worker, and gives the number of the socket that it has inherited.
pub const SOCKET_VARIABLE: &str = "VLP_WORKER_SOCKET";

/// As much as a search has on the command line.
const STACK: usize = 64 << 20;

/// Whether a daemon has started this process as a worker. A plugin's `main` may run other commands
/// of vlp, and those inherit the variable.
pub fn is_worker() -> bool {
    env::var_os(SOCKET_VARIABLE).is_some()
        && env::args_os().nth(1).is_some_and(|arg| arg == "serve")
}

/// Serves searches, and ends the process when the daemon has gone. Returns only if it cannot start.
pub fn run_worker() -> io::Error {
    let socket = match inherited_socket() {
        Ok(socket) => &*Box::leak(Box::new(socket)),
        Err(error) => return error,
    };
    // A service manager may send these to all the daemon's processes. It drains with their help.
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    // Only Linux has these: a name for `ps`, and the wish to be ended first if memory runs out.
    _ = fs::write("/proc/self/comm", "vlp-search");
    _ = fs::write("/proc/self/oom_score_adj", "1000");

    let searcher = thread::Builder::new().stack_size(STACK).spawn(move || {
        let served = panic::catch_unwind(|| {
            let mut output = socket;
            output.write_all(&[0])?;
            vlp_solve::serve_searches(socket, output, || has_input(socket))
        });
        exit(if served.is_ok() { 0 } else { 101 })
    });
    if let Err(error) = searcher {
        return error;
    }
    wait_for_hangup(socket);
    exit(0)
}

fn inherited_socket() -> io::Result<UnixStream> {
    let number = env::var(SOCKET_VARIABLE).ok().and_then(|text| text.parse::<RawFd>().ok());
    // SAFETY: the call only sets a flag, and fails unless the descriptor is open.
    let is_open = |number| unsafe { libc::fcntl(number, libc::F_SETFD, libc::FD_CLOEXEC) } == 0;
    match number {
        // SAFETY: it is open, and the daemon passed it on for this use alone.
        Some(number) if is_open(number) => Ok(unsafe { UnixStream::from_raw_fd(number) }),
        _ => Err(io::Error::other(format!("{SOCKET_VARIABLE} names no open socket"))),
    }
}

fn has_input(socket: &UnixStream) -> bool {
    let mut watched = libc::pollfd { fd: socket.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: the pointer is to one entry.
    unsafe { libc::poll(&mut watched, 1, 0) > 0 }
}

/// The system closes the daemon's end however the daemon dies. `PR_SET_PDEATHSIG` would not do:
/// it fires when the thread that started the worker ends.
fn wait_for_hangup(socket: &UnixStream) {
    // Messages do not wake this thread, since it does not ask for input.
    let mut watched = libc::pollfd { fd: socket.as_raw_fd(), events: libc::POLLHUP, revents: 0 };
    // SAFETY: the pointer is to one entry.
    while unsafe { libc::poll(&mut watched, 1, -1) } < 0 {
        if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted {
            return;
        }
    }
}

/// Runs no destructors of clingo's, whose threads may still be at work.
fn exit(status: i32) -> ! {
    // SAFETY: it can be called at any time.
    unsafe { libc::_exit(status) }
}
