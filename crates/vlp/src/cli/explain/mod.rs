//! `vlp explain` and `vlp compare`.

use clap::Subcommand;

use super::Exit;
use crate::Engine;

#[derive(Subcommand)]
pub enum ExplainCommand {}

pub fn run(_: Engine, command: ExplainCommand) -> Exit {
    match command {}
}
