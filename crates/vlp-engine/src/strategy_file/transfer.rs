//! Copies the ground rules of a strategy file into the translation, atom by atom.

use std::path::Path;

use vlp_ground::Grounding;
use vlp_ir as ir;
use vlp_ir::{Atom, AtomName, FlatKind, Predicate, RuleId, Stop, Subject, Term, Terms, WeightRule};
use vlp_rules::SourceRule;
use vlp_strategy::{Program, Sink, internal};
use vlp_syntax::Problem;

use super::File;
use super::supply::Meanings;
use super::vocabulary::Word;

/// `linked` is what `grounding` has left open.
pub fn copy<'p>(
    file: &File,
    grounding: &Grounding,
    linked: &ir::Program,
    terms: &mut Terms,
    meanings: &Meanings,
    program: Program<'p>,
    out: &mut Sink<'p>,
) -> Result<(), Stop> {
    let flat = internal::flatten(linked, terms, internal::options(out))
        .unwrap_or_else(|halt| internal::halt(halt));
    let outputs = [Word::Ok, Word::Ko].map(|word| Predicate::new(terms.constant(word.name()), 1));
    let terms = &*terms;
    let mut transfer = Transfer { grounding, terms, meanings, outputs, program, out };
    let places = Places::new(file);
    for predicate in outputs {
        transfer.settled_tags(predicate, &places)?;
    }
    let literal = |index: usize| match linked.atoms.get(index) {
        Some(&AtomName::Literal(term)) => terms.as_atom(term),
        _ => None,
    };
    // The rule that each atom is about. An auxiliary one takes it from the rule that uses it.
    let mut about: Vec<Option<RuleId>> = (0..flat.atoms)
        .map(|index| literal(index)?.1.iter().find_map(|&arg| meanings.rule_of(arg, terms)))
        .collect();
    let mut subjects = vec![None; flat.rules.count()];
    for (index, subject) in subjects.iter_mut().enumerate().rev() {
        let rule = flat.rules.get(index);
        let mentioned = rule.head.iter().chain(rule.body).map(|lit| lit.atom().index());
        *subject = mentioned.clone().find_map(|atom| about[atom]);
        mentioned.for_each(|atom| about[atom] = about[atom].or(*subject));
    }
    let mut atoms = Vec::with_capacity(flat.atoms);
    for (index, about) in about.into_iter().enumerate() {
        atoms.push(match literal(index) {
            Some((predicate, args)) => {
                transfer.atom(predicate, args, linked.is_fact[index], about)?
            }
            None => transfer.private("aux", about.map(Subject::Rule), false)?,
        });
    }

    let map = |lit: &ir::Lit| lit.on(atoms[lit.atom().index()]);
    let schemas: Vec<String> =
        grounding.source.rules.iter().map(|rule| places.of([rule])).collect();
    for (index, rule) in flat.rules.iter().enumerate() {
        let source = match flat.notes.get(index).and_then(|note| note.subject) {
            Some(Subject::Rule(id)) => linked.rule(id).origin.source(),
            _ => None,
        };
        let schema = source.map_or(&places.file, |source| &schemas[source.0 as usize]);

        let (head, body) = (rule.head.iter().map(|lit| map(lit).atom()), rule.body.iter().map(map));
        internal::push(out, schema, subjects[index].map(Subject::Rule), rule.kind, head, body);
    }
    internal::tagged(out).rules.weighted.extend(flat.rules.weighted.iter().map(|rule| {
        WeightRule {
            head: atoms[rule.head.index()],
            bound: rule.bound,
            body: rule.body.iter().map(|(lit, weight)| (map(lit), *weight)).collect(),
        }
    }));
    Ok(())
}

struct Transfer<'a, 'p> {
    grounding: &'a Grounding,
    terms: &'a Terms,
    meanings: &'a Meanings,
    /// `ok` and `ko`.
    outputs: [Predicate; 2],
    program: Program<'p>,
    out: &'a mut Sink<'p>,
}

impl<'a> Transfer<'a, '_> {
    fn deriving(&self, predicate: Predicate) -> impl Iterator<Item = &'a SourceRule> + use<'a> {
        let rules = self.grounding.source.rules.iter();
        rules.filter(move |source| source.rule.head.atoms().any(|head| head.predicate == predicate))
    }

    fn tag(&mut self, predicate: Predicate, id: RuleId) -> Atom {
        let tag = if predicate == self.outputs[0] { Sink::ok } else { Sink::ko };
        internal::raw_atom(tag(self.out, internal::rule(self.program, id)))
    }

    /// Writes the tags that the grounder has settled, and checks that all tags are about rules.
    fn settled_tags(&mut self, predicate: Predicate, places: &Places) -> Result<(), Stop> {
        let Some(relation) = self.grounding.relation(predicate) else { return Ok(()) };
        let schema = places.of(self.deriving(predicate));
        for row in 0..relation.count() {
            let term = relation.row(row)[0];
            let Some(id) = self.meanings.rule_of(term, self.terms) else {
                let name = self.terms.name(predicate.name);
                let text: String = self.terms.to_text(term).chars().take(100).collect();
                let message = format!("it derives `{name}({text})`, and `{text}` is not a rule");
                let help =
                    format!("get from a name to its rules with `{name}(R) :- named(R,{text}).`");
                let first = self.deriving(predicate).find_map(|source| source.span);
                let span = first.unwrap_or(vlp_syntax::Span::new(super::FILE, 0, 0));
                return Err(Problem::error(message, span).help(help).into());
            };
            if relation.is_fact(row) {
                let (tag, about) = (self.tag(predicate, id), Some(Subject::Rule(id)));
                internal::push(self.out, &schema, about, FlatKind::Disjunction, [tag], []);
            }
        }
        Ok(())
    }

    /// The translation's atom for one of the file's.
    fn atom(
        &mut self,
        predicate: Predicate,
        args: &[Term],
        is_fact: bool,
        about: Option<RuleId>,
    ) -> Result<Atom, Stop> {
        let given = self.meanings.open.get(&predicate).filter(|_| !is_fact);
        let row = || self.grounding.relation(predicate)?.find(args);
        if let Some(atom) = given.and_then(|atoms| Some(atoms[row()? as usize])) {
            return Ok(atom);
        }
        let rule_of = |arg: Term| self.meanings.rule_of(arg, self.terms);
        let exact = match *args {
            [rule] => rule_of(rule).map(Subject::Rule),
            [lower, higher] => {
                rule_of(lower).zip(rule_of(higher)).map(|(r, s)| Subject::Rules(r, s))
            }
            _ => None,
        };
        if let Some(Subject::Rule(id)) = exact.filter(|_| self.outputs.contains(&predicate)) {
            return Ok(self.tag(predicate, id));
        }
        // The last character keeps it apart from the engine's own words.
        let word =
            [if predicate.negated { "neg " } else { "" }, self.terms.name(predicate.name), "_"];
        self.private(&word.concat(), exact.or(about.map(Subject::Rule)), exact.is_some())
    }

    fn private(
        &mut self,
        word: &str,
        subject: Option<Subject>,
        is_unique: bool,
    ) -> Result<Atom, Stop> {
        let any_atom =
            internal::parts(self.program).0.atoms.first().map(|_| Subject::Atom(Atom(0)));
        let subject = subject.or(any_atom).ok_or_else(|| {
            Problem::error("it has choices to make, and the program has no rules", None)
        })?;
        Ok(internal::new_atom(self.out, word, subject, is_unique))
    }
}

/// Makes the schemas, which name the file and the line.
struct Places {
    file: String,
    line_ends: Vec<usize>,
}

impl Places {
    fn new(File { path, text, .. }: &File) -> Self {
        let file = Path::new(path).file_name().map_or(path.into(), |name| name.to_string_lossy());
        Self {
            file: file.into_owned(),
            line_ends: memchr::memchr_iter(b'\n', text.as_bytes()).collect(),
        }
    }

    /// `file:3`, or `file:3,5` for what either of two rules may have derived.
    fn of<'r>(&self, rules: impl IntoIterator<Item = &'r SourceRule>) -> String {
        let mut schema = self.file.clone();
        for (at, span) in rules.into_iter().filter_map(|rule| rule.span).enumerate() {
            let line = self.line_ends.partition_point(|&end| end < span.start as usize) + 1;
            schema += &format!("{}{line}", if at == 0 { ':' } else { ',' });
        }
        schema
    }
}
