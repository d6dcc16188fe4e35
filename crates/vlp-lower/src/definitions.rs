//! What the whole program says about how to read each of its statements.
//!
//! `p(n)` depends on a `#const n` anywhere. `name(r)` in a body names the rule, unless something
//! derives `name/1`. A bare `a < b` is a preference if both sides are the names of rules.

use std::sync::Arc;

use vlp_ir::{HashSet, Limits, Predicate, Terms};
use vlp_syntax::ast::{
    BodyItem, Comparison, Expr, ExprKind, Head, Literal, LiteralKind, Sign, Statement,
    StatementKind,
};
use vlp_syntax::{Parsed, Problem};

use crate::constants::{self, Constants};
use crate::names::Names;
use crate::statement::{Environment, Translator};
use crate::walk::{Node, each_constant, each_node, label_of};

pub struct Definitions {
    pub(crate) constants: Constants,
    /// `name/1`, if the program uses it to name rules.
    pub(crate) label: Option<Predicate>,
    /// Whether it derives `name/1` instead.
    pub(crate) derives_name: bool,
    pub names: Arc<Names>,
    /// The predicates of facts, heads and `#defined`.
    pub(crate) derived: HashSet<Predicate>,
    pub(crate) problems: Vec<Problem>,
}

/// The part of the definitions that some statements use. As long as it stays equal, and the names
/// do too if it says that they matter, those statements translate to the same rules.
#[derive(Default, PartialEq, Eq)]
pub struct Uses {
    constants: Constants,
    label: Option<Predicate>,
    /// Whether a comparison might be one between the names of rules.
    pub needs_names: bool,
}

impl Definitions {
    /// `overrides` have the `#const` statements that take precedence over those in `files`.
    pub fn collect(
        files: &[&Parsed],
        overrides: &[&Parsed],
        limits: &Limits,
        terms: &mut Terms,
    ) -> Self {
        let mut problems = Vec::new();
        let constants = constants::evaluate(files, overrides, limits, terms, &mut problems);
        let derived = derived_predicates(files);
        let name = Predicate::new(terms.constant("name"), 1);
        let derives_name = derived.contains(&name);
        let possible_label = if derives_name { None } else { Some(name) };

        let environment =
            Environment { constants: &constants, label: None, names: &Names::default() };
        let mut translator = Translator::new(environment, limits, terms);
        let mut patterns = Vec::new();
        let mut label = None;
        let mut first_variable_label = None;
        for statement in files.iter().flat_map(|file| &file.statements) {
            let StatementKind::Rule { body, .. } = &statement.kind else { continue };
            for item in body {
                let Some((name, span)) = label_of(item, possible_label) else { continue };
                patterns.extend(translator.alternatives(name));
                if let BodyItem::Literal(_) = item {
                    label = possible_label;
                    if matches!(name.kind, ExprKind::Variable(_) | ExprKind::Anonymous) {
                        first_variable_label.get_or_insert(span);
                    }
                }
            }
        }
        if let Some(span) = first_variable_label {
            let help = "write the name in `[ ]`, or declare the predicate with `#defined name/1.`";
            let message = "nothing derives `name/1`, so this names the rule";
            problems.push(Problem::warning(message, span).help(help));
        }
        let mut names = Names::default();
        for pattern in patterns {
            names.add(pattern, terms);
        }
        Self { constants, label, derives_name, names: Arc::new(names), derived, problems }
    }

    pub fn environment(&self) -> Environment<'_> {
        Environment { constants: &self.constants, label: self.label, names: &self.names }
    }

    pub fn used_by(&self, statements: &[Statement]) -> Uses {
        let mut uses = Uses::default();
        for statement in statements {
            each_node(statement, &mut |node| self.note_uses(node, &mut uses));
        }
        uses
    }

    fn note_uses(&self, node: Node<'_>, uses: &mut Uses) {
        if !self.constants.is_empty() {
            each_constant(node, &mut |name| {
                if let Some(&value) = self.constants.get(&name) {
                    uses.constants.insert(name, value);
                }
            });
        }
        let Node::Literal(literal) = node else { return };
        match &literal.kind {
            LiteralKind::Atom(atom) if self.label.is_some() && atom.predicates().eq(self.label) => {
                uses.label = self.label;
            }
            LiteralKind::Compare(left, chain) => {
                if let [(Comparison::Less | Comparison::Greater, right)] = &chain[..] {
                    uses.needs_names |= may_be_name(left) && may_be_name(right);
                }
            }
            LiteralKind::Atom(_) | LiteralKind::Truth(_) => {}
        }
    }
}

impl Uses {
    /// Any `names` will do unless [`Uses::needs_names`].
    pub fn environment<'a>(&'a self, names: &'a Names) -> Environment<'a> {
        Environment { constants: &self.constants, label: self.label, names }
    }
}

/// False if the term translates to a variable, or to arithmetic on one.
fn may_be_name(term: &Expr) -> bool {
    match &term.kind {
        ExprKind::Variable(_) | ExprKind::Anonymous | ExprKind::Interval(_) => false,
        ExprKind::Unary(_, operand) => may_be_name(operand),
        ExprKind::Binary(_, operands) => operands.iter().all(may_be_name),
        ExprKind::Constant(_) | ExprKind::Value(_) | ExprKind::Function(..) | ExprKind::Pool(_) => {
            true
        }
    }
}

fn derived_predicates(files: &[&Parsed]) -> HashSet<Predicate> {
    let mut derived = HashSet::default();
    for file in files {
        for (_, run) in &file.facts {
            derived.extend(run.groups.iter().map(|group| group.predicate));
        }
        for statement in &file.statements {
            match &statement.kind {
                StatementKind::Defined(predicate) => _ = derived.insert(*predicate),
                StatementKind::Rule { head: Head::Disjunction(disjuncts), .. } => {
                    for disjunct in disjuncts {
                        add_head(&disjunct.literal, &mut derived);
                    }
                }
                StatementKind::Rule { head: Head::Choice(choice), .. } => {
                    for literal in choice.elements.iter().flat_map(|element| &element.literal) {
                        add_head(literal, &mut derived);
                    }
                }
                _ => {}
            }
        }
    }
    derived
}

fn add_head(literal: &Literal, derived: &mut HashSet<Predicate>) {
    if let (Sign::Plain, LiteralKind::Atom(atom)) = (literal.sign, &literal.kind) {
        derived.extend(atom.predicates());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::parsed;
    use crate::translate;

    /// Every place where a constant, a label or a name can stand.
    const PROGRAM: &str = "
        #const n = 2. #const m = n + 1. #const k = high.
        a :- [low]. b :- name(high). c :- [f(n)]. d :- [3].
        p(n; m) | q(-n) : r(1..m) :- s(f(n)), not t((n, m)).
        n { p(X) : q(X, m) } m. #sum { n, X : p(X) : q(m) } > 1.
        u :- #count { n : p(m) } < m, p(n) : q(m).
        v :- low < k. w :- not low < (high; f(n)). x :- high > low. y :- n + 1 < m, 1 < n < m.
        z :- -(-low) < f(X), p(X).
        :~ p(n). [n@m, k]
        #show f(n) : p(m). #prefer p(n) over q(m).
    ";

    #[test]
    fn a_statement_needs_only_what_it_is_said_to_use() {
        let (terms, limits) = (&mut Terms::default(), &Limits::default());
        let file = parsed(PROGRAM, terms);
        let definitions = Definitions::collect(&[&file], &[], limits, terms);
        let (no_names, monitor) = (Names::default(), &Default::default());
        for statement in file.statements.chunks(1) {
            let uses = definitions.used_by(statement);
            let names = if uses.needs_names { &definitions.names } else { &no_names };
            assert_eq!(
                translate(statement, uses.environment(names), limits, monitor, terms),
                translate(statement, definitions.environment(), limits, monitor, terms),
            );
        }
    }
}
