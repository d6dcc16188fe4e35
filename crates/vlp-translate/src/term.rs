//! The program's terms and literals as values.

use std::fmt;
use std::hash::{Hash, Hasher};

use vlp_ir as ir;
use vlp_ir::{Predicate, Terms};

/// A rule name, or an argument of a name or literal. Comparing and hashing take constant time,
/// and mean something only within one translation. `Display` writes it as clingo does.
#[derive(Clone, Copy)]
pub struct Term<'p> {
    pub(crate) terms: &'p Terms,
    pub(crate) id: ir::Term,
}

/// The outermost level of a term or literal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Value<'p> {
    /// An integer.
    Number(i64),
    /// Without quotes or escapes.
    String(&'p str),
    /// A literal, a function, a constant or a tuple.
    Function {
        /// Empty for a tuple. One that `#prefer` made starts with `$`.
        name: &'p str,
        /// Strong negation.
        negated: bool,
        /// None for a constant.
        arguments: Arguments<'p>,
    },
    /// The literal `(lower < higher)`.
    Preference {
        /// The name that is outranked.
        lower: Term<'p>,
        /// The name that outranks it.
        higher: Term<'p>,
        /// Strong negation.
        negated: bool,
    },
    /// `#inf`
    Infimum,
    /// `#sup`
    Supremum,
}

/// The arguments of a [`Value::Function`], from the left.
#[derive(Clone)]
pub struct Arguments<'p> {
    terms: &'p Terms,
    rest: std::slice::Iter<'p, ir::Term>,
}

impl<'p> Term<'p> {
    /// Never a preference.
    pub fn value(self) -> Value<'p> {
        match self.terms.value(self.id) {
            ir::Value::Number(value) => Value::Number(value.into()),
            ir::Value::String(text) => Value::String(text),
            ir::Value::Infimum => Value::Infimum,
            ir::Value::Supremum => Value::Supremum,
            ir::Value::Function { name, negated, args } => {
                let predicate = Predicate { name, arity: args.len() as u32, negated };
                Value::function(predicate, args, self.terms)
            }
        }
    }
}

impl<'p> Value<'p> {
    pub(crate) fn function(predicate: Predicate, args: &'p [ir::Term], terms: &'p Terms) -> Self {
        Value::Function {
            name: terms.name(predicate.name),
            negated: predicate.negated,
            arguments: Arguments { terms, rest: args.iter() },
        }
    }
}

impl<'p> Iterator for Arguments<'p> {
    type Item = Term<'p>;

    fn next(&mut self) -> Option<Term<'p>> {
        self.rest.next().map(|&id| Term { terms: self.terms, id })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.rest.size_hint()
    }
}

impl ExactSizeIterator for Arguments<'_> {}

impl PartialEq for Term<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Term<'_> {}

impl Hash for Term<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl fmt::Display for Term<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.terms.to_text(self.id))
    }
}

impl fmt::Debug for Term<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Arguments<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}
