//! Tries the possible causes of a rejection, the plainest first.

use vlp_engine::internal::Translated;
use vlp_ir::{FlatKind, Lit, Program, Terms};

use super::circle::circle;
use super::fixpoints::Fixpoints;
use super::reason::Rejection;
use crate::answer::Reading;

/// The translation must have notes. `candidate` has the truth of the linked program's atoms.
pub fn rejection(translated: &Translated, candidate: &[bool], terms: &Terms) -> Rejection {
    let Translated { program, tagged } = translated;
    // Translating can add facts to the program.
    let candidate = [candidate, &program.is_fact[candidate.len()..]].concat();
    let Some(fixpoints) = Fixpoints::new(tagged, &candidate) else {
        return Rejection::Undetermined;
    };
    let reading = Reading { program, model: &candidate };
    surplus(&fixpoints)
        .or_else(|| held_back(reading, &fixpoints.supported, terms))
        .or_else(|| circle(&fixpoints, program).map(Rejection::Circle))
        // An atom that is held back can still have support, through a positive loop.
        .or_else(|| held_back(reading, &fixpoints.derived, terms))
        .unwrap_or_else(|| {
            let mut violated = fixpoints.violated().into_iter();
            Rejection::Refused(violated.find_map(|(number, _)| fixpoints.origin(number)))
        })
}

fn surplus(fixpoints: &Fixpoints<'_>) -> Option<Rejection> {
    for (number, rule) in fixpoints.tagged.rules.iter().enumerate() {
        if let Some(head) = rule.head.first()
            && rule.kind == FlatKind::Disjunction
            && !rule.head.iter().any(|lit| fixpoints.may_hold(lit.atom()))
            && rule.body.iter().all(|&lit| fixpoints.is_met(lit))
            && let Some(origin) = fixpoints.origin(number)
        {
            return Some(Rejection::Surplus { rule: origin, atom: head.atom() });
        }
    }
    None
}

/// A named rule that applies and has its prerequisites in the fixpoint, but not its head.
fn held_back(candidate: Reading<'_>, fixpoint: &[bool], terms: &Terms) -> Option<Rejection> {
    let program: &Program = candidate.program;
    let is_reached = |lit: &Lit| fixpoint[lit.atom().index()];
    let fires = |id| {
        let rule = program.rule(id);
        candidate.applies(&rule) && rule.head.iter().any(is_reached)
    };
    for (id, rule) in program.rules() {
        if rule.name.is_some()
            && let Some(lost) =
                rule.head.iter().find(|lit| candidate.holds(**lit) && !is_reached(lit))
            && candidate.applies(&rule)
            && rule.prerequisites.iter().all(is_reached)
        {
            let superior = candidate.superior(id, fires, |_, _| true, terms);
            return Some(Rejection::HeldBack { rule: id, atom: lost.atom(), superior });
        }
    }
    None
}
