//! Where the source states each fact. The facts of a predicate are indexed when first asked for.

use vlp_db::lower_facts;
use vlp_ground::probe::Interpretation;
use vlp_ir::{HashMap, HashSet, Predicate, Term};
use vlp_lower::refuse_rules;
use vlp_rules::rule::{Head, Literal};
use vlp_rules::{Facts, Role, SourceRule};
use vlp_syntax::ast::{self, Conditional, LiteralKind, Sign, Statement, StatementKind};
use vlp_syntax::{Parsed, Span};

use super::truth::World;

#[derive(Default)]
pub struct FactPlaces {
    /// By stored predicate, then by row.
    spans: HashMap<Predicate, Vec<Option<Span>>>,
    /// The predicates whose plain facts are in. The parser keeps those in runs.
    indexed: HashSet<Predicate>,
    /// Whether the facts that the parser made statements of are in.
    has_statements: bool,
}

impl FactPlaces {
    /// None unless the source has the atom as a fact.
    pub fn place_of(&mut self, world: &mut World<'_>, atom: Term) -> Option<Span> {
        let (predicate, args) = world.terms.as_atom(atom)?;
        let stored = world.lowered.route(predicate);
        let relation = world.grounding.relation(stored)?;
        let row = relation.find(args).filter(|&row| relation.is_fact(row))?;
        if self.indexed.insert(predicate) {
            self.index_runs(world, predicate, stored);
        }
        if self.known(stored, row).is_none() && !self.has_statements {
            self.has_statements = true;
            self.index_statements(world);
        }
        self.known(stored, row)
    }

    fn known(&self, stored: Predicate, row: u32) -> Option<Span> {
        *self.spans.get(&stored)?.get(row as usize)?
    }

    fn index_runs(&mut self, world: &mut World<'_>, predicate: Predicate, stored: Predicate) {
        for file in world.files.clone() {
            for (origin, run) in &file.facts {
                let Some(group) = run.groups.iter().find(|group| group.predicate == predicate)
                else {
                    continue;
                };
                let piece = Parsed { facts: vec![(*origin, run.clone())], ..blank(&file) };
                let spans = group.places.iter().map(|&(start, end)| {
                    Span::new(file.file, origin + start as usize, origin + end as usize)
                });
                let lowered = lower(world, &piece);
                if let Some((_, facts)) = lowered.iter().find(|(known, _)| *known == stored) {
                    self.record(world, stored, facts, spans);
                }
            }
        }
    }

    fn index_statements(&mut self, world: &mut World<'_>) {
        let rules = &world.grounding.source.rules;
        let written = rules.iter().filter(|source| source.role == Role::Written);
        let rule_spans: HashSet<Span> = written.filter_map(|source| source.span).collect();
        for file in world.files.clone() {
            for statement in &file.statements {
                if world.check_cancelled().is_err() {
                    return;
                }
                let Some(fact) = as_fact(statement, &file, &rule_spans) else { continue };
                let piece = Parsed { statements: vec![fact], ..blank(&file) };
                if refuse_rules(&piece).next().is_some() {
                    continue;
                }
                for (stored, facts) in lower(world, &piece) {
                    self.record(world, stored, &facts, std::iter::repeat(statement.span));
                }
            }
        }
    }

    fn record(
        &mut self,
        world: &World<'_>,
        stored: Predicate,
        facts: &Facts,
        spans: impl Iterator<Item = Span>,
    ) {
        let Some(relation) = world.grounding.relation(stored) else { return };
        let known = self.spans.entry(stored).or_default();
        known.resize(relation.count() as usize, None);
        for (args, span) in facts.iter().zip(spans) {
            if let Some(row) = relation.find(args) {
                known[row as usize].get_or_insert(span);
            }
        }
    }
}

/// The grounder makes a rule of `p(1..9).`, but to its author it is nine facts.
pub fn place_of_interval(SourceRule { rule, span, role }: &SourceRule) -> Option<Span> {
    let is_fact = *role == Role::Written
        && rule.name.is_none()
        && matches!(&rule.head, Head::Atom(atom) if atom.predicate != Predicate::SHOW)
        && rule.vars.iter().all(|&var| var == Term::NONE)
        && rule.body.iter().all(|literal| matches!(literal, Literal::Range(_)));
    span.filter(|_| is_fact)
}

/// The statement without its body, if lowering may have made facts of it.
fn as_fact(statement: &Statement, file: &Parsed, rule_spans: &HashSet<Span>) -> Option<Statement> {
    let span = statement.span;
    // What left no rule is a fact, even with a body such as `true`. A pool can leave both.
    let text = file.text.get(span.start as usize..span.end as usize);
    let gives_facts = |has_body: bool| {
        !rule_spans.contains(&span) || (!has_body && text.is_some_and(|text| text.contains(';')))
    };
    let head = match &statement.kind {
        StatementKind::Rule { head, body } if gives_facts(!body.is_empty()) => head.clone(),
        StatementKind::ShowTerm { term, body } if gives_facts(!body.is_empty()) => {
            let pool = vec![vec![term.clone()]];
            let atom = ast::Atom { name: Term::SHOW, negated: false, pool, span: term.span };
            let literal = ast::Literal { sign: Sign::Plain, kind: LiteralKind::Atom(atom), span };
            ast::Head::Disjunction(vec![Conditional { literal, condition: Vec::new() }])
        }
        _ => return None,
    };
    Some(Statement { kind: StatementKind::Rule { head, body: Vec::new() }, span })
}

/// The facts of a piece of a file, in their order, with constants and arithmetic worked out.
fn lower(world: &mut World<'_>, piece: &Parsed) -> Vec<(Predicate, Facts)> {
    let lowered = world.lowered;
    lower_facts(piece, lowered, &mut world.context()).map_or(Vec::new(), |added| added.facts)
}

fn blank(file: &Parsed) -> Parsed {
    let (statements, facts, problems) = Default::default();
    Parsed { file: file.file, text: file.text.clone(), statements, facts, problems }
}
