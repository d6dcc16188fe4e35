//! One worker, as the daemon sees it: this binary run again, with a socket between the two.

use std::io::{self, Read};
use std::net::Shutdown;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use rustix::io::{FdFlags, fcntl_setfd};
use vlp_store::lock;

use super::child::SOCKET_VARIABLE;
use crate::procfs;

/// Dropping it ends the process.
pub struct Process {
    child: Mutex<Child>,
    id: u32,
    socket: UnixStream,
    /// Its private memory before its first search.
    initial_bytes: OnceLock<usize>,
}

/// How long a plugin's `main` may take to reach `vlp::run`.
const START: Duration = Duration::from_secs(10);

/// Held while a worker's end of its socket can be inherited. If another worker had a copy, the
/// socket would stay open after a crash.
static SPAWNING: Mutex<()> = Mutex::new(());

impl Process {
    pub fn spawn() -> io::Result<Self> {
        // A plugin's `main` runs again. It gets the same arguments, and cannot disturb the
        // conversation through its standard streams.
        let mut command = Command::new(own_binary()?);
        let mut arguments = std::env::args_os();
        command.arg0(arguments.next().unwrap_or_default()).args(arguments);
        command.stdin(Stdio::null()).stdout(Stdio::null());
        // Ctrl-C is for the daemon alone, which lets the searches in progress finish.
        command.process_group(0);

        let (socket, theirs) = UnixStream::pair()?;
        command.env(SOCKET_VARIABLE, theirs.as_raw_fd().to_string());
        // Doing this in the child would take a `fork`, which is slow for a large daemon.
        let spawning = lock(&SPAWNING);
        fcntl_setfd(&theirs, FdFlags::empty())?;
        let child = command.spawn();
        drop(theirs);
        drop(spawning);

        let child = child?;
        let id = child.id();
        Ok(Self { child: Mutex::new(child), id, socket, initial_bytes: OnceLock::new() })
    }

    /// A worker sends one byte when it has started.
    pub fn wait_until_ready(&self) -> io::Result<()> {
        self.socket.set_read_timeout(Some(START))?;
        if let Err(error) = self.socket().read_exact(&mut [0]) {
            return Err(io::Error::other(match error.kind() {
                io::ErrorKind::WouldBlock => format!("it was not ready in {} s", START.as_secs()),
                _ => format!("it ended before it was ready ({})", self.end()?),
            }));
        }
        self.initial_bytes.get_or_init(|| procfs::private_bytes(self.id));
        self.socket.set_read_timeout(None)
    }

    pub fn id(&self) -> u32 {
        self.id
    }

    pub fn socket(&self) -> &UnixStream {
        &self.socket
    }

    pub fn initial_bytes(&self) -> usize {
        self.initial_bytes.get().copied().unwrap_or(0)
    }

    /// Never blocks, so any thread may call it.
    pub fn kill(&self) {
        // If the lock is taken, another thread is killing the process already.
        if let Ok(mut child) = self.child.try_lock() {
            _ = child.kill();
        }
        _ = self.socket.shutdown(Shutdown::Both);
    }

    /// Kills the process, and waits for it. If it had ended already, the status says how.
    pub fn end(&self) -> io::Result<ExitStatus> {
        let mut child = lock(&self.child);
        _ = child.kill();
        child.wait()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.end();
    }
}

/// Linux keeps the running binary at hand, even after an upgrade has replaced its file.
fn own_binary() -> io::Result<PathBuf> {
    if cfg!(target_os = "linux") { Ok("/proc/self/exe".into()) } else { std::env::current_exe() }
}
