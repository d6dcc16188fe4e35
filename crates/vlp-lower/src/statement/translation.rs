//! What a stretch of statements translates to, without positions.
//!
//! A rule refers to its statement by number, and a problem to its place by the offset in that
//! statement. So a translation serves for the same statements wherever they have moved.

use std::sync::Arc;

use vlp_rules::rule::Rule;
use vlp_rules::{Role, SourceRule};
use vlp_syntax::Problem;
use vlp_syntax::ast::Statement;
use vlp_syntax::{FileId, Span};

/// The methods that read it take the statements that were translated, or others with their text.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Translation {
    rules: Vec<FromStatement<Arc<Rule>>>,
    /// Each `#prefer`, as a preference between the two literals.
    prefers: Vec<FromStatement<Arc<Rule>>>,
    /// Their spans count from the start of the statement.
    problems: Vec<FromStatement<Problem>>,
    /// How many statements are complete, which is the number of the one being translated.
    statements: usize,
}

#[derive(Debug, PartialEq, Eq)]
struct FromStatement<T> {
    number: usize,
    value: T,
}

impl Translation {
    pub(super) fn add_rule(&mut self, rule: Rule) {
        self.rules.push(FromStatement { number: self.statements, value: Arc::new(rule) });
    }

    pub(super) fn add_prefer(&mut self, prefer: Rule) {
        self.prefers.push(FromStatement { number: self.statements, value: Arc::new(prefer) });
    }

    pub(super) fn end_statement(&mut self, statement: Span, problems: Vec<Problem>) {
        for mut problem in problems {
            if let Some(span) = &mut problem.span {
                debug_assert!(statement.start <= span.start && span.end <= statement.end);
                span.file = FileId(0);
                span.start = span.start.saturating_sub(statement.start);
                span.end = span.end.saturating_sub(statement.start);
            }
            self.problems.push(FromStatement { number: self.statements, value: problem });
        }
        self.statements += 1;
    }

    pub(crate) fn rules(&self, statements: &[Statement]) -> impl Iterator<Item = SourceRule> {
        self.rules.iter().map(|rule| rule.place(statements))
    }

    pub(crate) fn prefers(&self, statements: &[Statement]) -> impl Iterator<Item = SourceRule> {
        self.prefers.iter().map(|prefer| prefer.place(statements))
    }

    pub(crate) fn problems(&self, statements: &[Statement]) -> impl Iterator<Item = Problem> {
        self.problems.iter().map(|FromStatement { number, value: problem }| {
            let Span { file, start, .. } = statements[*number].span;
            let place =
                |span: Span| Span { file, start: start + span.start, end: start + span.end };
            Problem { span: problem.span.map(place), ..problem.clone() }
        })
    }
}

impl FromStatement<Arc<Rule>> {
    fn place(&self, statements: &[Statement]) -> SourceRule {
        let span = Some(statements[self.number].span);
        SourceRule { rule: self.value.clone(), span, role: Role::Written }
    }
}
