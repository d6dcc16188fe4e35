//! `vlp explain` and `vlp compare`.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod blame;
mod command;
mod compare;
mod faithful;
mod instances;
mod language;
mod paper;
mod random;
mod replay;
mod scale;

use vlp::explain::{Explanation, Question};
use vlp::{Engine, Query, RuleBase, Source, Sources};

/// A loaded program, whose file is called `rules`.
struct Case {
    engine: Engine,
    base: RuleBase,
}

impl Case {
    fn new(text: &str) -> Self {
        Self::with(Engine::new(), text)
    }

    fn with(engine: Engine, text: &str) -> Self {
        let sources = Sources::new(vec![Source::new("rules", text)]);
        let base = engine.load(sources).unwrap_or_else(|error| panic!("{error}\nin\n{text}"));
        Self { engine, base }
    }

    fn answer_sets(&self, strategy: &str) -> Vec<vlp::AnswerSet> {
        self.engine.solve(&self.base, &query(strategy)).unwrap().answer_sets
    }

    fn ask(&self, query: &Query, question: &Question) -> Result<Explanation, vlp::Error> {
        vlp::explain::explain(&self.engine, &self.base, query, question)
    }

    fn explain(&self, strategy: &str, question: Question) -> Explanation {
        self.ask(&query(strategy), &question).unwrap()
    }
}

fn query(strategy: &str) -> Query {
    let mut query = Query::default();
    query.strategies = strategy.split_terminator(',').map(str::to_owned).collect();
    query.models = 0;
    query
}
