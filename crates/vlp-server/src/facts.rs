//! Spells structured facts as text, so that nothing in a name or string can be read as syntax.

use std::fmt::Write;

use vlp_proto::v1::term::Kind;
use vlp_proto::v1::{Extreme, Function, Preference, Term};

use crate::refusal::Refusal;

/// The structured facts on a line of their own, if there are any, and then `text`. They come first
/// so that a comment or string that `text` leaves open cannot change how they are read.
pub fn spell(terms: &[Term], preferences: &[Preference], text: String) -> Result<String, Refusal> {
    let mut out = String::new();
    for (at, term) in terms.iter().enumerate() {
        literal(&mut out, term)
            .map_err(|why| Refusal::invalid(format!("fact_terms[{at}]: {why}")))?;
        out.push_str(". ");
    }
    for (at, pair) in preferences.iter().enumerate() {
        preference(&mut out, pair)
            .map_err(|why| Refusal::invalid(format!("preferences[{at}]: {why}")))?;
        out.push_str(". ");
    }
    Ok(if out.is_empty() { text } else { out + "\n" + &text })
}

fn literal(out: &mut String, fact: &Term) -> Result<(), String> {
    match &fact.kind {
        Some(Kind::Function(Function { name, .. }))
            if ["neg", "true", "false"].contains(&&**name) =>
        {
            Err(format!("`{name}` is a word of the language, and cannot name a predicate"))
        }
        Some(Kind::Function(atom)) if !atom.name.is_empty() => function(out, atom),
        _ => Err("a fact is a function with a name".to_owned()),
    }
}

fn preference(out: &mut String, pair: &Preference) -> Result<(), String> {
    for (lead, side) in [("(", &pair.lower), (" < ", &pair.higher)] {
        out.push_str(lead);
        term(out, side.as_ref().ok_or("it needs both `lower` and `higher`")?)?;
    }
    out.push(')');
    Ok(())
}

/// The recursion is bounded by that of protobuf's decoder.
fn term(out: &mut String, term: &Term) -> Result<(), String> {
    match &term.kind {
        Some(Kind::Number(value)) => _ = write!(out, "{value}"),
        Some(Kind::String(text)) if text.contains(['\r', '\0']) => {
            return Err("a string cannot hold a carriage return or a NUL".to_owned());
        }
        Some(Kind::String(text)) => vlp_ir::write_string(out, text),
        Some(Kind::Function(inner)) => function(out, inner)?,
        Some(Kind::Extreme(end)) if *end == Extreme::Infimum as i32 => out.push_str("#inf"),
        Some(Kind::Extreme(end)) if *end == Extreme::Supremum as i32 => out.push_str("#sup"),
        _ => return Err("a term has no value".to_owned()),
    }
    Ok(())
}

fn function(out: &mut String, function: &Function) -> Result<(), String> {
    let Function { name, arguments, negated } = function;
    let is_tuple = name.is_empty();
    if !is_tuple && !is_name(name) {
        let shown: String = name.escape_debug().take(80).collect();
        return Err(format!(
            "`{shown}` is not a name, which starts with a lower-case letter and has only letters, \
             digits, `_` and `'`; send other text as a string"
        ));
    }
    out.extend([if *negated { "-" } else { "" }, name]);
    if is_tuple || !arguments.is_empty() {
        out.push('(');
        for (at, argument) in arguments.iter().enumerate() {
            out.push_str(if at == 0 { "" } else { "," });
            term(out, argument)?;
        }
        out.push_str(if is_tuple && arguments.len() == 1 { ",)" } else { ")" });
    }
    Ok(())
}

fn is_name(name: &str) -> bool {
    let mut characters = name.trim_start_matches('_').chars();
    characters.next().is_some_and(|c| unicode_ident::is_xid_start(c) && !c.is_uppercase())
        && characters.all(|c| unicode_ident::is_xid_continue(c) || c == '\'')
        && name != "not"
}
