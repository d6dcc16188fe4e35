//! `#const`, and the set of the program's constants over which unbound variables range.

use vlp_ir::graph::{self, Groups};
use vlp_ir::{HashMap, HashSet, Term, Terms};
use vlp_rules::pattern::{Fault, Pattern, Tuple};
use vlp_rules::rule::{AtomPattern, Literal};
use vlp_syntax::ast::{Expr, ExprKind, StatementKind};
use vlp_syntax::{Parsed, Problem, Span};

use super::facts::FactTable;
use super::statement::Translator;
use super::{Draft, Input, Lowering, Role};

/// What the rules contribute to the program's constants.
#[derive(Default)]
pub struct Mentioned {
    terms: Vec<Term>,
    intervals: Vec<([Pattern; 2], Option<Span>)>,
}

impl Lowering<'_> {
    pub(crate) fn define_constants(&mut self, input: &Input<'_>) {
        let mut definitions: Vec<(Term, &Expr, Span)> = Vec::new();
        let mut numbers: HashMap<Term, usize> = HashMap::default();
        for (files, may_repeat) in [(input.overrides, true), (input.files, false)] {
            let overridden = definitions.len();
            for statement in files.iter().flat_map(|file: &&Parsed| &file.statements) {
                let StatementKind::Const { name, value } = &statement.kind else { continue };
                let number = *numbers.entry(*name).or_insert(definitions.len());
                if number == definitions.len() {
                    definitions.push((*name, value, statement.span));
                } else if number >= overridden && !may_repeat {
                    let message =
                        format!("the constant `{}` is defined twice", self.terms.name(*name));
                    self.problems.push(
                        Problem::error(message, statement.span)
                            .help("keep one #const; -c overrides it"),
                    );
                }
            }
        }
        let mut uses = Groups::default();
        for (_, value, _) in &definitions {
            let mut used = Vec::new();
            each_constant(value, &mut |name| used.extend(numbers.get(&name).copied()));
            uses.push(used);
        }
        for group in graph::components(&uses, Some).iter() {
            let number = group[0] as usize;
            let (name, value, span) = definitions[number];
            let is_cyclic = group.len() > 1 || uses.get(number).contains(&number);
            match if is_cyclic {
                Err("is defined in terms of itself".to_owned())
            } else {
                self.value_of(value)
            } {
                Ok(value) if self.terms.depth_and_size(value).0 > self.limits.depth => {
                    self.problems.push(Problem::too_deep(self.limits.depth, span));
                }
                Ok(value)
                    if self.terms.depth_and_size(value).1 as usize > self.limits.ground_size =>
                {
                    self.problems.push(Problem::too_large(self.limits.ground_size, span));
                }
                Ok(value) => _ = self.conventions.constants.insert(name, value),
                Err(cause) => {
                    let message = format!("the constant `{}` {cause}", self.terms.name(name));
                    self.problems
                        .push(Problem::error(message, span).help("give it one ground term"));
                }
            }
        }
    }

    fn value_of(&mut self, value: &Expr) -> Result<Term, String> {
        match &Translator::new(self.terms, self.limits, &self.conventions).alternatives(value)[..] {
            [only] if only.all_vars(&|_| false) => {
                only.eval(&[], self.terms, self.limits).map_err(|fault| match fault {
                    Fault::Overflow(operation) => {
                        format!("has an integer overflow in {}", operation.describe(self.terms))
                    }
                    Fault::Undefined(operation) => {
                        format!("has the undefined operation {}", operation.describe(self.terms))
                    }
                    Fault::TooDeep | Fault::TooLarge => "is too large".to_owned(),
                })
            }
            _ => Err("has a variable, a pool or an interval".to_owned()),
        }
    }

    pub(crate) fn fill_domain(&mut self, mentioned: Mentioned, table: &mut FactTable) {
        let Some(domain) = self.conventions.domain else { return };
        table.add_constants(domain, mentioned.terms, self.terms);
        for ([low, high], span) in mentioned.intervals {
            let range = Literal::Range(Box::new([Pattern::Var(0), low, high]));
            self.add(
                Role::Demand,
                span,
                AtomPattern::new(domain, [Pattern::Var(0)]),
                vec![range],
                vec![Term::NONE],
            );
        }
    }
}

/// The ground terms in the rules. A rule's name is not a constant, but what is inside it is.
pub fn mentioned<'d>(drafts: impl Iterator<Item = &'d Draft>, terms: &Terms) -> Mentioned {
    let mut found = Mentioned::default();
    for Draft { rule, span, .. } in drafts {
        let mut add = |pattern: &Pattern, is_name: bool| match pattern.as_ground() {
            Some(name) if is_name => found.terms.extend(terms.args(name)),
            _ => pattern.walk(&mut |part| found.terms.extend(part.as_ground())),
        };
        rule.name.iter().for_each(|name| add(name, true));
        for atom in rule.head.atoms().filter(|atom| atom.predicate.name != Term::COST) {
            atom.args.iter().for_each(|arg| add(arg, atom.is_preference()));
        }
        rule.each_literal(&mut |literal, _| {
            if !matches!(literal, Literal::Written(_) | Literal::Nested(_)) {
                literal
                    .each_pattern(&mut |pattern| add(pattern, matches!(literal, Literal::Ask(..))));
            }
            if let Literal::Range(parts) = literal
                && let [_, low @ Pattern::Ground(_), high @ Pattern::Ground(_)] = &**parts
            {
                found.intervals.push(([low.clone(), high.clone()], *span));
            }
        });
    }
    found
}

/// The constants, integers and strings in `stack`, each once.
pub fn leaves(mut stack: Vec<Term>, terms: &Terms) -> Vec<Term> {
    let mut seen = HashSet::default();
    let mut leaves = Vec::new();
    while let Some(term) = stack.pop() {
        if seen.insert(term) {
            stack.extend(terms.args(term));
            leaves.extend(Some(term).filter(|&term| terms.args(term).is_empty()));
        }
    }
    leaves.sort_unstable();
    leaves
}

/// The term with each `#const` replaced by its value.
pub fn substitute(term: Term, constants: &HashMap<Term, Term>, terms: &mut Terms) -> Term {
    match terms.as_atom(term) {
        Some((function, args)) if !args.is_empty() => {
            let mut args = Tuple::from_slice(args);
            args.iter_mut().for_each(|arg| *arg = substitute(*arg, constants, terms));
            terms.atom(function, &args)
        }
        _ => *constants.get(&term).unwrap_or(&term),
    }
}

fn each_constant(expr: &Expr, visit: &mut dyn FnMut(Term)) {
    match &expr.kind {
        ExprKind::Constant(name) => visit(*name),
        ExprKind::Function(_, pool) => {
            pool.iter().flatten().for_each(|arg| each_constant(arg, visit))
        }
        ExprKind::Unary(_, inner) => each_constant(inner, visit),
        ExprKind::Binary(_, parts) | ExprKind::Interval(parts) => {
            parts.iter().for_each(|part| each_constant(part, visit))
        }
        ExprKind::Pool(parts) => parts.iter().for_each(|part| each_constant(part, visit)),
        ExprKind::Value(_) | ExprKind::Variable(_) | ExprKind::Anonymous => {}
    }
}
