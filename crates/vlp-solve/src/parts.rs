//! Splits what propagation leaves open into parts that share no atom.
//!
//! Atoms are numbered within a part as they come, so parts that differ only in their individuals
//! come out equal and are solved once. The rest are batched: starting clingo costs more than
//! solving a small part.

use serde::{Deserialize, Serialize};
use vlp_ir::graph::{Groups, Partition};
use vlp_ir::{Atom, Cost, FlatKind, FlatRule, FlatRules, HashMap, Lit, Tagged, WeightRule};

use crate::normal_form::normalise;
use crate::{Reduced, Truth};

/// A program for clingo.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Part {
    pub rules: FlatRules,
    pub atoms: u32,
    pub shown: Vec<Atom>,
    pub costs: Vec<Cost>,
}

/// A part, and for each of its copies the places of its shown atoms in the caller's list.
#[derive(Serialize, Deserialize)]
pub struct Unit {
    pub part: Part,
    pub copies: Groups<u32>,
}

const NONE: u32 = u32::MAX;

/// Parts are merged into batches of about `batch` rules, and put into normal form. None if a rule
/// is violated already.
pub fn split(
    tagged: &Tagged,
    known: &Reduced,
    shown: &[Atom],
    costs: &[Cost],
    batch: usize,
) -> Option<Vec<Unit>> {
    if known.truth.iter().all(|truth| truth.is_settled()) {
        return Some(Vec::new());
    }
    let open = residue(tagged, known)?;
    let mut partition = Partition::new(tagged.atoms);
    let mut anchors = Vec::with_capacity(open.count() + open.weighted.len());
    for rule in open.iter() {
        let mut atoms = rule.head.iter().chain(rule.body).map(|lit| lit.atom().index());
        let anchor = atoms.next()?;
        atoms.for_each(|atom| partition.join(anchor, atom));
        anchors.push(anchor);
    }
    for rule in &open.weighted {
        rule.body.iter().for_each(|(lit, _)| partition.join(rule.head.index(), lit.atom().index()));
        anchors.push(rule.head.index());
    }
    // Shown atoms and costs are items of their part too, numbered after the rules.
    let is_open = |atom: Atom| known.truth(atom) == Truth::Open;
    let outputs = shown.iter().copied().chain(costs.iter().map(|cost| cost.atom));
    anchors.extend(outputs.map(|atom| if is_open(atom) { atom.index() } else { usize::MAX }));
    let (mut numbers, mut count) = (vec![NONE; tagged.atoms], 0);
    for anchor in anchors.iter_mut().filter(|anchor| **anchor != usize::MAX) {
        let number = &mut numbers[if batch == usize::MAX { 0 } else { partition.find(*anchor) }];
        if *number == NONE {
            (*number, count) = (count, count + 1);
        }
        *anchor = *number as usize;
    }
    let items = Groups::new(
        count as usize,
        anchors.iter().copied().zip(0_u32..).filter(|&(part, _)| part != usize::MAX),
    );

    let mut local = numbers;
    local.fill(NONE);
    let (mut shapes, mut copies) = (HashMap::<Part, usize>::default(), Vec::<Groups<u32>>::new());
    let (mut part, mut places) = (Part::default(), Vec::new());
    for items in items.iter() {
        part.clear();
        for &item in items {
            let (atoms, mut item) = (std::cell::Cell::new(part.atoms), item as usize);
            let local = std::cell::Cell::from_mut(&mut local[..]).as_slice_of_cells();
            let rename = |atom: Atom| {
                if local[atom.index()].get() == NONE {
                    local[atom.index()].set(atoms.replace(atoms.get() + 1));
                }
                Atom(local[atom.index()].get())
            };
            // Whether the item is among the next `count`; if not, it is counted past them.
            let mut among = |count: usize| {
                if item < count {
                    Some(item)
                } else {
                    item -= count;
                    None
                }
            };
            if let Some(id) = among(open.count()) {
                copy_rule(open.get(id), &mut part.rules, rename);
            } else if let Some(id) = among(open.weighted.len()) {
                part.rules.weighted.push(renamed(&open.weighted[id], rename));
            } else if let Some(place) = among(shown.len()) {
                part.shown.push(rename(shown[place]));
                places.push(place as u32);
            } else if let Some(id) = among(costs.len()) {
                part.costs.push(Cost { atom: rename(costs[id].atom), ..costs[id] });
            }
            part.atoms = atoms.get();
        }
        let shape = shapes.get(&part).copied().unwrap_or_else(|| {
            shapes.insert(std::mem::take(&mut part), copies.len());
            copies.push(Groups::default());
            copies.len() - 1
        });
        copies[shape].push(places.drain(..));
    }
    let mut shapes: Vec<(Part, usize)> = shapes.into_iter().collect();
    shapes.sort_unstable_by_key(|(_, number)| *number);
    let units = shapes.into_iter().zip(copies).map(|((part, _), copies)| Unit { part, copies });
    let mut units = batches(units, batch);
    for unit in &mut units {
        normalise(&mut unit.part);
    }
    Some(units)
}

fn batches(units: impl Iterator<Item = Unit>, batch: usize) -> Vec<Unit> {
    let (mut done, mut merged, mut places) = (Vec::new(), Part::default(), Vec::new());
    let close = |merged: &mut Part, places: &mut Vec<u32>| {
        let mut copies = Groups::default();
        copies.push(places.drain(..));
        Unit { part: std::mem::take(merged), copies }
    };
    for unit in units {
        if unit.part.size().saturating_mul(unit.copies.keys()) >= batch {
            done.push(unit);
            continue;
        }
        for copy in unit.copies.iter() {
            merged.append(&unit.part);
            places.extend(copy);
        }
        if merged.size() >= batch {
            done.push(close(&mut merged, &mut places));
        }
    }
    done.extend((merged.atoms > 0).then(|| close(&mut merged, &mut places)));
    done
}

/// The rules without the settled atoms. None if one is violated.
pub fn residue(tagged: &Tagged, known: &Reduced) -> Option<FlatRules> {
    let mut open = FlatRules::default();
    let value = |lit: Lit| known.truth(lit.atom()).of(lit);
    let is_settled = |lit: &Lit| known.truth(lit.atom()).is_settled();
    for FlatRule { kind, head, body } in tagged.rules.iter() {
        let heads = head.iter().filter(|lit| !is_settled(lit)).map(|lit| lit.atom());
        let is_moot = match kind {
            FlatKind::Disjunction => {
                head.iter().any(|lit| known.truth(lit.atom()) == Truth::Derived)
            }
            FlatKind::Choice => head.iter().all(is_settled),
        };
        if !is_moot && body.iter().all(|&lit| value(lit) != Some(false)) {
            // Only a derivation has to wait for what must hold anyway.
            let derives = heads.clone().next().is_some();
            let remains =
                |lit: &&Lit| if derives { !is_settled(lit) } else { value(**lit).is_none() };
            open.push(kind, heads, body.iter().filter(remains).copied());
        }
    }
    for WeightRule { head, bound, body } in
        tagged.rules.weighted.iter().filter(|rule| known.truth(rule.head) != Truth::Derived)
    {
        let given: i32 = body
            .iter()
            .filter(|(lit, _)| is_settled(lit) && value(*lit) == Some(true))
            .map(|(_, weight)| weight)
            .sum();
        let body: Vec<_> = body
            .iter()
            .filter(|(lit, _)| !is_settled(lit) && value(*lit) != Some(false))
            .copied()
            .collect();
        if body.iter().map(|(_, weight)| weight).sum::<i32>() >= bound - given {
            open.weighted.push(WeightRule { head: *head, bound: bound - given, body });
            if known.truth(*head) == Truth::False {
                open.constraint([head.pos()]);
            }
        }
    }
    for (atom, _) in
        (0..).map(Atom).zip(&known.truth).filter(|(_, truth)| **truth == Truth::Required)
    {
        open.constraint([!atom.pos()]);
    }
    let is_violated = open.iter().any(|rule| rule.head.is_empty() && rule.body.is_empty());
    (!is_violated).then_some(open)
}

fn copy_rule(rule: FlatRule<'_>, into: &mut FlatRules, rename: impl Fn(Atom) -> Atom) {
    into.push(
        rule.kind,
        rule.head.iter().map(|lit| rename(lit.atom())),
        rule.body.iter().map(|lit| lit.on(rename(lit.atom()))),
    );
}

fn renamed(rule: &WeightRule, rename: impl Fn(Atom) -> Atom) -> WeightRule {
    let body = rule.body.iter().map(|&(lit, weight)| (lit.on(rename(lit.atom())), weight));
    WeightRule { head: rename(rule.head), bound: rule.bound, body: body.collect() }
}

impl Part {
    pub fn size(&self) -> usize {
        self.rules.count() + self.rules.weighted.len()
    }

    fn clear(&mut self) {
        self.rules.clear();
        self.shown.clear();
        self.costs.clear();
        self.atoms = 0;
    }

    fn append(&mut self, other: &Part) {
        let offset = self.atoms;
        let shift = |atom: Atom| Atom(atom.0 + offset);
        other.rules.iter().for_each(|rule| copy_rule(rule, &mut self.rules, shift));
        self.rules.weighted.extend(other.rules.weighted.iter().map(|rule| renamed(rule, shift)));
        self.shown.extend(other.shown.iter().copied().map(shift));
        self.costs.extend(other.costs.iter().map(|cost| Cost { atom: shift(cost.atom), ..*cost }));
        self.atoms += other.atoms;
    }
}
