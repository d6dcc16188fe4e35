//! Long chains and large programs. Quadratic work would not finish.

use vlp::ErrorKind;
use vlp::explain::{Kind, Question};

use crate::{Case, query};

const STEPS: usize = 100_000;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

#[test]
fn a_long_chain_is_followed_to_its_end_on_a_small_stack() {
    let edges = lines(STEPS, |at| format!("next({at},{}).", at + 1));
    let case = Case::new(&format!(
        "{edges}at(0). at(Y) :- at(X), next(X,Y).
         open(Y) :- [r(Y)], open(X), next(X,Y). #defined open/1."
    ));
    let check = move || {
        let why = case.explain("dst", Question::why(format!("at({STEPS})")));
        let facts = why
            .nodes()
            .iter()
            .filter(|node| node.kind() == Kind::Fact && node.position().is_some());
        assert_eq!(facts.count(), STEPS + 1);
        assert!(why.to_string().lines().all(|line| line.chars().count() < 160));

        let why_not = case.explain("dst", Question::why_not(format!("open({STEPS})")));
        assert!(why_not.nodes().iter().any(|node| node.subject() == Some("open(0)")));
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn a_long_order_is_shown_as_far_as_the_width_allows() {
    let order = lines(STEPS, |at| format!("({at} < {}).", at + 1));
    let case = Case::new(&format!("a :- [0], not b. b :- [{STEPS}], not a.\n{order}"));
    let text = case.explain("dst", Question::why_not("a").width(5)).to_string();
    assert!(text.contains("100000 outranks 0") && text.contains("and 99995 more"), "{text}");
}

#[test]
fn blame_finds_the_one_bad_individual_among_many() {
    let program = "case(1..5000). urgent(3777).
        policy(C) :- [policy(C)], audit(C).
        audit(C) :- [fallback(C)], case(C).
        (policy(C) < fallback(C)) :- case(C), not urgent(C).
        (fallback(C) < policy(C)) :- urgent(C).";
    let explanation = Case::new(program).explain("dst", Question::overview());
    let blamed: Vec<_> =
        explanation.blamed().iter().map(|&id| explanation.nodes()[id].subject()).collect();
    assert_eq!(blamed, [Some("(fallback(3777) < policy(3777))")]);
}

#[test]
fn blame_finds_a_few_steps_of_a_long_order() {
    let program = "step(1..3000). did(I) :- [r(I)], step(I). (r(I) < r(I+1)) :- step(I).
        late :- [r(503)], did(500).";
    let explanation = Case::new(program).explain("dst", Question::overview());
    let mut blamed: Vec<_> =
        explanation.blamed().iter().filter_map(|&id| explanation.nodes()[id].subject()).collect();
    blamed.sort_unstable();
    assert_eq!(blamed, ["(r(500) < r(501))", "(r(501) < r(502))", "(r(502) < r(503))"]);
}

#[test]
fn a_hard_search_for_blame_can_be_stopped() {
    // The clash is found at once, but whether the pigeons fit is not.
    let case = Case::new(
        "{ in(P,1..15) } = 1 :- P = 1..16. :- in(P,H), in(Q,H), P < Q.
         a :- [r]. :- a. :- in(1,1), not a.",
    );
    assert_eq!(
        case.engine.solve(&case.base, &query("dst")).unwrap().status,
        vlp::Status::Unsatisfiable
    );
    let mut query = query("dst");
    query.time_limit = Some(std::time::Duration::from_millis(200));
    assert_eq!(case.ask(&query, &Question::overview()).unwrap_err().kind(), ErrorKind::Cancelled);
}
