//! Turns the grounder's instances into rules of the program.

use vlp_ground::Instance;
use vlp_ir::{
    Atom, AtomName, Detail, HeadKind, Lit, Origin, Program, Rule, RuleId, RuleParts, SourceId,
    Term, Terms,
};
use vlp_rules::Role;
use vlp_rules::rule::Head;

use crate::numbering::{NonMonotone, Numbering};

/// Writes rules, and reuses its buffers from one to the next.
pub struct RuleWriter {
    detail: Detail,
    /// Empty between rules.
    parts: RuleParts,
}

pub fn head_kind(head: &Head) -> HeadKind {
    match head {
        Head::Group(group) => group.kind,
        _ => HeadKind::Disjunction,
    }
}

impl RuleWriter {
    pub fn new(detail: Detail) -> Self {
        Self { detail, parts: RuleParts::default() }
    }

    /// None if the instance is unnamed and can derive nothing new. A named one always stays,
    /// since lower rules wait for it.
    pub fn add_instance(
        &mut self,
        ids: &mut Numbering<'_, '_>,
        source: SourceId,
        instance: &Instance<'_>,
    ) -> Option<RuleId> {
        let written = ids.grounding.source.rule(source);
        let kind = head_kind(&written.rule.head);
        self.read_body(ids, instance);
        self.read_head(ids, instance);
        if kind == HeadKind::Disjunction && !self.parts.guards.is_empty() {
            self.note_conditional_disjunction(ids, source);
        }
        // An atom can turn out to be a fact after the grounder has recorded a rule with it.
        let is_defeated = self.parts.defeaters.iter().any(|lit| ids.is_fact(lit.atom()));
        let derives_fact =
            matches!(written.rule.head, Head::Atom(_)) && ids.is_fact(self.parts.head[0].atom());
        if instance.name.is_none() && (is_defeated || derives_fact) {
            self.parts.clear();
            return None;
        }
        let origin = match written.role {
            Role::Consistency => Origin::Consistency,
            _ => Origin::Source(source),
        };
        let name = instance.name.map(|name| ids.name(name));
        let id = RuleId(ids.program.rule_count() as u32);
        ids.program.add_rule(origin, name, kind, &mut self.parts);
        Some(id)
    }

    /// Adds an unnamed normal rule, or a constraint, with a positive body.
    pub fn add_axiom(
        &mut self,
        program: &mut Program,
        origin: Origin,
        head: Option<Atom>,
        body: impl IntoIterator<Item = Atom>,
    ) {
        if let Some(head) = head {
            self.parts.head.push(head.pos());
        }
        self.parts.prerequisites.extend(body.into_iter().map(Atom::pos));
        program.add_rule(origin, None, HeadKind::Disjunction, &mut self.parts);
    }

    /// Adds `:- p, neg p.` where a request gives `p` and the rule base does not mention its
    /// predicate, so that lowering wrote no such rule.
    pub fn add_missing_consistency_rules(&mut self, ids: &mut Numbering<'_, '_>) {
        let grounding = ids.grounding;
        for relation in grounding.foreign() {
            if relation.predicate.name == Term::PREC {
                continue;
            }
            let Some(opposite) = grounding.relation(relation.predicate.complement()) else {
                continue;
            };
            for args in relation.facts().filter(|args| opposite.find(args).is_some()) {
                let both = [relation.predicate, opposite.predicate].map(|predicate| {
                    let term = ids.cx.terms.atom(predicate, args);
                    ids.atom(term)
                });
                self.add_axiom(&mut ids.program, Origin::Consistency, None, both);
            }
        }
    }

    fn read_body(&mut self, ids: &mut Numbering<'_, '_>, instance: &Instance<'_>) {
        let keeps_facts = instance.name.is_some() && self.detail > Detail::Lean;
        if keeps_facts {
            for &term in instance.facts {
                self.parts.prerequisites.push(ids.atom(term).pos());
            }
        }
        for &term in instance.prerequisites {
            let atom = ids.atom(term);
            if keeps_facts || !ids.is_fact(atom) {
                self.parts.prerequisites.push(atom.pos());
            }
        }
        for &term in instance.defeaters {
            self.parts.defeaters.push(ids.atom(term).pos());
        }
        for &formula in instance.formulas {
            self.parts.conditions.push(condition(ids, formula, instance));
        }
    }

    fn read_head(&mut self, ids: &mut Numbering<'_, '_>, instance: &Instance<'_>) {
        let has_condition = |&term: &Term| HeadElement::of(term, ids.cx.terms).condition.is_some();
        let has_guards = instance.bounds.is_some() || instance.head.iter().any(has_condition);
        for &term in instance.head {
            let element = HeadElement::of(term, ids.cx.terms);
            self.parts.head.push(ids.atom(element.atom).pos());
            if has_guards {
                self.parts.guards.push(guard(ids, element.condition));
            }
        }
        if has_guards {
            self.parts.guards.push(guard(ids, instance.bounds));
        }
    }

    /// A condition hinders its disjunct, as it does a conditional literal in a body.
    fn note_conditional_disjunction(&self, ids: &mut Numbering<'_, '_>, source: SourceId) {
        let conditions = self.parts.guards.iter().copied().filter(|&lit| lit != Rule::ALWAYS);
        ids.non_monotone.push(NonMonotone {
            atom: ids.program.add_atom(AtomName::Auxiliary),
            helping: Vec::new(),
            hindering: conditions.collect(),
            heads: self.parts.head.clone(),
            source: Some(source),
        });
    }
}

/// `atom : condition`
struct HeadElement {
    atom: Term,
    condition: Option<Term>,
}

impl HeadElement {
    #[inline]
    fn of(term: Term, terms: &Terms) -> Self {
        match terms.as_atom(term) {
            Some((function, &[atom, condition])) if function.name == Term::IF => {
                Self { atom, condition: Some(condition) }
            }
            _ => Self { atom: term, condition: None },
        }
    }
}

fn guard(ids: &mut Numbering<'_, '_>, formula: Option<Term>) -> Lit {
    formula.map_or(Rule::ALWAYS, |formula| ids.literal(formula))
}

/// A literal on an auxiliary atom, even if the formula is a plain literal: what stands for an
/// aggregate is no prerequisite and no defeater. In a named rule it is positive, so that its
/// failure blocks the rule without waiting for a derivation.
fn condition(ids: &mut Numbering<'_, '_>, formula: Term, instance: &Instance<'_>) -> Lit {
    let lit = ids.literal(formula);
    let is_auxiliary = ids.program.atoms[lit.atom().index()] == AtomName::Auxiliary;
    if is_auxiliary && !(instance.name.is_some() && lit.is_negative()) {
        return lit;
    }
    let wrapped = ids.cx.terms.function(Term::AND, false, &[formula]);
    ids.atom(wrapped).pos()
}

#[cfg(test)]
mod tests {
    use vlp_ir::Origin;

    use crate::testing::Linked;

    #[test]
    fn facts_leave_bodies_and_a_defeated_named_rule_stays() {
        let linked = Linked::new("f. {x}. p :- f, x. q :- [a], not f. r :- not f.");
        let rules = linked.rules(|origin| matches!(origin, Origin::Source(_)));
        assert_eq!(rules, ["p :- x", "q :- [a], not f", "x"]);
    }
}
