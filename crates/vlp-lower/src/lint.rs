//! Warnings about what is legal and probably a slip: names and predicates that nothing defines.

use vlp_ir::{HashSet, Predicate, Term, Terms};
use vlp_rules::SourceRule;
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::AtomPattern;
use vlp_syntax::ast::{self, BodyItem, LiteralKind, Sign, Statement, StatementKind};
use vlp_syntax::{Parsed, Problem, Span};

use crate::definitions::Definitions;
use crate::facts;
use crate::walk::{Node, in_body_item, label_of};

/// Of each kind. A generated file can repeat a slip a million times.
const MAX_WARNINGS: usize = 50;

/// Warns of each side of a preference in `rules` that is the name of no rule.
pub fn unknown_names<'r>(
    rules: impl Iterator<Item = &'r SourceRule>,
    definitions: &Definitions,
    terms: &Terms,
) -> Vec<Problem> {
    let mut unknown = UnknownNames::new(definitions);
    for SourceRule { rule, span, .. } in rules {
        let mut check = |atom: &AtomPattern| {
            if atom.is_preference() {
                for side in &atom.args {
                    unknown.check(side, *span, terms);
                }
            }
        };
        rule.head.atoms().for_each(&mut check);
        rule.each_literal(&mut |literal, _| {
            if let Some(atom) = literal.atom() {
                check(atom);
            }
        });
    }
    unknown.warnings
}

/// The same for the preferences among the plain facts.
pub fn unknown_names_in_facts(
    files: &[&Parsed],
    definitions: &Definitions,
    terms: &mut Terms,
) -> Vec<Problem> {
    let mut unknown = UnknownNames::new(definitions);
    for predicate in [Predicate::PREC, Predicate::PREC.complement()] {
        facts::search(predicate, files, &definitions.constants, terms, |sides, span, terms| {
            for &side in sides {
                unknown.check(&Pattern::Ground(side), Some(span), terms);
            }
            let has_enough = unknown.warnings.len() >= MAX_WARNINGS;
            has_enough.then_some(())
        });
    }
    unknown.warnings
}

/// Warns of each predicate that nothing derives, where a body first reads it, or else where a
/// directive first names it.
pub fn undefined_predicates(
    files: &[&Parsed],
    definitions: &Definitions,
    terms: &Terms,
) -> Vec<(Predicate, Problem)> {
    let derived = &definitions.derived;
    let mut read = Vec::new();
    let mut named = Vec::new();
    for statement in files.iter().flat_map(|file| &file.statements) {
        each_read_literal(statement, definitions.label, &mut |literal| {
            let LiteralKind::Atom(atom) = &literal.kind else { return };
            for predicate in atom.predicates().filter(|predicate| !derived.contains(predicate)) {
                // A default is written `p :- not neg p`, whether or not it has an exception yet.
                if literal.sign != Sign::Not || !derived.contains(&predicate.complement()) {
                    read.push((predicate, literal.span));
                }
            }
        });
        match &statement.kind {
            StatementKind::Show(Some(predicate)) => named.push((*predicate, statement.span)),
            StatementKind::Prefer { higher, lower } => {
                for predicate in higher.predicates().chain(lower.predicates()) {
                    named.push((predicate, statement.span));
                }
            }
            _ => {}
        }
    }
    let mut seen = HashSet::default();
    let mut warnings = Vec::new();
    for (predicate, span) in read.into_iter().chain(named) {
        if warnings.len() == MAX_WARNINGS {
            break;
        }
        if predicate.name != Term::PREC && !derived.contains(&predicate) && seen.insert(predicate) {
            warnings.push((predicate, undefined(predicate, span, definitions, terms)));
        }
    }
    warnings
}

/// Visits the literals of bodies and conditions, apart from one that names the rule.
fn each_read_literal(
    statement: &Statement,
    label: Option<Predicate>,
    visit: &mut dyn FnMut(&ast::Literal),
) {
    let mut in_body = |body: &[BodyItem]| {
        for item in body.iter().filter(|item| label_of(item, label).is_none()) {
            in_body_item(item, &mut |node| {
                if let Node::Literal(literal) = node {
                    visit(literal);
                }
            });
        }
    };
    match &statement.kind {
        StatementKind::Rule { head, body } => {
            in_body(body);
            match head {
                ast::Head::Disjunction(disjuncts) => {
                    disjuncts.iter().flat_map(|disjunct| &disjunct.condition).for_each(visit)
                }
                ast::Head::Choice(choice) => {
                    choice.elements.iter().flat_map(|element| &element.condition).for_each(visit)
                }
            }
        }
        StatementKind::ShowTerm { body, .. } => in_body(body),
        StatementKind::Minimize(penalties) => {
            for penalty in penalties {
                in_body(&penalty.body);
            }
        }
        _ => {}
    }
}

fn undefined(
    predicate: Predicate,
    span: Span,
    definitions: &Definitions,
    terms: &Terms,
) -> Problem {
    let spell = |predicate: &Predicate| {
        let sign = if predicate.negated { "-" } else { "" };
        format!("{sign}{}/{}", terms.name(predicate.name), predicate.arity)
    };
    let wanted = spell(&predicate);
    let name = terms.name(predicate.name);
    let declare = format!("if requests bring its facts, declare it with `#defined {wanted}.`");
    let is_similar =
        |other: &&Predicate| other.name != Term::PREC && is_close(name, terms.name(other.name));
    let similar = definitions.derived.iter().filter(is_similar).map(spell);
    let is_rule =
        predicate.arity == 0 && definitions.names.matches(&Pattern::Ground(predicate.name), terms);
    let help = if is_rule {
        format!(
            "`{name}` names a rule: rank rules as in `(low < high).`, and literals with `#prefer`"
        )
    } else if let Some(other) = closest(&wanted, similar) {
        format!("did you mean `{other}`? Or, {declare}")
    } else {
        declare
    };
    Problem::warning(format!("nothing derives `{wanted}`"), span).help(help)
}

struct UnknownNames<'a> {
    definitions: &'a Definitions,
    seen: HashSet<Pattern>,
    warnings: Vec<Problem>,
}

impl<'a> UnknownNames<'a> {
    fn new(definitions: &'a Definitions) -> Self {
        Self { definitions, seen: HashSet::default(), warnings: Vec::new() }
    }

    fn check(&mut self, side: &Pattern, span: Option<Span>, terms: &Terms) {
        let names = &self.definitions.names;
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
            None if self.definitions.derives_name => {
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
