//! The messages between a search and its worker.
//!
//! Both ends are the same binary, so the format has no versions: a message is its length and
//! its fields. A small search takes one round trip:
//!
//! ```text
//! Start { task, advances: 10 }  →
//!                               ←  First, Next, Next, Exhausted
//! End                           →
//! ```

use std::io::{self, Read, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::interrupted::Interrupted;
use crate::models::Consequences;
use crate::search::Task;

#[derive(Serialize, Deserialize)]
pub enum Command {
    /// Answered by `First`, and then as if `Advance` had been sent `advances` times. Those replies
    /// stop early at `Exhausted` or `Failed`, or when the next command arrives.
    Start { task: Task, advances: usize },
    /// Answered by `Next`.
    Advance,
    /// Answered by `Consequences`.
    Consequences(Consequences),
    /// Frees the search. It has no reply.
    End,
    /// Like `End`, while replies may still be on their way. Answered by `Stopped`, after those.
    Stop,
}

/// Models and consequences are places in the list of shown atoms.
#[derive(Serialize, Deserialize)]
pub enum Reply {
    First {
        model: Vec<usize>,
        costs: Vec<(i32, i64)>,
    },
    Next(Vec<usize>),
    Consequences(Vec<usize>),
    /// In place of `First` or `Next`: there is no such answer set.
    Exhausted,
    /// In place of any other reply.
    Failed(Interrupted),
    Stopped,
}

const LENGTH_BYTES: usize = size_of::<u64>();

/// Sends the message in one write, so that the reader wakes once.
pub fn send(stream: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut bytes =
        postcard::to_extend(message, vec![0; LENGTH_BYTES]).map_err(io::Error::other)?;
    let length = (bytes.len() - LENGTH_BYTES) as u64;
    bytes[..LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
    stream.write_all(&bytes)
}

pub fn receive<T: DeserializeOwned>(stream: &mut impl Read) -> io::Result<T> {
    let mut length = [0; LENGTH_BYTES];
    stream.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    // The buffer grows with what arrives: a worker that is about to crash may send any length.
    let mut bytes = Vec::with_capacity(length.min(1 << 20) as usize);
    stream.take(length).read_to_end(&mut bytes)?;
    if (bytes.len() as u64) < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    postcard::from_bytes(&bytes).map_err(io::Error::other)
}
