//! Finds the instances of rules that have to do with one literal.

use std::cmp::Ordering;
use std::rc::Rc;

use vlp_ground::probe::{Body, Interpretation, Outcome, Probe};
use vlp_ir::{Sign, SourceId, Term, Terms};
use vlp_rules::rule::{Head, Literal, NestedKind};
use vlp_rules::{Reserved, Role};

use super::heads::{AtomPlace, HeadAtom};
use super::instance::Instance;
use super::truth::World;
use super::unify::unify_atom;
use crate::error::Result;

/// The instances that could have derived an atom which does not hold.
#[derive(Default)]
pub struct Attempts<'a> {
    /// The applicable ones first.
    pub instances: Vec<Instance<'a>>,
    /// Whether a rule has more than the width allows.
    pub has_more: bool,
}

/// A rule whose head fits an atom, and what must hold for it to derive that atom.
struct Fit<'a> {
    source: SourceId,
    head: HeadAtom<'a>,
    body: Body<'a>,
}

/// The attempts of one rule, by how far they got.
#[derive(Default)]
struct RuleAttempts<'a> {
    applicable: Vec<Instance<'a>>,
    /// They lack an atom that might have held, or have a condition that fails.
    near: Vec<Instance<'a>>,
    far: Vec<Instance<'a>>,
    /// One that fails because no rule has a name that it is about. A rule has a copy for each way
    /// to read its variables off the names, so this says little while there are other attempts.
    unknown_name: Option<Instance<'a>>,
}

/// The instances that derive an atom which holds. Of an unnamed rule, one that cannot be
/// circular is enough.
pub fn derivations<'a>(world: &mut World<'a>, atom: Term) -> Result<Vec<Rc<Instance<'a>>>> {
    let is_fact = world.is_fact(atom);
    let mut found = Vec::new();
    for Fit { source, head, body } in rules_for(world, atom) {
        let rule = &world.source(source).rule;
        // The grounder makes a fact only by an unnamed normal rule, and only from facts.
        if is_fact && (rule.name.is_some() || !matches!(rule.head, Head::Atom(_))) {
            continue;
        }
        let mut probe = Probe::new(body, world);
        while let Some(bindings) = probe.next_match(world)? {
            let outcome = Outcome { bindings, failed: None };
            let instance = Instance::new(world, source, Some(head), outcome)?;
            if is_fact && !instance.prerequisites.iter().all(|&need| world.is_fact(need)) {
                continue;
            }
            let is_enough = instance.name.is_none()
                && !instance
                    .prerequisites
                    .iter()
                    .any(|&need| world.may_need_each_other(atom, need))
                && instance.recursive_conditions(world, atom).is_empty()
                && !instance.has_other_disjunct(world)?;
            if instance.withheld_as(world).is_none() {
                found.push(Rc::new(instance));
            }
            if is_enough {
                break;
            }
        }
    }
    Ok(found)
}

/// Of each rule, the `width` attempts that got furthest.
pub fn attempts<'a>(world: &mut World<'a>, atom: Term, width: usize) -> Result<Attempts<'a>> {
    let mut attempts = Attempts::default();
    let mut last_unknown_name = None;
    for fit in rules_for(world, atom) {
        let RuleAttempts { applicable, near, mut far, unknown_name } =
            attempts_of_rule(world, fit, atom, width)?;
        if !applicable.is_empty() {
            far.clear();
        }
        let mut instances = Vec::new();
        for mut class in [applicable, near, far] {
            class.sort_by(|one, other| compare_values(&one.bindings, &other.bindings, world.terms));
            instances.append(&mut class);
        }
        attempts.has_more |= instances.len() > width;
        instances.truncate(width);
        attempts.instances.append(&mut instances);
        last_unknown_name = unknown_name.or(last_unknown_name);
    }
    if attempts.instances.is_empty() {
        attempts.instances.extend(last_unknown_name);
    }
    attempts.instances.sort_by_key(|instance| instance.obstacle.is_some());
    Ok(attempts)
}

/// Constraints that would be violated if the atom were added and nothing else changed, `most` at most.
pub fn objections<'a>(world: &mut World<'a>, atom: Term, most: usize) -> Result<Vec<Instance<'a>>> {
    let mut found = Vec::new();
    let Some((predicate, _)) = world.terms.as_atom(atom) else { return Ok(found) };
    for AtomPlace { source, position } in world.heads.in_constraints(predicate) {
        let rule = &*world.source(source).rule;
        let mut rest = Body::new(&rule.body, vec![Term::NONE; rule.vars.len()]);
        let own = rest.literals.remove(position);
        if !own.atom().is_some_and(|own| unify_atom(world, own, atom, &mut rest)) {
            continue;
        }
        let mut probe = Probe::new(rest, world);
        while let Some(bindings) = probe.next_match(world)? {
            let instance = Instance::new(world, source, None, Outcome { bindings, failed: None })?;
            // The atom could change an aggregate or a defeater too.
            if instance.conditions.is_empty() && !instance.defeaters.contains(&atom) {
                found.push(instance);
            }
            if found.len() >= most {
                return Ok(found);
            }
        }
    }
    Ok(found)
}

/// Keeps one attempt more than `width` of each class, to tell that there are more.
fn attempts_of_rule<'a>(
    world: &mut World<'a>,
    Fit { source, head, mut body }: Fit<'a>,
    atom: Term,
    width: usize,
) -> Result<RuleAttempts<'a>> {
    // A defeated instance is applicable, so defeaters are not looked at.
    body.literals.retain(
        |literal| !matches!(literal, Literal::Nested(nested) if nested.kind == NestedKind::NoneOf),
    );
    let defeaters_aside =
        |world: &mut World<'a>, literal: &Literal, atom| match literal.signed_atom() {
            Some((Sign::Not, _)) => Ok(true),
            _ => world.satisfies(literal, atom),
        };
    let is_written = world.source(source).role == Role::Written;
    let is_pattern = world.has_wildcard(atom);
    let mut found = RuleAttempts::default();
    let mut probe = Probe::new(body, world);
    while found.applicable.len() <= width
        && let Some(outcome) = probe.next_outcome_by(world, defeaters_aside)?
    {
        let Some(failed) = outcome.failed else {
            let instance = Instance::new(world, source, Some(head), outcome)?;
            // The head of a pattern's instance can be an atom that holds.
            if !(is_pattern && instance.head.is_some_and(|head| world.is_stated(head))) {
                found.applicable.push(instance);
            }
            continue;
        };
        let is_near = is_near_miss(world, failed, &outcome.bindings);
        let class = if is_near { &mut found.near } else { &mut found.far };
        if !is_written || class.len() > width {
            continue;
        }
        let instance = Instance::new(world, source, Some(head), outcome)?;
        if let Literal::Bind(names) = failed
            && let Some(Reserved::Name | Reserved::Seed) = world.reserved(names)
        {
            found.unknown_name = Some(instance);
        } else {
            class.push(instance);
        }
    }
    Ok(found)
}

fn is_near_miss(world: &mut World<'_>, failed: &Literal, bindings: &[Term]) -> bool {
    let Some((_, pattern)) = failed.signed_atom() else {
        return matches!(failed, Literal::Nested(_));
    };
    let atom = world.fill_atom(pattern, bindings);
    world.is_possible(atom)
}

/// By the first variable in which they differ. One without a value comes last.
fn compare_values(one: &[Term], other: &[Term], terms: &Terms) -> Ordering {
    let known = |term: Term| if term == Term::NONE { Term::SUPREMUM } else { term };
    match one.iter().zip(other).find(|(left, right)| left != right) {
        Some((&left, &right)) => terms.compare(known(left), known(right)),
        None => Ordering::Equal,
    }
}

/// The rules whose head fits the atom, in the order of the source.
fn rules_for<'a>(world: &mut World<'a>, atom: Term) -> Vec<Fit<'a>> {
    let Some((predicate, _)) = world.terms.as_atom(atom) else { return Vec::new() };
    let places = if world.has_wildcard(atom) {
        world.heads.of_predicate(predicate)
    } else {
        world.heads.of_atom(atom, predicate)
    };
    let mut fits = Vec::new();
    for AtomPlace { source, position } in places {
        let rule = &*world.source(source).rule;
        let Some(head) = HeadAtom::at(position, rule) else { continue };
        let literals = rule.body.iter().chain(head.condition);
        let mut body = Body::new(literals, vec![Term::NONE; rule.vars.len()]);
        if unify_atom(world, head.atom, atom, &mut body) {
            fits.push(Fit { source, head, body });
        }
    }
    fits
}
