//! The list of commands, as `vlp --help` shows it.

use clap::{Parser, Subcommand};

use crate::args::{CheckArgs, CompileArgs, ProgramArgs, SolveArgs};
use crate::explain::ExplainCommand;
use crate::serve::ServeArgs;
use crate::strategies::StrategiesArgs;

const AFTER_HELP: &str = "\
Examples:
  vlp solve examples/legal.vlp
  vlp solve policy.vlp --facts 'user(ann).' --strategy dst,wzl,be --format json
  vlp compile policy.vlp | clingo
  vlp serve --rules examples
  vlp solve --server 127.0.0.1:50051 --base legal

Exit status:
  0 done, 1 no preferred answer set, 2 bad input or usage, 3 a limit was hit, 4 a crash";

/// Solves answer set programs whose rules have names and priorities.
#[derive(Parser)]
#[command(name = "vlp", version, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the preferred answer sets
    Solve(SolveArgs),
    /// Print the translation into a program without preferences
    Compile(CompileArgs),
    /// Print the instantiated program, which vlp can read again
    Ground(ProgramArgs),
    /// Report errors and warnings, without solving
    Check(CheckArgs),
    #[command(flatten)]
    Explain(ExplainCommand),
    /// List the strategies
    Strategies(StrategiesArgs),
    /// Answer gRPC requests on a folder of rule bases, and follow its edits
    Serve(ServeArgs),
    /// Print the script that makes a shell complete vlp's commands
    Completions {
        /// The shell to write for
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Manpage,
}
