//! The options of the commands that read a program.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use vlp_engine::{Emit, Engine, Error, FastPath, Limits, Query, Reasoning};

use crate::client::ServerArgs;
use crate::report::Format;
use crate::strategy_dirs::StrategyDirArgs;

#[derive(Args)]
pub struct ProgramArgs {
    /// The program's files; `-` is standard input
    #[arg(value_name = "FILE", required_unless_present = "base")]
    pub files: Vec<PathBuf>,
    /// More facts, such as 'bird(tux).'; anything else is refused
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub facts: Vec<String>,
    /// Set a constant, overriding its #const
    #[arg(short = 'c', long = "const", value_name = "NAME=TERM")]
    pub constants: Vec<String>,
    /// Stop after this many seconds, with exit status 3; 0 is no limit
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    pub time_limit: Option<Duration>,
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten)]
    pub remote: ServerArgs,
    /// Use this rule base of the daemon, instead of files
    #[arg(
        long,
        value_name = "NAME",
        requires = "server",
        conflicts_with = "files",
        help_heading = "Daemon"
    )]
    pub base: Option<String>,
}

#[derive(Args)]
pub struct EngineArgs {
    #[command(flatten)]
    pub strategy_dirs: StrategyDirArgs,
    /// Most bytes of source text; K, M and G are powers of 1024
    #[arg(long, env = "VLP_MAX_INPUT_SIZE", value_name = "BYTES", value_parser = bytes, default_value = "256M", help_heading = "Limits")]
    pub max_input_size: usize,
    /// Deepest nesting of a written or derived term
    #[arg(long, env = "VLP_MAX_DEPTH", value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000), default_value_t = Limits::default().depth, help_heading = "Limits")]
    pub max_depth: u32,
    /// Most ground atoms and rules
    #[arg(long, env = "VLP_MAX_GROUND_SIZE", value_name = "N", default_value_t = Limits::default().ground_size, help_heading = "Limits")]
    pub max_ground_size: usize,
    /// Switch optimisations off; the answer sets stay the same, but may come in another order
    #[arg(
        long,
        env = "VLP_DISABLE",
        value_name = "PATH",
        value_delimiter = ',',
        hide_short_help = true
    )]
    pub disable: Vec<Optimisation>,
}

/// Options of the translation.
#[derive(Args)]
pub struct TranslationArgs {
    /// How preferences count (see `vlp strategies`); with a list, the first that has an answer set
    #[arg(
        short,
        long = "strategy",
        value_name = "A[,B…]",
        value_delimiter = ',',
        default_value = "dst"
    )]
    pub strategies: Vec<String>,
    /// Use the paper's own translation, unoptimised
    #[arg(long)]
    pub literal: bool,
    /// Show the preferences that hold: prec(s,t) for (s < t)
    #[arg(long)]
    pub show_preferences: bool,
    /// Show the tags ok, ap and bl
    #[arg(long)]
    pub show_tags: bool,
    /// Use plp's spelling: neg_a for -a, f_a for the term f(a)
    #[arg(long)]
    pub flatten: bool,
}

#[derive(Args)]
pub struct SolveArgs {
    #[command(flatten)]
    pub translation: TranslationArgs,
    /// Print at most this many answer sets; 0 is all. With optimisation, optimal ones only
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    pub models: usize,
    /// Print the literals that are in some preferred answer set
    #[arg(long, conflicts_with = "cautious")]
    pub brave: bool,
    /// Print the literals that are in all preferred answer sets
    #[arg(long)]
    pub cautious: bool,
    /// How to print the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// Print time and sizes per phase, and the costliest rules, on standard error
    #[arg(long)]
    pub stats: bool,
    /// Threads for each hard search
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=64))]
    pub threads: u32,
    #[command(flatten)]
    pub program: ProgramArgs,
}

#[derive(Args)]
pub struct CompileArgs {
    /// The language to write
    #[arg(long, value_enum, default_value_t = Language::Clingo)]
    pub emit: Language,
    #[command(flatten)]
    pub translation: TranslationArgs,
    #[command(flatten)]
    pub program: ProgramArgs,
}

#[derive(Args)]
pub struct CheckArgs {
    /// Exit with status 2 on a warning too
    #[arg(long)]
    pub deny_warnings: bool,
    /// With json, the diagnostics go to standard output as well
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    #[command(flatten)]
    pub program: ProgramArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Language {
    /// Readable rules, each with its schema and origin
    Clingo,
    /// plp's function-free output
    Dlv,
    /// lparse's numeric format
    Smodels,
    /// clingo's intermediate format
    Aspif,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Optimisation {
    /// Plain facts and rules skip the grammar
    Facts,
    /// Derive what needs no search before clingo starts
    Propagation,
    /// Apply rules along the order
    Order,
    /// Build the first answer sets by a walk down a large order
    Walk,
    /// Cut the loops that waiting along a large order makes
    Untangle,
    /// Solve independent parts apart, and equal ones once
    Parts,
    /// A request's facts extend the ground program
    Delta,
    /// A request solves only the parts that it touches
    Settled,
    /// A wasteful join chooses each next atom by the rows that it has
    Adaptive,
    /// Rules that make facts from facts run in a loop of their own
    Datalog,
    /// A heavy rule of that kind runs on every core
    Threads,
    /// Sort where a rule prefers all of some names to all of others
    Ranking,
    /// Project away the variables that only one atom needs
    Projection,
}

impl From<Language> for Emit {
    fn from(language: Language) -> Self {
        match language {
            Language::Clingo => Self::Clingo,
            Language::Dlv => Self::Dlv,
            Language::Smodels => Self::Smodels,
            Language::Aspif => Self::Aspif,
        }
    }
}

impl From<Optimisation> for FastPath {
    fn from(optimisation: Optimisation) -> Self {
        match optimisation {
            Optimisation::Facts => Self::Facts,
            Optimisation::Propagation => Self::Propagation,
            Optimisation::Order => Self::Order,
            Optimisation::Walk => Self::Walk,
            Optimisation::Untangle => Self::Untangle,
            Optimisation::Parts => Self::Parts,
            Optimisation::Delta => Self::Delta,
            Optimisation::Settled => Self::Settled,
            Optimisation::Adaptive => Self::Adaptive,
            Optimisation::Datalog => Self::Datalog,
            Optimisation::Threads => Self::Threads,
            Optimisation::Ranking => Self::Ranking,
            Optimisation::Projection => Self::Projection,
        }
    }
}

impl ProgramArgs {
    /// The command line that explains this program under `strategy`, quoted for a shell.
    pub fn explain_command(&self, strategy: &str) -> String {
        let mut words = vec!["vlp".to_owned(), "explain".to_owned()];
        words.extend(self.files.iter().map(|path| path.display().to_string()));
        words.extend(self.remote.words());
        let mut option =
            |name: &str, value: &str| words.extend([name.to_owned(), value.to_owned()]);
        if let Some(base) = &self.base {
            option("--base", base);
        }
        for facts in &self.facts {
            option("--facts", facts);
        }
        for definition in &self.constants {
            option("-c", definition);
        }
        for dir in &self.engine.strategy_dirs.dirs {
            option("--strategy-dir", &dir.to_string_lossy());
        }
        option("--strategy", strategy);
        words.into_iter().map(quote_for_shell).collect::<Vec<_>>().join(" ")
    }
}

impl EngineArgs {
    pub fn configure(&self, engine: &mut Engine) -> Result<(), Error> {
        self.tune(engine);
        self.strategy_dirs.register(engine)
    }

    /// Sets all but the strategies.
    pub fn tune(&self, engine: &mut Engine) {
        let mut limits = Limits::default();
        limits.input_bytes = self.max_input_size;
        limits.depth = self.max_depth;
        limits.ground_size = self.max_ground_size;
        engine.set_limits(limits);
        for &path in &self.disable {
            engine.disable(path.into());
        }
    }
}

impl TranslationArgs {
    pub fn query(&self) -> Query {
        let mut query = Query::default();
        query.strategies.clone_from(&self.strategies);
        query.literal = self.literal;
        query.flatten = self.flatten;
        query.show_preferences = self.show_preferences;
        query.show_tags = self.show_tags;
        query
    }
}

impl SolveArgs {
    pub fn query(&self) -> Query {
        let mut query = self.translation.query();
        query.models = self.models;
        query.threads = self.threads as usize;
        query.reasoning = match (self.brave, self.cautious) {
            (true, _) => Reasoning::Brave,
            (_, true) => Reasoning::Cautious,
            _ => Reasoning::Enumerate,
        };
        query
    }
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 10 or 0.5".to_owned())
}

pub fn bytes(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size, such as 1000, 64K or 2M";
    let end_of_digits = text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len());
    let (digits, unit) = text.split_at(end_of_digits);
    let unit: usize = match unit.trim_end_matches(['i', 'B']) {
        "" => 1,
        "K" | "k" => 1 << 10,
        "M" | "m" => 1 << 20,
        "G" | "g" => 1 << 30,
        _ => return Err(EXPECTED),
    };
    let count: usize = digits.parse().map_err(|_| EXPECTED)?;
    count.checked_mul(unit).ok_or(EXPECTED)
}

fn quote_for_shell(word: String) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./:=,".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
