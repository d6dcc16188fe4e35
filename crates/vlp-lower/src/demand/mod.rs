//! Gives the variables of preferences the values that matter, and no others.
//!
//! `(a(X) < b(X)).` has an instance for every term. Such a rule is a *schema*, and its variables
//! are *open*. Only finitely many instances can affect an answer: those on a path between two
//! names that the program has anyway. This module is a magic-set rewrite that finds them:
//!
//! ```text
//! $name(N)      :- the body of a rule named N, or of a rule that asks about N.
//! $name(N)      :- (N < M).                      % and the same for M
//! (a(X) < b(X)) :- $name(a(X)).                  % one copy for each way to read X off a name
//! (a(X) < b(X)) :- $name(b(X)).
//! ```
//!
//! That ends as long as each name is a rearrangement of a known one. A schema that *builds* names,
//! such as `(a(X) < b(2*X))`, is followed only upwards from a name with a path up to it (`$up`), and
//! downwards from one with a path down to it (`$down`). [`ladder`] stops those that build on their
//! own results, and [`passage`] finds the names that neither neighbour determines.
//!
//! # Why the answers stay the same
//!
//! Every rule made here derives either an instance of a schema or a reserved atom, so no preference
//! is invented. For the converse, take a path in the full instantiation between two *ends*: names
//! of rule instances, names that bodies ask about, or sides of preferences that are no schemas. Its
//! steps are instantiated from below for as long as the lower name determines the higher, and
//! likewise from above. What is left between is a passage, whose first name is demanded, and the
//! argument repeats on a shorter path. Where no such argument is found, the program is refused.

mod chain;
mod containment;
mod ladder;
mod passage;
mod question;
mod schema;
mod variant;
mod witness;

use vlp_ir::{Predicate, Sign, Term, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Literal, Rule, bind_all};
use vlp_rules::{Reserved, Role, SourceRule};
use vlp_syntax::{Problem, Span};

use crate::builder::Builder;
use crate::names::Names;
use crate::scope::bind_variables;
use crate::statement::lift;
use chain::Direction;
use question::Asked;
use schema::{Schema, SchemaGraph};

/// The reserved predicates that say why a name matters. Each implies the ones listed after it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    /// A rule instance has the name, or a body asks about it.
    Seed,
    /// It is a seed, or a side of a preference that is no schema.
    End,
    /// A path leads to it from an end, in this direction.
    Reached(Direction),
    Name,
}

/// The rewrite in progress.
struct Demand<'l, 'a> {
    builder: &'l mut Builder<'a>,
    has_prefers: bool,
    /// The names that some rule reads from a [`Known`] predicate. No others need to be supplied.
    read: Names,
    /// Whether some rule needs to know more of a name than that it matters.
    is_directed: bool,
}

/// Binds the variables of every rule. `has_prefers` says whether the program has a `#prefer`.
pub fn rewrite(has_prefers: bool, builder: &mut Builder<'_>) {
    let rules = std::mem::take(&mut builder.rules);
    Demand { builder, has_prefers, read: Names::default(), is_directed: false }.rewrite(rules);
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
fn keep_usable(body: &mut Vec<Literal>, vars: usize) -> Vec<bool> {
    let mut bound = vec![false; vars];
    let mut usable = bind_all(body, &mut bound).into_iter();
    body.retain(|_| usable.next() == Some(true));
    bound
}

/// Adds the literal `known(name)` to a body.
fn require(known: Predicate, name: &Pattern, body: &mut Vec<Literal>, vars: &mut Vec<Term>) {
    let mut atom = AtomPattern::new(known, [name.clone()]);
    lift(&mut atom.args, vars, body);
    body.push(Literal::Bind(atom));
}

impl Known {
    fn predicate(self, terms: &mut Terms) -> Predicate {
        let symbol = match self {
            Known::Seed => Reserved::Seed,
            Known::End => Reserved::End,
            Known::Reached(Direction::Up) => Reserved::Up,
            Known::Reached(Direction::Down) => Reserved::Down,
            Known::Name => Reserved::Name,
        };
        symbol.predicate(1, terms)
    }
}

impl Demand<'_, '_> {
    fn rewrite(mut self, rules: Vec<SourceRule>) {
        let (mut asked, mut schemas, mut closed) = (Vec::new(), Vec::new(), Vec::new());
        for (number, mut source) in rules.into_iter().enumerate() {
            let written_body = source.rule.body.len();
            let (open, questions) = bind_variables(&mut source, self.has_prefers, self.builder);
            asked.extend(Asked::all(questions, &source, written_body));
            if open.is_empty() {
                closed.push(self.builder.rules.len());
                self.builder.rules.push(source);
            } else if let Some(followed) = self.add_variants(&mut source, &open) {
                schemas.extend(Schema::all(&source, number, &followed, self.builder));
            }
        }
        self.add_closure(&asked);
        if self.read.is_empty() {
            return;
        }
        let graph = SchemaGraph::new(schemas, self.builder);
        let ladders = ladder::find(&graph, self.builder.terms);
        self.add_steps(&graph, &ladders);
        self.add_passages(&graph, &ladders);
        self.add_relays(&asked);
        self.seed_rule_names();
        self.seed_questions(&asked, &graph);
        self.close_under_preferences(&graph, &closed);
    }

    /// The predicate to derive for a name that is known in this way.
    fn supplied(&mut self, known: Known) -> Predicate {
        let known = if self.is_directed { known } else { Known::Name };
        known.predicate(self.builder.terms)
    }

    /// The predicate to read for `name`, which is then supplied.
    fn demanded(&mut self, known: Known, name: &Pattern) -> Predicate {
        self.read.add(name.clone(), self.builder.terms);
        self.is_directed |= known != Known::Name;
        known.predicate(self.builder.terms)
    }

    fn is_read(&self, name: &Pattern) -> bool {
        self.read.matches(name, self.builder.terms)
    }

    fn add_rule(&mut self, rule: Rule, span: Option<Span>) {
        self.builder.add_rule(Role::Demand, span, rule);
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
        let body = body.iter().map(atom).map(Literal::Bind).collect();
        self.builder.add(Role::Demand, span, atom(&head), body, vec![Term::NONE; 3]);
    }

    fn refuse(&mut self, span: Option<Span>) {
        let message = "cannot tell which values of this preference's variables matter";
        let help = "add a body atom that says what they can be, such as `level(I)`";
        self.builder.problems.push(Problem::error(message, span).help(help));
    }

    /// Each instance that a rule may have makes its name a seed.
    fn seed_rule_names(&mut self) {
        let seed = self.supplied(Known::Seed);
        for number in 0..self.builder.rules.len() {
            let SourceRule { rule, span, .. } = &self.builder.rules[number];
            let Some(name) = &rule.name else { continue };
            if self.has_prefers || self.is_read(name) {
                let head = AtomPattern::new(seed, [name.clone()]);
                let (span, body, vars) = (*span, possible_body(rule), rule.vars.clone());
                self.builder.add(Role::Demand, span, head, body, vars);
            }
        }
    }

    /// Both sides of a preference matter. `closed` are the rules without open variables.
    fn close_under_preferences(&mut self, graph: &SchemaGraph, closed: &[usize]) {
        // If the demand never ends, the error names a schema that builds names.
        let span = graph.likeliest_runaway();
        let name = self.supplied(Known::Name);
        for predicate in [Predicate::PREC, Predicate::PREC.complement()] {
            self.add_plain(span, (name, &[0]), &[(predicate, &[0, 1])]);
            self.add_plain(span, (name, &[1]), &[(predicate, &[0, 1])]);
        }
        if !self.is_directed {
            return;
        }
        let (seed, end) = (self.supplied(Known::Seed), self.supplied(Known::End));
        self.builder.layout.ends = Some(end);
        let builds_names = (0..graph.schemas.len()).any(|at| graph.builds_names(at));
        closed.iter().for_each(|&number| self.add_ends(number, end, builds_names));
        self.add_plain(span, (end, &[0]), &[(seed, &[0])]);
        for (direction, from, to, stand_in) in
            [(Direction::Up, 0, 1, Reserved::Hi), (Direction::Down, 1, 0, Reserved::Lo)]
        {
            let reached = self.supplied(Known::Reached(direction));
            self.add_plain(span, (reached, &[0]), &[(end, &[0])]);
            self.add_plain(span, (name, &[0]), &[(reached, &[0])]);
            let step = [(reached, &[from][..]), (Predicate::PREC, &[0, 1])];
            self.add_plain(span, (reached, &[to]), &step);
            if self.has_prefers {
                // `#prefer` copies the preferences on a shared name to a name that stands in for it.
                let stand_in = self.builder.wrap(stand_in, vec![Pattern::Var(0)]);
                let body = vec![Literal::Bind(AtomPattern::new(reached, [stand_in]))];
                let head = AtomPattern::new(reached, [Pattern::Var(0)]);
                self.builder.add(Role::Demand, span, head, body, vec![Term::NONE]);
            }
        }
    }

    /// Makes ends of the sides of the preferences that a rule without open variables derives.
    fn add_ends(&mut self, number: usize, end: Predicate, builds_names: bool) {
        let SourceRule { rule, span, .. } = self.builder.rules[number].clone();
        // A side that is read off a schema's instances would start the building of names afresh.
        let mut restated = Vec::new();
        for literal in rule.body.iter().filter(|_| builds_names) {
            if let Literal::Match(atom) | Literal::Ask(Sign::Plain, atom) = literal
                && atom.is_preference()
                && atom.args.iter().any(|side| self.is_read(side))
            {
                literal.each_pattern(&mut |side| side.each_var(&mut |var| restated.push(var)));
            }
        }
        if !restated.is_empty() {
            let closures = [false, true].map(|negated| Some(self.builder.closure(negated)));
            let mut data: Vec<Literal> = regular(&rule.body).collect();
            data.retain(|literal| {
                !closures.contains(&literal.reads())
                    && literal.atom().is_none_or(|atom| !atom.is_preference())
            });
            let bound = keep_usable(&mut data, rule.vars.len());
            restated.retain(|&var| !bound[var]);
        }
        for (atom, condition) in rule.head.conditional_atoms() {
            for side in &atom.args {
                let is_restated = restated.iter().any(|&var| side.has_var(var));
                if atom.is_preference() && self.is_read(side) && !is_restated {
                    let mut body = possible_body(&rule);
                    body.extend(regular(condition));
                    let head = AtomPattern::new(end, [side.clone()]);
                    self.builder.add(Role::Demand, span, head, body, rule.vars.clone());
                }
            }
        }
    }
}

/// The literals that bind the rule's variables. They hold for every instance that may apply.
fn possible_body(rule: &Rule) -> Vec<Literal> {
    let nothing = vec![false; rule.vars.len()];
    let assigns = |literal: &&Literal| match literal {
        Literal::Nested(nested) => nested.assigned(&nothing).is_some(),
        _ => false,
    };
    regular(&rule.body).chain(rule.body.iter().filter(assigns).cloned()).collect()
}
