//! The daemon's folders of rule bases and strategy files: it watches them, loads their revisions,
//! and writes puts. It knows nothing of gRPC, and is internal to `vlp serve`.
//!
//! From the bottom up:
//!
//! - `events`, `writers` and `watcher` tell which files have changed or are being written.
//! - `layout` says which files make up a rule base, and `reading` reads them as of one moment.
//! - `revision` loads what was read, and `slot` keeps one rule base in step with its files.
//! - `write` validates a put, and `commit` makes it last.
//! - [`Store`] has all the rule bases, and [`Strategies`] the strategy files.

mod change;
mod commit;
mod error;
mod events;
mod layout;
mod other_files;
mod reading;
mod revision;
mod slot;
mod state;
mod store;
mod strategies;
mod sync;
mod threads;
mod timing;
mod watcher;
mod write;
mod writers;

pub use error::{Error, cause};
pub use reading::{File, revision as revision_id};
pub use revision::{Failure, Revision};
pub use state::{LoadOutcome, State, Summary};
pub use store::{Settings, Store, Subscription};
pub use strategies::{Catalogue, Strategies};
pub use sync::lock;
pub use threads::{Loads, Threads, Work};
pub use write::Put;
