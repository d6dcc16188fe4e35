//! The table agrees with `solve`, and gives a reason for each rejection.

use vlp::explain::{Comparison, Verdict, compare};
use vlp::strategy::{Error, Program, Sink, Strategy};

use crate::{Case, query, random};

fn table(case: &Case, strategies: &str, models: usize) -> Comparison {
    let mut query = query(strategies);
    query.models = models;
    compare(&case.engine, &case.base, &query).unwrap()
}

#[test]
fn each_cell_agrees_with_solve_even_if_the_lists_are_cut_short() {
    let (mut rng, mut rejections) = (fastrand::Rng::with_seed(17), 0);
    for round in 0..150 {
        let text = random::text(&random::varied(&mut rng));
        let case = Case::new(&text);
        let table = table(&case, "", round % 2);
        for (column, strategy) in table.strategies().iter().enumerate() {
            let sets: Vec<String> =
                case.answer_sets(strategy).iter().map(ToString::to_string).collect();
            let accepted =
                table.rows().iter().filter(|row| row.verdicts()[column] == Verdict::Accepted);
            assert!(
                !table.is_complete() || accepted.count() == sets.len(),
                "{strategy}:\n{text}{table}"
            );
            for row in table.rows() {
                let verdict = &row.verdicts()[column];
                assert_eq!(
                    *verdict == Verdict::Accepted,
                    sets.contains(&row.answer_set().to_string()),
                    "{strategy}:\n{text}{table}"
                );
                rejections += usize::from(*verdict != Verdict::Accepted);
            }
        }
        assert!(!table.to_string().contains("own rules"), "a reason is missing:\n{text}{table}");
    }
    assert!(rejections > 50, "only {rejections} rejections");
}

/// Applies every rule, and refuses to see one defeated.
struct Unanimous;

impl Strategy for Unanimous {
    fn name(&self) -> &str {
        "unanimous"
    }

    fn translate<'p>(&self, program: Program<'p>, out: &mut Sink<'p>) -> Result<(), Error> {
        for rule in program.rules() {
            out.derive_head("rule", rule, rule.body());
            rule.defeaters().for_each(|defeater| out.constraint("veto", rule, [defeater.holds()]));
        }
        Ok(())
    }
}

#[test]
fn a_plugin_has_a_column_and_a_reason() {
    let mut engine = vlp::Engine::new();
    engine.register(Unanimous).unwrap();
    let case = Case::with(engine, "a :- [r], not b.\nb.");
    let table = table(&case, "", 10);
    assert_eq!(table.strategies().last().unwrap(), "unanimous");
    assert_eq!(
        table.rows()[0].verdicts().last(),
        Some(&Verdict::Rejected("a constraint on r is violated".to_owned()))
    );
    let explanation = case.explain("unanimous", vlp::explain::Question::overview());
    assert!(explanation.summary().contains("whatever the order"), "{explanation}");
}

#[test]
fn a_set_that_is_not_optimal_is_rejected_for_its_cost() {
    let case = Case::new("a :- [r], not b. b :- [s], not a. (s < r). :~ a. [1]");
    insta::assert_snapshot!(table(&case, "dst,none", 10), @r"
    #  dst  none  answer set
    1  yes  no    {a}
    2  no   yes   {b}

    Set 1 is rejected
      by none: another set that it accepts costs less.

    Set 2 is rejected
      by dst: r is blocked only by b, which only s derives, and s waits for r.
    ");
}
