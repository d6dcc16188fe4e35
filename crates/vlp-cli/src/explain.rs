//! `vlp explain` and `vlp compare`.

use std::io::{self, BufWriter, Write};

use clap::{Args, Subcommand, ValueEnum};
use vlp_engine::{Cancel, Engine, Error, Query, RuleBase};
use vlp_explain::{Question, compare, explain};

use crate::args::ProgramArgs;
use crate::exit::{Exit, finish};
use crate::input;
use crate::report::Format;
use crate::supervise::supervise;
use crate::terminal::end_progress;
use crate::terminal::{show, show_further};

#[derive(Subcommand)]
pub enum ExplainCommand {
    /// Say why a literal holds or not, how conflicts were settled, or why there is no answer set
    Explain(ExplainArgs),
    /// Print a table of answer sets against strategies, with the reason for each rejection
    Compare(CompareArgs),
}

#[derive(Args)]
pub struct ExplainArgs {
    /// Why this literal or preference holds, such as 'flies(tweety)' or '(r1 < r2)'
    #[arg(long, value_name = "LITERAL", allow_hyphen_values = true, conflicts_with = "why_not")]
    pub why: Option<String>,
    /// Why it does not
    #[arg(long, value_name = "LITERAL", allow_hyphen_values = true)]
    pub why_not: Option<String>,
    /// The answer set, as `vlp solve` numbers them [default: the first, or else one that fits the question]
    #[arg(short = 'a', long, visible_alias = "answer", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub answer_set: Option<u32>,
    /// Levels of the tree below its roots; 0 is all
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub depth: usize,
    /// Most conflicts, instances of a rule or elements to list in one place; 0 is all
    #[arg(long, value_name = "N", default_value_t = Question::DEFAULT_WIDTH)]
    pub width: usize,
    /// How preferences count (see `vlp strategies`); with a list, the first that has an answer set
    #[arg(
        short,
        long = "strategy",
        value_name = "A[,B…]",
        value_delimiter = ',',
        default_value = "dst"
    )]
    pub strategies: Vec<String>,
    /// How to print the explanation
    #[arg(long, value_enum, default_value_t = ExplainFormat::Text)]
    pub format: ExplainFormat,
    #[command(flatten)]
    pub program: ProgramArgs,
}

#[derive(Args)]
pub struct CompareArgs {
    /// The strategies to compare [default: all]
    #[arg(short, long = "strategy", value_name = "A[,B…]", value_delimiter = ',')]
    pub strategies: Vec<String>,
    /// Take at most this many answer sets from each strategy; 0 is all
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    pub models: usize,
    /// How to print the table
    #[arg(long, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    #[command(flatten)]
    pub program: ProgramArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ExplainFormat {
    /// A tree
    Text,
    /// One object, with a flat list of nodes
    Json,
    /// A graph for Graphviz
    Dot,
}

impl ExplainArgs {
    pub fn question(&self) -> Question {
        let question = match (&self.why, &self.why_not) {
            (Some(literal), _) => Question::why(literal),
            (_, Some(literal)) => Question::why_not(literal),
            _ => Question::overview(),
        };
        question
            .answer_set(self.answer_set.unwrap_or(0) as usize)
            .depth(self.depth)
            .width(self.width)
    }
}

pub fn run(engine: Engine, command: ExplainCommand) -> Exit {
    let mut query = Query::default();
    match command {
        ExplainCommand::Explain(args) => {
            let question = args.question();
            let format = args.format;
            query.strategies = args.strategies;
            answer(engine, args.program, query, move |engine, base, query| {
                let explanation = explain(engine, base, query, &question)?;
                show_further(base, explanation.diagnostics());
                Ok(match format {
                    ExplainFormat::Text => print(format_args!("{explanation}")),
                    ExplainFormat::Json => print(format_args!("{}\n", explanation.to_json())),
                    ExplainFormat::Dot => print(format_args!("{}", explanation.to_dot())),
                }?)
            })
        }
        ExplainCommand::Compare(CompareArgs { strategies, models, format, program }) => {
            query.strategies = strategies;
            query.models = models;
            answer(engine, program, query, move |engine, base, query| {
                let comparison = compare(engine, base, query)?;
                show_further(base, comparison.diagnostics());
                Ok(match format {
                    Format::Text => print(format_args!("{comparison}")),
                    Format::Json => print(format_args!("{}\n", comparison.to_json())),
                }?)
            })
        }
    }
}

fn answer(
    mut engine: Engine,
    program: ProgramArgs,
    mut query: Query,
    respond: impl FnOnce(&Engine, &RuleBase, &Query) -> Result<(), Error> + Send + 'static,
) -> Exit {
    let time_limit = program.time_limit;
    let work = move |cancel: &Cancel| {
        query.cancel = cancel.clone();
        let answered = program.engine.configure(&mut engine).and_then(|()| {
            let base = input::load(&engine, &program, cancel)?;
            show(base.warnings());
            respond(&engine, base, &query)
        });
        finish(answered)
    };
    supervise(time_limit, work, |_| ())
}

fn print(result: std::fmt::Arguments<'_>) -> io::Result<()> {
    end_progress();
    let mut out = BufWriter::new(io::stdout().lock());
    out.write_fmt(result).and_then(|()| out.flush())
}
