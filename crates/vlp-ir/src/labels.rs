//! What the atoms that a strategy makes are called.

use crate::{Atom, Name, RuleId};

#[derive(Clone, Copy, Debug)]
pub struct Label {
    pub word: u16,
    /// Whether word and subject are enough to tell the atom from all others.
    pub is_unique: bool,
    pub subject: Subject,
}

/// What a tag is about.
#[derive(Clone, Copy, Debug)]
pub enum Subject {
    Rule(RuleId),
    Rules(RuleId, RuleId),
    Name(Name),
    Names(Name, Name),
    Atom(Atom),
}

/// A list of labels. There are several for each named rule, and few are about a pair, so the pairs
/// are kept apart and the rest takes half the room.
#[derive(Default)]
pub struct Labels {
    entries: Vec<Entry>,
    pairs: Vec<Subject>,
}

#[derive(Clone, Copy)]
struct Entry {
    word: u16,
    is_unique: bool,
    kind: Kind,
    /// Of the rule, name or atom, or the place in `pairs`.
    number: u32,
}

#[derive(Clone, Copy)]
enum Kind {
    Rule,
    Name,
    Atom,
    Pair,
}

impl Labels {
    #[inline]
    pub fn push(&mut self, Label { word, is_unique, subject }: Label) {
        let (kind, number) = match subject {
            Subject::Rule(rule) => (Kind::Rule, rule.0),
            Subject::Name(name) => (Kind::Name, name.0),
            Subject::Atom(atom) => (Kind::Atom, atom.0),
            Subject::Rules(..) | Subject::Names(..) => {
                self.pairs.push(subject);
                (Kind::Pair, self.pairs.len() as u32 - 1)
            }
        };
        self.entries.push(Entry { word, is_unique, kind, number });
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Label {
        let Entry { word, is_unique, kind, number } = self.entries[index];
        let subject = match kind {
            Kind::Rule => Subject::Rule(RuleId(number)),
            Kind::Name => Subject::Name(Name(number)),
            Kind::Atom => Subject::Atom(Atom(number)),
            Kind::Pair => self.pairs[number as usize],
        };
        Label { word, is_unique, subject }
    }

    pub fn iter(&self) -> impl Iterator<Item = Label> {
        (0..self.count()).map(|index| self.get(index))
    }
}
