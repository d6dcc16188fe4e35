//! vlp's commands. It is internal to the crate `vlp`.

mod args;
mod client;
mod commands;
mod convert;
mod crash;
mod exit;
mod explain;
mod input;
mod packaging;
mod reader;
mod remote;
mod report;
mod serve;
mod statistics;
mod strategies;
mod strategy_dirs;
mod supervise;
mod terminal;
mod usage;

use std::process::ExitCode;

use clap::Parser;
use vlp_engine::Engine;

use exit::Exit;
use explain::ExplainCommand;
use terminal::note;
use usage::{Cli, Command};

/// Runs vlp's command line, with the strategies of `engine`. Return the result from `main`.
///
/// `serve` runs its searches in worker processes, which are this binary started again with the same
/// arguments. So `main` runs up to this call in each of them, without standard input and output.
pub fn run(engine: Engine) -> ExitCode {
    if vlp_server::is_worker() {
        let error = vlp_server::run_worker();
        note(&format!("error: cannot run as a search worker: {error}"));
        return ExitCode::from(Exit::BadInput as u8);
    }
    let exit = match Cli::parse().command {
        Command::Solve(args) => commands::solve(engine, args),
        Command::Compile(args) => commands::compile(engine, args),
        Command::Ground(args) => commands::ground(engine, args),
        Command::Check(args) => commands::check(engine, args),
        Command::Explain(ExplainCommand::Explain(args)) if args.program.remote.is_given() => {
            commands::explain_remotely(args)
        }
        Command::Explain(command) => explain::run(engine, command),
        Command::Strategies(args) => strategies::run(engine, args),
        Command::Serve(args) => serve::run(engine, args),
        Command::Completions { shell } => packaging::completions(shell),
        Command::Manpage => packaging::manpage(),
    };
    ExitCode::from(exit as u8)
}
