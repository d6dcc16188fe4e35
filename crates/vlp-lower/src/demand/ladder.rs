//! Schemas that build on their own results, and so would make names for ever.
//!
//! A *ladder* is a loop of schemas in which each side determines the other, together with what
//! leads from one such loop to another. A *rung* is one of its schemas that makes progress. A path
//! from one rung to another stays on the ladder, and so can be found from either end. Rungs are
//! therefore followed in one direction only, in which they come to an end:
//!
//! - `(r(X) < r(s(X)))` and `(r(I) < r(2*I))` downwards, where names shrink.
//! - `(r(I) < r(I+1))` upwards, as far as the greatest `I` that is reached from above. Unless some
//!   instance lowers `I`, nothing beyond that leads back to a name that matters.
//!
//! A ladder that computes in some other way is refused. A loop in which only one side determines
//! the other is followed until it ends, or meets the ground size limit.

use std::cmp::Reverse;

use vlp_ir::graph::{self, Groups, Partition};
use vlp_ir::{HashMap, Span, Term, Terms};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Element, Literal, NestedKind};
use vlp_rules::{Reserved, Role};
use vlp_syntax::ast::{Binary, Comparison, Function, Sign};

use super::chain::{Chain, Direction, split_factor, split_offset};
use super::schema::{Place, SchemaGraph, part_at, places};
use super::state::{Demand, Known};

#[derive(Default)]
pub struct Ladders {
    /// The direction in which each rung is followed.
    rungs: HashMap<usize, Direction>,
    counters: Vec<Measure>,
    /// Schemas that compute with the names on a ladder, and that nothing is known to stop.
    endless: Vec<usize>,
}

/// A part of the names on a ladder that all its schemas change in the same way, if at all.
struct Measure {
    /// On the way up.
    trend: Trend,
    /// For each schema: its place in the higher name and in the lower, and whether it changes.
    places: HashMap<usize, ([Place; 2], bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Trend {
    Same,
    /// A number is added that the names do not depend on.
    Counts,
    /// It is wrapped in a function, or multiplied, in this direction.
    Widens(Direction),
}

impl Ladders {
    pub fn is_rung(&self, schema: usize) -> bool {
        self.rungs.contains_key(&schema)
    }
}

pub fn find(graph: &SchemaGraph, terms: &Terms) -> Ladders {
    let mut ladders = Ladders::default();
    for members in members_of_ladders(graph) {
        let measures = measures(graph, &members, terms);
        let shrinking = measures.iter().find_map(|measure| match measure.trend {
            Trend::Widens(direction) => Some(direction.opposite()),
            _ => None,
        });
        let direction = shrinking.unwrap_or(Direction::Up);
        for measure in measures.into_iter().filter(|one| one.trend != Trend::Widens(direction)) {
            let changing = measure.places.iter().filter(|(_, (_, changes))| *changes);
            ladders.rungs.extend(changing.map(|(&schema, _)| (schema, direction)));
            if measure.trend == Trend::Counts {
                ladders.counters.push(measure);
            }
        }
        for &at in &members {
            let Chain { from, to, .. } = &graph.chains(Direction::Up)[at];
            let computes = from.has_arithmetic() || to.has_arithmetic();
            let is_written = graph.schemas[at].role == Role::Written;
            if computes && is_written && !members.iter().any(|&other| ladders.is_rung(other)) {
                ladders.endless.push(at);
            }
        }
    }
    ladders
}

fn members_of_ladders(graph: &SchemaGraph) -> Vec<Vec<usize>> {
    let count = graph.schemas.len();
    let is_two_way = |at: usize| Direction::BOTH.iter().all(|&way| graph.step(way, at).is_some());
    let mut links = Groups::default();
    for at in 0..count {
        let next = graph.next(Direction::Up, at).iter().copied();
        links.push(next.filter(|&next| is_two_way(at) && is_two_way(next)));
    }
    let mut on_loops = Vec::new();
    for component in graph::components(&links, Some).iter() {
        let members: Vec<usize> = component.iter().map(|&at| at as usize).collect();
        let is_loop = members.len() > 1 || links.get(members[0]).contains(&members[0]);
        if is_loop && members.iter().any(|&at| graph.builds_names(at)) {
            on_loops.extend(members);
        }
    }
    let [above, below] =
        Direction::BOTH.map(|way| graph.reachable(way, on_loops.clone(), &is_two_way));
    let is_member = |at: &usize| above[*at] && below[*at];
    let mut partition = Partition::new(count);
    for at in (0..count).filter(is_member) {
        for next in links.get(at).iter().copied().filter(is_member) {
            partition.join(at, next);
        }
    }
    let members: Vec<_> = (0..count).filter(is_member).map(|at| (partition.find(at), at)).collect();
    let ladders = Groups::new(count, members.iter().copied());
    ladders.iter().filter(|members| !members.is_empty()).map(<[usize]>::to_vec).collect()
}

fn measures(graph: &SchemaGraph, members: &[usize], terms: &Terms) -> Vec<Measure> {
    let first = members[0];
    let starts = places(&graph.chains(Direction::Up)[first].from, terms);
    starts.into_iter().filter_map(|place| trace(graph, members, place, terms)).collect()
}

/// Follows a place in the first member's lower name through the ladder. None if some schema loses
/// it, if two change it in different ways, or if none does.
fn trace(graph: &SchemaGraph, members: &[usize], start: Place, terms: &Terms) -> Option<Measure> {
    let mut measure = Measure { trend: Trend::Same, places: HashMap::default() };
    let mut pending = vec![(members[0], Direction::Up, start)];
    while let Some((schema, direction, place)) = pending.pop() {
        if let Some((known, _)) = measure.places.get(&schema) {
            if known[direction.opposite() as usize] != place {
                return None;
            }
            continue;
        }
        let neighbours = |way| {
            let next = graph.next(way, schema).iter().copied();
            next.filter(|next| members.binary_search(next).is_ok())
        };
        let chains = graph.chains(direction);
        let starts: Vec<&Pattern> = neighbours(direction).map(|next| &chains[next].from).collect();
        let (onward, trend) = follow(&chains[schema], direction, &place, &starts, terms)?;
        if measure.trend == Trend::Same {
            measure.trend = trend;
        } else if trend != Trend::Same && trend != measure.trend {
            return None;
        }
        let ends = if direction == Direction::Up { [onward, place] } else { [place, onward] };
        for way in Direction::BOTH {
            pending.extend(neighbours(way).map(|next| (next, way, ends[way as usize].clone())));
        }
        measure.places.insert(schema, (ends, trend != Trend::Same));
    }
    (measure.trend != Trend::Same).then_some(measure)
}

/// Where the part at `place` goes in one step, among the places that the next steps' `starts` have.
fn follow(
    chain: &Chain,
    direction: Direction,
    place: &Place,
    starts: &[&Pattern],
    terms: &Terms,
) -> Option<(Place, Trend)> {
    let before = part_at(&chain.from, place, terms)?;
    let mut onward = places(&chain.to, terms);
    onward.retain(|onward| starts.iter().all(|start| part_at(start, onward, terms).is_some()));
    let candidates = onward.into_iter().filter_map(|onward| {
        let after = part_at(&chain.to, &onward, terms)?;
        let trend = match direction {
            Direction::Up => trend(&before, &after, terms),
            Direction::Down => trend(&after, &before, terms),
        };
        Some((onward, trend?))
    });
    candidates.min_by_key(|(onward, trend)| {
        (matches!(trend, Trend::Widens(_)), onward != place, Reverse(onward.len()))
    })
}

/// How a part of the lower name becomes one of the higher. None if it does not.
fn trend(lower: &Pattern, higher: &Pattern, terms: &Terms) -> Option<Trend> {
    let (low, high) = (split_offset(lower, terms), split_offset(higher, terms));
    if low == high {
        return Some(Trend::Same);
    }
    let (low, high) = (low.0, high.0);
    if low == high || addend(lower, higher).or_else(|| addend(higher, lower)).is_some() {
        return Some(Trend::Counts);
    }
    let (low, high) = low.zip(high)?;
    if widens(low, high, terms) {
        Some(Trend::Widens(Direction::Up))
    } else if widens(high, low, terms) {
        Some(Trend::Widens(Direction::Down))
    } else {
        None
    }
}

/// The `S` of `I+S` or `I-S`, where `base` is the variable `I`.
fn addend<'p>(base: &Pattern, sum: &'p Pattern) -> Option<&'p Pattern> {
    let (Pattern::Var(var), Pattern::Binary(op, operands)) = (base, sum) else { return None };
    let addend = match (op, &**operands) {
        (Binary::Add | Binary::Subtract, [left, right]) if left == base => right,
        (Binary::Add, [left, right]) if right == base => left,
        _ => return None,
    };
    (!addend.has_var(*var)).then_some(addend)
}

/// Whether `large` is `small` inside a function, or a multiple of it. Only variables count as
/// small: a whole name that is wrapped and unwrapped along a loop makes no progress.
fn widens(small: &Pattern, large: &Pattern, terms: &Terms) -> bool {
    match large {
        _ if !matches!(small, Pattern::Var(_)) => false,
        Pattern::Function { args, .. } => {
            args.iter().any(|arg| arg == small || widens(small, arg, terms))
        }
        _ => split_factor(large, terms).is_some_and(|(factor, multiplied)| {
            factor.unsigned_abs() > 1 && split_offset(multiplied, terms).0 == Some(small)
        }),
    }
}

/// Follows each schema in the directions that its variants do not.
pub fn add_steps(demand: &mut Demand<'_, '_>, graph: &SchemaGraph, ladders: &Ladders) {
    if let Some(&at) = ladders.endless.first() {
        return demand.refuse(graph.schemas[at].span);
    }
    for (at, schema) in graph.schemas.iter().enumerate() {
        for direction in Direction::BOTH {
            let Some(step) = graph.step(direction, at) else { continue };
            let is_dead_end = step.has_witness && graph.next(direction, at).is_empty();
            let is_wrong_way = ladders.rungs.get(&at) == Some(&direction.opposite());
            if schema.is_followed[direction as usize] || is_dead_end || is_wrong_way {
                continue;
            }
            let mut chain = step.chain.clone();
            for (number, counter) in ladders.counters.iter().enumerate() {
                limit(demand, &mut chain, direction, at, (number, counter));
            }
            let reached = demand.demanded(Known::Reached(direction), &chain.from);
            let head = AtomPattern::new(reached, [chain.to.clone()]);
            demand.add_rule(chain.rule(head, &[(reached, chain.from.clone())]), schema.span);
        }
    }
    for (number, counter) in ladders.counters.iter().enumerate() {
        add_levels(demand, graph, ladders, (number, counter));
    }
}

/// `$level(number, value)`: a counter has this value in a name at which a path may leave its ladder.
fn level_atom(demand: &mut Demand<'_, '_>, number: usize, value: Pattern) -> AtomPattern {
    let number = Pattern::Ground(demand.builder.terms.number(number as i32));
    AtomPattern::new(demand.builder.reserved(Reserved::Level, 2), [number, value])
}

/// Keeps a step that changes the counter from going beyond all its levels.
fn limit(
    demand: &mut Demand<'_, '_>,
    step: &mut Chain,
    direction: Direction,
    schema: usize,
    (number, counter): (usize, &Measure),
) {
    let Some((ends, true)) = counter.places.get(&schema) else { return };
    let Some(value) = part_at(&step.to, &ends[direction as usize], demand.builder.terms) else {
        return;
    };
    for (function, op) in
        [(Function::Max, Comparison::GreaterEqual), (Function::Min, Comparison::LessEqual)]
    {
        let level = Pattern::Var(step.vars);
        step.vars += 1;
        let condition = vec![Literal::Bind(level_atom(demand, number, level.clone()))];
        let guards = vec![(op, value.clone())];
        let element = Element { tuple: vec![level], condition, consequents: Vec::new() };
        let kind = NestedKind::Aggregate { sign: Sign::Plain, function, guards };
        step.body.push(Literal::nested(kind, vec![element]));
    }
}

/// If a step may lower the counter, no value is too high to come back from, and vice versa.
fn add_open_ends(
    demand: &mut Demand<'_, '_>,
    step: &Chain,
    places: [&Place; 2],
    number: usize,
    span: Option<Span>,
) {
    let terms = &mut *demand.builder.terms;
    let (Some(mut before), Some(mut after)) =
        (part_at(&step.from, places[0], terms), part_at(&step.to, places[1], terms))
    else {
        return;
    };
    // The change is the same from any value, so compare the two sides at 0.
    let base = [&before, &after].into_iter().find_map(|side| match split_offset(side, terms).0 {
        Some(&Pattern::Var(var)) => Some(var),
        _ => None,
    });
    if let Some(var) = base {
        let zero = Pattern::Ground(terms.number(0));
        before.substitute(var, &zero);
        after.substitute(var, &zero);
    }
    for (op, end) in [(Comparison::Less, Term::SUPREMUM), (Comparison::Greater, Term::INFIMUM)] {
        let mut changes = step.clone();
        changes.body.push(Literal::Compare(op, after.clone(), before.clone()));
        let head = level_atom(demand, number, Pattern::Ground(end));
        demand.add_rule(changes.rule(head, &[]), span);
    }
}

/// The last rung of a path ends in a name that is reached from the other end.
fn add_levels(
    demand: &mut Demand<'_, '_>,
    graph: &SchemaGraph,
    ladders: &Ladders,
    (number, counter): (usize, &Measure),
) {
    let mut schemas: Vec<usize> = counter.places.keys().copied().collect();
    schemas.sort_unstable();
    for at in schemas {
        let Some(&direction) = ladders.rungs.get(&at) else { continue };
        let (chain, terms) = (&graph.chains(direction)[at], &mut *demand.builder.terms);
        let (ends, changes) = &counter.places[&at];
        let place = &ends[direction as usize];
        let Some(value) = part_at(&chain.to, place, terms) else { continue };
        // Adding 0 leaves out what is no integer.
        let zero = Pattern::Ground(terms.number(0));
        let head =
            level_atom(demand, number, Pattern::Binary(Binary::Add, Box::new([value, zero])));
        let reached = demand.demanded(Known::Reached(direction.opposite()), &chain.to);
        demand.add_rule(chain.rule(head, &[(reached, chain.to.clone())]), graph.schemas[at].span);
        if *changes {
            let places = [&ends[direction.opposite() as usize], place];
            add_open_ends(demand, chain, places, number, graph.schemas[at].span);
        }
    }
}
