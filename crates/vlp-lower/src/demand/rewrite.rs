//! The steps of the rewrite in their order, and the rules that supply the names which they read.

use vlp_ir::{Predicate, Sign, Term};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Literal};
use vlp_rules::{Reserved, Role, SourceRule};

use super::body::{keep_usable, possible_body, regular};
use super::chain::Direction;
use super::ladder;
use super::ladder::add_steps;
use super::question::{Asked, add_closure, forward_demand, seed_questions};
use super::schema::{Schema, SchemaGraph};
use super::state::{Demand, Known};
use super::undetermined::add_undetermined_chains;
use super::variant::add_variants;
use crate::builder::Builder;
use crate::names::Names;
use crate::scope::bind_variables;

/// Binds the variables of every rule. `has_prefers` says whether the program has a `#prefer`.
pub fn rewrite(has_prefers: bool, builder: &mut Builder<'_>) {
    let rules = std::mem::take(&mut builder.rules);
    let mut demand = Demand { builder, has_prefers, read: Names::default(), is_directed: false };
    add_rules(&mut demand, rules);
}

fn add_rules(demand: &mut Demand<'_, '_>, rules: Vec<SourceRule>) {
    let (mut asked, mut schemas, mut closed) = (Vec::new(), Vec::new(), Vec::new());
    for (number, mut source) in rules.into_iter().enumerate() {
        let written_body = source.rule.body.len();
        let (open, questions) = bind_variables(&mut source, demand.has_prefers, demand.builder);
        asked.extend(Asked::all(questions, &source, written_body));
        if open.is_empty() {
            closed.push(demand.builder.rules.len());
            demand.builder.rules.push(source);
        } else if let Some(followed) = add_variants(demand, &mut source, &open) {
            schemas.extend(Schema::all(&source, number, &followed, demand.builder));
        }
    }
    add_closure(demand, &asked);
    if demand.read.is_empty() {
        return;
    }
    let graph = SchemaGraph::new(schemas, demand.builder);
    let ladders = ladder::find(&graph, demand.builder.terms);
    add_steps(demand, &graph, &ladders);
    add_undetermined_chains(demand, &graph, &ladders);
    forward_demand(demand, &asked);
    if demand.is_directed {
        // A path may start at any side of a schema, also at one without variables.
        for chain in graph.chains(Direction::Up) {
            demand.read.add(chain.from.clone(), demand.builder.terms);
            demand.read.add(chain.to.clone(), demand.builder.terms);
        }
    }
    seed_rule_names(demand);
    seed_questions(demand, &asked, &graph);
    close_under_preferences(demand, &graph, &closed);
}

/// Each instance that a rule may have makes its name a seed.
fn seed_rule_names(demand: &mut Demand<'_, '_>) {
    let seed = demand.supplied(Known::Seed);
    for number in 0..demand.builder.rules.len() {
        let SourceRule { rule, span, .. } = &demand.builder.rules[number];
        let Some(name) = &rule.name else { continue };
        if demand.has_prefers || demand.is_read(name) {
            let head = AtomPattern::new(seed, [name.clone()]);
            let (span, body, vars) = (*span, possible_body(rule), rule.vars.clone());
            demand.builder.add(Role::Demand, span, head, body, vars);
        }
    }
}

/// Both sides of a preference matter. `closed` are the rules without open variables.
fn close_under_preferences(demand: &mut Demand<'_, '_>, graph: &SchemaGraph, closed: &[usize]) {
    // If the demand never ends, the error names a schema that builds names.
    let span = graph.likeliest_runaway();
    let name = demand.supplied(Known::Name);
    for predicate in [Predicate::PREC, Predicate::PREC.complement()] {
        demand.add_plain(span, (name, &[0]), &[(predicate, &[0, 1])]);
        demand.add_plain(span, (name, &[1]), &[(predicate, &[0, 1])]);
    }
    if !demand.is_directed {
        return;
    }
    let (seed, end) = (demand.supplied(Known::Seed), demand.supplied(Known::End));
    demand.builder.layout.ends = Some(end);
    let builds_names = (0..graph.schemas.len()).any(|at| graph.builds_names(at));
    for &number in closed {
        add_ends(demand, number, end, builds_names);
    }
    demand.add_plain(span, (end, &[0]), &[(seed, &[0])]);
    for (direction, from, to, stand_in) in
        [(Direction::Up, 0, 1, Reserved::Hi), (Direction::Down, 1, 0, Reserved::Lo)]
    {
        let reached = demand.supplied(Known::Reached(direction));
        demand.add_plain(span, (reached, &[0]), &[(end, &[0])]);
        demand.add_plain(span, (name, &[0]), &[(reached, &[0])]);
        let step = [(reached, &[from][..]), (Predicate::PREC, &[0, 1])];
        demand.add_plain(span, (reached, &[to]), &step);
        if demand.has_prefers {
            // `#prefer` copies the preferences on a shared name to a name that stands in for it.
            let stand_in = demand.builder.wrap(stand_in, vec![Pattern::Var(0)]);
            let body = vec![Literal::Bind(AtomPattern::new(reached, [stand_in]))];
            let head = AtomPattern::new(reached, [Pattern::Var(0)]);
            demand.builder.add(Role::Demand, span, head, body, vec![Term::NONE]);
        }
    }
}

/// Makes ends of the sides of the preferences that a rule without open variables derives.
fn add_ends(demand: &mut Demand<'_, '_>, number: usize, end: Predicate, builds_names: bool) {
    let SourceRule { rule, span, .. } = demand.builder.rules[number].clone();
    // A side that is read off a schema's instances would start the building of names afresh.
    let mut restated = Vec::new();
    for literal in &rule.body {
        if builds_names
            && let Literal::Match(atom) | Literal::Ask(Sign::Plain, atom) = literal
            && atom.is_preference()
            && atom.args.iter().any(|side| demand.is_read(side))
        {
            literal.each_pattern(&mut |side| side.each_var(&mut |var| restated.push(var)));
        }
    }
    if !restated.is_empty() {
        let closures = [false, true].map(|negated| Some(demand.builder.closure(negated)));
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
            if atom.is_preference() && demand.is_read(side) && !is_restated {
                let mut body = possible_body(&rule);
                body.extend(regular(condition));
                let head = AtomPattern::new(end, [side.clone()]);
                demand.builder.add(Role::Demand, span, head, body, rule.vars.clone());
            }
        }
    }
}
