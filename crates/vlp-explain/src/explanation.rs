//! An explanation: a flat table of nodes that refer to each other by their places in it.

use std::sync::Arc;

use vlp_engine::Diagnostic;

/// The answer to a [`crate::Question`]. `Display` gives it as a tree.
///
/// The nodes form a graph with cycles, since two rivals each explain the other. The links that
/// make up a derivation, [`Role::Rule`] and [`Role::Prerequisite`] among what holds, have none.
/// All sentences are for people, and may change between releases.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub(crate) finding: Finding,
    pub(crate) summary: String,
    pub(crate) strategy: String,
    pub(crate) answer_set: Option<usize>,
    pub(crate) roots: Vec<usize>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) blamed: Vec<usize>,
    pub(crate) alternatives: Vec<String>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// What an [`Explanation`] explains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// The literal is in the answer set.
    Holds,
    /// The literal is not in the answer set.
    DoesNotHold,
    /// There is an answer set, and these are its conflicts.
    Conflicts,
    /// There is no answer set, even if no rule waits for another.
    RulesConflict,
    /// There is no answer set, because the preferences form a cycle.
    CyclicOrder,
    /// There are answer sets, but the strategy accepts none of them.
    OrderNotKept,
}

/// One statement about a literal, a preference or an instance of a rule.
#[derive(Clone, Debug)]
pub struct Node {
    pub(crate) kind: Kind,
    pub(crate) text: String,
    pub(crate) subject: Option<String>,
    pub(crate) quote: Option<Quote>,
    pub(crate) bindings: Vec<(String, String)>,
    pub(crate) links: Vec<Link>,
    pub(crate) is_cut: bool,
}

/// A statement of the source.
#[derive(Clone, Debug)]
pub struct Quote {
    pub file: Arc<str>,
    pub line: u32,
    pub text: Arc<str>,
}

/// What a [`Node`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A literal that is given.
    Fact,
    /// A literal that is derived.
    Derived,
    /// A preference that holds, given or derived.
    Preference,
    /// A literal or preference that does not hold. `_` in it stands for any term.
    Absent,
    /// A rule that applies.
    Applied,
    /// A rule whose prerequisites hold, and one of its defeaters too.
    Defeated,
    /// A rule that lacks a prerequisite, or has a condition that fails.
    Inapplicable,
    /// A rule whose body holds, but which the strategy holds back.
    Withheld,
    /// A choice or disjunction that applies, but leaves the literal out.
    NotChosen,
    /// A rule or literal in a circle of waiting.
    Waiting,
    /// A rule or constraint that rules something out, or has a share in a failure.
    Blamed,
    /// A comparison, an aggregate or a conditional literal.
    Condition,
    /// A heading over other nodes, or a count of those left out.
    Note,
}

/// A reference from a node to one that explains it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// What the target is to the node that has the link.
    pub role: Role,
    /// A place in [`Explanation::nodes`].
    pub target: usize,
}

/// What one node is to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A rule that derives the literal, or could.
    Rule,
    /// Something that must be derived first.
    Prerequisite,
    /// A literal under `not`.
    Defeater,
    /// A condition of the rule's body.
    Condition,
    /// The preference that decided.
    Preference,
    /// The rule that won, or the literal that was chosen instead.
    Rival,
    /// What has to be settled first.
    WaitsFor,
    /// One of the things that a heading or a condition is made of.
    Part,
}

impl Explanation {
    /// What is explained.
    pub fn finding(&self) -> Finding {
        self.finding
    }

    /// The finding in a few sentences, each on a line.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// The strategy that gave the answer set, or the last one that gave none.
    pub fn strategy(&self) -> &str {
        &self.strategy
    }

    /// The number of the answer set, from 1. None if there is no answer set, or if one that
    /// fits the question was found but is not among the first thousand.
    pub fn answer_set(&self) -> Option<usize> {
        self.answer_set
    }

    /// The places of the nodes to start reading from.
    pub fn roots(&self) -> &[usize] {
        &self.roots
    }

    /// All nodes.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Where there is no answer set, the places of the rules or preferences that cause this.
    pub fn blamed(&self) -> &[usize] {
        &self.blamed
    }

    /// Where there is no answer set, other strategies that have one.
    pub fn alternatives(&self) -> &[String] {
        &self.alternatives
    }

    /// The warnings about the program.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl Node {
    pub(crate) fn new(kind: Kind, text: impl Into<String>) -> Self {
        let (text, bindings, links) = (text.into(), Vec::new(), Vec::new());
        Self { kind, text, subject: None, quote: None, bindings, links, is_cut: false }
    }

    /// What the node says.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The same as a sentence.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The literal, the preference or the rule's name, as a program would spell it.
    pub fn subject(&self) -> Option<&str> {
        self.subject.as_deref()
    }

    /// The file and line of the rule or fact.
    pub fn position(&self) -> Option<(&str, u32)> {
        self.quote.as_ref().map(|quote| (&*quote.file, quote.line))
    }

    /// The rule or fact as written, on one line, and shortened if it is very long.
    pub fn source(&self) -> Option<&str> {
        self.quote.as_ref().map(|quote| &*quote.text)
    }

    /// The rule's variables that have a value in this instance, with their values.
    pub fn bindings(&self) -> &[(String, String)] {
        &self.bindings
    }

    /// The nodes that explain this one.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// Whether there is more to say, which a limit has left out.
    pub fn is_cut(&self) -> bool {
        self.is_cut
    }
}

impl Finding {
    /// Its name in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::DoesNotHold => "does_not_hold",
            Self::Conflicts => "conflicts",
            Self::RulesConflict => "rules_conflict",
            Self::CyclicOrder => "cyclic_order",
            Self::OrderNotKept => "order_not_kept",
        }
    }
}

impl Kind {
    /// Its name in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Fact => "fact",
            Self::Derived => "derived",
            Self::Preference => "preference",
            Self::Absent => "absent",
            Self::Applied => "applied",
            Self::Defeated => "defeated",
            Self::Inapplicable => "inapplicable",
            Self::Withheld => "withheld",
            Self::NotChosen => "not_chosen",
            Self::Waiting => "waiting",
            Self::Blamed => "blamed",
            Self::Condition => "condition",
            Self::Note => "note",
        }
    }
}

impl Role {
    /// Its name in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Rule => "rule",
            Self::Prerequisite => "prerequisite",
            Self::Defeater => "defeater",
            Self::Condition => "condition",
            Self::Preference => "preference",
            Self::Rival => "rival",
            Self::WaitsFor => "waits_for",
            Self::Part => "part",
        }
    }
}
