//! Turns the ground rules of a strategy file into a template, atom by atom.

use std::path::Path;

use vlp_ground::{Context, Grounding};
use vlp_ir as ir;
use vlp_ir::{
    AtomName, Detail, HashMap, Passing, Predicate, Problem, Span, Stop, Subject, Tagged, Term,
    Terms,
};
use vlp_rules::SourceRule;
use vlp_translate::host::{Halt, Input, flatten};

use super::check::FILE;
use super::template::{Meaning, Note, RuleNumber, TagFact, Template, Text};
use super::vocabulary::Word;

/// A strategy file, grounded for one description.
pub struct GroundFile<'f> {
    pub grounding: Grounding,
    /// What `grounding` has left open.
    pub linked: ir::Program,
    /// A rule is this function of its number.
    pub rule_function: Term,
    /// By predicate and then by row, the place of an open row's atom in the description.
    pub described: HashMap<Predicate, Vec<Option<u32>>>,
    pub places: &'f Places,
}

pub fn template(file: &GroundFile<'_>, cx: &mut Context<'_>) -> Result<Template, Stop> {
    let flat = flat_rules(&file.linked, cx)?;
    let [ok, ko] = [Word::Ok, Word::Ko].map(|word| word.predicate(cx.terms));
    let (template, words) = (Template::default(), HashMap::default());
    let mut transfer = Transfer { file, terms: cx.terms, ok, ko, template, words };
    transfer.tags_that_are_facts(Word::Ok, ok)?;
    transfer.tags_that_are_facts(Word::Ko, ko)?;
    transfer.open_rules(flat);
    Ok(transfer.template)
}

/// The file's own program, with conditions and bounds in heads written as plain rules.
fn flat_rules(program: &ir::Program, cx: &Context<'_>) -> Result<Tagged, Stop> {
    let input = Input {
        program,
        terms: cx.terms,
        detail: Detail::Lean,
        passing: Passing::InTurn,
        facts: None,
        opposites: HashMap::default(),
        annotates: true,
        batch: None,
        limits: *cx.limits,
        monitor: cx.monitor,
    };
    flatten(input).map_err(|halt| match halt {
        Halt::Cancelled => Stop::Cancelled,
        Halt::TooLarge => Problem::too_large(cx.limits.ground_size, None).into(),
        Halt::Failed { diagnostics, .. } => Stop::Refused(
            diagnostics.into_iter().map(|one| Problem::error(one.message, None)).collect(),
        ),
    })
}

struct Transfer<'a> {
    file: &'a GroundFile<'a>,
    terms: &'a Terms,
    ok: Predicate,
    ko: Predicate,
    template: Template,
    /// The word for the atoms of each predicate, by what it ends with.
    words: HashMap<(Predicate, &'static str), Text>,
}

/// The program's rule that each of the file's atoms and rules is about.
struct Origins {
    of_atom: Vec<Option<RuleNumber>>,
    of_rule: Vec<Option<RuleNumber>>,
}

impl<'a> Transfer<'a> {
    /// Takes the tags that the grounder has derived, and checks that all tags are about rules.
    fn tags_that_are_facts(&mut self, tag: Word, predicate: Predicate) -> Result<(), Stop> {
        let Some(relation) = self.file.grounding.relation(predicate) else { return Ok(()) };
        let schema = self.template.add_text(self.file.places.of(self.deriving(predicate)));
        for row in 0..relation.count() {
            let term = relation.row(row)[0];
            let Some(rule) = self.rule_of(term) else {
                return Err(self.not_a_rule(predicate, term).into());
            };
            if relation.is_fact(row) {
                self.template.facts.push(TagFact { tag, rule, schema });
            }
        }
        Ok(())
    }

    fn open_rules(&mut self, flat: Tagged) {
        let GroundFile { grounding, linked, places, .. } = self.file;
        let origins = self.origins(&flat);
        let unnamed = self.template.add_text("aux".to_owned());
        for (index, &origin) in origins.of_atom.iter().enumerate() {
            let meaning = self.meaning(index, origin);
            self.template.atoms.push(meaning.unwrap_or(Meaning::Auxiliary(unnamed, origin)));
        }

        let whole_file = self.template.add_text(places.file.clone());
        let sources = grounding.source.rules.iter();
        let schemas: Vec<Text> =
            sources.map(|rule| self.template.add_text(places.of([rule]))).collect();
        for (note, &origin) in flat.notes.iter().zip(&origins.of_rule) {
            let source = match note.subject {
                Some(Subject::Rule(id)) => linked.rule(id).origin.source(),
                _ => None,
            };
            let schema = source.map_or(whole_file, |source| schemas[source.0 as usize]);
            self.template.notes.push(Note { schema, origin });
        }
        self.template.rules = flat.rules;
    }

    /// An atom is about the first rule among its arguments. One without any takes its origin from
    /// the rule that uses it, which comes after the rules that define it.
    fn origins(&self, flat: &Tagged) -> Origins {
        let mut of_atom = Vec::with_capacity(flat.atoms);
        for index in 0..flat.atoms {
            let args = self.literal(index).map_or(&[][..], |(_, args)| args);
            of_atom.push(args.iter().find_map(|&arg| self.rule_of(arg)));
        }
        let mut of_rule = vec![None; flat.rules.count()];
        for index in (0..flat.rules.count()).rev() {
            let rule = flat.rules.get(index);
            let mentioned = rule.head.iter().chain(rule.body).map(|lit| lit.atom().index());
            of_rule[index] = mentioned.clone().find_map(|atom| of_atom[atom]);
            for atom in mentioned {
                of_atom[atom] = of_atom[atom].or(of_rule[index]);
            }
        }
        Origins { of_atom, of_rule }
    }

    /// None for an auxiliary atom.
    fn meaning(&mut self, index: usize, origin: Option<RuleNumber>) -> Option<Meaning> {
        let (predicate, args) = self.literal(index)?;
        if !self.file.linked.is_fact[index]
            && let Some(place) = self.described_atom(predicate, args)
        {
            return Some(Meaning::Described(place));
        }
        let first = args.first().and_then(|&arg| self.rule_of(arg));
        let second = args.get(1).and_then(|&arg| self.rule_of(arg));
        Some(match (args.len(), first, second) {
            (1, Some(rule), _) if predicate == self.ok => Meaning::Tag(Word::Ok, rule),
            (1, Some(rule), _) if predicate == self.ko => Meaning::Tag(Word::Ko, rule),
            (1, Some(rule), None) | (2, Some(rule), Some(_)) => {
                Meaning::Own(self.word(predicate, ""), rule, second)
            }
            // The ending is the one that `Sink::own_atom` adds.
            _ => Meaning::Auxiliary(self.word(predicate, "_"), origin),
        })
    }

    fn word(&mut self, predicate: Predicate, ending: &'static str) -> Text {
        *self.words.entry((predicate, ending)).or_insert_with(|| {
            let sign = if predicate.negated { "neg " } else { "" };
            self.template.add_text([sign, self.terms.name(predicate.name), ending].concat())
        })
    }

    /// The place of the atom that an open row of the description stands for.
    fn described_atom(&self, predicate: Predicate, args: &[Term]) -> Option<u32> {
        let atoms = self.file.described.get(&predicate)?;
        atoms[self.file.grounding.relation(predicate)?.find(args)? as usize]
    }

    /// None for an auxiliary atom.
    fn literal(&self, index: usize) -> Option<(Predicate, &'a [Term])> {
        match self.file.linked.atoms.get(index) {
            Some(&AtomName::Literal(term)) => self.terms.as_atom(term),
            _ => None,
        }
    }

    fn rule_of(&self, term: Term) -> Option<RuleNumber> {
        let (function, &[number]) = self.terms.as_atom(term)? else { return None };
        if function.name != self.file.rule_function || function.negated {
            return None;
        }
        Some(RuleNumber(self.terms.as_number(number)? as u32))
    }

    fn deriving(&self, predicate: Predicate) -> impl Iterator<Item = &'a SourceRule> + use<'a> {
        let rules = self.file.grounding.source.rules.iter();
        rules.filter(move |source| source.rule.head.atoms().any(|head| head.predicate == predicate))
    }

    fn not_a_rule(&self, predicate: Predicate, term: Term) -> Problem {
        let name = self.terms.name(predicate.name);
        let text: String = self.terms.to_text(term).chars().take(100).collect();
        let message = format!("it derives `{name}({text})`, and `{text}` is not a rule");
        let help = format!("get from a name to its rules with `{name}(R) :- named(R,{text}).`");
        let first = self.deriving(predicate).find_map(|source| source.span);
        Problem::error(message, first.unwrap_or(Span::new(FILE, 0, 0))).help(help)
    }
}

/// Makes the schemas, which name the file and the line.
pub struct Places {
    file: String,
    line_ends: Vec<usize>,
}

impl Places {
    pub fn new(path: &str, text: &str) -> Self {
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
