//! Rules and relations for unit tests. This crate has no parser, so an atom is written `p X 1`.

use std::sync::Arc;

use vlp_ir::{Comparison, Limits, Monitor, Predicate, Term, Terms};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Head, Literal, Rule};
use vlp_rules::{Component, Facts};

use crate::budget::{Budget, Context, Failure};
use crate::fixpoint::{Grounded, ground_component};
use crate::formula::Formulas;
use crate::options::JoinOptions;
use crate::relation::Relation;

#[derive(Default)]
pub struct Fixture {
    pub terms: Terms,
    pub limits: Limits,
    pub monitor: Monitor,
    pub joins: JoinOptions,
}

impl Fixture {
    pub fn predicate(&mut self, name: &str, arity: usize) -> Predicate {
        Predicate::new(self.terms.constant(name), arity)
    }

    pub fn numbers(&mut self, values: &[i32]) -> Vec<Term> {
        values.iter().map(|&value| self.terms.number(value)).collect()
    }

    pub fn relation<const N: usize>(&mut self, name: &str, rows: &[[i32; N]]) -> Arc<Relation> {
        let mut relation = Relation::new(self.predicate(name, N));
        for row in rows {
            relation.insert(&self.numbers(row), true);
        }
        Arc::new(relation)
    }

    /// An argument is a number or one capital letter.
    pub fn atom(&mut self, text: &str) -> AtomPattern {
        let words: Vec<&str> = text.split_whitespace().collect();
        let argument = |word: &&str| match word.parse() {
            Ok(number) => Pattern::Ground(self.terms.number(number)),
            Err(_) => Pattern::Var(usize::from(word.as_bytes()[0] - b'A')),
        };
        let args: Vec<Pattern> = words[1..].iter().map(argument).collect();
        AtomPattern::new(self.predicate(words[0], args.len()), args)
    }

    /// Such as `p X :- q X Y, not r Y, < X Y`.
    pub fn rule(&mut self, text: &str) -> Rule {
        let (head, body) = text.split_once(" :- ").unwrap_or((text, ""));
        let literal = |text: &str| {
            let atom = self.atom(text.strip_prefix("not ").unwrap_or(text));
            let compare = |op| Literal::Compare(op, atom.args[0].clone(), atom.args[1].clone());
            match text.split(' ').next() {
                Some("not") => Literal::Not(atom),
                Some("=") => compare(Comparison::Equal),
                Some("<") => compare(Comparison::Less),
                _ => Literal::Match(atom),
            }
        };
        let body = body.split_terminator(", ").map(literal).collect();
        Rule { name: None, head: Head::Atom(self.atom(head)), body, vars: vec![Term::NONE; 26] }
    }

    /// Grounds the rules as one component.
    pub fn ground(
        &mut self,
        rules: &[&str],
        inputs: &[Arc<Relation>],
    ) -> Result<Grounded, Failure> {
        let rules: Vec<_> = rules.iter().map(|text| Arc::new(self.rule(text))).collect();
        let heads = rules.iter().flat_map(|rule| rule.head.atoms());
        let mut predicates: Vec<_> = heads.map(|head| (head.predicate, Facts::default())).collect();
        predicates.dedup();
        let read: Vec<Predicate> = inputs.iter().map(|input| input.predicate).collect();
        let input = |predicate| {
            inputs[read.iter().take_while(|&&other| other != predicate).count()].clone()
        };
        let component = Component { predicates, rules, inputs: read.clone() };
        ground_component(&component, &input, &mut self.context())
    }

    pub fn context(&mut self) -> Context<'_> {
        Context {
            terms: &mut self.terms,
            limits: &self.limits,
            monitor: &self.monitor,
            joins: self.joins,
            size: 0,
        }
    }

    pub fn with_formulas(&mut self, test: impl FnOnce(&mut Formulas<'_, '_>)) {
        let budget = &mut Budget::new(&self.limits, &self.monitor, 0);
        test(&mut Formulas { terms: &mut self.terms, budget, are_recorded: true });
    }
}
