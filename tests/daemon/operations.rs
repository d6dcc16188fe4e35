//! Reflection, metrics, the decision log, the environment, and the drain.

use std::process::Command;
use std::time::Duration;

use tokio::io::{self, AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::time::sleep;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Request, Streaming};
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::harness::*;

#[tokio::test]
async fn reflection_describes_the_services() {
    let daemon = serve(&[], &[]).await;
    let ask = async |question| {
        let request =
            ServerReflectionRequest { host: String::new(), message_request: Some(question) };
        let mut client = ServerReflectionClient::new(daemon.channel.clone());
        let replies = client.server_reflection_info(tokio_stream::once(request)).await;
        let reply = replies.unwrap().into_inner().message().await.unwrap().unwrap();
        format!("{:?}", reply.message_response)
    };
    let listed = ask(MessageRequest::ListServices(String::new())).await;
    for service in ["vlp.v1.ReasonerService", "vlp.v1.RuleBaseService", "grpc.health.v1.Health"] {
        assert!(listed.contains(service), "{listed}");
        let file = ask(MessageRequest::FileContainingSymbol(service.into())).await;
        assert!(file.contains("FileDescriptorResponse"), "{file}");
    }
}

#[tokio::test]
async fn metrics_count_calls_and_name_revisions() {
    let daemon =
        serve(&[("x.vlp", "a."), ("bad.vlp", "(")], &["--metrics-listen", "127.0.0.1:0"]).await;
    let revision = daemon.solve(named("x")).await.unwrap().revision;
    daemon.solve(named("bad")).await.unwrap_err();
    for line in [
        r#"vlp_requests_total{method="Solve",code="OK"} 1"#,
        r#"vlp_requests_total{method="Solve",code="FAILED_PRECONDITION"} 1"#,
        r#"vlp_request_duration_seconds_count{method="Solve"} 2"#,
        r#"vlp_loads_total{outcome="failed"} 1"#,
        r#"vlp_rule_base_failing{base="bad"} 1"#,
        &format!(r#"vlp_rule_base_serving{{base="x",revision="{revision}"}} 1"#),
        "vlp_requests_admitted 0",
    ] {
        daemon.measures(line).await;
    }
    assert!(daemon.http("/other").await.starts_with("HTTP/1.1 404"));
}

#[tokio::test]
async fn the_environment_sets_flags_and_decisions_are_logged() {
    let folder = Folder::new(&[("x.vlp", "a.")]);
    let mut command = Command::new(VLP);
    command.arg("serve").env("VLP_RULES", folder.path("")).envs([
        ("VLP_LISTEN", "127.0.0.1:0"),
        ("VLP_LOG_FORMAT", "json"),
        ("VLP_DECISION_LOG", "1"),
        ("VLP_READ_ONLY", "true"),
    ]);
    let daemon = folder.spawn(&mut command).await;
    let mut request = Request::new(SolveRequest { facts: "private.".into(), ..named("x") });
    request.metadata_mut().insert("x-request-id", "order-17".parse().unwrap());
    let reply = daemon.reasoner().solve(request).await.unwrap();
    assert_eq!(reply.metadata().get("x-request-id").unwrap(), "order-17");
    let line = daemon.logged(&["order-17"]).await;
    let fields =
        ["base", "revision", "strategy", "outcome"].map(|field| line[field].as_str().unwrap());
    assert_eq!(fields, ["x", &reply.get_ref().revision, "dst", "satisfiable"]);

    let status = daemon.delete("x", None).await.unwrap_err();
    let id = status.metadata().get("x-request-id").unwrap().to_str().unwrap();
    assert_eq!(daemon.logged(&[id]).await["outcome"], "PERMISSION_DENIED");
    assert!(!daemon.log().contains("private"));
}

#[tokio::test]
async fn sigterm_lets_calls_in_progress_finish() {
    let daemon = serve(&[("x.vlp", "a.")], &["--drain-time", "50"]).await;
    let mut watch = daemon.watch("x").await;
    // More than the transport buffers, so the call is still in progress at the signal.
    let program = format!("{{ p(1..7) }}. q(\"{}\").", "x".repeat(50_000));
    let mut stream = daemon.stream(&program).await.unwrap();
    daemon.terminate();
    daemon.logged(&["draining"]).await;
    assert_eq!(count(&mut stream).await, 128 + 1);
    refused(soon(watch.0.message()).await, Code::Unavailable, "stopping");
    ends_in_time(daemon).await;
}

/// The caller is still acknowledging the reply when the daemon has written all of it.
#[tokio::test]
async fn a_caller_on_a_slow_link_gets_the_end_of_its_reply() {
    let mut daemon = serve(&[], &["--drain-time", "50"]).await;
    daemon.channel = slow_link(&daemon.address).await;
    let program = format!("{{ p(1..5) }}. q(\"{}\").", "x".repeat(20_000));
    let mut stream = daemon.stream(&program).await.unwrap();
    daemon.terminate();
    daemon.logged(&["draining"]).await;
    assert_eq!(count(&mut stream).await, 32 + 1);
    ends_in_time(daemon).await;
}

#[tokio::test]
async fn a_connection_without_calls_does_not_hold_up_the_drain() {
    let daemon = serve(&[], &["--drain-time", "50"]).await;
    let mut open = Vec::new();
    for greeting in
        ["", "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"]
    {
        let mut stream = TcpStream::connect(&daemon.address).await.unwrap();
        stream.write_all(greeting.as_bytes()).await.unwrap();
        open.push(stream);
    }
    // Connections are accepted in turn, so those are in once this one is.
    daemon.solve(inline("a.")).await.unwrap();
    daemon.terminate();
    ends_in_time(daemon).await;
}

async fn ends_in_time(mut daemon: Daemon) {
    assert!(daemon.exit().await.success());
    daemon.logged(&["stopped"]).await;
    assert!(!daemon.log().contains("giving up"));
}

async fn count<T>(stream: &mut Streaming<T>) -> usize {
    let mut messages = 0;
    while soon(stream.message()).await.unwrap().is_some() {
        messages += 1;
    }
    messages
}

/// A channel through a relay that passes requests on at once, and replies bit by bit.
async fn slow_link(address: &str) -> Channel {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let relay = format!("http://{}", listener.local_addr().unwrap());
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_recv_buffer_size(16 << 10).unwrap();
    let mut daemon = socket.connect(address.parse().unwrap()).await.unwrap();
    tokio::spawn(async move {
        let (mut caller, _) = listener.accept().await.unwrap();
        let ((mut requests, mut to_caller), (mut replies, mut to_daemon)) =
            (caller.split(), daemon.split());
        let trickle = async {
            let mut bytes = [0; 4 << 10];
            while let Ok(length @ 1..) = replies.read(&mut bytes).await {
                to_caller.write_all(&bytes[..length]).await?;
                sleep(Duration::from_millis(1)).await;
            }
            to_caller.shutdown().await
        };
        _ = tokio::join!(io::copy(&mut requests, &mut to_daemon), trickle);
    });
    let endpoint = Endpoint::from_shared(relay).unwrap();
    endpoint.initial_stream_window_size(128 << 10).connect_lazy()
}

#[tokio::test]
async fn health_turns_first_and_a_second_signal_ends_the_wait() {
    let mut daemon = serve(&[], &["--drain-delay", "1000"]).await;
    until(async || daemon.is_healthy().await).await;
    daemon.terminate();
    until(async || !daemon.is_healthy().await).await;
    assert_eq!(sets(&daemon.solve(inline("a.")).await.unwrap()), ["a"]);
    daemon.terminate();
    assert!(daemon.exit().await.success());
}

#[tokio::test]
async fn the_drain_has_an_end() {
    let mut daemon = serve(&[], &["--drain-time", "0.1"]).await;
    let _endless = daemon.stream(PIGEONS).await.unwrap();
    daemon.terminate();
    daemon.logged(&["giving up"]).await;
    assert!(daemon.exit().await.success());
}
