//! Finds stuck atoms of a translation that wait for each other, and names the rules and literals
//! that they stand for.

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, AtomName, Program, RuleId, Subject, Tagged};

use super::fixpoints::{Clause, Fixpoints};
use super::reason::Step;
use crate::answer::tag;
use crate::cycle;

pub fn circle(fixpoints: &Fixpoints<'_>, program: &Program) -> Option<Vec<Step>> {
    let tagged = fixpoints.tagged;
    let usable = fixpoints.reduct.iter().filter(|clause| {
        fixpoints.is_stuck(clause.head)
            && clause.excess(|atom| fixpoints.supported[atom.index()]) >= 0
    });
    let clauses = Groups::new(tagged.atoms, usable.map(|clause| (clause.head.index(), clause)));
    let edges = waiting_graph(fixpoints, &clauses);

    let label = |atom: usize| (atom < tagged.atoms).then(|| tagged.label(Atom(atom as u32)))?;
    let ok = tag("ok");
    let atoms = cycle::find(&edges, |atom| label(atom).is_some_and(|label| label.word == ok))
        .or_else(|| cycle::find(&edges, |atom| label(atom).is_some()))?;
    let mut steps = Vec::new();
    for (atom, origin) in atoms {
        let literal = match label(atom).map(|label| (label.subject, usize::from(label.word))) {
            None => Atom(atom as u32),
            Some((Subject::Atom(mirrored), word)) if tagged.words[word] == "mirror" => mirrored,
            Some((Subject::Rule(id), word)) if word < Tagged::TAGS.len() => {
                steps.push(Step::Rule(id));
                continue;
            }
            Some(_) => continue,
        };
        if program.atoms[literal.index()] == AtomName::Auxiliary {
            continue;
        }
        let has_one_rule = clauses.get(atom).iter().all(|clause| clause.origin == origin);
        steps.push(Step::Literal { atom: literal, has_one_rule });
        if let Some(id) = origin
            && program.rule(id).origin.source().is_some()
        {
            steps.push(Step::Rule(id));
        }
    }
    steps.dedup();
    if steps.len() > 1 && steps.first() == steps.last() {
        steps.pop();
    }
    let start = best_start(&steps)?;
    steps.rotate_left(start);
    Some(steps)
}

/// By atom, the stuck atoms that it waits for, each with the rule that makes it wait. Only the
/// waiting that keeps an atom of the candidate or of a violated constraint from being derived is
/// to the point.
fn waiting_graph(
    fixpoints: &Fixpoints<'_>,
    clauses: &Groups<&Clause>,
) -> Groups<(usize, Option<RuleId>)> {
    let waits_of = |atom: usize| {
        let mut waits = Vec::new();
        for clause in clauses.get(atom) {
            for &(needed, _) in &clause.body {
                if fixpoints.is_stuck(needed) {
                    waits.push((needed.index(), clause.origin));
                }
            }
        }
        waits
    };
    let mut wanted: Vec<Atom> = (0..fixpoints.candidate.len() as u32).map(Atom).collect();
    for (_, body) in fixpoints.violated() {
        wanted.extend(body.iter().map(|lit| lit.atom()));
    }
    wanted.retain(|&atom| fixpoints.is_stuck(atom));
    let mut pending: Vec<usize> = wanted.into_iter().map(Atom::index).collect();
    let mut matters = vec![false; fixpoints.tagged.atoms];
    while let Some(atom) = pending.pop() {
        if !matters[atom] {
            matters[atom] = true;
            pending.extend(waits_of(atom).into_iter().map(|(next, _)| next));
        }
    }
    let mut edges = Groups::default();
    for (atom, matters) in matters.into_iter().enumerate() {
        edges.push(if matters { waits_of(atom) } else { Vec::new() });
    }
    edges
}

/// A circle reads best from the highest rule, the one that its last rule waits for. None if it
/// has no rule.
fn best_start(steps: &[Step]) -> Option<usize> {
    let is_rule = |at: usize| matches!(steps[at % steps.len()], Step::Rule(_));
    let highest = (1..=steps.len()).find(|&at| is_rule(at - 1) && is_rule(at) && !is_rule(at + 1));
    let start = highest.or_else(|| (0..steps.len()).find(|&at| is_rule(at)))?;
    Some(start % steps.len())
}
