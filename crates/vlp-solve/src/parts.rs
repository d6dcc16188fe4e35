//! Splits what propagation leaves open into parts that share no atom, and finds the equal ones.
//!
//! A rule base often poses the same small problem for each of many individuals:
//!
//! ```text
//! person(1..100000).
//! dove(X) :- person(X), not hawk(X).
//! hawk(X) :- person(X), not dove(X).
//! ```
//!
//! Atoms are numbered within a part as they come, so every person gives `0 :- not 1. 1 :- not 0.`,
//! which is solved once. Small parts are then merged into batches, since starting clingo costs
//! more than solving one of them.
//!
//! Invariant: each rule, shown atom and cost is in exactly one copy of one part, and no atom is in
//! two. The answer sets are therefore the combinations of those of the copies. Parts count as equal
//! only if they are so atom for atom; to miss a pair, or to batch differently, costs only speed.

use std::cell::Cell;

use vlp_ir::graph::{Groups, Partition};
use vlp_ir::{Atom, Cost, FlatRules, HashMap, Tagged};

use crate::normal_form::normalise;
use crate::part::{Part, Unit};
use crate::residue::residue;
use crate::truth::{Reduced, Truth};

const UNNUMBERED: u32 = u32::MAX;

/// Parts are merged into batches of about `batch` rules, and put into normal form. With
/// `usize::MAX` nothing is split. None if a rule is violated already.
pub fn split(
    tagged: &Tagged,
    known: &Reduced,
    shown: &[Atom],
    costs: &[Cost],
    batch: usize,
) -> Option<Vec<Unit>> {
    if known.truth.iter().all(|truth| truth.is_decided()) {
        return Some(Vec::new());
    }
    let open =
        OpenProgram { rules: residue(tagged, known)?, atoms: tagged.atoms, known, shown, costs };
    let parts = if batch == usize::MAX { open.as_one_part() } else { open.connected_parts() };
    let mut units = batches(open.distinct_parts(&parts), batch);
    for unit in &mut units {
        normalise(&mut unit.part);
    }
    Some(units)
}

struct OpenProgram<'a> {
    rules: FlatRules,
    atoms: usize,
    known: &'a Reduced,
    shown: &'a [Atom],
    costs: &'a [Cost],
}

/// Something that belongs to one part, by its place in its list.
#[derive(Clone, Copy)]
enum Item {
    Rule(u32),
    WeightRule(u32),
    Shown(u32),
    Cost(u32),
}

impl OpenProgram<'_> {
    /// Each item with one of its atoms. In a residue, every rule has one.
    fn items(&self) -> impl Iterator<Item = (Atom, Item)> + Clone {
        let rules = self.rules.iter().zip(0..).filter_map(|(rule, id)| {
            let first = rule.head.first().or(rule.body.first())?;
            Some((first.atom(), Item::Rule(id)))
        });
        let weighted =
            self.rules.weighted.iter().zip(0..).map(|(rule, id)| (rule.head, Item::WeightRule(id)));
        let shown = self.shown.iter().zip(0..).map(|(&atom, id)| (atom, Item::Shown(id)));
        let costs = self.costs.iter().zip(0..).map(|(cost, id)| (cost.atom, Item::Cost(id)));
        let outputs = shown.chain(costs).filter(|&(atom, _)| self.known.truth(atom) == Truth::Open);
        rules.chain(weighted).chain(outputs)
    }

    fn as_one_part(&self) -> Groups<Item> {
        let mut parts = Groups::default();
        if self.items().next().is_some() {
            parts.push(self.items().map(|(_, item)| item));
        }
        parts
    }

    /// The items of each part. Parts and items keep the order of the program.
    fn connected_parts(&self) -> Groups<Item> {
        let mut classes = Partition::new(self.atoms);
        for rule in self.rules.iter() {
            let mut lits = rule.head.iter().chain(rule.body);
            let Some(first) = lits.next() else { continue };
            for lit in lits {
                classes.join(first.atom().index(), lit.atom().index());
            }
        }
        for rule in &self.rules.weighted {
            for (lit, _) in &rule.body {
                classes.join(rule.head.index(), lit.atom().index());
            }
        }
        let mut part_of = vec![UNNUMBERED; self.atoms];
        let mut count = 0;
        for (atom, _) in self.items() {
            let root = classes.find(atom.index());
            if part_of[root] == UNNUMBERED {
                part_of[root] = count;
                count += 1;
            }
            part_of[atom.index()] = part_of[root];
        }
        let by_part = self.items().map(|(atom, item)| (part_of[atom.index()] as usize, item));
        Groups::new(count as usize, by_part)
    }

    /// One unit for all parts that are equal, in the order in which they first come.
    fn distinct_parts(&self, parts: &Groups<Item>) -> Vec<Unit> {
        let mut local = LocalAtoms::new(self.atoms);
        let mut number_of: HashMap<Part, usize> = HashMap::default();
        let mut copies: Vec<Groups<u32>> = Vec::new();
        let mut part = Part::default();
        for items in parts.iter() {
            self.build_part(items, &mut local, &mut part);
            let number = match number_of.get(&part) {
                Some(&number) => number,
                None => {
                    number_of.insert(std::mem::take(&mut part), copies.len());
                    copies.push(Groups::default());
                    copies.len() - 1
                }
            };
            copies[number].push(items.iter().filter_map(|item| match item {
                Item::Shown(place) => Some(*place),
                _ => None,
            }));
        }
        let mut distinct: Vec<(Part, usize)> = number_of.into_iter().collect();
        distinct.sort_unstable_by_key(|(_, number)| *number);
        distinct.into_iter().zip(copies).map(|((part, _), copies)| Unit { part, copies }).collect()
    }

    /// Overwrites `part`, whose memory is thus reused.
    fn build_part(&self, items: &[Item], local: &mut LocalAtoms, part: &mut Part) {
        part.clear();
        local.start_part();
        let rename = |atom| local.get(atom);
        for &item in items {
            match item {
                Item::Rule(id) => part.add_rule(self.rules.get(id as usize), rename),
                Item::WeightRule(id) => {
                    part.add_weight_rule(&self.rules.weighted[id as usize], rename)
                }
                Item::Shown(id) => part.shown.push(rename(self.shown[id as usize])),
                Item::Cost(id) => {
                    let cost = self.costs[id as usize];
                    part.costs.push(Cost { atom: rename(cost.atom), ..cost });
                }
            }
        }
        part.atoms = local.count.get();
    }
}

/// Numbers the atoms of a part as they come. It has cells, since the iterators over a rule's head
/// and body both use it.
struct LocalAtoms {
    /// By atom of the program. No atom is in two parts, so this is never cleared.
    numbers: Vec<Cell<u32>>,
    count: Cell<u32>,
}

impl LocalAtoms {
    fn new(atoms: usize) -> Self {
        Self { numbers: vec![Cell::new(UNNUMBERED); atoms], count: Cell::new(0) }
    }

    fn start_part(&mut self) {
        self.count.set(0);
    }

    #[inline]
    fn get(&self, atom: Atom) -> Atom {
        let number = &self.numbers[atom.index()];
        if number.get() == UNNUMBERED {
            number.set(self.count.get());
            self.count.set(self.count.get() + 1);
        }
        debug_assert!(number.get() < self.count.get(), "an atom is in two parts");
        Atom(number.get())
    }
}

/// Merges the units that have fewer than `size` rules in all their copies.
fn batches(units: Vec<Unit>, size: usize) -> Vec<Unit> {
    let mut done = Vec::new();
    let mut batch = Batch::default();
    for unit in units {
        if unit.part.size().saturating_mul(unit.copies.keys()) >= size {
            done.push(unit);
            continue;
        }
        for places in unit.copies.iter() {
            batch.part.append(&unit.part);
            batch.places.extend(places);
        }
        if batch.part.size() >= size {
            done.push(std::mem::take(&mut batch).into_unit());
        }
    }
    if batch.part.atoms > 0 {
        done.push(batch.into_unit());
    }
    done
}

#[derive(Default)]
struct Batch {
    part: Part,
    /// Of its shown atoms, in the caller's list.
    places: Vec<u32>,
}

impl Batch {
    fn into_unit(self) -> Unit {
        let mut copies = Groups::default();
        copies.push(self.places);
        Unit { part: self.part, copies }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_parts_are_one_unit_unless_they_are_batched() {
        let mut tagged = Tagged { atoms: 6, ..Tagged::default() };
        for atom in 0..6 {
            tagged.rules.normal(Atom(atom), [!Atom(atom ^ 1).pos()]);
        }
        let shown = [0, 2, 4].map(Atom);
        let copies = |batch| {
            let units = split(&tagged, &Reduced::nothing(&tagged), &shown, &[], batch);
            units.iter().flatten().map(|unit| unit.copies.keys()).collect::<Vec<_>>()
        };
        assert_eq!(copies(1), [3]);
        assert_eq!(copies(100), [1]);
    }
}
