//! Reads the facts that a request adds to a program that is lowered already.

use std::sync::Arc;

use vlp_ir::{Limits, Predicate, Stop, Term, Terms};
use vlp_rules::rule::{Head, Rule};
use vlp_rules::{Facts, SourceRule};
use vlp_syntax::{Parsed, Problem, Span};

use crate::facts::{FactTable, as_fact};
use crate::lint;
use crate::program::Lowered;
use crate::statement::Translator;
use crate::walk::is_bare_head;

/// Facts that a request adds.
#[derive(Default)]
pub struct AddedFacts {
    pub facts: Vec<(Predicate, Facts)>,
    pub warnings: Vec<Problem>,
    /// The facts change how the rules read, so the program must be lowered again with them.
    pub changes_rules: bool,
}

/// Gives the rows of a fact that has intervals or arithmetic, and a warning if some are undefined.
pub type Evaluate<'a> = &'a mut dyn FnMut(
    Arc<Rule>,
    Option<Span>,
    &mut Terms,
) -> Result<(Facts, Option<Problem>), Stop>;

/// An error for each statement that is not a fact.
pub fn refuse_rules(file: &Parsed) -> impl Iterator<Item = Problem> {
    file.statements
        .iter()
        .filter(|statement| !is_bare_head(statement))
        .map(|statement| refusal(Some(statement.span)))
}

/// Reads facts for `program`, from a file that [`refuse_rules`] has passed.
pub fn lower_facts(
    file: &Parsed,
    program: &Lowered,
    limits: &Limits,
    terms: &mut Terms,
    evaluate: Evaluate<'_>,
) -> Result<AddedFacts, Stop> {
    let definitions = &program.definitions;
    let mut translator = Translator::new(definitions.environment(), limits, terms);
    for statement in &file.statements {
        translator.statement(statement);
    }
    let translation = translator.finish();
    let mut errors: Vec<Problem> = translation.problems(&file.statements).collect();
    let mut warnings = Vec::new();
    let mut changes_rules = false;

    let mut table = FactTable::new(&program.layout);
    table.add_plain(file, &definitions.constants, terms);
    for SourceRule { rule, span, .. } in translation.rules(&file.statements) {
        let Head::Atom(head) = &rule.head else { continue };
        if let Some(fact) = as_fact(&rule) {
            table.add_atom(fact);
        } else if rule.vars.iter().all(|&var| var == Term::NONE) {
            let (rows, warning) = evaluate(rule.clone(), span, terms)?;
            warnings.extend(warning);
            table.add(head.predicate, rows.rows, &rows.args);
        } else if head.is_preference() {
            changes_rules = true;
        } else {
            let help = "a fact has no variables; constants start with a lower-case letter";
            errors.push(refusal(span).help(help));
        }
    }
    if !errors.is_empty() {
        return Err(Stop::Refused(errors));
    }
    changes_rules |= definitions.label.is_some_and(|label| table.has(label));
    warnings.extend(lint::unknown_names_in_facts(&[file], definitions, terms));
    Ok(AddedFacts { facts: table.finish(Vec::new(), terms), warnings, changes_rules })
}

fn refusal(span: Option<Span>) -> Problem {
    Problem::error("only facts can be added here", span)
        .help("a fact is one literal or preference, with no body; put rules in a file")
}
