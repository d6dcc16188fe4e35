//! Translates one statement. Pools multiply it, intervals and the arithmetic of joined atoms
//! move into literals of their own, and ground terms are evaluated.

mod head;
mod literal;

use vlp_ir::{HashMap, Limits, Predicate, Term, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Element, Guard, Head, Literal, NestedKind, Rule};
use vlp_syntax::ast::{self, BodyItem, Expr, LiteralKind, Sign, StatementKind};
use vlp_syntax::{Problem, Span};

use super::{Conventions, Draft, Role};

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
                let mut problem = Problem::too_large(limit, self.span);
                if limit == MAX_COPIES {
                    problem.message = format!(
                        "the pools here go beyond the limit of {limit} copies of a statement"
                    );
                }
                self.done.problems.push(problem.help("use fewer pools, or facts and a join"));
                break;
            }
        }
        (self.choices, self.literals) = outer;
        copies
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
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Head,
    Body,
}
