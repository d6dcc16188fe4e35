//! What the property tests share.

#![expect(clippy::unwrap_used, reason = "a failure here is a failed test")]

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use vlp::{Engine, Error, Query, RuleBase, Sources};

pub const STRATEGIES: [&str; 8] =
    ["dst", "wzl", "be", "be-prescriptive", "dst-descriptive", "wta", "inherit", "none"];

pub type Set = BTreeSet<String>;

/// Answer sets, and the costs that are not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Answers {
    pub sets: BTreeSet<Set>,
    pub cost: Vec<i64>,
}

/// Runs `check` with one generator for each seed.
pub fn for_seeds(count: u64, mut check: impl FnMut(&mut Rng)) {
    let count = std::env::var("VLP_SEEDS").map_or(count, |count| count.parse().unwrap());
    let fails =
        |&seed: &u64| catch_unwind(AssertUnwindSafe(|| check(&mut Rng::with_seed(seed)))).is_err();
    let failed: Vec<u64> = (0..count).filter(fails).take(5).collect();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
}

pub fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

pub fn query(strategy: &str) -> Query {
    let mut query = Query::default();
    (query.strategies, query.models) = (vec![strategy.to_owned()], 0);
    query
}

pub fn load(engine: &Engine, program: &str) -> RuleBase {
    engine.load(Sources::text(program)).unwrap_or_else(|error| panic!("{error}\n{program}"))
}

pub fn try_ask(engine: &Engine, base: &RuleBase, query: &Query) -> Result<Answers, Error> {
    let solution = engine.solve(base, query)?;
    let texts = |set: &vlp::AnswerSet| {
        let literals: Set = set.literals().map(|literal| literal.text().to_owned()).collect();
        assert_eq!(literals.len(), set.literals().len(), "a literal is repeated in {set}");
        literals
    };
    let sets: BTreeSet<Set> = solution.answer_sets.iter().map(texts).collect();
    assert_eq!(sets.len(), solution.answer_sets.len(), "an answer set is repeated");
    assert!(solution.complete);
    let costs = solution.answer_sets.first().map_or(&[][..], |set| set.cost());
    Ok(Answers {
        sets,
        cost: costs.iter().map(|cost| cost.value).filter(|&value| value != 0).collect(),
    })
}

pub fn try_solve(program: &str, query: &Query) -> Result<Answers, Error> {
    let engine = Engine::new();
    try_ask(&engine, &engine.load(Sources::text(program))?, query)
}

pub fn solve(program: &str, strategy: &str) -> Answers {
    try_solve(program, &query(strategy)).unwrap_or_else(|error| panic!("{error}\n{program}"))
}

/// Random programs may have an unconditional cycle or non-monotone recursion, and nothing else wrong.
pub fn unless_refused(result: Result<Answers, Error>, program: &str) -> Option<Answers> {
    let is_expected = |error: &Error| {
        ["form a cycle", "non-monotone"].iter().any(|cause| error.to_string().contains(cause))
    };
    result.inspect_err(|error| assert!(is_expected(error), "{error}\n{program}")).ok()
}

/// The optimal answer sets by clingo's own grounder and solver.
pub fn clingo(program: &str) -> Answers {
    let arguments =
        ["--models=0", "--opt-mode=enum,1000000000000", "--warn=none", "--eq=0", "--no-gamma"]
            .map(str::to_owned);
    let mut control = clingo::control(arguments.into()).unwrap();
    control.add("base", &[], program).unwrap_or_else(|error| panic!("{error}\n{program}"));
    control
        .ground(&[clingo::Part::new("base", vec![]).unwrap()])
        .unwrap_or_else(|error| panic!("{error}\n{program}"));
    let mut handle = control.solve(clingo::SolveMode::YIELD, &[]).unwrap();
    let mut models: Vec<(Vec<i64>, Set)> = Vec::new();
    while let Some(model) = handle.model().unwrap() {
        let shown = model.symbols(clingo::ShowType::SHOWN).unwrap();
        models.push((model.cost().unwrap(), shown.iter().map(ToString::to_string).collect()));
        handle.resume().unwrap();
    }
    handle.close().unwrap();
    let mut cost = models.iter().map(|(cost, _)| cost.clone()).min().unwrap_or_default();
    let sets = models.into_iter().filter(|(own, _)| *own == cost).map(|(_, set)| set).collect();
    cost.retain(|&value| value != 0);
    Answers { sets, cost }
}
