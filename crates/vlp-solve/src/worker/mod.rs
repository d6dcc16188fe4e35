//! Runs a search in another process, which may crash or be killed without harm to this one.
//!
//! This module has both sides of the conversation. Starting and ending processes is left to
//! whoever implements [`Workers`]. A worker serves one search at a time, with all of its parts.

mod protocol;
mod remote;
mod serve;

use std::io::{self, Read, Write};
use std::time::Duration;

use vlp_ir::Monitor;

use crate::interrupted::Interrupted;
pub use remote::RemoteSearch;
pub use serve::serve_searches;

/// A supply of processes of this same binary, each of which runs [`serve_searches`].
pub trait Workers: Send + Sync {
    /// A worker that has no search. Cancelling `monitor` must end it, and make reads and writes fail.
    fn lease(&self, monitor: &Monitor) -> Result<Box<dyn Worker>, Interrupted>;
}

/// The connection to a leased worker. Dropping it ends the process.
pub trait Worker: Read + Write + Send {
    /// Whether it was started for this lease. If not, it may have died while it was idle.
    fn is_new(&self) -> bool;

    /// Makes a read fail if it has to wait this long.
    fn set_read_timeout(&self, timeout: Option<Duration>) -> io::Result<()>;

    /// Ends the process after its connection has failed, and says what became of it.
    fn lost(&mut self) -> Interrupted;

    /// Gives back a worker that is fit for another search.
    fn release(self: Box<Self>);
}
