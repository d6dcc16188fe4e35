//! Aggregates whose weights and bounds lie near the ends of the integers, against brute force.

use std::collections::BTreeSet;
use std::fmt;

use fastrand::Rng;

use crate::support::{Set, for_seeds, pick, query, try_solve};

const ATOMS: usize = 4;
const LEAST: i64 = i32::MIN as i64;
const MOST: i64 = i32::MAX as i64;

/// `weight,tag : a(atom)`, or under `not`. With no atom it always counts.
struct Element {
    weight: i64,
    tag: u8,
    atom: Option<usize>,
    is_negated: bool,
}

struct Aggregate {
    function: &'static str,
    elements: Vec<Element>,
}

/// What the program does with the aggregate.
#[derive(Clone, Copy)]
enum Use {
    Test(&'static str, i64),
    Forbid(&'static str, i64),
    Assign,
}

fn extreme(rng: &mut Rng) -> i64 {
    let centre = pick(rng, &[0, 0, 0, MOST, MOST / 2, MOST / 3, LEAST, LEAST / 2]);
    (centre + rng.i64(-2..=2)).clamp(LEAST, MOST)
}

impl Aggregate {
    fn generate(rng: &mut Rng) -> Self {
        let function = pick(rng, &["#sum", "#sum", "#sum", "#sum+", "#min", "#max"]);
        let count = rng.usize(1..=4);
        let element = |_| Element {
            weight: extreme(rng),
            tag: rng.u8(..3),
            atom: (rng.u8(..4) > 0).then(|| rng.usize(..ATOMS)),
            is_negated: rng.u8(..4) == 0,
        };
        Self { function, elements: (0..count).map(element).collect() }
    }

    /// The value where the atoms are the bits of `chosen`. `#inf` and `#sup` lie beyond all others.
    fn value(&self, chosen: u32) -> i64 {
        let holds = |element: &&Element| {
            element.atom.is_none_or(|atom| (chosen >> atom & 1 == 1) != element.is_negated)
        };
        let tuples: BTreeSet<_> =
            self.elements.iter().filter(holds).map(|one| (one.weight, one.tag)).collect();
        let weights = tuples.into_iter().map(|(weight, _)| weight);
        match self.function {
            "#sum" => weights.sum(),
            "#sum+" => weights.filter(|&weight| weight > 0).sum(),
            "#min" => weights.min().unwrap_or(i64::MAX),
            _ => weights.max().unwrap_or(i64::MIN),
        }
    }

    /// Whether an error about overflow is justified: the weights' sizes add up to no integer.
    fn may_overflow(&self) -> bool {
        let total: i64 = self.elements.iter().map(|element| element.weight.abs()).sum();
        self.function.starts_with("#sum") && total > MOST
    }
}

fn compare(value: i64, op: &str, bound: i64) -> bool {
    match op {
        "<" => value < bound,
        "<=" => value <= bound,
        "=" => value == bound,
        "!=" => value != bound,
        ">=" => value >= bound,
        _ => value > bound,
    }
}

/// The answer set that has the chosen atoms, if there is one.
fn answer_set(aggregate: &Aggregate, usage: Use, chosen: u32) -> Option<Set> {
    let atoms = (0..ATOMS).filter(|atom| chosen >> atom & 1 == 1);
    let mut set: Set = atoms.map(|atom| format!("a({atom})")).collect();
    match (usage, aggregate.value(chosen)) {
        (Use::Test(op, bound), value) if compare(value, op, bound) => set.insert("yes".to_owned()),
        (Use::Forbid(op, bound), value) if compare(value, op, bound) => return None,
        (Use::Assign, i64::MIN) => set.insert("value(#inf)".to_owned()),
        (Use::Assign, i64::MAX) => set.insert("value(#sup)".to_owned()),
        (Use::Assign, value) => set.insert(format!("value({value})")),
        _ => false,
    };
    Some(set)
}

#[test]
fn aggregates_near_the_integer_bounds_agree_with_brute_force() {
    let (mut solved, mut refused) = (0, 0);
    for_seeds(1500, |rng| {
        let aggregate = Aggregate::generate(rng);
        let near = aggregate.value(rng.u32(..1 << ATOMS)).saturating_add(rng.i64(-1..=1));
        let bound = if rng.bool() { near.clamp(LEAST, MOST) } else { extreme(rng) };
        let op = pick(rng, &["<", "<=", "=", "!=", ">=", ">"]);
        let usage = pick(rng, &[Use::Test(op, bound), Use::Forbid(op, bound), Use::Assign]);
        let rule = match usage {
            Use::Test(..) => format!("yes :- {aggregate} {op} {bound}."),
            Use::Forbid(..) => format!(":- {aggregate} {op} {bound}."),
            Use::Assign => format!("value(V) :- V = {aggregate}."),
        };
        let text = format!("{{ a(0..{}) }}. {rule}", ATOMS - 1);
        match try_solve(&text, &query("dst")) {
            Ok(found) => {
                solved += 1;
                let sets =
                    (0..1 << ATOMS).filter_map(|chosen| answer_set(&aggregate, usage, chosen));
                assert_eq!(found.sets, sets.collect(), "{text}");
            }
            Err(error) => {
                refused += 1;
                let diagnostic = &error.diagnostics()[0];
                let is_ours =
                    diagnostic.message.contains("overflow") && diagnostic.position.is_some();
                assert!(is_ours && aggregate.may_overflow(), "{error}\n{text}");
            }
        }
    });
    println!("{solved} solved, {refused} refused");
    assert!(refused < solved / 2);
}

impl fmt::Display for Aggregate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let element = |Element { weight, tag, atom, is_negated }: &Element| match atom {
            Some(atom) if *is_negated => format!("{weight},{tag} : not a({atom})"),
            Some(atom) => format!("{weight},{tag} : a({atom})"),
            None => format!("{weight},{tag}"),
        };
        let elements: Vec<String> = self.elements.iter().map(element).collect();
        write!(f, "{} {{ {} }}", self.function, elements.join("; "))
    }
}
