//! Gives the variables of preferences the values that matter, and no others.
//!
//! `$name(N)` holds of the names that matter: those of rule instances, those that bodies ask
//! about, and both sides of every preference. A rule such as `(a(X) < b(X)).` becomes one rule for
//! each way to read its variables off such names, here `:- $name(a(X))` and `:- $name(b(X))`.
//!
//! A body that needs a preference joins with `$over`, the transitive closure, which is built only
//! from the names in `$from`, where some body asks.

use vlp_ir::{Predicate, Term};
use vlp_syntax::Span;
use vlp_syntax::ast::{Comparison, Sign};

use super::names::Names;
use super::passage::Schema;
use super::scope::{Question, ordinal_vars};
use super::statement::lift;
use super::{Draft, Lowering, Role};
use crate::pattern::{Pattern, Var};
use crate::rule::{AtomPattern, Element, Literal, NestedKind, Rule, bind_all};

/// Covers of a rule's open variables are searched among this many sides.
const MAX_SIDES: usize = 10;

/// A question, and the rule that has it.
struct Asked {
    question: Question,
    /// The rule's variables, and which of them occur only in preferences and comparisons.
    vars: Vec<Term>,
    ordinal: Vec<bool>,
    sides: Vec<Pattern>,
    span: Option<Span>,
}

/// What can be known of a body before the order is: its positive atoms and its comparisons.
pub fn regular(body: &[Literal]) -> impl Iterator<Item = Literal> {
    body.iter().filter_map(|literal| match literal {
        Literal::Match(atom) | Literal::Bind(atom) => Some(Literal::Bind(atom.clone())),
        Literal::Compare(..) | Literal::Range(_) | Literal::Written(_) | Literal::False => {
            Some(literal.clone())
        }
        _ => None,
    })
}

/// Drops the literals that cannot be evaluated, and returns the variables that the rest bind.
pub fn keep_usable(body: &mut Vec<Literal>, vars: usize) -> Vec<bool> {
    let mut bound = vec![false; vars];
    let mut usable = bind_all(body, &mut bound).into_iter();
    body.retain(|_| usable.next() == Some(true));
    bound
}

impl Lowering<'_> {
    pub(super) fn wanted(&mut self) -> Predicate {
        self.reserved("$name", 1)
    }

    /// What a preference, or a strongly negated one, must be in to have a chance of holding.
    pub(super) fn closure(&mut self, negated: bool) -> Predicate {
        self.reserved(if negated { "$not_over" } else { "$over" }, 2)
    }

    pub(super) fn bind_variables(&mut self, has_prefers: bool) {
        let (mut asked, mut schemas) = (Vec::new(), Vec::new());
        let mut consumers = Names::default();
        let mut growing = Vec::new();
        for mut draft in std::mem::take(&mut self.drafts) {
            let before = draft.rule.body.len();
            let (open, questions) =
                self.close(&mut draft.rule, draft.span, draft.role, has_prefers);
            if open.is_empty() && questions.is_empty() {
                self.drafts.push(draft);
                continue;
            }
            let sides = sides_of(&draft.rule);
            let ordinal = ordinal_vars(&Rule {
                body: draft.rule.body[..before].to_vec(),
                ..draft.rule.clone()
            });
            asked.extend(questions.into_iter().map(|question| Asked {
                question,
                vars: draft.rule.vars.clone(),
                ordinal: ordinal.clone(),
                sides: sides.clone(),
                span: draft.span,
            }));
            if open.is_empty() {
                self.drafts.push(draft);
                continue;
            }
            schemas.extend(
                draft
                    .rule
                    .head
                    .atoms()
                    .filter(|atom| atom.predicate == Predicate::PREC)
                    .map(|atom| Schema::new(atom, &draft)),
            );
            for cover in self.covers(&mut draft, &open, &sides) {
                let mut variant = draft.clone();
                for side in &cover {
                    consumers.add(side.clone(), self.terms);
                    self.require_name(side, &mut variant.rule.body, &mut variant.rule.vars);
                }
                let mut bare = sides.clone();
                bare.retain(|side| {
                    has_prefers && draft.role == Role::Written && matches!(side, Pattern::Var(_))
                });
                variant.rule.body.extend(bare.into_iter().map(Literal::Written));
                growing.extend(
                    grown_sides(&variant.rule, &cover, &open)
                        .into_iter()
                        .map(|side| (self.drafts.len(), side)),
                );
                self.drafts.push(variant);
            }
        }
        asked.iter().for_each(|asked| self.build_closure(asked));
        self.add_closure_rules(&asked);
        if consumers.is_empty() {
            return;
        }
        let relays: Vec<Pattern> =
            asked.iter().flat_map(|asked| self.relay(asked, &consumers)).collect();
        relays.into_iter().for_each(|side| consumers.add(side, self.terms));
        self.add_passages(&schemas).into_iter().for_each(|side| consumers.add(side, self.terms));
        let seed =
            if growing.is_empty() { self.wanted() } else { self.bound_growth(growing, &schemas) };
        self.supply_names(seed, &consumers, &asked, has_prefers);
    }

    pub(super) fn require_name(
        &mut self,
        name: &Pattern,
        body: &mut Vec<Literal>,
        vars: &mut Vec<Term>,
    ) {
        let mut atom = AtomPattern::new(self.wanted(), [name.clone()]);
        lift(&mut atom.args, vars, body);
        body.push(Literal::Bind(atom));
    }

    /// The least sets of sides that bind all of `open`. Binds by the constants what no side can.
    fn covers(&mut self, draft: &mut Draft, open: &[Var], sides: &[Pattern]) -> Vec<Vec<Pattern>> {
        let sides: Vec<&Pattern> =
            sides.iter().filter(|side| !side.all_vars(&|var| !open.contains(&var))).collect();
        let unbound = |this: &mut Self, rule: &Rule, cover: &[&Pattern]| {
            let (mut body, mut vars) = (rule.body.clone(), rule.vars.clone());
            cover.iter().for_each(|side| this.require_name(side, &mut body, &mut vars));
            let bound = keep_usable(&mut body, vars.len());
            open.iter().copied().find(|&var| !bound[var])
        };
        while let Some(var) = unbound(self, &draft.rule, &sides) {
            draft.rule.body.push(self.any_constant(var));
        }
        if sides.len() > MAX_SIDES {
            return vec![sides.into_iter().cloned().collect()];
        }
        let members = |set: u32| -> Vec<&Pattern> {
            (0..sides.len()).filter(|at| set >> at & 1 == 1).map(|at| sides[at]).collect()
        };
        let mut least: Vec<u32> = Vec::new();
        // Counting up meets every subset before its supersets.
        for set in 0..1 << sides.len() {
            if least.iter().all(|known| known & !set != 0)
                && unbound(self, &draft.rule, &members(set)).is_none()
            {
                least.push(set);
            }
        }
        least.into_iter().map(|set| members(set).into_iter().cloned().collect()).collect()
    }

    /// The literals around a question that do not themselves wait for the closure.
    fn context_of(&mut self, asked: &Asked) -> Vec<Literal> {
        let closures = [false, true].map(|negated| Some(self.closure(negated)));
        regular(&asked.question.context)
            .filter(|literal| !closures.contains(&literal.reads()))
            .collect()
    }

    fn build_closure(&mut self, asked: &Asked) {
        let Question { sign: Sign::Plain, preference, .. } = &asked.question else { return };
        let lower = preference.args[usize::from(preference.predicate.negated)].clone();
        let (mut body, mut vars) = (self.context_of(asked), asked.vars.clone());
        if !lower.is_bound(&keep_usable(&mut body, vars.len())) {
            vars.push(Term::NONE);
            body = vec![Literal::Bind(AtomPattern::new(
                Predicate::PREC,
                [lower.clone(), Pattern::Var(vars.len() - 1)],
            ))];
        }
        let from = self.reserved("$from", 1);
        self.add(Role::Demand, asked.span, AtomPattern::new(from, [lower]), body, vars);
    }

    fn add_closure_rules(&mut self, asked: &[Asked]) {
        let positive = || asked.iter().filter(|asked| asked.question.sign == Sign::Plain);
        let Some(first) = positive().next() else { return };
        let (from, over, not_over) =
            (self.reserved("$from", 1), self.closure(false), self.closure(true));
        self.add_plain(first.span, (over, &[0, 1]), &[(from, &[0]), (Predicate::PREC, &[0, 1])]);
        self.add_plain(first.span, (over, &[0, 2]), &[(over, &[0, 1]), (Predicate::PREC, &[1, 2])]);
        if positive().any(|asked| asked.question.preference.predicate.negated) {
            self.add_plain(first.span, (not_over, &[1, 0]), &[(over, &[0, 1])]);
            self.add_plain(
                first.span,
                (not_over, &[0, 1]),
                &[(Predicate::PREC.complement(), &[0, 1])],
            );
        }
    }

    /// Adds a rule whose arguments are all variables.
    fn add_plain(
        &mut self,
        span: Option<Span>,
        head: (Predicate, &[Var]),
        body: &[(Predicate, &[Var])],
    ) {
        let atom = |&(predicate, vars): &(Predicate, &[Var])| {
            AtomPattern::new(predicate, vars.iter().copied().map(Pattern::Var).collect::<Vec<_>>())
        };
        self.add(
            Role::Demand,
            span,
            atom(&head),
            body.iter().map(atom).map(Literal::Bind).collect(),
            vec![Term::NONE; 3],
        );
    }

    /// In `(c(X) < d(X)) :- (a(X) < b(X))`, `a(k)` matters if `c(k)` does. Returns the sides read.
    fn relay(&mut self, asked: &Asked, consumers: &Names) -> Vec<Pattern> {
        let mut read = Vec::new();
        for side in &asked.question.preference.args {
            let context = self.context_of(asked);
            if !consumers.matches(side, self.terms)
                || side.is_bound(&keep_usable(&mut context.clone(), asked.vars.len()))
            {
                continue;
            }
            for source in
                asked.sides.iter().filter(|source| !asked.question.preference.args.contains(source))
            {
                let (mut body, mut vars) = (context.clone(), asked.vars.clone());
                self.require_name(source, &mut body, &mut vars);
                if side.is_bound(&keep_usable(&mut body, vars.len()))
                    && grows(side, std::slice::from_ref(source)).is_empty()
                {
                    let head = AtomPattern::new(self.wanted(), [side.clone()]);
                    self.add(Role::Demand, asked.span, head, body, vars);
                    read.push(source.clone());
                }
            }
        }
        read
    }

    /// Keeps names that could grow for ever close to the names that are given. Returns the
    /// predicate that holds those.
    fn bound_growth(&mut self, growing: Vec<(usize, Pattern)>, schemas: &[Schema]) -> Predicate {
        let (seed, wanted) = (self.reserved("$seed", 1), self.wanted());
        let slack =
            schemas.iter().map(|schema| schema.stride(self.terms)).fold(0, u32::saturating_add);
        self.add_plain(None, (wanted, &[0]), &[(seed, &[0])]);
        for (number, name) in growing {
            let var = self.drafts[number].rule.vars.len();
            let given = [
                Literal::Bind(AtomPattern::new(seed, [Pattern::Var(var)])),
                self.any_constant(var),
            ];
            let elements = given.map(|literal| Element {
                tuple: vec![Pattern::Var(var)],
                condition: vec![literal],
                consequents: Vec::new(),
            });
            let rule = &mut self.drafts[number].rule;
            rule.fresh_var();
            rule.body.push(Literal::nested(NestedKind::Near { name, slack }, elements.into()));
        }
        seed
    }

    fn supply_names(
        &mut self,
        seed: Predicate,
        consumers: &Names,
        asked: &[Asked],
        has_prefers: bool,
    ) {
        for number in 0..self.drafts.len() {
            let Draft { rule, span, .. } = &self.drafts[number];
            let Some(name) =
                rule.name.clone().filter(|name| has_prefers || consumers.matches(name, self.terms))
            else {
                continue;
            };
            let nothing = vec![false; rule.vars.len()];
            let assigns = |literal: &&Literal| matches!(literal, Literal::Nested(nested) if nested.assigned(&nothing).is_some());
            let body =
                regular(&rule.body).chain(rule.body.iter().filter(assigns).cloned()).collect();
            self.add(Role::Demand, *span, AtomPattern::new(seed, [name]), body, rule.vars.clone());
        }
        for asked in asked {
            for side in &asked.question.preference.args {
                let (mut body, head) =
                    (self.context_of(asked), AtomPattern::new(seed, [side.clone()]));
                let bound = keep_usable(&mut body.clone(), asked.vars.len());
                if consumers.matches(side, self.terms)
                    && side.all_vars(&|var| bound[var] || asked.ordinal[var])
                {
                    self.witness(side, &mut body, asked.vars.len());
                    self.add(Role::Demand, asked.span, head, body, asked.vars.clone());
                }
            }
        }
        let wanted = self.wanted();
        let span = self
            .drafts
            .iter()
            .find(|draft| draft.rule.body.iter().any(|literal| literal.reads() == Some(wanted)))
            .and_then(|draft| draft.span);
        for predicate in [Predicate::PREC, Predicate::PREC.complement()] {
            self.add_plain(span, (wanted, &[0]), &[(predicate, &[0, 1])]);
            self.add_plain(span, (wanted, &[1]), &[(predicate, &[0, 1])]);
        }
    }

    /// Binds the rest of the variables of `name`. Where any value will do, one is enough.
    pub(super) fn witness(&mut self, name: &Pattern, body: &mut Vec<Literal>, vars: usize) {
        loop {
            let (mut bound, mut first) = (vec![false; vars], None);
            let usable = bind_all(body, &mut bound);
            name.each_var(&mut |var| first = first.or(Some(var).filter(|&var| !bound[var])));
            let Some(var) = first else { break };
            let is_test =
                |literal: &Literal| !matches!(literal, Literal::Compare(Comparison::Equal, ..));
            let is_constrained =
                body.iter().zip(usable).any(|(literal, is_usable)| !is_usable && is_test(literal));
            let any = Literal::equal(Pattern::Var(var), Pattern::Ground(self.terms.number(0)));
            body.push(if is_constrained { self.any_constant(var) } else { any });
        }
        keep_usable(body, vars);
    }
}

fn sides_of(rule: &Rule) -> Vec<Pattern> {
    let global = rule.global_vars();
    let mut sides: Vec<Pattern> = Vec::new();
    let atoms = rule.head.atoms().chain(rule.body.iter().filter_map(Literal::atom));
    for side in atoms.filter(|atom| atom.is_preference()).flat_map(|atom| &atom.args) {
        if side.is_bound(&global) && !sides.contains(side) {
            sides.push(side.clone());
        }
    }
    sides
}

/// The sides of the head that are built from those in `cover` by more than rearranging.
fn grown_sides(rule: &Rule, cover: &[Pattern], open: &[Var]) -> Vec<Pattern> {
    let sides = rule.head.atoms().filter(|atom| atom.is_preference()).flat_map(|atom| &atom.args);
    let global = rule.global_vars();
    let is_grown = |side: &&Pattern| {
        side.is_bound(&global) && grows(side, cover).iter().any(|var| open.contains(var))
    };
    sides.filter(|side| !cover.contains(side)).filter(is_grown).cloned().collect()
}

/// The variables that `side` has under arithmetic, or deeper than `sources` plainly have them.
fn grows(side: &Pattern, sources: &[Pattern]) -> Vec<Var> {
    fn depths(pattern: &Pattern, depth: Option<usize>, found: &mut Vec<(Var, Option<usize>)>) {
        if let Pattern::Var(var) = pattern {
            found.push((*var, depth));
        }
        let inner = depth.filter(|_| !pattern.is_arithmetic()).map(|depth| depth + 1);
        pattern.children().iter().for_each(|child| depths(child, inner, found));
    }
    let (mut built, mut given) = (Vec::new(), Vec::new());
    depths(side, Some(0), &mut built);
    sources.iter().for_each(|source| depths(source, Some(0), &mut given));
    built.retain(|&(var, depth)| {
        depth.is_none() || !given.iter().any(|&(other, at)| other == var && at >= depth)
    });
    built.into_iter().map(|(var, _)| var).collect()
}
