//! The head of a rule: an atom, a disjunction or a choice.

use vlp_ir::{HeadKind, Predicate, Term};
use vlp_rules::pattern::Pattern;
use vlp_rules::rule::{AtomPattern, Element, Group, Head, Literal};
use vlp_syntax::ast::{self, BodyItem, Comparison, ExprKind, Function, LiteralKind, Sign};

use super::{Place, Translator};

impl Translator<'_> {
    pub(super) fn head(&mut self, head: &ast::Head) -> Head {
        match head {
            ast::Head::Choice(choice) => self.choice(choice),
            ast::Head::Disjunction(disjuncts) => self.disjunction(disjuncts),
        }
    }

    fn choice(&mut self, choice: &ast::Aggregate) -> Head {
        let guards = self.guards(choice);
        let mut elements = Vec::new();
        for element in &choice.elements {
            elements.extend(self.elements(element, Place::Head));
        }
        let function = choice.function;
        Head::Group(Box::new(Group { kind: HeadKind::Choice, function, guards, elements }))
    }

    fn disjunction(&mut self, disjuncts: &[ast::Conditional]) -> Head {
        let group = |kind, elements| {
            let (function, guards) = (Function::Count, Vec::new());
            Head::Group(Box::new(Group { kind, function, guards, elements }))
        };
        let mut elements = Vec::new();
        for disjunct in disjuncts {
            if let LiteralKind::Truth(truth) = disjunct.literal.kind
                && truth != (disjunct.literal.sign == Sign::Not)
                && disjunct.condition.is_empty()
            {
                // An empty choice derives nothing, and a name on it still carries the order.
                return group(HeadKind::Choice, Vec::new());
            }
            self.disjunct(disjunct, &mut elements);
        }
        match &mut elements[..] {
            [] => Head::Constraint,
            [(atom, element)] if element.condition.is_empty() => {
                atom.take().map_or(Head::Constraint, Head::Atom)
            }
            _ => group(HeadKind::Disjunction, elements),
        }
    }

    fn disjunct(
        &mut self,
        element: &ast::Conditional,
        elements: &mut Vec<(Option<AtomPattern>, Element)>,
    ) {
        let ast::Conditional { literal, condition } = element;
        let before = (self.literals.len(), self.pools.met());
        let Some(atom) = self.head_atom(literal) else {
            match (&literal.kind, &condition[..]) {
                (LiteralKind::Truth(false), _) if literal.sign != Sign::Not => {}
                (_, []) => {
                    self.literal(&ast::Literal { sign: literal.sign.negate(), ..literal.clone() })
                }
                _ => {
                    // It derives nothing, so the rule has work only where no instance of it holds.
                    let condition = [literal].into_iter().chain(condition).cloned().collect();
                    let elements =
                        vec![ast::Element { tuple: Some(Vec::new()), literal: None, condition }];
                    let guards = vec![(
                        Comparison::Greater,
                        ExprKind::Value(self.terms.number(0)).at(literal.span),
                    )];
                    let some = ast::Aggregate { function: Function::Count, guards, elements };
                    self.body_item(&BodyItem::Aggregate(Sign::Not, Box::new(some)));
                }
            }
            return;
        };
        let has_variables =
            !atom.args.iter().all(|arg| arg.all_vars(&|var| self.vars[var] == Term::NONE));
        if !condition.is_empty()
            && has_variables
            && before != (self.literals.len(), self.pools.met())
        {
            let message =
                "a pool or interval in the atom of a conditional disjunct is not supported";
            self.error(
                literal.span,
                message,
                "derive one atom here, and the pool from it by another rule",
            );
        }
        for mut literals in self.bodies(|this| this.condition(condition)) {
            if literals.is_empty() && !condition.is_empty() {
                literals.push(Literal::Written(Pattern::Ground(Term::TUPLE)));
            }
            elements
                .push((Some(atom.clone()), Element { condition: literals, ..Element::default() }));
        }
    }

    pub(super) fn head_atom(&mut self, literal: &ast::Literal) -> Option<AtomPattern> {
        match (literal.sign, &literal.kind) {
            (Sign::Plain, LiteralKind::Atom(atom)) => Some(self.atom(atom)),
            (Sign::Plain, LiteralKind::Compare(lower, chain))
                if let [(Comparison::Less, higher)] = &chain[..] =>
            {
                Some(AtomPattern::new(
                    Predicate::PREC,
                    [lower, higher].map(|side| self.pattern(side)),
                ))
            }
            (Sign::Plain, LiteralKind::Compare(_, chain))
                if chain.iter().all(|(op, _)| *op == Comparison::Less) =>
            {
                self.error(
                    literal.span,
                    "a preference has two sides",
                    "write a chain as several: (a < b). (b < c).",
                );
                None
            }
            _ => None,
        }
    }
}
