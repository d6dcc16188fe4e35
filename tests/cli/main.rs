//! Tests of the `vlp` binary, as a user runs it.

mod against_clingo;
mod conformance;
mod files;
mod limits;
mod process;
mod run;
mod statistics;
mod transcripts;
