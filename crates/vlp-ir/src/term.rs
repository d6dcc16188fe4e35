//! Hash-consed ground terms. Atoms are terms too, and so are the formulas that aggregates become.
//!
//! A store is a stack of layers of which only the top one grows. A request puts a layer of its
//! own on the rule base's terms, and takes its terms with it when it ends.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::Arc;

/// A ground term. Two terms of one store are equal exactly when their ids are.
///
/// The derived `Ord` compares ids; [`Terms::compare`] is the order of the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

/// A term, opened one level. A constant is a function without arguments, a tuple one without name.
#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    Infimum,
    Number(i32),
    String(&'a str),
    Function { name: Term, negated: bool, args: &'a [Term] },
    Supremum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Predicate {
    pub name: Term,
    pub arity: u32,
    /// Strong negation.
    pub negated: bool,
}

#[derive(Clone)]
pub struct Terms {
    parent: Option<Arc<Terms>>,
    /// The id of `words[0]`.
    offset: u32,
    /// Each node is `HEADER` words (kind and length, payload, depth, size, hash, the next node
    /// in its bucket), then its arguments.
    words: Vec<Term>,
    text: String,
    /// The newest node of each bucket.
    buckets: Vec<Term>,
    nodes: usize,
}

/// How far the top layer of a store had grown at some time.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    words: usize,
    text: usize,
    nodes: usize,
}

const HEADER: usize = 6;
const HASH: usize = 4;
const NEXT: usize = 5;
/// Integers of up to 31 bits are held in the id itself.
const INLINE: u32 = 1 << 31;

/// A long name or string counts as one more symbol for each so many bytes.
const SYMBOL_BYTES: usize = 8;

const EXTREME: u32 = 0;
const NUMBER: u32 = 1;
const STRING: u32 = 2;
const CONSTANT: u32 = 3;
const FUNCTION: u32 = 4;
const NEGATED: u32 = 5;

/// Names that no program can spell start with `$`.
const RESERVED: [&str; 12] = [
    "", "$prec", "$not", "$and", "$or", "$sum", "$list", "$convex", "$if", "$show", "$cost",
    "$false",
];

impl Term {
    pub const INFIMUM: Term = Term::nth(0);
    pub const SUPREMUM: Term = Term::nth(1);
    /// The name of tuples, and the empty tuple.
    pub const TUPLE: Term = Term::nth(2);
    /// `$prec(s,t)`: `t` outranks `s`.
    pub const PREC: Term = Term::nth(3);
    /// `$not(f)`: default negation of an atom or formula.
    pub const NOT: Term = Term::nth(4);
    /// `$and(f…)`
    pub const AND: Term = Term::nth(5);
    /// `$or(f…)`
    pub const OR: Term = Term::nth(6);
    /// `$sum(bound, $list(weight, f, …))`: the positive weights of what holds reach the bound.
    pub const SUM: Term = Term::nth(7);
    /// `$list(…)`
    pub const LIST: Term = Term::nth(8);
    /// `$convex(f, $list(rising…), $list(falling…))`: `f`, unless recursion runs through both lists.
    pub const CONVEX: Term = Term::nth(9);
    /// `$if(atom, condition)`: an element of a head.
    pub const IF: Term = Term::nth(10);
    /// `$show(t)`: the term `t` is shown.
    pub const SHOW: Term = Term::nth(11);
    /// `$cost(weight, priority, tuple)`
    pub const COST: Term = Term::nth(12);
    /// The formula that never holds.
    pub const FALSE: Term = Term::nth(13);
    /// Stands for "no term" in packed storage. No store holds it.
    pub const NONE: Term = Term(INLINE - 1);

    const fn nth(node: u32) -> Term {
        Term(node * HEADER as u32)
    }

    /// A number below [`Terms::slots`], different for each term that is not an integer.
    #[inline]
    pub fn slot(self) -> Option<usize> {
        (self.0 & INLINE == 0).then_some(self.0 as usize / HEADER)
    }

    /// It grows with an integer's value, and with the time at which any other term was made.
    #[inline]
    pub fn id(self) -> u32 {
        self.0
    }

    #[inline]
    fn as_inline(self) -> Option<i32> {
        (self.0 & INLINE != 0).then_some((self.0 << 1) as i32 >> 1)
    }

    /// Whether this name builds a formula, not an atom.
    pub fn is_connective(self) -> bool {
        (Term::NOT..=Term::CONVEX).contains(&self) || self == Term::FALSE
    }
}

impl Predicate {
    pub const PREC: Predicate = Predicate::new(Term::PREC, 2);
    pub const SHOW: Predicate = Predicate::new(Term::SHOW, 1);
    pub const COST: Predicate = Predicate::new(Term::COST, 3);

    pub const fn new(name: Term, arity: usize) -> Self {
        Self { name, arity: arity as u32, negated: false }
    }

    pub const fn complement(self) -> Self {
        Self { negated: !self.negated, ..self }
    }
}

/// Grounding tends to go through individuals in the order of their ids. So the low bits of the last
/// term are kept, not mixed in, and such a run stays within a few cache lines of a table.
#[inline]
pub fn hash_terms(seed: u32, terms: impl IntoIterator<Item = Term>) -> u32 {
    let mix = |state: u64, word: u32| {
        let product = u128::from(state ^ u64::from(word) ^ 0x243f_6a88_85a3_08d3)
            * 0x9e37_79b9_7f4a_7c15_u128;
        product as u64 ^ (product >> 64) as u64
    };
    let (mut state, mut last) = (u64::from(seed) << 32, 0);
    for term in terms {
        state = mix(state, last);
        last = term.slot().map_or(term.0, |slot| slot as u32);
    }
    (mix(state, last >> 8) >> 16) as u32 ^ (last & 255)
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Terms::layer(None, 0);
        for extreme in 0..2 {
            terms.push(extreme, [EXTREME, extreme, 0, 1], &[]);
        }
        for name in RESERVED {
            terms.constant(name);
        }
        terms
    }
}

impl Terms {
    /// An empty layer on top of `parent`.
    pub fn over(parent: Arc<Terms>) -> Self {
        let offset = parent.offset + parent.words.len() as u32;
        Terms::layer(Some(parent), offset)
    }

    pub fn slots(&self) -> usize {
        (self.offset as usize + self.words.len()) / HEADER + 1
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { words: self.words.len(), text: self.text.len(), nodes: self.nodes }
    }

    /// Forgets the terms that were made since `checkpoint`. Nothing may hold one of them.
    pub fn roll_back(&mut self, checkpoint: Checkpoint) {
        if checkpoint.nodes == self.nodes {
            return;
        }
        self.words.truncate(checkpoint.words);
        self.words.shrink_to_fit();
        self.text.truncate(checkpoint.text);
        self.nodes = checkpoint.nodes;
        self.rebuild();
    }

    /// Whether the store is about to run out of ids.
    pub fn is_nearly_full(&self) -> bool {
        self.slots() * HEADER > (INLINE / 4 * 3) as usize
    }

    #[inline]
    pub fn number(&mut self, value: i32) -> Term {
        if value << 1 >> 1 == value {
            return Term(value as u32 | INLINE);
        }
        let header = [NUMBER, value as u32, 0, 1];
        let hash = hash_terms(header[1], [Term::TUPLE]);
        let same = |_: &Terms, node: &[Term]| node[0].0 == NUMBER && node[1].0 == header[1];
        self.find(hash, same).unwrap_or_else(|| self.push(hash, header, &[]))
    }

    pub fn constant(&mut self, name: &str) -> Term {
        self.text_node(CONSTANT, name)
    }

    pub fn find_constant(&self, name: &str) -> Option<Term> {
        self.find_text(CONSTANT, name).1
    }

    pub fn string(&mut self, text: &str) -> Term {
        self.text_node(STRING, text)
    }

    /// `name` is a constant.
    pub fn function(&mut self, name: Term, negated: bool, args: &[Term]) -> Term {
        let (hash, found) = self.find_node(name, negated, args);
        found.unwrap_or_else(|| {
            let (mut depth, mut size) = self.depth_and_size(name);
            for &arg in args {
                let (arg_depth, arg_size) = self.depth_and_size(arg);
                depth = depth.max(arg_depth + 1);
                size = size.saturating_add(arg_size);
            }
            self.push(hash, [function_header(negated, args), name.0, depth, size], args)
        })
    }

    pub fn find_function(&self, name: Term, negated: bool, args: &[Term]) -> Option<Term> {
        self.find_node(name, negated, args).1
    }

    pub fn atom(&mut self, predicate: Predicate, args: &[Term]) -> Term {
        self.function(predicate.name, predicate.negated, args)
    }

    #[inline]
    pub fn value(&self, term: Term) -> Value<'_> {
        if let Some(value) = term.as_inline() {
            return Value::Number(value);
        }
        let (layer, node) = self.node(term);
        let (kind, len) = (node[0].0 & 7, (node[0].0 >> 3) as usize);
        match kind {
            FUNCTION | NEGATED => Value::Function {
                name: node[1],
                negated: kind == NEGATED,
                args: &node[HEADER..HEADER + len],
            },
            CONSTANT => Value::Function { name: term, negated: false, args: &[] },
            STRING => Value::String(layer.text_of(node)),
            NUMBER => Value::Number(node[1].0 as i32),
            _ if term == Term::INFIMUM => Value::Infimum,
            _ => Value::Supremum,
        }
    }

    #[inline]
    pub fn as_number(&self, term: Term) -> Option<i32> {
        term.as_inline().or_else(|| {
            let (_, node) = self.node(term);
            (node[0].0 == NUMBER).then_some(node[1].0 as i32)
        })
    }

    /// Reads a function term as an atom.
    #[inline]
    pub fn as_atom(&self, term: Term) -> Option<(Predicate, &[Term])> {
        match self.value(term) {
            Value::Function { name, negated, args } => {
                Some((Predicate { name, arity: args.len() as u32, negated }, args))
            }
            _ => None,
        }
    }

    /// The arguments of a function term, and none for any other.
    #[inline]
    pub fn args(&self, term: Term) -> &[Term] {
        self.as_atom(term).map_or(&[], |(_, args)| args)
    }

    /// The spelling of a constant.
    pub fn name(&self, constant: Term) -> &str {
        let (layer, node) = self.node(constant);
        layer.text_of(node)
    }

    /// Whether the term's outermost name is one that vlp made up.
    pub fn is_internal(&self, term: Term) -> bool {
        self.as_atom(term).is_some_and(|(predicate, _)| self.name(predicate.name).starts_with('$'))
    }

    /// How deeply the term is nested, and how many symbols it has when written out.
    #[inline]
    pub fn depth_and_size(&self, term: Term) -> (u32, u32) {
        if term.0 & INLINE != 0 {
            return (0, 1);
        }
        let (_, node) = self.node(term);
        (node[2].0, node[3].0)
    }

    /// clingo's order: `#inf`, integers, constants, strings, compound terms, `#sup`.
    #[inline]
    pub fn compare(&self, left: Term, right: Term) -> Ordering {
        match left.as_inline().zip(right.as_inline()) {
            Some((a, b)) => a.cmp(&b),
            None => self.compare_nodes(left, right),
        }
    }

    fn compare_nodes(&self, mut left: Term, mut right: Term) -> Ordering {
        let rank = |value: &Value<'_>| match *value {
            Value::Infimum => (0, false, 0),
            Value::Number(_) => (1, false, 0),
            Value::Function { negated, args: [], .. } => (2, negated, 0),
            Value::String(_) => (3, false, 0),
            Value::Function { negated, args, .. } => (4, negated, args.len()),
            Value::Supremum => (5, false, 0),
        };
        while left != right {
            let (a, b) = (self.value(left), self.value(right));
            match (a, b) {
                (Value::Number(a), Value::Number(b)) => return a.cmp(&b),
                (Value::String(a), Value::String(b)) => return a.cmp(b),
                (
                    Value::Function { name: f, args: xs, .. },
                    Value::Function { name: g, args: ys, .. },
                ) if rank(&a) == rank(&b) => match xs.iter().zip(ys).find(|(x, y)| x != y) {
                    Some((&x, &y)) if f == g => (left, right) = (x, y),
                    _ => return self.name(f).cmp(self.name(g)),
                },
                _ => return rank(&a).cmp(&rank(&b)),
            }
        }
        Ordering::Equal
    }

    fn layer(parent: Option<Arc<Terms>>, offset: u32) -> Self {
        Self {
            parent,
            offset,
            words: Vec::new(),
            text: String::new(),
            buckets: Vec::new(),
            nodes: 0,
        }
    }

    #[inline]
    fn node(&self, term: Term) -> (&Terms, &[Term]) {
        let mut layer = self;
        while term.0 < layer.offset
            && let Some(parent) = &layer.parent
        {
            layer = parent;
        }
        (layer, &layer.words[(term.0 - layer.offset) as usize..])
    }

    fn text_of(&self, node: &[Term]) -> &str {
        &self.text[node[1].0 as usize..][..(node[0].0 >> 3) as usize]
    }

    fn text_node(&mut self, kind: u32, text: &str) -> Term {
        let (hash, found) = self.find_text(kind, text);
        found.unwrap_or_else(|| {
            let size = 1 + (text.len() / SYMBOL_BYTES) as u32;
            let header = [kind | (text.len() as u32) << 3, self.text.len() as u32, 0, size];
            self.text.push_str(text);
            self.push(hash, header, &[])
        })
    }

    fn find_text(&self, kind: u32, text: &str) -> (u32, Option<Term>) {
        let hash = foldhash::fast::FixedState::default().hash_one(text) as u32;
        (hash, self.find(hash, |layer, node| node[0].0 & 7 == kind && layer.text_of(node) == text))
    }

    #[inline]
    fn find_node(&self, name: Term, negated: bool, args: &[Term]) -> (u32, Option<Term>) {
        if args.is_empty() && !negated {
            return (0, Some(name));
        }
        let header = function_header(negated, args);
        let hash = hash_terms(name.0 << 1 | u32::from(negated), args.iter().copied());
        let same = |_: &Terms, node: &[Term]| {
            node[0].0 == header
                && node[1] == name
                && node[HEADER..].iter().zip(args).all(|(a, b)| a == b)
        };
        (hash, self.find(hash, same))
    }

    #[inline]
    fn find(&self, hash: u32, same: impl Fn(&Terms, &[Term]) -> bool) -> Option<Term> {
        let mut layer = self;
        loop {
            let bucket = hash as usize & layer.buckets.len().wrapping_sub(1);
            let mut term = layer.buckets.get(bucket).copied().unwrap_or(Term::NONE);
            while term != Term::NONE {
                let node = &layer.words[(term.0 - layer.offset) as usize..];
                if node[HASH].0 == hash && same(layer, node) {
                    return Some(term);
                }
                term = node[NEXT];
            }
            layer = layer.parent.as_deref()?;
        }
    }

    fn push(&mut self, hash: u32, header: [u32; 4], args: &[Term]) -> Term {
        self.nodes += 1;
        if 2 * self.nodes > self.buckets.len() {
            self.rebuild();
        }
        let start = self.words.len();
        let [kind, payload, depth, size] = header;
        self.words.extend_from_slice(&[kind, payload, depth, size, hash, 0].map(Term));
        args.iter().for_each(|&arg| self.words.push(arg));
        self.enter(start)
    }

    #[inline]
    fn enter(&mut self, start: usize) -> Term {
        let (term, bucket) = (
            Term(self.offset + start as u32),
            self.words[start + HASH].0 as usize & (self.buckets.len() - 1),
        );
        self.words[start + NEXT] = std::mem::replace(&mut self.buckets[bucket], term);
        term
    }

    #[cold]
    fn rebuild(&mut self) {
        self.buckets = Vec::new();
        self.buckets = vec![Term::NONE; (3 * self.nodes).next_power_of_two().max(64)];
        let mut start = 0;
        while let Some(&Term(header)) = self.words.get(start) {
            self.enter(start);
            start += HEADER + if header & 7 >= FUNCTION { header as usize >> 3 } else { 0 };
        }
    }
}

fn function_header(negated: bool, args: &[Term]) -> u32 {
    (if negated { NEGATED } else { FUNCTION }) | (args.len() as u32) << 3
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reserved_ids_match_their_names() {
        let terms = Terms::default();
        assert_eq!(terms.name(Term::TUPLE), "");
        assert_eq!(terms.name(Term::PREC), "$prec");
        assert_eq!(terms.name(Term::FALSE), "$false");
    }

    #[test]
    fn every_integer_comes_back() {
        let mut terms = Terms::default();
        for value in [0, -1, (1 << 30) - 1, 1 << 30, -(1 << 30), -(1 << 30) - 1, i32::MIN, i32::MAX]
        {
            let term = terms.number(value);
            assert_eq!(terms.as_number(term), Some(value));
            assert_eq!(terms.number(value), term);
        }
    }

    #[test]
    fn a_layer_shares_old_terms_and_keeps_new_ones() {
        let mut base = Terms::default();
        let a = base.constant("a");
        let base = Arc::new(base);
        let mut layer = Terms::over(base.clone());
        assert_eq!(layer.constant("a"), a);
        let f = layer.constant("f");
        let nested = layer.function(f, true, &[a]);
        assert_eq!(layer.to_text(nested), "-f(a)");
        assert_eq!(base.find_constant("f"), None);
    }
}
