//! The rewrites that shorten a ground program against the rules as written, on programs that are
//! made of the shapes which they look for.

#![expect(clippy::unwrap_used, reason = "a failure here is a failed test")]

use fastrand::Rng;
use vlp::explain::{Question, explain};
use vlp::{Emit, Engine, FastPath, Query, Sources, Workspace};
use vlp_engine::internal::{Request, set_batch};

use crate::support::{
    Answers, STRATEGIES, clingo, for_seeds, load, pick, query, solve, try_ask, unless_refused,
};

struct Generated {
    rules: String,
    facts: Vec<String>,
}

impl Generated {
    fn text(&self) -> String {
        self.with_facts(&self.facts)
    }

    fn with_facts(&self, facts: &[String]) -> String {
        format!("{}\n{}", self.rules, facts.join(" "))
    }
}

/// Takes every shortcut, however small the program.
fn eager_engine() -> Engine {
    let mut engine = Engine::new();
    set_batch(&mut engine, 1);
    engine
}

fn plain_engine() -> Engine {
    let mut engine = Engine::new();
    engine.disable(FastPath::Ranking);
    engine.disable(FastPath::Projection);
    engine
}

const COMPARISONS: [&str; 16] = [
    "P < Q",
    "P < Q",
    "P > Q",
    "Q > P, I != J",
    "P <= Q, I != J",
    "P+1 < Q",
    "Q - P >= 2",
    "0 > P - Q",
    "P - Q > 1",
    "I/4 != J/4, P > Q",
    "P+2 <= Q",
    "(P,I) < (Q,J)",
    "date(P/2,I) > date(Q/2,J)",
    "S = P*P, T = Q*Q, S < T",
    "P = Q, I < J",
    "P < Q, I\\2 != J\\2",
];

const CONDITIONS: [&str; 10] = [
    "",
    "",
    "",
    ", on(I)",
    ", not on(J)",
    ", on(I), on(J)",
    ", P > 0",
    ", #count { X : on(X), X < I } < 2",
    ", guessed(I)",
    ", a(0)",
];

const WHOLE_PREFERENCES: [&str; 14] = [
    "(r(I) < r(J)) :- I < J.",
    "(s(I) < s(J)) :- I > J.",
    "(r(X) < s(Y)).",
    "(X < Y) :- X < Y.",
    "(r(X) < m(X,Y)). (m(X,Y) < s(Y)).",
    "(r(I) < s(J)) :- I <= J.",
    "(r(X) < s(Y)) :- on(X), q(Y,_,_).",
    "(r(X) < s(Y)) :- p(X,K,_), q(Y,K,_).",
    "(r(X) < s(Y)) :- p(X,K,_), q(Y,L,_), on(K+L).",
    "(r(X) < s(Y)) :- p(X,K,_), q(Y,L,_), p(K,L,_).",
    "(r(X) < t(Y)). (t(X) < s(Y)).",
    "(r(X) < t(Y)) :- on(X), on(Y). (t(X) < s(X+1)).",
    "#prefer -a(X) over a(Y).",
    "#prefer b(X) over a(Y).",
];

const BYSTANDERS: [&str; 14] = [
    "above(X) :- (r(1) < X).",
    "below(X) :- neg (s(2) < X).",
    "top(I) :- p(I,_,_), not (r(I) < r(3)).",
    "count(N) :- N = #count { X : (X < s(1)) }.",
    "pair(I,J) :- (r(I) < r(J)), on(I).",
    "(r(2) < s(0)) :- a(1).",
    "(X < best) :- X != best, X != r(0), X != r(1).  b(0) :- [best], not a(0).",
    "(s(X) < u(X+1)).  b(I) :- [u(I)], on(I), not a(I).",
    "(s(1) < r(4)) :- guessed(1).",
    "(r(0) < best).  b(0) :- [best], not a(0).",
    "(X < best) :- X != best.  b(0) :- [best], not a(0).",
    "neg (r(0) < r(2)) :- guessed(2).",
    "b(2) :- [r(1)], not a(2).  #prefer b(2) over b(1).",
    "(r(X) < u(X)).  b(I) :- [u(I)], on(I), not a(I).",
];

fn ranked_program(rng: &mut Rng) -> Generated {
    let mut rules = vec![
        "a(I\\3) :- [r(I)], p(I,_,_), I\\2 = 0, not -a(I\\3).".to_owned(),
        "-a(I\\3) :- [r(I)], p(I,_,_), I\\2 = 1, not a(I\\3).".to_owned(),
        format!("{} :- [s(I)], q(I,_,_), not a(I\\3).", pick(rng, &["-a(I\\3)", "b(I)"])),
        "{ guessed(1..2) }.".to_owned(),
    ];
    for _ in 0..pick(rng, &[1, 1, 1, 2]) {
        if rng.u8(..3) == 0 {
            rules.push(pick(rng, &WHOLE_PREFERENCES).to_owned());
            continue;
        }
        let (higher, relation) = pick(rng, &[("r", "p"), ("r", "p"), ("s", "q"), ("r", "q")]);
        let (group, other) = pick(rng, &[("_", "_"), ("_", "_"), ("K", "K"), ("K", "1-K")]);
        let (comparison, condition) = (pick(rng, &COMPARISONS), pick(rng, &CONDITIONS));
        rules.push(format!(
            "(r(I) < {higher}(J)) :- p(I,{group},P), {relation}(J,{other},Q), {comparison}{condition}."
        ));
    }
    for _ in 0..rng.usize(..3) {
        rules.push(pick(rng, &BYSTANDERS).to_owned());
    }
    let mut facts = Vec::new();
    for item in 0..rng.u8(4..9) {
        for relation in ["p", "q"] {
            // Now and then a name has no key, or two.
            for _ in 0..pick(rng, &[0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2]) {
                facts.push(format!("{relation}({item},{},{}).", rng.u8(..2), rng.u8(..4)));
            }
        }
        if rng.u8(..3) > 0 {
            facts.push(format!("on({item})."));
        }
    }
    let rules = rules.join("\n");
    // Some schemas together leave open which values matter, with or without the rewrites.
    if plain_engine().load(Sources::text(rules.clone())).is_err() {
        return ranked_program(rng);
    }
    Generated { rules, facts }
}

/// An atom about `day`, with variables that nothing else has.
fn ear(rng: &mut Rng, day: &str, own: &str) -> String {
    let relation = pick(rng, &["b", "b", "c", "f"]);
    match rng.u8(..8) {
        0 => format!("{relation}({day},{own}), {own} > 1"),
        1 => format!("{relation}({day},{own}), not c({own},{own})"),
        2 => format!("{relation}({day},{own}), f({own},_)"),
        3 => format!("{relation}({day},{own}), {own} != {day}"),
        4 => format!("{relation}(_,{day})"),
        _ => format!("{relation}({day},_)"),
    }
}

fn projected_program(rng: &mut Rng) -> Generated {
    let mut rules = vec![
        "{ b(1,1..2); b(2,1..2) }. d(1..2).".to_owned(),
        "c(X,Y) :- [high(X)], f(X,Y), not -c(X,Y).".to_owned(),
        "-c(X,Y) :- [low(X)], f(X,Y), b(X,Y), not c(X,Y).".to_owned(),
        "c(D,2) :- [low(D)], e(D), not -c(D,2).".to_owned(),
        "-c(D,1) :- [high(D)], d(D), not e(D), not c(D,1).".to_owned(),
        pick(rng, &["(low(X) < high(X)).", "(high(X) < low(X)).", "(low(1) < high(2)) :- e(1)."])
            .to_owned(),
    ];
    for _ in 0..rng.usize(1..4) {
        let next = pick(rng, &["D+1", "3-D", "E"]);
        let body = format!("{}, {}", ear(rng, "D", "R"), ear(rng, next, "S"));
        rules.push(match rng.u8(..13) {
            0 => format!(":- {body}, not e(D)."),
            1 => format!("e(D) :- {body}."),
            2 => format!("c(D,D) :- {body}, not e(D)."),
            3 => format!("e(D) ; g(D) :- {body}."),
            4 => format!("{{ g(X) : d(X) }} 1 :- {body}."),
            5 => format!("{{ e(D) : {body} }} 1."),
            6 => format!("e(1) :- #count {{ D : {body} }} > 1."),
            7 => format!("n(D,N) :- d(D), N = #sum {{ 1,E : d(E), {body} }}."),
            8 => format!("g(0) :- d(1), c(D,1) : {body}."),
            9 => format!(":~ {body}. [1,D]"),
            10 => format!("#show t(D) : {body}."),
            11 => format!("e(D) :- [low(D)], {body}."),
            _ => format!("(high(D) < low(0)) :- {body}.  e(2) :- [low(0)], not c(1,1)."),
        });
    }
    let facts = (0..rng.usize(2..6)).map(|_| format!("f({},{}).", rng.u8(1..4), rng.u8(1..4)));
    let mut facts: Vec<String> = facts.collect();
    if rng.bool() {
        facts.push(format!("b({},{}).", rng.u8(1..4), rng.u8(1..3)));
    }
    Generated { rules: rules.join("\n"), facts }
}

fn ask(engine: &Engine, program: &str, query: &Query) -> Option<Answers> {
    unless_refused(try_ask(engine, &load(engine, program), query), program)
}

fn keeps_the_answers(generate: fn(&mut Rng) -> Generated) {
    let (mut programs, mut shortened) = (0, 0);
    for_seeds(300, |rng| {
        let (program, eager, plain) = (generate(rng).text(), eager_engine(), plain_engine());
        let bases = [load(&eager, &program), load(&plain, &program)];
        programs += 1;
        shortened += u32::from(
            Request::new(&eager, &bases[0], &Query::default()).unwrap().lowered.is_shortened,
        );
        for strategy in STRATEGIES.into_iter().chain(["override"]) {
            let mut query = query(strategy);
            query.show_preferences = rng.u8(..3) == 0;
            let found = unless_refused(try_ask(&eager, &bases[0], &query), &program);
            let expected = unless_refused(try_ask(&plain, &bases[1], &query), &program);
            assert_eq!(found, expected, "{query:?}\n{program}");
        }
    });
    assert!(shortened * 2 > programs, "only {shortened} of {programs} were rewritten");
}

#[test]
fn ranking_keeps_the_answers_and_the_order() {
    keeps_the_answers(ranked_program);
}

#[test]
fn projection_keeps_the_answers() {
    keeps_the_answers(projected_program);
}

fn any_program(rng: &mut Rng) -> Generated {
    if rng.u8(..3) == 0 { projected_program(rng) } else { ranked_program(rng) }
}

#[test]
fn facts_from_a_request_or_an_edit_give_the_answers_of_a_cold_run() {
    for_seeds(300, |rng| {
        let (mut program, engine) = (any_program(rng), eager_engine());
        rng.shuffle(&mut program.facts);
        let (early, late) = program.facts.split_at(rng.usize(..=program.facts.len()));
        let mut query = query(pick(rng, &STRATEGIES));
        query.show_preferences = rng.bool();
        let text = program.text();
        let expected = ask(&plain_engine(), &text, &query);

        let mut workspace = Workspace::new(&engine);
        let before = workspace.load(Sources::text(program.with_facts(early))).unwrap();
        let edited = workspace.load(Sources::text(text.clone())).unwrap();
        assert_eq!(unless_refused(try_ask(&engine, &edited, &query), &text), expected, "{text}");
        query.facts = late.join(" ");
        let asked = unless_refused(try_ask(&engine, &before, &query), &text);
        assert_eq!(asked, expected, "{query:?}\n{text}");
    });
}

/// What `ground` and `compile` write. None if the program is refused.
fn written(engine: &Engine, program: &str, query: &Query) -> Option<[String; 2]> {
    let (base, mut ground, mut compiled) = (load(engine, program), Vec::new(), Vec::new());
    engine.ground(&base, query, &mut ground).ok()?;
    engine.compile(&base, query, Emit::Clingo, &mut compiled).ok()?;
    Some([ground, compiled].map(|bytes| String::from_utf8(bytes).unwrap()))
}

#[test]
fn a_shortened_program_is_written_so_that_it_can_be_read_back() {
    for_seeds(200, |rng| {
        let (program, strategy) = (any_program(rng).text(), pick(rng, &STRATEGIES));
        let Some([ground, compiled]) = written(&eager_engine(), &program, &query(strategy)) else {
            return;
        };
        let expected = ask(&plain_engine(), &program, &query(strategy)).unwrap();
        assert_eq!(solve(&ground, strategy), expected, "{strategy}\n{program}\n{ground}");
        assert_eq!(clingo(&compiled), expected, "{strategy}\n{program}\n{compiled}");
    });
}

#[test]
fn errors_and_explanations_speak_of_the_rules_as_written() {
    for_seeds(100, |rng| {
        let (program, query) = (any_program(rng).text(), query("dst"));
        let [found, expected] = [Engine::new(), plain_engine()].map(|engine| {
            engine.check(&load(&engine, &program), &query).map_err(|error| error.to_string())
        });
        // Which of several cycles is met first depends on the order of the preferences.
        assert_eq!(found.is_ok(), expected.is_ok(), "{program}");
        let engine = eager_engine();
        let base = load(&engine, &program);
        let question = Question::why(pick(rng, &["a(0)", "-a(1)", "e(1)", "(r(0) < r(2))"]));
        let checked = engine.check(&base, &query).err().map(|error| error.to_string());
        let explained = explain(&engine, &base, &query, &question).ok();
        for text in checked.into_iter().chain(explained.map(|story| story.to_string())) {
            let is_made_up = ["$", "between(", "aux("].iter().any(|word| text.contains(word));
            assert!(!is_made_up, "{text}\n{program}");
        }
    });
}

#[test]
fn each_shape_grounds_to_a_size_that_is_linear() {
    let rules = "p(I) :- [r(I)], d(I), not q(I). q(I) :- [s(I)], d(I), not p(I).";
    for shape in [
        "(r(I) < r(J)) :- d(I), d(J), I < J.",
        "(r(I) < r(J)) :- I > J.",
        "(r(I) < s(J)) :- d(I), d(J), I/7 < J/7.",
        "(r(I) < r(J)) :- d(I), d(J), I\\2 = J\\2, (I\\3,I/9) < (J\\3,J/9), I != J.",
        "(r(X) < s(Y)).",
        "(r(X) < s(Y)) :- d(X), d(Y).",
        "#prefer q(X) over p(Y).",
        "x(I/2) :- [u(I)], d(I). y(I/2) :- [v(I)], d(I). #prefer x(X) over y(Y).",
        "(r(I) < r(J)) :- d(I), d(J), J - I > 5, I\\2 != J\\2.",
        "x(I) :- [I], d(I). (I < J) :- I < J, I < 9999, J < 9999.",
        ":- p(_), q(_), d(_).",
        "{ x(1..2) }. y :- #count { Z : x(Z), p(_), q(_) } > 1.",
    ] {
        let size = |count: usize| {
            let (engine, query) = (Engine::new(), Query::default());
            let base = load(&engine, &format!("d(1..{count}). {rules} {shape}"));
            Request::new(&engine, &base, &query).unwrap().grounding.size
        };
        assert!(size(2000) < 11 * size(200), "{shape}");
    }
}
