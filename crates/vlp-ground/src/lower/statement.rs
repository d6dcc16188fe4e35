//! Translates one statement. Pools multiply it, intervals and the arithmetic of joined atoms
//! move into literals of their own, and ground terms are evaluated.

use vlp_ir::{HashMap, HeadKind, Limits, Predicate, Term, Terms};
use vlp_syntax::ast::{
    self, BodyItem, Comparison, Expr, Function, LiteralKind, Sign, StatementKind, Unary,
};
use vlp_syntax::{Problem, Span};

use super::{Conventions, Draft, Role};
use crate::pattern::{Pattern, Var};
use crate::rule::{AtomPattern, Element, Group, Guard, Head, Literal, NestedKind, Rule};

pub struct Translator<'a> {
    terms: &'a mut Terms,
    limits: &'a Limits,
    conventions: &'a Conventions,
    done: Translation,
    span: Option<Span>,
    vars: Vec<Term>,
    var_of: HashMap<Term, Var>,
    /// The literals of the body or condition being translated.
    literals: Vec<Literal>,
    choices: Choices,
    /// How many copies pools have made of this statement and its elements.
    copies: usize,
    /// How many literals of this statement an aggregate has counted.
    counted: u32,
}

#[derive(Default)]
pub struct Translation {
    pub drafts: Vec<Draft>,
    /// Each `#prefer`, as a preference between the two literals.
    pub prefers: Vec<Draft>,
    pub problems: Vec<Problem>,
}

/// An odometer over the pools of one scope: a pass takes one alternative of each pool it meets.
#[derive(Default)]
struct Choices {
    /// The alternative taken, and how many there are.
    digits: Vec<(usize, usize)>,
    at: usize,
}

const MAX_COPIES: usize = 1 << 20;

impl Choices {
    fn pick<'t, T>(&mut self, alternatives: &'t [T]) -> &'t T {
        if let [only] = alternatives {
            return only;
        }
        if self.at == self.digits.len() {
            self.digits.push((0, alternatives.len()));
        }
        self.at += 1;
        &alternatives[self.digits[self.at - 1].0]
    }

    fn advance(&mut self) -> bool {
        self.at = 0;
        while self.digits.pop_if(|(taken, count)| *taken + 1 == *count).is_some() {}
        self.digits.last_mut().map(|(taken, _)| *taken += 1).is_some()
    }
}

/// The name, if this item of a body is one. `label` is `name/1` where that names rules.
pub fn label_of(item: &BodyItem, label: Option<Predicate>) -> Option<(&Expr, Span)> {
    match item {
        BodyItem::Name(name, span) => Some((name, *span)),
        BodyItem::Literal(ast::Literal {
            sign: Sign::Plain,
            kind: LiteralKind::Atom(atom),
            span,
        }) if atom.pool.len() == 1 && atom.predicates().eq(label) => {
            Some((&atom.pool[0][0], *span))
        }
        _ => None,
    }
}

/// Replaces arithmetic by fresh variables, so that the atom can be looked up in an index.
pub fn lift(patterns: &mut [Pattern], vars: &mut Vec<Term>, literals: &mut Vec<Literal>) {
    for pattern in patterns {
        if pattern.is_arithmetic() {
            vars.push(Term::NONE);
            let var = Pattern::Var(vars.len() - 1);
            literals.push(Literal::equal(var.clone(), std::mem::replace(pattern, var)));
        } else {
            lift(pattern.children_mut(), vars, literals);
        }
    }
}

impl<'a> Translator<'a> {
    pub fn new(terms: &'a mut Terms, limits: &'a Limits, conventions: &'a Conventions) -> Self {
        Self {
            terms,
            limits,
            conventions,
            done: Translation::default(),
            span: None,
            vars: Vec::new(),
            var_of: HashMap::default(),
            literals: Vec::new(),
            choices: Choices::default(),
            copies: 0,
            counted: 0,
        }
    }

    pub fn finish(self) -> Translation {
        self.done
    }

    /// Each term that the pools in `expr` stand for.
    pub fn alternatives(&mut self, expr: &Expr) -> Vec<Pattern> {
        self.copies = 0;
        self.scope(|this| this.pattern(expr)).into_iter().map(|(pattern, _)| pattern).collect()
    }

    pub fn statement(&mut self, statement: &ast::Statement) {
        (self.span, self.copies, self.counted) = (Some(statement.span), 0, 0);
        match &statement.kind {
            StatementKind::Rule { head, body } => {
                let rules = self.rules(body, |this| this.head(head));
                self.done.drafts.extend(rules);
            }
            StatementKind::ShowTerm { term, body } => {
                self.directive(body, |this| {
                    AtomPattern::new(Predicate::SHOW, [this.pattern(term)])
                });
            }
            StatementKind::Minimize(penalties) => {
                for ast::Penalty { weight, priority, tuple, body } in penalties {
                    self.directive(body, |this| {
                        let zero = Pattern::Ground(this.terms.number(0));
                        let args = [
                            this.pattern(weight),
                            priority.as_ref().map_or(zero, |level| this.pattern(level)),
                            this.tuple(tuple),
                        ];
                        AtomPattern::new(Predicate::COST, args)
                    });
                }
            }
            StatementKind::Prefer { higher, lower } => {
                let prefers = self.rules(&[], |this| {
                    let sides = [lower, higher].map(|side| this.atom(side).to_term(this.terms));
                    Head::Atom(AtomPattern::new(Predicate::PREC, sides))
                });
                self.done.prefers.extend(prefers);
            }
            _ => {}
        }
    }

    fn error(&mut self, span: impl Into<Option<Span>>, message: &str, help: &str) {
        self.done.problems.push(Problem::error(message, span).help(help));
    }

    fn directive(&mut self, body: &[BodyItem], mut head: impl FnMut(&mut Self) -> AtomPattern) {
        if let Some((_, span)) = body.iter().find_map(|item| label_of(item, None)) {
            self.error(
                span,
                "only a rule can have a name",
                "derive an atom by a named rule, and use that atom here",
            );
        }
        let rules = self.rules(body, |this| Head::Atom(head(this)));
        self.done.drafts.extend(rules);
    }

    fn rules(&mut self, body: &[BodyItem], mut head: impl FnMut(&mut Self) -> Head) -> Vec<Draft> {
        let copies = self.scope(|this| {
            this.var_of.clear();
            this.vars.clear();
            let (head, mut name) = (head(this), None);
            for item in body {
                match label_of(item, this.conventions.label) {
                    Some((_, span)) if name.is_some() => this.error(
                        span,
                        "this rule has a name already",
                        "remove one of the two names",
                    ),
                    Some((expr, _)) => name = Some(this.pattern(expr)),
                    None => this.body_item(item),
                }
            }
            (name, head, std::mem::take(&mut this.vars))
        });
        let draft = |((name, head, vars), body)| Draft {
            rule: Rule { name, head, body, vars },
            span: self.span,
            role: Role::Written,
        };
        copies.into_iter().map(draft).collect()
    }

    /// Runs `translate` for each combination of the pools that it meets, and collects the literals it adds.
    fn scope<T>(&mut self, mut translate: impl FnMut(&mut Self) -> T) -> Vec<(T, Vec<Literal>)> {
        let outer = (std::mem::take(&mut self.choices), std::mem::take(&mut self.literals));
        let mut copies = Vec::new();
        loop {
            let value = translate(self);
            self.literals.shrink_to_fit();
            copies.push((value, std::mem::take(&mut self.literals)));
            if !self.choices.advance() {
                break;
            }
            // The copies that the pools met so far would make, to refuse a product early.
            let ahead = self
                .choices
                .digits
                .iter()
                .fold(1_usize, |product, (_, count)| product.saturating_mul(*count));
            self.copies += 1;
            let limit = self.limits.ground_size.min(MAX_COPIES);
            if self.copies > limit || copies.len() == 1 && ahead > limit {
                self.copies = limit;
                self.done.problems.push(
                    Problem::too_large(limit, self.span)
                        .help("use fewer pools, or facts and a join"),
                );
                break;
            }
        }
        (self.choices, self.literals) = outer;
        copies
    }

    fn head(&mut self, head: &ast::Head) -> Head {
        let mut group = Group {
            kind: HeadKind::Disjunction,
            function: Function::Count,
            guards: Vec::new(),
            elements: Vec::new(),
        };
        match head {
            ast::Head::Choice(choice) => {
                (group.kind, group.function, group.guards) =
                    (HeadKind::Choice, choice.function, self.guards(choice));
                choice
                    .elements
                    .iter()
                    .for_each(|element| group.elements.extend(self.elements(element, Place::Head)));
            }
            ast::Head::Disjunction(elements) => {
                for element in elements {
                    if let (LiteralKind::Truth(truth), []) =
                        (&element.literal.kind, &element.condition[..])
                        && *truth != (element.literal.sign == Sign::Not)
                    {
                        // An empty choice derives nothing, and a name on it still carries the order.
                        return Head::Group(Box::new(Group {
                            kind: HeadKind::Choice,
                            elements: Vec::new(),
                            ..group
                        }));
                    }
                    self.disjunct(element, &mut group.elements);
                }
                match &mut group.elements[..] {
                    [] => return Head::Constraint,
                    [(atom @ Some(_), element)] if element.condition.is_empty() => {
                        return atom.take().map_or(Head::Constraint, Head::Atom);
                    }
                    _ => {}
                }
            }
        }
        Head::Group(Box::new(group))
    }

    fn disjunct(
        &mut self,
        element: &ast::Conditional,
        elements: &mut Vec<(Option<AtomPattern>, Element)>,
    ) {
        let ast::Conditional { literal, condition } = element;
        let before = (self.literals.len(), self.choices.at);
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
                    let guards = vec![(Comparison::Greater, Expr::Value(self.terms.number(0)))];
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
            && before != (self.literals.len(), self.choices.at)
        {
            let message =
                "a pool or interval in the atom of a conditional disjunct is not supported";
            self.error(
                literal.span,
                message,
                "derive one atom here, and the pool from it by another rule",
            );
        }
        for ((), mut literals) in
            self.scope(|this| condition.iter().for_each(|literal| this.literal(literal)))
        {
            if literals.is_empty() && !condition.is_empty() {
                literals.push(Literal::Written(Pattern::Ground(Term::TUPLE)));
            }
            elements
                .push((Some(atom.clone()), Element { condition: literals, ..Element::default() }));
        }
    }

    fn head_atom(&mut self, literal: &ast::Literal) -> Option<AtomPattern> {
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

    fn body_item(&mut self, item: &BodyItem) {
        let nested = match item {
            BodyItem::Name(..) => return,
            BodyItem::Literal(literal) => return self.literal(literal),
            BodyItem::Conditional(conditional) => {
                let copies = self.scope(|this| {
                    conditional.condition.iter().for_each(|literal| this.literal(literal));
                    this.scope(|this| this.literal(&conditional.literal))
                        .into_iter()
                        .map(|((), body)| body)
                        .collect()
                });
                let element = |(consequents, condition)| Element {
                    tuple: Vec::new(),
                    condition,
                    consequents,
                };
                Literal::nested(NestedKind::Conditional, copies.into_iter().map(element).collect())
            }
            BodyItem::Aggregate(sign, aggregate) => {
                let kind = NestedKind::Aggregate {
                    sign: *sign,
                    function: aggregate.function,
                    guards: self.guards(aggregate),
                };
                let elements = aggregate
                    .elements
                    .iter()
                    .flat_map(|element| self.elements(element, Place::Body));
                Literal::nested(kind, elements.map(|(_, element)| element).collect())
            }
        };
        self.literals.push(nested);
    }

    fn guards(&mut self, aggregate: &ast::Aggregate) -> Vec<Guard> {
        aggregate.guards.iter().map(|(op, bound)| (*op, self.pattern(bound))).collect()
    }

    fn elements(
        &mut self,
        element: &ast::Element,
        place: Place,
    ) -> Vec<(Option<AtomPattern>, Element)> {
        let copies = self.scope(|this| {
            let mut tuple: Vec<Pattern> =
                element.tuple.iter().flatten().map(|expr| this.pattern(expr)).collect();
            let mut head = None;
            if let Some(literal) = &element.literal {
                head = if place == Place::Head { this.head_atom(literal) } else { None };
                // The shorthand counts literals, so a literal is its own tuple.
                let identity = match &head {
                    Some(atom) => vec![atom.to_term(this.terms)],
                    None => this.counted(literal),
                };
                tuple.extend(identity.into_iter().filter(|_| element.tuple.is_none()));
            }
            element.condition.iter().for_each(|literal| this.literal(literal));
            (head, tuple)
        });
        let element = |((head, tuple), condition)| {
            (head, Element { tuple, condition, consequents: Vec::new() })
        };
        copies.into_iter().map(element).collect()
    }

    /// Adds the literal to the condition, and returns a tuple that tells it from all others.
    fn counted(&mut self, literal: &ast::Literal) -> Vec<Pattern> {
        let before = self.literals.len();
        self.literal(literal);
        self.counted += 1;
        let mut number = |value: u32| Pattern::Ground(self.terms.number(value as i32));
        let mut tuple = vec![number(literal.sign as u32), number(self.counted)];
        match self.literals[before..].last().and_then(Literal::atom) {
            Some(atom) => tuple[1] = atom.to_term(self.terms),
            None => self.literals[before..]
                .iter()
                .for_each(|added| added.each_pattern(&mut |part| tuple.push(part.clone()))),
        }
        tuple
    }

    fn literal(&mut self, literal: &ast::Literal) {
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
                if matches!(chain[..], [(Comparison::Less, _)]) && sides.iter().all(is_name) {
                    return self.atom_literal(
                        sign,
                        AtomPattern::new(Predicate::PREC, sides),
                        self.vars.len(),
                    );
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

    fn atom(&mut self, atom: &ast::Atom) -> AtomPattern {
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

    fn tuple(&mut self, items: &[Expr]) -> Pattern {
        let items = items.iter().map(|item| self.pattern(item)).collect();
        Pattern::function(Term::TUPLE, false, items, self.terms)
    }

    fn variable(&mut self, name: Term) -> Var {
        self.vars.push(name);
        self.vars.len() - 1
    }

    fn pattern(&mut self, expr: &Expr) -> Pattern {
        let operation = match expr {
            Expr::Value(term) => return Pattern::Ground(*term),
            Expr::Constant(name) => {
                return Pattern::Ground(*self.conventions.constants.get(name).unwrap_or(name));
            }
            Expr::Variable(name) => {
                let var = self.var_of.get(name).copied().unwrap_or_else(|| self.variable(*name));
                self.var_of.insert(*name, var);
                return Pattern::Var(var);
            }
            Expr::Anonymous => {
                let name = self.terms.constant("_");
                return Pattern::Var(self.variable(name));
            }
            Expr::Function(name, pool) => {
                let args = self.choices.pick(pool).iter().map(|arg| self.pattern(arg)).collect();
                return Pattern::function(*name, false, args, self.terms);
            }
            Expr::Pool(alternatives) => {
                let alternative = self.choices.pick(alternatives);
                return self.pattern(alternative);
            }
            Expr::Interval(ends) => {
                let [low, high] = [0, 1].map(|end| self.pattern(&ends[end]));
                let var = Pattern::Var(self.variable(Term::NONE));
                self.literals.push(Literal::Range(Box::new([var.clone(), low, high])));
                return var;
            }
            Expr::Unary(op, inner) => match (op, self.pattern(inner)) {
                (Unary::Minus, Pattern::Function { name, negated, args }) => {
                    return Pattern::Function { name, negated: !negated, args };
                }
                (_, inner) => Pattern::Unary(*op, Box::new(inner)),
            },
            Expr::Binary(op, sides) => {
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Head,
    Body,
}
