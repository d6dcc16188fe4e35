//! An order that the strategy cannot keep in any candidate.

use vlp_engine::internal::{Models, Notes, Pipeline, Request};
use vlp_ir::Program;
use vlp_strategy::Strategy;

use super::narrow::narrow;
use super::preferences::PreferenceRules;
use super::relax;
use super::shrink::Shrinker;
use super::trial::fails;
use crate::error::Result;
use crate::explanation::{Explanation, Finding};
use crate::linked::Linked;
use crate::preference::Pair;
use crate::question::Question;
use crate::rejection::{Rejection, rejection};
use crate::story::{Story, blame, finish};
use crate::world::World;

/// Preferences that leave no answer set.
struct Culprits {
    pairs: Vec<Pair>,
    /// The program in which rules wait along these alone.
    linked: Linked,
    shrinker: Shrinker,
}

/// The program is narrowed again whenever its preferences have become this many times fewer.
/// It affects only speed: the shrinking goes on afterwards.
const NARROWING_FACTOR: usize = 16;

/// The program has answer sets under `plain`, and none under the pipeline's strategy.
pub fn explain_order(
    request: &mut Request<'_>,
    linked: Linked,
    pipeline: Pipeline<'_>,
    plain: &dyn Strategy,
    question: &Question,
) -> Result<Explanation> {
    let Culprits { pairs, linked: Linked { program, bindings }, shrinker } =
        culprits(request, pipeline, linked)?;
    let atoms = program.atoms.len();
    let without_order = Pipeline { strategy: plain, ..pipeline };
    let candidate = Models::new(request, without_order, program.clone(), Notes::Without)?
        .cheapest(request, &[])?;
    let translated = pipeline.translate(request, program, Notes::With)?;
    let rejection = match candidate {
        Some(candidate) => rejection(&translated, &candidate[..atoms], &request.terms),
        None => Rejection::Refused(None),
    };

    let (program, name) = (&translated.program, pipeline.strategy.name());
    let mut story = Story::new(World::new(request, Some(&bindings)), question, name);
    let reason = rejection.describe(program, &story.world.speller, story.world.terms);
    let cause = if pairs.is_empty() {
        "the strategy accepts none, whatever the order"
    } else {
        "the order cannot be kept"
    };
    let summary =
        format!("There is no answer set under {name}: {cause}.\nIn one candidate, {reason}.");
    if let Rejection::Circle(steps) = &rejection {
        let first = blame::circle(&mut story, steps, program)?;
        blame::heading(&mut story, "the circle of waiting", &[first]);
    }
    let rules = PreferenceRules::new(program, program.rules().map(|(id, _)| id));
    let blamed = rules.blame(&mut story, &pairs)?;
    if !blamed.is_empty() {
        let text = format!("these preferences are to blame, {}", shrinker.verdict());
        blame::heading(&mut story, text, &blamed);
    }
    Ok(Explanation { blamed, ..finish(story, Finding::OrderNotKept, summary)? })
}

fn culprits(request: &Request<'_>, pipeline: Pipeline<'_>, mut linked: Linked) -> Result<Culprits> {
    let keeping = |program: &Program, kept: &[Pair]| {
        relax::only_preferences(program, kept, pipeline.options.detail, &request.terms)
    };
    loop {
        let program = &linked.program;
        let all = relax::preferences(program, &request.terms);
        // A long order holds its program together, which falls apart as the preferences go. Only a
        // static order can be relaxed twice.
        let is_static = program.order.edges.values().iter().all(|edge| edge.when.is_none());
        let enough = if is_static { all.len() / NARROWING_FACTOR } else { 0 };
        let mut shrinker = Shrinker::new(program);
        let pairs = shrinker
            .shrink_to(enough, all, |kept| fails(request, pipeline, keeping(program, kept)))?;
        linked.program = keeping(program, &pairs);
        if pairs.len() > enough || pairs.is_empty() {
            return Ok(Culprits { pairs, linked, shrinker });
        }
        linked = narrow(linked, |part| fails(request, pipeline, part))?;
    }
}
