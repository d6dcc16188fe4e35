//! The commands that solve, translate and check a program, here or on a daemon.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use serde_json::json;
use vlp_engine::{Emit, Engine, Error, Query, Status};

use crate::args::{CheckArgs, CompileArgs, ProgramArgs, SolveArgs};
use crate::exit::{Exit, fail};
use crate::explain::ExplainArgs;
use crate::report::{Ending, Format, Report, diagnostics_json, stats_text};
use crate::supervise::supervise;
use crate::terminal::end_progress;
use crate::terminal::{note, show, show_further};
use crate::{input, remote};

pub fn solve(mut engine: Engine, args: SolveArgs) -> Exit {
    if let Err(error) = args.program.engine.configure(&mut engine) {
        return fail(&error);
    }
    let mut query = args.query();
    let shared = Arc::new(Mutex::new(Report::new(
        args.format,
        query.reasoning,
        query.strategies.first().map_or("", String::as_str),
    )));
    let (report, time_limit) = (shared.clone(), args.program.time_limit);
    let work = move |cancel: &vlp_engine::Cancel| {
        let report = || report.lock().unwrap_or_else(PoisonError::into_inner);
        query.cancel = cancel.clone();
        let run = || -> Result<Exit, Error> {
            let outcome = if args.program.remote.is_given() {
                remote::solve(&args, &query, |strategy, literals, cost| {
                    report().answer_set(
                        strategy,
                        literals.iter().map(|literal| &*literal.text),
                        cost,
                    )
                })
                .inspect(|outcome| show(&outcome.diagnostics))?
            } else {
                let base = input::load(&engine, &args.program, cancel)?;
                show(base.warnings());
                let mut written = Ok(());
                let solution = engine.solve_each(base, &query, |set| {
                    let cost: Vec<_> =
                        set.cost().iter().map(|cost| (cost.priority, cost.value)).collect();
                    written = report().answer_set(
                        set.strategy(),
                        set.literals().map(|literal| literal.text()),
                        &cost,
                    );
                    if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                })?;
                show_further(base, &solution.diagnostics);
                written.map(|()| solution.into())?
            };
            report().close(&Ending::from(&outcome))?;
            if args.stats {
                note(&stats_text(&outcome.stats));
            }
            Ok(match outcome.status {
                _ if outcome.interrupted => Exit::Limit,
                Status::Unsatisfiable => {
                    note(&format!(
                        "help: to see why, run: {}",
                        args.program.explain(&query.strategies.join(","))
                    ));
                    Exit::NoAnswerSet
                }
                _ => Exit::Done,
            })
        };
        run().unwrap_or_else(|error| {
            _ = report().close(&Ending::short(error.diagnostics()));
            fail(&error)
        })
    };
    // If the lock is taken, the output is stuck, and there is no closing it.
    supervise(time_limit, work, || {
        shared.try_lock().into_iter().for_each(|mut report| _ = report.close(&Ending::short(&[])))
    })
}

pub fn compile(engine: Engine, args: CompileArgs) -> Exit {
    print(engine, args.program, args.translation.query(), Some(args.emit.into()))
}

pub fn ground(engine: Engine, args: ProgramArgs) -> Exit {
    print(engine, args, Query::default(), None)
}

pub fn explain_remotely(args: ExplainArgs) -> Exit {
    let time_limit = args.program.time_limit;
    let work = move |cancel: &vlp_engine::Cancel| {
        let text = remote::explain(&args, cancel);
        end_progress();
        let printed = text.and_then(|text| Ok(io::stdout().write_all(text.as_bytes())?));
        printed.map_or_else(|error| fail(&error), |()| Exit::Done)
    };
    supervise(time_limit, work, || ())
}

/// Prints the translation into the language `emit`, or with None the ground program.
fn print(mut engine: Engine, program: ProgramArgs, mut query: Query, emit: Option<Emit>) -> Exit {
    /// Standard output, which takes the progress line away first.
    struct Results;
    impl Write for Results {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            end_progress();
            io::stdout().write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            io::stdout().flush()
        }
    }
    if let Err(error) = program.engine.configure(&mut engine) {
        return fail(&error);
    }
    let time_limit = program.time_limit;
    let work = move |cancel: &vlp_engine::Cancel| {
        query.cancel = cancel.clone();
        let warnings = if program.remote.is_given() {
            remote::compile(&program, &query, emit, &mut Results)
        } else {
            input::load(&engine, &program, cancel).and_then(|base| match emit {
                Some(emit) => engine.compile(base, &query, emit, &mut Results),
                None => engine.ground(base, &query, &mut Results),
            })
        };
        warnings.map_or_else(
            |error| fail(&error),
            |warnings| {
                show(&warnings);
                Exit::Done
            },
        )
    };
    supervise(time_limit, work, || ())
}

pub fn check(mut engine: Engine, args: CheckArgs) -> Exit {
    if let Err(error) = args.program.engine.configure(&mut engine) {
        return fail(&error);
    }
    let time_limit = args.program.time_limit;
    let work = move |cancel: &vlp_engine::Cancel| {
        let mut query = Query::default();
        query.cancel = cancel.clone();
        let checked = if args.program.remote.is_given() {
            remote::check(&args.program, cancel)
        } else {
            input::load(&engine, &args.program, cancel).and_then(|base| engine.check(base, &query))
        };
        end_progress();
        if args.format == Format::Json {
            let diagnostics = checked.as_ref().map_or_else(Error::diagnostics, Vec::as_slice);
            _ = writeln!(
                io::stdout(),
                "{}",
                json!({ "diagnostics": diagnostics_json(diagnostics) })
            );
        }
        checked.map_or_else(
            |error| fail(&error),
            |warnings| {
                show(&warnings);
                if args.deny_warnings && !warnings.is_empty() { Exit::BadInput } else { Exit::Done }
            },
        )
    };
    supervise(time_limit, work, || ())
}
