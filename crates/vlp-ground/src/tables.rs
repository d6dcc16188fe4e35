//! The relations that one component reads and derives, with the marks of semi-naive evaluation.
//!
//! A row that is derived is not *visible* at once. The fixpoint loop advances one table at a time,
//! which makes its new rows visible and calls them the *delta*. So a join may add rows to a table
//! that it is reading.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;
use vlp_ir::{HashMap, Predicate, Term, Terms};
use vlp_rules::Facts;
use vlp_rules::rule::{Literal, Rule};

use crate::budget::{Budget, Outcome};
use crate::index::{GroupedIndex, Index, Path};
use crate::relation::{BATCH, Relation};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TableId(pub usize);

#[derive(Default)]
pub struct Tables {
    /// The component's own tables come first.
    tables: Vec<Table>,
    ids: HashMap<Predicate, TableId>,
    own: usize,
    /// The first row of the delta, in the table that was advanced last.
    delta_start: u32,
    /// Tables with rows that are not visible yet.
    behind: VecDeque<TableId>,
    /// Facts that are derived and not yet stored, and their table.
    batch: Facts,
    batch_table: TableId,
    /// Tables with rows that their hash table lacks.
    unindexed: Vec<TableId>,
}

struct Table {
    rows: Rows,
    visible: u32,
    is_behind: bool,
    /// Indexes on the visible rows of a growing layer.
    indexes: Vec<Index>,
}

enum Rows {
    Growing(Box<Relation>),
    Complete(Arc<Relation>),
}

/// The rows that a body atom ranges over. Semi-naive evaluation finds each instance once: at the
/// first of its atoms that matches a row of the delta.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Window {
    BeforeDelta,
    Delta,
    All,
}

/// An index on one layer of a table.
pub enum IndexRef {
    Complete(Arc<GroupedIndex>),
    /// Its place among the indexes of the growing layer.
    Growing(usize),
}

impl Tables {
    /// Adds a table that the component derives. These come before all inputs.
    pub fn add_own(&mut self, relation: Relation) {
        debug_assert_eq!(self.own, self.tables.len());
        self.own += 1;
        let visible = relation.count();
        self.add(Rows::Growing(Box::new(relation)), visible);
    }

    /// Adds a table that the component only reads. Its rows from `visible` on are a delta to come.
    pub fn add_input(&mut self, relation: Arc<Relation>, visible: u32) {
        self.add(Rows::Complete(relation), visible);
    }

    fn add(&mut self, rows: Rows, visible: u32) {
        let id = TableId(self.tables.len());
        self.tables.push(Table { rows, visible, is_behind: false, indexes: Vec::new() });
        self.ids.insert(self.relation(id).predicate, id);
        if visible < self.relation(id).count() {
            self.note_behind(id);
        }
    }

    /// The component's own relations.
    pub fn finish(self) -> Vec<Arc<Relation>> {
        debug_assert_eq!(self.batch.rows, 0);
        let own = self.tables.into_iter().filter_map(|table| match table.rows {
            Rows::Growing(mut relation) => {
                relation.finish();
                Some(Arc::from(relation))
            }
            Rows::Complete(_) => None,
        });
        own.collect()
    }

    pub fn count(&self) -> usize {
        self.tables.len()
    }

    pub fn id(&self, predicate: Predicate) -> TableId {
        self.ids[&predicate]
    }

    #[inline]
    pub fn relation(&self, id: TableId) -> &Relation {
        match &self.tables[id.0].rows {
            Rows::Growing(relation) => relation,
            Rows::Complete(relation) => relation,
        }
    }

    #[inline]
    pub fn is_own(&self, id: TableId) -> bool {
        id.0 < self.own
    }

    /// Whether the literal is recursive.
    pub fn reads_own(&self, literal: &Literal) -> bool {
        literal.reads().is_some_and(|predicate| self.is_own(self.id(predicate)))
    }

    /// The visible rows of the positive atoms in the rule, at any depth.
    pub fn rows_read(&self, rule: &Rule) -> usize {
        let mut rows = 0;
        rule.each_literal(&mut |literal, _| {
            rows +=
                literal.joined().map_or(0, |atom| self.visible(self.id(atom.predicate)) as usize);
        });
        rows
    }

    /// Whether more of the table may become visible.
    pub fn may_advance(&self, id: TableId) -> bool {
        self.is_own(id) || self.tables[id.0].is_behind
    }

    #[inline]
    pub fn visible(&self, id: TableId) -> u32 {
        self.tables[id.0].visible
    }

    #[inline]
    pub fn rows(&self, id: TableId, window: Window) -> Range<u32> {
        match window {
            Window::BeforeDelta => 0..self.delta_start,
            Window::Delta => self.delta_start..self.visible(id),
            Window::All => 0..self.visible(id),
        }
    }

    pub fn atom(&self, id: TableId, row: u32, terms: &mut Terms) -> Term {
        let relation = self.relation(id);
        terms.atom(relation.predicate, relation.row(row))
    }

    pub fn is_up_to_date(&self) -> bool {
        self.behind.is_empty()
    }

    /// Makes the new rows of the next table that has some the delta, and returns that table.
    pub fn advance(&mut self, terms: &Terms) -> Option<TableId> {
        let id = self.behind.pop_front()?;
        let count = self.relation(id).count();
        let table = &mut self.tables[id.0];
        self.delta_start = table.visible;
        table.visible = count;
        table.is_behind = false;
        if let Rows::Growing(relation) = &table.rows {
            for index in &mut table.indexes {
                relation.catch_up(index, count, terms);
            }
        }
        Some(id)
    }

    /// Until the next advance, the delta of a table is its visible rows from this one on.
    pub fn start_delta_at(&mut self, row: u32) {
        self.delta_start = row;
    }

    /// See [`Relation::cluster`]. Does nothing once rows are visible.
    pub fn cluster(&mut self, id: TableId) {
        if let Table { rows: Rows::Growing(relation), visible: 0, .. } = &mut self.tables[id.0] {
            relation.cluster();
        }
    }

    /// The indexes that together cover a window of the table. Builds those that are missing.
    pub fn indexes(
        &mut self,
        id: TableId,
        paths: &[Path],
        window: Window,
        terms: &Terms,
    ) -> SmallVec<[IndexRef; 2]> {
        let mut layers = SmallVec::new();
        // A delta lies in the top layer.
        if window != Window::Delta
            && let Some(parent) = self.relation(id).parent()
        {
            layers.push(IndexRef::Complete(parent.index(paths, terms)));
        }
        let table = &mut self.tables[id.0];
        layers.push(match &table.rows {
            Rows::Complete(relation) => IndexRef::Complete(relation.index(paths, terms)),
            Rows::Growing(relation) => {
                let known = table.indexes.iter().position(|index| index.paths == paths);
                IndexRef::Growing(known.unwrap_or_else(|| {
                    table.indexes.push(relation.new_index(paths, table.visible, terms));
                    table.indexes.len() - 1
                }))
            }
        });
        layers
    }

    #[inline]
    pub fn growing_index(&self, id: TableId, place: usize) -> &Index {
        &self.tables[id.0].indexes[place]
    }

    pub fn reserve(&mut self, id: TableId, rows: usize) {
        if let Rows::Growing(relation) = &mut self.tables[id.0].rows {
            relation.reserve(rows);
        }
    }

    /// Adds an atom that may hold, and says whether it is a fact already.
    #[inline]
    pub fn add_open(
        &mut self,
        id: TableId,
        tuple: &[Term],
        budget: &mut Budget<'_>,
    ) -> Outcome<bool> {
        let Rows::Growing(relation) = &mut self.tables[id.0].rows else { return Ok(false) };
        let before = relation.count();
        let row = relation.insert(tuple, false);
        if row < before {
            return Ok(relation.is_fact(row));
        }
        self.note_growth(id, 1, budget)?;
        Ok(false)
    }

    /// Facts are stored in batches, so that the cache misses of their lookups overlap.
    #[inline]
    pub fn add_fact(
        &mut self,
        id: TableId,
        tuple: &[Term],
        budget: &mut Budget<'_>,
    ) -> Outcome<()> {
        debug_assert!(self.batch.rows == 0 || self.batch_table == id);
        self.batch_table = id;
        self.batch.rows += 1;
        // For a few terms this is faster than a call of memcpy.
        for &term in tuple {
            self.batch.args.push(term);
        }
        if self.batch.rows == BATCH { self.store_batch(budget) } else { Ok(()) }
    }

    /// See [`Relation::insert_many`].
    pub fn add_facts(
        &mut self,
        id: TableId,
        facts: &Facts,
        least_dense: usize,
        budget: &mut Budget<'_>,
    ) -> Outcome<()> {
        let Rows::Growing(relation) = &mut self.tables[id.0].rows else { return Ok(()) };
        let was_indexed = relation.is_indexed();
        let added = relation.insert_many(facts, least_dense);
        if was_indexed && !relation.is_indexed() {
            self.unindexed.push(id);
        }
        self.note_growth(id, added, budget)
    }

    /// Must be called after [`Tables::add_facts`], before a row is looked up.
    #[inline]
    pub fn index_all_rows(&mut self) {
        while let Some(id) = self.unindexed.pop() {
            self.reserve(id, 0);
        }
    }

    /// Must be called before the facts of another table are added, and before any are read.
    pub fn store_batch(&mut self, budget: &mut Budget<'_>) -> Outcome<()> {
        if self.batch.rows == 0 {
            return Ok(());
        }
        let added = match &mut self.tables[self.batch_table.0].rows {
            Rows::Growing(relation) => relation.insert_facts(self.batch.iter()),
            Rows::Complete(_) => 0,
        };
        self.batch.clear();
        self.note_growth(self.batch_table, added, budget)
    }

    #[inline]
    fn note_growth(&mut self, id: TableId, rows: usize, budget: &mut Budget<'_>) -> Outcome<()> {
        if rows == 0 {
            return Ok(());
        }
        self.note_behind(id);
        // A wide atom takes the memory of several narrow ones.
        budget.grow(rows * (1 + self.relation(id).predicate.arity as usize / 4))
    }

    #[inline]
    fn note_behind(&mut self, id: TableId) {
        if !self.tables[id.0].is_behind {
            self.tables[id.0].is_behind = true;
            self.behind.push_back(id);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;

    #[test]
    fn a_row_is_visible_only_once_its_table_has_advanced() {
        let mut fixture = Fixture::default();
        let (predicate, rows) = (fixture.predicate("p", 1), fixture.numbers(&[1, 2, 3]));
        let mut budget = Budget::new(&fixture.limits, &fixture.monitor, 0);
        let mut tables = Tables::default();
        tables.add_own(Relation::new(predicate));
        let id = tables.id(predicate);
        for (new, delta) in [(&rows[..2], 0..2), (&rows[1..], 2..3)] {
            for &term in new {
                assert!(tables.add_fact(id, &[term], &mut budget).is_ok());
            }
            assert!(tables.store_batch(&mut budget).is_ok());
            assert_eq!(tables.rows(id, Window::All), 0..delta.start);
            assert_eq!(tables.advance(&fixture.terms), Some(id));
            assert_eq!(tables.rows(id, Window::BeforeDelta), 0..delta.start);
            assert_eq!(tables.rows(id, Window::Delta), delta);
        }
        assert_eq!(tables.advance(&fixture.terms), None);
        assert_eq!(budget.size, 3);
    }
}
