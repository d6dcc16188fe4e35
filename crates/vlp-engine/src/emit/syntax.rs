//! Pieces of text that vlp's language and clingo's share.

use vlp_ir::{Predicate, Term, Terms};

/// The parts, with `separator` between them.
pub fn join<T: AsRef<str>>(parts: impl IntoIterator<Item = T>, separator: &str) -> String {
    let mut text = String::new();
    for (at, part) in parts.into_iter().enumerate() {
        if at > 0 {
            text.push_str(separator);
        }
        text.push_str(part.as_ref());
    }
    text
}

/// Respells the `text` of an atom `neg(a)` of the user's own, which vlp would read as `-a`.
/// To vlp and clingo alike, `neg(--a)` is that atom.
pub fn keep_ordinary(atom: Term, terms: &Terms, text: String) -> String {
    let is_atom = |(inner, _): (Predicate, _)| !inner.negated && inner.name != Term::TUPLE;
    match terms.as_atom(atom) {
        Some((predicate, &[argument]))
            if terms.name(predicate.name) == "neg"
                && terms.as_atom(argument).is_some_and(is_atom) =>
        {
            text.replacen('(', "(--", 1)
        }
        _ => text,
    }
}

pub fn signature(predicate: Predicate, name: &str) -> String {
    format!("{}{name}/{}", if predicate.negated { "-" } else { "" }, predicate.arity)
}
