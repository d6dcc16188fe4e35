//! From the engine's and the store's values to messages.

use std::time::Duration;

use vlp_engine::{AnswerSet, Diagnostic, Severity, Solution, Status, Term};
use vlp_proto::v1::{self as wire, term::Kind};

use crate::store::State;

/// A level of a term is two of messages, and protobuf's decoders stop at 100.
const TERM_DEPTH: usize = 32;

pub fn diagnostic(diagnostic: &Diagnostic) -> wire::Diagnostic {
    let severity = match diagnostic.severity {
        Severity::Error => wire::Severity::Error,
        _ => wire::Severity::Warning,
    };
    wire::Diagnostic {
        severity: severity.into(),
        message: diagnostic.message.clone(),
        help: diagnostic.help.clone().unwrap_or_default(),
        position: diagnostic.position.as_ref().map(|position| wire::Position {
            file: position.file.clone(),
            line: position.line,
            column: position.column,
            excerpt: position.excerpt.clone(),
        }),
    }
}

pub fn diagnostics(diagnostics: &[Diagnostic]) -> Vec<wire::Diagnostic> {
    diagnostics.iter().map(diagnostic).collect()
}

pub fn literal(literal: vlp_engine::Literal<'_>, omit_term: bool) -> wire::Literal {
    let tree = if omit_term { None } else { literal.term() };
    let term = tree.and_then(|tree| term(tree, TERM_DEPTH));
    wire::Literal { text: literal.text().to_owned(), term }
}

pub fn costs(set: &AnswerSet) -> Vec<wire::Cost> {
    set.cost()
        .iter()
        .map(|cost| wire::Cost { priority: cost.priority, value: cost.value })
        .collect()
}

/// None if it has more than `levels`.
fn term(tree: Term, levels: usize) -> Option<wire::Term> {
    let below = levels.checked_sub(1)?;
    let kind = match tree {
        Term::Number(value) => Kind::Number(value),
        Term::String(text) => Kind::String(text),
        Term::Function { name, negated, arguments } => {
            let arguments =
                arguments.into_iter().map(|tree| term(tree, below)).collect::<Option<_>>()?;
            Kind::Function(wire::Function { name, arguments, negated })
        }
        Term::Infimum => Kind::Extreme(wire::Extreme::Infimum.into()),
        Term::Supremum => Kind::Extreme(wire::Extreme::Supremum.into()),
        _ => return None,
    };
    Some(wire::Term { kind: Some(kind) })
}

/// All of a reply but its answer sets. `earlier` has the phases before the query's own.
pub fn summary(
    solution: Solution,
    revision: &str,
    earlier: Vec<(String, Duration)>,
) -> wire::SolveResponse {
    let status = match solution.status {
        Status::Satisfiable => wire::SolveStatus::Satisfiable,
        Status::Unsatisfiable => wire::SolveStatus::Unsatisfiable,
        Status::Unknown => wire::SolveStatus::Unknown,
    };
    let timing =
        |(phase, time): (String, Duration)| wire::Timing { phase, duration: time.try_into().ok() };
    let size = |(name, count)| wire::Size { name, count: count as u64 };
    wire::SolveResponse {
        revision: revision.to_owned(),
        strategy: solution.strategy,
        status: status.into(),
        answer_sets: Vec::new(),
        complete: solution.complete,
        more: solution.more,
        interrupted: solution.interrupted,
        diagnostics: diagnostics(&solution.diagnostics),
        timings: earlier.into_iter().chain(solution.stats.times).map(timing).collect(),
        sizes: solution.stats.sizes.into_iter().map(size).collect(),
    }
}

pub fn rule_base(name: &str, state: &State) -> wire::RuleBase {
    let serving = state.serving.as_deref();
    wire::RuleBase {
        name: name.to_owned(),
        revision: state.revision().to_owned(),
        load_time: serving.map(|revision| revision.time.into()),
        diagnostics: serving.map(|revision| diagnostics(&revision.warnings)).unwrap_or_default(),
        failure: state.failure.as_ref().map(|failure| wire::LoadFailure {
            revision: failure.id.clone(),
            fail_time: Some(failure.time.into()),
            diagnostics: diagnostics(failure.error.diagnostics()),
        }),
    }
}

pub fn update(name: &str, state: &State) -> wire::WatchRuleBasesResponse {
    wire::WatchRuleBasesResponse {
        rule_base: Some(rule_base(name, state)),
        deleted: !state.exists(),
    }
}
