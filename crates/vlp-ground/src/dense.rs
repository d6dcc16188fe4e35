//! The rows of a relation as bits, for one that fills much of the box around its rows.
//!
//! A closure over a few thousand nodes has millions of rows, and derives each many times. In a hash
//! table each of those tests waits for memory; the bits for all pairs of nodes fit in the cache.

use vlp_ir::Term;

pub struct DenseSet {
    /// By column.
    sides: Vec<Side>,
    bits: Vec<u64>,
}

/// The coordinates that a column may have.
#[derive(Clone, Copy)]
struct Side {
    start: u32,
    length: u32,
}

/// The bits may take about as much memory as the rows do, and no more than 64 MiB.
const MOST_BITS_PER_ROW: usize = 256;
const MOST_BITS: usize = 1 << 29;

/// Different for different terms, and close for terms that were made at about the same time.
#[inline]
fn coordinate(term: Term) -> u32 {
    term.slot().map_or(term.id(), |slot| slot as u32)
}

impl DenseSet {
    /// The set of the rows in `args`. None if they lie too far apart.
    pub fn new(args: &[Term], arity: usize) -> Option<Self> {
        let (mut sides, mut cells) = (Vec::new(), 1_usize);
        for column in 0..arity {
            let coordinates = args[column..].iter().step_by(arity).map(|&term| coordinate(term));
            let (start, last) = (coordinates.clone().min()?, coordinates.max()?);
            let length = (last - start).checked_add(1)?;
            cells = cells.checked_mul(length as usize)?;
            sides.push(Side { start, length });
        }
        if cells > MOST_BITS.min(args.len().checked_div(arity)? * MOST_BITS_PER_ROW) {
            return None;
        }
        let mut set = Self { sides, bits: vec![0; cells.div_ceil(64)] };
        for row in args.chunks_exact(arity) {
            set.insert(row);
        }
        Some(set)
    }

    /// False also for a row outside the box.
    #[inline]
    pub fn contains(&self, row: &[Term]) -> bool {
        self.cell(row).is_some_and(|cell| self.bits[cell / 64] >> (cell % 64) & 1 == 1)
    }

    /// Says whether the row is new. None if it lies outside the box.
    #[inline]
    pub fn insert(&mut self, row: &[Term]) -> Option<bool> {
        let cell = self.cell(row)?;
        let (word, bit) = (&mut self.bits[cell / 64], 1 << (cell % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        Some(is_new)
    }

    #[inline]
    fn cell(&self, row: &[Term]) -> Option<usize> {
        let mut cell = 0;
        for (side, &term) in self.sides.iter().zip(row) {
            let offset = coordinate(term).wrapping_sub(side.start);
            if offset >= side.length {
                return None;
            }
            cell = cell * side.length as usize + offset as usize;
        }
        Some(cell)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Fixture;

    #[test]
    fn it_knows_the_rows_inside_its_box_and_no_others() {
        let mut fixture = Fixture::default();
        let mut set = DenseSet::new(&fixture.numbers(&[1, 5, 3, 7]), 2).expect("they are close");
        assert!(set.contains(&fixture.numbers(&[3, 7])));
        assert_eq!(set.insert(&fixture.numbers(&[1, 5])), Some(false));
        assert_eq!(set.insert(&fixture.numbers(&[2, 6])), Some(true));
        assert_eq!(set.insert(&fixture.numbers(&[2, 8])), None);
        assert!(DenseSet::new(&fixture.numbers(&[1, 5, 300, 700]), 2).is_none());
    }
}
