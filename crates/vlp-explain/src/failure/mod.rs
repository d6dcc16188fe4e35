//! Why there is no answer set: the rules conflict, the order is cyclic, or it cannot be kept.

mod narrow;
mod relax;
mod shrink;

use vlp_engine::ErrorKind;
use vlp_engine::internal::{Pipeline, Request};
use vlp_ir::{AtomName, HashMap, Origin, Program, RuleId, Term, Terms};
use vlp_link::LinkOptions;
use vlp_rules::rule::Head;
use vlp_strategy::{Effect, Strategy};

use crate::linked::Linked;
use crate::solver::{Notes, Prepared};
use crate::spell::written_pair;
use crate::stall::{Stall, stall};
use crate::story::Story;
use crate::world::World;
use crate::{Explanation, Finding, Question, Result};
use relax::Duty;
use shrink::Shrinker;

/// Names that the summary lists of a cycle. It costs only brevity, and `…` marks the cut.
const LISTED: usize = 20;
/// The program is narrowed again whenever its preferences have become this many times fewer.
/// It affects only speed: the shrinking goes on afterwards.
const THINNING: usize = 16;

/// Solves variations of one linked program under one strategy.
#[derive(Clone, Copy)]
struct Judge<'r, 'a> {
    request: &'r Request<'a>,
    strategy: &'r dyn Strategy,
    options: LinkOptions,
}

impl Judge<'_, '_> {
    fn prepare(self, program: Program, notes: Notes) -> Result<Prepared> {
        Prepared::new(self.request, self.strategy, program, self.options, notes)
    }

    fn fails(self, program: Program) -> Result<bool> {
        Ok(!self.prepare(program, Notes::Without)?.is_satisfiable(self.request)?)
    }
}

/// None of the strategies has an answer set. The last one is explained.
pub fn explain(
    request: &mut Request<'_>,
    strategies: &[&dyn Strategy],
    question: &Question,
) -> Result<Explanation> {
    let keeps_all = |strategy: &dyn Strategy| strategy.effect() == Effect::KeepsAll;
    let Some(none) = request.engine.strategies().find(|&strategy| keeps_all(strategy)) else {
        let message = "no strategy gives the plain answer sets";
        return Err(vlp_engine::Error::new(ErrorKind::Strategy, message));
    };
    let last = strategies[strategies.len() - 1];
    let plain = Prepared::whole(request, none)?;
    let (has_candidates, has_order) =
        (plain.is_satisfiable(request)?, !plain.program().order.edges.values().is_empty());
    let selects = |strategy: &dyn Strategy| keeps_all(strategy) || strictness(strategy).is_some();
    let mut others: Vec<&dyn Strategy> = match has_candidates {
        true => request.engine.strategies().filter(|&other| strictness(other).is_some()).collect(),
        // Only a strategy that sets rules aside can help then.
        false => {
            request.engine.strategies().filter(|&other| has_order && !selects(other)).collect()
        }
    };
    others.sort_by_key(|&other| std::cmp::Reverse(strictness(other)));
    others.retain(|other| strategies.iter().all(|tried| tried.name() != other.name()));
    let mut alternatives = Vec::new();
    for other in others {
        match Prepared::whole(request, other).and_then(|prepared| prepared.is_satisfiable(request))
        {
            Ok(true) => alternatives.push(other.name().to_owned()),
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            _ => {}
        }
    }
    alternatives.extend(has_candidates.then(|| none.name().to_owned()));

    // Where the strategy sets rules aside, a conflict among them need not be the one that it fails on.
    let strategy = if has_candidates || !selects(last) { last } else { none };
    let options = Pipeline::new(request, strategy).options;
    let whole = if strategy.name() == none.name() {
        Linked { program: plain.translated.program, bindings: plain.bindings }
    } else {
        Linked::new(request, options)?
    };
    let judge = Judge { request, strategy, options };
    let part = narrow::narrow(whole, |part| judge.fails(part))?;
    let is_conflict =
        keeps_all(strategy) || (Judge { strategy: none, ..judge }).fails(part.program.clone())?;
    let mut explanation = if is_conflict {
        explain_rules(request, &part, none, last.name(), question)?
    } else {
        explain_order(request, part, [last, none], question)?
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

/// None unless the strategy only selects among the plain answer sets.
fn strictness(strategy: &dyn Strategy) -> Option<u8> {
    match strategy.effect() {
        Effect::Selects { strictness } => Some(strictness),
        _ => None,
    }
}

/// None unless unconditional preferences form a cycle, which keeps the program from being linked.
pub fn explain_cycle(
    request: &mut Request<'_>,
    strategy: &dyn Strategy,
    question: &Question,
) -> Result<Option<Explanation>> {
    let mut world = World::new(request, None);
    assume_certain(&mut world);
    let Some(cycle) = world.cycle() else { return Ok(None) };
    let mut story = Story::new(world, question, strategy.name());
    let (names, blamed) = tell_cycle(&mut story, &cycle, &Program::default(), &HashMap::default())?;
    let summary = format!("There is no answer set: the preferences form a cycle, {names}.");
    Ok(Some(Explanation { blamed, ..story.finish(Finding::CyclicOrder, summary)? }))
}

/// Adds what definite unnamed rules derive from facts that the grounder found only after it had passed them.
fn assume_certain(world: &mut World<'_>) {
    let grounding = world.grounding;
    let definite = grounding.instances().filter(|(source, instance)| {
        let is_normal =
            matches!(grounding.source.rules[source.0 as usize].rule.head, Head::Atom(_));
        is_normal
            && instance.name.is_none()
            && instance.defeaters.is_empty()
            && instance.formulas.is_empty()
    });
    let mut pending: Vec<_> =
        definite.map(|(_, instance)| (instance.head[0], instance.prerequisites)).collect();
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

/// The cycle in a line, and the nodes of its preferences.
fn tell_cycle(
    story: &mut Story<'_>,
    cycle: &[[Term; 2]],
    program: &Program,
    rules: &HashMap<[Term; 2], Vec<RuleId>>,
) -> Result<(String, Vec<usize>)> {
    let pairs: Vec<[Term; 2]> =
        cycle.iter().filter_map(|&pair| written_pair(pair, story.world.terms)).collect();
    let (speller, terms) = (&story.world.speller, &*story.world.terms);
    let sides = pairs.iter().take(LISTED).flatten().chain(pairs.first().map(|pair| &pair[0]));
    let mut names: Vec<String> = sides.map(|&name| speller.name(name, terms)).collect();
    names.dedup();
    if pairs.len() > LISTED {
        names.insert(names.len() - 1, "…".to_owned());
    } else if let [only] = &names[..] {
        names.push(only.clone());
    }
    let nodes = preference_nodes(story, &pairs, program, rules)?;
    story.heading("no rule can outrank itself, so one of these preferences has to go", &nodes);
    Ok((names.join(" < "), nodes))
}

fn preference_nodes(
    story: &mut Story<'_>,
    pairs: &[[Term; 2]],
    program: &Program,
    rules: &HashMap<[Term; 2], Vec<RuleId>>,
) -> Result<Vec<usize>> {
    pairs
        .iter()
        .map(|&pair| {
            story.blamed_preference(pair, rules.get(&pair).map_or(&[], Vec::as_slice), program)
        })
        .collect()
}

/// Those of the rules that have a preference in their head, by its names.
fn preference_rules(
    program: &Program,
    ids: impl Iterator<Item = RuleId>,
) -> HashMap<[Term; 2], Vec<RuleId>> {
    let mut rules: HashMap<_, Vec<_>> = HashMap::default();
    for id in ids.filter(|&id| matches!(program.rule(id).origin, Origin::Source(_))) {
        for lit in program.rule(id).head {
            if let AtomName::Preference { lower, higher, negated: false } =
                program.atoms[lit.atom().index()]
            {
                rules
                    .entry([lower, higher].map(|name| program.order.names[name.index()]))
                    .or_default()
                    .push(id);
            }
        }
    }
    rules
}

fn explain_rules(
    request: &mut Request<'_>,
    Linked { program, bindings }: &Linked,
    none: &dyn Strategy,
    strategy: &str,
    question: &Question,
) -> Result<Explanation> {
    let judge = Judge { request, strategy: none, options: Pipeline::new(request, none).options };
    let mut shrinker = Shrinker::new(program);
    // Whole statements go first: there are far fewer of them than instances.
    let statements = shrinker.shrink(relax::duties(program), |kept| {
        judge.fails(relax::only_duties(
            program,
            kept.iter().flat_map(|duties| duties.iter().copied()),
        ))
    })?;
    let duties = statements.iter().flat_map(|duties| duties.iter().copied()).collect();
    let mut duties = shrinker
        .shrink(duties, |kept| judge.fails(relax::only_duties(program, kept.iter().copied())))?;
    // The finding turns on whether cycles have a share, so that is settled whatever the effort.
    if shrinker.is_cut_short() && duties.contains(&Duty::NoCycle) {
        let rules: Vec<Duty> =
            duties.iter().copied().filter(|&duty| duty != Duty::NoCycle).collect();
        if judge.fails(relax::only_duties(program, rules.iter().copied()))? {
            duties = rules;
        }
    }

    let mut story = Story::new(World::new(request, Some(bindings)), question, strategy);
    let rules =
        duties.iter().filter_map(|duty| if let Duty::Rule(id) = duty { Some(*id) } else { None });
    let mut rules: Vec<RuleId> = rules.collect();
    let span =
        |id: RuleId| program.rule(id).origin.source().map(|source| story.world.source(source));
    rules.retain(|&id| span(id).is_none_or(|source| source.role != vlp_rules::Role::Prefer));
    rules.sort_by_key(|&id| (span(id).is_none(), span(id).map(|source| source.span)));
    let (mut finding, mut cause) =
        (Finding::RulesConflict, "the rules conflict even without preferences".to_owned());
    if duties.contains(&Duty::NoCycle) {
        let ids = duties
            .iter()
            .filter_map(|duty| if let Duty::Rule(id) = duty { Some(*id) } else { None });
        let givers = preference_rules(program, ids);
        for pair in givers.keys() {
            let atom = story.world.terms.atom(vlp_ir::Predicate::PREC, pair);
            story.world.assume(atom);
        }
        (finding, cause) =
            (Finding::CyclicOrder, "every candidate has a cycle in its order".to_owned());
        if let Some(cycle) = story.world.cycle() {
            cause += &format!(", such as {}", tell_cycle(&mut story, &cycle, program, &givers)?.0);
        }
    }
    let blamed =
        rules.iter().map(|&id| story.blamed_rule(id, program)).collect::<Result<Vec<_>>>()?;
    let claim = if finding == Finding::CyclicOrder {
        "these rules bring a cycle about"
    } else {
        "these cannot all be satisfied"
    };
    story.heading(format!("{claim}, {}", shrinker.verdict()), &blamed);
    Ok(Explanation {
        blamed,
        ..story.finish(finding, format!("There is no answer set: {cause}."))?
    })
}

fn explain_order(
    request: &mut Request<'_>,
    Linked { mut program, mut bindings }: Linked,
    [strategy, none]: [&dyn Strategy; 2],
    question: &Question,
) -> Result<Explanation> {
    let options = Pipeline::new(request, strategy).options;
    let judge = Judge { request, strategy, options };
    let terms: &Terms = &request.terms;
    let keeping = |program: &Program, kept: &[[Term; 2]]| {
        relax::only_preferences(program, kept, options.detail, terms)
    };
    let (pairs, shrinker) = loop {
        let (pairs, mut shrinker) = (relax::preferences(&program, terms), Shrinker::new(&program));
        // A long order holds its program together, which falls apart as the preferences go. Only a
        // static order can be relaxed twice.
        let is_static = program.order.edges.values().iter().all(|edge| edge.when.is_none());
        let enough = if is_static { pairs.len() / THINNING } else { 0 };
        let pairs =
            shrinker.shrink_to(enough, pairs, |kept| judge.fails(keeping(&program, kept)))?;
        program = keeping(&program, &pairs);
        if pairs.len() > enough || pairs.is_empty() {
            break (pairs, shrinker);
        }
        Linked { program, bindings } =
            narrow::narrow(Linked { program, bindings }, |part| judge.fails(part))?;
    };
    let atoms = program.atoms.len();
    let candidate = Judge { strategy: none, ..judge }
        .prepare(program.clone(), Notes::Without)?
        .model(request, &[])?;
    let translated = Pipeline { strategy, options }.translate(request, program, Notes::With)?;
    let stall = candidate
        .map_or(Stall::Refused(None), |candidate| stall(&translated, &candidate[..atoms], terms));

    let (program, name) = (&translated.program, strategy.name());
    let mut story = Story::new(World::new(request, Some(&bindings)), question, name);
    let reason = stall.describe(program, &story.world.speller, story.world.terms);
    let cause = if pairs.is_empty() {
        "the strategy accepts none, whatever the order"
    } else {
        "the order cannot be kept"
    };
    let summary =
        format!("There is no answer set under {name}: {cause}.\nIn one candidate, {reason}.");
    if let Stall::Circle(steps) = &stall {
        let first = story.circle(steps, program)?;
        story.heading("the circle of waiting", &[first]);
    }
    let rules = preference_rules(program, program.rules().map(|(id, _)| id));
    let blamed = preference_nodes(&mut story, &pairs, program, &rules)?;
    if !blamed.is_empty() {
        story.heading(format!("these preferences are to blame, {}", shrinker.verdict()), &blamed);
    }
    Ok(Explanation { blamed, ..story.finish(Finding::OrderNotKept, summary)? })
}
