//! Parses a file: plain facts and rules by short paths, all else by the grammar, with every error.

use std::sync::Arc;

use vlp_ir::{Monitor, Terms};

use crate::ast::Statement;
use crate::depth::too_deep;
use crate::facts::{FactRun, Reader, RunBuilder};
use crate::grammar::{self, Braces};
use crate::lexer::{Lexer, MAX_ERRORS};
use crate::recover::Attempt;
use crate::token::{Kind, Words};
use crate::{FileId, Problem, plain};

#[derive(Clone)]
pub struct Parsed {
    pub file: FileId,
    pub text: Arc<String>,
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

/// An edit reparses about this many bytes of facts.
const RUN_BYTES: usize = 32 << 10;

pub fn parse(
    text: Arc<String>,
    file: FileId,
    terms: &mut Terms,
    options: &ParseOptions<'_>,
) -> Parsed {
    let words = Words::new(terms);
    let mut unchanged = options.previous.map_or(Vec::new(), |old| unchanged_runs(old, &text));
    let mut lexer = Lexer::new(&text, file, terms);
    let (mut facts, mut statements) = (Vec::new(), Vec::new());
    let (mut run, mut origin) = (RunBuilder::default(), 0);
    let (mut tokens, mut ends) = (Vec::new(), Vec::new());
    while lexer.problems.len() < MAX_ERRORS && !options.monitor.is_cancelled() {
        while unchanged.pop_if(|(start, _)| *start < lexer.at).is_some() {}
        let reused = unchanged.pop_if(|(start, _)| *start == lexer.at);
        let first = tokens.len();
        let mut run_goes_on = false;
        if reused.is_none() {
            if !lexer.statement(&mut tokens) {
                break;
            }
            let (read, is_fast) = (&tokens[first..], options.fact_path);
            let mut reader = Reader { terms: lexer.terms, words: &words };
            if let Some(span) = too_deep(read, options.max_depth) {
                let help = "flatten the term, or raise the limit with --max-depth";
                lexer.problems.push(Problem::too_deep(options.max_depth, span).help(help));
            } else if is_fast && run.take(read, origin, &mut reader) {
                run_goes_on = run.bytes() < RUN_BYTES;
            } else if is_fast && let Some(rule) = plain::rule(read, &words) {
                statements.push(rule);
            } else if !read.is_empty() {
                // The grammar borrows its tokens, so it runs once they are all there.
                ends.push(tokens.len());
            }
            tokens.truncate(ends.last().copied().unwrap_or(0));
        }
        if !run_goes_on {
            facts.extend(run.finish().map(|run| (origin, Arc::new(run))));
            lexer.at += reused.as_ref().map_or(0, |(_, run)| run.bytes);
            facts.extend(reused);
            origin = lexer.at;
        }
    }
    facts.extend(run.finish().map(|run| (origin, Arc::new(run))));
    let mut problems = lexer.problems;
    let (mut grammars, mut start, mut warning) = ([None, None], 0, None);
    for end in ends.into_iter().take_while(|_| !options.monitor.is_cancelled()) {
        let tokens = &tokens[std::mem::replace(&mut start, end)..end];
        let has_set =
            tokens.iter().any(|token| matches!(token.kind, Kind::OpenBrace | Kind::Aggregate(_)));
        let braces = if has_set { Braces::Present } else { Braces::Absent };
        let grammar = grammars[braces as usize]
            .get_or_insert_with(|| grammar::statement(words, braces, options.fact_path));
        let attempt = Attempt { grammar, text: &text };
        statements.extend(attempt.statement(tokens, &mut problems, 2 * MAX_ERRORS));
        // The grammar has one warning, and once is enough.
        while let Some(repeated) = problems.pop_if(|last| !last.is_error()) {
            warning.get_or_insert(repeated);
        }
    }
    problems.extend(warning);
    if start > 0 && !statements.is_sorted_by_key(|statement| statement.span.start) {
        statements.sort_by_key(|statement| statement.span.start);
    }
    problems.sort();
    if problems.len() >= MAX_ERRORS {
        let span = problems[MAX_ERRORS - 1].span;
        problems.truncate(MAX_ERRORS - 1);
        problems.push(Problem::error("too many errors; the rest are not shown", span));
    }
    Parsed { file, text: text.clone(), statements, facts, problems }
}

/// The old runs that the edit did not touch, with their offsets in the new text, last first.
fn unchanged_runs(old: &Parsed, new: &str) -> Vec<(usize, Arc<FactRun>)> {
    let (old_text, new) = (old.text.as_bytes(), new.as_bytes());
    let mut runs = Vec::new();
    // An edit in one place leaves each run where it was, or shifted by the change in length.
    for (start, run) in old.facts.iter().rev() {
        // One more byte, since a full stop must not turn into `..`.
        let stretch = |text: &'_ [u8], from: usize| (from, text.len().min(from + run.bytes + 1));
        let (from, to) = stretch(old_text, *start);
        let same = |&moved: &usize| {
            let (new_from, new_to) = stretch(new, moved);
            new.get(new_from..new_to) == Some(&old_text[from..to])
        };
        let shifted = (start + new.len()).checked_sub(old_text.len());
        if let Some(moved) = [Some(*start), shifted].into_iter().flatten().find(same) {
            runs.push((moved, run.clone()));
        }
    }
    runs.sort_by_key(|(start, _)| std::cmp::Reverse(*start));
    runs
}
