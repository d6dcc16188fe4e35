//! The values of `#const`.

use vlp_ir::graph::{self, Groups};
use vlp_ir::{HashMap, Limits, Term, Terms};
use vlp_rules::pattern::{Fault, Tuple};
use vlp_syntax::ast::{Expr, StatementKind};
use vlp_syntax::{Parsed, Problem, Span};

use crate::names::Names;
use crate::statement::{Environment, Translator};
use crate::walk::{Node, each_constant};

/// The value of each constant, by its name.
pub type Constants = HashMap<Term, Term>;

struct Definition<'s> {
    name: Term,
    value: &'s Expr,
    span: Span,
}

/// Evaluates each constant after those that it uses. One with an error gets no value.
pub fn evaluate(
    files: &[&Parsed],
    overrides: &[&Parsed],
    limits: &Limits,
    terms: &mut Terms,
    problems: &mut Vec<Problem>,
) -> Constants {
    let mut definitions: Vec<Definition<'_>> = Vec::new();
    let mut numbers: HashMap<Term, usize> = HashMap::default();
    for definition in definitions_in(overrides) {
        if !numbers.contains_key(&definition.name) {
            numbers.insert(definition.name, definitions.len());
            definitions.push(definition);
        }
    }
    let overridden = definitions.len();
    for definition in definitions_in(files) {
        match numbers.get(&definition.name) {
            None => {
                numbers.insert(definition.name, definitions.len());
                definitions.push(definition);
            }
            Some(&number) if number < overridden => {}
            Some(_) => problems.push(definition.error(
                "is defined twice",
                "keep one #const; -c overrides it",
                terms,
            )),
        }
    }

    let mut uses = Groups::default();
    for definition in &definitions {
        let mut used = Vec::new();
        each_constant(Node::Term(definition.value), &mut |name| {
            if let Some(&number) = numbers.get(&name) {
                used.push(number);
            }
        });
        uses.push(used);
    }
    let mut constants = Constants::default();
    for group in graph::components(&uses, Some).iter() {
        let number = group[0] as usize;
        let definition = &definitions[number];
        if group.len() > 1 || uses.get(number).contains(&number) {
            problems.push(definition.error("is defined in terms of itself", ONE_TERM, terms));
            continue;
        }
        match definition.evaluate(&constants, limits, terms) {
            Ok(value) => _ = constants.insert(definition.name, value),
            Err(problem) => problems.push(problem),
        }
    }
    constants
}

/// The term with each constant replaced by its value.
pub fn substitute(term: Term, constants: &Constants, terms: &mut Terms) -> Term {
    match terms.as_atom(term) {
        Some((function, args)) if !args.is_empty() => {
            let mut args = Tuple::from_slice(args);
            substitute_all(&mut args, constants, terms);
            terms.atom(function, &args)
        }
        _ => *constants.get(&term).unwrap_or(&term),
    }
}

pub fn substitute_all(row: &mut [Term], constants: &Constants, terms: &mut Terms) {
    if constants.is_empty() {
        return;
    }
    for term in row {
        *term = substitute(*term, constants, terms);
    }
}

const ONE_TERM: &str = "give it one ground term";

fn definitions_in<'s>(files: &[&'s Parsed]) -> Vec<Definition<'s>> {
    let mut definitions = Vec::new();
    for statement in files.iter().flat_map(|file| &file.statements) {
        if let StatementKind::Const { name, value } = &statement.kind {
            definitions.push(Definition { name: *name, value, span: statement.span });
        }
    }
    definitions
}

impl Definition<'_> {
    fn evaluate(
        &self,
        constants: &Constants,
        limits: &Limits,
        terms: &mut Terms,
    ) -> Result<Term, Problem> {
        let environment = Environment { constants, label: None, names: &Names::default() };
        let alternatives = Translator::new(environment, limits, terms).alternatives(self.value);
        let pattern = match &alternatives[..] {
            [only] if only.all_vars(&|_| false) => only,
            _ => return Err(self.error("has a variable, a pool or an interval", ONE_TERM, terms)),
        };
        let value = pattern.eval(&[], terms, limits).map_err(|fault| {
            let cause = match fault {
                Fault::Overflow(operation) => {
                    format!("has an integer overflow in {}", operation.describe(terms))
                }
                Fault::Undefined(operation) => {
                    format!("has the undefined operation {}", operation.describe(terms))
                }
                Fault::TooDeep | Fault::TooLarge => "is too large".to_owned(),
            };
            self.error(&cause, ONE_TERM, terms)
        })?;
        let (depth, size) = terms.depth_and_size(value);
        if depth > limits.depth {
            Err(Problem::too_deep(limits.depth, self.span))
        } else if size as usize > limits.ground_size {
            Err(Problem::too_large(limits.ground_size, self.span))
        } else {
            Ok(value)
        }
    }

    fn error(&self, cause: &str, help: &str, terms: &Terms) -> Problem {
        let message = format!("the constant `{}` {cause}", terms.name(self.name));
        Problem::error(message, self.span).help(help)
    }
}
