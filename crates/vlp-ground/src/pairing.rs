//! Derives the head of a [`PairingRule`] by sorting, in a size that is linear in its rows.
//!
//! The rows of a group are put in one line by their keys, so that a *source*, a row of the first
//! relation, pairs with just the *targets* after it. The line falls into *blocks*: some sources,
//! then some targets. Each source must reach the targets of its own block and of all later ones.
//!
//! ```text
//! a | b  b | c       a → b → c                      one item is a target, then a source
//! a b | c d e        a, b → node → c, d, e          a node costs the sum, and not the product
//! a | x  b | y       a → x,  a → node,  b → node → y
//! ```
//!
//! # Why the paths stay the same
//!
//! A node is named after the key of its block's first target. The invariant is that it is reached
//! only from sources that pair with this key, and leads only to targets at or after it. So no path
//! between two items is invented, whatever rows are added later, and a group that has gained rows
//! is just linked again. None is lost, since the sources of a block reach its targets, and all that
//! the next block's sources reach: through an item that is both, or else through that block's node.

use std::cmp::Ordering;

use vlp_ir::{Comparison, HashMap, HashSet, Term, Terms};
use vlp_rules::PairingRule;
use vlp_rules::pattern::Tuple;
use vlp_rules::rule::Pairing;

use crate::budget::Outcome;
use crate::join::Join;
use crate::relation::Relation;
use crate::tables::{TableId, Tables};

/// Follows one rule while its relations grow.
pub struct Pairer {
    rule: PairingRule,
    /// How many rows of the two relations have been linked.
    linked: [u32; 2],
}

#[derive(Clone, Copy)]
struct Row {
    /// The place of its group among those that are being linked.
    group: u32,
    key: Term,
    mark: Term,
    item: Term,
}

#[derive(Clone, Copy)]
struct Block<'r> {
    sources: &'r [Row],
    targets: &'r [Row],
}

/// Adds the edges of one rule.
struct EdgeWriter<'w, 'a> {
    join: &'w mut Join<'a>,
    table: TableId,
    rule: PairingRule,
}

/// Fewer are linked to each of their targets.
const LEAST_SOURCES_OF_A_MARK: usize = 3;

impl Pairer {
    /// The rows that are visible now have been linked, unless the component starts from scratch.
    pub fn new(rule: PairingRule, is_from_scratch: bool, tables: &Tables) -> Self {
        let visible = [rule.from, rule.to].map(|side| tables.visible(tables.id(side)));
        Self { rule, linked: if is_from_scratch { [0, 0] } else { visible } }
    }

    /// Links the groups that have new rows. With at most `few` pairs, each gets its own edge.
    pub fn run(&mut self, few: usize, join: &mut Join<'_>) -> Outcome<()> {
        let (rule, tables) = (self.rule, &join.tables);
        let [from, to] = [rule.from, rule.to].map(|side| tables.relation(tables.id(side)));
        let counts = [from.count(), to.count()];
        if counts == self.linked {
            return Ok(());
        }
        let mut numbers: HashMap<&[Term], u32> = HashMap::default();
        let mut groups = Vec::new();
        for (relation, linked) in [from, to].into_iter().zip(self.linked) {
            for row in linked..relation.count() {
                let group = &relation.row(row)[..self.key_column(relation)];
                if numbers.try_insert(group, groups.len() as u32).is_ok() {
                    groups.push(Tuple::from_slice(group));
                }
            }
        }
        self.linked = counts;
        let sources = self.sorted_rows(from, &numbers, join.valuation.terms);
        let mut own_targets = None;
        if rule.to != rule.from {
            own_targets = Some(self.sorted_rows(to, &numbers, join.valuation.terms));
        }
        drop(numbers);
        let (mut sources, mut targets) =
            (&sources[..], &own_targets.as_ref().unwrap_or(&sources)[..]);

        let is_small = (counts[0] as usize).saturating_mul(counts[1] as usize) <= few;
        join.valuation.spend(sources.len() + targets.len())?;
        let mut writer = EdgeWriter { table: join.tables.id(rule.edges), join, rule };
        for (number, group) in (0..).zip(&groups) {
            let sources = take_while(&mut sources, |row| row.group == number);
            let targets = take_while(&mut targets, |row| row.group == number);
            let blocks = writer.blocks(sources, targets);
            if is_small {
                writer.all_pairs(&blocks)?;
            } else if rule.pairing.has_marks && marks_part_a_pair(&blocks) {
                writer.chain_each_mark(group, sources, targets)?;
            } else {
                writer.chain(group, &blocks)?;
            }
        }
        Ok(())
    }

    fn key_column(&self, relation: &Relation) -> usize {
        relation.predicate.arity as usize - 2 - usize::from(self.rule.pairing.has_marks)
    }

    /// The rows of the numbered groups, by group and then along the line.
    fn sorted_rows(
        &self,
        relation: &Relation,
        numbers: &HashMap<&[Term], u32>,
        terms: &Terms,
    ) -> Vec<Row> {
        let key = self.key_column(relation);
        let mut rows = Vec::new();
        for row in 0..relation.count() {
            debug_assert!(relation.is_fact(row));
            let values = relation.row(row);
            if let Some(&group) = numbers.get(&values[..key]) {
                let item = values[values.len() - 1];
                rows.push(Row { group, key: values[key], mark: values[key + 1], item });
            }
        }
        let falls =
            matches!(self.rule.pairing.comparison, Comparison::Greater | Comparison::GreaterEqual);
        rows.sort_by(|a, b| match a.group.cmp(&b.group) {
            Ordering::Equal if falls => terms.compare(b.key, a.key),
            Ordering::Equal => terms.compare(a.key, b.key),
            by_group => by_group,
        });
        rows
    }
}

impl EdgeWriter<'_, '_> {
    /// Leaves out the rows that are in no pair.
    fn blocks<'r>(&self, mut sources: &'r [Row], mut targets: &'r [Row]) -> Vec<Block<'r>> {
        let (Pairing { comparison, margin, .. }, terms) =
            (self.rule.pairing, &*self.join.valuation.terms);
        let integer = |row: &Row| terms.as_number(row.key).map_or(0, i64::from);
        let precedes = |source: &Row, target: &Row| match margin {
            0 => comparison.holds(terms.compare(source.key, target.key)),
            _ => comparison.holds((integer(source) + margin).cmp(&integer(target))),
        };
        let mut blocks = Vec::new();
        let Some(first) = sources.first() else { return blocks };
        take_while(&mut targets, |target| !precedes(first, target));
        while let Some(target) = targets.first() {
            let own_sources = take_while(&mut sources, |source| precedes(source, target));
            let next = sources.first();
            let own_targets =
                take_while(&mut targets, |target| next.is_none_or(|next| !precedes(next, target)));
            blocks.push(Block { sources: own_sources, targets: own_targets });
        }
        blocks
    }

    fn all_pairs(&mut self, blocks: &[Block<'_>]) -> Outcome<()> {
        for (at, block) in blocks.iter().enumerate() {
            for source in block.sources {
                for target in blocks[at..].iter().flat_map(|later| later.targets) {
                    self.join.valuation.spend(1)?;
                    if !self.rule.pairing.has_marks || source.mark != target.mark {
                        self.edge(source.item, target.item)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The sources with one mark and the targets with any other are a group of their own. That pays
    /// if there are few marks.
    fn chain_each_mark(&mut self, group: &[Term], sources: &[Row], targets: &[Row]) -> Outcome<()> {
        let mut by_mark = sources.to_vec();
        by_mark.sort_by_key(|source| source.mark);
        for sources in by_mark.chunk_by(|a, b| a.mark == b.mark) {
            let mark = sources[0].mark;
            self.join.valuation.spend(targets.len())?;
            let mut others = targets.to_vec();
            others.retain(|target| target.mark != mark);
            let blocks = self.blocks(sources, &others);
            if sources.len() < LEAST_SOURCES_OF_A_MARK {
                self.all_pairs(&blocks)?;
            } else {
                self.chain(&[group, &[mark]].concat(), &blocks)?;
            }
        }
        Ok(())
    }

    fn chain(&mut self, group: &[Term], blocks: &[Block<'_>]) -> Outcome<()> {
        // The node of this block, if the block before leads to it.
        let mut entry = None;
        let mut ends = Vec::new();
        for (at, block) in blocks.iter().enumerate() {
            ends.clear();
            ends.extend(block.targets.iter().map(|target| target.item));
            let mut next_entry = None;
            if let Some(next) = blocks.get(at + 1)
                && !share_an_item(block.targets, next.sources)
            {
                next_entry = Some(self.node(group, next));
                ends.extend(next_entry);
            }
            let sources = block.sources.len();
            if entry.is_none() && sources.saturating_mul(ends.len()) > sources + ends.len() {
                entry = Some(self.node(group, block));
            }
            if let Some(node) = entry {
                for &end in &ends {
                    self.edge(node, end)?;
                }
                ends.clear();
                ends.push(node);
            }
            for source in block.sources {
                for &end in &ends {
                    self.edge(source.item, end)?;
                }
            }
            entry = next_entry;
        }
        Ok(())
    }

    fn node(&mut self, group: &[Term], block: &Block<'_>) -> Term {
        let (stem, terms) = (self.rule.pairing.node, &mut *self.join.valuation.terms);
        let name = terms.as_atom(stem).map_or(stem, |(function, _)| function.name);
        let mut args = Tuple::from_slice(terms.args(stem));
        args.extend_from_slice(group);
        args.push(block.targets[0].key);
        terms.function(name, false, &args)
    }

    fn edge(&mut self, from: Term, to: Term) -> Outcome<()> {
        let Join { tables, valuation, .. } = self.join;
        valuation.spend(1)?;
        tables.add_fact(self.table, &[from, to], &mut valuation.budget)
    }
}

/// Takes the first rows off `rows`, for as long as they pass the test.
fn take_while<'r>(rows: &mut &'r [Row], test: impl Fn(&Row) -> bool) -> &'r [Row] {
    let count = rows.iter().take_while(|row| test(row)).count();
    let (taken, rest) = rows.split_at(count);
    *rows = rest;
    taken
}

fn share_an_item(some: &[Row], others: &[Row]) -> bool {
    if some.first().map(|row| row.item) == others.first().map(|row| row.item) {
        return true;
    }
    let items: HashSet<Term> = some.iter().map(|row| row.item).collect();
    others.iter().any(|row| items.contains(&row.item))
}

/// Whether a source and a target after it have the same mark. If not, the marks make no difference.
fn marks_part_a_pair(blocks: &[Block<'_>]) -> bool {
    let mut marks = HashSet::default();
    blocks.iter().any(|block| {
        marks.extend(block.sources.iter().map(|source| source.mark));
        block.targets.iter().any(|target| marks.contains(&target.mark))
    })
}
