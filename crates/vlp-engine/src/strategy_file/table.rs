//! The rows of one predicate that a strategy file reads.
//!
//! What is known before solving is a fact. What is derived while solving is an open row, which no
//! rule of the file derives, and which stands for an atom of the translation.

use std::sync::Arc;

use vlp_ground::{Context, Failure, Relation, ground_component};
use vlp_ir::{Predicate, Term};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{self, AtomPattern, Head, Literal};
use vlp_rules::{Component, Facts};

#[derive(Default)]
pub struct Table {
    facts: Facts,
    open: Facts,
    /// Parallel to `open`: places among the atoms of the description.
    atoms: Vec<u32>,
}

/// A table as the grounder reads it.
pub struct Loaded {
    pub relation: Arc<Relation>,
    /// By row: the place of the atom that it stands for, or none for a fact.
    pub atoms: Vec<Option<u32>>,
}

impl Table {
    /// Adds a row that holds `when` an atom does, or always.
    pub fn add(&mut self, args: &[Term], when: Option<u32>) {
        match when {
            Some(atom) => {
                self.open.add(1, args);
                self.atoms.push(atom);
            }
            None => self.facts.add(1, args),
        }
    }

    /// The grounder takes the head of a named rule for open, so one such rule copies the open rows
    /// in, and its instances are left behind.
    pub fn load(self, predicate: Predicate, cx: &mut Context<'_>) -> Result<Loaded, Failure> {
        let arity = predicate.arity as usize;
        let rows = Predicate::new(Term::LIST, arity);
        let args: Vec<_> = (0..arity).map(Pattern::Var).collect();
        let copy = rule::Rule {
            name: Some(Pattern::Ground(Term::LIST)),
            head: Head::Atom(AtomPattern::new(predicate, args.clone())),
            body: vec![Literal::Bind(AtomPattern::new(rows, args))],
            vars: vec![Term::NONE; arity],
        };
        let component = Component {
            predicates: vec![(predicate, self.facts), (rows, self.open)],
            rules: vec![Arc::new(copy)],
            inputs: Vec::new(),
        };
        // `describe` has held the rows to the limit.
        let mut limits = *cx.limits;
        limits.ground_size = limits.ground_size.saturating_mul(4);
        let cx = &mut Context {
            terms: cx.terms,
            limits: &limits,
            monitor: cx.monitor,
            joins: Default::default(),
            size: 0,
        };
        let grounded = ground_component(&component, &|input| Arc::new(Relation::new(input)), cx)?;
        let relation = grounded.relations[0].clone();
        let mut atoms = vec![None; relation.count() as usize];
        let (_, open) = &component.predicates[1];
        for (args, atom) in open.iter().zip(self.atoms) {
            if let Some(row) = relation.find(args) {
                atoms[row as usize] = Some(atom);
            }
        }
        Ok(Loaded { relation, atoms })
    }
}
