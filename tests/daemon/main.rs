//! The daemon, as the real binary on loopback.

#![allow(clippy::unwrap_used, reason = "a failure in a test's helper is the test's failure")]

mod access;
mod command_line;
mod concurrency;
mod consistency;
mod durability;
mod harness;
mod isolation;
mod limits;
mod operations;
mod reload;
mod requests;
mod strategies;
mod transport;
mod watching;
mod writes;
