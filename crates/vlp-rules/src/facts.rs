//! The facts of one predicate, as rows of terms.

use vlp_ir::Term;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facts {
    pub rows: usize,
    /// Row after row.
    pub args: Vec<Term>,
}

impl Facts {
    pub fn add(&mut self, rows: usize, args: &[Term]) {
        self.rows += rows;
        self.args.extend_from_slice(args);
    }

    pub fn clear(&mut self) {
        self.rows = 0;
        self.args.clear();
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Term]> + Clone {
        let arity = self.args.len().checked_div(self.rows).unwrap_or(0);
        (0..self.rows).map(move |row| &self.args[row * arity..][..arity])
    }
}
