//! Literals, atoms and terms.

use vlp_ir::{Predicate, Term};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Element, Literal, NestedKind};
use vlp_syntax::ast::{self, Comparison, Expr, ExprKind, Function, LiteralKind, Sign, Unary};
use vlp_syntax::{Problem, Span};

use super::{Translator, lift};

impl Translator<'_> {
    pub(crate) fn literal(&mut self, literal: &ast::Literal) {
        let sign = literal.sign;
        match &literal.kind {
            LiteralKind::Truth(truth) => {
                self.literals.extend((*truth == (sign == Sign::Not)).then_some(Literal::False))
            }
            LiteralKind::Atom(atom) => {
                let (first_var, atom) = (self.vars.len(), self.atom(atom));
                self.atom_literal(sign, atom, first_var);
            }
            LiteralKind::Compare(first, chain) => {
                let sides: Vec<Pattern> = [first]
                    .into_iter()
                    .chain(chain.iter().map(|(_, side)| side))
                    .map(|side| self.pattern(side))
                    .collect();
                let is_name = |side: &Pattern| {
                    matches!(side, Pattern::Ground(_) | Pattern::Function { .. })
                        && self.conventions.names.matches(side, self.terms)
                };
                if let ([(op, second)], true) = (&chain[..], sides.iter().all(is_name)) {
                    let doubt = self.doubt_about_names(*op, [first, second], &sides, literal.span);
                    self.done.problems.extend(doubt);
                    if *op == Comparison::Less {
                        let preference = AtomPattern::new(Predicate::PREC, sides);
                        return self.atom_literal(sign, preference, self.vars.len());
                    }
                }
                let links: Vec<_> = chain
                    .iter()
                    .zip(sides.windows(2))
                    .map(|((op, _), pair)| (*op, &pair[0], &pair[1]))
                    .collect();
                if sign == Sign::Not {
                    // One broken link is enough, so each gets a copy of the scope.
                    let (op, left, right) = *self.choices.pick(&links);
                    self.literals.push(Literal::Compare(op.negate(), left.clone(), right.clone()));
                } else {
                    self.literals.extend(links.into_iter().map(|(op, left, right)| {
                        Literal::Compare(op, left.clone(), right.clone())
                    }));
                }
            }
        }
    }

    /// Warns if a comparison between rule names may not mean what it seems to.
    fn doubt_about_names(
        &self,
        op: Comparison,
        written: [&Expr; 2],
        names: &[Pattern],
        span: Span,
    ) -> Option<Problem> {
        let is_word =
            |name: &Pattern| name.functor(self.terms).is_some_and(|(name, ..)| name != Term::TUPLE);
        let is_number = |name: &Pattern| {
            name.as_ground().is_some_and(|term| self.terms.as_number(term).is_some())
        };
        let is_computed = written.iter().any(|side| !matches!(side.kind, ExprKind::Value(_)));
        let (message, help) = match op {
            Comparison::Greater if names.iter().all(is_word) => (
                "`>` compares these rule names as terms, and is no preference",
                "write the lower name first: `(a < b)` says that b outranks a",
            ),
            Comparison::Less if is_computed && names.iter().all(is_number) => (
                "both sides are the names of rules, so this is a preference",
                "to compare the numbers, swap the sides and write `>`",
            ),
            _ => return None,
        };
        Some(Problem::warning(message, span).help(help))
    }

    /// Variables from `first_var` on are new with this atom.
    fn atom_literal(&mut self, sign: Sign, mut atom: AtomPattern, first_var: Var) {
        let anonymous = self.terms.constant("_");
        let is_projected = sign != Sign::Plain && self.vars[first_var..].contains(&anonymous);
        if sign == Sign::Plain || is_projected {
            lift(&mut atom.args, &mut self.vars, &mut self.literals);
        }
        let tuple = if is_projected { vec![atom.to_term(self.terms)] } else { Vec::new() };
        let literal = match if is_projected { Sign::Plain } else { sign } {
            sign if atom.is_preference() => Literal::Ask(sign, atom),
            Sign::Plain => Literal::Match(atom),
            Sign::Not => Literal::Not(atom),
            Sign::NotNot => Literal::NotNot(atom),
        };
        if !is_projected {
            return self.literals.push(literal);
        }
        let some = vec![(Comparison::Greater, Pattern::Ground(self.terms.number(0)))];
        let kind = match sign {
            Sign::Not => NestedKind::NoneOf,
            _ => NestedKind::Aggregate { sign, function: Function::Count, guards: some },
        };
        self.literals.push(Literal::nested(
            kind,
            vec![Element { tuple, condition: vec![literal], consequents: Vec::new() }],
        ));
    }

    pub(crate) fn atom(&mut self, atom: &ast::Atom) -> AtomPattern {
        let args: Vec<Pattern> =
            self.choices.pick(&atom.pool).iter().map(|arg| self.pattern(arg)).collect();
        AtomPattern {
            predicate: Predicate {
                name: atom.name,
                arity: args.len() as u32,
                negated: atom.negated,
            },
            args,
        }
    }

    pub(crate) fn tuple(&mut self, items: &[Expr]) -> Pattern {
        let items = items.iter().map(|item| self.pattern(item)).collect();
        Pattern::function(Term::TUPLE, false, items, self.terms)
    }

    fn variable(&mut self, name: Term) -> Var {
        self.vars.push(name);
        self.vars.len() - 1
    }

    pub(crate) fn pattern(&mut self, expr: &Expr) -> Pattern {
        let operation = match &expr.kind {
            ExprKind::Value(term) => return Pattern::Ground(*term),
            ExprKind::Constant(name) => {
                return Pattern::Ground(*self.conventions.constants.get(name).unwrap_or(name));
            }
            ExprKind::Variable(name) => {
                let var = self.var_of.get(name).copied().unwrap_or_else(|| self.variable(*name));
                self.var_of.insert(*name, var);
                return Pattern::Var(var);
            }
            ExprKind::Anonymous => {
                let name = self.terms.constant("_");
                return Pattern::Var(self.variable(name));
            }
            ExprKind::Function(name, pool) => {
                let args = self.choices.pick(pool).iter().map(|arg| self.pattern(arg)).collect();
                return Pattern::function(*name, false, args, self.terms);
            }
            ExprKind::Pool(alternatives) => {
                let alternative = self.choices.pick(alternatives);
                return self.pattern(alternative);
            }
            ExprKind::Interval(ends) => {
                let [low, high] = [0, 1].map(|end| self.pattern(&ends[end]));
                let var = Pattern::Var(self.variable(Term::NONE));
                self.literals.push(Literal::Range(Box::new([var.clone(), low, high])));
                return var;
            }
            ExprKind::Unary(op, inner) => match (op, self.pattern(inner)) {
                (Unary::Minus, Pattern::Function { name, negated, args }) => {
                    return Pattern::Function { name, negated: !negated, args };
                }
                (_, inner) => Pattern::Unary(*op, Box::new(inner)),
            },
            ExprKind::Binary(op, sides) => {
                Pattern::Binary(*op, Box::new([0, 1].map(|side| self.pattern(&sides[side]))))
            }
        };
        // An operation that fails is left for the grounder, which reports it if the rule is reached.
        let is_ground = operation.children().iter().all(|operand| operand.as_ground().is_some());
        match is_ground.then(|| operation.eval(&[], self.terms, self.limits)) {
            Some(Ok(value)) => Pattern::Ground(value),
            _ => operation,
        }
    }
}
