//! Searches run in worker processes, which can crash or be ended without harm to the daemon.

#![cfg(target_os = "linux")]

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

use serde_json::Value;
use tokio::task::{JoinHandle, JoinSet};
use tonic::{Code, Status};

use crate::harness::*;

const CHOICE: &str = "a :- not b. b :- not a.";
const METRICS: [&str; 2] = ["--metrics-listen", "127.0.0.1:0"];

/// What `/proc` says about a process.
struct Stat {
    is_zombie: bool,
    parent: u32,
    /// Processor time, in hundredths of a second.
    ticks: u64,
}

fn stat(pid: u32) -> Option<Stat> {
    let text = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let fields: Vec<&str> = text.rsplit_once(')')?.1.split_whitespace().collect();
    let (parent, ticks) = (fields[1].parse().unwrap(), fields[11].parse().unwrap());
    Some(Stat { is_zombie: fields[0] == "Z", parent, ticks })
}

/// The daemon's child processes, including those that it has yet to reap.
fn workers(daemon: &Daemon) -> Vec<u32> {
    let names = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.file_name());
    let pids = names.filter_map(|name| name.to_str()?.parse().ok());
    pids.filter(|&pid| stat(pid).is_some_and(|stat| stat.parent == daemon.pid())).collect()
}

/// Waits until `count` workers have searched for a while.
async fn searching(daemon: &Daemon, count: usize) -> Vec<u32> {
    let mut busy = Vec::new();
    until(async || {
        busy = workers(daemon);
        busy.retain(|&pid| stat(pid).is_some_and(|stat| stat.ticks >= 5));
        busy.len() == count
    })
    .await;
    busy
}

async fn ended(pid: u32) {
    until(async || stat(pid).is_none_or(|stat| stat.is_zombie)).await;
}

fn begin(daemon: &Daemon, request: SolveRequest) -> JoinHandle<Result<SolveResponse, Status>> {
    let mut client = daemon.reasoner();
    tokio::spawn(async move { Ok(client.solve(request).await?.into_inner()) })
}

async fn assert_searches(daemon: &Daemon) {
    assert_eq!(sets(&daemon.solve(inline(CHOICE)).await.unwrap()), ["a", "b"]);
}

#[tokio::test]
async fn a_crash_fails_one_request_and_is_recorded() {
    let daemon = serve(&[], &METRICS).await;
    let mut bystander = daemon.stream(PLENTY).await.unwrap();
    assert!(bystander.message().await.unwrap().is_some());
    let streaming = workers(&daemon);

    let call = begin(&daemon, inline(PIGEONS));
    let mut victim = None;
    until(async || {
        let is_busy = |pid: u32| stat(pid).is_some_and(|stat| stat.ticks >= 5);
        victim =
            workers(&daemon).into_iter().find(|&pid| !streaming.contains(&pid) && is_busy(pid));
        victim.is_some()
    })
    .await;
    signal("KILL", victim.unwrap());
    refused(soon(call).await.unwrap(), Code::Internal, "the solver crashed (signal: 9");

    let line = daemon.logged(&["a search worker crashed", "SIGKILL"]).await;
    assert_eq!((&line["level"], &line["pid"]), (&"ERROR".into(), &victim.unwrap().into()));
    daemon.measures("vlp_search_worker_crashes_total 1").await;
    for _ in 0..1000 {
        assert!(bystander.message().await.unwrap().is_some());
    }
    assert_searches(&daemon).await;
    assert!(daemon.is_healthy().await);
}

#[tokio::test]
async fn a_crash_fails_a_stream_and_an_explanation() {
    let daemon = serve(&[], &[]).await;
    let mut stream = daemon.stream(PLENTY).await.unwrap();
    assert!(stream.message().await.unwrap().is_some());
    signal("KILL", workers(&daemon)[0]);
    let failure = soon(async {
        loop {
            if let Err(status) = stream.message().await {
                break status;
            }
        }
    });
    refused(Err::<(), _>(failure.await), Code::Internal, "the solver crashed");

    let request = ExplainRequest { sources: inline(PIGEONS).sources, ..Default::default() };
    let mut client = daemon.reasoner();
    let call = tokio::spawn(async move { client.explain(request).await });
    signal("KILL", searching(&daemon, 1).await[0]);
    refused(soon(call).await.unwrap(), Code::Internal, "the solver crashed");
}

#[tokio::test]
async fn a_worker_that_died_while_idle_fails_no_request() {
    let daemon = serve(&[], &[]).await;
    let idle = workers(&daemon)[0];
    signal("KILL", idle);
    ended(idle).await;
    assert_searches(&daemon).await;
    assert_eq!(workers(&daemon).len(), 1);
}

#[tokio::test]
async fn workers_give_the_answers_of_the_command_line() {
    let programs = [
        "{ p(1..6) }. :- p(X), p(X+1).",
        "1 { p(1..5) } 3. :~ p(X). [X\\2@1, X] :~ not p(2). [1@2]",
        "n(1..3). a(X) :- [a(X)], n(X), not b(X). b(X) :- [b(X)], n(X), not a(X). (a(1) < b(1)).",
        "a ; b ; c. a :- b. b :- a. d :- c. d :- a.",
        "1 { in(P,1..3) } 1 :- P = 1..4. :- in(P,H), in(Q,H), P < Q.",
    ];
    let daemon = serve(&[], &[]).await;
    for program in programs {
        let file = daemon.folder.write("../program.lp", program);
        for options in [&["-n", "0"][..], &["-n", "1"], &["-n", "3"], &["--brave"], &["--cautious"]]
        {
            let run = |place: &[&str]| {
                let arguments = [&["solve", "--format", "json", &file], options, place].concat();
                let output = vlp(&daemon.folder.path(""), &arguments);
                let json: Value = serde_json::from_slice(&output.stdout).unwrap();
                assert_ne!(json["status"], "unknown", "{json}");
                ["status", "answer_sets"].map(|field| json[field].clone())
            };
            assert_eq!(run(&["--server", &daemon.address]), run(&[]), "{program} {options:?}");
        }
    }
}

#[tokio::test]
async fn a_deadline_or_a_caller_that_leaves_ends_even_a_worker_that_does_not_listen() {
    let daemon = serve(&[], &METRICS).await;
    // A stopped process stands for clasp while it prepares a search.
    let worker = workers(&daemon)[0];
    signal("STOP", worker);
    let time_limit = Some(Duration::from_millis(500).try_into().unwrap());
    let reply = daemon.solve(SolveRequest { time_limit, ..inline(CHOICE) }).await.unwrap();
    assert!(reply.interrupted && stat(worker).is_none());

    let call = begin(&daemon, inline(PIGEONS));
    let worker = searching(&daemon, 1).await[0];
    signal("STOP", worker);
    call.abort();
    until(async || stat(worker).is_none()).await;
    assert_searches(&daemon).await;
    daemon.measures("vlp_search_worker_crashes_total 0").await;
}

#[tokio::test]
async fn the_memory_of_a_worker_counts() {
    let (folder, mut command) = (Folder::new(&[]), Command::new(plugin()));
    let data = folder.path("../data");
    command.env("PLUGIN_DATA_FILE", &data);
    let daemon = folder.serve_by(command, &["--max-memory", "100M"]).await;
    let mut bystander = daemon.stream(PLENTY).await.unwrap();
    assert!(bystander.message().await.unwrap().is_some());
    let streaming = workers(&daemon);

    // The next worker reads all of this, while the daemon itself stays small.
    fs::File::create(&data).unwrap().set_len(150 << 20).unwrap();
    refused(daemon.solve(inline(PIGEONS)).await, Code::ResourceExhausted, "--max-memory");
    fs::remove_file(&data).unwrap();
    until(async || workers(&daemon) == streaming).await;
    for _ in 0..1000 {
        assert!(bystander.message().await.unwrap().is_some());
    }
    assert_searches(&daemon).await;
}

#[tokio::test]
async fn no_worker_outlives_a_daemon_that_is_killed() {
    let daemon = serve(&[], &[]).await;
    let _call = begin(&daemon, inline(PIGEONS));
    searching(&daemon, 1).await;
    assert_searches(&daemon).await;
    let busy_and_idle = workers(&daemon);
    assert_eq!(busy_and_idle.len(), 2);
    signal("KILL", daemon.pid());
    for worker in busy_and_idle {
        ended(worker).await;
    }
}

#[tokio::test]
async fn workers_are_reused_and_bounded_whatever_the_parts() {
    let daemon = serve(&[], &["--max-concurrent-requests", "2"]).await;
    let first = workers(&daemon);
    assert_searches(&daemon).await;
    assert_searches(&daemon).await;
    assert_eq!(workers(&daemon), first);

    // Twelve parts of different sizes, each too large to be batched.
    let parts = "1 { p(K,1..70+K) } :- K = 1..12. :- p(K,X), p(K,Y), X < Y.";
    let mut calls = JoinSet::new();
    for _ in 0..8 {
        calls.spawn(begin(&daemon, SolveRequest { max_models: Some(200), ..inline(parts) }));
    }
    until(async || {
        assert!(workers(&daemon).len() <= 2);
        while let Some(reply) = calls.try_join_next() {
            assert_eq!(reply.unwrap().unwrap().unwrap().answer_sets.len(), 200);
        }
        calls.is_empty()
    })
    .await;
}

#[tokio::test]
async fn a_request_without_search_needs_no_worker() {
    let daemon = serve(&[("birds.vlp", BIRDS)], &[]).await;
    let worker = workers(&daemon)[0];
    signal("STOP", worker);
    assert_eq!(daemon.ask("birds", "bird(a). penguin(a).").await, ["-flies(a)"]);
    assert_eq!(workers(&daemon), [worker]);
    signal("CONT", worker);
}

#[tokio::test]
async fn a_signal_to_all_processes_lets_a_search_finish() {
    for name in ["INT", "TERM"] {
        let mut command = Command::new(VLP);
        command.process_group(0);
        let mut daemon = Folder::new(&[]).serve_by(command, &[]).await;
        let time_limit = Some(Duration::from_secs(3).try_into().unwrap());
        let worker = workers(&daemon)[0];
        let call = begin(&daemon, SolveRequest { time_limit, ..inline(PIGEONS) });
        searching(&daemon, 1).await;
        signal(name, worker);
        signal(name, -i64::from(daemon.pid()));
        assert!(soon(call).await.unwrap().unwrap().interrupted);
        assert!(daemon.exit().await.success());
    }
}

#[tokio::test]
async fn a_plugin_has_workers_even_after_its_file_is_replaced() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let installed = folder.path().join("plugin");
    fs::hard_link(plugin(), &installed).unwrap();
    let daemon = Folder::new(&[]).serve_by(Command::new(&installed), &[]).await;
    fs::remove_file(&installed).unwrap();
    fs::write(&installed, "another version").unwrap();
    let call = begin(&daemon, inline(PIGEONS));
    signal("KILL", searching(&daemon, 1).await[0]);
    refused(soon(call).await.unwrap(), Code::Internal, "the solver crashed");
    assert_searches(&daemon).await;
}

#[tokio::test]
async fn a_plugin_whose_main_cannot_run_twice_still_serves() {
    let (folder, mut command) = (Folder::new(&[]), Command::new(plugin()));
    command.env("PLUGIN_LOCK_FILE", folder.path("../lock"));
    let daemon = folder.serve_by(command, &[]).await;
    assert_eq!(daemon.logged(&["searches run in the daemon"]).await["level"], "WARN");
    assert_searches(&daemon).await;
}
