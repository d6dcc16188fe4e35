//! Slow requests, slow readers, deadlines and overload.

use std::time::Duration;

use tonic::{Code, Request};

use crate::harness::*;

const METRICS: [&str; 2] = ["--metrics-listen", "127.0.0.1:0"];
/// Its grounding does not end in any time that matters, and takes little memory.
const JOIN: &str = "n(1..3000). p :- n(A), n(B), n(C), n(D), (A * B + C * D) \\ 7 > 7.";

#[tokio::test]
async fn a_slow_request_holds_up_nothing_and_stops_when_its_caller_goes() {
    let daemon = serve(&[("birds.vlp", BIRDS)], &METRICS).await;
    for (round, program) in [PIGEONS, JOIN].into_iter().enumerate() {
        let mut client = daemon.reasoner();
        let unary = tokio::spawn(async move { client.solve(inline(program)).await });
        let stream = daemon.stream(program).await.unwrap();
        daemon.measures("vlp_workers_busy 2").await;
        assert_eq!(daemon.ask("birds", "bird(a).").await, ["flies(a)"]);
        daemon.put(put("other", &[("", &format!("v({round})."))])).await.unwrap();
        unary.abort();
        daemon.measures("vlp_workers_busy 1").await;
        drop(stream);
        daemon.measures("vlp_workers_busy 0").await;
    }
    daemon.measures(r#"vlp_requests_total{method="Solve",code="CANCELLED"} 2"#).await;
}

#[tokio::test]
async fn deadlines_and_time_limits_stop_grounding_and_search() {
    let daemon = serve(&[], &METRICS).await;
    let brief = Duration::from_millis(100);
    for program in [PIGEONS, JOIN] {
        let mut request = Request::new(inline(program));
        request.set_timeout(brief);
        // The client's own timer may be the first to fire.
        let code = daemon.reasoner().solve(request).await.unwrap_err().code();
        assert!(matches!(code, Code::DeadlineExceeded | Code::Cancelled), "{code}");
        daemon.measures("vlp_workers_busy 0").await;

        let time_limit = brief.try_into().ok();
        let reply = daemon.solve(SolveRequest { time_limit, ..inline(program) }).await.unwrap();
        assert_eq!((reply.status(), reply.interrupted), (SolveStatus::Unknown, true));
    }
    let mut request =
        Request::new(StreamSolveRequest { sources: inline(PIGEONS).sources, ..Default::default() });
    request.set_timeout(Duration::from_secs(3));
    let mut stream = daemon.reasoner().stream_solve(request).await.unwrap().into_inner();
    refused(soon(stream.message()).await, Code::DeadlineExceeded, "deadline");
}

#[tokio::test]
async fn a_reader_that_stops_holds_the_solver_back_until_the_time_limit() {
    let daemon = serve(&[], &[METRICS[0], METRICS[1], "--max-request-time", "2"]).await;
    // Each answer set has some 100 kB, and the transport's windows hold a few megabytes.
    let mut stream =
        daemon.stream(&format!("{PLENTY} q(\"{}\").", "x".repeat(50_000))).await.unwrap();
    daemon.measures(r#"vlp_requests_total{method="StreamSolve",code="DEADLINE_EXCEEDED"} 1"#).await;
    daemon.measures("vlp_workers_busy 0").await;
    let mut buffered = 0;
    let end = loop {
        match soon(stream.message()).await {
            Ok(Some(_)) => buffered += 1,
            end => break end,
        }
    };
    refused(end, Code::DeadlineExceeded, "--max-request-time");
    assert!((1..100).contains(&buffered), "{buffered}");
}

#[tokio::test]
async fn overload_is_refused_and_the_queue_is_served() {
    let options = ["--max-concurrent-requests", "1", "--max-queued-requests", "1"];
    let daemon = serve(&[], &[&options[..], &METRICS].concat()).await;
    let running = daemon.stream(PIGEONS).await.unwrap();
    daemon.measures("vlp_workers_busy 1").await;
    let mut queued = daemon.stream("a.").await.unwrap();
    refused(daemon.solve(inline("a.")).await, Code::ResourceExhausted, "--max-queued-requests");
    refused(daemon.stream("a.").await, Code::ResourceExhausted, "--max-concurrent-requests");
    assert!(daemon.is_healthy().await);
    drop(running);
    assert!(soon(queued.message()).await.unwrap().is_some());
}

#[tokio::test]
async fn a_slow_load_delays_nothing_and_yields_to_the_next_edit() {
    let daemon = serve(&[("slow.vlp", "old."), ("quick.vlp", "old.")], &[]).await;
    let (mut slow, mut quick) = (daemon.watch("slow").await, daemon.watch("quick").await);
    daemon.folder.write("slow.vlp", JOIN);
    for text in ["one", "two"] {
        daemon.folder.write("quick.vlp", format!("{text}."));
        quick.loaded().await;
        assert_eq!(daemon.ask("quick", "").await, [text]);
        assert_eq!(daemon.ask("slow", "").await, ["old"]);
    }
    daemon.folder.write("slow.vlp", "mended.");
    slow.loaded().await;
    assert_eq!(daemon.ask("slow", "").await, ["mended"]);

    daemon.folder.write("slow.vlp", JOIN);
    daemon.folder.write("quick.vlp", "three.");
    quick.loaded().await;
    daemon.put(put("slow", &[("", "put.")])).await.unwrap();
    assert_eq!(daemon.ask("slow", "").await, ["put"]);
}

#[tokio::test]
async fn a_load_has_a_time_limit() {
    let daemon = serve(&[("x.vlp", "old.")], &["--max-load-time", "1"]).await;
    let mut watch = daemon.watch("x").await;
    refused(daemon.put(put("x", &[("", JOIN)])).await, Code::DeadlineExceeded, "--max-load-time");
    daemon.folder.write("x.vlp", JOIN);
    assert!(watch.failed().await.message.contains("--max-load-time"));
    assert_eq!(daemon.ask("x", "").await, ["old"]);
}
