//! Cycles of preferences. One that every answer set would hold is an error. Any other makes just
//! the candidates that hold it inconsistent.
//!
//! In the paper that follows from transitivity and antisymmetry over all pairs. Here constraints
//! say it, in a size that is linear in the preferences that lie on a cycle:
//!
//! ```text
//! (a < b) :- p.
//! (b < a) :- q.
//! :- (a < b), (b < a).      % added
//! ```
//!
//! Where cycles cross, each name gets an atom that is derived if every name directly above it has
//! its own, and all these atoms must hold. Derivations are well-founded, so they do just if the
//! preferences that hold have no cycle.

use std::collections::VecDeque;

use vlp_ir::graph::{self, Groups};
use vlp_ir::{
    Atom, AtomName, Edge, HashMap, Lit, Name, Order, Predicate, Problem, Program, Rule, RuleId,
    Span, Stop, Term, Terms,
};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::AtomPattern;
use vlp_rules::{Reserved, Role};

use crate::numbering::Numbering;
use crate::options::FindFact;
use crate::order::OrderGraph;

/// Names listed in the error about a cycle.
const LISTED: usize = 20;

pub fn refuse_certain_cycles(
    ids: &mut Numbering<'_, '_>,
    graph: &OrderGraph,
    find_fact: FindFact<'_>,
) -> Result<(), Stop> {
    if graph.cyclic.keys() == 0 {
        return Ok(());
    }
    let is_certain = certain_atoms(&ids.program);
    match find_cycle(&ids.program.order, &is_certain) {
        Some(cycle) => Err(describe_cycle(ids, &cycle, find_fact).into()),
        None => Ok(()),
    }
}

pub fn forbid_cycles(program: &mut Program, graph: &OrderGraph) {
    for members in graph.cyclic.iter() {
        // By member, the edges that stay within the component. No other is on a cycle.
        let mut inner = Groups::default();
        for &member in members {
            let edges = program.order.edges.get(member as usize).iter().copied();
            inner.push(edges.filter(|edge| graph.rank(edge.higher) == graph.rank(Name(member))));
        }
        let is_one_cycle = inner.iter().all(|edges| edges.len() == 1);
        if is_one_cycle {
            let dynamic = inner.values().iter().filter_map(|edge| edge.when);
            program.definitions.constraint(dynamic.map(Atom::pos));
        } else {
            require_acyclic(program, members, &inner);
        }
    }
}

fn require_acyclic(program: &mut Program, members: &[u32], inner: &Groups<Edge>) {
    // The atom of a name says that no path up from it meets a cycle.
    let mut acyclic_from: HashMap<Name, Atom> = HashMap::default();
    for &member in members {
        acyclic_from.insert(Name(member), program.add_atom(AtomName::Auxiliary));
    }
    for (&member, edges) in members.iter().zip(inner.iter()) {
        let mut body = Vec::new();
        for &Edge { higher, when } in edges {
            let above = acyclic_from[&higher].pos();
            let Some(preference) = when else {
                body.push(above);
                continue;
            };
            let is_harmless = program.add_atom(AtomName::Auxiliary);
            program.definitions.normal(is_harmless, [!preference.pos()]);
            program.definitions.normal(is_harmless, [above]);
            body.push(is_harmless.pos());
        }
        let own = acyclic_from[&Name(member)];
        program.definitions.normal(own, body);
        program.definitions.constraint([!own.pos()]);
    }
}

/// By atom, whether it is a fact, or follows from facts by unnamed rules that nothing can defeat.
fn certain_atoms(program: &Program) -> Vec<bool> {
    let mut is_possible = program.is_fact.clone();
    for head in program.rules().flat_map(|(_, rule)| rule.head) {
        is_possible[head.atom().index()] = true;
    }
    // The rules for preferences and auxiliary atoms are not all among those of the program yet.
    let can_defeat = |lit: &Lit| {
        let atom = lit.atom().index();
        is_possible[atom] || !matches!(program.atoms[atom], AtomName::Literal(_))
    };
    let is_definite = |rule: &Rule<'_>| {
        rule.name.is_none()
            && rule.single_head().is_some()
            && rule.conditions.is_empty()
            && !rule.defeaters.iter().any(can_defeat)
    };
    let definite = program.rules().filter(|(_, rule)| is_definite(rule));
    let uses = definite
        .clone()
        .flat_map(|(id, rule)| rule.prerequisites.iter().map(move |lit| (lit.atom().index(), id)));
    let uses = Groups::new(program.atoms.len(), uses);

    let mut is_certain = program.is_fact.clone();
    let mut stack: Vec<RuleId> = definite.map(|(id, _)| id).collect();
    while let Some(id) = stack.pop() {
        let rule = program.rule(id);
        let head = rule.head[0].atom().index();
        if !is_certain[head] && rule.prerequisites.iter().all(|lit| is_certain[lit.atom().index()])
        {
            is_certain[head] = true;
            stack.extend(uses.get(head));
        }
    }
    is_certain
}

/// A shortest cycle of certain preferences through one name, from that name upwards.
fn find_cycle(order: &Order, is_certain: &[bool]) -> Option<Vec<Term>> {
    let follow = |edge: Edge| match edge.when {
        Some(atom) if !is_certain[atom.index()] => None,
        _ => Some(edge.higher.index()),
    };
    let above = |name: usize| order.edges.get(name).iter().filter_map(|&edge| follow(edge));
    let is_cyclic = |members: &[u32]| {
        let first = members[0] as usize;
        members.len() > 1 || above(first).any(|higher| higher == first)
    };
    let components = graph::components(&order.edges, follow);
    let members = components.iter().find(|members| is_cyclic(members))?;
    let start = *members.iter().min()? as usize;

    // Breadth first, until the start is reached again.
    let mut reached_from = HashMap::default();
    let mut queue = VecDeque::from([start]);
    while !reached_from.contains_key(&start) {
        let lower = queue.pop_front()?;
        for higher in above(lower) {
            if reached_from.try_insert(higher, lower).is_ok() {
                queue.push_back(higher);
            }
        }
    }
    let mut cycle = Vec::new();
    let mut name = start;
    loop {
        name = reached_from[&name];
        cycle.push(order.names[name]);
        if name == start {
            cycle.reverse();
            return Some(cycle);
        }
    }
}

fn describe_cycle(ids: &mut Numbering<'_, '_>, cycle: &[Term], find_fact: FindFact<'_>) -> Problem {
    // One statement puts the names on the two sides of such a node in order.
    let mut cycle = cycle.to_vec();
    cycle.retain(|&name| Reserved::of(name, ids.cx.terms) != Some(Reserved::Between));
    let mut names: Vec<String> =
        cycle.iter().filter_map(|&name| spell(name, ids.cx.terms)).collect();
    names.dedup();
    if names.len() > 1 && names.first() == names.last() {
        names.pop();
    }
    if names.len() > LISTED {
        let left_out = format!("({} more)", names.len() - LISTED);
        names.splice(LISTED - 1..names.len() - 1, [left_out]);
    }
    if let Some(first) = names.first() {
        names.push(first.clone());
    }
    // The preference that was written last is the likeliest slip.
    let mut span = None;
    for at in 0..cycle.len().min(LISTED) {
        let (lower, higher) = (cycle[at], cycle[(at + 1) % cycle.len()]);
        span = span.max(place_of(ids, lower, higher, find_fact));
    }
    // `#prefer` takes no condition.
    let is_written = cycle.iter().all(|&name| !ids.cx.terms.is_internal(name));
    let other_cure = if is_written { ", or give it a condition" } else { "" };
    Problem::error(format!("the preferences form a cycle: {}", names.join(" < ")), span)
        .help(format!("no rule can outrank itself: remove one of these preferences{other_cure}"))
}

/// A name in the user's words. None for one that lowering made up and that stands for nothing.
fn spell(name: Term, terms: &Terms) -> Option<String> {
    match (Reserved::of(name, terms), terms.args(name)) {
        (Some(Reserved::Above | Reserved::Below), &[literal]) => {
            Some(format!("the rules for {}", terms.to_text(literal)))
        }
        (Some(Reserved::Hi | Reserved::Lo), &[shared]) => Some(terms.to_text(shared)),
        _ if terms.is_internal(name) => None,
        _ => Some(terms.to_text(name)),
    }
}

/// A statement that can give this direct preference.
fn place_of(
    ids: &mut Numbering<'_, '_>,
    lower: Term,
    higher: Term,
    find_fact: FindFact<'_>,
) -> Option<Span> {
    let atom = ids.cx.terms.atom(Predicate::PREC, &[lower, higher]);
    if let Some(span) = find_fact(atom, ids.cx.terms) {
        return Some(span);
    }
    let fits = |side: &Pattern, name| side.may_unify(&Pattern::Ground(name), ids.cx.terms);
    let gives = |head: &AtomPattern| {
        head.predicate == Predicate::PREC
            && fits(&head.args[0], lower)
            && fits(&head.args[1], higher)
    };
    let mut rules = ids.grounding.source.rules.iter().filter(|rule| rule.role != Role::Demand);
    rules.find(|rule| rule.rule.head.atoms().any(gives))?.span
}

#[cfg(test)]
mod tests {
    use crate::testing::{Linked, refusal};

    #[test]
    fn a_certain_cycle_is_listed_by_its_shortest_way() {
        let message = refusal("(a < b). (b < c). (c < a). (b < a).");
        assert_eq!(message.as_deref(), Some("the preferences form a cycle: a < b < a"));
    }

    #[test]
    fn a_possible_cycle_costs_one_constraint() {
        let linked = Linked::new("{p}. (a < b). (b < c) :- p. (c < a) :- p. (c < d) :- p.");
        let constraints: Vec<_> = linked.program.definitions.iter().collect();
        assert_eq!(constraints.len(), 1);
        let mut body: Vec<_> = constraints[0].body.iter().map(|&lit| linked.atom(lit)).collect();
        body.sort();
        assert_eq!(body, ["(b<c)", "(c<a)"]);
    }
}
