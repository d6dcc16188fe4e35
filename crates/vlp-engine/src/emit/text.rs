//! The translation as text, for clingo or for DLV.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::io::{self, Write};

use vlp_ir::{
    Atom, AtomName, FlatKind, FlatRule, HashMap, HashSet, Lit, Note, Predicate, SourceId, Subject,
    Term, Terms,
};
use vlp_syntax::{Diagnostic, Severity, Span};

use super::costs::fixed_costs;
use super::dialect::{Dialect, Emit};
use super::syntax::{join, keep_ordinary, signature};
use crate::flatten::Flattener;
use crate::pipeline::Translated;
use crate::request::Request;
use crate::shown;
use crate::spell::Speller;

pub fn write(
    request: &mut Request<'_>,
    translated: &Translated,
    atoms: u32,
    strategy: &str,
    emit: Emit,
    warnings: &mut Vec<Diagnostic>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let Translated { program, tagged } = translated;
    let flattener = (request.query.flatten || emit == Emit::Dlv)
        .then(|| Flattener::new(&request.grounding, &mut request.terms));
    let speller = Speller::new(request, program);
    let mut writer = Writer {
        places: places(request),
        request,
        translated,
        dialect: Dialect::Clingo,
        speller,
        flattener,
        atoms: Vec::new(),
        renames: Cell::new(false),
    };
    for atom in (0..program.atoms.len() as u32).map(Atom) {
        let term = writer.speller.atom(atom, &mut writer.request.terms);
        let term = writer.flat(term);
        writer.atoms.push(term);
    }
    for (atom, label) in tagged.labelled() {
        let term = writer.speller.tag(atom, label, tagged, &mut writer.request.terms);
        let term = writer.flat(term);
        writer.atoms.push(term);
    }
    for atom in (tagged.atoms as u32..atoms).map(Atom) {
        let term = writer.speller.numbered("aux", atom, &mut writer.request.terms);
        writer.atoms.push(term);
    }
    writer.dialect = Dialect::of(emit, writer.request, translated, &writer.atoms);
    writeln!(out, "% Translated by vlp under the strategy {strategy}.")?;
    if writer.dialect == Dialect::AspCore2 {
        writeln!(out, "% This is ASP-Core-2, because the program needs more than classic DLV.")?;
    }
    writer.facts(out)?;
    writer.rules(out)?;
    writer.costs(out)?;
    writer.shows(out)?;
    if writer.renames.get() {
        let message = "other solvers read only ASCII names, so the other letters are written as their code points";
        warnings.push(Diagnostic::new(Severity::Warning, message));
    }
    Ok(())
}

struct Writer<'a, 'r> {
    request: &'a mut Request<'r>,
    translated: &'a Translated,
    dialect: Dialect,
    speller: Speller<'a>,
    flattener: Option<Flattener>,
    /// `file:line`, by source rule.
    places: Vec<Option<String>>,
    /// By atom.
    atoms: Vec<Term>,
    renames: Cell<bool>,
}

impl Writer<'_, '_> {
    fn flat(&mut self, literal: Term) -> Term {
        self.flattener
            .as_mut()
            .map_or(literal, |flattener| flattener.literal(literal, &mut self.request.terms))
    }

    fn name(&self, out: &mut String, name: &str) {
        if name.is_ascii() {
            return out.push_str(name);
        }
        self.renames.set(true);
        let mut ascii = String::new();
        for c in name.chars() {
            if c.is_ascii() {
                ascii.push(c);
            } else {
                _ = write!(ascii, "u{:04x}_", c as u32);
            }
        }
        while self.request.terms.find_constant(&ascii).is_some() {
            ascii.push('_');
        }
        out.push_str(&ascii);
    }

    fn text(&self, term: Term) -> String {
        let mut text = String::new();
        self.request.terms.write_with(&mut text, term, &|out, name| self.name(out, name));
        text
    }

    fn atom(&self, atom: Term) -> String {
        let text = self.text(atom);
        if self.dialect == Dialect::Clingo {
            keep_ordinary(atom, &self.request.terms, text)
        } else {
            text
        }
    }

    fn lit(&self, lit: Lit) -> String {
        format!(
            "{}{}",
            if lit.is_negative() { "not " } else { "" },
            self.atom(self.atoms[lit.atom().index()])
        )
    }

    fn facts(&mut self, out: &mut dyn Write) -> io::Result<()> {
        for relation in self.request.grounding.clone().relations() {
            if self.request.terms.is_internal(relation.predicate.name) {
                continue;
            }
            for args in relation.facts() {
                let fact = self.request.terms.atom(relation.predicate, args);
                let fact = self.flat(fact);
                writeln!(out, "{}.", self.atom(fact))?;
            }
        }
        Ok(())
    }

    fn rules(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let Translated { program, tagged } = self.translated;
        for (rule, &note) in tagged.rules.iter().zip(&tagged.notes) {
            let is_written_above = |head: &Lit| match program.atoms.get(head.atom().index()) {
                Some(&AtomName::Literal(term)) => !self.request.terms.is_internal(term),
                _ => false,
            };
            if tagged.words[usize::from(note.schema)] == "fact"
                && note.subject.is_none()
                && rule.head.iter().all(is_written_above)
            {
                continue;
            }
            let comment = self.comment(note);
            for line in self.rule(rule) {
                writeln!(out, "{line}  % {comment}")?;
            }
        }
        for rule in tagged.rules.iter().skip(tagged.notes.len()) {
            for line in self.rule(rule) {
                writeln!(out, "{line}  % large weights")?;
            }
        }
        for rule in &tagged.rules.weighted {
            let elements = rule
                .body
                .iter()
                .enumerate()
                .map(|(at, &(lit, weight))| format!("{weight},{at} : {}", self.lit(lit)));
            writeln!(
                out,
                "{} :- #sum {{ {} }} >= {}.  % definition",
                self.lit(rule.head.pos()),
                join(elements, "; "),
                rule.bound
            )?;
        }
        Ok(())
    }

    fn rule(&mut self, FlatRule { kind, head, body }: FlatRule<'_>) -> Vec<String> {
        let body: Vec<String> = body.iter().map(|&lit| self.lit(lit)).collect();
        let heads: Vec<String> = head.iter().map(|&lit| self.lit(lit)).collect();
        let line = |head: &str, body: &[String]| match (head, body) {
            ("", []) => ":- 0 = 0.".to_owned(),
            (_, []) => format!("{head}."),
            _ => format!("{head} :- {}.", body.join(", ")).trim_start().to_owned(),
        };
        match (kind, self.dialect) {
            (FlatKind::Disjunction, dialect) => vec![line(&heads.join(dialect.or()), &body)],
            (FlatKind::Choice, Dialect::ClassicDlv | Dialect::AspCore2) => {
                let mut lines = Vec::new();
                for (lit, head) in head.iter().zip(heads) {
                    let skipped =
                        self.speller.numbered("skipped", lit.atom(), &mut self.request.terms);
                    let skipped = self.text(skipped);
                    lines.push(line(&head, &[&body[..], &[format!("not {skipped}")]].concat()));
                    lines.push(line(&skipped, &[format!("not {head}")]));
                }
                lines
            }
            (FlatKind::Choice, Dialect::Clingo) => {
                vec![line(&format!("{{ {} }}", heads.join("; ")), &body)]
            }
        }
    }

    /// The schema, the rule's name and its place in the source.
    fn comment(&mut self, note: Note) -> String {
        let Translated { program, tagged } = self.translated;
        let mut comment = tagged.words[usize::from(note.schema)].replace(char::is_control, " ");
        let (name, source) = match note.subject {
            Some(Subject::Rule(id) | Subject::Rules(id, _)) => {
                (program.rule(id).name, program.rule(id).origin.source())
            }
            Some(Subject::Name(name) | Subject::Names(name, _)) => (Some(name), None),
            Some(Subject::Atom(_)) | None => (None, None),
        };
        if let Some(name) = name {
            let name = self.speller.name(name, &mut self.request.terms);
            _ = write!(comment, " of [{}]", self.request.terms.to_text(name));
        }
        if let Some(SourceId(source)) = source
            && let Some(place) = &self.places[source as usize]
        {
            _ = write!(comment, " at {place}");
        }
        comment
    }

    fn costs(&self, out: &mut dyn Write) -> io::Result<()> {
        let open = &self.translated.program.costs;
        for (at, cost) in open.iter().enumerate() {
            let body = self.lit(cost.atom.pos());
            writeln!(out, ":~ {body}. [{}@{},{at}]", cost.weight, cost.priority)?;
        }
        for (at, cost) in (open.len()..).zip(fixed_costs(self.request)) {
            writeln!(out, ":~ 0 = 0. [{}@{},{at}]", cost.weight, cost.priority)?;
        }
        Ok(())
    }

    fn shows(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let grounding = self.request.grounding.clone();
        let predicate_of =
            |term: Term, terms: &Terms| terms.as_atom(term).map(|(predicate, _)| predicate);
        let mut predicates: HashSet<Predicate> = HashSet::default();
        for predicate in grounding.relations().map(|relation| relation.predicate) {
            if grounding.source.is_shown(predicate, &self.request.terms) {
                let bare = self.request.terms.function(predicate.name, predicate.negated, &[]);
                let bare = self.flat(bare);
                predicates.extend(
                    predicate_of(bare, &self.request.terms)
                        .map(|flat| Predicate { arity: predicate.arity, ..flat }),
                );
            }
        }
        // The terms that no signature shows, each with the atom that it depends on.
        let facts = grounding
            .relation(Predicate::SHOW)
            .into_iter()
            .flat_map(|relation| relation.facts())
            .map(|row| (row[0], None));
        let open = self.translated.program.shown.iter().map(|shown| (shown.term, Some(shown.atom)));
        let mut terms: Vec<(Term, Option<Atom>)> =
            facts.chain(open).map(|(term, atom)| (self.flat(term), atom)).collect();
        terms.retain(|(term, atom)| atom.is_none_or(|atom| self.atoms[atom.index()] != *term));
        terms.extend(
            shown::unhidden(self.request, self.translated)
                .into_iter()
                .map(|(atom, _)| (self.atoms[atom.index()], Some(atom))),
        );
        let spell = |predicate: Predicate| {
            let mut name = String::new();
            self.name(&mut name, self.request.terms.name(predicate.name));
            if self.dialect == Dialect::Clingo { signature(predicate, &name) } else { name }
        };
        let shown: BTreeSet<String> = predicates.iter().copied().map(spell).collect();
        if self.dialect != Dialect::Clingo {
            return writeln!(
                out,
                "% To see only the program's own literals: -filter={}",
                join(shown, ",")
            );
        }
        let used: HashSet<Predicate> =
            self.atoms.iter().filter_map(|&atom| predicate_of(atom, &self.request.terms)).collect();
        let defined: BTreeSet<String> = used.union(&predicates).copied().map(spell).collect();
        writeln!(
            out,
            "{}\n#show.",
            join(defined.iter().map(|name| format!("#defined {name}.")), " ")
        )?;
        for name in shown {
            writeln!(out, "#show {name}.")?;
        }
        for (term, atom) in terms {
            let is_atom_too = predicate_of(term, &self.request.terms)
                .is_some_and(|predicate| predicates.contains(&predicate));
            let mut body = Vec::new();
            if let Some(atom) = atom {
                body.push(self.lit(atom.pos()));
            }
            if is_atom_too {
                body.push(format!("not {}", self.atom(term)));
            }
            let body = join(body, ", ");
            writeln!(
                out,
                "#show {} : {}.",
                self.text(term),
                if body.is_empty() { "#true" } else { &body }
            )?;
        }
        Ok(())
    }
}

fn places(request: &Request<'_>) -> Vec<Option<String>> {
    let mut files = HashMap::default();
    for (name, parsed) in request.files() {
        let line_ends: Vec<usize> = memchr::memchr_iter(b'\n', parsed.text.as_bytes()).collect();
        files.insert(parsed.file, (name.replace(char::is_control, "?"), line_ends));
    }
    let place = |span: Span| {
        let (name, line_ends) = files.get(&span.file)?;
        let line = line_ends.partition_point(|&end| end < span.start as usize) + 1;
        Some(format!("{name}:{line}"))
    };
    request.grounding.source.rules.iter().map(|rule| rule.span.and_then(place)).collect()
}
