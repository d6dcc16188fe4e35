//! Loading: from sources to an immutable, grounded rule base.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use vlp_db::{Database, Deep, Settings, Snapshot, lower_facts, with_stack};
use vlp_ground::Context;
use vlp_ir::{HashMap, Limits, Monitor, Predicate, Stop, Terms, Value};
use vlp_lower::Rewrites;
use vlp_syntax::ast::StatementKind;
use vlp_syntax::{
    Decoded, Diagnostic, FileId, ParseOptions, Parsed, Problem, Span, decode, decomposed,
};

use crate::error::{locate, too_much_input};
use crate::fact::read_facts;
use crate::part_cache::PartCache;
use crate::sources::{included_path, normalise};
use crate::{Engine, Error, FastPath, Source, Sources};

/// A grounded program. It never changes, clones share it, and any thread may query it.
#[derive(Clone)]
pub struct RuleBase(pub(crate) Arc<Deep<Loaded>>);

/// Loads the revisions of one rule base, redoing only what an edit affects.
pub struct Workspace {
    db: Deep<Database>,
    settings: Settings,
}

pub struct Loaded {
    pub snapshot: Snapshot,
    pub files: Files,
    /// Each with the predicate whose facts would make it moot.
    pub warnings: Vec<(Option<Predicate>, Diagnostic)>,
    pub settings: Settings,
    pub parse_time: Duration,
    pub ground_time: Duration,
    pub cache: PartCache,
}

/// The parsed files of a program, with their names.
#[derive(Clone, Default)]
pub struct Files {
    pub program: Vec<(String, Arc<Parsed>)>,
    /// The constants of `-c`, the one that wins first.
    pub overrides: Vec<(String, Arc<Parsed>)>,
}

pub const FACTS: &str = "<facts>";

impl RuleBase {
    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.0.warnings.iter().map(|(_, warning)| warning)
    }

    pub(crate) fn limits(&self) -> Limits {
        self.0.settings.limits
    }
}

impl Files {
    pub fn source(&self, id: FileId) -> Option<(&str, &str)> {
        let (name, parsed) =
            self.program.iter().chain(&self.overrides).find(|(_, parsed)| parsed.file == id)?;
        Some((name, &parsed.text))
    }

    /// Lets the monitor's profile, if it keeps one, quote these files.
    pub fn show_to(&self, monitor: &Monitor) {
        if let Some(profile) = monitor.profile() {
            for (name, parsed) in &self.program {
                profile.add_file(parsed.file, name, &parsed.text);
            }
        }
    }

    pub fn parsed(list: &[(String, Arc<Parsed>)]) -> Vec<&Parsed> {
        list.iter().map(|(_, parsed)| &**parsed).collect()
    }
}

/// The file name and text for `-c definition`.
pub fn override_source(definition: &str) -> (String, String) {
    (format!("<-c {definition}>"), format!("#const {definition}."))
}

/// Nothing may ride along with a constant.
pub fn check_override(parsed: &Parsed) -> Option<Problem> {
    let is_one = parsed.facts.is_empty() && parsed.statements.len() + parsed.problems.len() == 1;
    (!is_one).then(|| {
        Problem::error(
            "a constant is given as `name=term`",
            Span::new(parsed.file, 0, parsed.text.len()),
        )
    })
}

impl Workspace {
    pub fn new(engine: &Engine) -> Self {
        let mut limits = engine.limits();
        // Positions and term ids have 32 bits.
        limits.input_bytes = limits.input_bytes.min(1 << 30);
        let settings = Settings {
            limits,
            fact_path: engine.uses(FastPath::Facts),
            rewrites: Rewrites {
                ranking: engine.uses(FastPath::Ranking),
                projection: engine.uses(FastPath::Projection),
            },
            joins: engine.join_options(),
        };
        Self { db: Deep::new(Database::new(settings), limits), settings }
    }

    /// Loads the next revision. Rule bases loaded before stay as they are.
    pub fn load(&mut self, sources: Sources<'_>) -> Result<RuleBase, Error> {
        let (settings, started) = (self.settings, Instant::now());
        with_stack(&settings.limits, || {
            self.db.begin(&sources.cancel.0);
            let mut loader = Loader {
                db: &mut self.db,
                settings,
                files: Files::default(),
                unread: HashMap::default(),
                problems: Vec::new(),
                bytes: 0,
            };
            let built = loader.build(sources, started);
            let Loader { files, unread, problems, .. } = loader;
            let source = |id| {
                files
                    .source(id)
                    .or_else(|| unread.get(&id).map(|(name, text)| (name.as_str(), text.as_str())))
            };
            let (snapshot, parse_time) = built.map_err(|stop| Error::stopped(stop, source))?;
            let warnings =
                warnings(problems, &snapshot.lowered, &snapshot.grounding, &snapshot.terms, source);
            let ground_time = started.elapsed() - parse_time;
            let loaded = Loaded {
                snapshot,
                files,
                warnings,
                settings,
                parse_time,
                ground_time,
                cache: PartCache::default(),
            };
            Ok(RuleBase(Arc::new(Deep::new(loaded, settings.limits))))
        })
    }
}

/// All warnings about a grounded program, in the order of the source.
pub fn warnings<'a>(
    of_files: Vec<Problem>,
    lowered: &vlp_lower::Lowered,
    grounding: &vlp_ground::Grounding,
    terms: &Terms,
    source: impl Fn(FileId) -> Option<(&'a str, &'a str)>,
) -> Vec<(Option<Predicate>, Diagnostic)> {
    let lasting = of_files
        .into_iter()
        .chain(lowered.problems.iter().cloned())
        .chain(grounding.warnings(terms));
    let undefined =
        lowered.undefined.iter().map(|(predicate, problem)| (problem.clone(), Some(*predicate)));
    let mut all: Vec<_> = lasting.map(|problem| (problem, None)).chain(undefined).collect();
    all.sort();
    let (problems, predicates): (Vec<_>, Vec<_>) = all.into_iter().unzip();
    predicates.into_iter().zip(locate(&problems, source)).collect()
}

struct Loader<'a> {
    db: &'a mut Database,
    settings: Settings,
    files: Files,
    /// Files that could not be parsed at all.
    unread: HashMap<FileId, (String, String)>,
    problems: Vec<Problem>,
    bytes: usize,
}

impl Loader<'_> {
    fn build(
        &mut self,
        mut sources: Sources<'_>,
        started: Instant,
    ) -> Result<(Snapshot, Duration), Stop> {
        self.read_all(&mut sources)?;
        let mut facts = None;
        if !sources.fact_values.is_empty() {
            facts = Some(self.read_values(&sources)?);
        } else if !sources.facts.is_empty() {
            facts = self.read(Source::new(FACTS, sources.facts))?;
        }
        for definition in sources.constants.iter().rev() {
            let (name, text) = override_source(definition);
            let parsed = self.db.parse(&name, text)?;
            self.problems
                .extend(check_override(&parsed).into_iter().chain(parsed.problems.iter().cloned()));
            self.files.overrides.push((name, parsed));
        }
        self.problems.extend(facts.iter().flat_map(|facts| vlp_lower::refuse_rules(facts)));
        self.files.show_to(&sources.cancel.0);
        let parse_time = started.elapsed();
        let [program, overrides] = [&self.files.program, &self.files.overrides]
            .map(|list| list.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>());
        let errors = if self.problems.iter().any(Problem::is_error) {
            self.problems.clone()
        } else {
            Vec::new()
        };
        let snapshot = self.db.build(&program, &overrides, errors)?;
        if let Some(facts) = facts.filter(|facts| !facts.statements.is_empty()) {
            let terms = &mut Terms::over(snapshot.terms.clone());
            let mut cx = Context {
                terms,
                limits: &self.settings.limits,
                monitor: &sources.cancel.0,
                joins: Default::default(),
                size: 0,
            };
            lower_facts(&facts, &snapshot.lowered, &mut cx)?;
        }
        Ok((snapshot, parse_time))
    }

    /// Reads the facts that are given as values, together with those given as text.
    fn read_values(&mut self, sources: &Sources<'_>) -> Result<Arc<Parsed>, Stop> {
        let Settings { limits, fact_path, .. } = self.settings;
        let monitor = &sources.cancel.0;
        let options = ParseOptions { max_depth: limits.depth, fact_path, previous: None, monitor };
        let parsed = self.db.give(FACTS, |file, terms| {
            read_facts(&sources.fact_values, &sources.facts, file, &limits, &options, terms)
        })?;
        self.bytes += parsed.text.len();
        if self.bytes > limits.input_bytes {
            self.problems.push(too_much_input(limits.input_bytes, Span::new(parsed.file, 0, 0)));
        }
        self.problems.extend(parsed.problems.iter().cloned());
        self.files.program.push((FACTS.to_owned(), parsed.clone()));
        Ok(parsed)
    }

    /// Reads the sources and all that they include, each file once.
    fn read_all(&mut self, sources: &mut Sources<'_>) -> Result<(), Stop> {
        let mut known: HashMap<PathBuf, usize> = HashMap::default();
        let mut queue = VecDeque::new();
        for mut source in std::mem::take(&mut sources.files) {
            let count = known.entry(normalise(&source.name)).or_default();
            *count += 1;
            // Two sources of one name are both part of the program.
            if *count > 1 && queue.contains(&source) {
                continue;
            } else if *count > 1 || source.name == FACTS {
                source.name = format!("{} ({count})", source.name);
            }
            queue.push_back(source);
        }
        while let Some(source) = queue.pop_front() {
            let includer = source.name.clone();
            let Some(parsed) = self.read(source)? else { continue };
            for statement in &parsed.statements {
                let StatementKind::Include(path) = statement.kind else { continue };
                let written = self.db.with_terms(|terms| {
                    if let Value::String(text) = terms.value(path) {
                        text.to_owned()
                    } else {
                        String::new()
                    }
                });
                // Strings are composed, and the file's name may not be.
                let path = included_path(&includer, &written);
                let decomposed_path = included_path(&includer, &decomposed(&written));
                let is_known = |path: &str| known.contains_key(&normalise(path));
                if is_known(&path) || is_known(&decomposed_path) {
                    continue;
                }
                let found = match &mut sources.reader {
                    Some(read) if path == decomposed_path => read(&path),
                    Some(read) => {
                        read(&path).or_else(|cause| read(&decomposed_path).map_err(|_| cause))
                    }
                    None => Err("it is not among the sources".to_owned()),
                };
                match found {
                    Ok(source) => {
                        if known.insert(normalise(&source.name), 1).is_none() {
                            queue.push_back(source);
                        }
                    }
                    Err(cause) => {
                        let problem = Problem::error(
                            format!("cannot include \"{written}\": {cause}"),
                            statement.span,
                        );
                        self.problems.push(
                            problem.help("the path is relative to the file that has the #include"),
                        );
                    }
                }
            }
        }
        Ok(())
    }

    /// None if the bytes are not text, or too many.
    fn read(&mut self, Source { name, bytes }: Source) -> Result<Option<Arc<Parsed>>, Stop> {
        let (id, limit) = (self.db.file_id(&name), self.settings.limits.input_bytes);
        self.bytes += bytes.len();
        let Decoded { text, problem } = if self.bytes > limit {
            Decoded {
                text: String::new(),
                problem: Some(too_much_input(limit, Span::new(id, 0, 0))),
            }
        } else {
            decode(bytes, id)
        };
        let is_unreadable = problem.as_ref().is_some_and(Problem::is_error);
        self.problems.extend(problem);
        if is_unreadable {
            self.unread.insert(id, (name, text));
            return Ok(None);
        }
        let parsed = self.db.parse(&name, text)?;
        self.problems.extend(parsed.problems.iter().cloned());
        self.files.program.push((name, parsed.clone()));
        Ok(Some(parsed))
    }
}
