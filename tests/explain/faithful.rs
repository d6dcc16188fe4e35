//! Instances and values are reported as they are, and a search that stops short says so.

use vlp::explain::{Explanation, Finding, Kind, Question};

use crate::Case;

/// The values of the variables in the rules of this kind, as `D = 3`.
fn values(explanation: &Explanation, kind: Kind) -> Vec<String> {
    let nodes = explanation.nodes().iter().filter(|node| node.kind() == kind);
    let bindings = nodes.flat_map(|node| node.bindings());
    bindings.map(|(name, value)| format!("{name} = {value}")).collect()
}

#[test]
fn a_variable_that_no_plain_literal_reveals_has_its_value() {
    for text in [
        "day(1..3). cook(ann). 1 { duty(D,C) : cook(C) } 1 :- day(D). :- duty(3,ann).",
        "day(1..3). { open(1..3) }. :- day(D), #count { 1 : open(D) } = 0. :- open(3).",
        "day(1..3). { a; b; c }. :- day(D), #count { 1 : a; 2 : b; 3 : c } < D. :- c.",
        "day(1..3). { open(1..3,a) }. :- day(D), not open(D,_). :- open(3,a).",
    ] {
        let explanation = Case::new(text).explain("dst", Question::overview());
        assert_eq!(values(&explanation, Kind::Blamed), ["D = 3"], "{explanation}");
    }
}

#[test]
fn a_settled_conflict_is_about_the_instance_that_lost() {
    let text = "day(1..3). open(3) :- [o]. shut :- [s].
        go :- [r], day(D), #count { 1 : open(D) } = 1, not shut.";
    let explanation = Case::new(text).explain("dst", Question::overview());
    assert_eq!(values(&explanation, Kind::Defeated), ["D = 3"], "{explanation}");
}

#[test]
fn a_sum_beyond_the_integers_is_given_and_compared_as_a_number() {
    for (weight, guard, says) in [
        ("2000000000", "> 5", "holds: the value is 4000000000"),
        ("2000000000", "< z", "holds: the value is 4000000000"),
        ("2000000000", "= #sup", "fails: the value is 4000000000"),
        ("-2000000000", "> #inf", "holds: the value is -4000000000"),
    ] {
        let text = format!("w(a,{weight}). w(b,{weight}). big :- #sum {{ W,X : w(X,W) }} {guard}.");
        let explanation = Case::new(&text).explain("dst", Question::why("big"));
        assert!(explanation.to_string().contains(says), "{explanation}");
    }
}

#[test]
fn a_search_for_the_deciding_preference_says_when_it_stops() {
    let summary = |steps: u32| {
        let text = format!(
            "go :- [low], not stop. stop :- [other]. stop :- step({steps}).
            step(0) :- [high]. step(N+1) :- step(N), N < {steps}. (low < high)."
        );
        Case::new(&text).explain("dst", Question::overview()).to_string()
    };
    assert!(summary(5).contains("low gives way to high, which outranks it"), "{}", summary(5));
    assert!(summary(100).contains("the search for a preference was cut short"), "{}", summary(100));
}

#[test]
fn a_rule_is_held_back_by_its_opponent_however_far_above() {
    let text = "go :- [r(0)]. -go :- [r(400)]. n(1..399). other(N) :- [r(N)], n(N).
        (r(0) < r(1)). (r(N) < r(N+1)) :- n(N).";
    let explanation = Case::new(text).explain("override", Question::overview());
    assert!(explanation.to_string().contains("r(0) gives way to r(400)"), "{explanation}");
}

#[test]
fn a_list_that_the_width_cuts_says_so() {
    let text = "n(1..5). { a }. :- a, n(N).";
    let explanation = Case::new(text).explain("dst", Question::why_not("a").width(2));
    assert!(explanation.to_string().contains("and more constraints"), "{explanation}");

    let text = "n(1..5). :- #count { N : n(N) } > 1.";
    let explanation = Case::new(text).explain("dst", Question::overview().width(2));
    assert_eq!(explanation.finding(), Finding::RulesConflict);
    assert!(explanation.to_string().contains("and 3 more"), "{explanation}");
}
