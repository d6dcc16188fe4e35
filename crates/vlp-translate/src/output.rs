//! The translation as it grows, and the point at which it must end.
//!
//! Writing a rule cannot fail, so that a strategy reads like its definition. Instead, the cause to
//! end is recorded, and [`Output::check`] returns it as an error. A strategy that does not ask is
//! unwound, since nothing else could stop a loop in it.

use std::panic::resume_unwind;

use vlp_ir::{Atom, FlatKind, Label, Limits, Lit, Monitor, Note, Subject, Tagged, WeightRule};

use crate::error::{Error, Halt};

pub struct Output<'p> {
    pub tagged: Tagged,
    pub limits: Limits,
    pub monitor: &'p Monitor,
    /// Whether each rule gets a note of its schema and origin.
    annotates: bool,
    /// The weight rules and their literals.
    weighted_size: usize,
    /// The first cause to end the translation.
    halt: Option<Halt>,
    /// How many more polls may find a halt before the strategy is unwound.
    grace: usize,
}

/// A translation may be this many times as large as the limit on the ground program.
const GROWTH: usize = 4;
/// In the size of a translation, so many literals count as much as a rule.
const LITERALS_PER_RULE: usize = 4;
const RULES_PER_POLL: usize = 256;
const ATOMS_PER_POLL: usize = 4096;
/// The polls that a strategy which checks has for reaching its next check.
const GRACE: usize = 256;
const MOST_WORDS: usize = 1000;

impl<'p> Output<'p> {
    /// The first `atoms` are those of the program.
    pub fn new(atoms: usize, annotates: bool, limits: Limits, monitor: &'p Monitor) -> Self {
        let words = Tagged::TAGS.map(str::to_owned).into();
        let tagged = Tagged { atoms, words, ..Tagged::default() };
        Self { tagged, limits, monitor, annotates, weighted_size: 0, halt: None, grace: 0 }
    }

    #[inline]
    pub fn push(
        &mut self,
        schema: &str,
        subject: Option<Subject>,
        kind: FlatKind,
        head: impl IntoIterator<Item = Atom>,
        body: impl IntoIterator<Item = Lit>,
    ) {
        self.tagged.rules.push(kind, head, body);
        if self.annotates {
            let schema = self.word(schema);
            self.tagged.notes.push(Note { schema, subject });
        }
        if self.tagged.rules.count().is_multiple_of(RULES_PER_POLL) {
            self.poll();
        }
    }

    pub fn push_weighted(&mut self, rule: WeightRule) {
        self.weighted_size += LITERALS_PER_RULE + rule.body.len();
        self.tagged.rules.weighted.push(rule);
        if self.tagged.rules.weighted.len().is_multiple_of(RULES_PER_POLL) {
            self.poll();
        }
    }

    /// A new atom, which `word` and `subject` tell from all others.
    pub fn unique_atom(&mut self, word: &str, subject: Subject) -> Atom {
        let word = self.word(word);
        self.new_atom(Label { word, is_unique: usize::from(word) + 1 < MOST_WORDS, subject })
    }

    /// A new atom, which may share `word` and `subject` with others.
    pub fn fresh_atom(&mut self, word: &str, subject: Subject) -> Atom {
        let word = self.word(word);
        self.new_atom(Label { word, is_unique: false, subject })
    }

    #[inline]
    pub fn new_atom(&mut self, label: Label) -> Atom {
        self.tagged.labels.push(label);
        self.tagged.atoms += 1;
        if self.tagged.atoms.is_multiple_of(ATOMS_PER_POLL) {
            self.poll();
        }
        Atom(self.tagged.atoms as u32 - 1)
    }

    /// An error once the translation must end. Whoever calls this is trusted to call it again.
    #[inline]
    pub fn check(&mut self) -> Result<(), Error> {
        if self.monitor.is_cancelled() {
            self.halt(Halt::Cancelled);
        }
        if self.is_halted() {
            return Err(Error::new("the translation was stopped"));
        }
        self.grace = GRACE;
        Ok(())
    }

    /// Takes that trust back, before the strategy's own code runs.
    pub fn forget_checks(&mut self) {
        self.grace = 0;
    }

    #[inline]
    pub fn is_halted(&self) -> bool {
        self.halt.is_some()
    }

    pub fn halt(&mut self, cause: Halt) {
        self.halt.get_or_insert(cause);
    }

    pub fn finish(self) -> Result<Tagged, Halt> {
        match self.halt {
            Some(halt) => Err(halt),
            None if self.has_foreign_atom() => {
                Err(Error::new("it used an atom of another program").into())
            }
            None => Ok(self.tagged),
        }
    }

    /// An atom is only a number, so one kept from another program may be out of range.
    fn has_foreign_atom(&self) -> bool {
        let is_foreign = |lit: &Lit| lit.atom().index() >= self.tagged.atoms;
        let rules = &self.tagged.rules;
        rules
            .iter()
            .any(|rule| rule.head.iter().any(is_foreign) || rule.body.iter().any(is_foreign))
            || rules.weighted.iter().any(|rule| {
                is_foreign(&rule.head.pos()) || rule.body.iter().any(|(lit, _)| is_foreign(lit))
            })
    }

    #[cold]
    fn poll(&mut self) {
        let rules = &self.tagged.rules;
        let literals = rules.literal_count() + self.weighted_size;
        let size = rules.count().max(self.tagged.atoms).max(literals / LITERALS_PER_RULE);
        if self.monitor.is_cancelled() {
            self.halt(Halt::Cancelled);
        } else if size / GROWTH > self.limits.ground_size {
            self.halt(Halt::TooLarge);
        }
        if self.is_halted() {
            if self.grace == 0 {
                resume_unwind(Box::new(()));
            }
            self.grace -= 1;
        }
    }

    /// Words only serve readers, so a strategy with too many gets the last one again.
    fn word(&mut self, word: &str) -> u16 {
        let words = &mut self.tagged.words;
        if let Some(known) = words.iter().rposition(|known| known == word) {
            return known as u16;
        }
        if words.len() < MOST_WORDS {
            words.push(word.to_owned());
        }
        words.len() as u16 - 1
    }
}
