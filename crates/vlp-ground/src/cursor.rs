//! The rows that a scan has to look at, given the values of its key.

use std::ops::Range;

use smallvec::SmallVec;
use vlp_ir::{Term, Terms, hash_terms};

use crate::index::END;
use crate::plan::{Plan, Scan};
use crate::tables::{IndexRef, Tables};

/// It borrows nothing, so that a join may add rows between two steps.
pub struct Cursor {
    rows: Range<u32>,
    hash: u32,
    /// How many of the scan's indexes have been entered.
    entered: usize,
    /// What is left in a complete layer's bucket, and the next row in a growing layer's chain. Both
    /// run from the newest row to the oldest.
    places: Range<u32>,
    row: u32,
}

impl Cursor {
    #[inline]
    pub fn new(scan: &Scan<'_>, values: &[Term], tables: &Tables, terms: &Terms) -> Self {
        let key = scan.key.iter().map(|part| part.find(values, terms).unwrap_or(Term::NONE));
        let rows = tables.rows(scan.source.table, scan.source.window);
        Self { rows, hash: hash_terms(0, key), entered: 0, places: 0..0, row: END }
    }

    /// A row that may match. Its key may differ, with the same hash.
    #[inline(always)]
    pub fn next(&mut self, scan: &Scan<'_>, tables: &Tables) -> Option<u32> {
        if scan.key.is_empty() {
            return self.rows.next();
        }
        loop {
            let row = match self.entered.checked_sub(1).map(|layer| &scan.indexes[layer]) {
                Some(IndexRef::Complete(index)) => {
                    self.places.next().map_or(END, |at| index.row(at))
                }
                Some(&IndexRef::Growing(index)) if self.row != END => {
                    let next = tables.growing_index(scan.source.table, index).next(self.row);
                    std::mem::replace(&mut self.row, next)
                }
                _ => END,
            };
            if row == END || row < self.rows.start {
                self.enter_next_layer(scan, tables)?;
            } else if row < self.rows.end {
                return Some(row);
            }
        }
    }

    #[inline]
    fn enter_next_layer(&mut self, scan: &Scan<'_>, tables: &Tables) -> Option<()> {
        match *scan.indexes.get(self.entered)? {
            IndexRef::Complete(ref index) => self.places = index.places(self.hash),
            IndexRef::Growing(index) => {
                self.row = tables.growing_index(scan.source.table, index).first(self.hash);
            }
        }
        self.entered += 1;
        Some(())
    }

    /// How many rows a fresh cursor has at most, where that is known without walking them.
    fn length(&self, scan: &Scan<'_>) -> Option<usize> {
        match &scan.indexes[..] {
            [IndexRef::Complete(index)] => Some(index.places(self.hash).len()),
            _ => None,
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

/// The plan whose first scan has the fewest rows for these values. Scans of unknown length are walked
/// in step, so finding it costs a few times what running it does, however many rows the others have.
pub fn narrowest<'p, 'a>(
    plans: &'p [Plan<'a>],
    values: &[Term],
    tables: &Tables,
    terms: &Terms,
) -> &'p Plan<'a> {
    let (mut narrowest, mut least) = (&plans[0], usize::MAX);
    let mut unknown = SmallVec::<[_; 3]>::new();
    for plan in plans {
        let Some(scan) = plan.first_scan() else { return plan };
        let cursor = Cursor::new(scan, values, tables, terms);
        match cursor.length(scan) {
            Some(length) if length < least => (narrowest, least) = (plan, length),
            Some(_) => {}
            None => unknown.push((plan, scan, cursor)),
        }
    }
    if unknown.is_empty() {
        return narrowest;
    }
    for _ in 0..least {
        for (plan, scan, cursor) in &mut unknown {
            if cursor.next(scan, tables).is_none() {
                return plan;
            }
        }
    }
    narrowest
}
