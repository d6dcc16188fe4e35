//! Turns terms and spans back into the user's words. Nothing that lowering made up gets through.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use vlp_engine::internal::Request;
use vlp_ir::{Atom, AtomName, HashMap, Program, RuleId, Term, Terms};
use vlp_rules::pattern::Pattern;
use vlp_rules::{Role, RuleSet};
use vlp_syntax::{FileId, Parsed, Span};

use crate::explanation::Quote;

pub struct Speller {
    source: Arc<RuleSet>,
    files: HashMap<FileId, File>,
    quotes: RefCell<HashMap<Span, Quote>>,
    /// The rules that `#prefer` has named, by the number in their name.
    ranked: OnceCell<HashMap<Term, Ranked>>,
}

struct File {
    name: Arc<str>,
    parsed: Arc<Parsed>,
    line_ends: OnceCell<Vec<u32>>,
}

#[derive(Clone, Copy, Default)]
struct Ranked {
    span: Option<Span>,
    /// Whether the user named it too. That name is then the last argument.
    is_named: bool,
    /// The predicate's name and sign, if this is the rule that stands for its facts.
    facts: Option<(Term, bool)>,
}

/// Characters of a statement that are quoted. It costs only brevity, and `…` marks the cut.
const QUOTED: usize = 400;

/// The word and arguments of a term that lowering made up.
pub fn internal(term: Term, terms: &Terms) -> Option<(&str, &[Term])> {
    let (function, args) = terms.as_atom(term)?;
    Some((terms.name(function.name).strip_prefix('$')?, args))
}

/// The preference between the two names as the user knows it: one between written names, or a
/// `#prefer`. None for the steps that only lead from a rule to its `#prefer` and back.
pub fn written_pair(pair: [Term; 2], terms: &Terms) -> Option<[Term; 2]> {
    let pair = pair.map(|name| match internal(name, terms) {
        Some(("hi" | "lo", &[shared])) => shared,
        _ => name,
    });
    let words = pair.map(|name| internal(name, terms).map(|(word, _)| word));
    matches!(words, [None, None] | [Some("above"), Some("below")]).then_some(pair)
}

impl Speller {
    pub fn new(request: &Request<'_>) -> Self {
        let file = |(name, parsed): &(String, Arc<Parsed>)| {
            let (name, line_ends) = (Arc::from(name.as_str()), OnceCell::new());
            (parsed.file, File { name, parsed: parsed.clone(), line_ends })
        };
        Self {
            source: request.grounding.source.clone(),
            files: request.files().iter().map(file).collect(),
            quotes: RefCell::default(),
            ranked: OnceCell::new(),
        }
    }

    pub fn quote(&self, span: Option<Span>) -> Option<Quote> {
        let (span, mut quotes) = (span?, self.quotes.borrow_mut());
        let file = self.files.get(&span.file)?;
        let text = file.parsed.text.get(span.start as usize..span.end as usize)?;
        let quote = quotes.entry(span).or_insert_with(|| {
            let ends = file.line_ends.get_or_init(|| {
                file.parsed.text.match_indices('\n').map(|(at, _)| at as u32).collect()
            });
            let line = ends.partition_point(|&end| end < span.start) as u32 + 1;
            Quote { file: file.name.clone(), line, text: on_one_line(text).into() }
        });
        Some(quote.clone())
    }

    pub fn literal(&self, atom: Term, terms: &Terms) -> String {
        match (crate::world::preference(atom, terms), internal(atom, terms)) {
            (Some((pair, negated)), _) => self.preference(pair, negated, terms),
            (_, Some(("show", &[shown]))) => terms.to_text(shown),
            _ => terms.to_text(atom),
        }
    }

    pub fn atom(&self, atom: Atom, program: &Program, terms: &Terms) -> String {
        match program.atoms[atom.index()] {
            AtomName::Literal(term) => self.literal(term, terms),
            AtomName::Preference { lower, higher, negated } => {
                let pair = [lower, higher].map(|name| program.order.names[name.index()]);
                self.preference(pair, negated, terms)
            }
            AtomName::Auxiliary => "an aggregate".to_owned(),
        }
    }

    /// The name that the user gave, if any.
    pub fn written_name(&self, name: Term, terms: &Terms) -> Option<Term> {
        match internal(name, terms) {
            None => Some(name),
            Some(("hi" | "lo", &[shared])) => Some(shared),
            Some(("rule", &[number, .., last])) if self.ranked(number, terms).is_named => {
                Some(last)
            }
            Some(_) => None,
        }
    }

    /// The rules that have this name.
    pub fn name(&self, name: Term, terms: &Terms) -> String {
        match (self.written_name(name, terms), internal(name, terms)) {
            (Some(written), _) => terms.to_text(written),
            (_, Some(("above" | "below", &[head]))) => {
                format!("the rules for {}", terms.to_text(head))
            }
            (_, Some(("rule", [number, args @ ..]))) => match self.ranked(*number, terms) {
                Ranked { facts: Some((predicate, negated)), .. } => {
                    let mut text = format!("the fact {}", if negated { "-" } else { "" });
                    terms.write_call(&mut text, terms.name(predicate), args);
                    text
                }
                Ranked { span, .. } => self.unnamed(span),
            },
            _ => self.unnamed(None),
        }
    }

    /// The rule's name, or else its place.
    pub fn rule(&self, id: RuleId, program: &Program, terms: &Terms) -> String {
        let rule = program.rule(id);
        match rule.name {
            Some(name) => self.name(program.order.names[name.index()], terms),
            None => self
                .unnamed(rule.origin.source().and_then(|id| self.source.rules[id.0 as usize].span)),
        }
    }

    pub fn unnamed(&self, span: Option<Span>) -> String {
        let place = |quote: Quote| format!("the rule at {}:{}", quote.file, quote.line);
        self.quote(span).map_or("a rule".to_owned(), place)
    }

    fn preference(&self, pair: [Term; 2], negated: bool, terms: &Terms) -> String {
        let [lower, higher] = pair.map(|name| self.name(name, terms));
        format!("{}({lower} < {higher})", if negated { "-" } else { "" })
    }

    fn ranked(&self, number: Term, terms: &Terms) -> Ranked {
        let all = self.ranked.get_or_init(|| {
            let word = |name: &Pattern| name.functor(terms).map(|(name, ..)| terms.name(name));
            let number_in = |name: &Pattern| {
                let (function, negated, arity) =
                    name.functor(terms).filter(|_| word(name) == Some("$rule"))?;
                name.arguments(function, negated, arity, terms)?.first()?.as_ground()
            };
            let mut all: HashMap<Term, Ranked> = HashMap::default();
            for source in &self.source.rules {
                let head = source.rule.head.atoms().next();
                if let Some(number) = source.rule.name.as_ref().and_then(number_in) {
                    let (ranked, is_fact) =
                        (all.entry(number).or_default(), source.role == Role::RankedFact);
                    ranked.span = source.span;
                    ranked.facts = head
                        .filter(|_| is_fact)
                        .map(|head| (head.predicate.name, head.predicate.negated));
                } else if let Some([own, end]) = head.map(|head| &head.args[..])
                    && let (Some(number), Some("$hi")) = (number_in(own), word(end))
                {
                    all.entry(number).or_default().is_named = true;
                }
            }
            all
        });
        all.get(&number).copied().unwrap_or_default()
    }
}

/// The statement without its comments and line breaks.
fn on_one_line(mut rest: &str) -> String {
    let (mut line, mut is_in_string, mut count) = (String::new(), false, 0);
    while let Some(next) = rest.chars().next() {
        let comments = [("%*", "*%"), ("/*", "*/"), ("%", "\n")];
        let comment = comments.iter().find(|(open, _)| !is_in_string && rest.starts_with(open));
        let mut taken = next.len_utf8();
        if let Some((open, close)) = comment {
            taken = rest[open.len()..]
                .find(close)
                .map_or(rest.len(), |at| open.len() + at + close.len());
        } else if is_in_string && next == '\\' {
            taken += rest[1..].chars().next().map_or(0, char::len_utf8);
        }
        if comment.is_none() && (is_in_string || !next.is_whitespace()) {
            line.push_str(&rest[..taken]);
            is_in_string ^= next == '"';
            count += 1;
        } else if !line.ends_with(' ') {
            line.push(' ');
        }
        rest = &rest[taken..];
        if count == QUOTED && !rest.is_empty() {
            return line + "…";
        }
    }
    line.trim().to_owned()
}
