//! The ground rules of a strategy file for one description, ready to be written to a translation.
//!
//! A template speaks of rules and atoms by their numbers in the description, so it serves every
//! description that has the same rows.

use smallvec::SmallVec;
use vlp_ir as ir;
use vlp_ir::{FlatKind, FlatRules, Stop};
use vlp_strategy::{Atom, Sink};

use super::describe::Description;
use super::stop::check;
use super::vocabulary::Word;

#[derive(Default)]
pub struct Template {
    /// The tags that the grounder has derived.
    pub facts: Vec<TagFact>,
    /// By atom of `rules`.
    pub atoms: Vec<Meaning>,
    pub rules: FlatRules,
    /// By rule, but for the weight rules.
    pub notes: Vec<Note>,
    /// The schemas, and the words of the file's own atoms.
    pub texts: Vec<String>,
}

/// A rule of the program, by its number in the description.
#[derive(Clone, Copy)]
pub struct RuleNumber(pub u32);

/// A place in [`Template::texts`].
#[derive(Clone, Copy)]
pub struct Text(pub u32);

pub struct TagFact {
    pub tag: Word,
    pub rule: RuleNumber,
    pub schema: Text,
}

/// Which atom of the translation one of the file's stands for.
#[derive(Clone, Copy)]
pub enum Meaning {
    /// The one at this place in [`Description::atoms`].
    Described(u32),
    /// `ok` or `ko`.
    Tag(Word, RuleNumber),
    /// An atom of the file's own, about one or two rules.
    Own(Text, RuleNumber, Option<RuleNumber>),
    /// Any other atom, with the rule that it is mainly about.
    Auxiliary(Text, Option<RuleNumber>),
}

/// Where a rule comes from, for `vlp compile` and explanations to name.
#[derive(Clone, Copy)]
pub struct Note {
    pub schema: Text,
    pub origin: Option<RuleNumber>,
}

impl Template {
    pub fn write<'p>(&self, description: &Description<'p>, out: &mut Sink<'p>) -> Result<(), Stop> {
        let rule = |number: RuleNumber| description.rules[number.0 as usize];
        for fact in &self.facts {
            check(out)?;
            let tag = fact.tag.tag(rule(fact.rule), out);
            out.disjunction(self.text(fact.schema), Some(rule(fact.rule)), tag, []);
        }
        let mut atoms = SmallVec::<[Atom; 16]>::with_capacity(self.atoms.len());
        for &meaning in &self.atoms {
            check(out)?;
            atoms.push(match meaning {
                Meaning::Described(place) => description.atoms[place as usize],
                Meaning::Tag(Word::Ok, about) => out.ok(rule(about)),
                Meaning::Tag(_, about) => out.ko(rule(about)),
                Meaning::Own(word, about, other) => {
                    out.own_atom(self.text(word), rule(about), other.map(rule))
                }
                Meaning::Auxiliary(word, about) => out.auxiliary(self.text(word), about.map(rule)),
            });
        }
        let copy = |lit: &ir::Lit| {
            let atom = atoms[lit.atom().index()];
            if lit.is_negative() { atom.fails() } else { atom.holds() }
        };
        for (flat, note) in self.rules.iter().zip(&self.notes) {
            check(out)?;
            let (schema, origin) = (self.text(note.schema), note.origin.map(rule));
            let head = flat.head.iter().map(|lit| atoms[lit.atom().index()]);
            let body = flat.body.iter().map(copy);
            match flat.kind {
                FlatKind::Disjunction => out.disjunction(schema, origin, head, body),
                FlatKind::Choice => out.choice(schema, origin, head, body),
            }
        }
        for weighted in &self.rules.weighted {
            check(out)?;
            let body = weighted.body.iter().map(|(lit, weight)| (copy(lit), *weight));
            out.at_least(atoms[weighted.head.index()], weighted.bound, body);
        }
        Ok(())
    }

    pub fn add_text(&mut self, text: String) -> Text {
        self.texts.push(text);
        Text(self.texts.len() as u32 - 1)
    }

    fn text(&self, text: Text) -> &str {
        &self.texts[text.0 as usize]
    }
}
