//! Facts as values give what the same facts give as text.

use vlp::explain::{Question, explain};
use vlp::{Engine, ErrorKind, Fact, Limits, Query, Sources, Term};

const PROGRAM: &str = "#const n = 3.
    a :- [r], p(_), not b.
    b :- [s], not a.
    q(X) :- p(X), not -p(X).";

fn constant(name: &str) -> Term {
    Term::function(name, [])
}

fn negated(name: &str, arguments: Vec<Term>) -> Term {
    Term::Function { name: name.to_owned(), negated: true, arguments }
}

fn p(argument: Term) -> Fact {
    Fact::new(Term::function("p", [argument])).expect("it is a fact")
}

/// Each fact with its text.
fn facts() -> Vec<(Fact, &'static str)> {
    let prefer =
        |lower, higher| Fact::preference(constant(lower), constant(higher)).expect("it is a fact");
    vec![
        (p(Term::Number(i32::MIN)), "p(-2147483648)."),
        (p(Term::String("\"%*\n\\".into())), r#"p("\"%*\n\\")."#),
        (p(constant("n")), "p(n)."),
        (p(negated("n", vec![])), "p(-n)."),
        (p(negated("f", vec![Term::function("", []), Term::Infimum])), "p(-f((),#inf))."),
        (p(Term::function("", [Term::Supremum])), "p((#sup,))."),
        (p(constant("cafe\u{301}")), "p(café)."),
        (Fact::new(negated("p", vec![Term::Number(7)])).expect("it is a fact"), "-p(7)."),
        (Fact::new(constant("b")).expect("it is a fact"), "b."),
        (prefer("s", "r"), "(s < r)."),
        (prefer("r", "s"), "(r < s)."),
        (prefer("r", "unknown"), "(r < unknown)."),
    ]
}

#[test]
fn values_give_the_answers_diagnostics_and_explanations_of_text() {
    let engine = Engine::new();
    let base = engine.load(Sources::text(PROGRAM)).unwrap();
    let outcome = |query: &Query| {
        let solution = engine.solve(&base, query).map(|found| {
            let mut sets: Vec<_> = found.answer_sets.iter().map(ToString::to_string).collect();
            sets.sort();
            (sets, found.diagnostics)
        });
        let story = explain(&engine, &base, query, &Question::why("a"));
        format!("{solution:?}\n{:?}", story.map(|story| story.to_string()))
    };
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let mut chosen = facts();
        random.shuffle(&mut chosen);
        chosen.truncate(random.usize(1..6));
        let more = ["", "p(1..2).", "p(X).", "%*"][random.usize(..4)];
        let (mut values, mut text) = (Query::default(), Query::default());
        for (fact, spelled) in chosen {
            values.fact_values.push(fact);
            text.facts += &format!("{spelled} ");
        }
        values.facts = more.to_owned();
        text.facts += &format!("\n{more}");
        assert_eq!(outcome(&values), outcome(&text), "{}", text.facts);
    }
}

#[test]
fn what_no_program_could_contain_is_refused() {
    let refused = [
        Term::Number(1),
        Term::function("", [constant("a")]),
        constant("true"),
        constant("Upper"),
        Term::function("p", [constant("$name")]),
        Term::function("p", [constant("a\u{200d}b")]),
        Term::function("p", [Term::String("\0".into())]),
    ];
    for term in refused {
        assert_eq!(Fact::new(term).unwrap_err().kind(), ErrorKind::Invalid);
    }
    assert!(Fact::preference(constant("a"), constant("not")).is_err());
}

#[test]
fn values_fall_under_the_limits() {
    let mut limits = Limits::default();
    (limits.depth, limits.input_bytes) = (3, 100);
    let mut engine = Engine::new();
    engine.set_limits(limits);
    let base = engine.load(Sources::text("q(X) :- p(X).")).unwrap();
    let error = |fact: Fact| {
        let mut query = Query::default();
        query.fact_values.push(fact);
        engine.solve(&base, &query).err().map(|error| error.kind())
    };
    let nested = |depth| (0..depth).fold(constant("a"), |inner, _| Term::function("f", [inner]));
    assert_eq!(error(p(nested(1))), None);
    assert_eq!(error(p(nested(3))), Some(ErrorKind::Limit));
    assert_eq!(error(p(Term::String("x".repeat(100)))), Some(ErrorKind::Limit));
}

#[test]
fn a_load_takes_values_as_it_takes_text() {
    let engine = Engine::new();
    let mut workspace = vlp::Workspace::new(&engine);
    let fact = Fact::new(Term::function("p", [Term::String("a\"). b. c(\"".to_owned())])).unwrap();
    let as_values = || Sources::text(PROGRAM).fact_values([fact.clone()]).facts("p(2).");
    let as_text = Sources::text(PROGRAM).facts(r#"p("a\"). b. c(\""). p(2)."#);
    // One workspace, so that each kind of load also follows the other.
    let answers = [as_values(), as_text, as_values()].map(|sources| {
        let solution = engine.solve(&workspace.load(sources).unwrap(), &Query::default()).unwrap();
        solution.answer_sets.iter().map(ToString::to_string).collect::<Vec<_>>()
    });
    assert!(answers[0][0].contains("q(2)"), "{answers:?}");
    assert!(answers[0] == answers[1] && answers[1] == answers[2], "{answers:?}");
}
