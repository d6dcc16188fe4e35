//! Strategies that are written as rule files.
//!
//! For each program, the file is grounded over relations that describe that program
//! ([`describe`]). The ground rules are then copied into the translation ([`transfer`]).
//!
//! This is a plugin like any other. It has a grounder and terms of its own, and sees the program
//! and the translation only through `vlp-strategy`.

mod check;
mod describe;
mod import;
mod table;
mod transfer;
mod vocabulary;

use std::path::Path;
use std::sync::Arc;

use vlp_db::with_stack;
use vlp_ground::{Context, Grounding, ground_component};
use vlp_ir::{Detail, Limits, Monitor, Passing, Stop, Terms};
use vlp_link::{LinkOptions, link};
use vlp_strategy::{Program, Promise, Sink, Strategy};
use vlp_syntax::{Decoded, Diagnostic, Problem, Span, decode};

use crate::error::{Error, ErrorKind, locate, too_much_input};
use crate::sources::Source;
use check::{Checked, FILE};
use describe::Description;
use transfer::{GroundFile, Places};

pub mod public {
    pub use super::StrategyFile;
}

/// A strategy in the rule language, for [`crate::Engine::register`]. Clones share it.
#[derive(Clone, Debug)]
pub struct StrategyFile(Arc<File>);

#[derive(Debug)]
struct File {
    name: String,
    /// The source's name.
    path: String,
    text: Arc<String>,
    warnings: Vec<Diagnostic>,
    promise: Promise,
}

const OVERRIDE: &str = "override";
const OVERRIDE_TEXT: &str = include_str!("../../../../strategies/files/override.lp");

impl StrategyFile {
    /// The strategy file that needs no flag. It is not parsed until it is used.
    pub(crate) fn shipped_override() -> Self {
        Self(Arc::new(File {
            name: OVERRIDE.to_owned(),
            path: format!("{OVERRIDE}.lp"),
            text: Arc::new(OVERRIDE_TEXT.to_owned()),
            warnings: Vec::new(),
            // Its rules wait as under `dst`, it relates only rules that the order connects, and
            // knocking a rule out derives nothing. A test compares it with a copy that promises
            // nothing.
            promise: Promise::WithinDst,
        }))
    }

    /// Reads and checks the file that defines the strategy `name`. `limits` bound the reading;
    /// grounding it for a program falls under that program's limits.
    pub fn new(name: &str, source: Source, limits: Limits) -> Result<StrategyFile, Error> {
        let Source { name: path, bytes } = source;
        let Decoded { text, problem } = if bytes.len() > limits.input_bytes {
            let problem = too_much_input(limits.input_bytes, Span::new(FILE, 0, 0));
            Decoded { text: String::new(), problem: Some(problem) }
        } else {
            decode(bytes, FILE)
        };
        let mut file = File {
            name: name.to_owned(),
            path,
            text: Arc::new(text),
            warnings: Vec::new(),
            promise: Promise::Nothing,
        };
        let mut problems: Vec<Problem> = problem.into_iter().collect();
        if problems.iter().any(Problem::is_error) {
            return Err(file.error(Stop::Refused(problems)));
        }
        let found = with_stack(&limits, || {
            let (terms, monitor) = (&mut Terms::default(), &Monitor::default());
            check::read(
                &file.text,
                &mut Context {
                    terms,
                    limits: &limits,
                    monitor,
                    joins: Default::default(),
                    size: 0,
                },
            )
            .map(|checked| checked.warnings)
        });
        problems.extend(found.map_err(|stop| file.error(stop))?);
        file.warnings = locate(&problems, |_| Some((&file.path, &file.text)));
        Ok(Self(Arc::new(file)))
    }

    /// What is legal in the file, and probably a slip.
    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.0.warnings.iter()
    }

    /// The strategy that a file in a strategy folder defines: `NAME` for `NAME.lp` or `NAME.vlp`.
    /// None for hidden files, editors' backups and all else.
    pub fn name_of(path: &Path) -> Option<String> {
        let (stem, extension) = (path.file_stem()?.to_string_lossy(), path.extension()?);
        let is_source = ["lp", "vlp"].iter().any(|known| extension.eq_ignore_ascii_case(known));
        (is_source && !stem.starts_with(['.', '#', '~'])).then(|| stem.into_owned())
    }

    /// Whether this is an unchanged copy, under the same name, of a file that every engine has.
    /// A strategy folder may hold one; there is nothing to register.
    pub fn is_built_in(&self) -> bool {
        self.0.name == OVERRIDE && self.0.text.lines().eq(OVERRIDE_TEXT.lines())
    }
}

impl Strategy for StrategyFile {
    fn name(&self) -> &str {
        &self.0.name
    }

    fn summary(&self) -> &str {
        let mut is_in_block = false;
        for line in self.0.text.lines().map(str::trim) {
            let is_block_line = is_in_block || line.starts_with("%*") || line.starts_with("/*");
            is_in_block = is_block_line && !line.contains("*%") && !line.contains("*/");
            let words = line.trim_matches(['%', '*', '/']).trim();
            if (is_block_line || line.starts_with('%')) && !words.is_empty() {
                return words;
            }
        }
        ""
    }

    fn promise(&self) -> Promise {
        self.0.promise
    }

    fn translate<'p>(
        &self,
        program: Program<'p>,
        out: &mut Sink<'p>,
    ) -> Result<(), vlp_strategy::Error> {
        self.0.instantiate(program, out).map_err(|stop| {
            let error = self.0.error(stop);
            let failure = vlp_strategy::Error::with_diagnostics(error.diagnostics().to_vec());
            if error.kind() == ErrorKind::Limit { failure.beyond_limit() } else { failure }
        })
    }
}

impl File {
    fn error(&self, stop: Stop) -> Error {
        Error::stopped(stop, |_| Some((&self.path, &self.text)))
    }

    fn instantiate<'p>(&self, program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Stop> {
        let (limits, monitor) = (out.limits(), Monitor::default());
        let handle = monitor.clone();
        out.on_cancel(move || handle.cancel());
        let terms = &mut Terms::default();
        let mut cx = Context {
            terms,
            limits: &limits,
            monitor: &monitor,
            joins: Default::default(),
            size: 0,
        };
        let Checked { parsed, lowered, reads, .. } = check::read(&self.text, &mut cx)?;
        for rule in program.rules() {
            describe::check(out)?;
            out.tag(rule);
        }
        let Description { mut tables, mut meanings } =
            describe::describe(program, self.promise, &reads, out, &mut cx)?;

        let grounding = Grounding::build(lowered.rules.clone(), &mut cx, |number, inputs, cx| {
            let mut grounded =
                ground_component(&lowered.rules.components[number].component, inputs, cx)?;
            // The file derives none of these, so each is alone in its component.
            for relation in &mut grounded.relations {
                if let Some(table) = tables.remove(&relation.predicate) {
                    let loaded = table.load(relation.predicate, cx)?;
                    meanings.atoms.insert(relation.predicate, loaded.atoms);
                    *relation = loaded.relation;
                }
            }
            Ok(Arc::new(grounded))
        })?;
        let undefined = locate(&grounding.warnings(cx.terms), |_| Some((&self.path, &self.text)));
        for warning in undefined {
            out.warn(warning);
        }
        let find_fact =
            |atom, terms: &mut Terms| lowered.find_fact(atom, &[&parsed], &limits, terms);
        let lean = LinkOptions { detail: Detail::Lean, passing: Passing::InTurn, all_pairs: false };
        let linked = link(&grounding, &find_fact, lean, &mut cx)?;
        let file =
            GroundFile { grounding, linked, meanings, places: Places::new(&self.path, &self.text) };
        transfer::copy(&file, out, &mut cx)
    }
}
