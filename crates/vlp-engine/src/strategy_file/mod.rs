//! Strategies that are written as rule files.
//!
//! For each program, the file is parsed into that program's terms and grounded over relations that
//! describe it ([`supply`]). The ground rules are then copied into the translation ([`transfer`]).

mod check;
mod ranking;
mod supply;
mod transfer;
mod vocabulary;

use std::path::Path;
use std::sync::Arc;

use vlp_db::with_stack;
use vlp_ground::{Context, Grounding, ground_component};
use vlp_ir::{Detail, Limits, Monitor, Passing, Stop, Terms};
use vlp_link::{LinkOptions, link};
use vlp_strategy::internal::{self, Halt};
use vlp_strategy::{Program, Promise, Registry, Sink, Strategy};
use vlp_syntax::{Decoded, Diagnostic, FileId, Problem, Span, decode};

use crate::error::{locate, too_much_input};
use crate::{Error, Source};
use check::Checked;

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

const FILE: FileId = FileId(0);

const OVERRIDE: &str = "override";
const OVERRIDE_TEXT: &str = include_str!("../../../../strategies/files/override.lp");

/// Adds the strategy files that need no flag. They are not parsed until they are used.
pub fn register_shipped(registry: &mut Registry) {
    _ = registry.register(StrategyFile(Arc::new(File {
        name: OVERRIDE.to_owned(),
        path: format!("{OVERRIDE}.lp"),
        text: Arc::new(OVERRIDE_TEXT.to_owned()),
        warnings: Vec::new(),
        // Its rules wait as under `dst`, it relates only rules that the order connects, and
        // knocking a rule out derives nothing. A test compares it with a copy that promises nothing.
        promise: Promise::WithinDst,
    })));
}

impl StrategyFile {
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
            check::read(&file.text, &mut Context { terms, limits: &limits, monitor, size: 0 })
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
        let is_comment = |line: &&str| {
            let was_in_block = is_in_block || line.starts_with("%*") || line.starts_with("/*");
            is_in_block = was_in_block && !line.contains("*%") && !line.contains("*/");
            was_in_block || line.starts_with('%')
        };
        (self.0.text.lines().map(str::trim).filter(is_comment))
            .map(|line| line.trim_matches(['%', '*', '/']).trim())
            .find(|line| !line.is_empty())
            .unwrap_or_default()
    }

    fn promise(&self) -> Promise {
        self.0.promise
    }

    fn translate<'p>(
        &self,
        program: Program<'p>,
        out: &mut Sink<'p>,
    ) -> Result<(), vlp_strategy::Error> {
        self.0.instantiate(program, out).map_err(|stop| match stop {
            Stop::Cancelled => internal::halt(Halt::Cancelled),
            refused => internal::caused_by(self.0.error(refused)),
        })
    }
}

impl File {
    fn error(&self, stop: Stop) -> Error {
        Error::stopped(stop, |_| Some((&self.path, &self.text)))
    }

    fn instantiate<'p>(&self, program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Stop> {
        let options = internal::options(out);
        let terms = &mut internal::parts(program).1.clone();
        let mut cx = Context { terms, limits: options.limits, monitor: options.monitor, size: 0 };
        let Checked { parsed, lowered, reads, .. } = check::read(&self.text, &mut cx)?;
        program.rules().for_each(|rule| out.tag(rule));
        let (mut tables, mut meanings) = supply::describe(program, &reads, out, &mut cx)?;

        let grounding = Grounding::build(lowered.rules.clone(), &mut cx, |number, inputs, cx| {
            let mut grounded =
                ground_component(&lowered.rules.components[number].component, inputs, cx)?;
            // The file derives none of these, so each is alone in its component.
            for relation in &mut grounded.relations {
                if let Some(table) = tables.remove(&relation.predicate) {
                    *relation = table.relation(relation.predicate, &mut meanings, cx)?;
                }
            }
            Ok(Arc::new(grounded))
        })?;
        let undefined = locate(&grounding.warnings(cx.terms), |_| Some((&self.path, &self.text)));
        undefined.iter().for_each(|warning| (options.warn)(warning));
        let find_fact =
            |atom, terms: &mut Terms| lowered.find_fact(atom, &[&parsed], options.limits, terms);
        let lean = LinkOptions { detail: Detail::Lean, passing: Passing::InTurn, all_pairs: false };
        let linked = link(&grounding, &find_fact, lean, &mut cx)?;
        transfer::copy(self, &grounding, &linked, cx.terms, &meanings, program, out)
    }
}
