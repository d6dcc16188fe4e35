//! The crate's results.

use vlp_engine::{Error, ErrorKind};

pub type Result<T> = std::result::Result<T, Error>;

pub fn cancelled() -> Error {
    Error::new(ErrorKind::Cancelled, "stopped before the explanation was done")
}
