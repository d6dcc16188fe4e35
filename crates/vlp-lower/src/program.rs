//! Puts translated statements together, and runs the rewrites that need the whole program.

use std::sync::Arc;

use vlp_ir::{HashSet, Limits, Monitor, Predicate, Term, Terms};
use vlp_rules::pattern::{Pattern, Tuple};
use vlp_rules::rule::AtomPattern;
use vlp_rules::{RuleSet, SourceRule};
use vlp_syntax::ast::{Statement, StatementKind};
use vlp_syntax::{Parsed, Problem, Span};

use crate::builder::Builder;
use crate::definitions::Definitions;
use crate::facts::{self, FactLayout, FactTable, as_fact};
use crate::shorten::{self, Rewrites};
use crate::statement::{Translation, Translator, translate};
use crate::walk::is_bare_head;
use crate::{clashes, demand, domain, lint, prefer};

pub struct Input<'a> {
    pub files: &'a [&'a Parsed],
    /// `#const` statements that take precedence over those in `files`.
    pub overrides: &'a [&'a Parsed],
    pub limits: &'a Limits,
    pub rewrites: Rewrites,
    /// If it is cancelled, the result is incomplete.
    pub monitor: &'a Monitor,
}

/// Statements where they now stand, and what they translate to.
pub struct Part<'a> {
    pub statements: &'a [Statement],
    pub translation: &'a Translation,
}

/// A program ready for grounding, unless `problems` has errors.
pub struct Lowered {
    pub rules: Arc<RuleSet>,
    pub problems: Vec<Problem>,
    /// Warnings about predicates that nothing derives, which more facts may make moot.
    pub undefined: Vec<(Predicate, Problem)>,
    /// Whether one of the optional [`Rewrites`] has changed a rule.
    pub is_shortened: bool,
    pub(crate) definitions: Arc<Definitions>,
    pub(crate) layout: FactLayout,
}

/// Lowers a program from scratch.
pub fn lower(input: &Input<'_>, terms: &mut Terms) -> Lowered {
    let Input { files, overrides, limits, rewrites, monitor } = *input;
    let definitions = Arc::new(Definitions::collect(files, overrides, limits, terms));
    let environment = definitions.environment();
    let mut translations = Vec::new();
    for file in files {
        translations.push(translate(&file.statements, environment, limits, monitor, terms));
    }
    let mut parts = Vec::new();
    for (file, translation) in files.iter().zip(&translations) {
        parts.push(Part { statements: &file.statements, translation });
    }
    assemble(files, &parts, definitions, limits, rewrites, terms)
}

/// `parts` have all the statements of `files`, in order.
pub fn assemble(
    files: &[&Parsed],
    parts: &[Part<'_>],
    definitions: Arc<Definitions>,
    limits: &Limits,
    rewrites: Rewrites,
    terms: &mut Terms,
) -> Lowered {
    let Written { rules, ground_facts, prefers } = Written::of(parts);
    let mut problems = definitions.problems.clone();
    for part in parts {
        problems.extend(part.translation.problems(part.statements));
    }
    problems.extend(lint::unknown_names(rules.iter().chain(&ground_facts), &definitions, terms));
    problems.extend(lint::unknown_names_in_facts(files, &definitions, terms));
    let undefined = lint::undefined_predicates(files, &definitions, terms);

    let (names, layout) = (&definitions.names, FactLayout::default());
    let mut builder = Builder { terms, limits, names, rules, layout, problems };
    let has_prefers = !prefers.is_empty();
    prefer::rewrite(prefers, &mut builder);
    demand::rewrite(has_prefers, &mut builder);
    let mut mentioned = Vec::new();
    if let Some(predicate) = builder.layout.domain {
        let Written { rules, prefers, .. } = Written::of(parts);
        mentioned = domain::collect(&[rules, prefers].concat(), predicate, &mut builder);
    }
    clashes::forbid(&definitions.derived, &mut builder);
    let is_shortened = shorten::rewrite(rewrites, has_prefers, &mut builder);
    let Builder { rules, layout, mut problems, .. } = builder;

    let mut table = FactTable::new(&layout);
    for file in files {
        table.add_plain(file, &definitions.constants, terms);
    }
    for fact in ground_facts.iter().filter_map(|source| as_fact(&source.rule)) {
        table.add_atom(fact);
    }
    let facts = table.finish(mentioned, terms);

    problems.sort();
    problems.dedup();
    let rules = Arc::new(RuleSet::new(rules, facts, shown_predicates(files)));
    Lowered { rules, problems, undefined, is_shortened, definitions, layout }
}

impl Lowered {
    /// The predicate under which facts of `predicate` are stored.
    pub fn route(&self, predicate: Predicate) -> Predicate {
        self.layout.route(predicate)
    }

    /// Where the source states this atom as a fact. Searches all the facts of its predicate.
    pub fn find_fact(
        &self,
        atom: Term,
        files: &[&Parsed],
        limits: &Limits,
        terms: &mut Terms,
    ) -> Option<Span> {
        let (predicate, args) = terms.as_atom(atom)?;
        let args = Tuple::from_slice(args);
        let constants = &self.definitions.constants;
        let plain = facts::search(predicate, files, constants, terms, |row, span, _| {
            (row == &args[..]).then_some(span)
        });
        if plain.is_some() {
            return plain;
        }
        let args: Vec<Pattern> = args.into_iter().map(Pattern::Ground).collect();
        let wanted = AtomPattern::new(predicate, args);
        for statement in files.iter().flat_map(|file| &file.statements) {
            if !is_bare_head(statement) {
                continue;
            }
            let mut translator = Translator::new(self.definitions.environment(), limits, terms);
            translator.statement(statement);
            for source in translator.finish().rules(std::slice::from_ref(statement)) {
                if source.rule.head.atoms().any(|head| *head == wanted) {
                    return source.span;
                }
            }
        }
        None
    }
}

/// The translated statements, with their positions and before any rewrite.
#[derive(Default)]
struct Written {
    rules: Vec<SourceRule>,
    ground_facts: Vec<SourceRule>,
    prefers: Vec<SourceRule>,
}

impl Written {
    fn of(parts: &[Part<'_>]) -> Self {
        let mut written = Self::default();
        for Part { statements, translation } in parts {
            for source in translation.rules(statements) {
                if as_fact(&source.rule).is_some() {
                    written.ground_facts.push(source);
                } else {
                    written.rules.push(source);
                }
            }
            written.prefers.extend(translation.prefers(statements));
        }
        written
    }
}

/// None if the program has no `#show p/n.` and no `#show.`, and so shows everything.
fn shown_predicates(files: &[&Parsed]) -> Option<HashSet<Predicate>> {
    let mut shown: Option<HashSet<Predicate>> = None;
    for statement in files.iter().flat_map(|file| &file.statements) {
        if let StatementKind::Show(predicate) = statement.kind {
            shown.get_or_insert_default().extend(predicate);
        }
    }
    shown
}
