//! Shapes that the random programs do not have: variables of preferences, products, conditions.

use crate::support::solve;

/// `a` and `c` defeat each other, and `order` should make `c` win.
fn assert_ranks(low: &str, high: &str, order: &str) {
    let program =
        format!("a :- [{low}], not c. c :- [{high}], not a. #show a/0. #show c/0. {order}");
    let sets: Vec<Vec<String>> =
        solve(&program, "dst").sets.into_iter().map(Vec::from_iter).collect();
    assert_eq!(sets, [["c"]], "{program}");
}

#[test]
fn the_order_passes_through_names_without_rules() {
    assert_ranks("p(f(1))", "r(f(1))", "(p(X) < q(X)). (q(X) < r(X)).");
    assert_ranks("p(1)", "r(1)", "(p(X) < q(g(X))). (q(Y) < s(Y)). (s(g(X)) < r(X)).");
    assert_ranks("p(1)", "r(2)", "(p(X) < q(X,Y)). (q(X,Y) < r(Y)).");
    assert_ranks("p(1)", "r(2)", "(p(X) < q(Y)). (q(Y) < s(Y)). (s(Y) < r(Z)).");
    assert_ranks("p", "r", "k(7). (p < q(Y)) :- Y > 3. (q(Y) < r).");
}

#[test]
fn a_chain_of_preferences_on_growing_names_ends() {
    assert_ranks("r(1)", "r(9)", "(r(I) < r(I+1)).");
    assert_ranks("r(9)", "r(1)", "(r(J) < r(I)) :- J = I+1.");
    assert_ranks("r(z)", "r(s(s(s(z))))", "(r(X) < r(s(X))).");
    assert_ranks("p(1)", "r(1)", "(p(X) < q(X+10)). (q(X+10) < r(X)).");
}

#[test]
fn comparisons_select_the_values() {
    assert_ranks("r(1)", "r(5)", "(r(X) < r(Y)) :- X < Y.");
    assert_ranks("p(k)", "top", "(X < top) :- X != top.");
}

#[test]
fn a_body_can_ask_with_variables() {
    assert_ranks("s(k)", "t(k)", "(p(X) < q(X)). (s(X) < t(X)) :- (p(X) < q(X)).");
    assert_ranks("s", "t", "(p(X) < q(X)). (s < t) :- (p(X) < q(X)).");
    let program = "a :- [r1]. b :- [r2]. c :- [r3]. (r1 < r2). (r2 < r3). #prefer c over a. over(X,Y) :- (Y < X). #show over/2.";
    assert_eq!(
        Vec::from_iter(solve(program, "dst").sets.pop_first().unwrap()),
        ["over(r2,r1)", "over(r3,r1)", "over(r3,r2)"]
    );
}

#[test]
fn a_preference_on_literals_passes_through_rules_that_cannot_apply() {
    assert_ranks("x", "y", "b(X) :- never(X). #prefer b(Y) over a. #prefer c over b(Y).");
}

#[test]
fn values_do_not_cost_a_product_over_the_constants() {
    let (mut engine, mut limits) = (vlp::Engine::new(), vlp::Limits::default());
    limits.ground_size = 20_000;
    engine.set_limits(limits);
    let program = "k(1..1000). a(X) :- [p(X,f(X))], k(X). (p(X,Y) < q(X,Y)). (q(X,Y) < r(Y,Z)). (r(Y,Z) < top).";
    let base = crate::support::load(&engine, program);
    assert_eq!(engine.solve(&base, &vlp::Query::default()).unwrap().answer_sets.len(), 1);
}

#[test]
fn a_product_is_refused_early_only_if_it_is_certainly_too_large() {
    let (mut engine, mut limits) = (vlp::Engine::new(), vlp::Limits::default());
    limits.ground_size = 5000;
    engine.set_limits(limits);
    let load =
        |head: &str| engine.load(vlp::Sources::text(format!("c(1..100). {head} :- c(A), c(B).")));
    for head in ["p(A,B)", "{ p(A) }", "false"] {
        assert_eq!(
            load(head).err().map(|error| error.kind()),
            Some(vlp::ErrorKind::Limit),
            "{head}"
        );
    }
    for head in ["p", "p(A)", "p(A+B)", "p(A/0) ; q(B)"] {
        assert!(load(head).is_ok(), "{head}");
    }
}

#[test]
fn a_conditional_literal_in_a_named_rule_is_the_literals_that_it_stands_for() {
    let order = "n(1..3). (r(I) < r(I+1)) :- n(I).";
    let written_out = "a(1) :- [r(1)], not a(2), not a(3). a(2) :- [r(2)], not a(1), not a(3). a(3) :- [r(3)], not a(1), not a(2).";
    let conditional = "a(I) :- [r(I)], n(I), not a(J) : n(J), J != I.";
    for strategy in crate::support::STRATEGIES {
        let [found, expected] =
            [conditional, written_out].map(|rules| solve(&format!("{order} {rules}"), strategy));
        assert_eq!(found, expected, "under {strategy}");
    }
}
