//! Where a strategy writes its rules, and gets the atoms for them.

use smallvec::SmallVec;
use vlp_ir as ir;
use vlp_ir::{AtomName, FlatKind, HeadKind, Label, Note, Subject, Tagged};

use crate::internal::{Halt, Options, halt};
use crate::{Atom, Error, Lit, Program, Rule};

/// Collects the translation. No atom that it makes can collide with one of the user's.
///
/// Each rule is given with its schema, such as `"a1"`, and the rule that it stems from;
/// `vlp compile` prints both. When the request is cancelled or the translation outgrows the size
/// limit, the methods unwind: do not catch that.
pub struct Sink<'p> {
    pub(crate) program: Program<'p>,
    pub(crate) options: Options<'p>,
    pub(crate) tagged: Tagged,
    /// By tag, then by rule.
    pub(crate) tags: [Vec<ir::Atom>; 6],
    mirrors: Vec<ir::Atom>,
    pub(crate) has_waited: bool,
}

const UNSET: ir::Atom = ir::Atom(u32::MAX);
/// A tagged program may be this many times as large as the limit on the ground program.
const GROWTH: usize = 4;
const MOST_WORDS: usize = 1000;

impl<'p> Sink<'p> {
    /// The rule may be considered.
    pub fn ok(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(0, rule)
    }

    /// The rule was applied.
    pub fn ap(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(1, rule)
    }

    /// The rule is blocked, for either cause.
    pub fn bl(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(2, rule)
    }

    /// The rule is blocked because a prerequisite is not in the answer set.
    pub fn bl_pos(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(3, rule)
    }

    /// The rule is blocked because a defeater was derived.
    pub fn bl_neg(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(4, rule)
    }

    /// The rule's head is withheld.
    pub fn ko(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(5, rule)
    }

    /// The copy of a literal or preference in the mirror language. A fact is its own mirror.
    pub fn mirror(&mut self, atom: Atom) -> Atom {
        let (program, index) = (self.program.0.ir, atom.0.index());
        if program.atoms.get(index).is_none_or(|name| *name == AtomName::Auxiliary)
            || program.is_fact[index]
        {
            return atom;
        }
        self.mirrors.resize(program.atoms.len(), UNSET);
        if self.mirrors[index] == UNSET {
            self.mirrors[index] = self.labelled("mirror", Subject::Atom(atom.0)).0;
        }
        Atom(self.mirrors[index])
    }

    /// Whether [`Sink::mirror`] has been asked for this atom.
    pub fn has_mirror(&self, atom: Atom) -> bool {
        self.mirrors.get(atom.0.index()).is_some_and(|&mirror| mirror != UNSET)
    }

    /// A new atom, each time. `word` and `about` only make it readable in `vlp compile`.
    pub fn fresh(&mut self, word: &str, about: Rule<'_>) -> Atom {
        self.fresh_for(word, Subject::Rule(about.id))
    }

    /// `head :- body.`
    #[inline]
    pub fn rule(
        &mut self,
        schema: &str,
        origin: Rule<'_>,
        head: Atom,
        body: impl IntoIterator<Item = Lit>,
    ) {
        self.push(schema, Some(Subject::Rule(origin.id)), FlatKind::Disjunction, [head.0], body);
    }

    /// `:- body.`
    pub fn constraint(
        &mut self,
        schema: &str,
        origin: Rule<'_>,
        body: impl IntoIterator<Item = Lit>,
    ) {
        self.push(schema, Some(Subject::Rule(origin.id)), FlatKind::Disjunction, [], body);
    }

    /// The rule's own head, of whatever kind, with another body, which should imply [`Rule::body`].
    pub fn derive_head(
        &mut self,
        schema: &str,
        rule: Rule<'_>,
        body: impl IntoIterator<Item = Lit>,
    ) {
        let (parts, about) = (rule.parts(), Some(Subject::Rule(rule.id)));
        let kind =
            if parts.kind == HeadKind::Choice { FlatKind::Choice } else { FlatKind::Disjunction };
        if parts.guards.is_empty() {
            return self.push(schema, about, kind, parts.head.iter().map(|lit| lit.atom()), body);
        }
        let mut body: SmallVec<[Lit; 4]> = body.into_iter().collect();
        if body.len() > 1 {
            let applies = self.fresh("body", rule);
            self.rule(schema, rule, applies, body.drain(..));
            body.push(applies.holds());
        }
        let mut head = Vec::new();
        for (atom, condition) in parts.elements() {
            match (condition.map(Lit), kind) {
                (None, _) => head.push(atom),
                (Some(condition), FlatKind::Choice) => {
                    self.push(schema, about, kind, [atom], body.iter().copied().chain([condition]))
                }
                (Some(condition), FlatKind::Disjunction) => {
                    // The disjunct is "the condition holds, and implies the atom".
                    let disjunct = self.fresh("disjunct", rule);
                    self.rule(schema, rule, Atom(atom), [disjunct.holds(), condition]);
                    self.rule(schema, rule, disjunct, [Atom(atom).holds(), condition]);
                    self.constraint(schema, rule, [disjunct.holds(), Lit(!condition.0)]);
                    head.push(disjunct.0);
                }
            }
        }
        if !head.is_empty() || kind == FlatKind::Disjunction {
            self.push(schema, about, kind, head, body.iter().copied());
        }
        parts.bounds().into_iter().for_each(|bounds| {
            self.constraint(schema, rule, body.iter().copied().chain([Lit(!bounds)]))
        });
    }

    /// The mirror of the rule's head, with another body. For a disjunction or a choice, that is
    /// the mirror of each head atom that is in the guess.
    pub fn derive_mirrored_head(
        &mut self,
        schema: &str,
        rule: Rule<'_>,
        body: impl IntoIterator<Item = Lit> + Clone,
    ) {
        let parts = rule.parts();
        for (atom, condition) in parts.elements() {
            let (mirror, guessed) =
                (self.mirror(Atom(atom)), parts.single_head().is_none().then_some(atom.pos()));
            self.rule(
                schema,
                rule,
                mirror,
                body.clone().into_iter().chain(guessed.into_iter().chain(condition).map(Lit)),
            );
        }
    }

    /// The usual rules for `ap`, `bl`, `bl_pos` and `bl_neg`, each of which needs `ok`, and for the
    /// head, which needs `ap` and not `ko`. That leaves `ok` and `ko` for the strategy to derive.
    pub fn tag(&mut self, rule: Rule<'_>) {
        let [ok, ap, bl, bl_pos, bl_neg, ko] = std::array::from_fn(|tag| self.tag_atom(tag, rule));
        self.derive_head("a1", rule, [ap.holds(), ko.fails()]);
        self.rule("a2", rule, ap, [ok.holds()].into_iter().chain(rule.body()));
        rule.obstacles().for_each(|obstacle| self.rule("b1", rule, bl_pos, [ok.holds(), obstacle]));
        rule.defeaters()
            .for_each(|defeater| self.rule("b2", rule, bl_neg, [ok.holds(), defeater.holds()]));
        [bl_pos, bl_neg].into_iter().for_each(|cause| self.rule("b3", rule, bl, [cause.holds()]));
    }

    /// Starts with all that no strategy changes: facts, definitions and unnamed rules.
    pub(crate) fn new(program: Program<'p>, options: Options<'p>) -> Self {
        let ir = program.0.ir;
        let words = Tagged::TAGS.map(str::to_owned).into();
        let tagged = Tagged { atoms: ir.atoms.len(), words, ..Tagged::default() };
        let mut sink = Self {
            program,
            options,
            tagged,
            tags: Default::default(),
            mirrors: Vec::new(),
            has_waited: false,
        };
        for (atom, _) in (0..).map(ir::Atom).zip(&ir.is_fact).filter(|(_, is_fact)| **is_fact) {
            sink.push("fact", None, FlatKind::Disjunction, [atom], []);
        }
        for rule in ir.definitions.iter() {
            sink.push(
                "definition",
                None,
                rule.kind,
                rule.head.iter().map(|lit| lit.atom()),
                rule.body.iter().copied().map(Lit),
            );
        }
        sink.tagged.rules.weighted.clone_from(&ir.definitions.weighted);
        for rule in program.unnamed_rules() {
            let schema = match rule.parts().origin {
                ir::Origin::Transitivity => "t",
                ir::Origin::Antisymmetry => "as",
                ir::Origin::Consistency => "consistency",
                _ => "rule",
            };
            sink.derive_head(schema, rule, rule.body());
        }
        sink
    }

    /// An [`Atom`] is only a number, so one kept from another program may be out of range.
    pub(crate) fn finish(self) -> Result<Tagged, Error> {
        let are_known =
            |lits: &[ir::Lit]| lits.iter().all(|lit| lit.atom().index() < self.tagged.atoms);
        if self.tagged.rules.iter().all(|rule| are_known(rule.head) && are_known(rule.body)) {
            Ok(self.tagged)
        } else {
            Err(Error::new("it used an atom of another program"))
        }
    }

    #[inline]
    pub(crate) fn push(
        &mut self,
        schema: &str,
        subject: Option<Subject>,
        kind: FlatKind,
        head: impl IntoIterator<Item = ir::Atom>,
        body: impl IntoIterator<Item = Lit>,
    ) {
        self.tagged.rules.push(kind, head, body.into_iter().map(|lit| lit.0));
        if self.options.annotates {
            let schema = self.word(schema);
            self.tagged.notes.push(Note { schema, subject });
        }
        if self.tagged.rules.count().is_multiple_of(256) {
            self.look_up();
        }
    }

    pub(crate) fn labelled(&mut self, word: &str, subject: Subject) -> Atom {
        let word = self.word(word);
        self.new_atom(Label { word, is_unique: usize::from(word) + 1 < MOST_WORDS, subject })
    }

    pub(crate) fn fresh_for(&mut self, word: &str, subject: Subject) -> Atom {
        let word = self.word(word);
        self.new_atom(Label { word, is_unique: false, subject })
    }

    #[cold]
    fn look_up(&self) {
        let size = self
            .tagged
            .rules
            .count()
            .max(self.tagged.atoms)
            .max(self.tagged.rules.literal_count() / 4);
        if self.options.monitor.is_cancelled() {
            halt(Halt::Cancelled);
        } else if size / GROWTH > self.options.limits.ground_size {
            halt(Halt::TooLarge);
        }
    }

    #[inline]
    fn tag_atom(&mut self, tag: usize, rule: Rule<'_>) -> Atom {
        if self.tags[tag].is_empty() {
            self.tags[tag].resize(self.program.0.ir.rule_count(), UNSET);
        }
        if self.tags[tag][rule.index()] == UNSET {
            let label =
                Label { word: tag as u16, is_unique: true, subject: Subject::Rule(rule.id) };
            self.tags[tag][rule.index()] = self.new_atom(label).0;
        }
        Atom(self.tags[tag][rule.index()])
    }

    #[inline]
    fn new_atom(&mut self, label: Label) -> Atom {
        self.tagged.labels.push(label);
        self.tagged.atoms += 1;
        if self.tagged.atoms.is_multiple_of(4096) {
            self.look_up();
        }
        Atom(ir::Atom(self.tagged.atoms as u32 - 1))
    }

    /// Words only serve readers, so a strategy with too many gets the last one again.
    fn word(&mut self, word: &str) -> u16 {
        let words = &mut self.tagged.words;
        let known = words.iter().rposition(|known| known == word).unwrap_or_else(|| {
            words.extend((words.len() < MOST_WORDS).then(|| word.to_owned()));
            words.len() - 1
        });
        known as u16
    }
}
