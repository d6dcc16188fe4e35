//! Warnings about what is legal and probably a slip: names and predicates that nothing defines.

use vlp_ir::{HashSet, Predicate, Terms};
use vlp_rules::pattern::Pattern;
use vlp_syntax::ast::{self, BodyItem, LiteralKind, Sign, StatementKind};
use vlp_syntax::{Parsed, Problem, Span};

use super::statement::label_of;
use super::{Conventions, Draft, Lowering, facts};

/// Of each kind. A generated file can repeat a slip a million times.
const MAX_WARNINGS: usize = 50;

impl Lowering<'_> {
    pub(crate) fn warn_of_unknown_names(&mut self, files: &[&Parsed], ground_facts: &[Draft]) {
        let mut unknown = Unknown::new(&self.conventions);
        for Draft { rule, span, .. } in self.drafts.iter().chain(ground_facts) {
            let mut atoms: Vec<_> = rule.head.atoms().collect();
            rule.each_literal(&mut |literal, _| atoms.extend(literal.atom()));
            for side in
                atoms.into_iter().filter(|atom| atom.is_preference()).flat_map(|atom| &atom.args)
            {
                unknown.check(side, *span, self.terms);
            }
        }
        self.problems.extend(unknown.warnings);
        self.problems.extend(unknown_in_facts(files, &self.conventions, self.terms));
    }

    pub(crate) fn undefined_predicates(
        &self,
        files: &[&Parsed],
        derived: &HashSet<Predicate>,
    ) -> Vec<(Predicate, Problem)> {
        let mut used: Vec<(Predicate, Span)> = Vec::new();
        let mut read = |literal: &ast::Literal| {
            let LiteralKind::Atom(atom) = &literal.kind else { return };
            // `p :- not neg p` is how a default is written, whether or not it has an exception yet.
            let guards_default =
                |p: &Predicate| literal.sign == Sign::Not && derived.contains(&p.complement());
            let undefined =
                atom.predicates().filter(|p| !derived.contains(p) && !guards_default(p));
            used.extend(undefined.map(|predicate| (predicate, literal.span)));
        };
        let mut shown = Vec::new();
        for statement in files.iter().flat_map(|file| &file.statements) {
            let mut body = |body: &[BodyItem]| {
                let items =
                    body.iter().filter(|item| label_of(item, self.conventions.label).is_none());
                items.for_each(|item| each_literal(item, &mut read));
            };
            match &statement.kind {
                StatementKind::Rule { head, body: items } => {
                    body(items);
                    match head {
                        ast::Head::Disjunction(parts) => {
                            parts.iter().flat_map(|part| &part.condition).for_each(&mut read)
                        }
                        ast::Head::Choice(choice) => choice
                            .elements
                            .iter()
                            .flat_map(|part| &part.condition)
                            .for_each(&mut read),
                    }
                }
                StatementKind::ShowTerm { body: items, .. } => body(items),
                StatementKind::Minimize(penalties) => {
                    penalties.iter().for_each(|penalty| body(&penalty.body))
                }
                StatementKind::Show(Some(predicate)) => shown.push((*predicate, statement.span)),
                StatementKind::Prefer { higher, lower } => {
                    shown.extend(
                        higher
                            .predicates()
                            .chain(lower.predicates())
                            .map(|predicate| (predicate, statement.span)),
                    );
                }
                _ => {}
            }
        }
        let mut seen = HashSet::default();
        used.extend(shown);
        used.retain(|(p, _)| {
            p.name != vlp_ir::Term::PREC && !derived.contains(p) && seen.insert(*p)
        });
        used.truncate(MAX_WARNINGS);
        used.into_iter()
            .map(|(predicate, span)| (predicate, self.undefined(predicate, span, derived)))
            .collect()
    }

    fn undefined(&self, predicate: Predicate, span: Span, derived: &HashSet<Predicate>) -> Problem {
        let spell = |p: &Predicate| {
            format!("{}{}/{}", if p.negated { "-" } else { "" }, self.terms.name(p.name), p.arity)
        };
        let wanted = spell(&predicate);
        let declare = format!("if requests bring its facts, declare it with `#defined {wanted}.`");
        let name = self.terms.name(predicate.name);
        let candidates = derived
            .iter()
            .filter(|p| p.name != vlp_ir::Term::PREC && is_close(name, self.terms.name(p.name)));
        let is_rule = predicate.arity == 0
            && self.conventions.names.matches(&Pattern::Ground(predicate.name), self.terms);
        let help = match closest(&wanted, candidates.map(spell)) {
            _ if is_rule => format!(
                "`{name}` names a rule: rank rules as in `(low < high).`, and literals with `#prefer`"
            ),
            Some(other) => format!("did you mean `{other}`? Or, {declare}"),
            None => declare,
        };
        Problem::warning(format!("nothing derives `{wanted}`"), span).help(help)
    }
}

pub(crate) fn unknown_in_facts(
    files: &[&Parsed],
    conventions: &Conventions,
    terms: &mut Terms,
) -> Vec<Problem> {
    let mut unknown = Unknown::new(conventions);
    for predicate in [Predicate::PREC, Predicate::PREC.complement()] {
        facts::search(predicate, files, conventions, terms, |sides, span, terms| {
            sides.iter().for_each(|&side| unknown.check(&Pattern::Ground(side), Some(span), terms));
            (unknown.warnings.len() >= MAX_WARNINGS).then_some(())
        });
    }
    unknown.warnings
}

struct Unknown<'a> {
    conventions: &'a Conventions,
    seen: HashSet<Pattern>,
    warnings: Vec<Problem>,
}

impl<'a> Unknown<'a> {
    fn new(conventions: &'a Conventions) -> Self {
        Self { conventions, seen: HashSet::default(), warnings: Vec::new() }
    }

    fn check(&mut self, side: &Pattern, span: Option<Span>, terms: &Terms) {
        let names = &self.conventions.names;
        let is_known = matches!(side, Pattern::Var(_)) || names.matches(side, terms);
        if is_known || self.warnings.len() >= MAX_WARNINGS || !self.seen.insert(side.clone()) {
            return;
        }
        let spell = |pattern: &Pattern| pattern.to_text(terms, &|_| "_".to_owned());
        let head = |text: &str| text.split('(').next().unwrap_or_default().to_owned();
        let wanted = spell(side);
        let candidates = names
            .iter()
            .take(10_000)
            .map(spell)
            .filter(|name| is_close(&head(&wanted), &head(name)));
        let help = match closest(&wanted, candidates) {
            Some(other) => format!("did you mean `{other}`?"),
            None if self.conventions.derives_name => {
                "this program derives `name/1`, so only `[name]` names a rule".to_owned()
            }
            None if names.is_empty() => "name a rule by writing `[name]` in its body".to_owned(),
            None => "check the spelling; the order still passes through this name".to_owned(),
        };
        self.warnings
            .push(Problem::warning(format!("no rule is named `{wanted}`"), span).help(help));
    }
}

fn is_close(a: &str, b: &str) -> bool {
    let allowed = a.len().div_ceil(3).min(3);
    a.len() < 100
        && a.len().abs_diff(b.len()) <= allowed
        && strsim::osa_distance(a, b) <= allowed.min(a.len().saturating_sub(1))
}

fn closest(wanted: &str, candidates: impl Iterator<Item = String>) -> Option<String> {
    let short = candidates.filter(|candidate| candidate.len().max(wanted.len()) < 200);
    short
        .map(|candidate| (strsim::osa_distance(wanted, &candidate), candidate))
        .min()
        .map(|(_, best)| best)
}

fn each_literal(item: &BodyItem, visit: &mut impl FnMut(&ast::Literal)) {
    match item {
        BodyItem::Literal(literal) => visit(literal),
        BodyItem::Conditional(conditional) => {
            [&conditional.literal].into_iter().chain(&conditional.condition).for_each(visit)
        }
        BodyItem::Aggregate(_, aggregate) => {
            aggregate
                .elements
                .iter()
                .flat_map(|element| element.literal.iter().chain(&element.condition))
                .for_each(visit);
        }
        BodyItem::Name(..) => {}
    }
}
