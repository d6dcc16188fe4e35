//! Which terms an answer shows: for its facts, and for its open atoms.

use vlp_ir::{Atom, AtomName, Label, Name, Predicate, Shown, Tagged, Term};

use crate::pipeline::Translated;
use crate::request::Request;
use crate::spell::Speller;

/// What the open atoms show, for those that `may_hold`.
pub fn of_atoms(
    request: &mut Request<'_>,
    translated: &Translated,
    may_hold: &dyn Fn(Atom) -> bool,
) -> Vec<Shown> {
    let Translated { program, tagged } = translated;
    let mut shown: Vec<Shown> =
        program.shown.iter().filter(|shown| may_hold(shown.atom)).copied().collect();
    if !request.query.show_preferences && !request.query.show_tags {
        return shown;
    }
    let mut speller = Speller::new(request, program);
    for (atom, label) in unhidden(request, translated) {
        if may_hold(atom) {
            let term = match label {
                Some(label) => speller.tag(atom, label, tagged, &mut request.terms),
                None => speller.atom(atom, &mut request.terms),
            };
            shown.push(Shown { atom, term });
        }
    }
    shown
}

/// The preferences that the query asks to see, and the tags with their labels.
pub fn unhidden(request: &Request<'_>, translated: &Translated) -> Vec<(Atom, Option<Label>)> {
    let Translated { program, tagged } = translated;
    let is_written = |name: Name| !request.terms.is_internal(program.order.names[name.index()]);
    let mut atoms = Vec::new();
    if request.query.show_preferences {
        for (atom, name) in (0..).map(Atom).zip(&program.atoms) {
            if let AtomName::Preference { lower, higher, .. } = *name
                && is_written(lower)
                && is_written(higher)
            {
                atoms.push((atom, None));
            }
        }
    }
    if request.query.show_tags {
        for (atom, label) in tagged.labelled() {
            if label.is_unique && usize::from(label.word) < Tagged::TAGS.len() {
                atoms.push((atom, Some(label)));
            }
        }
    }
    atoms
}

/// What the facts show.
pub fn of_facts(request: &mut Request<'_>) -> Vec<Term> {
    let Request { grounding, terms, .. } = request;
    let relations: Vec<_> = match &grounding.source.show {
        Some(predicates) => {
            predicates.iter().filter_map(|&predicate| grounding.relation(predicate)).collect()
        }
        None => grounding
            .relations()
            .filter(|relation| grounding.source.is_shown(relation.predicate, terms))
            .collect(),
    };
    let mut shown = Vec::new();
    for relation in relations {
        shown.extend(relation.facts().map(|args| terms.atom(relation.predicate, args)));
    }
    if let Some(relation) = grounding.relation(Predicate::SHOW) {
        shown.extend(relation.facts().map(|args| args[0]));
    }
    shown
}
