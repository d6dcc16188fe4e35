//! The work of solve, compile, ground, check and explain, done by a daemon.

use std::io::Write;
use std::sync::Mutex;

use vlp_engine::{Cancel, Diagnostic, Emit, Error, Query};
use vlp_proto::v1::Rendering;
use vlp_proto::v1::explain_request::Question;
use vlp_proto::v1::stream_solve_response::Event;
use vlp_server::lock;

use crate::args::{ProgramArgs, SolveArgs};
use crate::convert::{self, diagnostics};
use crate::explain::{ExplainArgs, ExplainFormat};
use crate::input;
use crate::report::{Outcome, Report};
use crate::terminal::show;

/// A request of the given type, with the program of a [`ProgramArgs`] and the given fields.
macro_rules! request {
    ($type:ident, $program:expr, { $($fields:tt)* }) => {
        vlp_proto::v1::$type {
            rule_base: $program.base.clone().unwrap_or_default(),
            sources: convert::sources(&input::with_includes($program)?),
            facts: $program.facts.join("\n"),
            constants: $program.constants.clone(),
            $($fields)*
            ..Default::default()
        }
    };
}

/// Adds each answer set to `report`, and shows the warnings.
pub fn solve(args: &SolveArgs, query: &Query, report: &Mutex<Report>) -> Result<Outcome, Error> {
    let request = request!(StreamSolveRequest, &args.program, {
        strategies: query.strategies.clone(),
        show_preferences: query.show_preferences,
        show_tags: query.show_tags,
        flatten: query.flatten,
        literal: query.literal,
        max_models: Some(query.models.try_into().unwrap_or(0)),
        reasoning: convert::reasoning(query.reasoning).into(),
        threads: args.threads,
        omit_terms: true,
        list_costliest_rules: args.stats,
    });
    args.program.remote.call(&query.cancel, async |mut client| {
        let mut stream = client.stream_solve(request).await?.into_inner();
        while let Some(message) = stream.message().await? {
            match message.event {
                Some(Event::AnswerSet(set)) => {
                    let literals = set.literals.iter().map(|literal| literal.text.as_str());
                    lock(report).answer_set(&message.strategy, literals, &convert::costs(&set))?;
                }
                Some(Event::Summary(summary)) => {
                    let outcome = convert::outcome(summary);
                    show(&outcome.diagnostics);
                    return Ok(outcome);
                }
                None => {}
            }
        }
        Err(tonic::Status::unavailable("its answer was cut short").into())
    })
}

/// Writes the translation into the language `emit`, or with None the ground program.
pub fn compile(
    args: &ProgramArgs,
    query: &Query,
    emit: Option<Emit>,
    out: &mut dyn Write,
) -> Result<Vec<Diagnostic>, Error> {
    let request = request!(CompileRequest, args, {
        strategy: query.strategies.join(","),
        show_preferences: query.show_preferences,
        show_tags: query.show_tags,
        flatten: query.flatten,
        literal: query.literal,
        emit: convert::emit(emit).into(),
    });
    let reply =
        args.remote.call(&query.cancel, async |mut client| Ok(client.compile(request).await?))?;
    let reply = reply.into_inner();
    out.write_all(reply.program.as_bytes()).and_then(|()| out.flush())?;
    Ok(diagnostics(reply.diagnostics))
}

pub fn check(args: &ProgramArgs, cancel: &Cancel) -> Result<Vec<Diagnostic>, Error> {
    let request = request!(CheckRequest, args, {});
    let reply = args.remote.call(cancel, async |mut client| Ok(client.check(request).await?))?;
    Ok(diagnostics(reply.into_inner().diagnostics))
}

/// The explanation, as it is to be printed. Shows the warnings.
pub fn explain(args: &ExplainArgs, cancel: &Cancel) -> Result<String, Error> {
    let rendering = match args.format {
        ExplainFormat::Text => Rendering::Tree,
        ExplainFormat::Json => Rendering::Json,
        ExplainFormat::Dot => Rendering::Dot,
    };
    let request = request!(ExplainRequest, &args.program, {
        strategies: args.strategies.clone(),
        question: args.why.clone().map(Question::Why).or(args.why_not.clone().map(Question::WhyNot)),
        answer_set: args.answer_set.unwrap_or(0),
        depth: args.depth.try_into().unwrap_or(0),
        width: Some(args.width.try_into().unwrap_or(0)),
        rendering: rendering.into(),
    });
    let remote = &args.program.remote;
    let reply = remote.call(cancel, async |mut client| Ok(client.explain(request).await?))?;
    let reply = reply.into_inner();
    show(&diagnostics(reply.diagnostics));
    Ok(reply.text)
}
