//! Writes to the caller's stream for as long as the request lasts.

use std::io::{self, Write};

use vlp_ir::Monitor;

use crate::error::Error;

/// Buffers the output, and stops writing once `monitor` is cancelled.
pub fn write_all(
    monitor: &Monitor,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    struct Watched<'a> {
        monitor: &'a Monitor,
        out: &'a mut dyn Write,
    }
    impl Write for Watched<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            if self.monitor.is_cancelled() {
                Err(io::ErrorKind::TimedOut.into())
            } else {
                self.out.write(bytes)
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            self.out.flush()
        }
    }
    let mut out = io::BufWriter::with_capacity(64 << 10, Watched { monitor, out });
    let written = write(&mut out).and_then(|()| out.flush());
    written.map_err(|error| if monitor.is_cancelled() { Error::cancelled() } else { error.into() })
}
