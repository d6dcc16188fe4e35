//! Cuts the loops that waiting puts into a translation, before clingo sees them.
//!
//! A lower rule waits until a higher one is ready, and the higher one is ready once a defeater is
//! derived, perhaps by the lower rule. For `p :- [a], not q.` above `q :- [b], not p.`:
//!
//! ```text
//! ok(b) :- ready(a).
//! ready(a) :- ap(a).   ready(a) :- q.
//! q :- ok(b), not p.
//! ```
//!
//! So the tags of a large order form one positive loop, and clingo walks all of it to reject each
//! wrong guess. Yet the way round the loop derives nothing: `b` gives `q` only once `a` is ready.
//! Two rewrites make use of that, and each says in its module why the answer sets stay the same.
//!
//! 1. `early` redefines the readiness of each rule without the rules below it. Here
//!    `ready(a) :- q.` in effect goes, and with it the loop.
//! 2. `required` drops an atom that must hold from the bodies that no loop joins it to. Without
//!    the loops that is true of `ok`, so the order no longer joins the rules, and they fall into
//!    parts.

mod definitions;
mod early;
mod required;

use vlp_ir::graph::Partition;
use vlp_ir::{Atom, FlatRule, Label, Name, Order, Subject, Tagged, Waiting, Within};

use crate::residue::residue;
use crate::truth::{Reduced, Truth};
use definitions::Definitions;
use early::{Copier, Redefined};

/// Replaces the rules by some with the same answer sets, if an order joins at least `least` open
/// rules. Says whether it did. The threshold costs only speed, since both forms mean the same.
pub fn untangle(
    order: &Order,
    tagged: &mut Tagged,
    known: &Reduced,
    within: Option<Within>,
    least: usize,
) -> bool {
    let is_undecided = |&(_, atom): &(Name, Atom)| !known.truth(atom).is_decided();
    let ready: Vec<_> = tagged.waiting.ready.iter().copied().filter(is_undecided).collect();
    if ready.is_empty() || ready.len() < least || most_connected(order, &ready) < least {
        return false;
    }
    let Some(turn_of) = turns(tagged) else { return false };
    let Some(open) = residue(tagged, known) else { return false };

    // Without a promise, a strategy may wait along something other than the derived preferences.
    let preferences = if within.is_some() { Some(known) } else { None };
    let Redefined { mut rules, is_redefined, originals } =
        Copier::new(order, &open, &Definitions::new(&open, tagged.atoms), turn_of, preferences)
            .redefine(&ready);
    for FlatRule { kind, head, body } in open.iter() {
        if !head.iter().any(|lit| is_redefined[lit.atom().index()]) {
            rules.push(kind, head.iter().map(|lit| lit.atom()), body.iter().copied());
        }
    }
    rules.weighted = open.weighted;
    for atom in known.atoms_that_are(Truth::Derived) {
        rules.normal(atom, []);
    }

    let required = required_atoms(tagged, known, within);
    label_copies(tagged, &originals);
    tagged.rules = required::drop_from_bodies(rules, tagged.atoms, required);
    tagged.waiting = Waiting::default();
    true
}

/// The most of these rules that preferences connect.
fn most_connected(order: &Order, ready: &[(Name, Atom)]) -> usize {
    let mut classes = Partition::new(order.names.len());
    for (lower, edges) in order.edges.iter().enumerate() {
        for edge in edges {
            classes.join(lower, edge.higher.index());
        }
    }
    let mut counts = vec![0; order.names.len()];
    for (name, _) in ready {
        counts[classes.find(name.index())] += 1;
    }
    counts.into_iter().max().unwrap_or(0)
}

/// By atom, the name whose turn it gives. None if the strategy has rules of its own for such an
/// atom, by which a rule could jump its turn.
fn turns(tagged: &Tagged) -> Option<Vec<Option<Name>>> {
    let mut turn_of = vec![None; tagged.atoms];
    for (name, turn) in (0..).map(Name).zip(&tagged.waiting.turns) {
        if let Some(atom) = turn {
            turn_of[atom.index()] = Some(name);
        }
    }
    let heads = tagged.rules.iter().flat_map(|rule| rule.head).map(|lit| lit.atom());
    let heads = heads.chain(tagged.rules.weighted.iter().map(|rule| rule.head));
    let turn_rules = heads.filter(|atom| turn_of[atom.index()].is_some()).count();
    if turn_rules == tagged.waiting.turn_rules { Some(turn_of) } else { None }
}

/// Atoms that are in every answer set, with or without a known derivation.
fn required_atoms(tagged: &Tagged, known: &Reduced, within: Option<Within>) -> Vec<Atom> {
    let mut required: Vec<Atom> = known.atoms_that_are(Truth::Required).collect();
    // Under these two, every rule has its turn in a preferred answer set.
    if matches!(within, Some(Within::Dst | Within::Wzl)) {
        for (atom, label) in tagged.labelled() {
            if label.is_unique && label.word == Tagged::OK {
                required.push(atom);
            }
        }
    }
    required
}

fn label_copies(tagged: &mut Tagged, originals: &[Atom]) {
    let word = tagged.words.len() as u16;
    tagged.words.push("early".to_owned());
    tagged.atoms += originals.len();
    for &atom in originals {
        tagged.labels.push(Label { word, is_unique: false, subject: Subject::Atom(atom) });
    }
}
