//! The demand that comes from bodies which ask about preferences.
//!
//! A body that needs `(s < t)` joins with `$over`, the transitive closure. That is built only from
//! the names in `$from`, where some body asks. The names asked about are seeds.

use vlp_ir::{Predicate, Term};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Literal, Rule};
use vlp_rules::{Reserved, Role, SourceRule};
use vlp_syntax::Span;
use vlp_syntax::ast::Sign;

use super::body::{keep_usable, regular, require};
use super::chain::{Chain, Direction};
use super::schema::SchemaGraph;
use super::state::{Demand, Known};
use super::variant::{grown_vars, sides_of};
use super::witness::witness_rules;
use crate::scope::{Question, ordinal_vars};

/// A question, and the rule that has it.
pub struct Asked {
    question: Question,
    /// The rule's variables, and which of them occur only in preferences and comparisons.
    vars: Vec<Term>,
    ordinal: Vec<bool>,
    /// The sides of the rule's other preferences.
    other_sides: Vec<Pattern>,
    span: Option<Span>,
}

/// Demand that a rule forwards from one of its preferences to another. In
/// `(c(X) < d(X)) :- (a(X) < b(X))`, the side `a(k)` matters if the source `c(k)` does.
struct Forwarding<'a> {
    asked: &'a Asked,
    side: &'a Pattern,
    source: &'a Pattern,
}

impl Asked {
    /// The user wrote the first `written_body` literals of the rule's body.
    pub(crate) fn all(
        questions: Vec<Question>,
        source: &SourceRule,
        written_body: usize,
    ) -> Vec<Asked> {
        if questions.is_empty() {
            return Vec::new();
        }
        let rule = &*source.rule;
        let ordinal =
            ordinal_vars(&Rule { body: rule.body[..written_body].to_vec(), ..rule.clone() });
        let sides = sides_of(rule);
        let asked = |question: Question| {
            let mut other_sides = sides.clone();
            other_sides.retain(|side| !question.preference.args.contains(side));
            let (vars, ordinal) = (rule.vars.clone(), ordinal.clone());
            Asked { question, vars, ordinal, other_sides, span: source.span }
        };
        questions.into_iter().map(asked).collect()
    }
}

pub fn add_closure(demand: &mut Demand<'_, '_>, asked: &[Asked]) {
    let positive: Vec<&Asked> =
        asked.iter().filter(|asked| asked.question.sign == Sign::Plain).collect();
    let Some(span) = positive.first().map(|asked| asked.span) else { return };
    let from = demand.builder.reserved(Reserved::From, 1);
    for asked in &positive {
        add_start(demand, asked, from);
    }
    let (over, not_over) = (demand.builder.closure(false), demand.builder.closure(true));
    demand.add_plain(span, (over, &[0, 1]), &[(from, &[0]), (Predicate::PREC, &[0, 1])]);
    demand.add_plain(span, (over, &[0, 2]), &[(over, &[0, 1]), (Predicate::PREC, &[1, 2])]);
    if positive.iter().any(|asked| asked.question.preference.predicate.negated) {
        demand.add_plain(span, (not_over, &[1, 0]), &[(over, &[0, 1])]);
        demand.add_plain(span, (not_over, &[0, 1]), &[(Predicate::PREC.complement(), &[0, 1])]);
    }
}

fn add_start(demand: &mut Demand<'_, '_>, asked: &Asked, from: Predicate) {
    let preference = &asked.question.preference;
    let lower = preference.args[usize::from(preference.predicate.negated)].clone();
    let (mut body, mut vars) = (context_of(demand, asked), asked.vars.clone());
    if !lower.is_bound(&keep_usable(&mut body, vars.len())) {
        vars.push(Term::NONE);
        let any = Pattern::Var(vars.len() - 1);
        body = vec![Literal::Bind(AtomPattern::new(Predicate::PREC, [lower.clone(), any]))];
    }
    demand.builder.add(Role::Demand, asked.span, AtomPattern::new(from, [lower]), body, vars);
}

/// The literals around a question that do not themselves wait for the closure.
fn context_of(demand: &mut Demand<'_, '_>, asked: &Asked) -> Vec<Literal> {
    let closures = [false, true].map(|negated| Some(demand.builder.closure(negated)));
    regular(&asked.question.context)
        .filter(|literal| !closures.contains(&literal.reads()))
        .collect()
}

pub fn forward_demand(demand: &mut Demand<'_, '_>, asked: &[Asked]) {
    let mut unread: Vec<Forwarding<'_>> = Vec::new();
    for asked in asked {
        unread.extend(forwardings_of(demand, asked));
    }
    let mut forwardings = Vec::new();
    // Demand that is forwarded once may be forwarded again.
    while let Some(at) = unread.iter().position(|forwarding| demand.is_read(forwarding.side)) {
        let forwarding = unread.remove(at);
        let builds =
            !grown_vars(forwarding.side, std::slice::from_ref(forwarding.source)).is_empty();
        demand.demanded(if builds { Known::End } else { Known::Name }, forwarding.source);
        forwardings.push(forwarding);
    }
    let end = demand.supplied(Known::End);
    let mut sources = Vec::from(Direction::BOTH.map(|way| demand.supplied(Known::Reached(way))));
    sources.dedup();
    for Forwarding { asked, side, source } in forwardings {
        for &known in &sources {
            let (mut body, mut vars) = (context_of(demand, asked), asked.vars.clone());
            require(known, source, &mut body, &mut vars);
            keep_usable(&mut body, vars.len());
            let head = AtomPattern::new(end, [side.clone()]);
            demand.builder.add(Role::Demand, asked.span, head, body, vars);
        }
    }
}

fn forwardings_of<'a>(demand: &mut Demand<'_, '_>, asked: &'a Asked) -> Vec<Forwarding<'a>> {
    let (context, name) = (context_of(demand, asked), demand.builder.wanted());
    let is_bound = |side: &Pattern, source: Option<&Pattern>| {
        let (mut body, mut vars) = (context.clone(), asked.vars.clone());
        if let Some(source) = source {
            require(name, source, &mut body, &mut vars);
        }
        side.is_bound(&keep_usable(&mut body, vars.len()))
    };
    let mut forwardings = Vec::new();
    for side in asked.question.preference.args.iter().filter(|side| !is_bound(side, None)) {
        let sources = asked.other_sides.iter().filter(|source| is_bound(side, Some(source)));
        forwardings.extend(sources.map(|source| Forwarding { asked, side, source }));
    }
    forwardings
}

/// The names asked about are seeds. A question that leaves them open, such as
/// `ranked :- (a(X) < b(X))`, is asked of the names of rules. Only if no rule has such a name, one
/// that fits is a seed, and one for each schema that may answer.
pub fn seed_questions(demand: &mut Demand<'_, '_>, asked: &[Asked], graph: &SchemaGraph) {
    let seed = demand.supplied(Known::Seed);
    for asked in asked {
        let context = context_of(demand, asked);
        let bound = keep_usable(&mut context.clone(), asked.vars.len());
        let sides = &asked.question.preference.args;
        for (at, side) in sides.iter().enumerate() {
            if !demand.is_read(side) || !side.all_vars(&|var| bound[var] || asked.ordinal[var]) {
                continue;
            }
            let (names, terms) = (demand.builder.names, &*demand.builder.terms);
            let is_rule_name =
                |side: &Pattern| !side.is_bound(&bound) && names.matches(side, terms);
            if !side.is_bound(&bound) && sides.iter().any(is_rule_name) {
                continue;
            }
            let other = sides[1 - at].clone();
            let question = Chain::new(other, side.clone(), context.clone(), asked.vars.len());
            let mut answers = Vec::new();
            if !side.is_bound(&bound) {
                let is_lower = (at == 0) != asked.question.preference.predicate.negated;
                let onwards = if is_lower { Direction::Up } else { Direction::Down };
                let schemas = graph.chains(onwards).iter();
                answers.extend(schemas.filter_map(|next| question.then(next, demand.builder)));
            }
            answers.push(Chain { via: Some(side.clone()), ..question });
            for answer in answers {
                // Without a witness, the question is asked of the names that matter anyway.
                for rule in witness_rules(demand, &answer, seed, &[]).unwrap_or_default() {
                    demand.add_rule(rule, asked.span);
                }
            }
        }
    }
}
