//! Rules that leave no answer set even if none waits for another.

use vlp_engine::internal::{Pipeline, Request};
use vlp_ir::{Program, RuleId};
use vlp_rules::Role;
use vlp_strategy::Strategy;

use super::cyclic::add_cycle;
use super::preferences::PreferenceRules;
use super::relax::{self, Requirement};
use super::shrink::Shrinker;
use super::trial::fails;
use crate::error::Result;
use crate::explanation::{Explanation, Finding};
use crate::linked::Linked;
use crate::question::Question;
use crate::story::{Story, blame, finish};
use crate::world::World;

/// The program has no answer set under `plain`. The question named `strategy`.
pub fn explain_rules(
    request: &mut Request<'_>,
    Linked { program, bindings }: &Linked,
    plain: &dyn Strategy,
    strategy: &str,
    question: &Question,
) -> Result<Explanation> {
    let mut shrinker = Shrinker::new(program);
    let conflict = shrink_conflict(request, Pipeline::new(request, plain), program, &mut shrinker)?;
    let mut rules = Vec::new();
    for requirement in &conflict {
        if let Requirement::Rule(id) = requirement {
            rules.push(*id);
        }
    }

    let mut story = Story::new(World::new(request, Some(bindings)), question, strategy);
    let (finding, cause, claim) = if conflict.contains(&Requirement::NoCycle) {
        let preference_rules = PreferenceRules::new(program, rules.iter().copied());
        for pair in preference_rules.pairs() {
            let atom = pair.atom(story.world.terms);
            story.world.assume(atom);
        }
        let mut cause = "every candidate has a cycle in its order".to_owned();
        if let Some(cycle) = add_cycle(&mut story, &preference_rules)? {
            cause += &format!(", such as {}", cycle.names);
        }
        (Finding::CyclicOrder, cause, "these rules bring a cycle about")
    } else {
        let cause = "the rules conflict even without preferences".to_owned();
        (Finding::RulesConflict, cause, "these cannot all be satisfied")
    };
    let source = |id: RuleId| program.rule(id).origin.source().map(|id| story.world.source(id));
    rules.retain(|&id| source(id).is_none_or(|source| source.role != Role::Prefer));
    rules.sort_by_key(|&id| (source(id).is_none(), source(id).map(|source| source.span)));
    let mut blamed = Vec::new();
    for id in rules {
        blamed.push(blame::rule(&mut story, id, program)?);
    }
    blame::heading(&mut story, format!("{claim}, {}", shrinker.verdict()), &blamed);
    let summary = format!("There is no answer set: {cause}.");
    Ok(Explanation { blamed, ..finish(story, finding, summary)? })
}

/// Requirements that no answer set can meet together.
fn shrink_conflict(
    request: &Request<'_>,
    pipeline: Pipeline<'_>,
    program: &Program,
    shrinker: &mut Shrinker,
) -> Result<Vec<Requirement>> {
    let is_conflict = |kept: &[Requirement]| {
        fails(request, pipeline, relax::only_requirements(program, kept.iter().copied()))
    };
    // Whole statements go first: there are far fewer of them than instances.
    let statements =
        shrinker.shrink(relax::requirements(program), |kept| is_conflict(&kept.concat()))?;
    let conflict = shrinker.shrink(statements.concat(), is_conflict)?;
    // The finding turns on whether cycles have a share, so that is decided whatever the effort.
    if shrinker.is_cut_short() && conflict.contains(&Requirement::NoCycle) {
        let mut rules = conflict.clone();
        rules.retain(|&requirement| requirement != Requirement::NoCycle);
        if is_conflict(&rules)? {
            return Ok(rules);
        }
    }
    Ok(conflict)
}
