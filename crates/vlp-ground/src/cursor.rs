//! The rows that a scan has to look at, given the values of its key.

use std::ops::Range;

use vlp_ir::{Term, Terms, hash_terms};

use crate::index::END;
use crate::plan::{Plan, Scan};
use crate::tables::Tables;

/// It borrows nothing, so that a join may add rows between two steps.
pub struct Cursor {
    rows: Range<u32>,
    hash: u32,
    /// How many of the scan's indexes have been entered.
    entered: usize,
    /// The next row of the chain. A chain runs from the newest row to the oldest.
    row: u32,
}

impl Cursor {
    #[inline]
    pub fn new(scan: &Scan<'_>, values: &[Term], tables: &Tables, terms: &Terms) -> Self {
        let key = scan.key.iter().map(|part| part.find(values, terms).unwrap_or(Term::NONE));
        let rows = tables.rows(scan.source.table, scan.source.window);
        Self { rows, hash: hash_terms(0, key), entered: 0, row: END }
    }

    /// A row that may match. Its key may differ, with the same hash.
    #[inline(always)]
    pub fn next(&mut self, scan: &Scan<'_>, tables: &Tables) -> Option<u32> {
        if scan.key.is_empty() {
            return self.rows.next();
        }
        loop {
            let row = self.row;
            if row == END || row < self.rows.start {
                let index = scan.indexes.get(self.entered)?;
                self.entered += 1;
                self.row = tables.index(scan.source.table, index).first(self.hash);
                continue;
            }
            self.row = tables.index(scan.source.table, &scan.indexes[self.entered - 1]).next(row);
            if row < self.rows.end {
                return Some(row);
            }
        }
    }
}

/// The rows of a plan's first scan, each of which starts a search of its own.
pub enum Starts {
    All(Range<u32>),
    Listed(Vec<u32>),
}

impl Starts {
    pub fn new(scan: &Scan<'_>, tables: &Tables, terms: &Terms) -> Self {
        if scan.key.is_empty() {
            return Starts::All(tables.rows(scan.source.table, scan.source.window));
        }
        let mut cursor = Cursor::new(scan, &[], tables, terms);
        Starts::Listed(std::iter::from_fn(|| cursor.next(scan, tables)).collect())
    }

    pub fn count(&self) -> usize {
        match self {
            Starts::All(rows) => rows.len(),
            Starts::Listed(rows) => rows.len(),
        }
    }

    #[inline]
    pub fn row(&self, at: usize) -> u32 {
        match self {
            Starts::All(rows) => rows.start + at as u32,
            Starts::Listed(rows) => rows[at],
        }
    }
}

/// The plan whose first scan has the fewest rows for these values. All scans are walked in step, so
/// finding it costs a few times what running it does, however many rows the others have.
pub fn narrowest<'p, 'a>(
    plans: &'p [Plan<'a>],
    values: &[Term],
    tables: &Tables,
    terms: &Terms,
) -> &'p Plan<'a> {
    let mut cursors = smallvec::SmallVec::<[_; 3]>::new();
    for plan in plans {
        let Some(scan) = plan.first_scan() else { return plan };
        cursors.push((plan, scan, Cursor::new(scan, values, tables, terms)));
    }
    loop {
        for (plan, scan, cursor) in &mut cursors {
            if cursor.next(scan, tables).is_none() {
                return plan;
            }
        }
    }
}
