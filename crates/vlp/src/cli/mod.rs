//! The command line.

mod args;
mod client;
mod commands;
mod crash;
mod explain;
mod input;
mod packaging;
mod remote;
mod report;
mod serve;
mod strategies;
mod supervise;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::{Diagnostic, Engine, Error, ErrorKind, RuleBase};
use args::{Cli, Command};
use explain::ExplainCommand;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Done = 0,
    NoAnswerSet = 1,
    BadInput = 2,
    Limit = 3,
    Crashed = 4,
    /// As a shell reports death by Ctrl-C.
    Interrupted = 130,
}

/// Shows the error, and gives its exit status. A closed pipe is no error: the reader has what it wants.
fn fail(error: &Error) -> Exit {
    match error.kind() {
        ErrorKind::Output(io::ErrorKind::BrokenPipe) => return Exit::Done,
        // The supervisor knows why, and says it.
        ErrorKind::Cancelled => return Exit::Limit,
        _ => show(error.diagnostics()),
    }
    if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Solver) {
        Exit::Limit
    } else {
        Exit::BadInput
    }
}

fn show<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    diagnostics.into_iter().for_each(|diagnostic| note(&diagnostic.to_string()));
}

/// Shows the warnings of a query, after those of its rule base have been shown.
fn show_further(base: &RuleBase, warnings: &[Diagnostic]) {
    show(warnings.iter().filter(|&warning| base.warnings().all(|shown| shown != warning)));
}

/// Writes a line to standard error, which may be closed.
fn note(line: &str) {
    supervise::above_progress(|| _ = io::stderr().write_all(format!("{line}\n").as_bytes()));
}
