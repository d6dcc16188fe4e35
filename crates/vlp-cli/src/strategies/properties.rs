//! The properties that a strategy may have, and how one program bears on each.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use vlp_engine::{Cancel, Engine, Error, ErrorKind, Query, RuleBase, Sources};

use super::random::{Literal, Program, Rule};

#[derive(Clone, PartialEq, Eq)]
pub enum Property {
    /// Each of its answer sets is one of this strategy's.
    Within(String),
    /// Each of this strategy's answer sets is one of its own.
    Covers(String),
    /// Without preferences it gives the plain answer sets.
    Conservative,
    /// Of two answer sets whose generating rules differ in one, the one with the lower rule loses.
    PrincipleOne,
    /// Adding a rule that lacks a prerequisite keeps an answer set, wherever a static order puts it.
    PrincipleTwoStatic,
    /// The same under any order, for a rule that no preference mentions.
    PrincipleTwoDynamic,
}

pub enum Verdict {
    /// The program does not meet the property's premise.
    Silent,
    Holds,
    Fails(Counterexample),
}

#[derive(Clone)]
pub struct Counterexample {
    pub program: Program,
    pub answer_set: Set,
    /// Continues a sentence that starts with the answer set.
    pub reason: String,
}

pub type Set = BTreeSet<String>;
type Sets = Rc<BTreeSet<Set>>;

pub const PLAIN: &str = "none";

/// Solves programs for the strategy under test, each once.
pub struct Judge<'a> {
    engine: &'a Engine,
    name: &'a str,
    cancel: &'a Cancel,
    /// By their text.
    programs: HashMap<String, RuleBase>,
    solved: HashMap<Run, Sets>,
}

#[derive(PartialEq, Eq, Hash)]
struct Run {
    program: String,
    strategy: String,
}

impl<'a> Judge<'a> {
    pub fn new(engine: &'a Engine, name: &'a str, cancel: &'a Cancel) -> Self {
        Self { engine, name, cancel, programs: HashMap::new(), solved: HashMap::new() }
    }

    pub fn verdict(&mut self, property: &Property, program: &Program) -> Result<Verdict, Error> {
        let name = self.name;
        let verdict = match property {
            Property::Within(other) => self.inclusion(program, name, other),
            Property::Covers(other) => self.inclusion(program, other, name),
            Property::Conservative => self.conservative(&program.without_preferences()),
            Property::PrincipleOne | Property::PrincipleTwoStatic if !program.is_static() => {
                Ok(Verdict::Silent)
            }
            Property::PrincipleOne => self.principle_one(program),
            Property::PrincipleTwoStatic => self.principle_two(program, |_| true),
            Property::PrincipleTwoDynamic => self
                .principle_two(program, |rule| rule.name.is_none_or(|name| !program.ranks(name))),
        };
        match verdict {
            // Derived preferences can close a cycle that is certain, and that is no program.
            Err(error) if error.kind() == ErrorKind::Invalid => Ok(Verdict::Silent),
            verdict => verdict,
        }
    }

    pub fn answer_sets(&mut self, program: &Program, strategy: &str) -> Result<Sets, Error> {
        let text = program.to_string();
        if !self.programs.contains_key(&text) {
            self.programs.insert(text.clone(), self.engine.load(Sources::text(text.as_str()))?);
        }
        let run = Run { program: text, strategy: strategy.to_owned() };
        if let Some(sets) = self.solved.get(&run) {
            return Ok(sets.clone());
        }
        let sets = self.solve(&self.programs[&run.program], strategy)?;
        self.solved.insert(run, sets.clone());
        Ok(sets)
    }

    fn solve(&self, base: &RuleBase, strategy: &str) -> Result<Sets, Error> {
        let mut query = Query::default();
        query.strategies = vec![strategy.to_owned()];
        query.models = 0;
        query.cancel = self.cancel.clone();
        let solution = self.engine.solve(base, &query)?;
        if solution.interrupted || self.cancel.is_cancelled() {
            return Err(Error::new(ErrorKind::Cancelled, "the test was stopped"));
        }
        let sets = solution.answer_sets.iter();
        Ok(Rc::new(
            sets.map(|set| set.literals().map(|one| one.text().to_owned()).collect()).collect(),
        ))
    }

    fn inclusion(&mut self, program: &Program, inner: &str, outer: &str) -> Result<Verdict, Error> {
        let some = self.answer_sets(program, inner)?;
        let all = self.answer_sets(program, outer)?;
        Ok(match some.difference(&all).next() {
            Some(set) => fails(
                program,
                set,
                format!("is an answer set under {inner}, and not under {outer}"),
            ),
            None => Verdict::Holds,
        })
    }

    fn conservative(&mut self, program: &Program) -> Result<Verdict, Error> {
        match self.inclusion(program, self.name, PLAIN)? {
            Verdict::Holds => self.inclusion(program, PLAIN, self.name),
            other => Ok(other),
        }
    }

    fn principle_one(&mut self, program: &Program) -> Result<Verdict, Error> {
        let plain = self.answer_sets(program, PLAIN)?;
        let own = self.answer_sets(program, self.name)?;
        let only_in = |set: &Set, other: &Set| {
            let mut rules =
                program.rules.iter().filter(|rule| generates(rule, set) && !generates(rule, other));
            rules.next().filter(|_| rules.next().is_none())?.name
        };
        let mut verdict = Verdict::Silent;
        for (worse, better) in
            plain.iter().flat_map(|set| plain.iter().map(move |other| (set, other)))
        {
            let differing = only_in(worse, better).zip(only_in(better, worse));
            let Some((lower, higher)) = differing.filter(|&(r, s)| program.is_below(r, s)) else {
                continue;
            };
            if own.contains(worse) {
                let better = spell(better);
                let reason = format!(
                    "is an answer set, though {better} differs only in applying {higher} for {lower}"
                );
                return Ok(fails(program, worse, reason));
            }
            verdict = Verdict::Holds;
        }
        Ok(verdict)
    }

    /// Takes each rule that `may_be_added` for the one that was added last.
    fn principle_two(
        &mut self,
        program: &Program,
        may_be_added: impl Fn(&Rule) -> bool,
    ) -> Result<Verdict, Error> {
        let after = self.answer_sets(program, self.name)?;
        let mut verdict = Verdict::Silent;
        let candidates = program.rules.iter().enumerate();
        for (index, rule) in
            candidates.filter(|(_, rule)| !rule.prerequisites.is_empty() && may_be_added(rule))
        {
            let before = self.answer_sets(&program.without_rule(index), self.name)?;
            for set in before.iter().filter(|set| !rule.prerequisites.iter().all(is_in(set))) {
                if !after.contains(set) {
                    let reason = format!(
                        "is an answer set only without `{rule}`, which lacks a prerequisite in it"
                    );
                    return Ok(fails(program, set, reason));
                }
                verdict = Verdict::Holds;
            }
        }
        Ok(verdict)
    }
}

/// `{a, -b}`
pub fn spell(set: &Set) -> String {
    format!("{{{}}}", Vec::from_iter(set.iter().map(String::as_str)).join(", "))
}

fn fails(program: &Program, set: &Set, reason: String) -> Verdict {
    Verdict::Fails(Counterexample { program: program.clone(), answer_set: set.clone(), reason })
}

fn is_in(set: &Set) -> impl Fn(&Literal) -> bool {
    |literal| set.contains(&literal.to_string())
}

fn generates(rule: &Rule, set: &Set) -> bool {
    rule.prerequisites.iter().all(is_in(set)) && !rule.defeaters.iter().any(is_in(set))
}
