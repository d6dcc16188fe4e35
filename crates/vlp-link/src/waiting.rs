//! Decides what the rules of each name wait for.
//!
//! In the paper a rule waits for every rule that outranks it, which is quadratic in a long order.
//! So by default a name waits only for its direct superiors, which have waited for theirs. Under a
//! dynamic preference that can demand too much:
//!
//! ```text
//! p :- [a].
//! q :- [c].
//! (a < c).  (a < b).  (b < c) :- p.
//! ```
//!
//! The paper lets `a` go once `(a < c)` is derived and `c` is applied. Waiting through `b` would
//! also wait for `(b < c)`, which needs `a` itself, and the answer set would be lost. Such a name
//! gets an explicit list instead: each higher name with rules, under the atom of that very pair.
//!
//! Invariant: a name waits for all that the paper has it wait for, and for nothing that does not
//! follow from that. A list is the paper's own condition, cut short only where [`covers_above`]
//! holds. [`direct_superiors_suffice`] says where no list is needed.

use vlp_ir::{Edge, Name, Order, Passing, Reach, Stop, Wait};

use crate::name_set::NameSet;
use crate::numbering::Numbering;
use crate::order::OrderGraph;

/// Fills in [`Order::waits`]. Dead rules must have been added.
pub fn list_waits(
    ids: &mut Numbering<'_, '_>,
    graph: &OrderGraph,
    passing: Passing,
) -> Result<(), Stop> {
    let mut seen = NameSet::new(graph.name_count());
    for name in graph.names() {
        let order = &ids.program.order;
        if direct_superiors_suffice(name, order, graph, passing) {
            continue;
        }
        let mut waits = superiors(name, order, graph, passing, &mut seen);
        for wait in &mut waits {
            wait.edge.when = Some(ids.pair(name, wait.edge.higher));
        }
        ids.program.order.waits.insert(name, waits);
        ids.check_limits()?;
    }
    Ok(())
}

fn has_rules(name: Name, order: &Order) -> bool {
    !order.rules.get(name.index()).is_empty()
}

/// Whether a rule that waits for the rules of `name` thereby waits for all that they wait for.
fn covers_above(name: Name, order: &Order, graph: &OrderGraph, passing: Passing) -> bool {
    match passing {
        // Its rules are passed only after their own waiting is over.
        Passing::InTurn => has_rules(name, order),
        // They may be passed sooner. But the preference for them has been derived, and static ones
        // extend it to every name above, so the lower rule waits for those in any case.
        Passing::Early => has_rules(name, order) && graph.is_static_above(name),
        Passing::Excused => false,
    }
}

fn direct_superiors_suffice(
    name: Name,
    order: &Order,
    graph: &OrderGraph,
    passing: Passing,
) -> bool {
    if graph.is_static_above(name) {
        return true;
    }
    match order.edges.get(name.index()) {
        // Every path starts with this preference, so a pair of `name` is derived just when it and
        // the superior's pair are. And it is either a fact, or waited for in any case.
        [only] if only.when.is_none() || has_rules(only.higher, order) => true,
        edges => edges.iter().all(|edge| {
            let is_all_static = edge.when.is_none() && graph.is_static_above(edge.higher);
            is_all_static || covers_above(edge.higher, order, graph, passing)
        }),
    }
}

/// The names with rules that may outrank `name`, up to those that cover the rest. The waits lack
/// the atoms of their pairs.
fn superiors(
    name: Name,
    order: &Order,
    graph: &OrderGraph,
    passing: Passing,
    seen: &mut NameSet,
) -> Vec<Wait> {
    seen.clear();
    seen.insert(name);
    let mut stack = vec![name];
    let mut waits = Vec::new();
    while let Some(lower) = stack.pop() {
        for &Edge { higher, .. } in order.edges.get(lower.index()) {
            if !seen.insert(higher) {
                continue;
            }
            let edge = Edge { higher, when: None };
            if covers_above(higher, order, graph, passing) {
                waits.push(Wait { edge, reach: Reach::AndAbove });
                continue;
            }
            if has_rules(higher, order) {
                waits.push(Wait { edge, reach: Reach::Own });
            }
            stack.push(higher);
        }
    }
    waits
}

#[cfg(test)]
mod tests {
    use vlp_ir::{Passing, Reach};

    use crate::LinkOptions;
    use crate::testing::{LEAN, Linked};

    fn waits(text: &str, passing: Passing) -> Vec<String> {
        let linked = Linked::with(text, LinkOptions { passing, ..LEAN });
        let mut found = Vec::new();
        for (&name, waits) in &linked.program.order.waits {
            for wait in waits {
                let more = if wait.reach == Reach::AndAbove { " and above" } else { "" };
                let (lower, higher) = (linked.name(name), linked.name(wait.edge.higher));
                found.push(format!("{lower} for {higher}{more}"));
            }
        }
        found.sort();
        found
    }

    #[test]
    fn a_static_order_needs_no_list() {
        let text = "p :- [a]. q :- [c]. (a < c). (a < b). (b < c).";
        assert!(waits(text, Passing::Excused).is_empty());
    }

    #[test]
    fn a_dynamic_preference_on_a_detour_is_not_waited_for() {
        let text = "p :- [a]. q :- [c]. (a < c). (a < b). (b < c) :- p.";
        assert_eq!(waits(text, Passing::InTurn), ["a for c and above"]);
    }

    #[test]
    fn a_rule_that_can_be_passed_early_does_not_cover_a_dynamic_order() {
        let text = "p :- [a]. q :- [b]. r :- [c]. (a < c). (a < b). (b < c) :- p.";
        assert!(waits(text, Passing::InTurn).is_empty());
        assert_eq!(waits(text, Passing::Early), ["a for b", "a for c and above"]);
    }
}
