//! Between messages and the values of the engine and the store.

pub mod explanation;
mod facts;
pub mod replies;
pub mod requests;
pub mod status;
