//! The engine against the paper's definitions and theorems.

use vlp::Engine;

use crate::oracle::Ground;
use crate::ordered::{Kind, Program, Rule, generate, generate_with_prefers, preference};
use crate::support::{
    STRATEGIES, for_seeds, load, pick, query, solve, try_ask, try_solve, unless_refused,
};

/// Returns whether the order made a difference.
fn agrees(program: &Program) -> bool {
    let (text, engine) = (program.to_string(), Engine::new());
    let Some(ground) = Ground::new(program) else { return false };
    let base = load(&engine, &text);
    for strategy in STRATEGIES {
        let expected = ground.preferred(strategy);
        for literal in [false, true] {
            let mut query = query(strategy);
            query.literal = literal;
            // An unconditional cycle is an error, where the definitions find no answer set.
            let found = unless_refused(try_ask(&engine, &base, &query), &text).unwrap_or_default();
            assert_eq!(found.sets, expected, "under {strategy}, literal: {literal}\n{text}");
        }
    }
    ground.preferred("dst") != ground.preferred("none")
}

fn check(kind: Kind, seeds: u64) {
    let mut ordered = 0;
    for_seeds(seeds, |rng| ordered += u64::from(agrees(&generate(rng, kind))));
    assert!(ordered > seeds / 8, "the order mattered in only {ordered} programs");
}

#[test]
fn static_orders_agree_with_the_definitions() {
    check(Kind::Static, 400);
}

#[test]
fn dynamic_orders_agree_with_the_definitions() {
    check(Kind::Dynamic, 600);
}

#[test]
fn variables_and_shared_names_agree_with_the_full_instantiation() {
    check(Kind::Variables, 250);
}

#[test]
fn preferences_on_literals_rank_the_rules_with_those_heads() {
    for_seeds(300, |rng| {
        let mut program = generate_with_prefers(rng);
        // The oracle closes the order over rules, not over names without rules, and not in time.
        let names: Vec<String> =
            program.rules.iter().filter_map(|rule| rule.name.clone()).collect();
        program.rules.retain(|rule| {
            match rule.head.as_deref().and_then(|head| head.split_once(" < ")) {
                Some((lower, higher)) => {
                    let is_fact =
                        rule.name.is_none() && rule.positive.is_empty() && rule.negative.is_empty();
                    is_fact
                        && [&lower[1..], &higher[..higher.len() - 1]]
                            .iter()
                            .all(|side| names.iter().any(|name| name == side))
                }
                None => true,
            }
        });
        let (text, Some(ground)) = (program.to_string(), Ground::new(&program)) else { return };
        let has_cycle = |x| ground.order(x).iter().enumerate().any(|(at, row)| row[at]);
        for strategy in STRATEGIES {
            match unless_refused(try_solve(&text, &query(strategy)), &text) {
                Some(_) if ground.answer_sets().into_iter().any(has_cycle) => {}
                Some(found) => {
                    assert_eq!(found.sets, ground.preferred(strategy), "under {strategy}\n{text}")
                }
                None => assert!(ground.answer_sets().into_iter().all(has_cycle), "{text}"),
            }
        }
    });
}

#[test]
fn static_orders_agree_with_the_static_definitions_and_the_operator() {
    for_seeds(400, |rng| {
        let program = generate(rng, Kind::Static);
        let (text, Some(ground)) = (program.to_string(), Ground::new(&program)) else { return };
        let select = |test: &dyn Fn(u128) -> bool| {
            ground.shown(ground.answer_sets().into_iter().filter(|&x| test(x)))
        };
        assert_eq!(solve(&text, "dst").sets, select(&|x| ground.preserves(x, "dst")), "{text}");
        assert_eq!(solve(&text, "wzl").sets, select(&|x| ground.preserves(x, "wzl")), "{text}");
        assert_eq!(solve(&text, "be").sets, select(&|x| ground.be_by_operator(x)), "{text}");
    });
}

#[test]
fn the_static_strategies_form_a_hierarchy() {
    let mut is_strict = [false; 3];
    for_seeds(1000, |rng| {
        let text = generate(rng, Kind::Static).to_string();
        let sets = ["dst", "wzl", "be", "none"].map(|strategy| solve(&text, strategy).sets);
        for (pair, is_strict) in sets.windows(2).zip(&mut is_strict) {
            assert!(pair[0].is_subset(&pair[1]), "{text}");
            *is_strict |= pair[0] != pair[1];
        }
    });
    assert_eq!(is_strict, [true; 3]);
}

/// Of two answer sets whose generating rules differ in one, that of the lower rule is not preferred.
#[test]
fn principle_one_holds() {
    let mut cases = 0;
    for_seeds(1500, |rng| {
        let program = generate(rng, Kind::Static);
        let (text, Some(ground)) = (program.to_string(), Ground::new(&program)) else { return };
        let (sets, rules) = (ground.answer_sets(), 0..ground.rules.len());
        for (&first, &second) in
            sets.iter().flat_map(|first| sets.iter().map(move |second| (first, second)))
        {
            let only_in = |x, y| {
                rules
                    .clone()
                    .filter(|&rule| ground.generates(x, rule) && !ground.generates(y, rule))
                    .collect::<Vec<_>>()
            };
            if let ([lower], [higher]) = (&only_in(first, second)[..], &only_in(second, first)[..])
                && ground.order(first)[*lower][*higher]
            {
                cases += 1;
                for strategy in &STRATEGIES[..5] {
                    assert!(
                        solve(&text, strategy).sets.is_disjoint(&ground.shown([first])),
                        "under {strategy}\n{text}"
                    );
                }
            }
        }
    });
    assert!(cases > 20, "only {cases} cases");
}

/// A rule whose prerequisite is not in a preferred answer set leaves that set preferred.
#[test]
fn principle_two_holds() {
    let mut cases = 0;
    for_seeds(500, |rng| {
        let kind = pick(rng, &[Kind::Static, Kind::Dynamic]);
        let program = generate(rng, kind);
        let mut larger = program.clone();
        let literals = ["a", "-a", "b", "-b", "c"].map(str::to_owned);
        let prerequisite = pick(rng, &literals);
        let (head, negative) = (Some(pick(rng, &literals)), vec![pick(rng, &literals)]);
        larger.rules.push(Rule {
            name: Some("new".to_owned()),
            head,
            positive: vec![prerequisite.clone()],
            negative,
        });
        // One preference on the new rule leaves the order among the others as it is.
        let ranks = pick(rng, &[preference("new", "r0"), preference("r1", "new")]);
        larger.rules.extend((kind == Kind::Static).then(|| Rule::fact(ranks)));
        for strategy in &STRATEGIES[..5] {
            let [before, after] = [&program, &larger].map(|program| {
                unless_refused(try_solve(&program.to_string(), &query(strategy)), "")
                    .unwrap_or_default()
            });
            for set in before.sets.iter().filter(|set| !set.contains(&prerequisite)) {
                cases += 1;
                assert!(after.sets.contains(set), "under {strategy}\n{larger}");
            }
        }
    });
    assert!(cases > 200, "only {cases} cases");
}
