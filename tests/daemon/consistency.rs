//! After any edits and requests, the daemon answers as a cold run does.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;
use tokio::task::JoinSet;
use tonic::Code;
use vlp::{Engine, Query, Sources};

use crate::harness::*;

fn literal(random: &mut Rng, argument: &str) -> String {
    let sign = if random.u8(..4) == 0 { "-" } else { "" };
    format!("{sign}{}({argument})", random.choice(["p", "q", "r", "s"]).unwrap())
}

fn fact(random: &mut Rng, constants: &[&str]) -> String {
    let constant = random.choice(constants).unwrap();
    let low = random.u8(1..5);
    match random.u8(..6) {
        0 => format!("(n{low}({constant}) < n{}({constant})).", random.u8(low + 1..=5)),
        1 => format!("{}.", literal(random, constant)),
        2 => format!("e({constant})."),
        _ => format!("d({constant})."),
    }
}

fn statement(random: &mut Rng) -> String {
    let (one, other, low) = (random.u8(1..=5), random.u8(1..=5), random.u8(1..5));
    let [head, prerequisite, defeater] = [(); 3].map(|()| literal(random, "X"));
    match random.u8(..12) {
        0..=2 => format!("{head} :- [n{one}(X)], d(X), not {defeater}."),
        3 => format!("{head} :- [n{one}(X)], {prerequisite}, not {defeater}."),
        4 => format!(
            "{head} :- [n{one}(X)], d(X), not {defeater}. {defeater} :- [n{other}(X)], d(X), not {head}."
        ),
        5 => format!("{head} :- d(X), not e(X)."),
        6 => format!("(n{low}(X) < n{}(X)) :- d(X).", random.u8(low + 1..=5)),
        7 => format!("(n{one}(X) < n{other}(X)) :- {prerequisite}, not e(X)."),
        8 => format!("many :- #count {{ X : {prerequisite} }} > 1."),
        9 => format!("% comment {one}"),
        _ => fact(random, &["a", "b"]),
    }
}

/// None if the program is refused.
fn cold(program: &str, facts: &str, strategy: &str) -> Option<Vec<String>> {
    let (engine, mut query) = (Engine::new(), Query::default());
    (query.models, query.strategies) = (0, vec![strategy.to_owned()]);
    let base = engine.load(Sources::text(format!("{program}\n{facts}"))).ok()?;
    let line = |set: &vlp::AnswerSet| {
        set.literals().map(|literal| literal.text()).collect::<Vec<_>>().join(" ")
    };
    let mut sets: Vec<_> = engine.solve(&base, &query).ok()?.answer_sets.iter().map(line).collect();
    sets.sort();
    Some(sets)
}

#[tokio::test]
async fn edits_and_facts_agree_with_a_cold_run() {
    let daemon = serve(&[], &[]).await;
    let strategies: Vec<String> =
        Engine::new().strategies().map(|found| found.name().into()).collect();
    let (mut failed_edits, mut with_answers) = (0, 0);
    for seed in 0..12 {
        let (random, name) = (&mut Rng::with_seed(seed), format!("base{seed}"));
        let mut files = [vec!["d(a).".to_owned()], vec!["d(b).".to_owned()]];
        let mut serving = "d(a). d(b).".to_owned();
        daemon.put(put(&name, &[("0.lp", "d(a)."), ("1.lp", "d(b).")])).await.unwrap();
        let mut watch = daemon.watch(&name).await;
        for step in 0..25 {
            let file = random.usize(..2);
            let lines = &mut files[file];
            lines.retain(|line| line != "broken(" && !line.starts_with("% step"));
            if lines.len() > 6 || !lines.is_empty() && random.u8(..4) == 0 {
                lines.remove(random.usize(..lines.len()));
            }
            lines.insert(random.usize(..=lines.len()), statement(random));
            lines.extend((random.u8(..12) == 0).then(|| "broken(".to_owned()));
            lines.push(format!("% step {step}"));
            let texts = files.each_ref().map(|lines| lines.join("\n"));
            let (program, path) = (texts.join("\n"), format!("{name}/{file}.lp"));
            let is_good = cold(&program, "", "none").is_some();
            match random.u8(..3) {
                0 if is_good => {
                    _ = daemon
                        .put(put(&name, &[("0.lp", &texts[0]), ("1.lp", &texts[1])]))
                        .await
                        .unwrap()
                }
                1 => daemon.folder.rename_over(&path, &texts[file]),
                _ => _ = daemon.folder.write(&path, &texts[file]),
            }
            assert_eq!(watch.next().await.failure.is_none(), is_good, "seed {seed}:\n{program}");
            if is_good {
                serving = program
            } else {
                failed_edits += 1
            }

            for _ in 0..4 {
                let facts: String =
                    (0..random.u8(..4)).map(|_| fact(random, &["a", "b", "new"]) + " ").collect();
                let strategy = random.choice(&strategies).unwrap();
                let request = SolveRequest {
                    facts: facts.clone(),
                    strategies: vec![strategy.clone()],
                    ..named(&name)
                };
                let reply = daemon.solve(request).await;
                let reply =
                    reply.inspect_err(|status| assert_eq!(status.code(), Code::InvalidArgument));
                // A cycle in the order is an error or leaves no answer set, depending on how
                // much of it the grounder sees to be unconditional.
                let warm = reply.as_ref().map(sets).unwrap_or_default();
                assert_eq!(
                    warm,
                    cold(&serving, &facts, strategy).unwrap_or_default(),
                    "seed {seed}, {strategy}:\n{serving}\n{facts}"
                );
                with_answers += usize::from(!warm.is_empty());
            }
        }
    }
    assert!(failed_edits > 10 && with_answers > 300, "{failed_edits} {with_answers}");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn thirty_two_clients_query_through_a_hundred_reloads() {
    let program = |version: u32| {
        format!(
            "first({version}). {BIRDS} seen(X,V,W) :- flies(X), first(V), last(W). #show seen/3. last({version})."
        )
    };
    let daemon = serve(&[("x.vlp", &program(0))], &[]).await;
    let mut watch = daemon.watch("x").await;
    let mut versions = HashMap::from([(daemon.state("x").await.revision, 0)]);
    let (is_done, mut clients) = (Arc::new(AtomicBool::new(false)), JoinSet::new());
    for number in 0..32 {
        let address = format!("http://{}", daemon.address);
        let mut client =
            reasoner_service_client::ReasonerServiceClient::connect(address).await.unwrap();
        let is_done = is_done.clone();
        clients.spawn(async move {
            let mut replies = Vec::new();
            while !is_done.load(Ordering::Relaxed) && replies.len() < 20_000 {
                let bird = format!("b{number}_{}", replies.len());
                let request = SolveRequest { facts: format!("bird({bird})."), ..named("x") };
                let reply = soon(client.solve(request)).await.unwrap().into_inner();
                replies.push((bird, sets(&reply), reply.revision));
            }
            replies
        });
    }
    for version in 1..=100 {
        match version % 3 {
            0 => _ = daemon.folder.write("x.vlp", program(version)),
            1 => daemon.folder.rename_over("x.vlp", &program(version)),
            _ => _ = daemon.put(put("x", &[("", &program(version))])).await.unwrap(),
        }
        assert_eq!(versions.insert(watch.loaded().await, version), None);
        assert!(daemon.ask("x", "bird(b).").await[0].ends_with(&format!(",{version})")));
    }
    is_done.store(true, Ordering::Relaxed);
    for replies in clients.join_all().await {
        let seen: Vec<u32> = replies.iter().map(|(_, _, revision)| versions[revision]).collect();
        assert!(seen.is_sorted() && seen.first() < seen.last(), "{seen:?}");
        for ((bird, sets, _), version) in replies.into_iter().zip(seen) {
            assert_eq!(sets, [format!("flies({bird}) seen({bird},{version},{version})")]);
        }
    }
}
