//! Turns terms and spans back into the user's words. Nothing that lowering made up gets through.

use std::cell::OnceCell;
use std::sync::Arc;

use vlp_engine::internal::Request;
use vlp_ir::{Atom, AtomName, HashMap, Predicate, Program, RuleId, Term, Terms};
use vlp_rules::pattern::Pattern;
use vlp_rules::{Reserved, Role, RuleSet};
use vlp_syntax::Span;

use crate::explanation::Quote;
use crate::preference::{NameKind, Pair, Preference};
use crate::quote::Quoter;

pub struct Speller {
    source: Arc<RuleSet>,
    quoter: Quoter,
    /// The rules that `#prefer` has named, by the number in their name.
    ranked: OnceCell<HashMap<Term, RankedRule>>,
}

#[derive(Clone, Copy, Default)]
struct RankedRule {
    span: Option<Span>,
    /// Whether the user named it too. That name is then the last argument.
    is_named: bool,
    /// The predicate, if this is the rule that stands for its facts.
    facts_of: Option<Predicate>,
}

impl Speller {
    pub fn new(request: &Request<'_>) -> Self {
        Self {
            source: request.grounding.source.clone(),
            quoter: Quoter::new(request.files()),
            ranked: OnceCell::new(),
        }
    }

    pub fn quote(&self, span: Option<Span>) -> Option<Quote> {
        self.quoter.quote(span?)
    }

    pub fn literal(&self, atom: Term, terms: &Terms) -> String {
        if let Some(preference) = Preference::of(atom, terms) {
            return self.preference(preference, terms);
        }
        match terms.as_atom(atom) {
            Some((Predicate::SHOW, &[shown])) => terms.to_text(shown),
            _ => terms.to_text(atom),
        }
    }

    pub fn atom(&self, atom: Atom, program: &Program, terms: &Terms) -> String {
        match program.atoms[atom.index()] {
            AtomName::Literal(term) => self.literal(term, terms),
            AtomName::Preference { lower, higher, negated } => {
                let pair = Pair::of_names(lower, higher, program);
                self.preference(Preference { pair, is_negated: negated }, terms)
            }
            AtomName::Auxiliary => "an aggregate".to_owned(),
        }
    }

    /// The name that the user gave, if any.
    pub fn written_name(&self, name: Term, terms: &Terms) -> Option<Term> {
        match NameKind::of(name, terms) {
            NameKind::Written => Some(name),
            NameKind::EndOfShared(shared) => Some(shared),
            NameKind::Instance { number, values } if self.ranked(number, terms).is_named => {
                values.last().copied()
            }
            _ => None,
        }
    }

    /// The rules that have this name.
    pub fn name(&self, name: Term, terms: &Terms) -> String {
        if let Some(written) = self.written_name(name, terms) {
            return terms.to_text(written);
        }
        match NameKind::of(name, terms) {
            NameKind::Above(head) | NameKind::Below(head) => {
                format!("the rules for {}", terms.to_text(head))
            }
            NameKind::Instance { number, values } => {
                let rule = self.ranked(number, terms);
                let Some(predicate) = rule.facts_of else { return self.unnamed(rule.span) };
                let mut text = format!("the fact {}", if predicate.negated { "-" } else { "" });
                terms.write_call(&mut text, terms.name(predicate.name), values);
                text
            }
            _ => self.unnamed(None),
        }
    }

    /// The rule's name, or else its place.
    pub fn rule(&self, id: RuleId, program: &Program, terms: &Terms) -> String {
        let rule = program.rule(id);
        match rule.name {
            Some(name) => self.name(program.order.names[name.index()], terms),
            None => self.unnamed(rule.origin.source().and_then(|id| self.source.rule(id).span)),
        }
    }

    pub fn unnamed(&self, span: Option<Span>) -> String {
        match self.quote(span) {
            Some(quote) => format!("the rule at {}:{}", quote.file, quote.line),
            None => "a rule".to_owned(),
        }
    }

    fn preference(&self, preference: Preference, terms: &Terms) -> String {
        let sign = if preference.is_negated { "-" } else { "" };
        let Pair { lower, higher } = preference.pair;
        format!("{sign}({} < {})", self.name(lower, terms), self.name(higher, terms))
    }

    fn ranked(&self, number: Term, terms: &Terms) -> RankedRule {
        let all = self.ranked.get_or_init(|| ranked_rules(&self.source, terms));
        all.get(&number).copied().unwrap_or_default()
    }
}

fn ranked_rules(rules: &RuleSet, terms: &Terms) -> HashMap<Term, RankedRule> {
    let mut all: HashMap<Term, RankedRule> = HashMap::default();
    for source in &rules.rules {
        let head = source.rule.head.atoms().next();
        if let Some(number) = source.rule.name.as_ref().and_then(|name| rule_number(name, terms)) {
            let ranked = all.entry(number).or_default();
            ranked.span = source.span;
            if source.role == Role::RankedFact {
                ranked.facts_of = head.map(|head| head.predicate);
            }
        } else if let Some([lower, higher]) = head.map(|head| &head.args[..])
            && let Some(number) = rule_number(lower, terms)
            && reserved_symbol(higher, terms) == Some(Reserved::Hi)
        {
            // The preference that puts each instance below the top of its written name.
            all.entry(number).or_default().is_named = true;
        }
    }
    all
}

/// The number in a name that `#prefer` gave.
fn rule_number(name: &Pattern, terms: &Terms) -> Option<Term> {
    if reserved_symbol(name, terms) != Some(Reserved::Rule) {
        return None;
    }
    let (symbol, negated, arity) = name.functor(terms)?;
    name.arguments(symbol, negated, arity, terms)?.first()?.as_ground()
}

fn reserved_symbol(name: &Pattern, terms: &Terms) -> Option<Reserved> {
    let (symbol, ..) = name.functor(terms)?;
    Reserved::of(symbol, terms)
}
