//! Shapes that the random programs do not have: variables of preferences, products, conditions.

use crate::support::{query, solve, try_solve};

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
fn arithmetic_in_names_is_followed_however_far_it_leads() {
    assert_ranks("r(50)", "t(50)", "(r(X) < s(2*X)). (s(2*X) < t(X)).");
    assert_ranks("r(1)", "r(1024)", "(r(I) < r(2*I)).");
    assert_ranks("r(11)", "r(1)", "(r(2*I) < r(I)). (r(2*I+1) < r(I)) :- I > 0.");
    assert_ranks("r(11)", "r(1)", "(r(I) < r(I/2)) :- I > 0.");
    assert_ranks("p(1)", "q(3)", "(p(I) < r(I+500)). (r(I) < r(I+1)). (r(I+900) < q(I)).");
    assert_ranks("r(1)", "s(7)", "(r(I) < r(I+1)). (r(I) < s(I)). (s(I) < s(I+2)).");
    assert_ranks("r(1,a)", "r(5,b)", "(r(L,X) < r(L+1,Y)).");
    assert_ranks("r(1,9)", "r(3,2)", "(r(I,J) < r(I,J+1)). (r(I,J) < r(I+1,K)).");
    assert_ranks("low", "top", "(low < r(I)). (r(I) < r(I+1)). (r(I) < top).");
    assert_ranks("p(1)", "q(3)", "(p(I) < r(2*I)). (r(2) < s(6)). (s(2*I) < q(I)).");
}

#[test]
fn any_number_of_paths_may_leave_a_name() {
    let mut order = "(a(X) < b0(X,Y)). (b0(X,Y) < m(X,Y)). (m(X,Y) < c(Y)).".to_owned();
    for low in 0..12 {
        for high in low + 1..=12 {
            order += &format!("(b{low}(X,Y) < b{high}(X,Y)).");
        }
    }
    assert_ranks("a(1)", "c(2)", &order);
    assert_ranks("a(1)", "d(2)", &format!("{order} (b12(X,Y) < d(Y))."));
}

#[test]
fn a_name_between_two_others_needs_no_constant_of_the_program() {
    assert_ranks("p", "r", "(p < q(Y)) :- Y > 3. (q(Y) < r).");
    assert_ranks("p", "r", "(p < q(Y)) :- Y\\7 = 3, Y*Y > 50. (q(Y) < r).");
    assert_ranks("p", "s(0)", "(p < q(X+1)). (q(2*X) < r(X)) :- X > 2. (r(X) < s(Y)).");
    assert_ranks("p(10)", "r(12)", "(p(X) < q(Y)) :- X < Y. (q(Y) < r(Z)) :- Y < Z.");
    assert_ranks("p(k)", "r", "(p(X) < q(Y)) :- X < Y. (q(Y) < r).");
    assert_ranks("p(1)", "r(2)", "(p(X) < q(X,Y)). (q(X,g(Z)) < s(X,Z)). (s(X,Z) < r(W)).");
    assert_ranks("s", "t", "(p(X) < q(X)) :- X > 5. (s < t) :- (p(X) < q(X)).");
}

#[test]
fn names_that_cannot_be_listed_are_refused_at_their_rule() {
    for order in [
        "(p(X) < q(Y)) :- Y*Y > X. (q(Y) < r).",
        "(q(X*X) < s(X/2)).",
        "(p(X*X) < q(X)). (q(X) < r).",
        "(q(X) < q(2*X)). (q(X) < q(X+3)).",
        "(q(I) < r) :- I > 100. (q(I) < q(I+1)).",
    ] {
        let program = format!("a :- [p], not c. c :- [r], not a.\n{order}");
        let error = try_solve(&program, &query("dst")).unwrap_err();
        let diagnostic = &error.diagnostics()[0];
        assert!(diagnostic.message.contains("cannot tell which values"), "{error}");
        assert_eq!(diagnostic.position.as_ref().map(|at| (at.line, at.column)), Some((2, 1)));
    }
}

#[test]
fn preferences_that_are_guessed_or_defeasible_keep_to_the_names_of_rules() {
    assert_ranks("r(1)", "r(3)", "(r(X) < r(Y)) :- X < Y, not neg (r(X) < r(Y)).");
    assert_ranks("r(1)", "r(3)", "{ (r(X) < r(Y)) } :- X != Y. :- not (r(1) < r(3)).");
}

#[test]
fn preferences_that_compare_rank_the_rules_that_there_are() {
    for body in ["J-I > 0", "I <= J, I != J", "J-I > 5", "I < J, J <= I+9", "|I| < |J|"] {
        assert_ranks("r(1)", "r(9)", &format!("(r(I) < r(J)) :- {body}."));
    }
    let switch = "(r(I) < r(J)) :- I < J, not old. (r(I) < r(J)) :- I > J, old.";
    assert_ranks("r(1)", "r(2)", switch);
    assert_ranks("r(2)", "r(1)", &format!("{switch} old."));
    for body in ["I < J, same(X,Y)", "I < J, X != Y", "X <= Y, I <= J, (X,I) != (Y,J)"] {
        assert_ranks("r(x,1)", "r(y,2)", &format!("same(x,y). (r(X,I) < r(Y,J)) :- {body}."));
    }
    for later in ["(r(I) < r(J)) :- I < J.", "(r(I) < r(I+1))."] {
        assert_ranks("r(1)", "top", &format!("(X < top) :- X != top. {later}"));
        assert_ranks("bot", "r(1)", &format!("(bot < X) :- X != bot. {later}"));
    }
}

#[test]
fn a_counter_may_take_its_steps_from_facts() {
    assert_ranks("r(2)", "r(80)", "step(2). (r(I) < r(I+S)) :- step(S).");
    assert_ranks("r(80)", "r(2)", "step(-2). (r(I) < r(I+S)) :- step(S).");
    assert_ranks("r(2)", "r(9)", "(r(I) < r(I+(2..3))).");
    assert_ranks("r(1)", "r(4)", "up. (r(I) < r(I+1)) :- up. (r(I+1) < r(I)) :- down.");
}

#[test]
fn a_path_may_run_through_a_preference_that_asks_about_another() {
    assert_ranks("p", "q", "(p < r(1)). (r(I) < r(I+1)). (r(4) < q) :- (p < r(1)).");
    let order = "(p < r(1)) :- not (r(2) < p). (r(X) < s(X,Y)). (s(X,Y) < q(Y)).";
    assert_ranks("p", "q(1)", order);
    assert_ranks("p(1)", "p(3)", "(p(X) < p(Y)) :- (d(X) < d(Y)). (d(X) < d(X+1)).");
}

#[test]
fn arithmetic_that_loses_information_has_a_witness() {
    for side in ["X/2", "|X|", "X\\10", "X+Y"] {
        assert_ranks("p(3)", "q", &format!("(p({side}) < r(X,Y)). (r(X,Y) < q)."));
        assert_ranks("q", "p(3)", &format!("(q < r(X,Y)). (r(X,Y) < p({side}))."));
    }
}

#[test]
fn an_open_question_invents_no_rival_for_a_rule() {
    let program = "a :- [r(1)]. b :- [r(3)]. (r(I) < r(J)) :- I < J. #show beaten/1.
                   beaten(X) :- (r(X) < r(Y)).";
    assert_eq!(Vec::from_iter(solve(program, "dst").sets.pop_first().unwrap()), ["beaten(1)"]);
    let program =
        "a :- [r(1)]. b :- [t(1)]. c :- [top]. n(2). (r(X) < t(Y)). (X < top) :- X != top.
                   #show above/1. above(X) :- (r(1) < X).";
    let found = Vec::from_iter(solve(program, "dst").sets.pop_first().unwrap());
    assert_eq!(found, ["above(t(1))", "above(top)"]);
}

#[test]
fn a_chain_of_comparisons_of_any_length_bounds_its_variables() {
    let chain: Vec<String> = (1..=100).map(|number| format!("X{number}")).collect();
    let program = format!("p(X1,X100) :- 1 <= {} <= 100.", chain.join(" < "));
    assert_eq!(Vec::from_iter(solve(&program, "dst").sets.pop_first().unwrap()), ["p(1,100)"]);
    let signs =
        chain[..40].iter().map(|var| format!("{var} = 1..1")).collect::<Vec<_>>().join(", ");
    let program = format!("p(S) :- {signs}, 41 <= S, S <= {} + 2.", chain[..40].join(" + "));
    assert_eq!(
        Vec::from_iter(solve(&program, "dst").sets.pop_first().unwrap()),
        ["p(41)", "p(42)"]
    );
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
    assert_ranks("s(1)", "t(1)", "(p(X) < q(X)) :- X > 1. (s(X) < t(X)) :- (p(X+1) < q(X+1)).");
    let twice = "(p(X) < q(X)). (s(X) < t(X)) :- (p(X) < q(X)). (u(X) < w(X)) :- (s(X) < t(X)).";
    assert_ranks("u(k)", "w(k)", twice);
    assert_ranks("r(1)", "r(4)", "(r(I) < r(I+1)). (X < Z) :- (X < Y), (Y < Z).");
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
fn a_preference_on_literals_may_have_arithmetic() {
    let rules = "k(1;4). n(X) :- NAME k(X), not n(5-X). #prefer n(X+1) over n(X). #show n/1.";
    for name in ["", "[r(X)],", "[shared],"] {
        let sets = solve(&rules.replace("NAME", name), "dst").sets;
        assert_eq!(Vec::from_iter(sets.into_iter().map(Vec::from_iter)), [["n(4)"]], "{name}");
    }
    for name in ["shared", "r(X*X)", "r(X+Y)"] {
        let rules = format!(
            "k(3*5). a(X*Y) :- [{name}], k(X), k(Y), not b(X*Y). b(X*X) :- k(X), not a(X*X).
             #prefer a(Z) over b(Z). #show a/1. #show b/1."
        );
        let sets = solve(&rules, "dst").sets;
        assert_eq!(Vec::from_iter(sets.into_iter().map(Vec::from_iter)), [["a(225)"]], "{name}");
    }
}

#[test]
fn a_join_that_is_reordered_or_split_brings_no_error_or_warning() {
    let tables = "s(1..300,0). a(0,1..400,1). b(1..10000,2). #show.";
    for rest in [
        "b(299,100000). p(X,W) :- s(X,K), a(K,Y,W), b(X,Y), Y*Y > 1.",
        "b(299,0). p(X,W) :- s(X,K), a(K,Y,W), b(X,Y), 10/Y >= 0.",
        "{ o(1..2,1); o(3,0) }. k(1). :- k(X), o(X,Y), 10/Y > 50, s(_,_).",
        "k(1,0). k(2,4). x(I) :- [r(I)], k(I,_). (r(I) < r(J)) :- k(I,P), k(J,Q), P < Q, 8/Q > 0.",
        "k(1,u,2000000000). k(2,w,5). k(3,w,10). x(I) :- [r(I)], k(I,_,_).
         (r(I) < r(J)) :- k(I,K,P), k(J,K,Q), I != J, P*2 < Q*2.",
        "e(1..40,0,0). f(0,1..900). g(1..1000,1). p(W) :- e(A,X,Y), X = Y, f(X,Z), g(Z,W).",
    ] {
        let base = crate::support::load(&vlp::Engine::new(), &format!("{tables} {rest}"));
        assert_eq!(base.warnings().count(), 0, "{rest}");
    }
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
    for head in ["p(A,B)", "{ p(A,B) }", "p(A) ; q(B)"] {
        assert_eq!(
            load(head).err().map(|error| error.kind()),
            Some(vlp::ErrorKind::Limit),
            "{head}"
        );
    }
    for head in ["p", "p(A)", "{ p(A) }", "p(A+B)", "p(A/0) ; q(B)"] {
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
