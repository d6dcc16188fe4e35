//! Parses a file: plain facts by the short path, all else by the grammar, with every error.

use std::sync::Arc;

use chumsky::Parser;
use vlp_ir::{Monitor, Terms};

use crate::ast::Statement;
use crate::facts::{FactRun, Reader, RunBuilder};
use crate::grammar;
use crate::lexer::Lexer;
use crate::mismatch::end_of;
use crate::token::{Kind, Token, Words};
use crate::{FileId, Problem, Span};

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
    /// Whether plain facts skip the grammar.
    pub fact_path: bool,
    /// An earlier version of the file, parsed into the same terms. Unchanged runs are reused.
    pub previous: Option<&'a Parsed>,
    /// If it is cancelled, the result is incomplete.
    pub monitor: &'a Monitor,
}

/// An edit reparses about this many bytes of facts.
const RUN_BYTES: usize = 32 << 10;
const MAX_ERRORS: usize = 1000;

pub fn parse(
    text: Arc<String>,
    file: FileId,
    terms: &mut Terms,
    options: &ParseOptions<'_>,
) -> Parsed {
    let words = Words::new(terms);
    let mut unchanged = options.previous.map_or(Vec::new(), |old| unchanged_runs(old, &text));
    let mut lexer = Lexer::new(&text, file, terms);
    let mut facts = Vec::new();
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
            let mut reader =
                Reader { terms: lexer.terms, words: &words, depth: options.max_depth.min(64) };
            if options.fact_path && run.take(&tokens[first..], origin, &mut reader) {
                tokens.truncate(first);
                run_goes_on = run.bytes() < RUN_BYTES;
            } else if tokens.len() > first {
                ends.push(tokens.len());
            }
        }
        if !run_goes_on {
            facts.extend(run.finish().map(|run| (origin, Arc::new(run))));
            lexer.at += reused.as_ref().map_or(0, |(_, run)| run.bytes);
            facts.extend(reused);
            origin = lexer.at;
        }
    }
    facts.extend(run.finish().map(|run| (origin, Arc::new(run))));
    let problems = lexer.problems;
    let mut parsed = Parsed { file, text: text.clone(), statements: Vec::new(), facts, problems };
    if !ends.is_empty() {
        let grammar = grammar::statement(words);
        let mut start = 0;
        for end in ends.into_iter().take_while(|_| !options.monitor.is_cancelled()) {
            parsed.add(&grammar, &tokens[start..end], options.max_depth);
            start = end;
        }
    }
    parsed.problems.sort();
    if parsed.problems.len() >= MAX_ERRORS {
        let span = parsed.problems[MAX_ERRORS - 1].span;
        parsed.problems.truncate(MAX_ERRORS - 1);
        parsed.problems.push(Problem::error("too many errors; the rest are not shown", span));
    }
    parsed
}

impl Parsed {
    /// Parses what the lexer took for one statement, which is several if full stops are missing.
    fn add<'t>(
        &mut self,
        grammar: &grammar::Rule<'t, Statement>,
        mut tokens: &'t [Token],
        max_depth: u32,
    ) {
        if let Some(span) = too_deep(tokens, max_depth) {
            return self.problems.push(Problem::too_deep(max_depth, span));
        }
        while !tokens.is_empty() && self.problems.len() < 2 * MAX_ERRORS {
            let mismatches = match grammar.parse(tokens).into_result() {
                Ok(statement) => return self.statements.push(statement),
                Err(mismatches) => mismatches,
            };
            let mut rest: &[Token] = &[];
            for mismatch in mismatches {
                let (before, after) = tokens.split_at(mismatch.at.min(tokens.len()));
                if mismatch.expects(Kind::Dot) && !before.is_empty() && self.breaks(before, after) {
                    let problem = Problem::error("missing full stop", end_of(before));
                    self.problems.push(problem.help("every statement ends with `.`"));
                    rest = after;
                } else {
                    self.problems.push(mismatch.describe(tokens, &self.text));
                }
            }
            tokens = rest;
        }
    }

    /// Whether the file ends, or a new line starts, between the two.
    fn breaks(&self, before: &[Token], after: &[Token]) -> bool {
        let from = end_of(before).end as usize;
        after.first().is_none_or(|next| self.text[from..next.span.start as usize].contains('\n'))
    }
}

/// Finds a term that is too deep before any recursion meets it. Brackets and operators both nest.
fn too_deep(tokens: &[Token], limit: u32) -> Option<Span> {
    if tokens.len() <= limit as usize {
        return None;
    }
    // The depth just inside each open bracket.
    let mut open = vec![0];
    let mut depth = 0;
    let mut previous = Kind::Dot;
    for &Token { kind, span } in tokens {
        match kind {
            Kind::Open => {
                depth += 1;
                open.push(depth);
            }
            Kind::Close if open.len() > 1 => depth = open.pop().unwrap_or(1) - 1,
            Kind::Operator(_) | Kind::Tilde | Kind::Dots => depth += 1,
            Kind::Bar if !previous.ends_term() => depth += 1,
            Kind::Comma | Kind::Semicolon | Kind::If | Kind::Compare(_) => {
                depth = open.last().copied().unwrap_or(0);
            }
            _ => {}
        }
        if depth > limit {
            return Some(span);
        }
        previous = kind;
    }
    None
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
