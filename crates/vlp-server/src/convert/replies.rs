//! From the engine's and the store's values to messages.

use std::time::Duration;

use prost::Message;
use vlp_engine::{AnswerSet, Diagnostic, Severity, Solution, Status, Term};
use vlp_ir::{CostlyRule, Position};
use vlp_proto::v1::{self as wire, term::Kind};
use vlp_store::{Catalogue, State, Summary};

use crate::refusal::Refusal;
use crate::reply_size::ReplySize;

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
        position: diagnostic.position.as_ref().map(position),
    }
}

fn position(position: &Position) -> wire::Position {
    wire::Position {
        file: position.file.clone(),
        line: position.line,
        column: position.column,
        excerpt: position.excerpt.clone(),
    }
}

pub fn rule_cost(CostlyRule { rule, cost }: &CostlyRule) -> wire::RuleCost {
    wire::RuleCost {
        position: Some(position(&rule.position)),
        text: rule.text.clone(),
        duration: cost.time.try_into().ok(),
        instances: cost.instances as u64,
        matches: cost.matches as u64,
    }
}

pub fn diagnostics(diagnostics: &[Diagnostic]) -> Vec<wire::Diagnostic> {
    diagnostics.iter().map(diagnostic).collect()
}

/// Stops as soon as the set does not fit.
pub fn answer_set(
    set: &AnswerSet,
    omit_terms: bool,
    size: &mut ReplySize,
) -> Result<wire::AnswerSet, Refusal> {
    let mut literals = Vec::new();
    for shown in set.literals() {
        let literal = literal(shown, omit_terms);
        let bytes = literal.encoded_len();
        // A field is its tag, its length and its bytes.
        size.add(1 + prost::length_delimiter_len(bytes) + bytes)?;
        literals.push(literal);
    }
    Ok(wire::AnswerSet { literals, costs: costs(set) })
}

fn literal(literal: vlp_engine::Literal<'_>, omit_term: bool) -> wire::Literal {
    let tree = if omit_term { None } else { literal.term() };
    let term = tree.and_then(|tree| term(tree, TERM_DEPTH));
    wire::Literal { text: literal.text().to_owned(), term }
}

fn costs(set: &AnswerSet) -> Vec<wire::Cost> {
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
        costliest_rules: Vec::new(),
    }
}

/// The reply to a request whose time ran out while its sources were loading.
pub fn interrupted(revision: &str, strategy: &str) -> wire::SolveResponse {
    wire::SolveResponse {
        revision: revision.to_owned(),
        strategy: strategy.to_owned(),
        status: wire::SolveStatus::Unknown.into(),
        interrupted: true,
        ..Default::default()
    }
}

pub fn strategies(catalogue: &Catalogue) -> wire::ListStrategiesResponse {
    let strategies = catalogue.engine.strategies().map(|strategy| wire::Strategy {
        name: strategy.name().to_owned(),
        summary: strategy.summary().to_owned(),
        revision: catalogue.revision_of(strategy.name()).unwrap_or_default().to_owned(),
    });
    wire::ListStrategiesResponse {
        strategies: strategies.collect(),
        diagnostics: diagnostics(&catalogue.diagnostics),
    }
}

pub fn rule_base(summary: &Summary) -> wire::RuleBase {
    wire::RuleBase {
        name: summary.name.clone(),
        revision: summary.revision.clone(),
        load_time: summary.load_time.map(Into::into),
        diagnostics: diagnostics(&summary.warnings),
        failure: summary.failure.as_ref().map(|failure| wire::LoadFailure {
            revision: failure.id.clone(),
            fail_time: Some(failure.time.into()),
            diagnostics: diagnostics(failure.error.diagnostics()),
        }),
    }
}

pub fn rule_base_with_sources(
    name: &str,
    state: &State,
    omit_sources: bool,
    mut size: ReplySize,
) -> Result<wire::GetRuleBaseResponse, Refusal> {
    let rule_base = Some(rule_base(&state.summary(name)));
    let mut reply = wire::GetRuleBaseResponse { rule_base, ..Default::default() };
    if !omit_sources && let Some(revision) = &state.serving {
        for file in &revision.files {
            size.add(file.bytes.len())?;
            let source =
                |name: &str| wire::Source { name: name.to_owned(), content: file.bytes.clone() };
            match revision.own_name(&file.name) {
                Some(name) => reply.sources.push(source(name)),
                None => reply.included_sources.push(source(&file.name)),
            }
        }
    }
    Ok(reply)
}

pub fn update(summary: &Summary) -> wire::WatchRuleBasesResponse {
    wire::WatchRuleBasesResponse { rule_base: Some(rule_base(summary)), deleted: !summary.exists }
}
