//! Values for the variables of a name that nothing determines.
//!
//! With `(p < q(Y)) :- Y > 3. (q(Y) < r).`, `r` outranks `p` through `q(4)`, and as well through
//! `q(5)`. One such value, a *witness*, is enough. If comparisons between variables and bounds have
//! a solution in the integers, they have one next to a bound. So those values are tried, and with
//! bounds of other kinds `#sup` and the program's constants too. Any other constraint has no such
//! short list, and must be seen to hold of some small integers.

use vlp_ir::{Predicate, Term, Terms};
use vlp_rules::pattern::{Pattern, Var};
use vlp_rules::rule::{AtomPattern, Literal, Rule};
use vlp_syntax::ast::{Binary, Comparison, Unary};

use super::chain::{Chain, ConditionKind, solve, split_offset};
use super::state::Demand;
use crate::statement::lift;

/// A name whose witnesses need more rules than this has none.
const MOST_RULES: usize = 256;
/// Nor has one whose constraints are not comparisons, and fail for this many tuples of integers.
const MOST_TRIES: usize = 2000;

/// What the comparisons that cannot be evaluated yet say about their variables.
#[derive(Default)]
struct Constraints {
    /// What the variables are compared with, apart from each other.
    bounds: Vec<Pattern>,
    /// If there is a solution, there is one at most this far from a bound or from 0.
    distance: i64,
    has_lower_bound: Vec<Var>,
    has_upper_bound: Vec<Var>,
    compared: Vec<Var>,
}

/// Rules that derive `known(via)` for enough instances of the chain, from the given names. None
/// if no rules are certain to find a witness where there is one.
pub fn witness_rules(
    demand: &mut Demand<'_, '_>,
    chain: &Chain,
    known: Predicate,
    given: &[(Predicate, Pattern)],
) -> Option<Vec<Rule>> {
    let mut chain = chain.clone();
    let given = &move_arithmetic_to_body(given, &mut chain);
    let bound = solve_equations(&mut chain, given);
    let via = chain.via.clone()?;
    let free: Vec<Var> = (0..chain.vars).filter(|&var| !bound[var] && via.has_var(var)).collect();
    let tested = chain.conditions.iter().filter(|condition| condition.kind == ConditionKind::Body);
    if tested
        .flat_map(|condition| &condition.values)
        .any(|value| free.iter().any(|&var| value.has_var(var)))
    {
        return None;
    }
    let mut chains = vec![chain.clone()];
    if !free.is_empty() {
        let Some(constraints) = Constraints::of(&chain, &bound, demand.builder.terms) else {
            let solved = search_solution(demand, &chain, &bound)?;
            return witness_rules(demand, &solved, known, given);
        };
        for var in free {
            let candidates = candidates(demand, var, &constraints)?;
            if chains.len() * candidates.len() > MOST_RULES {
                return None;
            }
            let with = |chain: &Chain, candidate: &Literal| {
                let mut chain = chain.clone();
                chain.body.push(candidate.clone());
                chain
            };
            chains = chains
                .iter()
                .flat_map(|chain| candidates.iter().map(move |one| with(chain, one)))
                .collect();
        }
    }
    let head = AtomPattern::new(known, [via]);
    Some(chains.iter().map(|chain| chain.rule(head.clone(), given)).collect())
}

/// The chain with small integers for its constrained variables, if some satisfy the constraints
/// whatever the given names are.
fn search_solution(demand: &mut Demand<'_, '_>, chain: &Chain, bound: &[bool]) -> Option<Chain> {
    let mut vars = Vec::new();
    for literal in chain.body.iter().filter(|literal| !is_bound(literal, bound)) {
        if !matches!(literal, Literal::Compare(..) | Literal::Written(_)) {
            return None;
        }
        literal.each_pattern(&mut |pattern| pattern.each_var(&mut |var| vars.push(var)));
    }
    vars.sort_unstable();
    vars.dedup();
    if vars.is_empty() || vars.iter().any(|&var| bound[var]) {
        return None;
    }
    // Each variable takes this many values: 0, 1, -1, 2 and so on.
    let width = (MOST_TRIES as f64).powf(1.0 / vars.len() as f64) as usize;
    let solution = |mut number: usize| {
        let mut solved = chain.clone();
        for &var in &vars {
            let digit = (number % width) as i32;
            let value = if digit % 2 == 1 { (digit + 1) / 2 } else { -digit / 2 };
            solved.substitute(var, &Pattern::Ground(demand.builder.terms.number(value)));
            number /= width;
        }
        solved.simplify(demand.builder).then_some(solved)
    };
    (0..width.pow(vars.len() as u32)).find_map(solution)
}

/// Literals of which each gives the variable some values to try.
fn candidates(
    demand: &mut Demand<'_, '_>,
    var: Var,
    constraints: &Constraints,
) -> Option<Vec<Literal>> {
    let terms = &mut *demand.builder.terms;
    let zero = Pattern::Ground(terms.number(0));
    if !constraints.compared.contains(&var) {
        return Some(vec![Literal::equal(Pattern::Var(var), zero)]);
    }
    let distance = Pattern::Ground(terms.number(constraints.distance.try_into().ok()?));
    let mut candidates = Vec::new();
    for centre in constraints.bounds.iter().chain([&zero]) {
        let [low, high] = [Binary::Subtract, Binary::Add]
            .map(|op| Pattern::Binary(op, Box::new([centre.clone(), distance.clone()])));
        candidates.push(Literal::Range(Box::new([Pattern::Var(var), low, high])));
    }
    if constraints.has_lower_bound.contains(&var) {
        candidates.push(match constraints.has_upper_bound.contains(&var) {
            true => demand.builder.any_constant(var),
            false => Literal::equal(Pattern::Var(var), Pattern::Ground(Term::SUPREMUM)),
        });
    }
    Some(candidates)
}

/// The given names with a variable in place of each operation, and its equation in the body.
fn move_arithmetic_to_body(
    given: &[(Predicate, Pattern)],
    chain: &mut Chain,
) -> Vec<(Predicate, Pattern)> {
    let (mut given, mut vars) = (given.to_vec(), vec![Term::NONE; chain.vars]);
    for (_, name) in &mut given {
        lift(std::slice::from_mut(name), &mut vars, &mut chain.body);
    }
    chain.vars = vars.len();
    given
}

/// Substitutes away the unbound variables that equations define. Returns which variables are bound.
fn solve_equations(chain: &mut Chain, given: &[(Predicate, Pattern)]) -> Vec<bool> {
    for at in 0..chain.body.len() {
        let bound = chain.bound_by(given);
        let Literal::Compare(Comparison::Equal, left, right) = &chain.body[at] else { continue };
        if let Some((var, value)) = solve(left, right, &|var| !bound[var]) {
            chain.body[at] = Literal::equal(value.clone(), value.clone());
            chain.substitute(var, &value);
        } else if let Some((var, value)) = preimage(left, right).or_else(|| preimage(right, left))
            && !bound[var]
            && value.is_bound(&bound)
            && is_unconstrained_apart_from(at, var, chain)
        {
            chain.substitute(var, &value);
        }
    }
    chain.bound_by(given)
}

/// One of the values of `X` that make `X/N`, `X\N` or `|X|` equal to `value`, if there are any.
fn preimage(operation: &Pattern, value: &Pattern) -> Option<(Var, Pattern)> {
    let [Pattern::Var(var), rest @ ..] = operation.children() else { return None };
    match (operation, rest) {
        (Pattern::Binary(Binary::Divide, _), [divisor @ Pattern::Ground(_)]) => Some((
            *var,
            Pattern::Binary(Binary::Multiply, Box::new([value.clone(), divisor.clone()])),
        )),
        (Pattern::Binary(Binary::Modulo, _), [Pattern::Ground(_)])
        | (Pattern::Unary(Unary::Absolute, _), []) => Some((*var, value.clone())),
        _ => None,
    }
}

/// Whether any value of the variable that satisfies one literal of the body is as good as another.
fn is_unconstrained_apart_from(literal: usize, var: Var, chain: &Chain) -> bool {
    let mut is_constrained = false;
    for (_, other) in chain.body.iter().enumerate().filter(|(at, _)| *at != literal) {
        if !matches!(other, Literal::Compare(Comparison::Equal, left, right) if left == right) {
            other.each_pattern(&mut |pattern| is_constrained |= pattern.has_var(var));
        }
    }
    let mut values = chain.conditions.iter().flat_map(|condition| &condition.values);
    !is_constrained && !values.any(|value| value.has_var(var))
}

fn is_bound(literal: &Literal, bound: &[bool]) -> bool {
    let mut is_bound = true;
    literal.each_pattern(&mut |pattern| is_bound &= pattern.is_bound(bound));
    is_bound
}

impl Constraints {
    /// None if a literal constrains the unbound variables in another way than by comparing them.
    fn of(chain: &Chain, bound: &[bool], terms: &mut Terms) -> Option<Self> {
        let mut constraints = Constraints::default();
        for literal in &chain.body {
            match literal {
                _ if is_bound(literal, bound) => {}
                Literal::Written(_) => {}
                Literal::Compare(Comparison::Equal, left, right) if left == right => {}
                Literal::Compare(op, left, right) if *op != Comparison::Equal => {
                    constraints.add(*op, left, right, bound, terms)?;
                    constraints.add(op.flip(), right, left, bound, terms)?;
                }
                _ => return None,
            }
        }
        Some(constraints)
    }

    /// Notes what `side op other` says about the variable of `side`.
    fn add(
        &mut self,
        op: Comparison,
        side: &Pattern,
        other: &Pattern,
        bound: &[bool],
        terms: &mut Terms,
    ) -> Option<()> {
        if side.is_bound(bound) {
            return Some(());
        }
        self.distance += 1;
        if op == Comparison::NotEqual && !side.has_arithmetic() {
            side.each_var(&mut |var| self.compared.push(var));
            return Some(());
        }
        let (Some(&Pattern::Var(var)), offset) = split_offset(side, terms) else { return None };
        self.compared.push(var);
        match op {
            Comparison::Greater | Comparison::GreaterEqual => self.has_lower_bound.push(var),
            Comparison::Less | Comparison::LessEqual => self.has_upper_bound.push(var),
            Comparison::Equal | Comparison::NotEqual => return Some(()),
        }
        if other.is_bound(bound) {
            let offset = Pattern::Ground(terms.number(offset.try_into().ok()?));
            self.bounds.push(Pattern::Binary(Binary::Subtract, Box::new([other.clone(), offset])));
        } else {
            self.distance += offset.abs();
        }
        Some(())
    }
}
