//! A table of answer sets against strategies.

use vlp_engine::{AnswerSet, Diagnostic};

/// Which strategy accepts which answer set. `Display` gives the table, with the reasons below it.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) strategies: Vec<String>,
    pub(crate) rows: Vec<Row>,
    pub(crate) is_complete: bool,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// A set that at least one of the strategies gives.
#[derive(Clone, Debug)]
pub struct Row {
    pub(crate) answer_set: AnswerSet,
    pub(crate) verdicts: Vec<Verdict>,
}

/// What one strategy makes of one set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is one of the strategy's answer sets.
    Accepted,
    /// It is not, for this reason.
    Rejected(String),
}

impl Comparison {
    /// The names of the columns.
    pub fn strategies(&self) -> &[String] {
        &self.strategies
    }

    /// The sets, in the order in which the strategies gave them.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Whether it is known that no strategy has further answer sets.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The warnings about the program.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl Row {
    /// The set, as the first strategy that has it gave it.
    pub fn answer_set(&self) -> &AnswerSet {
        &self.answer_set
    }

    /// One for each of [`Comparison::strategies`].
    pub fn verdicts(&self) -> &[Verdict] {
        &self.verdicts
    }
}
