//! Puts the literals of a body in an order in which each has the variables that it needs.

use std::borrow::Borrow;
use std::collections::BTreeSet;

use smallvec::{SmallVec, smallvec};
use vlp_rules::pattern::Var;
use vlp_rules::rule::Literal;

/// A literal in its turn.
pub struct Placed {
    /// Its position in the body.
    pub at: usize,
    pub binds: Vec<Var>,
}

/// Orders a body, starting with `first`. Of the literals that have the variables they need, the
/// one of least `rank` comes next, and one without a rank comes at once. `rank` gets a literal,
/// the variables that are bound, and those that it would bind.
pub fn order<Rank: Copy + Ord>(
    body: &[impl Borrow<Literal>],
    first: Option<usize>,
    bound: &[bool],
    rank: impl Fn(&Literal, &[bool], &[Var]) -> Option<Rank>,
) -> Vec<Placed> {
    let mut agenda = Agenda::new(body, bound);
    if let Some(at) = first {
        agenda.place(at, body[at].borrow());
    }
    loop {
        for at in agenda.take_stale() {
            let literal = body[at].borrow();
            let Some(binds) = literal.binds(&agenda.bound) else { continue };
            match rank(literal, &agenda.bound, &binds) {
                Some(rank) => agenda.offer(at, rank),
                None => {
                    debug_assert!(binds.is_empty(), "only a test can come at once");
                    agenda.place(at, literal);
                }
            }
        }
        let Some((_, at)) = agenda.ready.pop_first() else { return agenda.placed };
        agenda.place(at, body[at].borrow());
    }
}

struct Agenda<Rank> {
    placed: Vec<Placed>,
    bound: SmallVec<[bool; 16]>,
    states: SmallVec<[State<Rank>; 8]>,
    ready: BTreeSet<(Rank, usize)>,
    /// Literals with a variable that is newly bound. Only these are looked at again, so that a long
    /// body takes about linear time.
    stale: SmallVec<[usize; 8]>,
    /// Each variable with each literal that depends on it, sorted.
    mentions: Vec<(Var, usize)>,
}

#[derive(Clone, Copy)]
enum State<Rank> {
    /// It needs more variables to be bound.
    Waiting,
    Ready(Rank),
    Placed,
}

impl<Rank: Copy + Ord> Agenda<Rank> {
    fn new(body: &[impl Borrow<Literal>], bound: &[bool]) -> Self {
        let mut mentions = Vec::new();
        for (at, literal) in body.iter().map(Borrow::borrow).enumerate() {
            literal
                .each_pattern(&mut |pattern| pattern.each_var(&mut |var| mentions.push((var, at))));
            if let Literal::Nested(nested) = literal {
                mentions.extend(nested.outer.iter().map(|&var| (var, at)));
            }
        }
        mentions.sort_unstable();
        Self {
            placed: Vec::with_capacity(body.len()),
            bound: SmallVec::from_slice(bound),
            states: smallvec![State::Waiting; body.len()],
            ready: BTreeSet::new(),
            stale: (0..body.len()).collect(),
            mentions,
        }
    }

    fn place(&mut self, at: usize, literal: &Literal) {
        self.states[at] = State::Placed;
        let Some(binds) = literal.binds(&self.bound) else { return };
        for &var in &binds {
            self.bound[var] = true;
            let first = self.mentions.partition_point(|&(other, _)| other < var);
            let own = self.mentions[first..].iter().take_while(|(other, _)| *other == var);
            self.stale.extend(own.map(|&(_, at)| at));
        }
        self.placed.push(Placed { at, binds });
    }

    /// The literals to look at again, in their order. They are waiting until they are offered.
    fn take_stale(&mut self) -> SmallVec<[usize; 8]> {
        let mut stale = std::mem::take(&mut self.stale);
        stale.sort_unstable();
        stale.dedup();
        stale.retain(|at| !matches!(self.states[*at], State::Placed));
        for &at in &stale {
            if let State::Ready(rank) = self.states[at] {
                self.ready.remove(&(rank, at));
            }
            self.states[at] = State::Waiting;
        }
        stale
    }

    fn offer(&mut self, at: usize, rank: Rank) {
        self.states[at] = State::Ready(rank);
        self.ready.insert((rank, at));
    }
}
