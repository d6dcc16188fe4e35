//! Transitivity and antisymmetry, for just the pairs that something mentions.
//!
//! The paper has a rule of transitivity for every three names. But a pair matters only if a rule
//! reads or denies it, a name waits under it, or it is shown:
//!
//! ```text
//! (a < b).  (b < c) :- p.
//! q :- (a < c).
//! ```
//!
//! Here one rule is added, `(a < c) :- (b < c).` In general a wanted pair `(s < u)` gets the rule
//! `(s < u) :- (s < t), (t < u).` for each *direct* preference `(t < u)` on a path from `s`, and
//! `(s < t)` is then wanted too. Facts are left out of the bodies.
//!
//! Invariant: a pair that has an atom is derived just when all direct preferences on some path
//! between its names are, which is what the full axioms give. A pair without an atom could matter
//! only by closing a cycle, and `cycles` forbids those without it.

use vlp_ir::graph::Groups;
use vlp_ir::{Atom, Detail, Edge, Name, Order, Origin, Problem, Stop};

use crate::instances::RuleWriter;
use crate::name_set::NameSet;
use crate::numbering::{Denial, Numbering};
use crate::options::LinkOptions;
use crate::order::OrderGraph;

/// Comes last, since every step before it may ask for a pair.
pub fn add_order_axioms(
    ids: &mut Numbering<'_, '_>,
    writer: &mut RuleWriter,
    graph: &OrderGraph,
    options: LinkOptions,
) -> Result<(), Stop> {
    if options.detail == Detail::Literal {
        number_all_denials(ids, graph)?;
    }
    number_requested_pairs(ids, graph, options)?;
    add_antisymmetry(ids, writer, options.detail);
    if options.detail == Detail::Literal {
        add_all_triples(ids, writer, graph)
    } else {
        add_transitivity(ids, writer, graph)
    }
}

/// The paper's own translation has them all.
fn number_all_denials(ids: &mut Numbering<'_, '_>, graph: &OrderGraph) -> Result<(), Stop> {
    let (count, limit) = (graph.name_count(), ids.cx.limits.ground_size);
    if count.saturating_pow(3) > limit {
        let message = format!(
            "the paper's translation of {count} names goes beyond the ground size limit of {limit}"
        );
        let help =
            "it has a rule for every three names: drop --literal, or raise --max-ground-size";
        return Err(Problem { message, ..Problem::too_large(limit, None).help(help) }.into());
    }
    for lower in graph.names() {
        for higher in graph.names() {
            ids.denial(lower, higher);
        }
    }
    Ok(())
}

/// The pairs that the options ask for, though no rule may mention them.
fn number_requested_pairs(
    ids: &mut Numbering<'_, '_>,
    graph: &OrderGraph,
    options: LinkOptions,
) -> Result<(), Stop> {
    for lower in graph.names() {
        let strategy_reads_them = options.detail == Detail::Full && !graph.is_static_above(lower);
        if !(options.all_pairs || strategy_reads_them) {
            continue;
        }
        for Edge { higher, .. } in ids.program.order.above(lower) {
            ids.pair(lower, higher);
            if options.all_pairs {
                ids.denial(higher, lower);
            }
        }
        ids.check_limits()?;
    }
    Ok(())
}

/// `neg (s < t) :- (t < s).` for each denial that has an atom.
fn add_antisymmetry(ids: &mut Numbering<'_, '_>, writer: &mut RuleWriter, detail: Detail) {
    for Denial { atom, lower, higher, is_stated } in ids.denials() {
        let reverse = ids.pair(higher, lower);
        writer.add_axiom(&mut ids.program, Origin::Antisymmetry, Some(atom), [reverse]);
        // A denial that only this rule derives clashes only on a cycle, which is forbidden anyway.
        if is_stated || detail == Detail::Literal {
            let denied = ids.pair(lower, higher);
            writer.add_axiom(&mut ids.program, Origin::Consistency, None, [denied, atom]);
        }
    }
}

/// Transitivity as the paper has it.
fn add_all_triples(
    ids: &mut Numbering<'_, '_>,
    writer: &mut RuleWriter,
    graph: &OrderGraph,
) -> Result<(), Stop> {
    let mut pairs: Vec<Vec<Atom>> = Vec::new();
    for lower in graph.names() {
        pairs.push(graph.names().map(|higher| ids.pair(lower, higher)).collect());
    }
    let pair = |lower: Name, higher: Name| pairs[lower.index()][higher.index()];
    for lower in graph.names() {
        for edge in ids.program.order.edges.get(lower.index()) {
            if edge.when.is_none() {
                ids.program.is_fact[pair(lower, edge.higher).index()] = true;
            }
        }
        for middle in graph.names() {
            for higher in graph.names() {
                let (head, body) =
                    (pair(lower, higher), [pair(lower, middle), pair(middle, higher)]);
                writer.add_axiom(&mut ids.program, Origin::Transitivity, Some(head), body);
            }
        }
        ids.check_limits()?;
    }
    Ok(())
}

fn add_transitivity(
    ids: &mut Numbering<'_, '_>,
    writer: &mut RuleWriter,
    graph: &OrderGraph,
) -> Result<(), Stop> {
    if ids.program.order.pairs.is_empty() {
        return Ok(());
    }
    let wanted = wanted_pairs(&ids.program.order);
    let mut paths = Paths::new(graph);
    for source in graph.names() {
        let targets = wanted.get(source.index());
        // The only way to the only direct superior is the direct preference, which has its rules.
        let is_direct = match (ids.program.order.edges.get(source.index()), targets) {
            ([only], [target]) => only.when.is_some() && only.higher == *target,
            _ => false,
        };
        if !targets.is_empty() && !is_direct {
            paths.derive(ids, writer, source, targets);
            ids.check_limits()?;
        }
    }
    Ok(())
}

/// By lower name, the higher names of the pairs that have atoms, in the order of those atoms.
fn wanted_pairs(order: &Order) -> Groups<Name> {
    let mut pairs: Vec<_> = order.pairs.iter().map(|(&names, &atom)| (atom, names)).collect();
    pairs.sort_unstable();
    let by_lower = pairs.iter().map(|&(_, (lower, higher))| (lower.index(), higher));
    Groups::new(order.names.len(), by_lower)
}

/// A direct preference on a path.
#[derive(Clone, Copy)]
struct Step {
    lower: Name,
    edge: Edge,
}

/// Searches the paths up from one name after another.
struct Paths<'g> {
    graph: &'g OrderGraph,
    /// The names that static preferences alone put above the source. Their pairs are facts.
    always_above: NameSet,
    reached: NameSet,
    /// The targets, and the names between whose pairs with the source they need.
    wanted: NameSet,
}

impl<'g> Paths<'g> {
    fn new(graph: &'g OrderGraph) -> Self {
        let empty = || NameSet::new(graph.name_count());
        Self { graph, always_above: empty(), reached: empty(), wanted: empty() }
    }

    /// Derives `(source < target)` along every path, working back from the targets.
    fn derive(
        &mut self,
        ids: &mut Numbering<'_, '_>,
        writer: &mut RuleWriter,
        source: Name,
        targets: &[Name],
    ) {
        let steps = self.steps_that_need_rules(&ids.program.order, source, targets);
        self.wanted.clear();
        let mut stack = targets.to_vec();
        for &target in targets {
            let is_new = self.wanted.insert(target);
            debug_assert!(is_new, "a pair has one atom");
        }
        while let Some(higher) = stack.pop() {
            let head = ids.pair(source, higher);
            if self.always_above.contains(higher) {
                ids.make_fact(head);
            }
            let first = steps.partition_point(|step| step.edge.higher < higher);
            for step in steps[first..].iter().take_while(|step| step.edge.higher == higher) {
                let mut path_so_far = None;
                if !self.always_above.contains(step.lower) {
                    path_so_far = Some(ids.pair(source, step.lower));
                    if self.wanted.insert(step.lower) {
                        stack.push(step.lower);
                    }
                }
                let body = path_so_far.into_iter().chain(step.edge.when);
                writer.add_axiom(&mut ids.program, Origin::Transitivity, Some(head), body);
            }
        }
    }

    /// Sorted by their higher names. It fills in `always_above` too.
    fn steps_that_need_rules(
        &mut self,
        order: &Order,
        source: Name,
        targets: &[Name],
    ) -> Vec<Step> {
        let graph = self.graph;
        // Nothing above the highest target leads to one.
        let top = targets.iter().map(|&target| graph.rank(target)).min().unwrap_or(0);
        let may_lead_to_target =
            |edge: Edge| edge.higher != source && graph.rank(edge.higher) >= top;
        let is_static = |edge: Edge| edge.when.is_none() && may_lead_to_target(edge);
        explore(order, source, &mut self.always_above, is_static, |_| {});
        let mut steps = Vec::new();
        if !graph.is_static_above(source) {
            explore(order, source, &mut self.reached, may_lead_to_target, |step| {
                // A first step is its own pair, a loop derives nothing new, and a fact needs no rule.
                let higher = step.edge.higher;
                if step.lower != source
                    && step.lower != higher
                    && !self.always_above.contains(higher)
                {
                    steps.push(step);
                }
            });
        }
        steps.sort_by_key(|step| step.edge.higher);
        steps
    }
}

/// Visits each edge that can be reached from `source` by those that it `follows`.
fn explore(
    order: &Order,
    source: Name,
    reached: &mut NameSet,
    follows: impl Fn(Edge) -> bool,
    mut visit: impl FnMut(Step),
) {
    reached.clear();
    let mut stack = vec![source];
    while let Some(lower) = stack.pop() {
        for &edge in order.edges.get(lower.index()).iter().filter(|&&edge| follows(edge)) {
            visit(Step { lower, edge });
            if reached.insert(edge.higher) {
                stack.push(edge.higher);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use vlp_ir::{Detail, Origin};

    use crate::LinkOptions;
    use crate::testing::{LEAN, Linked};

    const CHAIN: &str = "{p}. (a < b). (b < c) :- p. (c < d) :- p.";

    fn transitivity(linked: Linked) -> Vec<String> {
        linked.rules(|origin| origin == Origin::Transitivity)
    }

    #[test]
    fn a_pair_that_nothing_mentions_gets_no_rule() {
        assert!(transitivity(Linked::new(CHAIN)).is_empty());
    }

    #[test]
    fn a_pair_that_is_read_is_derived_along_its_path() {
        let rules = transitivity(Linked::new(&format!("{CHAIN} q :- (a < d).")));
        assert_eq!(rules, ["(a<c) :- (b<c)", "(a<d) :- (a<c), (c<d)"]);
    }

    #[test]
    fn a_denial_follows_from_the_reverse_pair() {
        let linked = Linked::new(&format!("{CHAIN} q :- neg (c < b)."));
        assert_eq!(linked.rules(|origin| origin == Origin::Antisymmetry), ["-(c<b) :- (b<c)"]);
    }

    #[test]
    fn the_literal_translation_has_every_triple() {
        let linked = Linked::with(CHAIN, LinkOptions { detail: Detail::Literal, ..LEAN });
        assert_eq!(transitivity(linked).len(), 4 * 4 * 4);
    }
}
