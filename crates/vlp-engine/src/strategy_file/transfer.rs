//! Copies the ground rules of a strategy file into the translation, atom by atom.

use std::path::Path;

use vlp_ground::{Context, Grounding};
use vlp_ir as ir;
use vlp_ir::{
    AtomName, Detail, FlatKind, HashMap, Passing, Predicate, Problem, Span, Stop, Subject, Tagged,
    Term, Terms,
};
use vlp_rules::SourceRule;
use vlp_strategy::{Atom, Rule, Sink};
use vlp_translate::host::{Halt, Input, flatten};

use super::check::FILE;
use super::describe::{Meanings, check};
use super::vocabulary::Word;

/// A strategy file, grounded for one program.
pub struct GroundFile<'p> {
    pub grounding: Grounding,
    /// What `grounding` has left open.
    pub linked: ir::Program,
    pub meanings: Meanings<'p>,
    pub places: Places,
}

pub fn copy<'p>(
    file: &GroundFile<'p>,
    out: &mut Sink<'p>,
    cx: &mut Context<'_>,
) -> Result<(), Stop> {
    let flat = flat_rules(&file.linked, cx)?;
    let ok = Predicate::new(cx.terms.constant(Word::Ok.name()), 1);
    let ko = Predicate::new(cx.terms.constant(Word::Ko.name()), 1);
    let mut transfer = Transfer { file, terms: cx.terms, ok, ko, out };
    transfer.tags_that_are_facts(ok)?;
    transfer.tags_that_are_facts(ko)?;
    transfer.open_rules(&flat)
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

struct Transfer<'a, 'p> {
    file: &'a GroundFile<'p>,
    terms: &'a Terms,
    ok: Predicate,
    ko: Predicate,
    out: &'a mut Sink<'p>,
}

/// The program's rule that each of the file's atoms and rules is about, for `vlp compile` and
/// explanations to name.
struct Origins<'p> {
    of_atom: Vec<Option<Rule<'p>>>,
    of_rule: Vec<Option<Rule<'p>>>,
}

impl<'a, 'p> Transfer<'a, 'p> {
    /// Writes the tags that the grounder has derived, and checks that all tags are about rules.
    fn tags_that_are_facts(&mut self, predicate: Predicate) -> Result<(), Stop> {
        let Some(relation) = self.file.grounding.relation(predicate) else { return Ok(()) };
        let schema = self.file.places.of(self.deriving(predicate));
        for row in 0..relation.count() {
            check(self.out)?;
            let term = relation.row(row)[0];
            let Some(rule) = self.rule_of(term) else {
                return Err(self.not_a_rule(predicate, term).into());
            };
            if relation.is_fact(row) {
                let tag = self.tag(predicate, rule);
                self.out.rule(&schema, rule, tag, []);
            }
        }
        Ok(())
    }

    fn open_rules(&mut self, flat: &Tagged) -> Result<(), Stop> {
        let GroundFile { grounding, linked, places, .. } = self.file;
        let origins = self.origins(flat);
        let mut atoms = Vec::with_capacity(flat.atoms);
        for (index, &origin) in origins.of_atom.iter().enumerate() {
            check(self.out)?;
            atoms.push(self.atom(index, origin));
        }
        let copy = |lit: &ir::Lit| {
            let atom = atoms[lit.atom().index()];
            if lit.is_negative() { atom.fails() } else { atom.holds() }
        };

        let schemas: Vec<String> =
            grounding.source.rules.iter().map(|rule| places.of([rule])).collect();
        for (index, rule) in flat.rules.iter().enumerate() {
            check(self.out)?;
            let source = match flat.notes[index].subject {
                Some(Subject::Rule(id)) => linked.rule(id).origin.source(),
                _ => None,
            };
            let schema = source.map_or(&places.file, |source| &schemas[source.0 as usize]);
            let origin = origins.of_rule[index];
            let head = rule.head.iter().map(|lit| atoms[lit.atom().index()]);
            let body = rule.body.iter().map(copy);
            match rule.kind {
                FlatKind::Disjunction => self.out.disjunction(schema, origin, head, body),
                FlatKind::Choice => self.out.choice(schema, origin, head, body),
            }
        }
        for rule in &flat.rules.weighted {
            check(self.out)?;
            let body = rule.body.iter().map(|(lit, weight)| (copy(lit), *weight));
            self.out.at_least(atoms[rule.head.index()], rule.bound, body);
        }
        Ok(())
    }

    /// An atom is about the first rule among its arguments. One without any takes its origin from
    /// the rule that uses it, which comes after the rules that define it.
    fn origins(&self, flat: &Tagged) -> Origins<'p> {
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

    /// The translation's atom for one of the file's.
    fn atom(&mut self, index: usize, origin: Option<Rule<'p>>) -> Atom {
        let Some((predicate, args)) = self.literal(index) else {
            return self.out.auxiliary("aux", origin);
        };
        if !self.file.linked.is_fact[index]
            && let Some(atom) = self.described_atom(predicate, args)
        {
            return atom;
        }
        let first = args.first().and_then(|&arg| self.rule_of(arg));
        let second = args.get(1).and_then(|&arg| self.rule_of(arg));
        let sign = if predicate.negated { "neg " } else { "" };
        let word = || [sign, self.terms.name(predicate.name)].concat();
        match (args.len(), first, second) {
            (1, Some(rule), _) if predicate == self.ok || predicate == self.ko => {
                self.tag(predicate, rule)
            }
            (1, Some(rule), None) | (2, Some(rule), Some(_)) => {
                self.out.own_atom(&word(), rule, second)
            }
            // The last character is the one that `own_atom` adds.
            _ => self.out.auxiliary(&(word() + "_"), origin),
        }
    }

    /// The atom that an open row of the description stands for.
    fn described_atom(&self, predicate: Predicate, args: &[Term]) -> Option<Atom> {
        let atoms = self.file.meanings.atoms.get(&predicate)?;
        atoms[self.file.grounding.relation(predicate)?.find(args)? as usize]
    }

    /// None for an auxiliary atom.
    fn literal(&self, index: usize) -> Option<(Predicate, &'a [Term])> {
        match self.file.linked.atoms.get(index) {
            Some(&AtomName::Literal(term)) => self.terms.as_atom(term),
            _ => None,
        }
    }

    fn rule_of(&self, term: Term) -> Option<Rule<'p>> {
        self.file.meanings.rule_of(term, self.terms)
    }

    fn tag(&mut self, predicate: Predicate, rule: Rule<'p>) -> Atom {
        if predicate == self.ok { self.out.ok(rule) } else { self.out.ko(rule) }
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
