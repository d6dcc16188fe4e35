//! How often the folders are looked at.

use std::time::Duration;

/// For file systems that send no events.
pub const POLL: Duration = Duration::from_millis(500);
/// The least time between scans.
pub const PAUSE: Duration = Duration::from_millis(1);
/// The time between looks at files that are in flux.
pub const RETRY: Duration = Duration::from_millis(20);
