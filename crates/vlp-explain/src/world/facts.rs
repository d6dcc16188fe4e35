//! Where the source states each fact. The facts of a predicate are indexed when first asked for.

use vlp_db::lower_facts;
use vlp_ground::Context;
use vlp_ir::{HashMap, HashSet, Predicate, Term};
use vlp_lower::refuse_rules;
use vlp_rules::rule::{Head, Literal};
use vlp_rules::{Facts, Role, SourceRule};
use vlp_syntax::ast::{self, Conditional, LiteralKind, Sign, Statement, StatementKind};
use vlp_syntax::{Parsed, Span};

use super::{Instance, World};

#[derive(Default)]
pub struct Places {
    /// By stored predicate, then by row.
    spans: HashMap<Predicate, Vec<Option<Span>>>,
    indexed: HashSet<Predicate>,
    /// Whether the facts that the parser made statements of are in.
    has_statements: bool,
}

impl World<'_> {
    pub fn place_of_fact(&mut self, atom: Term) -> Option<Span> {
        let (predicate, args) = self.terms.as_atom(atom)?;
        let stored = self.lowered.route(predicate);
        let relation = self.grounding.relation(stored)?;
        let row = relation.find(args).filter(|&row| relation.is_fact(row))?;
        if self.places.indexed.insert(predicate) {
            self.index_runs(predicate, stored);
        }
        let known = |places: &Places| *places.spans.get(&stored)?.get(row as usize)?;
        if known(&self.places).is_none()
            && !std::mem::replace(&mut self.places.has_statements, true)
        {
            self.index_statements();
        }
        known(&self.places)
    }

    /// The grounder makes a rule of `p(1..9).`, but to its author it is nine facts.
    pub(super) fn place_of_interval(&self, instance: &Instance<'_>) -> Option<Span> {
        let SourceRule { rule, span, role } = self.source(instance.source);
        let is_fact = *role == Role::Written
            && rule.name.is_none()
            && matches!(&rule.head, Head::Atom(atom) if atom.predicate != Predicate::SHOW)
            && rule.vars.iter().all(|&var| var == Term::NONE)
            && rule.body.iter().all(|literal| matches!(literal, Literal::Range(_)));
        span.filter(|_| is_fact)
    }

    fn index_runs(&mut self, predicate: Predicate, stored: Predicate) {
        for file in self.files.clone() {
            for (origin, run) in &file.facts {
                let Some(group) = run.groups.iter().find(|group| group.predicate == predicate)
                else {
                    continue;
                };
                let piece = Parsed { facts: vec![(*origin, run.clone())], ..blank(&file) };
                let spans = group.places.iter().map(|&(start, end)| {
                    Span::new(file.file, origin + start as usize, origin + end as usize)
                });
                let lowered = self.lower(&piece).into_iter().find(|(known, _)| *known == stored);
                lowered
                    .into_iter()
                    .for_each(|(_, facts)| self.record(stored, &facts, spans.clone()));
            }
        }
    }

    fn index_statements(&mut self) {
        let lowered =
            self.grounding.source.rules.iter().filter(|source| source.role == Role::Written);
        let rules: HashSet<Span> = lowered.filter_map(|source| source.span).collect();
        let monitor = self.monitor;
        for file in self.files.clone() {
            for Statement { kind, span } in
                file.statements.iter().take_while(|_| !monitor.is_cancelled())
            {
                let shown;
                let (head, body) = match kind {
                    StatementKind::Rule { head, body } => (head, body),
                    StatementKind::ShowTerm { term, body } => {
                        let atom = ast::Atom {
                            name: Term::SHOW,
                            negated: false,
                            pool: vec![vec![term.clone()]],
                            span: term.span,
                        };
                        let literal = ast::Literal {
                            sign: Sign::Plain,
                            kind: LiteralKind::Atom(atom),
                            span: *span,
                        };
                        shown = ast::Head::Disjunction(vec![Conditional {
                            literal,
                            condition: Vec::new(),
                        }]);
                        (&shown, body)
                    }
                    _ => continue,
                };
                // What left no rule is a fact, even with a body such as `true`. A pool can leave both.
                let text = file.text.get(span.start as usize..span.end as usize);
                if rules.contains(span)
                    && !(body.is_empty() && text.is_some_and(|text| text.contains(';')))
                {
                    continue;
                }
                let kind = StatementKind::Rule { head: head.clone(), body: Vec::new() };
                let piece =
                    Parsed { statements: vec![Statement { kind, span: *span }], ..blank(&file) };
                if refuse_rules(&piece).next().is_none() {
                    for (stored, facts) in self.lower(&piece) {
                        self.record(stored, &facts, std::iter::repeat(*span));
                    }
                }
            }
        }
    }

    /// The facts of a piece of a file, in their order, with constants and arithmetic worked out.
    fn lower(&mut self, piece: &Parsed) -> Vec<(Predicate, Facts)> {
        let mut cx =
            Context { terms: self.terms, limits: self.limits, monitor: self.monitor, size: 0 };
        lower_facts(piece, &self.lowered, &mut cx).map_or(Vec::new(), |added| added.facts)
    }

    fn record(&mut self, stored: Predicate, facts: &Facts, spans: impl Iterator<Item = Span>) {
        let Some(relation) = self.grounding.relation(stored) else { return };
        let known = self.places.spans.entry(stored).or_default();
        known.resize(relation.count() as usize, None);
        for (row, span) in
            facts.iter().zip(spans).filter_map(|(args, span)| Some((relation.find(args)?, span)))
        {
            known[row as usize].get_or_insert(span);
        }
    }
}

fn blank(file: &Parsed) -> Parsed {
    let (statements, facts, problems) = Default::default();
    Parsed { file: file.file, text: file.text.clone(), statements, facts, problems }
}
