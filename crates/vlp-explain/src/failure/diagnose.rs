//! Decides whether the rules or the order are at fault, and which strategies would do better.

use std::cmp::Reverse;

use vlp_engine::internal::{Pipeline, Request};
use vlp_engine::{Error, ErrorKind};
use vlp_strategy::{Effect, Strategy};

use super::narrow::narrow;
use super::order::explain_order;
use super::rules::explain_rules;
use super::trial::fails;
use crate::error::Result;
use crate::explanation::Explanation;
use crate::linked::{Linked, Solved};
use crate::question::Question;

/// None of the strategies has an answer set. The last one is explained.
///
/// The *candidates* are the answer sets of the plain strategy, which ignores the order.
pub fn explain(
    request: &mut Request<'_>,
    strategies: &[&dyn Strategy],
    question: &Question,
) -> Result<Explanation> {
    let Some(plain) = request.engine.strategies().find(|&strategy| keeps_all(strategy)) else {
        return Err(Error::new(ErrorKind::Strategy, "no strategy gives the plain answer sets"));
    };
    let last = strategies[strategies.len() - 1];
    let candidates = Solved::new(request, plain)?;
    let has_candidates = candidates.models.exist(request)?;
    let has_order = !candidates.models.program().order.edges.values().is_empty();
    let mut others: Vec<&dyn Strategy> = request.engine.strategies().collect();
    others.retain(|other| strategies.iter().all(|tried| tried.name() != other.name()));
    if has_candidates {
        others.retain(|&other| strictness(other).is_some());
        others.sort_by_key(|&other| Reverse(strictness(other)));
    } else {
        others.retain(|&other| has_order && may_set_rules_aside(other));
    }
    let mut alternatives = with_an_answer_set(request, &others)?;
    if has_candidates {
        alternatives.push(plain.name().to_owned());
    }

    // Where the strategy sets rules aside, a conflict among them need not be the one that it fails on.
    let strategy = if has_candidates || may_set_rules_aside(last) { last } else { plain };
    let pipeline = Pipeline::new(request, strategy);
    let whole = if strategy.name() == plain.name() {
        Linked { program: candidates.models.translated.program, bindings: candidates.bindings }
    } else {
        Linked::new(request, pipeline.options)?
    };
    let part = narrow(whole, |part| fails(request, pipeline, part))?;
    let is_conflict = keeps_all(strategy)
        || fails(request, Pipeline { strategy: plain, ..pipeline }, part.program.clone())?;
    let mut explanation = if is_conflict {
        explain_rules(request, &part, plain, last.name(), question)?
    } else {
        explain_order(request, part, pipeline, plain, question)?
    };
    explanation.summary += &match &alternatives[..] {
        [] => String::new(),
        [only] if has_candidates => {
            format!("\nThe strategy {only}, which ignores the order, has an answer set.")
        }
        all => format!("\nThese strategies have an answer set: {}.", all.join(", ")),
    };
    Ok(Explanation { alternatives, ..explanation })
}

/// The names of those that have one. A strategy that refuses the program has none.
fn with_an_answer_set(
    request: &mut Request<'_>,
    strategies: &[&dyn Strategy],
) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for &strategy in strategies {
        match Solved::new(request, strategy).and_then(|solved| solved.models.exist(request)) {
            Ok(true) => names.push(strategy.name().to_owned()),
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Ok(false) | Err(_) => {}
        }
    }
    Ok(names)
}

fn keeps_all(strategy: &dyn Strategy) -> bool {
    strategy.effect() == Effect::KeepsAll
}

/// None unless the strategy only selects among the candidates.
fn strictness(strategy: &dyn Strategy) -> Option<u8> {
    match strategy.effect() {
        Effect::Selects { strictness } => Some(strictness),
        _ => None,
    }
}

/// Only such a strategy can have an answer set where there is no candidate.
fn may_set_rules_aside(strategy: &dyn Strategy) -> bool {
    !keeps_all(strategy) && strictness(strategy).is_none()
}
