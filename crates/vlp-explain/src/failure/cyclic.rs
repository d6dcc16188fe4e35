//! Preferences that form a cycle.

use vlp_engine::internal::Request;
use vlp_ir::{HashMap, Program, Term};
use vlp_rules::rule::Head;
use vlp_strategy::Strategy;

use super::preferences::PreferenceRules;
use crate::error::Result;
use crate::explanation::{Explanation, Finding};
use crate::preference::Pair;
use crate::question::Question;
use crate::story::{Story, blame, finish};
use crate::world::World;

/// A cycle that has been added to a story.
pub struct Cycle {
    /// `a < b < a`
    pub names: String,
    /// Those of its preferences.
    pub nodes: Vec<usize>,
}

/// Names that the summary lists of a cycle. It costs only brevity, and `…` marks the cut.
const LISTED: usize = 20;

/// None unless unconditional preferences form a cycle, which keeps the program from being linked.
pub fn explain_cycle(
    request: &mut Request<'_>,
    strategy: &dyn Strategy,
    question: &Question,
) -> Result<Option<Explanation>> {
    let mut world = World::new(request, None);
    assume_certain(&mut world);
    let mut story = Story::new(world, question, strategy.name());
    let no_program = Program::default();
    let Some(cycle) = add_cycle(&mut story, &PreferenceRules::new(&no_program, []))? else {
        return Ok(None);
    };
    let summary = format!("There is no answer set: the preferences form a cycle, {}.", cycle.names);
    Ok(Some(Explanation { blamed: cycle.nodes, ..finish(story, Finding::CyclicOrder, summary)? }))
}

/// Adds a root for a cycle among the preferences that hold in the story's world, if there is one.
pub fn add_cycle(story: &mut Story<'_>, rules: &PreferenceRules<'_>) -> Result<Option<Cycle>> {
    let Some(cycle) = story.world.order.cycle() else { return Ok(None) };
    let (speller, terms) = (&story.world.speller, &*story.world.terms);
    let pairs: Vec<Pair> = cycle.iter().filter_map(|pair| pair.as_written(terms)).collect();
    let mut names = Vec::new();
    for pair in pairs.iter().take(LISTED) {
        names.push(speller.name(pair.lower, terms));
        names.push(speller.name(pair.higher, terms));
    }
    // Back to where it began.
    names.extend(names.first().cloned());
    names.dedup();
    if pairs.len() > LISTED {
        names.insert(names.len() - 1, "…".to_owned());
    } else if let [only] = &names[..] {
        names.push(only.clone());
    }
    let nodes = rules.blame(story, &pairs)?;
    blame::heading(
        story,
        "no rule can outrank itself, so one of these preferences has to go",
        &nodes,
    );
    Ok(Some(Cycle { names: names.join(" < "), nodes }))
}

/// Adds what definite unnamed rules derive from facts that the grounder found only after it had
/// passed them.
fn assume_certain(world: &mut World<'_>) {
    // Heads, each with the prerequisites that have not been seen to hold.
    let mut pending: Vec<(Term, &[Term])> = Vec::new();
    for (source, instance) in world.grounding.instances() {
        if matches!(world.source(source).rule.head, Head::Atom(_))
            && instance.name.is_none()
            && instance.defeaters.is_empty()
            && instance.formulas.is_empty()
        {
            pending.push((instance.head[0], instance.prerequisites));
        }
    }
    let mut waiting: HashMap<Term, Vec<_>> = HashMap::default();
    while let Some((head, needs)) = pending.pop() {
        match needs.iter().position(|&need| !world.is_stated(need)) {
            Some(at) => waiting.entry(needs[at]).or_default().push((head, &needs[at..])),
            None => {
                world.assume(head);
                pending.extend(waiting.remove(&head).unwrap_or_default());
            }
        }
    }
}
