//! Where a strategy writes its rules, and gets the atoms for them.

use smallvec::SmallVec;
use vlp_ir as ir;
use vlp_ir::{
    AtomName, Diagnostic, FlatKind, HashMap, HeadKind, Hook, Label, Limits, Passing, RuleId,
    Severity, Subject, WeightRule,
};

use crate::error::Error;
use crate::output::Output;
use crate::ranking::{Outranks, Ranking};
use crate::term::Term;
use crate::view::{Atom, Lit, Program, Rule};

/// Collects the translation. No atom that it makes can collide with one of the user's.
///
/// Each rule is given with its schema, such as `"a1"`, and the rule that it stems from;
/// `vlp compile` prints both. Call [`Sink::check`] in each long loop.
pub struct Sink<'p> {
    pub(crate) program: Program<'p>,
    pub(crate) output: Output<'p>,
    pub(crate) passing: Passing,
    pub(crate) has_waited: bool,
    pub(crate) warnings: Vec<Diagnostic>,
    /// By tag, then by rule.
    tags: [Vec<ir::Atom>; 6],
    /// By rule.
    turns: Vec<ir::Atom>,
    /// By atom.
    mirrors: Vec<ir::Atom>,
    /// By word.
    own_atoms: HashMap<String, OwnAtoms>,
    ranking: Option<Ranking<'p>>,
    cancel_hooks: Vec<Hook>,
}

type OwnAtoms = HashMap<(RuleId, Option<RuleId>), ir::Atom>;

/// In the order of [`ir::Tagged::TAGS`].
#[derive(Clone, Copy)]
enum Tag {
    Ok,
    Ap,
    Bl,
    BlPos,
    BlNeg,
    Ko,
}

const UNSET: ir::Atom = ir::Atom(u32::MAX);

impl<'p> Sink<'p> {
    /// The rule may be considered.
    pub fn ok(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(Tag::Ok, rule)
    }

    /// The rule was applied.
    pub fn ap(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(Tag::Ap, rule)
    }

    /// The rule is blocked, for either cause.
    pub fn bl(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(Tag::Bl, rule)
    }

    /// The rule is blocked because a prerequisite is not in the answer set.
    pub fn bl_pos(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(Tag::BlPos, rule)
    }

    /// The rule is blocked because a defeater was derived.
    pub fn bl_neg(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(Tag::BlNeg, rule)
    }

    /// The rule's head is withheld.
    pub fn ko(&mut self, rule: Rule<'_>) -> Atom {
        self.tag_atom(Tag::Ko, rule)
    }

    /// It is the rule's turn. [`Sink::derive_turns`] writes the rules for this atom.
    pub fn turn(&mut self, rule: Rule<'_>) -> Atom {
        self.turns.resize(self.program.0.ir.rule_count(), UNSET);
        if self.turns[rule.index()] == UNSET {
            self.turns[rule.index()] = self.output.unique_atom("turn", Subject::Rule(rule.id));
        }
        Atom(self.turns[rule.index()])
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
            self.mirrors[index] = self.output.unique_atom("mirror", Subject::Atom(atom.0));
        }
        Atom(self.mirrors[index])
    }

    /// Whether [`Sink::mirror`] has been asked for this atom.
    pub fn has_mirror(&self, atom: Atom) -> bool {
        self.mirrors.get(atom.0.index()).is_some_and(|&mirror| mirror != UNSET)
    }

    /// A new atom, each time. `word` and `about` only make it readable in `vlp compile`.
    pub fn fresh(&mut self, word: &str, about: Rule<'_>) -> Atom {
        self.auxiliary(word, Some(about))
    }

    /// Like [`Sink::fresh`], for an atom that need not be about a rule.
    pub fn auxiliary(&mut self, word: &str, about: Option<Rule<'_>>) -> Atom {
        // The engine sees to it that the program has an atom.
        let subject = about.map_or(Subject::Atom(ir::Atom(0)), |rule| Subject::Rule(rule.id));
        Atom(self.output.fresh_atom(word, subject))
    }

    /// The atom `word(rule)` or `word(rule,other)`, of a predicate of the strategy's own: the same
    /// one each time. `vlp compile` writes `word_`, to keep it apart from the tags.
    pub fn own_atom(&mut self, word: &str, rule: Rule<'_>, other: Option<Rule<'_>>) -> Atom {
        let atoms = self.own_atoms.entry_ref(word).or_default();
        let other = other.map(|other| other.id);
        Atom(*atoms.entry((rule.id, other)).or_insert_with(|| {
            let subject =
                other.map_or(Subject::Rule(rule.id), |other| Subject::Rules(rule.id, other));
            self.output.unique_atom(&[word, "_"].concat(), subject)
        }))
    }

    /// Whether the name `higher` outranks the name `lower`, transitively. Unlike
    /// [`Rule::superiors`] it makes no list, so it suits a few pairs of a long static order.
    pub fn outranks(&mut self, lower: Term<'_>, higher: Term<'_>) -> Outranks {
        let ranking = self.ranking.get_or_insert_with(|| Ranking::new(&self.program.0.ir.order));
        ranking.outranks(lower.id, higher.id, &mut self.output)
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

    /// `a ; b :- body.` With one head atom that is a normal rule, and with none a constraint.
    pub fn disjunction(
        &mut self,
        schema: &str,
        origin: Option<Rule<'_>>,
        head: impl IntoIterator<Item = Atom>,
        body: impl IntoIterator<Item = Lit>,
    ) {
        let subject = origin.map(|rule| Subject::Rule(rule.id));
        let head = head.into_iter().map(|atom| atom.0);
        self.push(schema, subject, FlatKind::Disjunction, head, body);
    }

    /// `{ a; b } :- body.`
    pub fn choice(
        &mut self,
        schema: &str,
        origin: Option<Rule<'_>>,
        head: impl IntoIterator<Item = Atom>,
        body: impl IntoIterator<Item = Lit>,
    ) {
        let subject = origin.map(|rule| Subject::Rule(rule.id));
        let head = head.into_iter().map(|atom| atom.0);
        self.push(schema, subject, FlatKind::Choice, head, body);
    }

    /// Derives `head` if the weights of the true literals add up to `bound` or more.
    /// A negative weight fails the translation.
    pub fn at_least(&mut self, head: Atom, bound: i32, body: impl IntoIterator<Item = (Lit, i32)>) {
        let mut body: Vec<_> = body.into_iter().map(|(lit, weight)| (lit.0, weight)).collect();
        body.retain(|&(_, weight)| weight != 0);
        let total: i64 = body.iter().map(|&(_, weight)| i64::from(weight)).sum();
        if body.iter().any(|&(_, weight)| weight < 0) {
            self.output.halt(Error::new("it gave `at_least` a negative weight").into());
        } else if bound <= 0 {
            self.disjunction("definition", None, [head], []);
        } else if total >= bound.into() {
            self.output.push_weighted(WeightRule { head: head.0, bound, body });
        }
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
        if let Some(bounds) = parts.bounds() {
            self.constraint(schema, rule, body.iter().copied().chain([Lit(!bounds)]));
        }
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
            let mirror = self.mirror(Atom(atom));
            let guessed = if parts.single_head().is_none() { Some(atom.pos()) } else { None };
            let guards = guessed.into_iter().chain(condition).map(Lit);
            self.rule(schema, rule, mirror, body.clone().into_iter().chain(guards));
        }
    }

    /// The usual rules for `ap`, `bl`, `bl_pos` and `bl_neg`, each of which needs `ok`, and for the
    /// head, which needs `ap` and not `ko`. That leaves `ok` and `ko` for the strategy to derive.
    pub fn tag(&mut self, rule: Rule<'_>) {
        let (ok, ap, bl) = (self.ok(rule), self.ap(rule), self.bl(rule));
        let (bl_pos, bl_neg, ko) = (self.bl_pos(rule), self.bl_neg(rule), self.ko(rule));
        self.derive_head("a1", rule, [ap.holds(), ko.fails()]);
        self.rule("a2", rule, ap, [ok.holds()].into_iter().chain(rule.body()));
        for obstacle in rule.obstacles() {
            self.rule("b1", rule, bl_pos, [ok.holds(), obstacle]);
        }
        for defeater in rule.defeaters() {
            self.rule("b2", rule, bl_neg, [ok.holds(), defeater.holds()]);
        }
        self.rule("b3", rule, bl, [bl_pos.holds()]);
        self.rule("b3", rule, bl, [bl_neg.holds()]);
    }

    /// Adds a warning to the request. Each position gets at most one.
    pub fn warn(&mut self, mut warning: Diagnostic) {
        warning.severity = Severity::Warning;
        self.warnings.push(warning);
    }

    /// An error once the request is cancelled, or the translation has outgrown the size limit.
    /// Return it from `translate`; the request then ends for that cause.
    ///
    /// A strategy that goes on writing is stopped by unwinding: within 256 rules if it has never
    /// called this, and otherwise after some 65,000.
    #[inline]
    pub fn check(&mut self) -> Result<(), Error> {
        self.output.check()
    }

    /// Has `interrupt` called if the request is cancelled before `translate` returns, for work
    /// that cannot call [`Sink::check`]. It may run on any thread, and must not block or panic.
    pub fn on_cancel(&mut self, interrupt: impl Fn() + Send + 'static) {
        self.cancel_hooks.push(self.output.monitor.on_cancel(interrupt));
    }

    /// The request's limits. The sink holds the translation to them; other work is the strategy's
    /// to bound.
    pub fn limits(&self) -> Limits {
        self.output.limits
    }

    pub(crate) fn new(program: Program<'p>, output: Output<'p>, passing: Passing) -> Self {
        Self {
            program,
            output,
            passing,
            has_waited: false,
            warnings: Vec::new(),
            tags: Default::default(),
            turns: Vec::new(),
            mirrors: Vec::new(),
            own_atoms: HashMap::default(),
            ranking: None,
            cancel_hooks: Vec::new(),
        }
    }

    /// Writes all that no strategy changes: facts, definitions and unnamed rules.
    pub(crate) fn pass_on(&mut self) -> Result<(), Error> {
        let ir = self.program.0.ir;
        for (atom, &is_fact) in (0..).map(ir::Atom).zip(&ir.is_fact) {
            if is_fact {
                self.check()?;
                self.push("fact", None, FlatKind::Disjunction, [atom], []);
            }
        }
        for rule in ir.definitions.iter() {
            self.check()?;
            let head = rule.head.iter().map(|lit| lit.atom());
            self.output.push("definition", None, rule.kind, head, rule.body.iter().copied());
        }
        self.output.tagged.rules.weighted.clone_from(&ir.definitions.weighted);
        for rule in self.program.unnamed_rules() {
            self.check()?;
            let schema = match rule.parts().origin {
                ir::Origin::Transitivity => "t",
                ir::Origin::Antisymmetry => "as",
                ir::Origin::Consistency => "consistency",
                _ => "rule",
            };
            self.derive_head(schema, rule, rule.body());
        }
        self.output.forget_checks();
        Ok(())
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
        self.output.push(schema, subject, kind, head, body.into_iter().map(|lit| lit.0));
    }

    pub(crate) fn unique_atom(&mut self, word: &str, subject: Subject) -> Atom {
        Atom(self.output.unique_atom(word, subject))
    }

    #[inline]
    fn tag_atom(&mut self, tag: Tag, rule: Rule<'_>) -> Atom {
        let atoms = &mut self.tags[tag as usize];
        if atoms.is_empty() {
            atoms.resize(self.program.0.ir.rule_count(), UNSET);
        }
        if atoms[rule.index()] == UNSET {
            let label =
                Label { word: tag as u16, is_unique: true, subject: Subject::Rule(rule.id) };
            atoms[rule.index()] = self.output.new_atom(label);
        }
        Atom(atoms[rule.index()])
    }
}
