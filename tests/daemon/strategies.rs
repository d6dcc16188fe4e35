//! Strategy files follow their folder, and a faulty strategy fails one request.

use std::process::Command;

use tonic::Code;

use crate::harness::*;

const IN_ORDER: &str = include_str!("../../strategies/files/dst-file.lp");
const ANY_ORDER: &str = "% Ignores the order.\nok(R) :- rule(R).";

async fn list(daemon: &Daemon) -> ListStrategiesResponse {
    daemon.reasoner().list_strategies(ListStrategiesRequest {}).await.unwrap().into_inner()
}

#[tokio::test]
async fn a_new_an_edited_and_a_broken_strategy_file() {
    let folder =
        Folder::new(&[("birds.vlp", BIRDS), ("../own/early.lp", ANY_ORDER), ("../own/a.lp~", "(")]);
    let daemon = folder.serve(&["--strategy-dir", folder.path("../own").to_str().unwrap()]).await;
    let ask = async |strategy: &str| {
        let (facts, strategies) = ("bird(a). penguin(a).".into(), vec![strategy.into()]);
        daemon
            .solve(SolveRequest { facts, strategies, ..named("birds") })
            .await
            .map(|reply| sets(&reply))
    };
    until(async || daemon.is_healthy().await).await;
    let (one, both) = (["-flies(a)"], ["-flies(a)", "flies(a)"]);
    assert_eq!(ask("early").await.unwrap(), both);
    refused(ask("mine").await, Code::InvalidArgument, "`mine`");

    folder.write("../own/mine.lp", IN_ORDER);
    until(async || ask("mine").await.is_ok()).await;
    assert_eq!(ask("mine").await.unwrap(), one);

    folder.rename_over("../own/mine.lp", ANY_ORDER);
    until(async || ask("mine").await.unwrap() == both).await;
    let good = list(&daemon).await;
    let mine = good.strategies.iter().find(|strategy| strategy.name == "mine").unwrap();
    assert!(mine.summary == "Ignores the order." && !mine.revision.is_empty());
    assert_eq!(good.diagnostics, []);

    folder.write("../own/mine.lp", "ok(R) :- rule(R).\nap(R) :- rule(R).");
    until(async || !list(&daemon).await.diagnostics.is_empty()).await;
    let broken = list(&daemon).await;
    let position = broken.diagnostics[0].position.as_ref().unwrap();
    assert!(position.file.ends_with("mine.lp") && position.line == 2);
    assert_eq!(broken.strategies, good.strategies);
    assert_eq!(ask("mine").await.unwrap(), both);
    daemon.logged(&["strategy file failed to load", "mine.lp:2:"]).await;
    let listed = vlp(&folder.path(""), &["strategies", "--server", &daemon.address]);
    assert!(String::from_utf8_lossy(&listed.stdout).contains("Ignores the order."));
    assert!(String::from_utf8_lossy(&listed.stderr).contains("mine.lp:2:"));

    folder.write("../own/dst.lp", ANY_ORDER);
    std::fs::remove_file(folder.path("../own/mine.lp")).unwrap();
    daemon.reload().await;
    refused(ask("mine").await, Code::InvalidArgument, "`mine`");
    assert_eq!(ask("dst").await.unwrap(), one);
    assert!(list(&daemon).await.diagnostics[0].message.contains("`dst` already"));
}

#[tokio::test]
async fn a_plugin_that_panics_fails_one_request() {
    let folder = Folder::new(&[("birds.vlp", BIRDS)]);
    let daemon = folder.serve_by(Command::new(plugin()), &["--max-concurrent-requests", "1"]).await;
    for _ in 0..3 {
        let (facts, strategies) = ("bird(a).".into(), vec!["faulty".into()]);
        let reply = daemon.solve(SolveRequest { facts, strategies, ..named("birds") }).await;
        refused(reply, Code::Internal, "`faulty`");
        assert_eq!(daemon.ask("birds", "bird(a).").await, ["flies(a)"]);
        assert!(daemon.is_healthy().await);
    }
    assert_eq!(daemon.logged(&["a slip in the plugin"]).await["level"], "ERROR");
}
