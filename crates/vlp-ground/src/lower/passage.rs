//! Names that the order passes through although neither neighbour determines them.
//!
//! With `(a(X) < b(X,Y)). (b(X,Y) < c(Y)).` and no rule named `b(…)`, `c(j)` still outranks
//! `a(i)`, through `b(i,j)`. Each chain of such preferences gets a rule that makes its first
//! inner name matter, given names at both ends.

use vlp_ir::{Term, Terms};
use vlp_syntax::Span;

use super::demand::{keep_usable, regular};
use super::{Draft, Lowering, Role};
use crate::pattern::{Pattern, Var};
use crate::rule::{AtomPattern, Literal};

/// Chains are tried depth first, up to this many from each preference.
const MAX_CHAINS: usize = 256;

/// A preference with variables that only the order binds.
#[derive(Clone)]
pub struct Schema {
    lower: Pattern,
    higher: Pattern,
    body: Vec<Literal>,
    vars: Vec<Term>,
    span: Option<Span>,
}

impl Schema {
    pub(super) fn new(preference: &AtomPattern, draft: &Draft) -> Self {
        let (lower, higher) = (preference.args[0].clone(), preference.args[1].clone());
        Self {
            lower,
            higher,
            body: regular(&draft.rule.body).collect(),
            vars: draft.rule.vars.clone(),
            span: draft.span,
        }
    }

    /// How far one step along this preference may take a name, in depth or in an integer.
    pub fn stride(&self, terms: &Terms) -> u32 {
        let mut stride = 0_u32;
        let mut add = |pattern: &Pattern| {
            pattern.walk(&mut |part| {
                let operands = part.children().iter().filter(|_| part.is_arithmetic());
                let step = operands
                    .filter_map(|operand| terms.as_number(operand.as_ground()?))
                    .map(i32::unsigned_abs)
                    .max();
                let nests =
                    part.children().iter().any(|child| matches!(child, Pattern::Function { .. }));
                stride = stride.saturating_add(step.unwrap_or(nests.into()));
            });
        };
        [&self.lower, &self.higher].into_iter().for_each(&mut add);
        self.body.iter().for_each(|literal| literal.each_pattern(&mut add));
        stride
    }

    /// This preference, followed by `next` with its variables renamed apart.
    fn then(&self, next: &Schema, terms: &Terms) -> Schema {
        let mut next = next.clone();
        let by = self.vars.len();
        [&mut next.lower, &mut next.higher].into_iter().for_each(|side| shift(side, by));
        for literal in &mut next.body {
            match literal {
                Literal::Bind(atom) => atom.args.iter_mut().for_each(|arg| shift(arg, by)),
                Literal::Compare(_, left, right) => {
                    [left, right].into_iter().for_each(|side| shift(side, by))
                }
                Literal::Range(parts) => parts.iter_mut().for_each(|part| shift(part, by)),
                Literal::Written(name) => shift(name, by),
                _ => {}
            }
        }
        let mut joined = Schema { higher: next.higher, ..self.clone() };
        joined.body.extend(next.body);
        joined.vars.extend(next.vars);
        equate(&self.higher, &next.lower, &mut joined.body, terms);
        joined
    }
}

impl Lowering<'_> {
    /// Returns the names that the new rules read.
    pub(super) fn add_passages(&mut self, schemas: &[Schema]) -> Vec<Pattern> {
        let mut read = Vec::new();
        for (number, first) in schemas.iter().enumerate() {
            let mut chains = vec![(first.clone(), vec![number])];
            for _ in 0..MAX_CHAINS {
                let Some((chain, used)) = chains.pop() else { break };
                // A name that follows from a known one is known, and starts chains of its own.
                if chain.higher.is_bound(&self.given(&chain, &[&chain.lower]).2) {
                    continue;
                }
                for (number, next) in schemas.iter().enumerate() {
                    if used.contains(&number) || !chain.higher.may_unify(&next.lower, self.terms) {
                        continue;
                    }
                    let longer = chain.then(next, self.terms);
                    if !next.lower.is_bound(&self.given(next, &[&next.higher]).2) {
                        read.extend(self.add_passage(&longer, &first.higher));
                    }
                    chains.push((longer, [&used[..], &[number]].concat()));
                }
            }
        }
        read
    }

    fn add_passage(&mut self, chain: &Schema, inner: &Pattern) -> Vec<Pattern> {
        let known = |this: &mut Self, ends: &[&Pattern]| {
            let (bound, mut count) = (this.given(chain, ends).2, 0);
            inner.each_var(&mut |var| count += usize::from(bound[var]));
            count
        };
        // An end that says nothing about the inner name would only multiply the work.
        let both = [&chain.lower, &chain.higher];
        let most = known(self, &both);
        let ends = [&both[..0], &both[..1], &both[1..]]
            .into_iter()
            .find(|ends| known(self, ends) == most)
            .unwrap_or(&both);
        let (mut body, vars, _) = self.given(chain, ends);
        self.witness(inner, &mut body, vars.len());
        let head = AtomPattern::new(self.wanted(), [inner.clone()]);
        self.add(Role::Demand, chain.span, head, body, vars);
        ends.iter().copied().cloned().collect()
    }

    /// The body with `names` required, its variables, and those of them that it binds.
    fn given(
        &mut self,
        schema: &Schema,
        names: &[&Pattern],
    ) -> (Vec<Literal>, Vec<Term>, Vec<bool>) {
        let (mut body, mut vars) = (schema.body.clone(), schema.vars.clone());
        names.iter().for_each(|name| self.require_name(name, &mut body, &mut vars));
        let bound = keep_usable(&mut body.clone(), vars.len());
        (body, vars, bound)
    }
}

fn shift(pattern: &mut Pattern, by: Var) {
    match pattern {
        Pattern::Var(var) => *var += by,
        _ => pattern.children_mut().iter_mut().for_each(|child| shift(child, by)),
    }
}

/// One equation for each pair of parts, so that each can be solved in its own direction.
fn equate(left: &Pattern, right: &Pattern, body: &mut Vec<Literal>, terms: &Terms) {
    let parts = left.functor(terms).and_then(|(name, negated, arity)| {
        left.arguments(name, negated, arity, terms)
            .zip(right.arguments(name, negated, arity, terms))
    });
    match parts {
        Some((lefts, rights)) => {
            lefts.iter().zip(&rights).for_each(|(left, right)| equate(left, right, body, terms))
        }
        None => body.push(Literal::equal(left.clone(), right.clone())),
    }
}
