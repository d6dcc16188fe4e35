//! Names that the order passes through although neither neighbour determines them.
//!
//! With `(a(X) < b(X,Y)). (b(X,Y) < c(Y)).` and no rule named `b(…)`, `c(j)` still outranks
//! `a(i)`, through `b(i,j)`. A chain of schemas is *undetermined* if its first step cannot be
//! followed upwards and its last cannot be followed downwards. Either may be the rung of a ladder,
//! which does not know how far to go. Each such chain gets a rule that demands one inner name, given
//! both ends.
//!
//! Chains are made from the shortest on. One that says nothing new, because another contains it, is
//! not extended. If they do not run out that way, the program is refused.

use std::collections::VecDeque;

use vlp_ir::graph::Partition;
use vlp_rules::Role;
use vlp_rules::pattern::{Pattern, Var};
use vlp_syntax::Span;

use super::chain::{Chain, Direction};
use super::containment::contains;
use super::ladder::Ladders;
use super::schema::{Schema, SchemaGraph};
use super::state::{Demand, Known};
use super::witness::witness_rules;

/// A program is refused if more chains than this start at one schema,
const MOST_CHAINS: usize = 2000;
/// or if one of them has a schema more often than this.
const MOST_REPEATS: usize = 4;

/// A chain, and the schemas that it consists of.
struct Path {
    chain: Chain,
    schemas: Vec<usize>,
}

/// The schema at which the search for undetermined chains has been given up.
struct Endless(Option<Span>);

pub fn add_undetermined_chains(
    demand: &mut Demand<'_, '_>,
    graph: &SchemaGraph,
    ladders: &Ladders,
) {
    if let Err(Endless(span)) = search_chains(demand, graph, ladders) {
        demand.refuse(span);
    }
}

fn search_chains(
    demand: &mut Demand<'_, '_>,
    graph: &SchemaGraph,
    ladders: &Ladders,
) -> Result<(), Endless> {
    let all = || 0..graph.schemas.len();
    let rungs: Vec<usize> = all().filter(|&at| ladders.is_rung(at)).collect();
    for direction in Direction::BOTH {
        // The search downwards is only for chains that start with a rung.
        let is_last = |at: usize| {
            ladders.is_rung(at)
                || direction == Direction::Up && graph.step(Direction::Down, at).is_none()
        };
        let lasts = all().filter(|&at| is_last(at)).collect();
        let is_useful = graph.reachable(direction.opposite(), lasts, &|_| true);
        let follows_rung = graph.reachable(direction, rungs.clone(), &|_| true);
        for first in all().filter(|&at| is_useful[at] && graph.step(direction, at).is_none()) {
            for path in paths_from(demand, first, direction, graph, &is_useful)? {
                let last = path.schemas[path.schemas.len() - 1];
                if follows_rung[first] && ladders.is_rung(last) {
                    // Each of the two ladders would wait for the other to say how far to go.
                    return Err(Endless(graph.schemas[first].span));
                } else if is_last(last) {
                    demand_inner_name(demand, &path.chain, direction, &graph.schemas[first])?;
                }
            }
        }
    }
    Ok(())
}

/// The chains of two or more useful schemas from `first` on that no other chain contains.
fn paths_from(
    demand: &mut Demand<'_, '_>,
    first: usize,
    direction: Direction,
    graph: &SchemaGraph,
    is_useful: &[bool],
) -> Result<Vec<Path>, Endless> {
    let singles = graph.chains(direction);
    let mut paths = vec![Path { chain: singles[first].clone(), schemas: vec![first] }];
    let mut unextended = VecDeque::from([0]);
    while let Some(at) = unextended.pop_front() {
        let used = paths[at].schemas.clone();
        for &next in graph.next(direction, used[used.len() - 1]) {
            if !is_useful[next] {
                continue;
            }
            let Some(chain) = paths[at].chain.then(&singles[next], demand.builder) else {
                continue;
            };
            let mut known = singles.iter().chain(paths.iter().map(|path| &path.chain));
            if known.any(|other| contains(other, &chain, demand.builder.terms)) {
                continue;
            }
            let repeats = used.iter().filter(|&&other| other == next).count();
            if repeats == MOST_REPEATS || paths.len() == MOST_CHAINS {
                return Err(Endless(graph.schemas[first].span));
            }
            unextended.push_back(paths.len());
            paths.push(Path { chain, schemas: [&used[..], &[next]].concat() });
        }
    }
    Ok(paths.split_off(1))
}

fn demand_inner_name(
    demand: &mut Demand<'_, '_>,
    chain: &Chain,
    direction: Direction,
    first: &Schema,
) -> Result<(), Endless> {
    let mut chain = chain.around_via();
    let mut given = Vec::new();
    for (way, end) in [(direction, &chain.from), (direction.opposite(), &chain.to)] {
        // An end that says nothing about the inner name would only multiply the work.
        if chain.bears_on_via(end) {
            given.push((demand.demanded(Known::Reached(way), end), end.clone()));
        }
    }
    let name = demand.builder.wanted();
    let mut rules = witness_rules(demand, &chain, name, &given);
    // The name stands for a rule instance that cannot apply. Like the other variables that no
    // atom binds, those of such an instance range over the program's constants.
    while rules.is_none() && first.role == Role::Prefer {
        let bound = chain.bound_by(&given);
        let is_free = |&var: &Var| !bound[var] && chain.count(var) > 0;
        let Some(var) = (0..chain.vars).find(is_free) else { break };
        chain.body.push(demand.builder.any_constant(var));
        rules = witness_rules(demand, &chain, name, &given);
    }
    for rule in rules.ok_or(Endless(first.span))? {
        demand.add_rule(rule, first.span);
    }
    Ok(())
}

impl Chain {
    /// The chain without the literals that have no bearing on its inner name.
    fn around_via(&self) -> Chain {
        let related = self.related_to_via();
        let mut chain = self.clone();
        chain.body.retain(|literal| {
            let mut is_related = false;
            literal
                .each_pattern(&mut |pattern| is_related |= !pattern.all_vars(&|var| !related[var]));
            is_related
        });
        chain
    }

    fn bears_on_via(&self, end: &Pattern) -> bool {
        let related = self.related_to_via();
        !end.all_vars(&|var| !related[var])
    }

    /// By variable, whether literals or ends connect it with the inner name.
    fn related_to_via(&self) -> Vec<bool> {
        let via = self.vars;
        let mut partition = Partition::new(self.vars + 1);
        self.via.iter().for_each(|name| name.each_var(&mut |var| partition.join(via, var)));
        let mut groups = vec![Vec::new(); self.body.len() + 2];
        for (literal, group) in self.body.iter().zip(&mut groups[2..]) {
            literal.each_pattern(&mut |pattern| pattern.each_var(&mut |var| group.push(var)));
        }
        self.from.each_var(&mut |var| groups[0].push(var));
        self.to.each_var(&mut |var| groups[1].push(var));
        for pair in groups.iter().flat_map(|group| group.windows(2)) {
            partition.join(pair[0], pair[1]);
        }
        (0..self.vars).map(|var| partition.find(var) == partition.find(via)).collect()
    }
}
