//! Preferences with arithmetic, comparisons and long paths through names that no rule has, against
//! a search through their full instantiation over a range of integers.

use std::collections::HashSet;
use std::fmt;
use std::ops::RangeInclusive;

use fastrand::Rng;
use vlp::{Engine, ErrorKind, Limits, Sources};

use crate::support::{for_seeds, pick, query, try_ask};

const VARIABLES: [&str; 3] = ["X", "Y", "Z"];

/// `factor * variable + offset`, or just the offset if the factor is 0.
#[derive(Clone, Copy)]
struct Argument {
    factor: i32,
    variable: usize,
    offset: i32,
}

#[derive(Clone)]
struct Side {
    function: usize,
    arguments: Vec<Argument>,
}

struct Schema {
    lower: Side,
    higher: Side,
    comparison: Option<(Argument, &'static str, Argument)>,
}

/// A function and its arguments. One that it lacks is 0.
type Name = (usize, [i32; 2]);
type Values = [Option<i32>; 3];

fn constant(offset: i32) -> Argument {
    Argument { factor: 0, variable: 0, offset }
}

fn variable(variable: usize) -> Argument {
    Argument { factor: 1, variable, offset: 0 }
}

impl Argument {
    fn value(self, values: &Values) -> i32 {
        self.factor * values[self.variable].unwrap_or(0) + self.offset
    }

    /// Binds the variable so that the argument has this value, and says whether it can.
    fn bind(self, value: i32, values: &mut Values) -> bool {
        if self.factor != 0 && values[self.variable].is_none() {
            values[self.variable] = Some((value - self.offset) / self.factor);
        }
        self.value(values) == value
    }
}

impl Side {
    fn name(&self, values: &Values) -> Name {
        let value = |at: usize| self.arguments.get(at).map_or(0, |one| one.value(values));
        (self.function, [value(0), value(1)])
    }
}

impl Schema {
    fn generate(rng: &mut Rng, arities: &[usize]) -> Self {
        let lower = rng.usize(..arities.len() - 1);
        if rng.u8(..10) == 0 {
            let function = rng.usize(..arities.len());
            return Self::generate_loop(rng, function, arities[function]);
        }
        let higher = (lower + pick(rng, &[1, 1, 1, 2])).min(arities.len() - 1);
        let mut side = |function: usize| {
            let argument = |at: usize| {
                let plain = variable(pick(rng, &[at, at, at, 0, 1, 2]));
                match rng.u8(..10) {
                    0 => constant(rng.i32(0..4)),
                    1 | 2 => Argument { offset: pick(rng, &[-1, 1, 2, 5]), ..plain },
                    3 => Argument { factor: 2, ..plain },
                    _ => plain,
                }
            };
            Side { function, arguments: (0..arities[function]).map(argument).collect() }
        };
        let mut schema = Self { lower: side(lower), higher: side(higher), comparison: None };
        let used = schema.variables();
        if !used.is_empty() && rng.u8(..4) == 0 {
            let (left, right) = (pick(rng, &used), pick(rng, &used));
            let right = if left == right { constant(rng.i32(0..8)) } else { variable(right) };
            schema.comparison = Some((variable(left), pick(rng, &["<", ">", "!="]), right));
        }
        schema
    }

    /// Ranks names of one function by their first argument.
    fn generate_loop(rng: &mut Rng, function: usize, arity: usize) -> Self {
        let side = |first, second| Side { function, arguments: [first, second][..arity].to_vec() };
        let lower = side(variable(0), variable(1));
        if rng.u8(..3) == 0 {
            let comparison = Some((variable(0), "<", variable(2)));
            return Self { lower, higher: side(variable(2), variable(1)), comparison };
        }
        let next = Argument { offset: rng.i32(1..4), ..variable(0) };
        Self { lower, higher: side(next, variable(pick(rng, &[1, 1, 2]))), comparison: None }
    }

    fn variables(&self) -> Vec<usize> {
        let arguments = self.lower.arguments.iter().chain(&self.higher.arguments);
        arguments.filter(|argument| argument.factor != 0).map(|one| one.variable).collect()
    }

    /// The names directly above `name`, where variables that it leaves open take values in `range`.
    fn above(&self, name: Name, range: &RangeInclusive<i32>) -> Vec<Name> {
        let mut given = [None; 3];
        let mut arguments = self.lower.arguments.iter().zip(name.1);
        if name.0 != self.lower.function || !arguments.all(|(one, at)| one.bind(at, &mut given)) {
            return Vec::new();
        }
        let mut instances = vec![given];
        for open in self.variables() {
            if instances[0][open].is_none() {
                let with = |mut values: Values, value| {
                    values[open] = Some(value);
                    values
                };
                let each = |&values: &Values| range.clone().map(move |value| with(values, value));
                instances = instances.iter().flat_map(each).collect();
            }
        }
        instances.retain(|values| {
            self.comparison.is_none_or(|(left, op, right)| match op {
                "<" => left.value(values) < right.value(values),
                ">" => left.value(values) > right.value(values),
                _ => left.value(values) != right.value(values),
            })
        });
        instances.iter().map(|values| self.higher.name(values)).collect()
    }
}

/// Whether a path leads from `low` to `high` through names with arguments within `reach` of 0.
fn is_below(schemas: &[Schema], low: Name, high: Name, reach: i32) -> bool {
    let range = -reach..=reach;
    let (mut seen, mut pending) = (HashSet::new(), vec![low]);
    while let Some(name) = pending.pop() {
        for above in schemas.iter().flat_map(|schema| schema.above(name, &range)) {
            if above == high {
                return true;
            } else if above.1.iter().all(|value| range.contains(value)) && seen.insert(above) {
                pending.push(above);
            }
        }
    }
    false
}

#[test]
fn paths_through_names_agree_with_the_full_instantiation() {
    let (mut engine, mut limits) = (Engine::new(), Limits::default());
    limits.ground_size = 5000;
    engine.set_limits(limits);
    let (mut ranked, mut unranked, mut refused) = (0, 0, 0);
    for_seeds(1000, |rng| {
        let functions = pick(rng, &[2, 3, 3, 4, 4, 5, 8]);
        let arities: Vec<usize> = (0..functions).map(|_| pick(rng, &[1, 1, 2])).collect();
        let count = rng.usize(functions - 1..=2 * functions);
        let schemas: Vec<Schema> = (0..count).map(|_| Schema::generate(rng, &arities)).collect();
        let [low, high] = [0, rng.usize(functions / 2..functions)].map(|function| Side {
            function,
            arguments: (0..arities[function]).map(|_| constant(rng.i32(0..6))).collect(),
        });
        let mut text =
            format!("p :- [{low}], not q. q :- [{high}], not p. #show p/0. #show q/0.\n");
        text.extend(schemas.iter().map(|schema| format!("{schema}\n")));
        let found = engine.load(Sources::text(text.as_str()));
        let sets = match found.and_then(|base| try_ask(&engine, &base, &query("dst"))) {
            Ok(answers) => answers.sets,
            Err(error) => {
                let is_refusal = ["cannot tell which values", "integer overflow"]
                    .iter()
                    .any(|cause| error.to_string().contains(cause));
                assert!(is_refusal || error.kind() == ErrorKind::Limit, "{error}\n{text}");
                return refused += 1;
            }
        };
        let [low, high] = [low, high].map(|side| side.name(&[None; 3]));
        let sets: Vec<Vec<String>> = sets.into_iter().map(Vec::from_iter).collect();
        if sets == [["q"]] {
            ranked += 1;
            assert!(
                [8, 20, 70].iter().any(|&reach| is_below(&schemas, low, high, reach)),
                "{text}"
            );
        } else {
            unranked += 1;
            assert_eq!(sets, [["p"], ["q"]], "{text}");
            assert!(!is_below(&schemas, low, high, 12), "{text}");
        }
    });
    println!("{ranked} ranked, {unranked} not ranked, {refused} refused");
    assert!(ranked > unranked / 10 && refused < (ranked + unranked) / 2);
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = VARIABLES[self.variable];
        match (self.factor, self.offset) {
            (0, offset) => write!(f, "{offset}"),
            (1, 0) => write!(f, "{name}"),
            (1, offset) => write!(f, "{name}{offset:+}"),
            (factor, _) => write!(f, "{factor}*{name}"),
        }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments: Vec<String> = self.arguments.iter().map(Argument::to_string).collect();
        write!(f, "n{}({})", self.function, arguments.join(","))
    }
}

impl fmt::Display for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({} < {})", self.lower, self.higher)?;
        match self.comparison {
            Some((left, op, right)) => write!(f, " :- {left} {op} {right}."),
            None => write!(f, "."),
        }
    }
}
