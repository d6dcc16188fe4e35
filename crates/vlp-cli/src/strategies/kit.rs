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
use crate::exit::{Exit, fail};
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
        test().map_or_else(|error| fail(&error), |()| Exit::Done)
    };
    supervise(time_limit, work, || ())
}

struct Report {
    /// Each with its key in JSON and its wording.
    properties: Vec<(&'static str, &'static str, Finding)>,
    /// For each built-in: whether the strategy is within it, and whether it covers it.
    relations: Vec<(String, [Finding; 2])>,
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

    fn fails_statically(&self) -> bool {
        self.counterexample.as_ref().is_some_and(|found| found.program.is_static())
    }

    fn weigh(&mut self, program: &Program, judge: &mut Judge<'_>) -> Result<(), Error> {
        if self.fails_statically() || self.counterexample.is_some() && !program.is_static() {
            return Ok(());
        }
        let verdict = judge.verdict(&self.property, program)?;
        self.tried += u32::from(!matches!(verdict, Verdict::Silent));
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
        self.counterexample.iter().try_for_each(|Counterexample { program, answer_set, reason }| {
            writeln!(out, "      {program}\n        {} {reason}", spell(answer_set))
        })
    }
}

/// How its answer sets compare with a built-in's: under static orders, and under all.
fn relations([within, covers]: &[Finding; 2]) -> [&'static str; 2] {
    let tests: [fn(&Finding) -> bool; 2] =
        [Finding::fails_statically, |one| one.counterexample.is_some()];
    tests.map(|fails| match (fails(within), fails(covers)) {
        (false, false) => "same",
        (false, true) => "subset",
        (true, false) => "superset",
        (true, true) => "incomparable",
    })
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
        (query.strategies, query.cancel) = (vec![args.name.clone()], cancel.clone());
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
        let compare = |other: &str| {
            let sides = [Property::Within, Property::Covers];
            (other.to_owned(), sides.map(|side| Finding::new(side(other.to_owned()))))
        };
        let mut report = Self {
            properties: properties.map(|(key, text, one)| (key, text, Finding::new(one))).into(),
            relations: others.map(compare).collect(),
        };
        let mut rng = Rng::with_seed(args.seed);
        for _ in 0..args.count {
            let (program, mut judge) =
                (Program::random(&mut rng), Judge::new(engine, &args.name, cancel));
            let properties = report.properties.iter_mut().map(|(.., finding)| finding);
            properties
                .chain(report.relations.iter_mut().flat_map(|(_, sides)| sides))
                .try_for_each(|finding| finding.weigh(&program, &mut judge))
                .map_err(|error| with_culprit(error, program, &args.name, &mut judge))?;
        }
        Ok(report)
    }

    fn json(&self, args: &TestArgs) -> Value {
        let properties = self.properties.iter().map(|(key, _, finding)| {
            let holds = (finding.tried > 0).then_some(finding.counterexample.is_none());
            json!({ "name": key, "holds": holds, "programs": finding.tried, "counterexample": finding.json() })
        });
        let relations = self.relations.iter().map(|(other, sides)| {
            let [fixed, any] = relations(sides);
            let (extra, missing) = (sides[0].json(), sides[1].json());
            json!({ "strategy": other, "static": fixed, "relation": any, "extra": extra, "missing": missing })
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
        for (_, text, finding) in &self.properties {
            match (finding.tried, &finding.counterexample) {
                (0, _) => writeln!(out, "?    {text} (no program bore on it: raise --count)"),
                (tried, None) => writeln!(out, "yes  {text} ({tried} of the programs bore on it)"),
                (_, Some(_)) => writeln!(out, "no   {text}"),
            }?;
            finding.write_counterexample(out)?;
        }
        writeln!(out, "\nIts answer sets, compared with those of each built-in:\n")?;
        for (other, sides) in &self.relations {
            match relations(sides) {
                [fixed, any] if fixed == any => writeln!(out, "{other}: {any}"),
                [fixed, any] => writeln!(out, "{other}: {any} ({fixed} if the order is static)"),
            }?;
            sides.iter().try_for_each(|side| side.write_counterexample(out))?;
        }
        Ok(())
    }
}
