//! From structured facts to the engine's values.

use vlp_engine::{Fact, Term};
use vlp_proto::v1::term::Kind;
use vlp_proto::v1::{self as wire, Extreme};

use crate::refusal::Refusal;

/// The refusal names the field at fault.
pub fn facts(
    terms: Vec<wire::Term>,
    preferences: Vec<wire::Preference>,
) -> Result<Vec<Fact>, Refusal> {
    let mut facts = Vec::with_capacity(terms.len() + preferences.len());
    for (at, term) in terms.into_iter().enumerate() {
        let refusal = |why| Refusal::invalid(format!("fact_terms[{at}]: {why}"));
        facts.push(literal(term).map_err(refusal)?);
    }
    for (at, pair) in preferences.into_iter().enumerate() {
        let refusal = |why| Refusal::invalid(format!("preferences[{at}]: {why}"));
        facts.push(preference(pair).map_err(refusal)?);
    }
    Ok(facts)
}

fn literal(sent: wire::Term) -> Result<Fact, String> {
    match &sent.kind {
        Some(Kind::Function(atom)) if !atom.name.is_empty() => {
            Fact::new(term(sent)?).map_err(reason)
        }
        _ => Err("a fact is a function with a name".to_owned()),
    }
}

fn preference(pair: wire::Preference) -> Result<Fact, String> {
    let (Some(lower), Some(higher)) = (pair.lower, pair.higher) else {
        return Err("it needs both `lower` and `higher`".to_owned());
    };
    Fact::preference(term(lower)?, term(higher)?).map_err(reason)
}

/// The recursion is bounded by that of protobuf's decoder.
fn term(sent: wire::Term) -> Result<Term, String> {
    match sent.kind {
        Some(Kind::Number(value)) => Ok(Term::Number(value)),
        Some(Kind::String(text)) => Ok(Term::String(text)),
        Some(Kind::Function(wire::Function { name, arguments, negated })) => {
            let arguments = arguments.into_iter().map(term).collect::<Result<_, _>>()?;
            Ok(Term::Function { name, negated, arguments })
        }
        Some(Kind::Extreme(end)) if end == Extreme::Infimum as i32 => Ok(Term::Infimum),
        Some(Kind::Extreme(end)) if end == Extreme::Supremum as i32 => Ok(Term::Supremum),
        _ => Err("a term has no value".to_owned()),
    }
}

fn reason(error: vlp_engine::Error) -> String {
    error.diagnostics()[0].message.clone()
}
