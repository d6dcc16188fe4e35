//! Prints answer sets as they are found, as text or as one JSON object.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::time::{Duration, Instant};

use clap::ValueEnum;
use serde_json::{Value, json};
use vlp_engine::{Diagnostic, Reasoning, Solution, Status};

use crate::statistics::Statistics;
use crate::terminal::{end_progress, note};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

pub struct Report {
    out: BufWriter<Stdout>,
    format: Format,
    reasoning: Reasoning,
    /// The first strategy asked for, until one has given an answer set.
    strategy: String,
    count: u64,
    flushed: Instant,
    shows_stats: bool,
    is_closed: bool,
}

/// A solution without its answer sets, from the engine or from a daemon.
pub struct Outcome {
    pub status: Status,
    pub strategy: String,
    pub complete: bool,
    pub more: bool,
    pub interrupted: bool,
    pub diagnostics: Vec<Diagnostic>,
    pub stats: Statistics,
}

/// What an answer set costs at one priority, from the engine or from a daemon.
pub struct Cost {
    pub priority: i32,
    pub value: i64,
}

/// How a query ended.
pub struct Ending<'a> {
    pub status: Status,
    pub strategy: Option<&'a str>,
    pub complete: bool,
    pub more: bool,
    pub diagnostics: &'a [Diagnostic],
    pub stats: &'a Statistics,
}

impl<'a> Ending<'a> {
    /// The query failed or was abandoned.
    pub fn short(diagnostics: &'a [Diagnostic], stats: &'a Statistics) -> Self {
        Self {
            status: Status::Unknown,
            strategy: None,
            complete: false,
            more: false,
            diagnostics,
            stats,
        }
    }
}

impl From<&vlp_engine::Cost> for Cost {
    fn from(cost: &vlp_engine::Cost) -> Self {
        Self { priority: cost.priority, value: cost.value }
    }
}

impl Outcome {
    /// `rules` has what the solution lacks: the costliest rules.
    pub fn new(solution: Solution, rules: Statistics) -> Self {
        let Solution { status, strategy, complete, more, interrupted, diagnostics, stats, .. } =
            solution;
        let stats = rules.with_phases(stats);
        Self { status, strategy, complete, more, interrupted, diagnostics, stats }
    }
}

impl<'a> From<&'a Outcome> for Ending<'a> {
    fn from(outcome: &'a Outcome) -> Self {
        let Outcome { status, strategy, complete, more, diagnostics, stats, .. } = outcome;
        Self {
            status: *status,
            strategy: Some(strategy),
            complete: *complete,
            more: *more,
            diagnostics,
            stats,
        }
    }
}

impl Report {
    pub fn new(format: Format, reasoning: Reasoning, strategy: &str, shows_stats: bool) -> Self {
        let out = BufWriter::with_capacity(64 << 10, io::stdout());
        Self {
            out,
            format,
            reasoning,
            strategy: strategy.to_owned(),
            count: 0,
            flushed: Instant::now(),
            shows_stats,
            is_closed: false,
        }
    }

    /// `cost` has the highest priority first.
    pub fn answer_set<'a>(
        &mut self,
        strategy: &str,
        literals: impl Iterator<Item = &'a str>,
        cost: &[Cost],
    ) -> io::Result<()> {
        if self.is_closed {
            return Ok(());
        } else if self.count == 0 {
            end_progress();
            self.strategy = strategy.to_owned();
            self.open(Status::Satisfiable)?;
        }
        self.count += 1;
        match self.format {
            Format::Text => self.text_set(literals, cost)?,
            Format::Json => self.json_set(literals, cost)?,
        }
        // The next answer set may be long in coming.
        if self.count == 1
            || self.flushed.elapsed() > Duration::from_millis(20)
            || self.count < 1000 && io::stdout().is_terminal()
        {
            self.flushed = Instant::now();
            self.out.flush()?;
        }
        Ok(())
    }

    pub fn close(&mut self, ending: &Ending<'_>) -> io::Result<()> {
        end_progress();
        if self.is_closed {
            return Ok(());
        }
        self.is_closed = true;
        if self.count == 0 {
            self.strategy = ending.strategy.unwrap_or(&self.strategy).to_owned();
            self.open(ending.status)?;
        }
        match self.format {
            Format::Text => {
                if let Some(line) = self.summary(ending) {
                    writeln!(self.out, "{line}")?;
                }
            }
            Format::Json => self.json_end(ending)?,
        }
        self.out.flush()?;
        if self.shows_stats {
            for line in ending.stats.lines() {
                note(&line);
            }
        }
        Ok(())
    }

    fn json_end(&mut self, ending: &Ending<'_>) -> io::Result<()> {
        let diagnostics = diagnostics_json(ending.diagnostics);
        write!(self.out, r#"], "complete": {}, "diagnostics": {diagnostics}"#, ending.complete)?;
        if self.shows_stats {
            write!(self.out, r#", "stats": {}"#, ending.stats.json())?;
        }
        writeln!(self.out, "}}")
    }

    fn open(&mut self, status: Status) -> io::Result<()> {
        match self.format {
            Format::Text => Ok(()),
            Format::Json => write!(
                self.out,
                r#"{{"status": "{status}", "strategy": {}, "answer_sets": ["#,
                json!(self.strategy)
            ),
        }
    }

    fn text_set<'a>(
        &mut self,
        literals: impl Iterator<Item = &'a str>,
        cost: &[Cost],
    ) -> io::Result<()> {
        match self.reasoning {
            Reasoning::Brave => write!(self.out, "In some preferred answer set: {{")?,
            Reasoning::Cautious => write!(self.out, "In every preferred answer set: {{")?,
            _ => write!(self.out, "Answer set {}: {{", self.count)?,
        }
        for (at, literal) in literals.enumerate() {
            if at > 0 {
                self.out.write_all(b", ")?;
            }
            self.out.write_all(literal.as_bytes())?;
        }
        writeln!(self.out, "}}")?;
        let levels: Vec<String> =
            cost.iter().map(|Cost { priority, value }| format!("{value}@{priority}")).collect();
        match cost {
            [] => Ok(()),
            [Cost { priority: 0, value }] => writeln!(self.out, "  Cost: {value}"),
            _ => writeln!(self.out, "  Cost: {}", levels.join(", ")),
        }
    }

    fn json_set<'a>(
        &mut self,
        literals: impl Iterator<Item = &'a str>,
        cost: &[Cost],
    ) -> io::Result<()> {
        write!(self.out, r#"{}{{"literals": ["#, if self.count == 1 { "" } else { ", " })?;
        for (at, literal) in literals.enumerate() {
            self.out.write_all(if at == 0 { b"" } else { b", " })?;
            serde_json::to_writer(&mut self.out, literal)?;
        }
        write!(self.out, "]")?;
        if !cost.is_empty() {
            let priorities: Vec<i32> = cost.iter().map(|cost| cost.priority).collect();
            let values: Vec<i64> = cost.iter().map(|cost| cost.value).collect();
            write!(
                self.out,
                r#", "cost": {}, "priorities": {}"#,
                json!(values),
                json!(priorities)
            )?;
        }
        write!(self.out, "}}")
    }

    fn summary(&self, ending: &Ending<'_>) -> Option<String> {
        let Self { strategy, count, .. } = self;
        let sets = format!(
            "{count} preferred answer set{} under {strategy}",
            if *count == 1 { "" } else { "s" }
        );
        Some(match ending.status {
            Status::Unsatisfiable => format!("No preferred answer set under {strategy}."),
            _ if *count == 0 => return None,
            _ if self.reasoning != Reasoning::Enumerate => format!("Under {strategy}."),
            _ if ending.complete => format!("{sets}."),
            _ if ending.more => format!("{sets}; there are more (-n 0 shows all)."),
            _ => format!("{sets}; there may be more (-n 0 shows all)."),
        })
    }
}

pub fn diagnostics_json(diagnostics: &[Diagnostic]) -> Value {
    let object = |diagnostic: &Diagnostic| {
        let position = diagnostic.position.as_ref();
        json!({
            "severity": diagnostic.severity.to_string(),
            "message": diagnostic.message,
            "help": diagnostic.help,
            "file": position.map(|position| &position.file),
            "line": position.map(|position| position.line),
            "column": position.map(|position| position.column),
        })
    };
    diagnostics.iter().map(object).collect()
}
