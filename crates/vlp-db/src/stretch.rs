//! Divides the statements of a file into stretches, each of which is translated by one query.
//!
//! In a file that a person has written, each statement is a stretch. A generated file has too many
//! to spend a query on each, so its later statements are grouped. Their text decides where a group
//! ends, not their number, so that inserting one does not move the ends of all groups after it.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use foldhash::quality::FixedState;
use vlp_syntax::Parsed;
use vlp_syntax::ast::Statement;

/// So many statements at the start of a file stand alone.
pub const SINGLE_STATEMENTS: usize = 256;
const AVERAGE_GROUP: u64 = 64;
pub const LARGEST_GROUP: usize = 512;

/// Consecutive statements of a file. They equal any that have the same text, wherever those stand.
#[derive(Clone)]
pub struct Statements {
    file: Arc<Parsed>,
    range: Range<usize>,
}

/// The stretches of a file, each with a hash of its text.
pub fn divide(file: &Arc<Parsed>) -> Vec<(u64, Statements)> {
    let hashing = FixedState::default();
    let mut stretches = Vec::new();
    let mut start = 0;
    let mut hasher = hashing.build_hasher();
    for (number, statement) in file.statements.iter().enumerate() {
        let hash = hashing.hash_one(text_of(statement, file));
        hash.hash(&mut hasher);
        let end = number + 1;
        if end <= SINGLE_STATEMENTS
            || hash.is_multiple_of(AVERAGE_GROUP)
            || end - start == LARGEST_GROUP
            || end == file.statements.len()
        {
            stretches.push((hasher.finish(), Statements { file: file.clone(), range: start..end }));
            start = end;
            hasher = hashing.build_hasher();
        }
    }
    stretches
}

impl Statements {
    pub fn as_slice(&self) -> &[Statement] {
        &self.file.statements[self.range.clone()]
    }

    pub fn texts(&self) -> impl Iterator<Item = &[u8]> {
        self.as_slice().iter().map(|statement| text_of(statement, &self.file))
    }
}

impl PartialEq for Statements {
    fn eq(&self, other: &Self) -> bool {
        self.texts().eq(other.texts())
    }
}

impl Eq for Statements {}

fn text_of<'f>(statement: &Statement, file: &'f Parsed) -> &'f [u8] {
    &file.text.as_bytes()[statement.span.start as usize..statement.span.end as usize]
}
