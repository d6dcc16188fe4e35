//! Makes every variable of a rule bound: by the order, by integer bounds, or by the program's
//! constants. What remains are the variables that occur only in preferences and comparisons.

use vlp_ir::Term;
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Element, Head, Literal, NestedKind, Rule, bind_all};
use vlp_syntax::ast::{Comparison, Sign};
use vlp_syntax::{Problem, Span};

use super::bounds::bounds;
use super::{Lowering, Role};

/// A preference that a body asks about, with the literals that surround it.
pub struct Question {
    pub sign: Sign,
    pub preference: AtomPattern,
    pub context: Vec<Literal>,
}

pub struct Scoping<'s> {
    vars: &'s [Term],
    span: Option<Span>,
    role: Role,
    hides_internal_names: bool,
    /// The literals of the enclosing scopes, if the rule asks about preferences.
    context: Option<Vec<Literal>>,
    questions: Vec<Question>,
}

/// About the unbound variables of one body.
const MOST_WARNINGS: usize = 5;

impl Lowering<'_> {
    /// Returns the variables that the order must supply, and the questions of the rule's bodies.
    pub(crate) fn close(
        &mut self,
        rule: &mut Rule,
        span: Option<Span>,
        role: Role,
        has_prefers: bool,
    ) -> (Vec<Var>, Vec<Question>) {
        let mut asks = false;
        rule.each_literal(&mut |literal, _| asks |= matches!(literal, Literal::Ask(..)));
        if rule.vars.is_empty() && !asks {
            return Default::default();
        }
        let (global, ordinal) = (rule.global_vars(), ordinal_vars(rule));
        let hides_internal_names = has_prefers && role == Role::Written;
        let context = asks.then(Vec::new);
        let mut scoping = Scoping {
            vars: &rule.vars,
            span,
            role,
            hides_internal_names,
            context,
            questions: Vec::new(),
        };
        let nothing = vec![false; global.len()];
        let open = self.close_body(&mut rule.body, &nothing, &global, &ordinal, &mut scoping);
        if let Head::Group(group) = &mut rule.head {
            for (atom, element) in &mut group.elements {
                self.close_element(element, atom.as_ref(), &global, &mut scoping);
            }
        }
        (open, scoping.questions)
    }

    fn close_element(
        &mut self,
        element: &mut Element,
        atom: Option<&AtomPattern>,
        outside: &[bool],
        scoping: &mut Scoping<'_>,
    ) {
        let depth = scoping.context.as_ref().map_or(0, Vec::len);
        let mut inside = outside.to_vec();
        let mut mark = |pattern: &Pattern| pattern.each_var(&mut |var| inside[var] = true);
        element.tuple.iter().chain(atom.iter().flat_map(|atom| &atom.args)).for_each(&mut mark);
        element.condition.iter().for_each(|literal| literal.each_pattern(&mut mark));
        self.close_body(&mut element.condition, outside, &inside, &[], scoping);
        for consequent in &mut element.consequents {
            let mut innermost = inside.clone();
            consequent.iter().for_each(|literal| {
                literal.each_pattern(&mut |part| part.each_var(&mut |var| innermost[var] = true))
            });
            self.close_body(consequent, &inside, &innermost, &[], scoping);
        }
        scoping.context.iter_mut().for_each(|context| context.truncate(depth));
    }

    /// Binds the variables of `inside`, given those of `outside`, but for those in `ordinal`.
    fn close_body(
        &mut self,
        body: &mut Vec<Literal>,
        outside: &[bool],
        inside: &[bool],
        ordinal: &[bool],
        scoping: &mut Scoping<'_>,
    ) -> Vec<Var> {
        for literal in body.iter_mut() {
            if let Literal::Nested(nested) = literal {
                let mut used = Vec::new();
                nested
                    .elements
                    .iter()
                    .for_each(|element| element.each_var(&mut |var| used.push(var)));
                used.retain(|&var| inside[var]);
                used.sort_unstable();
                used.dedup();
                nested.outer = used;
            }
        }
        let asked: Vec<(Sign, AtomPattern)> = (body.iter())
            .filter_map(|literal| {
                if let Literal::Ask(sign, atom) = literal {
                    Some((*sign, atom.clone()))
                } else {
                    None
                }
            })
            .collect();
        for (_, preference) in asked.iter().filter(|(sign, _)| *sign == Sign::Plain) {
            body.push(Literal::Bind(AtomPattern::new(
                self.closure(preference.predicate.negated),
                preference.args.clone(),
            )));
            let bare = preference
                .args
                .iter()
                .filter(|side| scoping.hides_internal_names && matches!(side, Pattern::Var(_)));
            body.extend(bare.cloned().map(Literal::Written));
        }
        let (mut bound, mut limits) = (outside.to_vec(), None);
        let mut warnings = 0..MOST_WARNINGS;
        let open = loop {
            bind_all(body, &mut bound);
            let mut unbound = (0..inside.len()).filter(|&var| inside[var] && !bound[var]);
            let bounded = unbound
                .clone()
                .next()
                .map(|_| limits.get_or_insert_with(|| bounds(body, self.terms)));
            if let Some((var, ends)) =
                bounded.and_then(|all| unbound.clone().find_map(|var| Some((var, *all.get(&var)?))))
            {
                let [low, high] = ends.map(|end| Pattern::Ground(self.terms.number(end)));
                body.push(Literal::Range(Box::new([Pattern::Var(var), low, high])));
                continue;
            }
            let needy = unbound.clone().filter(|&var| ordinal.get(var) != Some(&true));
            // Variables that the user wrote come first: the others follow from them.
            let Some(var) =
                needy.min_by_key(|&var| (scoping.vars[var] == Term::NONE, is_defined(var, body)))
            else {
                break unbound.by_ref().collect();
            };
            body.push(self.any_constant(var));
            if scoping.role == Role::Written
                && scoping.vars[var] != Term::NONE
                && warnings.next().is_some()
            {
                let name = self.terms.name(scoping.vars[var]);
                let message = format!(
                    "no positive body atom binds the variable `{name}`, so it ranges over all constants"
                );
                let help = format!("add an atom that says what `{name}` can be");
                self.problems.push(Problem::warning(message, scoping.span).help(help));
            }
        };
        if let Some(context) = &mut scoping.context {
            context.extend(
                body.iter().filter(|literal| !matches!(literal, Literal::Nested(_))).cloned(),
            );
            scoping.questions.extend(asked.into_iter().map(|(sign, preference)| Question {
                sign,
                preference,
                context: context.clone(),
            }));
        }
        for literal in body.iter_mut() {
            if let Literal::Nested(nested) = literal {
                nested
                    .elements
                    .iter_mut()
                    .for_each(|element| self.close_element(element, None, inside, scoping));
            }
        }
        open
    }

    pub(crate) fn any_constant(&mut self, var: Var) -> Literal {
        let domain = self.reserved("$constant", 1);
        self.conventions.domain = Some(domain);
        Literal::Bind(AtomPattern::new(domain, [Pattern::Var(var)]))
    }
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

/// The variables that occur only in preferences and comparisons, if the rule has a preference.
pub fn ordinal_vars(rule: &Rule) -> Vec<bool> {
    let mut ordinal = vec![false; rule.vars.len()];
    let mut atoms: Vec<&AtomPattern> = rule.head.atoms().collect();
    rule.each_literal(&mut |literal, _| atoms.extend(literal.atom()));
    let (preferences, others): (Vec<&AtomPattern>, Vec<_>) =
        atoms.into_iter().partition(|atom| atom.is_preference());
    for side in preferences.iter().flat_map(|atom| &atom.args) {
        side.each_var(&mut |var| ordinal[var] = true);
    }
    // An equation passes the property on: `Y` in `(r(X) < r(Z)) :- Y = X+1, Z = Y+1`.
    for literal in &rule.body {
        if let Literal::Compare(Comparison::Equal, left, right) = literal
            && [left, right].iter().any(|side| !side.all_vars(&|var| !ordinal[var]))
        {
            literal.each_pattern(&mut |side| side.each_var(&mut |var| ordinal[var] = true));
        }
    }
    for pattern in others.iter().flat_map(|atom| &atom.args).chain(&rule.name) {
        pattern.each_var(&mut |var| ordinal[var] = false);
    }
    ordinal
}
