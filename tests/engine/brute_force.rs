//! Small ground programs, and their answer sets by trying every set of atoms.

use std::fmt;

use fastrand::Rng;
use vlp::{Engine, Reasoning};

use crate::fast_paths::PATHS;
use crate::support::{Answers, STRATEGIES, Set, load, pick, query, try_ask};

/// A set of atoms, with a bit for each.
pub type Atoms = u32;

#[derive(Default)]
pub struct Program {
    pub atoms: u32,
    pub rules: Vec<Rule>,
    pub costs: Vec<Cost>,
    /// Atoms that are not shown.
    pub hidden: Atoms,
}

#[derive(Default)]
pub struct Rule {
    pub is_choice: bool,
    pub head: Atoms,
    pub positive: Atoms,
    pub negative: Atoms,
    pub sum: Option<Sum>,
    /// There are no preferences, so a name changes the translation and not the answers.
    pub is_named: bool,
}

/// A lower bound on positive weights.
pub struct Sum {
    pub elements: Vec<(Literal, i32)>,
    pub bound: i32,
}

pub struct Cost {
    pub literal: Literal,
    pub weight: i32,
    pub priority: i32,
}

#[derive(Clone, Copy)]
pub struct Literal {
    atom: u32,
    is_negative: bool,
}

impl Literal {
    /// In the reduct by `guess`.
    fn holds(self, model: Atoms, guess: Atoms) -> bool {
        if self.is_negative { guess >> self.atom & 1 == 0 } else { model >> self.atom & 1 == 1 }
    }
}

impl Rule {
    /// Whether `model` satisfies the reduct of this rule by `guess`.
    fn is_satisfied(&self, model: Atoms, guess: Atoms) -> bool {
        let is_reached = |sum: &Sum| {
            let holding = sum.elements.iter().filter(|(literal, _)| literal.holds(model, guess));
            holding.map(|&(_, weight)| i64::from(weight)).sum::<i64>() >= sum.bound.into()
        };
        let applies = self.positive & !model == 0
            && self.negative & guess == 0
            && self.sum.as_ref().is_none_or(is_reached);
        let head_holds =
            if self.is_choice { self.head & guess & !model == 0 } else { self.head & model != 0 };
        !applies || head_holds
    }
}

impl Program {
    /// At most `count` of the atoms.
    pub fn some_atoms(&self, rng: &mut Rng, count: u32) -> Atoms {
        (0..count).fold(0, |set, _| set | 1 << rng.u32(..self.atoms))
    }

    pub fn some_literal(&self, rng: &mut Rng) -> Literal {
        Literal { atom: rng.u32(..self.atoms), is_negative: rng.u8(..4) == 0 }
    }

    /// The shown atoms of the optimal answer sets.
    pub fn answers(&self) -> Answers {
        let stable: Vec<Atoms> = (0..1 << self.atoms).filter(|&set| self.is_stable(set)).collect();
        let mut cost = stable.iter().map(|&set| self.cost(set)).min().unwrap_or_default();
        let optimal = stable.into_iter().filter(|&set| self.cost(set) == cost);
        let sets = optimal.map(|set| names(set & !self.hidden).collect()).collect();
        cost.retain(|&value| value != 0);
        Answers { sets, cost }
    }

    /// Compares vlp with [`Program::answers`], on a random one of the ways to the solver.
    pub fn check(&self, rng: &mut Rng) {
        let mut engine = Engine::new();
        let disabled = match rng.u8(..4) {
            0 => PATHS.to_vec(),
            1 => vec![pick(rng, &PATHS)],
            _ => Vec::new(),
        };
        disabled.iter().for_each(|&path| engine.disable(path));
        let mut query = query(pick(rng, &STRATEGIES));
        query.threads = if rng.u8(..16) == 0 { 2 } else { 1 };
        query.reasoning = match rng.u8(..10) {
            0 => Reasoning::Brave,
            1 => Reasoning::Cautious,
            _ => Reasoning::Enumerate,
        };
        let mut expected = self.answers();
        let sets = expected.sets.iter().cloned();
        expected.sets = match query.reasoning {
            Reasoning::Brave => sets.reduce(|a: Set, b| &a | &b).into_iter().collect(),
            Reasoning::Cautious => sets.reduce(|a: Set, b| &a & &b).into_iter().collect(),
            _ => sets.collect(),
        };
        let found = try_ask(&engine, &load(&engine, &self.to_string()), &query);
        let found = found.map_err(|error| error.to_string());
        assert_eq!(found, Ok(expected), "{query:?}, without {disabled:?}\n{self}");
    }

    fn is_stable(&self, guess: Atoms) -> bool {
        let satisfies = |model| self.rules.iter().all(|rule| rule.is_satisfied(model, guess));
        satisfies(guess) && !(0..guess).any(|part| part & !guess == 0 && satisfies(part))
    }

    /// The highest priority comes first.
    fn cost(&self, set: Atoms) -> Vec<i64> {
        let mut totals = std::collections::BTreeMap::new();
        for cost in &self.costs {
            let paid = if cost.literal.holds(set, set) { cost.weight } else { 0 };
            *totals.entry(cost.priority).or_insert(0) += i64::from(paid);
        }
        totals.into_values().rev().collect()
    }
}

fn names(set: Atoms) -> impl Iterator<Item = String> {
    (0..Atoms::BITS).filter(move |atom| set >> atom & 1 == 1).map(|atom| format!("p{atom}"))
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}p{}", if self.is_negative { "not " } else { "" }, self.atom)
    }
}

impl fmt::Display for Sum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let elements: Vec<String> = (self.elements.iter().enumerate())
            .map(|(at, (literal, weight))| format!("{weight},{at} : {literal}"))
            .collect();
        write!(f, "#sum {{ {} }} >= {}", elements.join("; "), self.bound)
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, rule) in self.rules.iter().enumerate() {
            let head = Vec::from_iter(names(rule.head)).join(" ; ");
            let head = if rule.is_choice { format!("{{ {head} }}") } else { head };
            let mut body = Vec::from_iter(rule.is_named.then(|| format!("[r{number}]")));
            body.extend(names(rule.positive));
            body.extend(names(rule.negative).map(|name| format!("not {name}")));
            body.extend(rule.sum.iter().map(Sum::to_string));
            body.push("true".to_owned());
            writeln!(f, "{head} :- {}.", body.join(", "))?;
        }
        for (number, Cost { literal, weight, priority }) in self.costs.iter().enumerate() {
            writeln!(f, ":~ {literal}. [{weight}@{priority},{number}]")?;
        }
        if self.hidden != 0 {
            writeln!(f, "#show.")?;
            for name in names(((1 << self.atoms) - 1) & !self.hidden) {
                writeln!(f, "#show {name}/0.")?;
            }
        }
        Ok(())
    }
}
