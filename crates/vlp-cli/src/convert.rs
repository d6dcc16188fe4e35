//! Between the engine's values and the messages of a daemon.

use vlp_engine::{Diagnostic, Emit, Position, Reasoning, Severity, Source, Status};
use vlp_ir::{CostlyRule, Quote, RuleCost};
use vlp_proto::v1::{self as wire, SolveStatus};

use crate::report::{Cost, Outcome};
use crate::statistics::Statistics;

pub fn sources(files: &[Source]) -> Vec<wire::Source> {
    let source =
        |file: &Source| wire::Source { name: file.name().into(), content: file.bytes().into() };
    files.iter().map(source).collect()
}

pub fn reasoning(reasoning: Reasoning) -> wire::Reasoning {
    match reasoning {
        Reasoning::Brave => wire::Reasoning::Brave,
        Reasoning::Cautious => wire::Reasoning::Cautious,
        _ => wire::Reasoning::Unspecified,
    }
}

/// None is the ground program.
pub fn emit(emit: Option<Emit>) -> wire::Emit {
    match emit {
        None => wire::Emit::Ground,
        Some(Emit::Dlv) => wire::Emit::Dlv,
        Some(Emit::Smodels) => wire::Emit::Smodels,
        Some(Emit::Aspif) => wire::Emit::Aspif,
        Some(_) => wire::Emit::Clingo,
    }
}

pub fn diagnostics(sent: Vec<wire::Diagnostic>) -> Vec<Diagnostic> {
    let read = |sent: wire::Diagnostic| {
        let is_warning = sent.severity() == wire::Severity::Warning;
        let severity = if is_warning { Severity::Warning } else { Severity::Error };
        let mut diagnostic = Diagnostic::new(severity, sent.message);
        diagnostic.help = Some(sent.help).filter(|help| !help.is_empty());
        diagnostic.position = sent.position.map(position);
        diagnostic
    };
    sent.into_iter().map(read).collect()
}

pub fn costs(set: &wire::AnswerSet) -> Vec<Cost> {
    set.costs.iter().map(|cost| Cost { priority: cost.priority, value: cost.value }).collect()
}

pub fn outcome(summary: wire::SolveResponse) -> Outcome {
    let status = match summary.status() {
        SolveStatus::Satisfiable => Status::Satisfiable,
        SolveStatus::Unsatisfiable => Status::Unsatisfiable,
        _ => Status::Unknown,
    };
    let time = |timing: wire::Timing| Some((timing.phase, timing.duration?.try_into().ok()?));
    let stats = Statistics {
        times: summary.timings.into_iter().filter_map(time).collect(),
        sizes: summary.sizes.into_iter().map(|size| (size.name, size.count as usize)).collect(),
        costliest_rules: summary.costliest_rules.into_iter().filter_map(costly_rule).collect(),
    };
    let wire::SolveResponse { strategy, complete, more, interrupted, .. } = summary;
    let diagnostics = diagnostics(summary.diagnostics);
    Outcome { status, strategy, complete, more, interrupted, diagnostics, stats }
}

fn position(sent: wire::Position) -> Position {
    let mut position = Position::new(sent.file, sent.line, sent.column);
    position.excerpt = sent.excerpt;
    position
}

fn costly_rule(sent: wire::RuleCost) -> Option<CostlyRule> {
    let cost = RuleCost {
        time: sent.duration?.try_into().ok()?,
        instances: sent.instances as usize,
        matches: sent.matches as usize,
    };
    Some(CostlyRule { rule: Quote { position: position(sent.position?), text: sent.text }, cost })
}
