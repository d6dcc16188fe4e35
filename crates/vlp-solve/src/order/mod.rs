//! Evaluation along the order.
//!
//! Propagation cannot decide between two rules that defeat each other, and clingo would have to
//! try both:
//!
//! ```text
//! p :- [a], not q.
//! q :- [b], not p.
//! (b < a).
//! ```
//!
//! A person reads the rules from the top. Only `b` derives `q`, and `b` waits for `a`. So `q` cannot
//! be derived in time to block `a`, and `a` applies.
//!
//! In general, take a rule whose prerequisites hold. In a preferred answer set it is applied or
//! blocked before any lower rule has its turn, so only what can be derived without those can
//! defeat it. If none of its defeaters can, it applies in every preferred answer set. Under
//! [`Within::Dst`] its defeaters are then false; under the others, at least its head holds.
//!
//! Invariant: the step only narrows the truth of atoms, and never calls one derived. The tagged
//! rules still decide what is an answer set, so a rule that the step skips costs only speed.

mod check;
mod watches;

use vlp_ir::{Monitor, Program, Rule, RuleId, Within, Worklist};

use crate::propagate::Propagator;
use crate::truth::Truth;
use check::Checker;
use watches::Watches;

pub fn evaluate(
    program: &Program,
    within: Within,
    propagator: &mut Propagator<'_>,
    monitor: &Monitor,
) {
    let Some(mut worklist) = rules_from_the_top(program) else { return };
    let mut checker = Checker::new(program, within, propagator);
    let mut watches = Watches::new(program.atoms.len());
    while checker.has_steps_left()
        && !propagator.is_finished()
        && !monitor.is_cancelled()
        && let Some(index) = worklist.pop()
    {
        let id = RuleId(index as u32);
        let rule = program.rule(id);
        if !checker.newly_applies(id, &rule, propagator) {
            for &atom in checker.obstacles() {
                watches.add(atom, id);
            }
            continue;
        }
        propagator.forget_changes();
        apply(&rule, within, propagator);
        propagator.propagate();
        if !watches.is_empty() {
            for atom in propagator.changed_since(0) {
                watches.wake(atom, &mut worklist);
            }
        }
    }
}

/// The rules to try, or None if there is none. One that outranks nothing gains nothing from the
/// order.
fn rules_from_the_top(program: &Program) -> Option<Worklist> {
    let order = &program.order;
    let mut is_tried = vec![false; order.names.len()];
    for edge in order.edges.values() {
        is_tried[edge.higher.index()] = true;
    }
    let names = order.top_down.iter().filter(|name| is_tried[name.index()]);
    let mut rules = names.flat_map(|name| order.rules.get(name.index())).peekable();
    rules.peek()?;
    let mut worklist = Worklist::new(program.rule_count());
    for rule in rules {
        worklist.push(rule.0 as usize);
    }
    Some(worklist)
}

fn apply(rule: &Rule<'_>, within: Within, propagator: &mut Propagator<'_>) {
    match within {
        Within::Dst => {
            for defeater in rule.defeaters {
                propagator.set(defeater.atom(), Truth::False);
            }
        }
        Within::Wzl | Within::Be => {
            if let Some(head) = rule.single_head() {
                propagator.set(head, Truth::Required);
            }
        }
    }
}
