//! Literals, atoms and terms.

use vlp_ir::{Predicate, Term};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Element, Literal, NestedKind};
use vlp_syntax::ast::{self, Comparison, Expr, ExprKind, Function, LiteralKind, Sign, Unary};
use vlp_syntax::{Problem, Span};

use super::{Translator, lift};

impl Translator<'_> {
    pub(super) fn literal(&mut self, literal: &ast::Literal) {
        let sign = literal.sign;
        match &literal.kind {
            LiteralKind::Truth(truth) => {
                let holds = *truth != (sign == Sign::Not);
                if !holds {
                    self.literals.push(Literal::False);
                }
            }
            LiteralKind::Atom(atom) => {
                let first_var = self.vars.len();
                let atom = self.atom(atom);
                self.atom_literal(sign, atom, first_var);
            }
            LiteralKind::Compare(first, chain) => self.comparison(literal, first, chain),
        }
    }

    /// A chain such as `1 < X <= 3`, or a preference without its brackets.
    fn comparison(&mut self, literal: &ast::Literal, first: &Expr, chain: &[(Comparison, Expr)]) {
        let mut sides = vec![self.pattern(first)];
        for (_, side) in chain {
            sides.push(self.pattern(side));
        }
        if let [(op, second)] = chain
            && sides.iter().all(|side| self.is_rule_name(side))
        {
            let warning = self.misleading_comparison(*op, [first, second], &sides, literal.span);
            self.problems.extend(warning);
            if *op == Comparison::Less {
                let preference = AtomPattern::new(Predicate::PREC, sides);
                return self.atom_literal(literal.sign, preference, self.vars.len());
            }
        }
        let mut links = Vec::new();
        for ((op, _), pair) in chain.iter().zip(sides.windows(2)) {
            let op = if literal.sign == Sign::Not { op.negate() } else { *op };
            links.push(Literal::Compare(op, pair[0].clone(), pair[1].clone()));
        }
        if literal.sign == Sign::Not {
            // One broken link is enough, so each gets a copy of the scope.
            self.literals.push(self.pools.pick(&links).clone());
        } else {
            self.literals.extend(links);
        }
    }

    fn is_rule_name(&self, side: &Pattern) -> bool {
        matches!(side, Pattern::Ground(_) | Pattern::Function { .. })
            && self.environment.names.matches(side, self.terms)
    }

    /// Warns if a comparison between rule names may not mean what it seems to.
    fn misleading_comparison(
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
        if sign == Sign::Plain {
            lift(&mut atom.args, &mut self.vars, &mut self.literals);
        } else if self.vars[first_var..].contains(&anonymous) {
            return self.projected_literal(sign, atom);
        }
        self.literals.push(signed(sign, atom));
    }

    /// `not p(X,_)` says that no atom of this form holds, and `not not p(X,_)` that some does.
    fn projected_literal(&mut self, sign: Sign, mut atom: AtomPattern) {
        lift(&mut atom.args, &mut self.vars, &mut self.literals);
        let tuple = vec![atom.to_term(self.terms)];
        let condition = vec![signed(Sign::Plain, atom)];
        let kind = if sign == Sign::Not {
            NestedKind::NoneOf
        } else {
            let guards = vec![(Comparison::Greater, Pattern::Ground(self.terms.number(0)))];
            NestedKind::Aggregate { sign, function: Function::Count, guards }
        };
        let element = Element { tuple, condition, consequents: Vec::new() };
        self.literals.push(Literal::nested(kind, vec![element]));
    }

    pub(super) fn atom(&mut self, atom: &ast::Atom) -> AtomPattern {
        let args: Vec<Pattern> =
            self.pools.pick(&atom.pool).iter().map(|arg| self.pattern(arg)).collect();
        AtomPattern {
            predicate: Predicate {
                name: atom.name,
                arity: args.len() as u32,
                negated: atom.negated,
            },
            args,
        }
    }

    pub(super) fn tuple(&mut self, items: &[Expr]) -> Pattern {
        let items = items.iter().map(|item| self.pattern(item)).collect();
        Pattern::function(Term::TUPLE, false, items, self.terms)
    }

    fn variable(&mut self, name: Term) -> Var {
        self.vars.push(name);
        self.vars.len() - 1
    }

    pub(super) fn pattern(&mut self, expr: &Expr) -> Pattern {
        let operation = match &expr.kind {
            ExprKind::Value(term) => return Pattern::Ground(*term),
            ExprKind::Constant(name) => {
                return Pattern::Ground(*self.environment.constants.get(name).unwrap_or(name));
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
                let args = self.pools.pick(pool).iter().map(|arg| self.pattern(arg)).collect();
                return Pattern::function(*name, false, args, self.terms);
            }
            ExprKind::Pool(alternatives) => {
                let alternative = self.pools.pick(alternatives);
                return self.pattern(alternative);
            }
            ExprKind::Interval(ends) => {
                let [low, high] = ends.each_ref().map(|end| self.pattern(end));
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
                Pattern::Binary(*op, Box::new(sides.each_ref().map(|side| self.pattern(side))))
            }
        };
        // An operation that fails is left for the grounder, which reports it if the rule is reached.
        let is_ground = operation.children().iter().all(|operand| operand.as_ground().is_some());
        if is_ground && let Ok(value) = operation.eval(&[], self.terms, self.limits) {
            return Pattern::Ground(value);
        }
        operation
    }
}

fn signed(sign: Sign, atom: AtomPattern) -> Literal {
    match sign {
        _ if atom.is_preference() => Literal::Ask(sign, atom),
        Sign::Plain => Literal::Match(atom),
        Sign::Not => Literal::Not(atom),
        Sign::NotNot => Literal::NotNot(atom),
    }
}
