//! `vlp strategies`, and `--strategy-dir`.

mod folders;
mod kit;
mod properties;
mod random;

use std::io::{self, Write};

use clap::{Args, Subcommand};
use serde_json::json;

use super::args::Format;
use super::{Exit, fail};
use crate::Engine;
pub use folders::StrategyDirArgs;

#[derive(Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct StrategiesArgs {
    #[command(subcommand)]
    pub command: Option<StrategiesCommand>,
    /// How to print the list
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    #[command(flatten)]
    pub strategy_dirs: StrategyDirArgs,
}

#[derive(Subcommand)]
pub enum StrategiesCommand {
    /// Try a strategy on random programs, and report which properties it has
    Test(kit::TestArgs),
}

pub fn run(mut engine: Engine, args: StrategiesArgs) -> Exit {
    if let Some(StrategiesCommand::Test(args)) = args.command {
        return kit::run(engine, args);
    }
    if let Err(error) = args.strategy_dirs.register(&mut engine) {
        return fail(&error);
    }
    let listed: Vec<_> =
        engine.strategies().map(|strategy| (strategy.name(), strategy.summary())).collect();
    list_strategies(&listed, args.format).map_or_else(|error| fail(&error.into()), |()| Exit::Done)
}

/// Each strategy is a name and a summary.
pub fn list_strategies(strategies: &[(&str, &str)], format: Format) -> io::Result<()> {
    let mut out = io::stdout().lock();
    if format == Format::Json {
        let objects: Vec<_> = strategies
            .iter()
            .map(|(name, summary)| json!({ "name": name, "summary": summary }))
            .collect();
        return writeln!(out, "{}", json!({ "strategies": objects }));
    }
    let width = strategies.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    strategies.iter().try_for_each(|(name, summary)| {
        writeln!(out, "{}", format!("{name:<width$}  {summary}").trim_end())
    })
}
