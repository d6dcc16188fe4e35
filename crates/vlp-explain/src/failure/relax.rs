//! Variations of a ground program in which only some rules bind, or only some preferences count.

use std::rc::Rc;

use vlp_ir::graph::Groups;
use vlp_ir::{
    Atom, AtomName, Detail, Edge, FlatKind, HashMap, HashSet, HeadKind, Name, Origin, Program,
    Rule, RuleId, RuleParts, Terms,
};

use crate::preference::Pair;

/// Something that an answer set has to respect.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Requirement {
    Rule(RuleId),
    NoCycle,
}

/// The requirements of each statement.
pub fn requirements(program: &Program) -> Vec<Rc<[Requirement]>> {
    let rules = program.rules().filter(|(_, rule)| is_required(rule));
    let mut rules: Vec<_> = rules.map(|(id, rule)| (rule.origin.source(), id)).collect();
    rules.sort_unstable();
    let statements = rules
        .chunk_by(|a, b| a.0 == b.0)
        .map(|rules| rules.iter().map(|&(_, id)| Requirement::Rule(id)).collect());
    statements.chain([Rc::from([Requirement::NoCycle])]).collect()
}

fn is_required(rule: &Rule<'_>) -> bool {
    matches!(rule.origin, Origin::Source(_) | Origin::Consistency)
}

/// The program without its order, in which each other rule may be left out at will.
///
/// Dropping the others outright would blame `:- not a.` alone, wherever the trouble is. This way,
/// what has no answer set stays without one whichever of the other rules are added.
pub fn only_requirements(program: &Program, kept: impl Iterator<Item = Requirement>) -> Program {
    let kept: HashSet<Requirement> = kept.collect();
    let mut relaxed = without_rules(program);
    let names = program.order.names.len();
    relaxed.order.names.clone_from(&program.order.names);
    relaxed.order.top_down.clone_from(&program.order.top_down);
    relaxed.order.edges = Groups::new(names, std::iter::empty());
    relaxed.order.rules = Groups::new(names, std::iter::empty());

    relaxed.definitions.weighted.clone_from(&program.definitions.weighted);
    for rule in program.definitions.iter() {
        // The only constraints among the definitions are those against cycles.
        if rule.head.is_empty() && !kept.contains(&Requirement::NoCycle) {
            continue;
        }
        relaxed.definitions.push(
            rule.kind,
            rule.head.iter().map(|lit| lit.atom()),
            rule.body.iter().copied(),
        );
    }
    for (id, rule) in program.rules() {
        let (mut parts, mut kind) = (parts_of(&rule, |atom| atom), rule.kind);
        if is_required(&rule) && !kept.contains(&Requirement::Rule(id)) {
            if rule.head.is_empty() {
                continue;
            } else if rule.single_head().is_some() {
                kind = HeadKind::Choice;
            } else {
                let switch = relaxed.add_atom(AtomName::Auxiliary);
                relaxed.definitions.push(FlatKind::Choice, [switch], []);
                parts.conditions.push(switch.pos());
            }
        }
        relaxed.add_rule(rule.origin, None, kind, &mut parts);
    }
    relaxed
}

pub fn parts_of(rule: &Rule<'_>, mut rename: impl FnMut(Atom) -> Atom) -> RuleParts {
    let lists = [rule.head, rule.prerequisites, rule.defeaters, rule.conditions, rule.guards];
    let [head, prerequisites, defeaters, conditions, guards] = lists.map(|lits| {
        lits.iter()
            .map(|&lit| if lit == Rule::ALWAYS { lit } else { lit.on(rename(lit.atom())) })
            .collect()
    });
    RuleParts { head, prerequisites, defeaters, conditions, guards }
}

/// The direct preferences, as the user knows them.
pub fn preferences(program: &Program, terms: &Terms) -> Vec<Pair> {
    let mut pairs = Vec::new();
    let mut seen = HashSet::default();
    for (lower, edges) in (0..).map(Name).zip(program.order.edges.iter()) {
        for edge in edges {
            if let Some(pair) = Pair::of_names(lower, edge.higher, program).as_written(terms)
                && seen.insert(pair)
            {
                pairs.push(pair);
            }
        }
    }
    pairs
}

/// The program in which rules wait only along the kept preferences. Bodies still see them all.
/// The rules keep their ids.
pub fn only_preferences(
    program: &Program,
    kept: &[Pair],
    detail: Detail,
    terms: &Terms,
) -> Program {
    let kept: HashSet<Pair> = kept.iter().copied().collect();
    let old = &program.order;
    let (mut relaxed, direct) = with_direct_atoms(program);
    // The names that wait for pairs of the transitive closure, which loses the other preferences too.
    let mut lowers: Vec<Name> = old.waits.keys().copied().collect();
    if detail > Detail::Lean {
        lowers.extend(old.pairs.keys().map(|&(lower, _)| lower));
    }
    relaxed.order.edges = Groups::default();
    for (lower, edges) in (0..).map(Name).zip(old.edges.iter()) {
        let mut remaining = Vec::new();
        for &(mut edge) in edges {
            if let Some(&atom) = edge.when.and_then(|atom| direct.get(&atom)) {
                edge.when = Some(atom);
                lowers.push(lower);
            }
            let written = Pair::of_names(lower, edge.higher, program).as_written(terms);
            if written.is_none_or(|pair| kept.contains(&pair)) {
                remaining.push(edge);
            }
        }
        relaxed.order.edges.push(remaining);
    }
    lowers.sort_unstable();
    lowers.dedup();
    wait_for_closure(&mut relaxed, &lowers);
    relaxed
}

/// Makes the names wait for the transitive closure of the program's present direct preferences.
fn wait_for_closure(program: &mut Program, lowers: &[Name]) {
    for &lower in lowers {
        let above = close(program, lower);
        if let Some(waits) = program.order.waits.get_mut(&lower) {
            waits.retain(|wait| above.contains_key(&wait.edge.higher));
            for wait in waits {
                wait.edge.when = above.get(&wait.edge.higher).copied();
            }
        }
        program.order.pairs.extend(above.into_iter().map(|(higher, atom)| ((lower, higher), atom)));
    }
    let order = &mut program.order;
    let direct_edges = std::mem::take(&mut order.edges);
    for (lower, edges) in (0..).map(Name).zip(direct_edges.iter()) {
        order.edges.push(edges.iter().map(|&edge| match order.pairs.get(&(lower, edge.higher)) {
            Some(&closed) if edge.when.is_some() => Edge { when: Some(closed), ..edge },
            _ => edge,
        }));
    }
}

/// A preference that transitivity can give too gets a second atom, which only its rules derive.
fn with_direct_atoms(program: &Program) -> (Program, HashMap<Atom, Atom>) {
    let axioms = program.rules().filter(|(_, rule)| rule.origin == Origin::Transitivity);
    let implied: HashSet<Atom> = axioms.filter_map(|(_, rule)| rule.single_head()).collect();
    let dynamic = program.order.edges.values().iter().filter_map(|edge| edge.when);
    let also_implied: Vec<Atom> =
        dynamic.filter(|atom| implied.contains(atom) || program.is_fact[atom.index()]).collect();
    let mut copy = without_rules(program);
    (copy.order, copy.definitions) = (program.order.clone(), program.definitions.clone());
    let direct: HashMap<Atom, Atom> = also_implied
        .iter()
        .map(|&atom| (atom, copy.add_atom(program.atoms[atom.index()])))
        .collect();
    for (_, rule) in program.rules() {
        let mut parts = parts_of(&rule, |atom| atom);
        if matches!(rule.origin, Origin::Source(_)) {
            for lit in &mut parts.head {
                *lit = direct.get(&lit.atom()).map_or(*lit, |atom| atom.pos());
            }
        }
        copy.add_rule(rule.origin, rule.name, rule.kind, &mut parts);
    }
    for atom in also_implied {
        imply(&mut copy, atom, [direct[&atom]]);
    }
    (copy, direct)
}

fn without_rules(program: &Program) -> Program {
    let mut bare = Program::default();
    (bare.atoms, bare.is_fact) = (program.atoms.clone(), program.is_fact.clone());
    bare
}

fn imply(program: &mut Program, head: Atom, body: impl IntoIterator<Item = Atom>) {
    let prerequisites = body.into_iter().map(Atom::pos).collect();
    let mut parts = RuleParts { head: vec![head.pos()], prerequisites, ..RuleParts::default() };
    program.add_rule(Origin::Transitivity, None, HeadKind::Disjunction, &mut parts);
}

/// Derives a new atom for each name that the program's direct preferences may put above `lower`.
fn close(program: &mut Program, lower: Name) -> HashMap<Name, Atom> {
    let (mut above, mut pending) = (HashMap::default(), vec![(lower, None)]);
    while let Some((middle, so_far)) = pending.pop() {
        for Edge { higher, when } in program.order.edges.get(middle.index()).to_vec() {
            if higher == lower {
                continue;
            }
            let atom = *above.entry(higher).or_insert_with(|| {
                let atom = program.add_atom(AtomName::Preference { lower, higher, negated: false });
                pending.push((higher, Some(atom)));
                atom
            });
            imply(program, atom, so_far.into_iter().chain(when));
        }
    }
    above
}
