//! Variations of a ground program in which only some rules bind, or only some preferences count.

use std::rc::Rc;

use vlp_ir::graph::Groups;
use vlp_ir::{
    Atom, AtomName, Detail, Edge, FlatKind, HashMap, HashSet, HeadKind, Name, Origin, Program,
    Rule, RuleId, RuleParts, Term, Terms,
};

use crate::spell::written_pair;

/// Something that an answer set has to respect.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Duty {
    Rule(RuleId),
    NoCycle,
}

/// The duties of each statement.
pub fn duties(program: &Program) -> Vec<Rc<[Duty]>> {
    let rules = program.rules().filter(|(_, rule)| is_a_duty(rule));
    let mut rules: Vec<_> = rules.map(|(id, rule)| (rule.origin.source(), id)).collect();
    rules.sort_unstable();
    let statements = rules
        .chunk_by(|a, b| a.0 == b.0)
        .map(|rules| rules.iter().map(|&(_, id)| Duty::Rule(id)).collect());
    statements.chain([Rc::from([Duty::NoCycle])]).collect()
}

fn is_a_duty(rule: &Rule<'_>) -> bool {
    matches!(rule.origin, Origin::Source(_) | Origin::Consistency)
}

/// The program without its order, in which each other rule may be left out at will.
///
/// Dropping the others outright would blame `:- not a.` alone, wherever the trouble is. This way,
/// what has no answer set stays without one whichever of the other rules are added.
pub fn only_duties(program: &Program, kept: impl Iterator<Item = Duty>) -> Program {
    let (kept, mut relaxed): (HashSet<Duty>, _) = (kept.collect(), without_rules(program));
    let names = program.order.names.len();
    relaxed.order.names.clone_from(&program.order.names);
    relaxed.order.top_down.clone_from(&program.order.top_down);
    (relaxed.order.edges, relaxed.order.rules) =
        (Groups::new(names, [].into_iter()), Groups::new(names, [].into_iter()));

    relaxed.definitions.weighted.clone_from(&program.definitions.weighted);
    for rule in program
        .definitions
        .iter()
        .filter(|rule| !rule.head.is_empty() || kept.contains(&Duty::NoCycle))
    {
        relaxed.definitions.push(
            rule.kind,
            rule.head.iter().map(|lit| lit.atom()),
            rule.body.iter().copied(),
        );
    }
    for (id, rule) in program.rules() {
        let (mut parts, mut kind) = (parts_of(&rule, |atom| atom), rule.kind);
        if is_a_duty(&rule) && !kept.contains(&Duty::Rule(id)) {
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
pub fn preferences(program: &Program, terms: &Terms) -> Vec<[Term; 2]> {
    let (mut seen, order) = (HashSet::default(), &program.order);
    let pairs = order.names.iter().zip(order.edges.iter()).flat_map(|(&lower, edges)| {
        edges
            .iter()
            .filter_map(move |edge| written_pair([lower, order.names[edge.higher.index()]], terms))
    });
    pairs.filter(|&pair| seen.insert(pair)).collect()
}

/// The program in which rules wait only along the kept preferences. Bodies still see them all.
/// The rules keep their ids.
pub fn only_preferences(
    program: &Program,
    kept: &[[Term; 2]],
    detail: Detail,
    terms: &Terms,
) -> Program {
    let (kept, old): (HashSet<[Term; 2]>, _) = (kept.iter().copied().collect(), &program.order);
    let (mut relaxed, direct) = with_direct_atoms(program);
    relaxed.order.edges = Groups::default();
    for (&lower, edges) in old.names.iter().zip(old.edges.iter()) {
        let stays = |edge: &Edge| {
            written_pair([lower, old.names[edge.higher.index()]], terms)
                .is_none_or(|pair| kept.contains(&pair))
        };
        let own = |edge: Edge| Edge {
            when: edge.when.map(|atom| direct.get(&atom).copied().unwrap_or(atom)),
            ..edge
        };
        relaxed.order.edges.push(edges.iter().copied().filter(stays).map(own));
    }
    // Some names wait for pairs of the transitive closure, which has lost the other preferences too.
    let with_pairs = old.pairs.keys().map(|&(lower, _)| lower).filter(|_| detail > Detail::Lean);
    let is_twofold = |edge: &Edge| edge.when.is_some_and(|atom| direct.contains_key(&atom));
    let twofold =
        (0..).map(Name).zip(old.edges.iter()).filter(|(_, edges)| edges.iter().any(is_twofold));
    let mut lowers: Vec<Name> = old
        .waits
        .keys()
        .copied()
        .chain(with_pairs)
        .chain(twofold.map(|(lower, _)| lower))
        .collect();
    lowers.sort_unstable();
    lowers.dedup();
    for &lower in &lowers {
        let above = close(&mut relaxed, lower);
        if let Some(waits) = relaxed.order.waits.get_mut(&lower) {
            waits.retain(|wait| above.contains_key(&wait.edge.higher));
            waits
                .iter_mut()
                .for_each(|wait| wait.edge.when = above.get(&wait.edge.higher).copied());
        }
        relaxed.order.pairs.extend(above.into_iter().map(|(higher, atom)| ((lower, higher), atom)));
    }
    let order = &mut relaxed.order;
    for (lower, edges) in (0..).map(Name).zip(std::mem::take(&mut order.edges).iter()) {
        let closed = |edge: &Edge| edge.when.and(order.pairs.get(&(lower, edge.higher)).copied());
        order
            .edges
            .push(edges.iter().map(|edge| Edge { when: closed(edge).or(edge.when), ..*edge }));
    }
    relaxed
}

/// A preference that transitivity can give too gets a second atom, which only its rules derive.
fn with_direct_atoms(program: &Program) -> (Program, HashMap<Atom, Atom>) {
    let axioms = program.rules().filter(|(_, rule)| rule.origin == Origin::Transitivity);
    let implied: HashSet<Atom> = axioms.filter_map(|(_, rule)| rule.single_head()).collect();
    let dynamic = program.order.edges.values().iter().filter_map(|edge| edge.when);
    let twofold: Vec<Atom> =
        dynamic.filter(|atom| implied.contains(atom) || program.is_fact[atom.index()]).collect();
    let mut copy = without_rules(program);
    (copy.order, copy.definitions) = (program.order.clone(), program.definitions.clone());
    let direct: HashMap<Atom, Atom> =
        twofold.iter().map(|&atom| (atom, copy.add_atom(program.atoms[atom.index()]))).collect();
    for (_, rule) in program.rules() {
        let mut parts = parts_of(&rule, |atom| atom);
        for lit in parts.head.iter_mut().filter(|_| matches!(rule.origin, Origin::Source(_))) {
            *lit = direct.get(&lit.atom()).map_or(*lit, |atom| atom.pos());
        }
        copy.add_rule(rule.origin, rule.name, rule.kind, &mut parts);
    }
    twofold.into_iter().for_each(|atom| imply(&mut copy, atom, [direct[&atom]]));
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
