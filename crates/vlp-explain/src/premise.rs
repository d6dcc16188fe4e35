//! Reads the literal of a question.

use std::sync::Arc;

use vlp_db::lower_facts;
use vlp_engine::internal::Request;
use vlp_engine::{Diagnostic, Error, ErrorKind, Severity};
use vlp_ir::{Predicate, Term};
use vlp_lower::refuse_rules;
use vlp_syntax::ast::{Head, LiteralKind, StatementKind};
use vlp_syntax::{FileId, ParseOptions, Problem, parse};

use crate::error::{Result, cancelled};
use crate::question::Question;

/// What a question takes for granted.
#[derive(Clone, Copy)]
pub struct Premise {
    pub atom: Term,
    pub holds: bool,
}

/// Characters of a bad question that its error quotes. It costs only brevity, and `…` marks the cut.
const QUOTED: usize = 80;

impl Premise {
    /// None if the question is about no literal.
    pub fn of(question: &Question, request: &mut Request<'_>) -> Result<Option<Self>> {
        let Some((text, holds)) = &question.literal else { return Ok(None) };
        match read(text, request) {
            Some(atom) => Ok(Some(Self { atom: as_stored(atom, request), holds: *holds })),
            None if request.monitor.is_cancelled() => Err(cancelled()),
            None => Err(no_literal(text)),
        }
    }
}

fn no_literal(text: &str) -> Error {
    let mut quoted: String = text.chars().take(QUOTED).filter(|c| !c.is_control()).collect();
    if text.chars().count() > QUOTED {
        quoted.push('…');
    }
    let message = format!("`{quoted}` is not a literal without variables");
    let mut diagnostic = Diagnostic::new(Severity::Error, message);
    diagnostic.help = Some("ask about one such as p(a), -p(a) or (r1 < r2)".to_owned());
    Error::with_diagnostics(ErrorKind::Invalid, vec![diagnostic])
}

/// Reads the text as a fact, which gives it all the spellings and constants of the program.
fn read(text: &str, request: &mut Request<'_>) -> Option<Term> {
    let text = text.trim();
    let text = format!("{}\n.", text.strip_suffix('.').unwrap_or(text));
    if text.len() > request.limits.input_bytes {
        return None;
    }
    let options = ParseOptions {
        max_depth: request.limits.depth,
        fact_path: false,
        previous: None,
        monitor: &request.monitor,
    };
    let file = parse(Arc::new(text), FileId(u32::MAX), &mut request.terms, &options);
    if file.problems.iter().any(Problem::is_error) || refuse_rules(&file).next().is_some() {
        return None;
    }
    let [statement] = &file.statements[..] else { return None };
    let StatementKind::Rule { head: Head::Disjunction(head), .. } = &statement.kind else {
        return None;
    };
    let (name, negated) = match &head.first()?.literal.kind {
        LiteralKind::Atom(atom) if atom.pool.len() == 1 => (atom.name, atom.negated),
        LiteralKind::Compare(..) => (Term::PREC, false),
        _ => return None,
    };
    let source = request.lowered.clone();
    let added = request.run(|_, _, cx| lower_facts(&file, &source, cx)).ok()?;
    let (_, facts) = added.facts.iter().find(|(stored, facts)| {
        *stored == source.route(Predicate { name, negated, ..*stored }) && facts.rows == 1
    })?;
    Some(request.terms.function(name, negated, &facts.args))
}

/// An answer set can show what no rule has as its head: `prec(s,t)`, and the terms of `#show`.
fn as_stored(atom: Term, request: &mut Request<'_>) -> Term {
    let (terms, grounding) = (&mut request.terms, &request.grounding);
    let Some((predicate, args)) = terms.as_atom(atom) else { return atom };
    let is_in = |predicate, args: &[Term]| {
        grounding.relation(predicate).is_some_and(|relation| relation.find(args).is_some())
    };
    let is_known = grounding.relation(predicate).is_some() || predicate.name == Term::PREC;
    let has_shown_terms = grounding.relation(Predicate::SHOW).is_some();
    match *args {
        _ if is_in(Predicate::SHOW, &[atom]) && !is_in(predicate, args) => {
            terms.atom(Predicate::SHOW, &[atom])
        }
        _ if is_known => atom,
        [lower, higher] if terms.name(predicate.name) == "prec" => {
            terms.function(Term::PREC, predicate.negated, &[lower, higher])
        }
        _ if has_shown_terms => terms.atom(Predicate::SHOW, &[atom]),
        _ => atom,
    }
}
