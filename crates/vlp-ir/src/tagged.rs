//! What a strategy makes of a [`crate::Program`].

use crate::{Atom, FlatRules, Label, Labels, Name, Subject, Within};

/// Its first atoms are those of the program; each further one has a label.
#[derive(Default)]
pub struct Tagged {
    pub rules: FlatRules,
    pub atoms: usize,
    pub labels: Labels,
    /// One for each rule but the weight rules, if they were asked for.
    pub notes: Vec<Note>,
    /// The words of labels and the schemas of notes.
    pub words: Vec<String>,
    pub waiting: Waiting,
    /// What the rules themselves show, where the strategy has promised nothing.
    pub within: Option<Within>,
}

/// The atoms by which rules wait for their superiors, if the strategy left that to the sink.
#[derive(Default)]
pub struct Waiting {
    /// By name: its rules may be considered.
    pub turns: Vec<Option<Atom>>,
    /// How many rules the sink has written for those atoms.
    pub turn_rules: usize,
    /// A rule with this name lets lower rules go on. The rules of a name come together.
    pub ready: Vec<(Name, Atom)>,
}

/// Where a tagged rule comes from.
#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub schema: u16,
    pub subject: Option<Subject>,
}

impl Tagged {
    /// The labels of `ok`, `ap`, `bl`, `bl_pos`, `bl_neg` and `ko` come first among the words.
    pub const TAGS: [&str; 6] = ["ok", "ap", "bl", "bl_pos", "bl_neg", "ko"];
    pub const OK: u16 = 0;
    pub const AP: u16 = 1;

    /// None for an atom of the program.
    pub fn label(&self, atom: Atom) -> Option<Label> {
        let first = self.atoms - self.labels.count();
        Some(self.labels.get(atom.index().checked_sub(first)?))
    }

    pub fn labelled(&self) -> impl Iterator<Item = (Atom, Label)> {
        ((self.atoms - self.labels.count()) as u32..).map(Atom).zip(self.labels.iter())
    }
}
