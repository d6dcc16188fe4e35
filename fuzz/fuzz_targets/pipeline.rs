//! Any program is refused, or solved and explained, without a panic, under small limits. The output
//! of `ground` and of `compile` solves to the same answer sets, and so does the plain path.
//!
//! The options come from a hash of the input, so that every program file is a seed as it stands.
#![no_main]

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use vlp_engine::{
    Cancel, Emit, Engine, Error, ErrorKind, FastPath, Limits, Query, Reasoning, RuleBase, Sources,
    internal,
};
use vlp_explain::Question;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = run(bytes) {
        assert!(!matches!(error.kind(), ErrorKind::Strategy | ErrorKind::Solver), "{error}");
        assert!(!error.diagnostics().is_empty());
    }
});

fn run(bytes: &[u8]) -> Result<(), Error> {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    let mut dice = hasher.finish() as usize;
    let mut roll = |sides: usize| {
        let side = dice % sides;
        dice /= sides;
        side
    };

    let (mut engine, mut limits) = (Engine::new(), Limits::default());
    (limits.depth, limits.ground_size) = (12, 2000);
    engine.set_limits(limits);
    internal::set_batch(&mut engine, [1, 20, 2000][roll(3)]);
    let cancel = Cancel::default();
    let _timer = internal::monitor(&cancel).cancel_after(Duration::from_millis(500));
    let base = engine.load(Sources::text(bytes).cancel_with(&cancel))?;

    let names: Vec<&str> = engine.strategies().map(|strategy| strategy.name()).collect();
    let mut query = Query::default();
    query.strategies = vec![names[roll(names.len())].to_owned()];
    (query.models, query.cancel) = (16, cancel);
    let mut text = Vec::new();
    match roll(6) {
        0 => {
            engine.ground(&base, &query, &mut text)?;
            compare(&engine, &base, &query, &engine, text)
        }
        1 => {
            engine.compile(&base, &query, Emit::Clingo, &mut text)?;
            // Names beyond ASCII are spelled differently for clingo.
            if bytes.is_ascii() { compare(&engine, &base, &query, &engine, text) } else { Ok(()) }
        }
        4 => {
            let mut plain = engine.clone();
            [FastPath::Facts, FastPath::Propagation, FastPath::Parts]
                .into_iter()
                .for_each(|path| plain.disable(path));
            compare(&engine, &base, &query, &plain, bytes.to_vec())
        }
        5 if roll(4) == 0 => {
            vlp_explain::compare(&engine, &base, &query).map(|table| _ = table.to_string())
        }
        5 => {
            let questions = [Question::overview(), Question::why("a"), Question::why_not("p(1)")];
            let explanation = vlp_explain::explain(&engine, &base, &query, &questions[roll(3)])?;
            _ = (explanation.to_string(), explanation.to_json(), explanation.to_dot());
            Ok(())
        }
        task => {
            [query.literal, query.flatten, query.show_tags, query.show_preferences] =
                [(); 4].map(|()| roll(4) == 0);
            if task == 2 {
                let emit = [Emit::Clingo, Emit::Dlv, Emit::Smodels, Emit::Aspif][roll(4)];
                return engine.compile(&base, &query, emit, &mut text).map(drop);
            }
            query.reasoning =
                [Reasoning::Enumerate, Reasoning::Brave, Reasoning::Cautious][roll(3)];
            query.facts = ["", "a. p(1). -q(b). (r1 < r2)."][roll(2)].to_owned();
            engine.solve(&base, &query).map(drop)
        }
    }
}

/// Asserts that `other` finds the answer sets of `base` in `text`.
fn compare(
    engine: &Engine,
    base: &RuleBase,
    query: &Query,
    other: &Engine,
    text: Vec<u8>,
) -> Result<(), Error> {
    let answers = |engine: &Engine, base: &RuleBase| {
        let solution = engine.solve(base, query)?;
        let sets: BTreeSet<String> = solution.answer_sets.iter().map(ToString::to_string).collect();
        Ok::<_, Error>(solution.complete.then_some(sets))
    };
    let Some(expected) = answers(engine, base)? else { return Ok(()) };
    let again = other.load(Sources::text(text.clone()).cancel_with(&query.cancel));
    let text = String::from_utf8_lossy(&text);
    match again.and_then(|again| answers(other, &again)) {
        Ok(Some(found)) => assert_eq!(found, expected, "under {:?}:\n{text}", query.strategies),
        Err(error) if error.kind() == ErrorKind::Invalid => panic!("{error}\nin:\n{text}"),
        other => _ = other?,
    }
    Ok(())
}
