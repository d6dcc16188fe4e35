//! The root of `vlp`.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use vlp::strategy::Strategy;
use vlp::{
    AnswerSet, Cancel, Cost, Diagnostic, Emit, Engine, Error, ErrorKind, FastPath, Limits, Literal,
    Position, Query, Reasoning, RuleBase, Severity, Solution, Source, Sources, Stats, Status,
    StrategyFile, Term, Workspace,
};

type Warnings = Result<Vec<Diagnostic>, Error>;

fn signatures() {
    let _: fn(Engine) -> ExitCode = vlp::run;
    let _: fn() -> Engine = Engine::new;
    let _: fn(&mut Engine, Limits) = Engine::set_limits;
    let _: fn(&Engine) -> Limits = Engine::limits;
    let _: fn(&mut Engine, FastPath) = Engine::disable;
    let _: fn(&Engine, Sources<'_>) -> Result<RuleBase, Error> = Engine::load;
    let _: fn(&Engine, &RuleBase, &Query) -> Result<Solution, Error> = Engine::solve;
    let _: fn(&Engine, &RuleBase, &Query, Emit, &mut dyn Write) -> Warnings = Engine::compile;
    let _: fn(&Engine, &RuleBase, &Query, &mut dyn Write) -> Warnings = Engine::ground;
    let _: fn(&Engine, &RuleBase, &Query) -> Warnings = Engine::check;
    let _: fn(&Engine) -> Workspace = Workspace::new;
    let _: fn(&mut Workspace, Sources<'_>) -> Result<RuleBase, Error> = Workspace::load;
    let _: fn(&Source) -> &str = Source::name;
    let _: fn(&Source) -> &[u8] = Source::bytes;
    let _: fn(&Cancel) = Cancel::cancel;
    let _: fn(&Cancel) -> bool = Cancel::is_cancelled;
    let _: fn(&AnswerSet, &str) -> bool = AnswerSet::contains;
    let _: fn(&AnswerSet) -> &[Cost] = AnswerSet::cost;
    let _: fn(&AnswerSet) -> &str = AnswerSet::strategy;
    let _: fn(ErrorKind, Vec<Diagnostic>) -> Error = Error::with_diagnostics;
    let _: fn(&Error) -> ErrorKind = Error::kind;
    let _: fn(&Error) -> &[Diagnostic] = Error::diagnostics;
    let _: fn(io::Error) -> Error = Error::from;
    let _: fn(&str, Source, Limits) -> Result<StrategyFile, Error> = StrategyFile::new;
    let _: fn(&Path) -> Option<String> = StrategyFile::name_of;
    let _: fn(&StrategyFile) -> bool = StrategyFile::is_built_in;
}

fn from_text(text: impl Into<String> + Clone, bytes: impl Into<Vec<u8>> + Clone) {
    let _: Source = Source::new(text.clone(), bytes.clone());
    let _: Sources<'static> = Sources::text(bytes).constant(text.clone());
    let _: Error = Error::new(ErrorKind::Invalid, text.clone());
    let _: Diagnostic = Diagnostic::new(Severity::Error, text.clone());
    let _: Position = Position::new(text, 1_u32, 1_u32);
}

fn sources<'a>(
    files: impl IntoIterator<Item = Source>,
    facts: &str,
    read: impl FnMut(&str) -> Result<Source, String> + 'a,
    cancel: &Cancel,
) -> Sources<'a> {
    Sources::new(files).facts(facts).include_with(read).cancel_with(cancel)
}

fn register(engine: &mut Engine, own: impl Strategy + 'static, file: StrategyFile) {
    let _: Vec<&Diagnostic> = shared(file.warnings()).collect();
    let _: Result<(), Error> = engine.register(own);
    let _: Result<(), Error> = engine.register(file);
    let _: Vec<&dyn Strategy> = shared(engine.strategies()).collect();
}

fn stream(engine: &Engine, base: &RuleBase, each: impl FnMut(AnswerSet) -> ControlFlow<()>) {
    let _: Vec<&Diagnostic> = shared(base.warnings()).collect();
    let _: Result<Solution, Error> = engine.solve_each(base, &Query::default(), each);
}

fn literals<'a>(set: &'a AnswerSet, literal: Literal<'a>) -> &'a str {
    let _: usize = set.literals().len();
    let _: Vec<Literal<'a>> = shared(set.literals()).collect();
    let _: Option<Term> = literal.term();
    literal.text()
}

/// An `impl Iterator` shows the auto traits of the type behind it.
pub fn shared<T: Send + Sync + Unpin>(value: T) -> T {
    value
}

fn query_fields(query: Query, limits: Limits) {
    let _: (Vec<String>, String, Vec<String>) = (query.strategies, query.facts, query.constants);
    let _: (usize, usize, Reasoning) = (query.models, query.threads, query.reasoning);
    let _: [bool; 4] = [query.show_preferences, query.show_tags, query.flatten, query.literal];
    let _: (Option<Duration>, Cancel) = (query.time_limit, query.cancel);
    let _: (usize, u32, usize) = (limits.input_bytes, limits.depth, limits.ground_size);
}

fn solution_fields(solution: Solution, stats: Stats, cost: Cost) {
    let _: (Status, String, Stats) = (solution.status, solution.strategy, solution.stats);
    let _: (Vec<AnswerSet>, Vec<Diagnostic>) = (solution.answer_sets, solution.diagnostics);
    let _: [bool; 3] = [solution.complete, solution.more, solution.interrupted];
    let _: [Vec<(String, Duration)>; 2] = [stats.load_times, stats.times];
    let _: Vec<(String, usize)> = stats.sizes;
    let _: (i32, i64) = (cost.priority, cost.value);
}

fn diagnostic_fields(diagnostic: Diagnostic, position: Position) {
    let _: (Severity, String) = (diagnostic.severity, diagnostic.message);
    let _: (Option<String>, Option<Position>) = (diagnostic.help, diagnostic.position);
    let _: [String; 2] = [position.file, position.excerpt];
    let _: [u32; 2] = [position.line, position.column];
}

fn variants(status: Status, name: String, arguments: Vec<Term>) {
    // It is exhaustive, so it can gain no variant.
    match status {
        Status::Satisfiable | Status::Unsatisfiable | Status::Unknown => {}
    }
    let _ = [Term::Number(1_i32), Term::String(String::new()), Term::Infimum, Term::Supremum];
    let _ = Term::Function { name, negated: false, arguments };
    let _ = [Emit::Clingo, Emit::Dlv, Emit::Smodels, Emit::Aspif];
    let _ = [Reasoning::Enumerate, Reasoning::Brave, Reasoning::Cautious];
    let _ = [Severity::Error, Severity::Warning];
    let _ = [FastPath::Facts, FastPath::Propagation, FastPath::Order, FastPath::Parts];
    let _ = [FastPath::Delta, FastPath::Settled, FastPath::Untangle];
    let _ = [ErrorKind::Invalid, ErrorKind::Limit, ErrorKind::Cancelled, ErrorKind::Strategy];
    let _ = [ErrorKind::Output(io::ErrorKind::BrokenPipe), ErrorKind::Solver];
}

#[test]
fn a_program_is_solved_and_explained() -> Result<(), Error> {
    let engine = Engine::new();
    let rules = engine.load(Sources::text(
        "flies(X) :- [birds], bird(X), not neg flies(X).
         neg flies(X) :- [penguins], penguin(X), not flies(X).
         (birds < penguins).",
    ))?;
    let mut query = Query::default();
    query.facts = "bird(tux). penguin(tux).".into();
    let solution = engine.solve(&rules, &query)?;
    assert_eq!(solution.status, Status::Satisfiable);
    assert!(solution.answer_sets[0].contains("-flies(tux)"));

    let question = vlp::explain::Question::why_not("flies(tux)");
    let explanation = vlp::explain::explain(&engine, &rules, &query, &question)?;
    assert_eq!(explanation.finding(), vlp::explain::Finding::DoesNotHold);
    Ok(())
}
