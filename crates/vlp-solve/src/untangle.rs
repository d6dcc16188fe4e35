//! Cuts the loops that waiting puts into a translation, before clingo sees them.
//!
//! A lower rule waits until a higher one is ready, and the higher one is ready once a defeater is
//! derived, perhaps by the lower rule. So the tags of a large order form one positive loop, and
//! clingo walks all of it to reject each wrong guess. Yet a rule is always ready *before* any lower
//! rule applies. Its readiness can thus be defined over copies of the atoms that leave the lower
//! rules out, which usually leaves no loop at all.
//!
//! An atom that must hold need not be waited for, unless a loop runs through it. Without the loops
//! that is true of `ok`, so the order no longer joins the rules, and they fall into parts.

use vlp_ir::graph::{Groups, Partition};
use vlp_ir::{
    Atom, Dependencies, FlatKind, FlatRule, FlatRules, HashMap, Label, Lit, Name, Order, Subject,
    Tagged, Within,
};

use crate::ranking::Ranking;
use crate::{Reduced, Truth, parts};

/// How many rules deep the derivation of a readiness is copied.
const DEPTH: usize = 12;
/// Steps that all copying may take, and literals that it may add, for each open literal.
const STEPS_PER_LITERAL: usize = 32;
const GROWTH: usize = 4;

/// Replaces the rules by some with the same answer sets, if an order joins at least `least` open
/// rules. Says whether it did.
pub fn untangle(
    order: &Order,
    tagged: &mut Tagged,
    known: &Reduced,
    within: Option<Within>,
    least: usize,
) -> bool {
    let ready: Vec<(Name, Atom)> = (tagged.waiting.ready.iter().copied())
        .filter(|&(_, atom)| !known.truth(atom).is_settled())
        .collect();
    if ready.is_empty() || ready.len() < least || most_joined(order, &ready) < least {
        return false;
    }
    let (Some(turns), Some(open)) = (turns(tagged), parts::residue(tagged, known)) else {
        return false;
    };
    let holds = |atom: Atom| within.is_some() && known.truth(atom).holds();
    let mut copier = Copier {
        order,
        known,
        trusts_preferences: within.is_some(),
        ranking: Ranking::new(order, holds),
        open: &Definitions::new(&open, tagged.atoms),
        loops: Dependencies::new(&open, tagged.atoms).loops(),
        turns,
        name: Name(0),
        own_loop: 0,
        steps: 0,
        copies: HashMap::default(),
        originals: Vec::new(),
        rules: FlatRules::default(),
    };
    let redefined = copier.redefine(&ready);
    let Copier { mut rules, originals, .. } = copier;
    let is_kept = |rule: &FlatRule<'_>| !rule.head.iter().any(|lit| redefined[lit.atom().index()]);
    for FlatRule { kind, head, body } in open.iter().filter(is_kept) {
        rules.push(kind, head.iter().map(|lit| lit.atom()), body.iter().copied());
    }
    rules.weighted = open.weighted;

    let mut required: Vec<Atom> = Vec::new();
    for (atom, truth) in (0..).map(Atom).zip(&known.truth) {
        required.extend((*truth == Truth::Required).then_some(atom));
        if *truth == Truth::Derived {
            rules.normal(atom, []);
        }
    }
    if matches!(within, Some(Within::Dst | Within::Wzl)) {
        let oks =
            tagged.labelled().filter(|(_, label)| label.is_unique && label.word == Tagged::OK);
        required.extend(oks.map(|(atom, _)| atom));
    }
    let word = tagged.words.len() as u16;
    tagged.words.push("early".to_owned());
    tagged.atoms += originals.len();
    let label = |atom| Label { word, is_unique: false, subject: Subject::Atom(atom) };
    tagged.labels.extend(originals.into_iter().map(label));
    tagged.rules = stop_waiting(rules, tagged.atoms, required);
    tagged.waiting = Default::default();
    true
}

/// The most of these rules that preferences connect.
fn most_joined(order: &Order, ready: &[(Name, Atom)]) -> usize {
    let mut partition = Partition::new(order.names.len());
    for (lower, edges) in order.edges.iter().enumerate() {
        edges.iter().for_each(|edge| partition.join(lower, edge.higher.index()));
    }
    let mut counts = vec![0; order.names.len()];
    ready.iter().for_each(|(name, _)| counts[partition.find(name.index())] += 1);
    counts.into_iter().max().unwrap_or(0)
}

/// By atom, the name whose turn it gives. None if the strategy lets a rule jump its turn.
fn turns(tagged: &Tagged) -> Option<Vec<Option<Name>>> {
    let mut turns = vec![None; tagged.atoms];
    for (name, atom) in (0..).map(Name).zip(&tagged.waiting.turns) {
        atom.iter().for_each(|atom| turns[atom.index()] = Some(name));
    }
    let heads = tagged.rules.iter().flat_map(|rule| rule.head).map(|lit| lit.atom());
    let heads = heads.chain(tagged.rules.weighted.iter().map(|rule| rule.head));
    let count = heads.filter(|atom| turns[atom.index()].is_some()).count();
    (count == tagged.waiting.turn_rules).then_some(turns)
}

/// Demands the atoms that must hold, and drops them from the bodies that they cannot depend on.
fn stop_waiting(rules: FlatRules, atoms: usize, mut pending: Vec<Atom>) -> FlatRules {
    let definitions = Definitions::new(&rules, atoms);
    let loops = Dependencies::new(&rules, atoms).loops();
    let (mut is_required, mut loose) = (vec![false; atoms], FlatRules::default());
    while let Some(atom) = pending.pop() {
        if std::mem::replace(&mut is_required[atom.index()], true) {
            continue;
        }
        loose.constraint([!atom.pos()]);
        if let Some(&[only]) = definitions.of(atom) {
            let body = rules.get(only as usize).body.iter();
            pending.extend(body.filter(|lit| !lit.is_negative()).map(|lit| lit.atom()));
        }
    }
    for FlatRule { kind, head, body } in rules.iter() {
        let is_moot = |lit: &&Lit| {
            let atom = lit.atom().index();
            let may_depend = |head: &Lit| loops[head.atom().index()] == loops[atom];
            !lit.is_negative() && is_required[atom] && !head.iter().any(may_depend)
        };
        let body = body.iter().filter(|lit| !is_moot(lit)).copied();
        loose.push(kind, head.iter().map(|lit| lit.atom()), body);
    }
    loose.weighted = rules.weighted;
    loose
}

/// The rules for each atom that only normal rules derive.
struct Definitions<'a> {
    rules: &'a FlatRules,
    by_head: Groups<u32>,
    is_normal: Vec<bool>,
}

impl<'a> Definitions<'a> {
    fn new(rules: &'a FlatRules, atoms: usize) -> Self {
        let mut is_normal = vec![true; atoms];
        rules.weighted.iter().for_each(|rule| is_normal[rule.head.index()] = false);
        for rule in rules.iter().filter(|rule| rule.kind == FlatKind::Choice || rule.head.len() > 1)
        {
            rule.head.iter().for_each(|lit| is_normal[lit.atom().index()] = false);
        }
        let heads = rules.iter().zip(0..).filter_map(|(rule, id)| Some((rule.head.first()?, id)));
        let by_head = Groups::new(atoms, heads.map(|(lit, id)| (lit.atom().index(), id)));
        Self { rules, by_head, is_normal }
    }

    fn of(&self, atom: Atom) -> Option<&[u32]> {
        self.is_normal[atom.index()].then(|| self.by_head.get(atom.index()))
    }
}

/// Copies atoms without the rules below `name`. A copy may leave out fewer, down to none: it only
/// has to hold if the atom is derived before those rules, and to fail if the atom does.
struct Copier<'a> {
    order: &'a Order,
    known: &'a Reduced,
    /// Without a promise, a strategy may wait along something other than the derived preferences.
    trusts_preferences: bool,
    ranking: Ranking<'a>,
    open: &'a Definitions<'a>,
    loops: Vec<u32>,
    turns: Vec<Option<Name>>,
    name: Name,
    /// No lower rule lies behind an atom outside the loop of the readiness.
    own_loop: u32,
    steps: usize,
    copies: HashMap<Atom, Atom>,
    /// What each new atom is a copy of.
    originals: Vec<Atom>,
    rules: FlatRules,
}

impl Copier<'_> {
    /// Returns, by atom, whether it has new rules in place of its old ones.
    fn redefine(&mut self, ready: &[(Name, Atom)]) -> Vec<bool> {
        let (size, mut redefined) =
            (self.open.rules.literal_count(), vec![false; self.turns.len()]);
        for &(name, atom) in ready {
            if self.name != name {
                (self.name, self.copies) = (name, HashMap::default());
            }
            self.own_loop = self.loops[atom.index()];
            self.steps += STEPS_PER_LITERAL * size / ready.len();
            if self.rules.literal_count() < GROWTH * size
                && let Some(bodies) = self.bodies(atom, DEPTH)
            {
                bodies.iter().for_each(|body| self.rules.normal(atom, body.iter().copied()));
                redefined[atom.index()] = true;
            }
        }
        redefined
    }

    fn copy(&mut self, atom: Atom, depth: usize) -> Atom {
        if self.loops[atom.index()] != self.own_loop || self.turns[atom.index()].is_some() {
            return atom;
        } else if let Some(&known) = self.copies.get(&atom) {
            return known;
        }
        self.copies.insert(atom, atom);
        let Some(bodies) = self.bodies(atom, depth) else { return atom };
        let copy = Atom((self.turns.len() + self.originals.len()) as u32);
        self.originals.push(atom);
        self.copies.insert(atom, copy);
        bodies.iter().for_each(|body| self.rules.normal(copy, body.iter().copied()));
        copy
    }

    /// The bodies of the atom's copy. None if they would be those of the atom.
    fn bodies(&mut self, atom: Atom, depth: usize) -> Option<Groups<Lit>> {
        let (open, depth) = (self.open, depth.checked_sub(1)?);
        let rules = open.of(atom)?;
        self.steps = self.steps.checked_sub(rules.len())?;
        let (mut bodies, mut is_changed) = (Groups::default(), false);
        for body in rules.iter().map(|&id| open.rules.get(id as usize).body) {
            self.steps = self.steps.checked_sub(body.len())?;
            let copied = self.body(body, depth);
            is_changed |= copied.as_deref() != Some(body);
            copied.into_iter().for_each(|body| bodies.push(body));
        }
        is_changed.then_some(bodies)
    }

    /// None if it needs the turn of a lower name.
    fn body(&mut self, body: &[Lit], depth: usize) -> Option<Vec<Lit>> {
        let (known, is_trusted) = (self.known, self.trusts_preferences);
        let holds = |atom: Atom| is_trusted && known.truth(atom).holds();
        let mut copied = Vec::with_capacity(body.len());
        for lit in body.iter().filter(|lit| !lit.is_negative()) {
            let Some(other) = self.turns[lit.atom().index()] else { continue };
            if self.ranking.is_below([other, self.name], &mut self.steps, holds, |_| ()) {
                return None;
            }
            let lower = self.order.pairs.get(&(other, self.name));
            let lower = lower.filter(|&&atom| is_trusted && known.truth(atom) != Truth::False);
            copied.extend(lower.map(|atom| !atom.pos()));
        }
        for &lit in body {
            copied.push(if lit.is_negative() { lit } else { self.copy(lit.atom(), depth).pos() });
        }
        Some(copied)
    }
}
