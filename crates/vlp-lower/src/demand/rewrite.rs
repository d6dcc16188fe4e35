//! The steps of the rewrite in their order, and the rules that supply the names which they read.

use vlp_ir::{Predicate, Sign, Term};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Literal};
use vlp_rules::{Reserved, Role, SourceRule};

use super::body::{keep_usable, possible_body, regular};
use super::chain::Direction;
use super::ladder;
use super::question::Asked;
use super::schema::{Schema, SchemaGraph};
use super::state::{Demand, Known};
use crate::builder::Builder;
use crate::names::Names;
use crate::scope::bind_variables;

/// Binds the variables of every rule. `has_prefers` says whether the program has a `#prefer`.
/// Returns the names that schemas are instantiated from.
pub fn rewrite(has_prefers: bool, builder: &mut Builder<'_>) -> Names {
    let rules = std::mem::take(&mut builder.rules);
    let mut demand = Demand { builder, has_prefers, read: Names::default(), is_directed: false };
    demand.rewrite(rules);
    demand.read
}

impl Demand<'_, '_> {
    fn rewrite(&mut self, rules: Vec<SourceRule>) {
        let (mut asked, mut schemas, mut closed) = (Vec::new(), Vec::new(), Vec::new());
        for (number, mut source) in rules.into_iter().enumerate() {
            let written_body = source.rule.body.len();
            let (open, questions) = bind_variables(&mut source, self.has_prefers, self.builder);
            asked.extend(Asked::all(questions, &source, written_body));
            if open.is_empty() {
                closed.push(self.builder.rules.len());
                self.builder.rules.push(source);
            } else if let Some(followed) = self.add_variants(&mut source, &open) {
                schemas.extend(Schema::all(&source, number, &followed, self.builder));
            }
        }
        self.add_closure(&asked);
        if self.read.is_empty() {
            return;
        }
        let graph = SchemaGraph::new(schemas, self.builder);
        let ladders = ladder::find(&graph, self.builder.terms);
        self.add_steps(&graph, &ladders);
        self.add_undetermined_chains(&graph, &ladders);
        self.forward_demand(&asked);
        if self.is_directed {
            // A path may start at any side of a schema, also at one without variables.
            for chain in graph.chains(Direction::Up) {
                self.read.add(chain.from.clone(), self.builder.terms);
                self.read.add(chain.to.clone(), self.builder.terms);
            }
        }
        self.seed_rule_names();
        self.seed_questions(&asked, &graph);
        self.close_under_preferences(&graph, &closed);
    }

    /// Each instance that a rule may have makes its name a seed.
    fn seed_rule_names(&mut self) {
        let seed = self.supplied(Known::Seed);
        for number in 0..self.builder.rules.len() {
            let SourceRule { rule, span, .. } = &self.builder.rules[number];
            let Some(name) = &rule.name else { continue };
            if self.has_prefers || self.is_read(name) {
                let head = AtomPattern::new(seed, [name.clone()]);
                let (span, body, vars) = (*span, possible_body(rule), rule.vars.clone());
                self.builder.add(Role::Demand, span, head, body, vars);
            }
        }
    }

    /// Both sides of a preference matter. `closed` are the rules without open variables.
    fn close_under_preferences(&mut self, graph: &SchemaGraph, closed: &[usize]) {
        // If the demand never ends, the error names a schema that builds names.
        let span = graph.likeliest_runaway();
        let name = self.supplied(Known::Name);
        for predicate in [Predicate::PREC, Predicate::PREC.complement()] {
            self.add_plain(span, (name, &[0]), &[(predicate, &[0, 1])]);
            self.add_plain(span, (name, &[1]), &[(predicate, &[0, 1])]);
        }
        if !self.is_directed {
            return;
        }
        let (seed, end) = (self.supplied(Known::Seed), self.supplied(Known::End));
        self.builder.layout.ends = Some(end);
        let builds_names = (0..graph.schemas.len()).any(|at| graph.builds_names(at));
        for &number in closed {
            self.add_ends(number, end, builds_names);
        }
        self.add_plain(span, (end, &[0]), &[(seed, &[0])]);
        for (direction, from, to, stand_in) in
            [(Direction::Up, 0, 1, Reserved::Hi), (Direction::Down, 1, 0, Reserved::Lo)]
        {
            let reached = self.supplied(Known::Reached(direction));
            self.add_plain(span, (reached, &[0]), &[(end, &[0])]);
            self.add_plain(span, (name, &[0]), &[(reached, &[0])]);
            let step = [(reached, &[from][..]), (Predicate::PREC, &[0, 1])];
            self.add_plain(span, (reached, &[to]), &step);
            if self.has_prefers {
                // `#prefer` copies the preferences on a shared name to a name that stands in for it.
                let stand_in = self.builder.wrap(stand_in, vec![Pattern::Var(0)]);
                let body = vec![Literal::Bind(AtomPattern::new(reached, [stand_in]))];
                let head = AtomPattern::new(reached, [Pattern::Var(0)]);
                self.builder.add(Role::Demand, span, head, body, vec![Term::NONE]);
            }
        }
    }

    /// Makes ends of the sides of the preferences that a rule without open variables derives.
    fn add_ends(&mut self, number: usize, end: Predicate, builds_names: bool) {
        let SourceRule { rule, span, .. } = self.builder.rules[number].clone();
        // A side that is read off a schema's instances would start the building of names afresh.
        let mut restated = Vec::new();
        for literal in &rule.body {
            if builds_names
                && let Literal::Match(atom) | Literal::Ask(Sign::Plain, atom) = literal
                && atom.is_preference()
                && atom.args.iter().any(|side| self.is_read(side))
            {
                literal.each_pattern(&mut |side| side.each_var(&mut |var| restated.push(var)));
            }
        }
        if !restated.is_empty() {
            let closures = [false, true].map(|negated| Some(self.builder.closure(negated)));
            let mut data: Vec<Literal> = regular(&rule.body).collect();
            data.retain(|literal| {
                !closures.contains(&literal.reads())
                    && literal.atom().is_none_or(|atom| !atom.is_preference())
            });
            let bound = keep_usable(&mut data, rule.vars.len());
            restated.retain(|&var| !bound[var]);
        }
        for (atom, condition) in rule.head.conditional_atoms() {
            for side in &atom.args {
                let is_restated = restated.iter().any(|&var| side.has_var(var));
                if atom.is_preference() && self.is_read(side) && !is_restated {
                    let mut body = possible_body(&rule);
                    body.extend(regular(condition));
                    let head = AtomPattern::new(end, [side.clone()]);
                    self.builder.add(Role::Demand, span, head, body, rule.vars.clone());
                }
            }
        }
    }
}
