//! Each limit fails one request or one edit, and says which flag sets it.

use tokio::task::JoinSet;
use tonic::Code;

use crate::harness::*;

#[tokio::test]
async fn a_runaway_fails_alone() {
    let options = ["--max-ground-size", "50000", "--max-depth", "100", "--max-input-size", "10K"];
    let daemon = serve(&[("birds.vlp", BIRDS)], &options).await;
    let mut watch = daemon.watch("birds").await;
    for (program, flag) in [
        ("p(a). p(f(X)) :- p(X).".to_owned(), "--max-depth"),
        (format!("p({}a{}).", "f(".repeat(2000), ")".repeat(2000)), "--max-depth"),
        ("n(0). n(X+1) :- n(X).".to_owned(), "--max-ground-size"),
        ("c(1..2000). p(A,B,C,D) :- c(A), c(B), c(C), c(D).".to_owned(), "--max-ground-size"),
        ("n(1..2000000000).".to_owned(), "--max-ground-size"),
        ("a. ".repeat(5000), "--max-input-size"),
    ] {
        refused(daemon.solve(inline(&program)).await, Code::ResourceExhausted, flag);
        refused(daemon.put(put("birds", &[("", &program)])).await, Code::ResourceExhausted, flag);
        daemon.folder.write("birds.vlp", &program);
        let error = watch.failed().await;
        assert!(format!("{} {}", error.message, error.help).contains(flag), "{error:?}");
        assert_eq!(daemon.ask("birds", "bird(a).").await, ["flies(a)"]);
        assert!(daemon.is_healthy().await);
    }
    let request = SolveRequest { facts: "bird(1..2000000000).".into(), ..named("birds") };
    refused(daemon.solve(request).await, Code::ResourceExhausted, "--max-ground-size");
}

#[tokio::test]
async fn runaways_that_come_together_share_the_ground_size_limit() {
    let daemon = serve(&[("birds.vlp", BIRDS)], &["--max-ground-size", "2000000"]).await;
    let mut runaways = JoinSet::new();
    for _ in 0..8 {
        let mut client = daemon.reasoner();
        runaways.spawn(async move { client.solve(inline("n(0). n(X+1) :- n(X).")).await });
    }
    assert_eq!(daemon.ask("birds", "bird(a).").await, ["flies(a)"]);
    let errors: Vec<_> = (soon(runaways.join_all()).await.into_iter())
        .flat_map(|reply| refused(reply, Code::ResourceExhausted, "--max-ground-size"))
        .collect();
    assert!(errors.iter().any(|error| error.message.contains("together")), "{errors:?}");
    assert!(daemon.is_healthy().await);
}

#[tokio::test]
async fn a_request_that_fills_the_memory_fails_alone() {
    let daemon = serve(&[("birds.vlp", BIRDS)], &["--max-memory", "200M"]).await;
    let large = daemon.solve(inline("{ p(1..5000000) }. #show.")).await;
    refused(large, Code::ResourceExhausted, "--max-memory");
    assert_eq!(daemon.ask("birds", "bird(a).").await, ["flies(a)"]);
}

#[tokio::test]
async fn a_short_program_with_gigabytes_of_output_fails_alone() {
    let daemon = serve(&[], &[]).await;
    let program = format!("p(\"{}\", 1..100000).", "x".repeat(100_000));
    refused(daemon.solve(inline(&program)).await, Code::ResourceExhausted, "the output");
    assert!(daemon.is_healthy().await);
}

#[tokio::test]
async fn requests_and_replies_are_bounded() {
    let options = ["--max-answer-sets", "4", "--max-reply-size", "4K", "--max-request-size", "8K"];
    let daemon = serve(&[], &options).await;
    let exhausted = Code::ResourceExhausted;
    assert_eq!(daemon.solve(inline("{ a; b }.")).await.unwrap().answer_sets.len(), 4);
    refused(daemon.solve(inline(PLENTY)).await, exhausted, "--max-answer-sets");
    refused(daemon.solve(inline("p(1..1000).")).await, exhausted, "--max-reply-size");
    refused(
        daemon.stream("p(1..1000).").await.unwrap().message().await,
        exhausted,
        "--max-reply-size",
    );
    let compile = CompileRequest { sources: inline("p(1..1000).").sources, ..Default::default() };
    refused(daemon.reasoner().compile(compile).await, exhausted, "--max-reply-size");
    refused(daemon.solve(inline(&"a. ".repeat(5000))).await, exhausted, "--max-request-size");

    let mut stream = daemon.stream(PLENTY).await.unwrap();
    for _ in 0..1000 {
        assert!(stream.message().await.unwrap().is_some());
    }
}

#[tokio::test]
async fn a_request_has_a_time_limit() {
    let daemon = serve(&[], &["--max-request-time", "0.2"]).await;
    refused(daemon.solve(inline(PIGEONS)).await, Code::DeadlineExceeded, "--max-request-time");
}
