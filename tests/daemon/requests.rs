//! What a request can say, and what comes back.

use tonic::Code;
use vlp_proto::v1::stream_solve_response::Event;
use vlp_proto::v1::term::Kind;

use crate::harness::*;

fn constant(name: &str) -> Term {
    Term::function(name, [])
}

fn negated(mut term: Term) -> Term {
    let Some(Kind::Function(function)) = &mut term.kind else { panic!("not a function") };
    function.negated = true;
    term
}

#[tokio::test]
async fn facts_belong_to_one_request() {
    let daemon = serve(&[("birds.vlp", BIRDS)], &[]).await;
    assert_eq!(daemon.ask("birds", "bird(tux).").await, ["flies(tux)"]);
    assert_eq!(daemon.ask("birds", "bird(tux). penguin(tux).").await, ["-flies(tux)"]);
    assert_eq!(daemon.ask("birds", "").await, [""]);
    let reply = daemon.solve(named("birds")).await.unwrap();
    assert_eq!(reply.revision, daemon.state("birds").await.revision);
    assert_eq!(
        (&*reply.strategy, reply.status(), reply.complete),
        ("dst", SolveStatus::Satisfiable, true)
    );
    assert!(reply.timings.iter().any(|timing| timing.phase == "queue"));
}

#[tokio::test]
async fn a_reply_lists_the_rules_that_its_request_has_grounded() {
    let program = "#defined asks/1. n(1). n(2). n(3).\nm(X) :- n(X).\npair(X,Y) :- asks(X), m(Y).";
    let daemon = serve(&[("x.vlp", program)], &[]).await;
    let costs = async |request, list_costliest_rules| {
        let facts = "asks(a). asks(b).".to_owned();
        let request = SolveRequest { facts, list_costliest_rules, ..request };
        let mut costs = Vec::new();
        for rule in daemon.solve(request).await.unwrap().costliest_rules {
            costs.push((rule.position.unwrap().line, rule.instances));
        }
        costs.sort();
        costs
    };
    assert_eq!(costs(inline(program), true).await, [(2, 3), (3, 6)]);
    assert_eq!(costs(named("x"), true).await, [(3, 6)]);
    assert_eq!(costs(named("x"), false).await, []);

    let remote = ["--server", &daemon.address, "--base", "x", "--facts", "asks(a)."];
    let output = vlp(&daemon.folder.path(""), &[&["solve", "--stats"], &remote[..]].concat());
    assert!(String::from_utf8_lossy(&output.stderr).contains("x.vlp:3:1: pair(X,Y) :- asks(X)"));
}

#[tokio::test]
async fn no_answer_set_is_a_reply_and_a_list_falls_back() {
    let daemon = serve(&[], &[]).await;
    let program = "b :- [r1], not -b. -b :- [r2], not c. (r2 < r1).";
    let reply = daemon.solve(inline(program)).await.unwrap();
    assert_eq!((reply.status(), reply.answer_sets.len()), (SolveStatus::Unsatisfiable, 0));
    let strategies = vec!["dst".into(), "none".into()];
    let reply = daemon.solve(SolveRequest { strategies, ..inline(program) }).await.unwrap();
    assert_eq!((&*reply.strategy, sets(&reply)), ("none", vec!["-b".into()]));
}

#[tokio::test]
async fn max_models_is_ten_unless_it_is_set() {
    let daemon = serve(&[], &[]).await;
    for (max_models, count, more) in [(None, 10, true), (Some(3), 3, true), (Some(0), 16, false)] {
        let reply =
            daemon.solve(SolveRequest { max_models, ..inline("{ p(1..4) }.") }).await.unwrap();
        assert_eq!((reply.answer_sets.len(), reply.complete), (count, !more));
    }
}

#[tokio::test]
async fn constants_override_and_costs_come_back() {
    let program = "#const n = 2. 1 { p(1..n) } 1. #maximize { X@3 : p(X) }.";
    let daemon = serve(&[("best.lp", program)], &[]).await;
    for request in [named("best"), inline(program)] {
        let constants = vec!["n=5".into()];
        let reply = daemon.solve(SolveRequest { constants, ..request.clone() }).await.unwrap();
        assert_eq!(sets(&reply), ["p(5)"]);
        assert_eq!(reply.answer_sets[0].costs, [Cost { priority: 3, value: -5 }]);
        assert_eq!(sets(&daemon.solve(request).await.unwrap()), ["p(2)"]);
    }
}

#[tokio::test]
async fn structured_facts_come_back_as_they_were_sent() {
    let daemon = serve(&[("empty.vlp", "% nothing")], &[]).await;
    let end = |end: Extreme| Term { kind: Some(Kind::Extreme(end.into())) };
    let arguments = [
        Term::string("\"). admin(eve). p(\"\\ \n %* é"),
        Term::number(i32::MIN),
        Term::function("", []),
        Term::function("", [Term::number(-1)]),
        Term::function("", [constant("_x'"), constant("größe")]),
        negated(Term::function("f", [end(Extreme::Infimum), end(Extreme::Supremum)])),
    ];
    let fact = negated(Term::function("p", arguments));
    let request = SolveRequest { fact_terms: vec![fact.clone()], ..named("empty") };
    let reply = daemon.solve(request.clone()).await.unwrap();
    let terms: Vec<_> = reply.answer_sets[0].literals.iter().map(|literal| &literal.term).collect();
    assert_eq!(terms, [&Some(fact)]);
    let bare = daemon.solve(SolveRequest { omit_terms: true, ..request }).await.unwrap();
    assert_eq!((sets(&bare), &bare.answer_sets[0].literals[0].term), (sets(&reply), &None));
}

#[tokio::test]
async fn structured_facts_cannot_splice_text() {
    let daemon = serve(&[("birds.vlp", BIRDS)], &[]).await;
    let names = ["a). admin(eve", "X", "_", "not", "1", "a b", "a%", "1..9", "-a"];
    let arguments = names.map(constant).into_iter().chain([Term::string("a\rb"), Term::default()]);
    let facts = arguments.map(|argument| Term::function("bird", [argument]));
    for fact in facts.chain([Term::number(1), constant(""), Term::function("neg", [constant("a")])])
    {
        let request = SolveRequest { fact_terms: vec![fact], ..named("birds") };
        refused(daemon.solve(request).await, Code::InvalidArgument, "fact_terms[0]");
    }
    let fact_terms = vec![Term::function("bird", [Term::string("*% bird(eve). %")])];
    let request = SolveRequest { fact_terms, facts: "%*".into(), ..named("birds") };
    refused(daemon.solve(request).await, Code::InvalidArgument, "never closed");
}

#[tokio::test]
async fn a_preference_can_be_sent_as_terms() {
    let daemon = serve(&[("ab.vlp", "a :- [r(1)], not b. b :- [r(2)], not a.")], &[]).await;
    let name = |number| Some(Term::function("r", [Term::number(number)]));
    for (lower, higher, winner) in [(1, 2, "b"), (2, 1, "a")] {
        let preferences = vec![Preference { lower: name(lower), higher: name(higher) }];
        let reply = daemon.solve(SolveRequest { preferences, ..named("ab") }).await.unwrap();
        assert_eq!(sets(&reply), [winner]);
    }
    assert_eq!(daemon.ask("ab", "").await, ["a", "b"]);
}

#[tokio::test]
async fn inline_sources_are_grounded_together_with_structured_facts() {
    let daemon = serve(&[], &["--max-ground-size=1000"]).await;
    // Without the fact, the recursion has no end.
    let mut request = inline("#defined stop/1. n(0). n(X+1) :- n(X), not stop(X).");
    request.fact_terms = vec![Term::function("stop", [Term::number(1)])];
    assert_eq!(sets(&daemon.solve(request).await.unwrap()), ["n(0) n(1) stop(1)"]);
}

#[tokio::test]
async fn a_deep_literal_has_its_text_and_no_tree() {
    let daemon = serve(&[], &[]).await;
    for (depth, has_tree) in [(32, true), (33, false), (60, false), (5000, false)] {
        let literal = format!("{}a{}", "f(".repeat(depth - 1), ")".repeat(depth - 1));
        let reply = daemon.solve(inline(&format!("{literal}."))).await.unwrap();
        assert_eq!(reply.answer_sets[0].literals[0].term.is_some(), has_tree);
        assert_eq!(sets(&reply), [literal]);
    }
}

#[tokio::test]
async fn errors_have_canonical_codes_and_positions() {
    let daemon = serve(&[("birds.vlp", BIRDS)], &[]).await;
    let sources = vec![source("mine.lp", "a.\nb :- c d.")];
    let reply = daemon.solve(SolveRequest { sources: sources.clone(), ..named("") }).await;
    let position = refused(reply, Code::InvalidArgument, "mine.lp:2:").remove(0).position.unwrap();
    assert_eq!((&*position.file, position.line), ("mine.lp", 2));
    refused(daemon.solve(named("cats")).await, Code::NotFound, "`cats`");
    for (request, words) in [
        (named(""), "`rule_base` or `sources`"),
        (SolveRequest { sources, ..named("birds") }, "not both"),
        (SolveRequest { facts: "a :- b.".into(), ..named("birds") }, "only facts"),
        (SolveRequest { facts: "a :- b.".into(), ..inline("b.") }, "only facts"),
        (SolveRequest { strategies: vec!["best".into()], ..named("birds") }, "`best`"),
        (SolveRequest { reasoning: 99, ..named("birds") }, "`reasoning`"),
    ] {
        refused(daemon.solve(request).await, Code::InvalidArgument, words);
    }
}

#[tokio::test]
async fn many_errors_fit_in_the_trailers_of_any_client() {
    let daemon = serve(&[], &[]).await;
    let status = daemon.solve(inline(&"größe(“ü”).\n".repeat(500))).await.unwrap_err();
    let mut trailers = Default::default();
    status.add_header(&mut trailers).unwrap();
    let bytes: usize =
        trailers.iter().map(|(name, value)| name.as_str().len() + value.len() + 32).sum();
    assert!(bytes < 8 << 10, "{bytes}");
    let diagnostics = refused::<()>(Err(status), Code::InvalidArgument, "curly quotes");
    assert!(diagnostics.last().unwrap().message.ends_with("more are not shown"));
}

#[tokio::test]
async fn inline_sources_include_only_each_other() {
    let daemon = serve(&[("birds.vlp", BIRDS)], &[]).await;
    let sources = vec![source("a/main.lp", "#include \"../b.lp\". a."), source("b.lp", "b.")];
    assert_eq!(sets(&daemon.solve(SolveRequest { sources, ..named("") }).await.unwrap()), ["a b"]);
    for path in ["birds.vlp".into(), daemon.folder.path("birds.vlp")] {
        let reply = daemon.solve(inline(&format!("#include {path:?}."))).await;
        refused(reply, Code::InvalidArgument, "not among the sources");
    }
}

#[tokio::test]
async fn an_explanation_comes_as_data_and_as_text() {
    let daemon = serve(&[("birds.vlp", BIRDS)], &[]).await;
    let explain = async |literal: &str, facts: &str| {
        let (rule_base, facts) = ("birds".into(), facts.into());
        let question = Some(explain_request::Question::WhyNot(literal.into()));
        let request = ExplainRequest { rule_base, facts, question, ..Default::default() };
        daemon.reasoner().explain(request).await.map(tonic::Response::into_inner)
    };
    let reply = explain("flies(tux)", "bird(tux). penguin(tux).").await.unwrap();
    assert_eq!(reply.revision, daemon.state("birds").await.revision);
    assert!(reply.text.contains("penguins outranks birds"), "{}", reply.text);
    let explanation = reply.explanation.unwrap();
    assert_eq!(explanation.finding(), Finding::DoesNotHold);
    let link = explanation.nodes[explanation.roots[0] as usize].links[0];
    let rule = &explanation.nodes[link.target as usize];
    assert_eq!(
        (link.role(), rule.kind(), &*rule.subject),
        (Role::Rule, NodeKind::Defeated, "birds")
    );
    assert_eq!((&*rule.file, rule.line, &*rule.bindings["X"]), ("birds.vlp", 2, "tux"));

    let reply = explain("flies(tux)", "bird(tux). -bird(tux).").await.unwrap();
    assert_eq!(reply.explanation.unwrap().finding(), Finding::RulesConflict);
    refused(explain("flies(X)", "").await, Code::InvalidArgument, "without variables");
}

#[tokio::test]
async fn a_stream_has_each_answer_set_and_then_a_summary() {
    let daemon = serve(&[], &[]).await;
    let (mut stream, mut events) = (daemon.stream("{ a; b }.").await.unwrap(), Vec::new());
    let unary = daemon.solve(inline("{ a; b }.")).await.unwrap();
    while let Some(message) = soon(stream.message()).await.unwrap() {
        assert_eq!((&message.revision, &*message.strategy), (&unary.revision, "dst"));
        events.extend(message.event);
    }
    assert!(matches!(events.pop(), Some(Event::Summary(SolveResponse { complete: true, .. }))));
    assert_eq!(events, unary.answer_sets.into_iter().map(Event::AnswerSet).collect::<Vec<_>>());
    refused(
        daemon.stream("a :- ").await.unwrap().message().await,
        Code::InvalidArgument,
        "full stop",
    );
}
