//! Writes programs out: translations for other solvers, and the ground program for vlp itself.

mod dialect;
mod ground;
mod numeric;
mod text;

use std::io::{self, Write};

use vlp_ir::{HashMap, Monitor, Predicate, SourceId, Term, Terms};
use vlp_rules::SourceRule;
use vlp_solve::{fit_weights, weight_pieces};
use vlp_syntax::{Diagnostic, FileId};

use crate::pipeline::{Notes, Pipeline, Translated};
use crate::request::Request;
use crate::{Engine, Error, ErrorKind, Query, RuleBase, output_size};
pub use ground::ground;

/// A language for [`Engine::compile`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// Readable, with a comment on each rule's schema and origin.
    #[default]
    Clingo,
    /// plp's output: function-free, with flattened terms. It is classic DLV, or ASP-Core-2 if the
    /// program has aggregates, costs or negative integers.
    Dlv,
    /// The numeric format of lparse.
    Smodels,
    /// clingo's intermediate format.
    Aspif,
}

pub fn compile(
    engine: &Engine,
    base: &RuleBase,
    query: &Query,
    emit: Emit,
    out: &mut dyn Write,
) -> Result<Vec<Diagnostic>, Error> {
    let strategies = engine.resolve(query)?;
    let [strategy] = &strategies[..] else {
        let error = Error::new(
            ErrorKind::Invalid,
            "a translation is for one strategy, not for a fallback list",
        );
        return Err(error.help("`solve` says which strategy of a list has an answer set"));
    };
    let mut request = Request::new(engine, base, query)?;
    output_size::check_program(&request)?;
    let pipeline = Pipeline::new(&request, strategy.as_ref());
    let program = pipeline.link(&mut request)?;
    let notes = if matches!(emit, Emit::Clingo | Emit::Dlv) { Notes::With } else { Notes::Without };
    let mut translated = pipeline.translate(&request, program, notes)?;
    // The solver that reads this may well be clasp. `atoms` also counts the atoms made for it.
    let Translated { program, tagged } = &mut translated;
    let mut atoms = tagged.atoms as u32;
    fit_weights(&mut tagged.rules, &mut atoms, &mut program.costs);
    let mut warnings = request.warnings();
    write_all(&request.monitor.clone(), out, |out| match emit {
        Emit::Clingo | Emit::Dlv => {
            text::write(&mut request, &translated, atoms, strategy.name(), emit, &mut warnings, out)
        }
        Emit::Smodels => {
            numeric::smodels(&numeric::Numbered::new(&mut request, translated, atoms), out)
        }
        Emit::Aspif => {
            numeric::aspif(&numeric::Numbered::new(&mut request, translated, atoms), out)
        }
    })?;
    Ok(warnings)
}

/// Buffers the output, and stops writing once `monitor` is cancelled.
fn write_all(
    monitor: &Monitor,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    struct Watched<'a>(&'a Monitor, &'a mut dyn Write);
    impl Write for Watched<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            if self.0.is_cancelled() {
                Err(io::ErrorKind::TimedOut.into())
            } else {
                self.1.write(bytes)
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            self.1.flush()
        }
    }
    let mut out = io::BufWriter::with_capacity(64 << 10, Watched(monitor, out));
    let written = write(&mut out).and_then(|()| out.flush());
    written.map_err(|error| if monitor.is_cancelled() { Error::cancelled() } else { error.into() })
}

/// Weight and priority of each cost that is a fact. Each weight can be negated.
fn fixed_costs(request: &Request<'_>) -> Vec<(i32, i32)> {
    let number = |term| request.terms.as_number(term).unwrap_or(0);
    let rows = request
        .grounding
        .relation(Predicate::COST)
        .into_iter()
        .flat_map(|relation| relation.facts());
    let mut costs = Vec::new();
    for row in rows {
        costs.extend(weight_pieces(number(row[0])).map(|weight| (weight, number(row[1]))));
    }
    costs
}

/// `file:line` of each source rule.
struct Places(Vec<Option<String>>);

impl Places {
    fn new(request: &Request<'_>) -> Self {
        let files: HashMap<FileId, (String, Vec<usize>)> = (request.files().iter())
            .map(|(name, parsed)| {
                (
                    parsed.file,
                    (
                        name.replace(char::is_control, "?"),
                        memchr::memchr_iter(b'\n', parsed.text.as_bytes()).collect(),
                    ),
                )
            })
            .collect();
        let place = |rule: &SourceRule| {
            let span = rule.span?;
            let (name, line_ends) = files.get(&span.file)?;
            Some(format!(
                "{name}:{}",
                line_ends.partition_point(|&end| end < span.start as usize) + 1
            ))
        };
        Self(request.grounding.source.rules.iter().map(place).collect())
    }

    fn get(&self, source: Option<SourceId>) -> Option<&str> {
        self.0[source?.0 as usize].as_deref()
    }
}

/// The parts, with `separator` between them.
fn join<T: AsRef<str>>(parts: impl IntoIterator<Item = T>, separator: &str) -> String {
    let mut text = String::new();
    for (at, part) in parts.into_iter().enumerate() {
        text.extend([if at == 0 { "" } else { separator }, part.as_ref()]);
    }
    text
}

/// Respells the `text` of an atom `neg(a)` of the user's own, which vlp would read as `-a`.
/// To vlp and clingo alike, `neg(--a)` is that atom.
fn keep_ordinary(atom: Term, terms: &Terms, text: String) -> String {
    let is_atom = |(inner, _): (Predicate, _)| !inner.negated && inner.name != Term::TUPLE;
    match terms.as_atom(atom) {
        Some((predicate, &[argument]))
            if terms.name(predicate.name) == "neg"
                && terms.as_atom(argument).is_some_and(is_atom) =>
        {
            text.replacen('(', "(--", 1)
        }
        _ => text,
    }
}

fn signature(predicate: Predicate, name: &str) -> String {
    format!("{}{name}/{}", if predicate.negated { "-" } else { "" }, predicate.arity)
}
