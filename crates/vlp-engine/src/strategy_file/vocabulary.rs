//! The predicates through which a strategy file sees the program, and acts on it.

use vlp_ir::{Predicate, Terms};
use vlp_strategy::{Atom, Rule, Sink};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Word {
    Rule,
    Named,
    Head,
    Prerequisite,
    Defeater,
    Complement,
    MayPrefer,
    Rival,
    Prec,
    Holds,
    Ap,
    Bl,
    BlPos,
    BlNeg,
    Turn,
    Ok,
    Ko,
}

/// What an argument of a word is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Rule,
    /// A literal or a name.
    Value,
}

/// Each word as a file would write it.
const USAGE: [(Word, &str); 17] = [
    (Word::Rule, "rule(R)"),
    (Word::Named, "named(R,N)"),
    (Word::Head, "head(R,L)"),
    (Word::Prerequisite, "prerequisite(R,L)"),
    (Word::Defeater, "defeater(R,L)"),
    (Word::Complement, "complement(L,M)"),
    (Word::MayPrefer, "may_prefer(R,S)"),
    (Word::Rival, "rival(R,S)"),
    (Word::Prec, "prec(R,S)"),
    (Word::Holds, "holds(L)"),
    (Word::Ap, "ap(R)"),
    (Word::Bl, "bl(R)"),
    (Word::BlPos, "bl_pos(R)"),
    (Word::BlNeg, "bl_neg(R)"),
    (Word::Turn, "turn(R)"),
    (Word::Ok, "ok(R)"),
    (Word::Ko, "ko(R)"),
];

impl Word {
    pub fn all() -> impl Iterator<Item = Word> {
        USAGE.into_iter().map(|(word, _)| word)
    }

    pub fn usage(self) -> &'static str {
        let (word, usage) = USAGE[self as usize];
        debug_assert_eq!(word, self);
        usage
    }

    pub fn name(self) -> &'static str {
        self.usage().split('(').next().unwrap_or_default()
    }

    pub fn arity(self) -> usize {
        self.sorts().len()
    }

    pub fn sorts(self) -> &'static [Sort] {
        use Word::*;
        match self {
            Rule | Ap | Bl | BlPos | BlNeg | Turn | Ok | Ko => &[Sort::Rule],
            Named | Head | Prerequisite | Defeater => &[Sort::Rule, Sort::Value],
            MayPrefer | Rival | Prec => &[Sort::Rule, Sort::Rule],
            Holds => &[Sort::Value],
            Complement => &[Sort::Value, Sort::Value],
        }
    }

    pub fn predicate(self, terms: &mut Terms) -> Predicate {
        Predicate::new(terms.constant(self.name()), self.arity())
    }

    /// The atom that the word stands for, if it is a tag.
    #[inline]
    pub fn tag(self, rule: Rule<'_>, out: &mut Sink<'_>) -> Option<Atom> {
        match self {
            Word::Ap => Some(out.ap(rule)),
            Word::Bl => Some(out.bl(rule)),
            Word::BlPos => Some(out.bl_pos(rule)),
            Word::BlNeg => Some(out.bl_neg(rule)),
            Word::Turn => Some(out.turn(rule)),
            Word::Ok => Some(out.ok(rule)),
            Word::Ko => Some(out.ko(rule)),
            _ => None,
        }
    }

    /// Whether it is the file's to derive.
    pub fn is_output(self) -> bool {
        matches!(self, Word::Ok | Word::Ko)
    }

    /// A shorthand gives way to a file's own predicate of that name, so adding one breaks no file.
    pub fn is_shorthand(self) -> bool {
        matches!(self, Word::Rival | Word::Turn)
    }
}
