//! `vlp strategies test`: tries a strategy on random programs, and reports what it finds.

use std::io::{self, Write};
use std::time::Duration;

use clap::Args;
use fastrand::Rng;
use serde_json::{Value, json};
use vlp_engine::{Cancel, Engine, Error, ErrorKind, Query, Sources};

use super::properties::{Counterexample, Judge, PLAIN, Property, Verdict, spell};
use super::random::Program;
use crate::args::seconds;
use crate::exit::{Exit, finish};
use crate::report::Format;
use crate::strategy_dirs::StrategyDirArgs;
use crate::supervise::supervise;
use crate::terminal::end_progress;

#[derive(Args)]
pub struct TestArgs {
    /// The strategy to test
    name: String,
    /// The same seed gives the same programs
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// How many programs to try
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    count: u32,
    /// How to print the report
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Stop after this many seconds, with exit status 3; 0 is no limit
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    strategy_dirs: StrategyDirArgs,
}

pub fn run(mut engine: Engine, args: TestArgs) -> Exit {
    let time_limit = args.time_limit;
    let work = move |cancel: &Cancel| {
        let mut test = || -> Result<(), Error> {
            args.strategy_dirs.register(&mut engine)?;
            let report = Report::gather(&engine, &args, cancel)?;
            end_progress();
            let mut out = io::stdout().lock();
            Ok(match args.format {
                Format::Json => writeln!(out, "{}", report.json(&args)),
                Format::Text => report.write(&args, &mut out),
            }?)
        };
        finish(test())
    };
    supervise(time_limit, work, |_| ())
}

struct Report {
    properties: Vec<NamedFinding>,
    comparisons: Vec<Comparison>,
}

struct NamedFinding {
    /// Its name in JSON.
    key: &'static str,
    wording: &'static str,
    finding: Finding,
}

/// How the strategy's answer sets compare with a built-in's.
struct Comparison {
    built_in: String,
    within: Finding,
    covers: Finding,
}

/// What the programs so far say about one property.
struct Finding {
    property: Property,
    /// The programs that met its premise.
    tried: u32,
    /// One with a static order, if there is one.
    counterexample: Option<Counterexample>,
}

impl Finding {
    fn new(property: Property) -> Self {
        Self { property, tried: 0, counterexample: None }
    }

    fn fails(&self) -> bool {
        self.counterexample.is_some()
    }

    fn fails_statically(&self) -> bool {
        self.counterexample.as_ref().is_some_and(|found| found.program.is_static())
    }

    fn try_program(&mut self, program: &Program, judge: &mut Judge<'_>) -> Result<(), Error> {
        if self.fails_statically() || self.counterexample.is_some() && !program.is_static() {
            return Ok(());
        }
        let verdict = judge.verdict(&self.property, program)?;
        if !matches!(verdict, Verdict::Silent) {
            self.tried += 1;
        }
        if let Verdict::Fails(mut found) = verdict {
            found.program.clone().shrink(|smaller| match judge.verdict(&self.property, smaller) {
                Ok(Verdict::Fails(better)) => {
                    found = better;
                    true
                }
                _ => false,
            });
            self.counterexample = Some(found);
        }
        Ok(())
    }

    fn json(&self) -> Value {
        self.counterexample.as_ref().map_or(Value::Null, |found| {
            json!({
                "program": found.program.to_string(),
                "answer_set": found.answer_set,
                "reason": format!("{} {}", spell(&found.answer_set), found.reason),
            })
        })
    }

    fn write_counterexample(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some(Counterexample { program, answer_set, reason }) = &self.counterexample else {
            return Ok(());
        };
        writeln!(out, "      {program}\n        {} {reason}", spell(answer_set))
    }
}

impl Comparison {
    fn new(built_in: &str) -> Self {
        Self {
            built_in: built_in.to_owned(),
            within: Finding::new(Property::Within(built_in.to_owned())),
            covers: Finding::new(Property::Covers(built_in.to_owned())),
        }
    }

    /// The relation, going by the counterexamples that `fails` counts.
    fn relation(&self, fails: fn(&Finding) -> bool) -> &'static str {
        match (fails(&self.within), fails(&self.covers)) {
            (false, false) => "same",
            (false, true) => "subset",
            (true, false) => "superset",
            (true, true) => "incomparable",
        }
    }
}

/// Adds to a strategy's failure the smallest program that shows it.
fn with_culprit(error: Error, program: Program, name: &str, judge: &mut Judge<'_>) -> Error {
    let mut failure = |program: &Program| {
        judge.answer_sets(program, name).err().filter(|other| other.kind() == error.kind())
    };
    if error.kind() != ErrorKind::Strategy || failure(&program).is_none() {
        return error;
    }
    let program = program.shrink(|smaller| failure(smaller).is_some());
    let mut diagnostics = failure(&program).as_ref().unwrap_or(&error).diagnostics().to_vec();
    for diagnostic in &mut diagnostics {
        diagnostic.message += &format!(" (on the program `{program}`)");
    }
    Error::with_diagnostics(error.kind(), diagnostics)
}

impl Report {
    fn gather(engine: &Engine, args: &TestArgs, cancel: &Cancel) -> Result<Self, Error> {
        // An unknown name is refused here; later it would look like a bad program.
        let mut query = Query::default();
        query.strategies = vec![args.name.clone()];
        query.cancel = cancel.clone();
        engine.solve(&engine.load(Sources::default())?, &query)?;

        let properties = [
            ("selects", "selects among the plain answer sets", Property::Within(PLAIN.to_owned())),
            ("conservative", "changes nothing without preferences", Property::Conservative),
            ("principle-1", "Principle I", Property::PrincipleOne),
            ("principle-2-static", "Principle II, static", Property::PrincipleTwoStatic),
            ("principle-2-dynamic", "Principle II, dynamic", Property::PrincipleTwoDynamic),
        ];
        let built_in = Engine::new();
        let others =
            built_in.strategies().map(|other| other.name()).filter(|&other| other != args.name);
        let named = |(key, wording, property)| NamedFinding {
            key,
            wording,
            finding: Finding::new(property),
        };
        let mut report = Self {
            properties: properties.map(named).into(),
            comparisons: others.map(Comparison::new).collect(),
        };
        let mut rng = Rng::with_seed(args.seed);
        for _ in 0..args.count {
            let program = Program::random(&mut rng);
            let mut judge = Judge::new(engine, &args.name, cancel);
            if let Err(error) = report.try_program(&program, &mut judge) {
                return Err(with_culprit(error, program, &args.name, &mut judge));
            }
        }
        Ok(report)
    }

    fn try_program(&mut self, program: &Program, judge: &mut Judge<'_>) -> Result<(), Error> {
        for property in &mut self.properties {
            property.finding.try_program(program, judge)?;
        }
        for comparison in &mut self.comparisons {
            comparison.within.try_program(program, judge)?;
            comparison.covers.try_program(program, judge)?;
        }
        Ok(())
    }

    fn json(&self, args: &TestArgs) -> Value {
        let properties = self.properties.iter().map(|NamedFinding { key, finding, .. }| {
            let holds = (finding.tried > 0).then_some(finding.counterexample.is_none());
            json!({ "name": key, "holds": holds, "programs": finding.tried, "counterexample": finding.json() })
        });
        let relations = self.comparisons.iter().map(|comparison| {
            json!({
                "strategy": comparison.built_in,
                "static": comparison.relation(Finding::fails_statically),
                "relation": comparison.relation(Finding::fails),
                "extra": comparison.within.json(),
                "missing": comparison.covers.json(),
            })
        });
        json!({
            "strategy": args.name,
            "seed": args.seed,
            "count": args.count,
            "properties": Value::from_iter(properties),
            "relations": Value::from_iter(relations),
        })
    }

    fn write(&self, args: &TestArgs, out: &mut dyn Write) -> io::Result<()> {
        let TestArgs { name, count, seed, .. } = args;
        writeln!(
            out,
            "{name} on {count} random programs, seed {seed}. A `yes` is evidence, not proof.\n"
        )?;
        for NamedFinding { wording: text, finding, .. } in &self.properties {
            match (finding.tried, &finding.counterexample) {
                (0, _) => writeln!(out, "?    {text} (no program bore on it: raise --count)"),
                (tried, None) => writeln!(out, "yes  {text} ({tried} of the programs bore on it)"),
                (_, Some(_)) => writeln!(out, "no   {text}"),
            }?;
            finding.write_counterexample(out)?;
        }
        writeln!(out, "\nIts answer sets, compared with those of each built-in:\n")?;
        for comparison in &self.comparisons {
            let Comparison { built_in, within, covers } = comparison;
            let any = comparison.relation(Finding::fails);
            let fixed = comparison.relation(Finding::fails_statically);
            if fixed == any {
                writeln!(out, "{built_in}: {any}")?;
            } else {
                writeln!(out, "{built_in}: {any} ({fixed} if the order is static)")?;
            }
            within.write_counterexample(out)?;
            covers.write_counterexample(out)?;
        }
        Ok(())
    }
}
