//! What a query returns.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use vlp_ir::{Terms, Value};
use vlp_syntax::Diagnostic;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    pub status: Status,
    /// The strategy that gave the answer sets, or the last one tried.
    pub strategy: String,
    pub answer_sets: Vec<AnswerSet>,
    /// It is known that there are no more answer sets.
    pub complete: bool,
    /// It is known that there are more.
    pub more: bool,
    /// The query was cancelled, or ran out of time.
    pub interrupted: bool,
    /// The warnings.
    pub diagnostics: Vec<Diagnostic>,
    pub stats: Stats,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Satisfiable,
    Unsatisfiable,
    /// Interrupted before the first answer set.
    Unknown,
}

/// For people to read. The phases and sizes that are listed may change between releases.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The phases of loading the rule base.
    pub load_times: Vec<(String, Duration)>,
    /// The phases of the query.
    pub times: Vec<(String, Duration)>,
    pub sizes: Vec<(String, usize)>,
}

/// The shown literals of one answer set. `Display` gives `{a, -b}`.
#[derive(Clone)]
pub struct AnswerSet {
    table: Arc<Table>,
    /// Places in the table, in order.
    entries: Vec<u32>,
}

/// A shown literal or term.
#[derive(Clone, Copy)]
pub struct Literal<'a> {
    table: &'a Table,
    entry: Entry,
}

/// The sum of the weights at one priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    pub priority: i32,
    pub value: i64,
}

/// A literal or term as a tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Term {
    Number(i32),
    String(String),
    /// A constant has no arguments, a tuple an empty name. `negated` is strong negation.
    Function {
        name: String,
        negated: bool,
        arguments: Vec<Term>,
    },
    Infimum,
    Supremum,
}

/// All that the answer sets of one query can show, spelled once and sorted.
pub struct Table {
    terms: Terms,
    text: String,
    entries: Vec<Entry>,
    /// The places of the terms that are always shown, and of each open one.
    certain: Vec<u32>,
    open: Vec<u32>,
    cost: Vec<Cost>,
    strategy: String,
}

#[derive(Clone, Copy)]
struct Entry {
    term: vlp_ir::Term,
    len: u32,
    start: usize,
}

impl Term {
    /// `name(arguments)`, without strong negation.
    pub fn function(name: impl Into<String>, arguments: impl IntoIterator<Item = Term>) -> Term {
        let arguments = arguments.into_iter().collect();
        Term::Function { name: name.into(), negated: false, arguments }
    }
}

impl Solution {
    pub(crate) fn new(status: Status, strategy: &str) -> Self {
        Self {
            status,
            strategy: strategy.to_owned(),
            answer_sets: Vec::new(),
            complete: false,
            more: false,
            interrupted: false,
            diagnostics: Vec::new(),
            stats: Stats::default(),
        }
    }
}

impl Table {
    pub(crate) fn new(
        terms: Terms,
        certain: &[vlp_ir::Term],
        open: &[vlp_ir::Term],
        cost: Vec<Cost>,
        strategy: &str,
    ) -> Self {
        let mut text = String::new();
        let spell = |(number, &term)| {
            let start = text.len();
            terms.write(&mut text, term);
            (Entry { term, start, len: (text.len() - start) as u32 }, number)
        };
        let mut entries: Vec<(Entry, usize)> =
            open.iter().chain(certain).enumerate().map(spell).collect();
        entries.sort_unstable_by_key(|(entry, _)| {
            &text.as_bytes()[entry.start..][..entry.len as usize]
        });
        let (mut certain, mut open) = (Vec::with_capacity(certain.len()), vec![0; open.len()]);
        for (place, &(_, number)) in (0..).zip(&entries) {
            match open.get_mut(number) {
                Some(slot) => *slot = place,
                None => certain.push(place),
            }
        }
        let entries = entries.into_iter().map(|(entry, _)| entry).collect();
        Self { terms, text, entries, certain, open, cost, strategy: strategy.to_owned() }
    }
}

impl AnswerSet {
    /// `open` has the numbers of the open terms that are shown.
    pub(crate) fn new(table: &Arc<Table>, open: impl Iterator<Item = usize>) -> Self {
        let mut entries = table.certain.clone();
        entries.extend(open.map(|number| table.open[number]));
        entries.sort();
        Self { table: table.clone(), entries }
    }

    /// Sorted by their text.
    pub fn literals(&self) -> impl ExactSizeIterator<Item = Literal<'_>> {
        self.entries
            .iter()
            .map(|&place| Literal { table: &self.table, entry: self.table.entries[place as usize] })
    }

    /// `literal` is spelled as clingo prints it, such as `-flies(tux)`.
    pub fn contains(&self, literal: &str) -> bool {
        let text = |&place: &u32| {
            Literal { table: &self.table, entry: self.table.entries[place as usize] }.text()
        };
        self.entries.binary_search_by_key(&literal, text).is_ok()
    }

    /// The highest priority comes first. Empty if the program does not optimise.
    pub fn cost(&self) -> &[Cost] {
        &self.table.cost
    }

    /// The strategy that gave it.
    pub fn strategy(&self) -> &str {
        &self.table.strategy
    }
}

impl<'a> Literal<'a> {
    /// As clingo prints it.
    pub fn text(self) -> &'a str {
        &self.table.text[self.entry.start..][..self.entry.len as usize]
    }

    /// None if it is nested more than 64 deep, which few readers of trees can take.
    pub fn term(self) -> Option<Term> {
        fn tree(term: vlp_ir::Term, terms: &Terms) -> Term {
            match terms.value(term) {
                Value::Infimum => Term::Infimum,
                Value::Supremum => Term::Supremum,
                Value::Number(value) => Term::Number(value),
                Value::String(text) => Term::String(text.to_owned()),
                Value::Function { name, negated, args } => {
                    let arguments = args.iter().map(|&arg| tree(arg, terms)).collect();
                    Term::Function { name: terms.name(name).to_owned(), negated, arguments }
                }
            }
        }
        let (terms, term) = (&self.table.terms, self.entry.term);
        let (depth, _size) = terms.depth_and_size(term);
        (depth <= 64).then(|| tree(term, terms))
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Status::Satisfiable => "satisfiable",
            Status::Unsatisfiable => "unsatisfiable",
            Status::Unknown => "unknown",
        })
    }
}

impl fmt::Display for AnswerSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("{")?;
        for (at, literal) in self.literals().enumerate() {
            write!(f, "{}{}", if at == 0 { "" } else { ", " }, literal.text())?;
        }
        f.write_str("}")
    }
}

impl fmt::Debug for AnswerSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Literal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}
