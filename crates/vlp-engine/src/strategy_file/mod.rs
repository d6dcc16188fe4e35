//! Strategies that are written as rule files.
//!
//! For each program, the file is grounded over relations that describe that program
//! ([`describe`], [`ground`]). The ground rules become a [`template`], which is written to the
//! translation. Most files need grounding only once for all [`neighbourhoods`] that are alike.
//!
//! This is a plugin like any other. It has a grounder and terms of its own, and sees the program
//! and the translation only through `vlp-strategy`.

mod check;
mod describe;
mod ground;
mod import;
mod locality;
mod neighbourhoods;
mod pairs;
mod stop;
mod table;
mod template;
mod transfer;
mod turns;
mod vocabulary;

use std::path::Path;
use std::sync::Arc;

use vlp_db::with_stack;
use vlp_ground::Context;
use vlp_ir::{Limits, Monitor, Stop, Terms, Within};
use vlp_strategy::{Preferences, Program, Promise, Sink, Strategy};
use vlp_syntax::{Decoded, Diagnostic, Problem, Span, decode};
use vlp_translate::host;

use crate::error::{Error, ErrorKind, locate, too_much_input};
use crate::sources::Source;
use check::{FILE, Reads};
use describe::{Describer, Scope};
use ground::Grounder;
use transfer::Places;
use vocabulary::Word;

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

/// To ground a kind of neighbourhood apart pays once it has this share of a batch of rules.
const KINDS_PER_BATCH: usize = 8;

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
        let checked = check::read(&self.text, &mut cx)?;
        let reads = &checked.reads;
        write_tags(program, reads, out)?;
        if turns::waits_as_dst(&checked.lowered.rules, reads, cx.terms) {
            host::declare_within(out, Within::Dst);
        }
        let pairs = pairs::list(program, reads, out)?;
        let mut describer = Describer::new(program, self.promise, reads, limits);
        let places = Places::new(&self.path, &self.text);
        let grounder = Grounder { path: &self.path, checked: &checked, places };

        if let Some(least) = host::batch(out).map(|batch| batch / KINDS_PER_BATCH)
            && program.rules().nth(least).is_some()
            && locality::is_local(&checked.lowered.rules, reads, cx.terms)
        {
            let cx = &mut cx;
            return neighbourhoods::instantiate(&grounder, &mut describer, &pairs, least, out, cx);
        }
        let rules: Vec<_> = program.rules().collect();
        let description = describer.describe(&rules, &pairs, Scope::Program, out, &mut cx)?;
        drop((rules, pairs));
        grounder.ground(description, out, &mut cx)?.write(description, out)
    }
}

/// Writes the rules for the tags that the file reads and does not derive.
fn write_tags<'p>(program: Program<'p>, reads: &Reads, out: &mut Sink<'p>) -> Result<(), Stop> {
    for rule in program.rules() {
        stop::check(out)?;
        out.tag(rule);
    }
    if reads.words.contains_key(&Word::Turn) {
        // `turn` is the `ok` of `dst`, in the form that costs only the direct preferences.
        out.derive_turns(Preferences::Derived, |out, higher, ready| {
            ready.when("c3", [out.ap(higher).holds()]);
            ready.when("c4", [out.bl(higher).holds()]);
        });
    }
    stop::check(out)
}
