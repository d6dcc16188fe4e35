//! Splits a program into the strongly connected components of its predicate dependencies.

use std::sync::Arc;

use vlp_ir::graph::{self, Groups};
use vlp_ir::{HashMap, Predicate, SourceId};

use crate::facts::Facts;
use crate::rule::Rule;

/// Predicates that are grounded together. It holds no positions, so that two components are
/// equal when only comments or layout differ.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Component {
    /// Each predicate, with the facts that the source gives for it.
    pub predicates: Vec<(Predicate, Facts)>,
    pub rules: Vec<Arc<Rule>>,
    /// What the rules read from other components.
    pub inputs: Vec<Predicate>,
}

/// A component as part of one program.
pub struct Placed {
    pub component: Arc<Component>,
    /// Parallel to the component's rules.
    pub sources: Vec<SourceId>,
}

/// The components, each after those that it reads.
pub fn split(rules: &[&Arc<Rule>], mut predicates: Vec<(Predicate, Facts)>) -> Vec<Placed> {
    let mut numbers: HashMap<Predicate, usize> = predicates
        .iter()
        .enumerate()
        .map(|(number, (predicate, _))| (*predicate, number))
        .collect();
    let mut number = |predicate| {
        *numbers.entry(predicate).or_insert_with(|| {
            predicates.push((predicate, Facts::default()));
            predicates.len() - 1
        })
    };
    // Rules are nodes too, numbered first. The heads of one rule must stay together.
    let mut edges = Vec::new();
    for (id, rule) in rules.iter().enumerate() {
        for atom in rule.head.atoms() {
            let head = rules.len() + number(atom.predicate);
            edges.extend([(head, id as u32), (id, head as u32)]);
        }
        rule.each_literal(&mut |literal, _| {
            edges.extend(literal.reads().map(|read| (id, (rules.len() + number(read)) as u32)));
        });
    }
    let edges = Groups::new(rules.len() + predicates.len(), edges.iter().copied());
    let groups = graph::components(&edges, |node| Some(node as usize));
    let group_of = graph::membership(&groups, edges.keys());
    let mut placed = Vec::with_capacity(groups.keys());
    for (group, members) in groups.iter().enumerate() {
        let mut members = members.to_vec();
        members.sort_unstable();
        let (own_rules, own) =
            members.split_at(members.partition_point(|&node| (node as usize) < rules.len()));
        let mut component = Component::default();
        for &id in own_rules {
            component.rules.push(Arc::clone(rules[id as usize]));
            let outside = edges
                .get(id as usize)
                .iter()
                .filter(|&&read| group_of[read as usize] as usize != group);
            component.inputs.extend(outside.map(|&read| predicates[read as usize - rules.len()].0));
        }
        for &node in own {
            let (predicate, facts) = &mut predicates[node as usize - rules.len()];
            component.predicates.push((*predicate, std::mem::take(facts)));
        }
        component.predicates.sort_unstable_by_key(|(predicate, _)| *predicate);
        component.inputs.sort_unstable();
        component.inputs.dedup();
        let sources = own_rules.iter().map(|&id| SourceId(id)).collect();
        placed.push(Placed { component: Arc::new(component), sources });
    }
    placed
}
