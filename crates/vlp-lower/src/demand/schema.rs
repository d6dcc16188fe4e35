//! The schemas of a program, which may follow which, and where one side determines the other.

use vlp_ir::graph::{self, Groups};
use vlp_ir::{HashMap, Predicate, Terms};
use vlp_rules::pattern::{Functor, Pattern};
use vlp_rules::rule::{Head, Literal, Rule};
use vlp_rules::{Role, SourceRule};
use vlp_syntax::Span;

use super::body::regular;
use super::chain::{Chain, Condition, ConditionKind, Direction};
use super::containment::contains;
use super::variant::grown_vars;
use crate::builder::Builder;

/// A preference in the head of a rule with open variables.
pub struct Schema {
    /// From the lower side to the higher.
    upwards: Chain,
    pub span: Option<Span>,
    pub role: Role,
    /// By direction, whether the rule's variants instantiate it from every name that matters.
    pub is_followed: [bool; 2],
}

/// Each list is by direction, and then by schema.
pub struct SchemaGraph {
    pub schemas: Vec<Schema>,
    chains: [Vec<Chain>; 2],
    next: [Groups<usize>; 2],
    steps: [Vec<Option<Step>>; 2],
}

/// A schema in a direction in which `from` determines `to`.
pub struct Step {
    pub chain: Chain,
    /// Some variables of `to` were set to 0, since no schema that may follow looks at them.
    pub has_witness: bool,
}

/// Argument positions that lead to a part of a name.
pub type Place = Vec<usize>;

impl Schema {
    /// `followed` are the sides from which the rule's variants instantiate it.
    pub(crate) fn all(
        source: &SourceRule,
        number: usize,
        followed: &[Pattern],
        builder: &mut Builder<'_>,
    ) -> Vec<Schema> {
        let (rule, mut schemas) = (&source.rule, Vec::new());
        for (atom, condition) in rule.head.conditional_atoms() {
            let (Predicate::PREC, [lower, higher]) = (atom.predicate, &atom.args[..]) else {
                continue;
            };
            let body = regular(&rule.body).chain(regular(condition)).collect();
            let mut upwards = Chain::new(lower.clone(), higher.clone(), body, rule.vars.len());
            let mut add =
                |kind, values| upwards.conditions.push(Condition { rule: number, kind, values });
            if let Some(values) = condition_values(rule) {
                add(ConditionKind::Body, values);
            }
            if matches!(rule.head, Head::Group(_)) {
                add(ConditionKind::Guess, atom.args.clone());
            }
            upwards.inline_equations();
            if upwards.simplify(builder) {
                schemas.push(Schema {
                    upwards,
                    span: source.span,
                    role: source.role,
                    is_followed: [lower, higher].map(|side| followed.contains(side)),
                });
            }
        }
        schemas
    }
}

/// The variables of the rule's name and of the literals that a [`Chain`] cannot hold. None if the
/// rule has neither.
fn condition_values(rule: &Rule) -> Option<Vec<Pattern>> {
    let (mut values, mut is_conditional) = (Vec::new(), rule.name.is_some());
    values.extend(rule.name.clone());
    for literal in &rule.body {
        if regular(std::slice::from_ref(literal)).next().is_none() {
            is_conditional = true;
            literal.each_pattern(&mut |pattern| values.push(pattern.clone()));
            if let Literal::Nested(nested) = literal {
                values.extend(nested.outer.iter().copied().map(Pattern::Var));
            }
        }
    }
    is_conditional.then_some(values)
}

impl SchemaGraph {
    pub(crate) fn new(schemas: Vec<Schema>, builder: &mut Builder<'_>) -> Self {
        let upwards: Vec<Chain> = schemas.iter().map(|schema| schema.upwards.clone()).collect();
        let downwards = upwards.iter().map(Chain::reversed).collect();
        let mut links = links(&upwards, builder.terms);
        links.retain(|&(lower, higher)| {
            let both = [&upwards[lower], &upwards[higher]];
            both[0].then(both[1], builder).is_some_and(|joined| {
                !both.iter().any(|alone| contains(alone, &joined, builder.terms))
            })
        });
        let mut graph = Self {
            next: both_ways(schemas.len(), &links),
            schemas,
            chains: [upwards, downwards],
            steps: [Vec::new(), Vec::new()],
        };
        graph.steps = Direction::BOTH.map(|direction| {
            (0..graph.schemas.len()).map(|at| graph.find_step(direction, at, builder)).collect()
        });
        let loops = graph::components(&graph.next[Direction::Up as usize], Some);
        let loop_of = graph::membership(&loops, graph.schemas.len());
        links.retain(|&(lower, higher)| {
            loop_of[lower] != loop_of[higher] || graph.determines_between(lower, higher, builder)
        });
        graph.next = both_ways(graph.schemas.len(), &links);
        graph
    }

    /// Whether the name between two schemas follows from the name before it, the one after it, or
    /// both. On a loop that only compares, the order passes through no other:
    /// `(r(I) < r(J)) :- I < J, J <= I+3.` ranks
    /// the rules that there are, and does not invent the ones between them.
    fn determines_between(&self, lower: usize, higher: usize, builder: &mut Builder<'_>) -> bool {
        if self.step(Direction::Up, lower).is_some() || self.step(Direction::Down, higher).is_some()
        {
            return true;
        }
        let chains = self.chains(Direction::Up);
        let computes =
            |at: usize| chains[at].from.has_arithmetic() || chains[at].to.has_arithmetic();
        computes(lower)
            || computes(higher)
            || chains[lower].then(&chains[higher], builder).is_some_and(|joined| {
                let ends = [&joined.from, &joined.to].map(|end| (builder.wanted(), end.clone()));
                joined.via.as_ref().is_some_and(|via| via.is_bound(&joined.bound_by(&ends)))
            })
    }

    pub fn chains(&self, direction: Direction) -> &[Chain] {
        &self.chains[direction as usize]
    }

    /// The schemas that may follow this one on a shortest path. Where one of two alone gives all
    /// that they give together, neither follows the other.
    pub fn next(&self, direction: Direction, schema: usize) -> &[usize] {
        self.next[direction as usize].get(schema)
    }

    pub fn step(&self, direction: Direction, schema: usize) -> Option<&Step> {
        self.steps[direction as usize][schema].as_ref()
    }

    /// Whether following the schema can give a name with a larger or deeper part.
    pub fn builds_names(&self, schema: usize) -> bool {
        let mut steps = Direction::BOTH.into_iter().filter_map(|way| self.step(way, schema));
        steps.any(|Step { chain, .. }| {
            let grown = grown_vars(&chain.to, std::slice::from_ref(&chain.from));
            grown.into_iter().any(|var| chain.from.has_var(var))
        })
    }

    pub fn likeliest_runaway(&self) -> Option<Span> {
        let may_repeat =
            |at: usize| Direction::BOTH.iter().all(|&way| !self.next(way, at).is_empty());
        let all = 0..self.schemas.len();
        let at = all.min_by_key(|&at| (!self.builds_names(at), !may_repeat(at)))?;
        self.schemas[at].span
    }

    /// By schema, whether a path through schemas that `may_pass` leads to it from one of `starts`.
    pub fn reachable(
        &self,
        direction: Direction,
        mut starts: Vec<usize>,
        may_pass: &dyn Fn(usize) -> bool,
    ) -> Vec<bool> {
        let mut is_reached = vec![false; self.schemas.len()];
        while let Some(schema) = starts.pop() {
            if !is_reached[schema] && may_pass(schema) {
                is_reached[schema] = true;
                starts.extend(self.next(direction, schema));
            }
        }
        is_reached
    }

    fn find_step(
        &self,
        direction: Direction,
        at: usize,
        builder: &mut Builder<'_>,
    ) -> Option<Step> {
        let chains = self.chains(direction);
        let mut step = Step { chain: chains[at].clone(), has_witness: false };
        let bound = step.chain.bound_by(&[(builder.wanted(), step.chain.from.clone())]);
        let zero = Pattern::Ground(builder.terms.number(0));
        for place in places(&chains[at].to, builder.terms) {
            let Some(Pattern::Var(var)) = part_at(&chains[at].to, &place, builder.terms) else {
                continue;
            };
            let is_ignored = |&next: &usize| ignores(&chains[next], &place, builder.terms);
            if !bound[var]
                && chains[at].count(var) == 1
                && self.next(direction, at).iter().all(is_ignored)
            {
                step.chain.substitute(var, &zero);
                step.has_witness = true;
            }
        }
        step.chain.to.is_bound(&bound).then_some(step)
    }
}

/// By direction, the schemas that links lead to from each.
fn both_ways(schemas: usize, links: &[(usize, usize)]) -> [Groups<usize>; 2] {
    let reversed = links.iter().map(|&(lower, higher)| (higher, lower));
    [Groups::new(schemas, links.iter().copied()), Groups::new(schemas, reversed)]
}

/// Whether the chain starts from a name whatever that has at `place`, and forgets it.
fn ignores(chain: &Chain, place: &[usize], terms: &Terms) -> bool {
    (0..=place.len()).any(|length| match part_at(&chain.from, &place[..length], terms) {
        Some(Pattern::Var(var)) => chain.count(var) == 1,
        _ => false,
    })
}

/// The places of the pattern itself and of all its arguments, at any depth.
pub fn places(pattern: &Pattern, terms: &Terms) -> Vec<Place> {
    let mut found = vec![Place::new()];
    for (position, arg) in arguments(pattern, terms).iter().enumerate() {
        found.extend(places(arg, terms).iter().map(|place| [&[position], &place[..]].concat()));
    }
    found
}

pub fn part_at(pattern: &Pattern, place: &[usize], terms: &Terms) -> Option<Pattern> {
    match place {
        [] => Some(pattern.clone()),
        [position, rest @ ..] => part_at(arguments(pattern, terms).get(*position)?, rest, terms),
    }
}

fn arguments(pattern: &Pattern, terms: &Terms) -> Vec<Pattern> {
    let Some((name, negated, arity)) = pattern.functor(terms) else { return Vec::new() };
    pattern.arguments(name, negated, arity, terms).unwrap_or_default()
}

/// The pairs of chains of which the second may start where the first ends.
fn links(chains: &[Chain], terms: &Terms) -> Vec<(usize, usize)> {
    let mut by_functor: HashMap<Option<Functor>, Vec<usize>> = HashMap::default();
    for (at, chain) in chains.iter().enumerate() {
        by_functor.entry(chain.from.functor(terms)).or_default().push(at);
    }
    let mut links = Vec::new();
    for (at, chain) in chains.iter().enumerate() {
        let candidates: Vec<usize> = match chain.to.functor(terms) {
            Some(functor) => {
                let lists =
                    [Some(functor), None].into_iter().filter_map(|key| by_functor.get(&key));
                lists.flatten().copied().collect()
            }
            None => (0..chains.len()).collect(),
        };
        let meets = |next: &usize| chain.to.may_unify(&chains[*next].from, terms);
        links.extend(candidates.into_iter().filter(meets).map(|next| (at, next)));
    }
    links
}
