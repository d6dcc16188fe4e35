//! Parses and lowers a strategy file, and finds the mistakes that need no program.

use std::collections::BTreeMap;
use std::sync::Arc;

use vlp_ground::Context;
use vlp_ir::{HashMap, Predicate, Stop, Term, Terms};
use vlp_lower::{Input, Lowered, Rewrites, lower};
use vlp_rules::pattern::Pattern;
use vlp_rules::{Reserved, rule};
use vlp_syntax::ast::{
    BodyItem, Comparison, ExprKind, Head, Literal, LiteralKind, Sign, Statement, StatementKind,
};
use vlp_syntax::{FileId, ParseOptions, Parsed, Problem, Span, parse};

use super::vocabulary::Word;

pub const FILE: FileId = FileId(0);

pub struct Checked {
    pub parsed: Parsed,
    pub lowered: Lowered,
    pub reads: Reads,
    pub warnings: Vec<Problem>,
}

/// What the file needs to be told.
#[derive(Default)]
pub struct Reads {
    /// Each word, with the first place that reads it.
    pub words: BTreeMap<Word, Span>,
    /// Whether it reads `prec(R,S)` anywhere but beside `rival(R,S)`.
    pub any_pair: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Head,
    Body,
    /// In a condition or an aggregate.
    Nested,
}

pub fn read(text: &Arc<String>, cx: &mut Context<'_>) -> Result<Checked, Stop> {
    let Context { limits, monitor, .. } = *cx;
    let options =
        ParseOptions { max_depth: limits.depth, fact_path: false, previous: None, monitor };
    let mut parsed = parse(text.clone(), FILE, cx.terms, &options);
    let mut problems = std::mem::take(&mut parsed.problems);
    let is_whole = !problems.iter().any(Problem::is_error);

    let mut checker = Checker::new(&parsed.statements, cx.terms);
    for statement in &parsed.statements {
        checker.statement(statement);
    }
    let Checker { words, reads, derives_ok, problems: found } = checker;
    problems.extend(found);
    if is_whole && !derives_ok {
        let message = "this strategy never derives `ok`, so no named rule could ever apply";
        let help = "say when a rule may be considered, as in `ok(R) :- turn(R).`";
        problems.push(Problem::error(message, Span::new(FILE, 0, 0)).help(help));
    }
    stop_at_errors(&mut problems, cx)?;

    // Declared, they are not missed, and are suggested for what is misspelt.
    let mut words: Vec<_> = words.into_iter().collect();
    words.sort_unstable();
    parsed.statements.extend(words.into_iter().map(|(name, word)| Statement {
        kind: StatementKind::Defined(Predicate::new(name, word.arity())),
        span: Span::new(FILE, 0, 0),
    }));
    let lowered = lower(
        &Input { files: &[&parsed], overrides: &[], limits, rewrites: Rewrites::NONE, monitor },
        cx.terms,
    );
    let errors = check_rules(&lowered, cx.terms);
    let is_news = |problem: &&Problem| errors.iter().all(|error| error.span != problem.span);
    problems.extend(lowered.problems.iter().filter(is_news).cloned());
    problems.extend(errors);
    problems.extend(lowered.undefined.iter().map(|(_, warning)| undefined(warning)));
    stop_at_errors(&mut problems, cx)?;
    Ok(Checked { parsed, lowered, reads, warnings: problems })
}

fn stop_at_errors(problems: &mut Vec<Problem>, cx: &Context<'_>) -> Result<(), Stop> {
    if cx.monitor.is_cancelled() {
        Err(Stop::Cancelled)
    } else if problems.iter().any(Problem::is_error) {
        Err(Stop::Refused(std::mem::take(problems)))
    } else {
        Ok(())
    }
}

/// In a program this is a warning, since a request may bring the facts. Here nothing can.
fn undefined(warning: &Problem) -> Problem {
    let suggestion = warning.help.as_ref().and_then(|help| Some(&help[..=help.find('?')?]));
    let help = suggestion.unwrap_or(
        "a strategy sees the program only through its vocabulary; to test a literal, write `holds(L)`",
    );
    Problem::error(warning.message.clone(), warning.span).help(help)
}

/// What only lowering tells: rule names in either spelling, and variables that nothing binds.
fn check_rules(lowered: &Lowered, terms: &Terms) -> Vec<Problem> {
    let mut errors = Vec::new();
    for source in &lowered.rules.rules {
        if source.rule.name.is_some() {
            let error = Problem::error("a strategy's own rules have no names", source.span);
            errors.push(error.help("to read the name of the program's rule R, write `named(R,N)`"));
        }
        source.rule.each_literal(&mut |literal, _| {
            if let rule::Literal::Bind(atom) = literal
                && Reserved::of(atom.predicate.name, terms) == Some(Reserved::Constant)
                && let [Pattern::Var(var)] = atom.args[..]
            {
                let name = source.rule.vars[var];
                let name = if name == Term::NONE { "_" } else { terms.name(name) };
                let message =
                    format!("the variable `{name}` is unsafe: no positive body atom binds it");
                let help = format!("add an atom that says what it can be, such as `rule({name})`");
                errors.push(Problem::error(message, source.span).help(help));
            }
        });
    }
    errors
}

struct Checker {
    /// By name.
    words: HashMap<Term, Word>,
    reads: Reads,
    derives_ok: bool,
    problems: Vec<Problem>,
}

impl Checker {
    fn new(statements: &[Statement], terms: &mut Terms) -> Self {
        let mut words: HashMap<Term, Word> =
            Word::all().map(|word| (terms.constant(word.name()), word)).collect();
        for statement in statements {
            each_literal(statement, &mut |literal, place| {
                if let (LiteralKind::Atom(atom), Place::Head) = (&literal.kind, place)
                    && words.get(&atom.name).is_some_and(|word| word.is_shorthand())
                {
                    words.remove(&atom.name);
                }
            });
        }
        Self { words, reads: Reads::default(), derives_ok: false, problems: Vec::new() }
    }

    fn statement(&mut self, statement: &Statement) {
        let (what, help) = match statement.kind {
            StatementKind::Include(_) => {
                ("`#include`", "a strategy is one file: copy the rules in")
            }
            StatementKind::Show(_) | StatementKind::ShowTerm { .. } => {
                ("`#show`", "its predicates are private; see them with `vlp compile`")
            }
            StatementKind::Minimize(_) => ("optimisation", "put it in the program"),
            StatementKind::Prefer { .. } => ("`#prefer`", "put it in the program"),
            _ => return self.rule(statement),
        };
        let message = format!("a strategy file cannot use {what}");
        self.problems.push(Problem::error(message, statement.span).help(help));
    }

    fn rule(&mut self, statement: &Statement) {
        let (mut rivals, mut pairs) = (Vec::new(), Vec::new());
        each_literal(statement, &mut |literal, place| match self.literal(literal, place) {
            Some(Word::Rival) if place == Place::Body && literal.sign == Sign::Plain => {
                rivals.extend(variable_pair(literal))
            }
            Some(Word::Prec) => pairs.push(variable_pair(literal)),
            _ => {}
        });
        self.reads.any_pair |=
            pairs.iter().any(|pair| pair.is_none_or(|pair| !rivals.contains(&pair)));
    }

    /// Returns the word that the literal reads.
    fn literal(&mut self, literal: &Literal, place: Place) -> Option<Word> {
        let mut refuse = |message: String, help: &str| {
            self.problems.push(Problem::error(message, literal.span).help(help));
            None
        };
        let is_preference = match &literal.kind {
            LiteralKind::Atom(atom) => atom.name == Term::PREC,
            LiteralKind::Compare(_, chain) => {
                place == Place::Head && matches!(chain[..], [(Comparison::Less, _)])
            }
            LiteralKind::Truth(_) => false,
        };
        if is_preference {
            return refuse(
                "a strategy file cannot use preferences".to_owned(),
                "read the program's order with `prec(R,S)`; to compare terms, drop the parentheses",
            );
        }
        let LiteralKind::Atom(atom) = &literal.kind else { return None };
        let word = *self.words.get(&atom.name)?;
        let (name, usage) = (word.name(), format!("write `{}`", word.usage()));
        let derives = place == Place::Head && literal.sign == Sign::Plain;
        self.derives_ok |= derives && word == Word::Ok;
        if let Some(args) = atom.pool.iter().find(|args| args.len() != word.arity()) {
            let wanted = if word.arity() == 1 { "one argument" } else { "two arguments" };
            refuse(format!("`{name}` takes {wanted}, not {}", args.len()), &usage)
        } else if atom.negated {
            refuse(format!("`{name}` has no strong negation"), "use `not`")
        } else if derives && !word.is_output() {
            refuse(
                format!("`{name}` is reserved: a strategy reads it, and cannot derive it"),
                "a strategy derives `ok`, `ko` and predicates of its own; give this one another name",
            )
        } else if derives {
            None
        } else {
            self.reads.words.entry(word).or_insert(literal.span);
            Some(word)
        }
    }
}

/// The arguments of an atom such as `p(X,Y)`.
fn variable_pair(literal: &Literal) -> Option<[Term; 2]> {
    let LiteralKind::Atom(atom) = &literal.kind else { return None };
    let [args] = &atom.pool[..] else { return None };
    let [first, second] = &args[..] else { return None };
    match (&first.kind, &second.kind) {
        (ExprKind::Variable(first), ExprKind::Variable(second)) => Some([*first, *second]),
        _ => None,
    }
}

fn each_literal(statement: &Statement, visit: &mut dyn FnMut(&Literal, Place)) {
    let StatementKind::Rule { head, body } = &statement.kind else { return };
    let mut element = |literal: Option<&Literal>, place, condition: &[Literal]| {
        if let Some(literal) = literal {
            visit(literal, place);
        }
        for literal in condition {
            visit(literal, Place::Nested);
        }
    };
    match head {
        Head::Disjunction(parts) => {
            for part in parts {
                element(Some(&part.literal), Place::Head, &part.condition);
            }
        }
        Head::Choice(choice) => {
            for part in &choice.elements {
                element(part.literal.as_ref(), Place::Head, &part.condition);
            }
        }
    }
    for item in body {
        match item {
            BodyItem::Literal(literal) => element(Some(literal), Place::Body, &[]),
            BodyItem::Conditional(part) => {
                element(Some(&part.literal), Place::Nested, &part.condition)
            }
            BodyItem::Aggregate(_, aggregate) => {
                for part in &aggregate.elements {
                    element(part.literal.as_ref(), Place::Nested, &part.condition);
                }
            }
            BodyItem::Name(..) => {}
        }
    }
}
