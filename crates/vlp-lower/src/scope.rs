//! Makes every variable of a rule bound.
//!
//! ```text
//! p(X) :- (a < X).        p(X) :- (a < X), $over(a,X).        by the order
//! p(X) :- 1 <= X <= 9.    p(X) :- 1 <= X <= 9, X = 1..9.      by integer bounds
//! p(X) :- not q(X).       p(X) :- not q(X), $constant(X).     by the program's constants
//! ```
//!
//! Afterwards the literals of each body and condition bind all its variables, except those that
//! occur only in preferences and comparisons. These stay *open*, for the demand to bind.
//!
//! # Why the answers stay the same
//!
//! An added literal leaves nothing in a ground rule, so it only selects instances. The first two
//! kinds follow from the body that they are added to, and drop only instances that can never
//! apply. The third is the definition: a variable that nothing binds ranges over the constants.

use std::sync::Arc;

use vlp_ir::Term;
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Element, Head, Literal, Nested, NestedKind, Rule, bind_all};
use vlp_rules::{Role, SourceRule};
use vlp_syntax::ast::{Comparison, Sign};
use vlp_syntax::{Problem, Span};

use crate::bounds::{Interval, bounds};
use crate::builder::Builder;

/// A preference that a body asks about, with the literals that surround it.
pub struct Question {
    pub sign: Sign,
    pub preference: AtomPattern,
    pub context: Vec<Literal>,
}

/// Returns the open variables of the rule, and the questions of its bodies.
pub fn bind_variables(
    source: &mut SourceRule,
    has_prefers: bool,
    builder: &mut Builder<'_>,
) -> (Vec<Var>, Vec<Question>) {
    let mut asks = false;
    source.rule.each_literal(&mut |literal, _| asks |= matches!(literal, Literal::Ask(..)));
    if !asks && is_plainly_safe(&source.rule) {
        return (Vec::new(), Vec::new());
    }
    let rule = Arc::make_mut(&mut source.rule);
    let (global, ordinal) = (rule.global_vars(), ordinal_vars(rule));
    let is_written = source.role == Role::Written;
    let mut binder = Binder {
        builder,
        spellings: &rule.vars,
        span: source.span,
        is_written,
        hides_reserved_names: has_prefers && is_written,
        asks,
        context: Vec::new(),
        questions: Vec::new(),
    };
    let nothing = vec![false; global.len()];
    let open = binder.body(&mut rule.body, &nothing, &global, &ordinal);
    if let Head::Group(group) = &mut rule.head {
        for (atom, element) in &mut group.elements {
            binder.element(element, atom.as_ref(), &global);
        }
    }
    debug_assert!(open.iter().all(|&var| ordinal[var]));
    (open, binder.questions)
}

/// The variables that occur only in preferences and comparisons, if the rule has a preference.
pub fn ordinal_vars(rule: &Rule) -> Vec<bool> {
    let mut ordinal = vec![false; rule.vars.len()];
    let mut atoms: Vec<&AtomPattern> = rule.head.atoms().collect();
    rule.each_literal(&mut |literal, _| atoms.extend(literal.atom()));
    let (preferences, others): (Vec<&AtomPattern>, Vec<_>) =
        atoms.into_iter().partition(|atom| atom.is_preference());
    for side in preferences.iter().flat_map(|atom| &atom.args) {
        mark_vars(side, &mut ordinal);
    }
    // An equation passes the property on: `Y` in `(r(X) < r(Z)) :- Y = X+1, Z = Y+1`.
    for literal in &rule.body {
        if let Literal::Compare(Comparison::Equal, left, right) = literal
            && [left, right].iter().any(|side| !side.all_vars(&|var| !ordinal[var]))
        {
            mark_vars(left, &mut ordinal);
            mark_vars(right, &mut ordinal);
        }
    }
    for pattern in others.iter().flat_map(|atom| &atom.args).chain(&rule.name) {
        pattern.each_var(&mut |var| ordinal[var] = false);
    }
    ordinal
}

/// About the unbound variables of one body.
const MOST_WARNINGS: usize = 5;

/// Binds the variables of one rule. Sets of variables are flags, indexed by [`Var`].
struct Binder<'b, 'a> {
    builder: &'b mut Builder<'a>,
    spellings: &'b [Term],
    span: Option<Span>,
    /// Whether the user wrote the rule.
    is_written: bool,
    /// Whether a variable must not take the names that `#prefer` has made up.
    hides_reserved_names: bool,
    /// Whether the rule asks about any preference.
    asks: bool,
    /// If it does, the literals of the enclosing scopes.
    context: Vec<Literal>,
    questions: Vec<Question>,
}

impl Binder<'_, '_> {
    /// `atom` is what the element derives, if it is part of a head.
    fn element(&mut self, element: &mut Element, atom: Option<&AtomPattern>, outside: &[bool]) {
        let outer_context = self.context.len();
        let mut inside = outside.to_vec();
        for pattern in element.tuple.iter().chain(atom.iter().flat_map(|atom| &atom.args)) {
            mark_vars(pattern, &mut inside);
        }
        mark_body_vars(&element.condition, &mut inside);
        self.body(&mut element.condition, outside, &inside, &[]);
        for consequent in &mut element.consequents {
            let mut innermost = inside.clone();
            mark_body_vars(consequent, &mut innermost);
            self.body(consequent, &inside, &innermost, &[]);
        }
        self.context.truncate(outer_context);
    }

    /// Binds the variables of `inside`, given those of `outside`. Returns those of `ordinal` that
    /// stay unbound.
    fn body(
        &mut self,
        body: &mut Vec<Literal>,
        outside: &[bool],
        inside: &[bool],
        ordinal: &[bool],
    ) -> Vec<Var> {
        let mut asked = Vec::new();
        for literal in body.iter_mut() {
            match literal {
                Literal::Nested(nested) => nested.outer = used_vars(nested, inside),
                Literal::Ask(sign, preference) => asked.push((*sign, preference.clone())),
                _ => {}
            }
        }
        for (sign, preference) in &asked {
            if *sign == Sign::Plain {
                self.bind_by_order(preference, body);
            }
        }
        let open = self.bind_by_bounds_and_constants(body, outside, inside, ordinal);
        if self.asks {
            let flat = body.iter().filter(|literal| !matches!(literal, Literal::Nested(_)));
            self.context.extend(flat.cloned());
            for (sign, preference) in asked {
                self.questions.push(Question { sign, preference, context: self.context.clone() });
            }
        }
        for literal in body {
            if let Literal::Nested(nested) = literal {
                for element in &mut nested.elements {
                    self.element(element, None, inside);
                }
            }
        }
        open
    }

    fn bind_by_order(&mut self, preference: &AtomPattern, body: &mut Vec<Literal>) {
        let closure = self.builder.closure(preference.predicate.negated);
        body.push(Literal::Bind(AtomPattern::new(closure, preference.args.clone())));
        for side in &preference.args {
            if self.hides_reserved_names && matches!(side, Pattern::Var(_)) {
                body.push(Literal::Written(side.clone()));
            }
        }
    }

    /// Binds one variable at a time, since each may give others their values.
    fn bind_by_bounds_and_constants(
        &mut self,
        body: &mut Vec<Literal>,
        outside: &[bool],
        inside: &[bool],
        ordinal: &[bool],
    ) -> Vec<Var> {
        let mut bound = outside.to_vec();
        let mut intervals = None;
        let mut warnings = 0;
        loop {
            bind_all(body, &mut bound);
            let unbound: Vec<Var> =
                (0..inside.len()).filter(|&var| inside[var] && !bound[var]).collect();
            if unbound.is_empty() {
                return unbound;
            }
            let intervals = intervals.get_or_insert_with(|| bounds(body, self.builder.terms));
            if let Some(&var) = unbound.iter().find(|var| intervals.contains_key(*var)) {
                let Interval { least, greatest } = intervals[&var];
                let low = Pattern::Ground(self.builder.terms.number(least));
                let high = Pattern::Ground(self.builder.terms.number(greatest));
                body.push(Literal::Range(Box::new([Pattern::Var(var), low, high])));
                continue;
            }
            // Variables that the user wrote come first: the others follow from them.
            let candidates = unbound.iter().filter(|&&var| ordinal.get(var) != Some(&true));
            let is_made_up = |var: Var| self.spellings[var] == Term::NONE;
            let Some(&var) =
                candidates.min_by_key(|&&var| (is_made_up(var), is_defined(var, body)))
            else {
                return unbound;
            };
            if self.is_written && !is_made_up(var) && warnings < MOST_WARNINGS {
                warnings += 1;
                self.warn_of_unbound(var);
            }
            body.push(self.builder.any_constant(var));
        }
    }

    fn warn_of_unbound(&mut self, var: Var) {
        let name = self.builder.terms.name(self.spellings[var]);
        let message = format!(
            "no positive body atom binds the variable `{name}`, so it ranges over all constants"
        );
        let help = format!("add an atom that says what `{name}` can be");
        self.builder.problems.push(Problem::warning(message, self.span).help(help));
    }
}

/// Whether the rule has no scope but its body, and that binds every variable. Most rules are such.
fn is_plainly_safe(rule: &Rule) -> bool {
    if rule.vars.is_empty() {
        return true;
    }
    let has_elements = matches!(rule.head, Head::Group(_))
        || rule.body.iter().any(|literal| matches!(literal, Literal::Nested(_)));
    if has_elements {
        return false;
    }
    let mut bound = vec![false; rule.vars.len()];
    bind_all(&rule.body, &mut bound);
    !bound.contains(&false)
}

fn mark_vars(pattern: &Pattern, set: &mut [bool]) {
    pattern.each_var(&mut |var| set[var] = true);
}

fn mark_body_vars(body: &[Literal], set: &mut [bool]) {
    for literal in body {
        literal.each_pattern(&mut |pattern| mark_vars(pattern, set));
    }
}

/// The variables of the enclosing `scope` that the elements use.
fn used_vars(nested: &Nested, scope: &[bool]) -> Vec<Var> {
    let mut used = Vec::new();
    for element in &nested.elements {
        element.each_var(&mut |var| used.push(var));
    }
    used.retain(|&var| scope[var]);
    used.sort_unstable();
    used.dedup();
    used
}

/// Whether an equation or an assignment would give the variable its value, once others have theirs.
fn is_defined(var: Var, body: &[Literal]) -> bool {
    body.iter().any(|literal| match literal {
        Literal::Compare(Comparison::Equal, left, right) => {
            [left, right].contains(&&Pattern::Var(var))
        }
        Literal::Nested(nested) if let NestedKind::Aggregate { guards, .. } = &nested.kind => {
            guards.contains(&(Comparison::Equal, Pattern::Var(var)))
        }
        _ => false,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::lowered_rules;

    #[test]
    fn each_variable_gets_the_narrowest_binder() {
        for (rule, lowered) in [
            ("p(X) :- q(X).", "p(V0) :- q(V0)"),
            ("p(X) :- (a < X).", "p(V0) :- $over(a,V0)"),
            ("p(X) :- 1 <= X <= 9.", "p(V0) :- V0=1..9"),
            ("p(X) :- not q(X).", "p(V0) :- $constant(V0)"),
            ("p(Y) :- Y = X + 1, not q(X).", "p(V0) :- $constant(V1)"),
        ] {
            assert_eq!(lowered_rules(rule, Role::Written), [lowered]);
        }
    }
}
