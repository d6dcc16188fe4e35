//! Finds the instance behind a rule of a ground program, with the variables and facts that it has lost.

use vlp_ground::probe::{Body, Interpretation, Outcome, Probe};
use vlp_ir::{HashSet, Lit, Program, RuleId, Sign, Term};
use vlp_rules::rule::{Head, Literal, Rule};

use super::instance::{Instance, global_values};
use super::truth::World;
use super::unify::{unify, unify_atom};
use crate::error::Result;

/// None for a rule that linking added.
pub fn recover<'a>(
    world: &mut World<'a>,
    id: RuleId,
    program: &Program,
) -> Result<Option<Instance<'a>>> {
    let ground = program.rule(id);
    let Some(source) = ground.origin.source() else { return Ok(None) };
    let rule = &*world.source(source).rule;
    let bindings = match world.bindings.and_then(|recorded| recorded.get(&id)) {
        Some(recorded) => global_values(rule, recorded),
        None => find_values(world, rule, &ground, program)?,
    };
    let mut instance = Instance::new(world, source, None, Outcome { bindings, failed: None })?;
    instance.name = ground.name.map(|name| program.order.names[name.index()]);
    instance.head = ground.head.first().and_then(|lit| world.term_of(lit.atom(), program));
    Ok(Some(instance))
}

/// Values that give the rule just the name and atoms of the ground rule. If there are none, as
/// for a rule that can never apply, only what the name and the head reveal.
fn find_values<'a>(
    world: &mut World<'a>,
    rule: &'a Rule,
    ground: &vlp_ir::Rule<'_>,
    program: &Program,
) -> Result<Vec<Term>> {
    let literals = rule.body.iter().filter(|literal| !matches!(literal, Literal::Nested(_)));
    let mut body = Body::new(literals, vec![Term::NONE; rule.vars.len()]);
    if let (Some(pattern), Some(name)) = (&rule.name, ground.name) {
        unify(world, pattern, program.order.names[name.index()], &mut body);
    }
    if let (Head::Atom(pattern), Some(head)) = (&rule.head, ground.head.first())
        && let Some(atom) = world.term_of(head.atom(), program)
    {
        unify_atom(world, pattern, atom, &mut body);
    }
    let revealed = body.bindings.clone();

    let prerequisites = terms_of(world, ground.prerequisites, program);
    let defeaters = terms_of(world, ground.defeaters, program);
    // What holds does not matter here. The ground rule may have lost prerequisites that are
    // certain, but no other, and no defeater.
    let may_occur = |world: &mut World<'a>, literal: &Literal, atom| match literal.signed_atom() {
        Some((Sign::Plain, pattern)) => Ok(prerequisites.contains(&atom)
            || world.is_fact(atom)
            || (pattern.is_preference() && world.holds(atom)?)),
        Some(_) => Ok(true),
        None => world.satisfies(literal, atom),
    };
    let mut probe = Probe::new(body, world);
    while let Some(Outcome { bindings, failed }) = probe.next_outcome_by(world, may_occur)? {
        if failed.is_none()
            && prerequisites.is_subset(&body_atoms(world, rule, Sign::Plain, &bindings))
            && defeaters == body_atoms(world, rule, Sign::Not, &bindings)
        {
            return Ok(bindings);
        }
    }
    Ok(revealed)
}

fn terms_of(world: &mut World<'_>, lits: &[Lit], program: &Program) -> HashSet<Term> {
    lits.iter().filter_map(|lit| world.term_of(lit.atom(), program)).collect()
}

fn body_atoms(
    world: &mut World<'_>,
    rule: &Rule,
    wanted: Sign,
    bindings: &[Term],
) -> HashSet<Term> {
    let mut atoms = HashSet::default();
    for (sign, atom) in rule.body.iter().filter_map(Literal::signed_atom) {
        if sign == wanted {
            atoms.insert(world.fill_atom(atom, bindings));
        }
    }
    atoms
}
