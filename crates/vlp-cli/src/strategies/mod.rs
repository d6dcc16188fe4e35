//! `vlp strategies`.

mod kit;
mod properties;
mod random;

use std::io::{self, Write};

use clap::{Args, Subcommand};
use serde_json::json;
use vlp_engine::{Cancel, Engine, Error};
use vlp_proto::v1::ListStrategiesRequest;

use crate::client::ServerArgs;
use crate::convert::diagnostics;
use crate::exit::{Exit, fail};
use crate::report::Format;
use crate::strategy_dirs::StrategyDirArgs;
use crate::terminal::show;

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
    #[command(flatten)]
    pub remote: ServerArgs,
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
    let mut list = || -> Result<(), Error> {
        if args.remote.is_given() {
            return list_served(&args);
        }
        args.strategy_dirs.register(&mut engine)?;
        let listed: Vec<_> =
            engine.strategies().map(|strategy| (strategy.name(), strategy.summary())).collect();
        Ok(list_strategies(&listed, args.format)?)
    };
    list().map_or_else(|error| fail(&error), |()| Exit::Done)
}

/// Lists a daemon's strategies, and shows what is wrong with its strategy files.
fn list_served(args: &StrategiesArgs) -> Result<(), Error> {
    let reply = args.remote.call(&Cancel::default(), async |mut client| {
        Ok(client.list_strategies(ListStrategiesRequest {}).await?.into_inner())
    })?;
    show(&diagnostics(reply.diagnostics));
    let listed: Vec<_> =
        reply.strategies.iter().map(|strategy| (&*strategy.name, &*strategy.summary)).collect();
    Ok(list_strategies(&listed, args.format)?)
}

/// Each strategy is a name and a summary.
fn list_strategies(strategies: &[(&str, &str)], format: Format) -> io::Result<()> {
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
