//! Translates statements one by one. Pools multiply them, intervals and the arithmetic of joined
//! atoms move into literals of their own, and ground terms are evaluated. `#show` and `#minimize`
//! become rules that derive reserved predicates.

mod head;
mod literal;
mod pools;
mod translation;

use vlp_ir::{HashMap, Limits, Monitor, Predicate, Term, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Element, Guard, Head, Literal, NestedKind, Rule};
use vlp_syntax::ast::{self, BodyItem, Expr, StatementKind};
use vlp_syntax::{Problem, Span};

use crate::names::Names;
use crate::walk::label_of;
use pools::Pools;
pub use translation::Translation;

/// All that the translation of a statement needs to know about the rest of the program.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    /// The values of `#const`.
    pub(crate) constants: &'a HashMap<Term, Term>,
    /// `name/1`, if that names rules.
    pub(crate) label: Option<Predicate>,
    /// The names of the rules.
    pub(crate) names: &'a Names,
}

/// If `monitor` is cancelled, the result is incomplete.
pub fn translate(
    statements: &[ast::Statement],
    environment: Environment<'_>,
    limits: &Limits,
    monitor: &Monitor,
    terms: &mut Terms,
) -> Translation {
    let mut translator = Translator::new(environment, limits, terms);
    for statement in statements {
        if monitor.is_cancelled() {
            break;
        }
        translator.statement(statement);
    }
    translator.finish()
}

/// Replaces arithmetic by fresh variables, so that the atom can be looked up in an index.
pub fn lift(patterns: &mut [Pattern], vars: &mut Vec<Term>, literals: &mut Vec<Literal>) {
    for pattern in patterns {
        if pattern.is_arithmetic() {
            let var = Pattern::Var(vars.len());
            vars.push(Term::NONE);
            let arithmetic = std::mem::replace(pattern, var.clone());
            literals.push(Literal::equal(var, arithmetic));
        } else {
            lift(pattern.children_mut(), vars, literals);
        }
    }
}

pub struct Translator<'a> {
    terms: &'a mut Terms,
    limits: &'a Limits,
    environment: Environment<'a>,
    done: Translation,

    // Of the statement being translated:
    span: Option<Span>,
    problems: Vec<Problem>,
    /// How many copies pools have made of it and its elements.
    copies: usize,
    /// How many of its literals an aggregate has counted.
    counted: u32,

    // Of the rule being translated:
    vars: Vec<Term>,
    var_of: HashMap<Term, Var>,

    // Of the body or condition being translated:
    literals: Vec<Literal>,
    pools: Pools,
}

const MAX_COPIES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Head,
    Body,
}

impl<'a> Translator<'a> {
    pub fn new(environment: Environment<'a>, limits: &'a Limits, terms: &'a mut Terms) -> Self {
        Self {
            terms,
            limits,
            environment,
            done: Translation::default(),
            span: None,
            problems: Vec::new(),
            copies: 0,
            counted: 0,
            vars: Vec::new(),
            var_of: HashMap::default(),
            literals: Vec::new(),
            pools: Pools::default(),
        }
    }

    pub fn finish(self) -> Translation {
        self.done
    }

    /// Each term that the pools in `expr` stand for. Its variables are numbered on their own.
    pub fn alternatives(&mut self, expr: &Expr) -> Vec<Pattern> {
        self.copies = 0;
        self.var_of.clear();
        self.vars.clear();
        self.scope(|this| this.pattern(expr)).into_iter().map(|(pattern, _)| pattern).collect()
    }

    pub fn statement(&mut self, statement: &ast::Statement) {
        self.span = Some(statement.span);
        self.copies = 0;
        self.counted = 0;
        match &statement.kind {
            StatementKind::Rule { head, body } => {
                for rule in self.rules(body, |this| this.head(head)) {
                    self.done.add_rule(rule);
                }
            }
            StatementKind::ShowTerm { term, body } => {
                self.directive(body, |this| {
                    AtomPattern::new(Predicate::SHOW, [this.pattern(term)])
                });
            }
            StatementKind::Minimize(penalties) => {
                for penalty in penalties {
                    self.directive(&penalty.body, |this| this.cost(penalty));
                }
            }
            StatementKind::Prefer { higher, lower } => {
                let preference = |this: &mut Self| {
                    let sides = [lower, higher].map(|side| this.atom(side).to_term(this.terms));
                    Head::Atom(AtomPattern::new(Predicate::PREC, sides))
                };
                for prefer in self.rules(&[], preference) {
                    self.done.add_prefer(prefer);
                }
            }
            _ => {}
        }
        self.done.end_statement(statement.span, std::mem::take(&mut self.problems));
    }

    fn error(&mut self, span: Span, message: &str, help: &str) {
        self.problems.push(Problem::error(message, span).help(help));
    }

    fn cost(&mut self, penalty: &ast::Penalty) -> AtomPattern {
        let weight = self.pattern(&penalty.weight);
        let priority = match &penalty.priority {
            Some(priority) => self.pattern(priority),
            None => Pattern::Ground(self.terms.number(0)),
        };
        AtomPattern::new(Predicate::COST, [weight, priority, self.tuple(&penalty.tuple)])
    }

    fn directive(&mut self, body: &[BodyItem], mut head: impl FnMut(&mut Self) -> AtomPattern) {
        if let Some((_, span)) = body.iter().find_map(|item| label_of(item, None)) {
            let help = "derive an atom by a named rule, and use that atom here";
            self.error(span, "only a rule can have a name", help);
        }
        for rule in self.rules(body, |this| Head::Atom(head(this))) {
            self.done.add_rule(rule);
        }
    }

    /// One rule for each combination of the pools.
    fn rules(&mut self, body: &[BodyItem], mut head: impl FnMut(&mut Self) -> Head) -> Vec<Rule> {
        let copies = self.scope(|this| {
            this.var_of.clear();
            this.vars.clear();
            let head = head(this);
            let mut name = None;
            for item in body {
                match label_of(item, this.environment.label) {
                    Some((_, span)) if name.is_some() => {
                        let help = "remove one of the two names";
                        this.error(span, "this rule has a name already", help);
                    }
                    Some((expr, _)) => name = Some(this.pattern(expr)),
                    None => this.body_item(item),
                }
            }
            Rule { name, head, body: Vec::new(), vars: std::mem::take(&mut this.vars) }
        });
        copies.into_iter().map(|(rule, body)| Rule { body, ..rule }).collect()
    }

    /// Runs `translate` for each combination of the pools that it meets. Returns each result with
    /// the literals that it added.
    fn scope<T>(&mut self, mut translate: impl FnMut(&mut Self) -> T) -> Vec<(T, Vec<Literal>)> {
        let outer_pools = std::mem::take(&mut self.pools);
        let outer_literals = std::mem::take(&mut self.literals);
        let limit = self.limits.ground_size.min(MAX_COPIES);
        let mut copies = Vec::with_capacity(1);
        loop {
            let value = translate(self);
            self.literals.shrink_to_fit();
            copies.push((value, std::mem::take(&mut self.literals)));
            if !self.pools.advance() {
                break;
            }
            self.copies += 1;
            // A product that is too large is refused before it is made.
            if self.copies > limit || (copies.len() == 1 && self.pools.combinations() > limit) {
                self.copies = limit;
                self.refuse_copies(limit);
                break;
            }
        }
        self.pools = outer_pools;
        self.literals = outer_literals;
        copies
    }

    /// The literals that `translate` adds, for each combination of the pools that it meets.
    fn bodies(&mut self, translate: impl FnMut(&mut Self)) -> Vec<Vec<Literal>> {
        self.scope(translate).into_iter().map(|((), body)| body).collect()
    }

    fn refuse_copies(&mut self, limit: usize) {
        let mut problem = Problem::too_large(limit, self.span);
        if limit == MAX_COPIES {
            problem.message =
                format!("the pools here go beyond the limit of {limit} copies of a statement");
        }
        self.problems.push(problem.help("use fewer pools, or facts and a join"));
    }

    fn condition(&mut self, condition: &[ast::Literal]) {
        for literal in condition {
            self.literal(literal);
        }
    }

    fn body_item(&mut self, item: &BodyItem) {
        let mut elements = Vec::new();
        let kind = match item {
            BodyItem::Name(..) => return,
            BodyItem::Literal(literal) => return self.literal(literal),
            BodyItem::Conditional(conditional) => {
                let copies = self.scope(|this| {
                    this.condition(&conditional.condition);
                    this.bodies(|this| this.literal(&conditional.literal))
                });
                for (consequents, condition) in copies {
                    elements.push(Element { tuple: Vec::new(), condition, consequents });
                }
                NestedKind::Conditional
            }
            BodyItem::Aggregate(sign, aggregate) => {
                let guards = self.guards(aggregate);
                for written in &aggregate.elements {
                    let copies = self.elements(written, Place::Body);
                    elements.extend(copies.into_iter().map(|(_, element)| element));
                }
                NestedKind::Aggregate { sign: *sign, function: aggregate.function, guards }
            }
        };
        self.literals.push(Literal::nested(kind, elements));
    }

    fn guards(&mut self, aggregate: &ast::Aggregate) -> Vec<Guard> {
        aggregate.guards.iter().map(|(op, bound)| (*op, self.pattern(bound))).collect()
    }

    /// The copies of an element, each with the atom that it derives.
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
                if place == Place::Head {
                    head = this.head_atom(literal);
                }
                let identity = match &head {
                    Some(atom) => vec![atom.to_term(this.terms)],
                    None => this.counted(literal),
                };
                // The shorthand counts literals, so a literal is its own tuple.
                if element.tuple.is_none() {
                    tuple = identity;
                }
            }
            this.condition(&element.condition);
            (head, tuple)
        });
        let mut elements = Vec::new();
        for ((head, tuple), condition) in copies {
            elements.push((head, Element { tuple, condition, consequents: Vec::new() }));
        }
        elements
    }

    /// Adds the literal to the condition, and returns a tuple that tells it from all others.
    fn counted(&mut self, literal: &ast::Literal) -> Vec<Pattern> {
        let first_new = self.literals.len();
        self.literal(literal);
        self.counted += 1;
        let added = &self.literals[first_new..];
        let sign = Pattern::Ground(self.terms.number(literal.sign as i32));
        if let Some(atom) = added.last().and_then(Literal::atom) {
            return vec![sign, atom.to_term(self.terms)];
        }
        let mut tuple = vec![sign, Pattern::Ground(self.terms.number(self.counted as i32))];
        for literal in added {
            literal.each_pattern(&mut |part| tuple.push(part.clone()));
        }
        tuple
    }
}
