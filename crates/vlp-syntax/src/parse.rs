//! Parses a file: plain facts and rules by short paths, all else by the grammar, with every error.

use std::sync::Arc;

use vlp_ir::graph::Groups;
use vlp_ir::{Monitor, Terms};

use crate::ast::Statement;
use crate::depth::too_deep;
use crate::facts::{FactRun, Reader, RunBuilder};
use crate::grammar::{self, Braces};
use crate::lexer::{Lexer, MAX_ERRORS};
use crate::recover::Attempt;
use crate::token::{Kind, Token, Words};
use crate::{FileId, Problem, plain};

#[derive(Clone)]
pub struct Parsed {
    pub file: FileId,
    pub text: Arc<String>,
    /// In order, without the plain facts. [`crate::broken_statements`] has those with errors.
    pub statements: Vec<Statement>,
    /// Each run with the offset at which it starts, in order.
    pub facts: Vec<(usize, Arc<FactRun>)>,
    pub problems: Vec<Problem>,
}

pub struct ParseOptions<'a> {
    pub max_depth: u32,
    /// Whether plain facts, rules and terms skip the grammar.
    pub fact_path: bool,
    /// An earlier version of the file, parsed into the same terms. Unchanged runs are reused.
    pub previous: Option<&'a Parsed>,
    /// If it is cancelled, the result is incomplete.
    pub monitor: &'a Monitor,
}

/// An edit reparses about this many bytes of facts. The size affects only speed.
const RUN_BYTES: usize = 32 << 10;

pub fn parse(
    text: Arc<String>,
    file: FileId,
    terms: &mut Terms,
    options: &ParseOptions<'_>,
) -> Parsed {
    let words = Words::new(terms);
    let mut parsed = Parsed {
        file,
        text: text.clone(),
        statements: Vec::new(),
        facts: Vec::new(),
        problems: Vec::new(),
    };
    // The grammar borrows its tokens, so it runs once they are all there.
    let left_over = read_short_paths(Lexer::new(&text, file, terms), words, options, &mut parsed);
    if left_over.keys() > 0 {
        read_by_grammar(&left_over, words, options, &mut parsed);
        if !parsed.statements.is_sorted_by_key(|statement| statement.span.start) {
            parsed.statements.sort_by_key(|statement| statement.span.start);
        }
    }
    let problems = &mut parsed.problems;
    problems.sort();
    if problems.len() >= MAX_ERRORS {
        let span = problems[MAX_ERRORS - 1].span;
        problems.truncate(MAX_ERRORS - 1);
        problems.push(Problem::error("too many errors; the rest are not shown", span));
    }
    parsed
}

/// Lexes the file and takes its plain facts and rules. Returns the tokens of each other statement.
fn read_short_paths(
    mut lexer: Lexer<'_>,
    words: Words,
    options: &ParseOptions<'_>,
    parsed: &mut Parsed,
) -> Groups<Token> {
    let mut unchanged =
        options.previous.map_or(Vec::new(), |old| unchanged_runs(old, &parsed.text));
    let mut run = RunBuilder::default();
    let mut run_start = 0;
    let mut tokens = Vec::new();
    let mut left_over = Groups::default();
    while lexer.problems.len() < MAX_ERRORS && !options.monitor.is_cancelled() {
        // An old run is of use only if a statement has just ended where it starts.
        while unchanged.pop_if(|(start, _)| *start < lexer.at).is_some() {}
        if let Some((start, old)) = unchanged.pop_if(|(start, _)| *start == lexer.at) {
            parsed.close_run(&mut run, run_start);
            lexer.at += old.bytes;
            parsed.facts.push((start, old));
            run_start = lexer.at;
            continue;
        }
        tokens.clear();
        if !lexer.statement(&mut tokens) {
            break;
        }
        let mut reader = Reader { terms: lexer.terms, words: &words };
        if let Some(span) = too_deep(&tokens, options.max_depth) {
            let help = "flatten the term, or raise the limit with --max-depth";
            lexer.problems.push(Problem::too_deep(options.max_depth, span).help(help));
        } else if options.fact_path && run.take(&tokens, run_start, &mut reader) {
            if run.bytes() < RUN_BYTES {
                continue;
            }
        } else if options.fact_path
            && let Some(rule) = plain::rule(&tokens, &words)
        {
            parsed.statements.push(rule);
        } else if !tokens.is_empty() {
            left_over.push(tokens.iter().copied());
        }
        parsed.close_run(&mut run, run_start);
        run_start = lexer.at;
    }
    parsed.close_run(&mut run, run_start);
    parsed.problems = lexer.problems;
    left_over
}

fn read_by_grammar(
    statements: &Groups<Token>,
    words: Words,
    options: &ParseOptions<'_>,
    parsed: &mut Parsed,
) {
    let mut with_braces = None;
    let mut without_braces = None;
    let mut first_warning = None;
    for tokens in statements.iter().take_while(|_| !options.monitor.is_cancelled()) {
        let has_set =
            tokens.iter().any(|token| matches!(token.kind, Kind::OpenBrace | Kind::Aggregate(_)));
        let (grammar, braces) = if has_set {
            (&mut with_braces, Braces::Present)
        } else {
            (&mut without_braces, Braces::Absent)
        };
        let grammar =
            grammar.get_or_insert_with(|| grammar::statement(words, braces, options.fact_path));
        let attempt = Attempt { grammar, text: &parsed.text };
        if let Some(statement) = attempt.statement(tokens, &mut parsed.problems, 2 * MAX_ERRORS) {
            parsed.statements.push(statement);
        }
        // The grammar has one warning, and once is enough.
        while let Some(warning) = parsed.problems.pop_if(|last| !last.is_error()) {
            first_warning.get_or_insert(warning);
        }
    }
    if let Some(warning) = first_warning {
        parsed.problems.push(warning);
    }
}

impl Parsed {
    fn close_run(&mut self, run: &mut RunBuilder, start: usize) {
        if let Some(run) = run.finish() {
            self.facts.push((start, Arc::new(run)));
        }
    }
}

/// The old runs that the edit did not touch, with their offsets in the new text, last first.
fn unchanged_runs(old: &Parsed, new: &str) -> Vec<(usize, Arc<FactRun>)> {
    let (old_text, new_text) = (old.text.as_bytes(), new.as_bytes());
    let mut runs = Vec::new();
    for (start, run) in old.facts.iter().rev() {
        let old_bytes = run_bytes(old_text, *start, run);
        let is_at = |place: usize| run_bytes(new_text, place, run) == old_bytes;
        // An edit in one place leaves each run where it was, or shifted by the change in length.
        if is_at(*start) {
            runs.push((*start, run.clone()));
        } else if let Some(shifted) = (start + new_text.len()).checked_sub(old_text.len())
            && is_at(shifted)
        {
            runs.push((shifted, run.clone()));
        }
    }
    runs.sort_by_key(|(start, _)| std::cmp::Reverse(*start));
    runs
}

/// The text of a run that starts there, and one byte more: its last full stop must not become `..`.
fn run_bytes<'t>(text: &'t [u8], start: usize, run: &FactRun) -> Option<&'t [u8]> {
    text.get(start..text.len().min(start + run.bytes + 1))
}
