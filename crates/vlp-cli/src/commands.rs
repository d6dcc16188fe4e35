//! The commands that solve, translate and check a program, here or on a daemon.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use serde_json::json;
use vlp_engine::{Cancel, Diagnostic, Emit, Engine, Error, Query, Status};
use vlp_server::lock;

use crate::args::{CheckArgs, CompileArgs, ProgramArgs, SolveArgs};
use crate::exit::{Exit, fail, finish};
use crate::explain::ExplainArgs;
use crate::report::{Cost, Ending, Format, Outcome, Report, diagnostics_json};
use crate::statistics::Statistics;
use crate::supervise::supervise;
use crate::terminal::{end_progress, note, show, show_further};
use crate::{input, remote};

/// Standard output, which takes the progress line away first.
struct Results;

pub fn solve(mut engine: Engine, args: SolveArgs) -> Exit {
    if let Err(error) = args.program.engine.configure(&mut engine) {
        return fail(&error);
    }
    let mut query = args.query();
    let first_strategy = query.strategies.first().map_or("", String::as_str);
    let report =
        Arc::new(Mutex::new(Report::new(args.format, query.reasoning, first_strategy, args.stats)));
    let supervisors_report = report.clone();
    let time_limit = args.program.time_limit;
    let work = move |cancel: &Cancel| {
        query.cancel = cancel.clone();
        if args.stats {
            vlp_engine::internal::monitor(cancel).start_profile();
        }
        solve_and_report(&engine, &args, &query, &report).unwrap_or_else(|error| {
            _ = lock(&report)
                .close(&Ending::short(error.diagnostics(), &Statistics::of_rules(cancel)));
            fail(&error)
        })
    };
    let abandon = |cancel: &Cancel| {
        // If the lock is taken, the output is stuck, and there is no closing it.
        if let Ok(mut report) = supervisors_report.try_lock() {
            _ = report.close(&Ending::short(&[], &Statistics::of_rules(cancel)));
        }
    };
    supervise(time_limit, work, abandon)
}

pub fn compile(engine: Engine, args: CompileArgs) -> Exit {
    print(engine, args.program, args.translation.query(), Some(args.emit.into()))
}

pub fn ground(engine: Engine, args: ProgramArgs) -> Exit {
    print(engine, args, Query::default(), None)
}

pub fn check(mut engine: Engine, args: CheckArgs) -> Exit {
    if let Err(error) = args.program.engine.configure(&mut engine) {
        return fail(&error);
    }
    let time_limit = args.program.time_limit;
    let work = move |cancel: &Cancel| {
        let checked = find_warnings(&engine, &args.program, cancel);
        end_progress();
        if args.format == Format::Json {
            let diagnostics = checked.as_ref().map_or_else(Error::diagnostics, Vec::as_slice);
            let object = json!({ "diagnostics": diagnostics_json(diagnostics) });
            _ = writeln!(io::stdout(), "{object}");
        }
        match checked {
            Ok(warnings) => {
                show(&warnings);
                if args.deny_warnings && !warnings.is_empty() { Exit::BadInput } else { Exit::Done }
            }
            Err(error) => fail(&error),
        }
    };
    supervise(time_limit, work, |_| ())
}

pub fn explain_remotely(args: ExplainArgs) -> Exit {
    let time_limit = args.program.time_limit;
    let work = move |cancel: &Cancel| {
        let text = remote::explain(&args, cancel);
        end_progress();
        finish(text.and_then(|text| Ok(io::stdout().write_all(text.as_bytes())?)))
    };
    supervise(time_limit, work, |_| ())
}

fn solve_and_report(
    engine: &Engine,
    args: &SolveArgs,
    query: &Query,
    report: &Mutex<Report>,
) -> Result<Exit, Error> {
    let outcome = if args.program.remote.is_given() {
        remote::solve(args, query, report)?
    } else {
        solve_here(engine, &args.program, query, report)?
    };
    lock(report).close(&Ending::from(&outcome))?;
    if outcome.interrupted {
        Ok(Exit::Limit)
    } else if outcome.status == Status::Unsatisfiable {
        let command = args.program.explain_command(&query.strategies.join(","));
        note(&format!("help: to see why, run: {command}"));
        Ok(Exit::NoAnswerSet)
    } else {
        Ok(Exit::Done)
    }
}

fn solve_here(
    engine: &Engine,
    program: &ProgramArgs,
    query: &Query,
    report: &Mutex<Report>,
) -> Result<Outcome, Error> {
    let base = input::load(engine, program, &query.cancel)?;
    show(base.warnings());
    let mut written = Ok(());
    let solution = engine.solve_each(base, query, |set| {
        let literals = set.literals().map(|literal| literal.text());
        let cost: Vec<Cost> = set.cost().iter().map(Cost::from).collect();
        written = lock(report).answer_set(set.strategy(), literals, &cost);
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    show_further(base, &solution.diagnostics);
    written?;
    Ok(Outcome::new(solution, Statistics::of_rules(&query.cancel)))
}

fn find_warnings(
    engine: &Engine,
    program: &ProgramArgs,
    cancel: &Cancel,
) -> Result<Vec<Diagnostic>, Error> {
    if program.remote.is_given() {
        return remote::check(program, cancel);
    }
    let mut query = Query::default();
    query.cancel = cancel.clone();
    engine.check(input::load(engine, program, cancel)?, &query)
}

/// Prints the translation into the language `emit`, or with None the ground program.
fn print(mut engine: Engine, program: ProgramArgs, mut query: Query, emit: Option<Emit>) -> Exit {
    if let Err(error) = program.engine.configure(&mut engine) {
        return fail(&error);
    }
    let time_limit = program.time_limit;
    let work = move |cancel: &Cancel| {
        query.cancel = cancel.clone();
        let warnings = if program.remote.is_given() {
            remote::compile(&program, &query, emit, &mut Results)
        } else {
            input::load(&engine, &program, cancel).and_then(|base| match emit {
                Some(emit) => engine.compile(base, &query, emit, &mut Results),
                None => engine.ground(base, &query, &mut Results),
            })
        };
        finish(warnings.map(|warnings| show(&warnings)))
    };
    supervise(time_limit, work, |_| ())
}

impl Write for Results {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        end_progress();
        io::stdout().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
