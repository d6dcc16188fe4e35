//! The predicates through which a strategy file sees the program, and acts on it.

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
        self.usage().split(',').count()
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
