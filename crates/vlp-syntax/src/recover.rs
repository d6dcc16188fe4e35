//! Runs the grammar on a statement, and carries on after a missing full stop.

use chumsky::Parser;

use crate::Problem;
use crate::ast::Statement;
use crate::grammar::Rule;
use crate::mismatch::{Mismatch, end_of};
use crate::token::{Kind, Token};

pub struct Attempt<'a, 't> {
    pub grammar: &'a Rule<'t, Statement>,
    pub text: &'a str,
}

impl<'t> Attempt<'_, 't> {
    /// Parses what the lexer took for one statement, which is several if full stops are missing.
    /// Gives up once there are `most` problems.
    pub fn statement(
        &self,
        mut tokens: &'t [Token],
        problems: &mut Vec<Problem>,
        most: usize,
    ) -> Option<Statement> {
        while !tokens.is_empty() && problems.len() < most {
            let (statement, mismatches) = self.grammar.parse(tokens).into_output_errors();
            let first_error = mismatches.iter().find(|mismatch| !mismatch.is_warning);
            if let Some(end) = first_error.and_then(|error| self.missing_stop(tokens, error)) {
                let help = "every statement ends with `.`; within a body, a comma comes here";
                problems
                    .push(Problem::error("missing full stop", end_of(&tokens[..end])).help(help));
                tokens = &tokens[end..];
                continue;
            }
            let room = most - problems.len();
            problems
                .extend(mismatches.iter().take(room).map(|each| each.describe(tokens, self.text)));
            return statement.filter(|_| first_error.is_none());
        }
        None
    }

    /// How many tokens the first statement has, if a full stop after them mends this error.
    fn missing_stop(&self, tokens: &'t [Token], error: &Mismatch) -> Option<usize> {
        let starts_line = |&at: &usize| {
            let gap = |next: &Token| tokens[at - 1].span.end as usize..next.span.start as usize;
            tokens.get(at).is_none_or(|next| self.text[gap(next)].contains('\n'))
        };
        if error.expects(Kind::Dot) && error.at > 0 && starts_line(&error.at) {
            return Some(error.at);
        }
        // A line that starts with `(` or `-` is first read as more of the line before it.
        let before = (1..=error.at.min(tokens.len() - 1)).rev().find(starts_line);
        let after = (error.at + 1..tokens.len()).find(starts_line);
        [before, after].into_iter().flatten().find(|&end| {
            let lacks_only_stop =
                |length: usize, error: Mismatch| error.at == length && error.expects(Kind::Dot);
            let (first, rest) = tokens.split_at(end);
            self.first_error(first).is_some_and(|error| lacks_only_stop(end, error))
                && self
                    .first_error(rest)
                    .is_none_or(|later| later.expects(Kind::Dot) && starts_line(&(end + later.at)))
        })
    }

    fn first_error(&self, tokens: &'t [Token]) -> Option<Mismatch> {
        self.grammar.parse(tokens).into_errors().into_iter().find(|mismatch| !mismatch.is_warning)
    }
}
