//! Copies the program's terms into those of the file's grounder.

use vlp_ir::{HashMap, Problem, Term, Terms};
use vlp_rules::pattern::Tuple;
use vlp_strategy::Value;

/// Terms share their parts, so each compound one is copied once.
#[derive(Default)]
pub struct Importer<'p> {
    copies: HashMap<vlp_strategy::Term<'p>, Term>,
}

impl<'p> Importer<'p> {
    pub fn term(
        &mut self,
        term: vlp_strategy::Term<'p>,
        terms: &mut Terms,
    ) -> Result<Term, Problem> {
        let value = term.value();
        if let Value::Number(_) = value {
            return self.value(value, terms);
        }
        if let Some(&copy) = self.copies.get(&term) {
            return Ok(copy);
        }
        let copy = self.value(value, terms)?;
        self.copies.insert(term, copy);
        Ok(copy)
    }

    /// The complement of a literal.
    pub fn opposite(&mut self, mut literal: Value<'p>, terms: &mut Terms) -> Result<Term, Problem> {
        if let Value::Function { negated, .. } | Value::Preference { negated, .. } = &mut literal {
            *negated = !*negated;
        }
        self.value(literal, terms)
    }

    pub fn unreadable() -> Problem {
        Problem::error("the program has a term that a file cannot read", None)
    }

    pub fn value(&mut self, value: Value<'p>, terms: &mut Terms) -> Result<Term, Problem> {
        Ok(match value {
            Value::Number(number) => {
                terms.number(number.try_into().map_err(|_| Self::unreadable())?)
            }
            Value::String(text) => terms.string(text),
            Value::Infimum => Term::INFIMUM,
            Value::Supremum => Term::SUPREMUM,
            Value::Function { name, negated, arguments } => {
                let mut args = Tuple::new();
                for argument in arguments {
                    args.push(self.term(argument, terms)?);
                }
                let name = terms.constant(name);
                terms.function(name, negated, &args)
            }
            Value::Preference { lower, higher, negated } => {
                let names = [self.term(lower, terms)?, self.term(higher, terms)?];
                terms.function(Term::PREC, negated, &names)
            }
            _ => return Err(Self::unreadable()),
        })
    }
}
