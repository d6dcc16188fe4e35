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
use crate::exit::{Exit, finish};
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

struct Listed<'a> {
    name: &'a str,
    summary: &'a str,
}

pub fn run(engine: Engine, args: StrategiesArgs) -> Exit {
    if let Some(StrategiesCommand::Test(args)) = args.command {
        return kit::run(engine, args);
    }
    finish(if args.remote.is_given() { list_served(&args) } else { list_own(engine, &args) })
}

fn list_own(mut engine: Engine, args: &StrategiesArgs) -> Result<(), Error> {
    args.strategy_dirs.register(&mut engine)?;
    let listed = engine.strategies().map(|one| Listed { name: one.name(), summary: one.summary() });
    Ok(list_strategies(&listed.collect::<Vec<_>>(), args.format)?)
}

/// Lists a daemon's strategies, and shows what is wrong with its strategy files.
fn list_served(args: &StrategiesArgs) -> Result<(), Error> {
    let reply = args.remote.call(&Cancel::default(), async |mut client| {
        Ok(client.list_strategies(ListStrategiesRequest {}).await?.into_inner())
    })?;
    show(&diagnostics(reply.diagnostics));
    let listed: Vec<_> = reply
        .strategies
        .iter()
        .map(|strategy| Listed { name: &strategy.name, summary: &strategy.summary })
        .collect();
    Ok(list_strategies(&listed, args.format)?)
}

fn list_strategies(strategies: &[Listed<'_>], format: Format) -> io::Result<()> {
    let mut out = io::stdout().lock();
    if format == Format::Json {
        let objects: Vec<_> = strategies
            .iter()
            .map(|Listed { name, summary }| json!({ "name": name, "summary": summary }))
            .collect();
        return writeln!(out, "{}", json!({ "strategies": objects }));
    }
    let width = strategies.iter().map(|listed| listed.name.chars().count()).max().unwrap_or(0);
    for Listed { name, summary } in strategies {
        writeln!(out, "{}", format!("{name:<width$}  {summary}").trim_end())?;
    }
    Ok(())
}
