//! Splits a linked program into parts that share no name, and no atom whose truth is open.
//!
//! A rule is in one part with its name and its open atoms, and a name with those that a preference
//! relates it to. A fact, or an atom without rules, has the same truth in every answer set, so any
//! number of parts may read it.

use vlp_ir::graph::{Groups, Partition};
use vlp_ir::{Atom, AtomName, Name, Program, Rule, RuleId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PartId(u32);

/// The part of each atom, name and rule.
pub struct Membership {
    nodes: Nodes,
    part_of: Vec<PartId>,
}

/// Numbers the atoms, then the names, then the rules, as the nodes of one graph.
#[derive(Clone, Copy)]
struct Nodes {
    first_name: usize,
    first_rule: usize,
}

impl PartId {
    pub(crate) fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Nodes {
    fn name(self, name: Name) -> usize {
        self.first_name + name.index()
    }

    fn rule(self, rule: RuleId) -> usize {
        self.first_rule + rule.0 as usize
    }
}

impl Membership {
    /// Every part's index is below this. Not every index is that of a part.
    pub fn id_limit(&self) -> usize {
        self.part_of.len()
    }

    pub fn of_atom(&self, atom: Atom) -> PartId {
        self.part_of[atom.index()]
    }

    pub fn of_name(&self, name: Name) -> PartId {
        self.part_of[self.nodes.name(name)]
    }

    pub fn of_rule(&self, rule: RuleId) -> PartId {
        self.part_of[self.nodes.rule(rule)]
    }
}

/// Returns the parts, and for each atom that is not open, the parts that read it.
pub fn partition(program: &Program) -> (Membership, Groups<PartId>) {
    let (atoms, order) = (program.atoms.len(), &program.order);
    let nodes = Nodes { first_name: atoms, first_rule: atoms + order.names.len() };
    let node_count = nodes.first_rule + program.rule_count();
    let mut classes = Partition::new(node_count);

    let is_open = open_atoms(program);
    let mut reads = Vec::new();
    each_mention(program, nodes, |node, atom| {
        if is_open[atom.index()] {
            classes.join(node, atom.index());
        } else {
            reads.push((atom, node));
        }
    });
    for name in (0..order.names.len() as u32).map(Name) {
        for edge in order.edges.get(name.index()) {
            classes.join(nodes.name(name), nodes.name(edge.higher));
        }
        for &rule in order.rules.get(name.index()) {
            classes.join(nodes.name(name), nodes.rule(rule));
        }
    }
    for (atom, name) in program.atoms.iter().enumerate() {
        if let AtomName::Preference { lower, higher, .. } = *name {
            classes.join(atom, nodes.name(lower));
            classes.join(atom, nodes.name(higher));
        }
    }

    let part_of: Vec<PartId> =
        (0..node_count).map(|node| PartId::from_index(classes.find(node))).collect();
    let readers = reads.iter().map(|&(atom, node)| (atom.index(), part_of[node]));
    let readers = Groups::new(atoms, readers);
    (Membership { nodes, part_of }, readers)
}

/// By atom, whether it has rules and is no fact. A preference always counts as open.
fn open_atoms(program: &Program) -> Vec<bool> {
    let mut is_open: Vec<bool> =
        program.atoms.iter().map(|name| matches!(name, AtomName::Preference { .. })).collect();
    let mut has_rule = |head: Atom| is_open[head.index()] |= !program.is_fact[head.index()];
    for head in program.rules().flat_map(|(_, rule)| rule.head) {
        has_rule(head.atom());
    }
    for head in program.definitions.iter().flat_map(|rule| rule.head) {
        has_rule(head.atom());
    }
    for rule in &program.definitions.weighted {
        has_rule(rule.head);
    }
    is_open
}

/// Visits each atom of each rule, with the rule's node. For a definition, its first atom stands in.
fn each_mention(program: &Program, nodes: Nodes, mut visit: impl FnMut(usize, Atom)) {
    for (id, rule) in program.rules() {
        let guards = rule.guards.iter().copied().filter(|&lit| lit != Rule::ALWAYS);
        for lit in rule.body().chain(rule.head.iter().copied()).chain(guards) {
            visit(nodes.rule(id), lit.atom());
        }
    }
    for rule in program.definitions.iter() {
        let mut lits = rule.head.iter().chain(rule.body);
        let Some(first) = lits.next() else { continue };
        for lit in lits {
            visit(first.atom().index(), lit.atom());
        }
    }
    for rule in &program.definitions.weighted {
        for (lit, _) in &rule.body {
            visit(rule.head.index(), lit.atom());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Linked;

    fn is_one_part(text: &str) -> bool {
        let program = Linked::new(text).program;
        let (parts, _) = partition(&program);
        program.rules().all(|(id, _)| parts.of_rule(id) == parts.of_rule(RuleId(0)))
    }

    #[test]
    fn open_atoms_names_and_preferences_join_rules_and_nothing_else_does() {
        assert!(is_one_part("p :- [a], not q. q :- [b]."));
        assert!(is_one_part("p :- [a]. q :- [a]."));
        assert!(is_one_part("p :- [a]. q :- [b]. (a < b)."));
        assert!(!is_one_part("f. p :- [a], not f, not never. q :- [b], not f, not never."));
    }
}
