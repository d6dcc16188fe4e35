//! Gathers facts by predicate, for a program and for what a request adds to it.

use vlp_ir::{HashMap, HashSet, Predicate, Term, Terms};
use vlp_rules::Facts;
use vlp_rules::pattern::{Pattern, Tuple};
use vlp_rules::rule::{AtomPattern, Head, Rule};
use vlp_syntax::{Parsed, Span};

use crate::constants::{Constants, substitute_all};

/// Where the rewritten rules look for facts. Facts that are added later must go there too.
#[derive(Default)]
pub struct FactLayout {
    /// Predicates whose facts are stored under another.
    pub routes: HashMap<Predicate, Predicate>,
    /// The predicate that holds the program's constants, if a rule ranges over them.
    pub domain: Option<Predicate>,
    /// The predicate that gets the sides of each preference among the facts, if a rule reads it.
    pub ends: Option<Predicate>,
}

pub struct FactTable<'a> {
    layout: &'a FactLayout,
    facts: Vec<(Predicate, Facts)>,
    /// Where each predicate is in `facts`.
    numbers: HashMap<Predicate, usize>,
}

impl FactLayout {
    pub fn route(&self, predicate: Predicate) -> Predicate {
        self.routes.get(&predicate).copied().unwrap_or(predicate)
    }
}

impl<'a> FactTable<'a> {
    pub fn new(layout: &'a FactLayout) -> Self {
        Self { layout, facts: Vec::new(), numbers: HashMap::default() }
    }

    pub fn has(&self, predicate: Predicate) -> bool {
        self.numbers.contains_key(&predicate)
    }

    pub fn add(&mut self, predicate: Predicate, rows: usize, args: &[Term]) {
        self.facts_of(predicate).add(rows, args);
    }

    /// Adds the facts that the parser has read straight into rows.
    pub fn add_plain(&mut self, file: &Parsed, constants: &Constants, terms: &mut Terms) {
        for group in file.facts.iter().flat_map(|(_, run)| &run.groups) {
            let facts = self.facts_of(group.predicate);
            let first_new = facts.args.len();
            facts.add(group.places.len(), &group.args);
            substitute_all(&mut facts.args[first_new..], constants, terms);
        }
    }

    /// Adds an atom that [`as_fact`] has returned.
    pub fn add_atom(&mut self, fact: &AtomPattern) {
        let args: Tuple = fact.args.iter().filter_map(Pattern::as_ground).collect();
        self.add(fact.predicate, 1, &args);
    }

    /// Adds the facts that follow from the others: the domain, which also gets the constants in
    /// `mentioned`, and then the ends, since the name of a rule is no constant.
    pub fn finish(mut self, mut mentioned: Vec<Term>, terms: &Terms) -> Vec<(Predicate, Facts)> {
        if let Some(domain) = self.layout.domain {
            for (predicate, facts) in &self.facts {
                if predicate.name == Term::PREC {
                    mentioned.extend(facts.args.iter().flat_map(|&name| terms.args(name)));
                } else {
                    mentioned.extend(&facts.args);
                }
            }
            let constants = leaves(mentioned, terms);
            self.add(domain, constants.len(), &constants);
        }
        if let Some(ends) = self.layout.ends {
            let mut sides: Vec<Term> = Vec::new();
            for (predicate, facts) in &self.facts {
                if predicate.name == Term::PREC {
                    sides.extend(&facts.args);
                }
            }
            self.add(ends, sides.len(), &sides);
        }
        self.facts
    }

    fn facts_of(&mut self, predicate: Predicate) -> &mut Facts {
        let predicate = self.layout.route(predicate);
        let number = *self.numbers.entry(predicate).or_insert(self.facts.len());
        if number == self.facts.len() {
            self.facts.push((predicate, Facts::default()));
        }
        &mut self.facts[number].1
    }
}

/// The head, if the rule is a ground fact. Such a fact did not take the parser's short path.
pub fn as_fact(rule: &Rule) -> Option<&AtomPattern> {
    let Head::Atom(head) = &rule.head else { return None };
    let is_fact = rule.body.is_empty()
        && rule.name.is_none()
        && head.predicate != Predicate::COST
        && head.args.iter().all(|arg| arg.as_ground().is_some());
    is_fact.then_some(head)
}

/// Visits the plain facts of one predicate until `visit` finds something.
pub fn search<T>(
    predicate: Predicate,
    files: &[&Parsed],
    constants: &Constants,
    terms: &mut Terms,
    mut visit: impl FnMut(&[Term], Span, &Terms) -> Option<T>,
) -> Option<T> {
    let arity = predicate.arity as usize;
    for file in files {
        for (origin, run) in &file.facts {
            let Some(group) = run.groups.iter().find(|group| group.predicate == predicate) else {
                continue;
            };
            for (row, &(start, end)) in group.places.iter().enumerate() {
                let mut args = Tuple::from_slice(&group.args[row * arity..][..arity]);
                substitute_all(&mut args, constants, terms);
                let span = Span::new(file.file, origin + start as usize, origin + end as usize);
                if let Some(found) = visit(&args, span, terms) {
                    return Some(found);
                }
            }
        }
    }
    None
}

/// The constants, integers and strings in the terms of `stack`, each once.
fn leaves(mut stack: Vec<Term>, terms: &Terms) -> Vec<Term> {
    let mut seen = HashSet::default();
    let mut leaves = Vec::new();
    while let Some(term) = stack.pop() {
        if !seen.insert(term) {
            continue;
        }
        match terms.args(term) {
            [] => leaves.push(term),
            args => stack.extend(args),
        }
    }
    leaves.sort_unstable();
    leaves
}
