//! Tokens, TLS, client certificates, and the guard against an open port.

use std::net::TcpListener;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tonic::{Code, Status};
use vlp_proto::Bearer;
use vlp_proto::v1::reasoner_service_client::ReasonerServiceClient;
use vlp_proto::v1::rule_base_service_client::RuleBaseServiceClient;

use crate::harness::*;

/// The codes of a Solve, a Get, a Put, a Reload and a Delete with this token.
async fn codes(daemon: &Daemon, token: Option<&str>) -> [Code; 5] {
    fn code<T>(result: Result<T, Status>) -> Code {
        result.map_or_else(|status| status.code(), |_| Code::Ok)
    }
    let bearer = token.map(|token| Bearer::new(token).unwrap()).unwrap_or_default();
    let mut reasoner =
        ReasonerServiceClient::with_interceptor(daemon.channel.clone(), bearer.clone());
    let mut bases = RuleBaseServiceClient::with_interceptor(daemon.channel.clone(), bearer);
    [
        code(reasoner.solve(named("x")).await),
        code(
            bases
                .get_rule_base(GetRuleBaseRequest { name: "x".into(), ..Default::default() })
                .await,
        ),
        code(bases.put_rule_base(put("y", &[("", "a.")])).await),
        code(bases.reload_rule_bases(ReloadRuleBasesRequest {}).await),
        code(
            bases
                .delete_rule_base(DeleteRuleBaseRequest { name: "y".into(), ..Default::default() })
                .await,
        ),
    ]
}

#[tokio::test]
async fn tokens_have_separate_rights_and_stay_out_of_the_log() {
    use Code::{Ok, PermissionDenied as Denied, Unauthenticated};
    let folder = Folder::new(&[("x.vlp", "a.")]);
    let query = folder.write("../query", "# readers\r\nsecret-one\r\n\r\nsecret-two\r\n");
    let write = folder.write("../write", "secret-writer\n");
    let files = ["--query-token-file", &query, "--write-token-file", &write];
    let mut daemon =
        folder.serve(&[&files[..], &["--log-level", "debug", "--decision-log"]].concat()).await;
    for token in [None, Some(""), Some("secret-wrong"), Some("secret-on"), Some("# readers")] {
        assert_eq!(codes(&daemon, token).await, [Unauthenticated; 5]);
    }
    refused(daemon.stream("a.").await, Unauthenticated, "needs a token");
    for token in ["secret-one", "secret-two"] {
        assert_eq!(codes(&daemon, Some(token)).await, [Ok, Ok, Denied, Denied, Denied]);
    }
    assert_eq!(folder.files(), ["x.vlp: a."]);
    assert_eq!(codes(&daemon, Some("secret-writer")).await, [Ok; 5]);
    assert!(daemon.is_healthy().await);

    let solve = ["solve", "--server", &daemon.address, "--base", "x", "--token-file", &query];
    fails(vlp(&folder.path(""), &solve[..5]), "needs a token");
    assert!(vlp(&folder.path(""), &solve).status.success());

    folder.write("../query", "secret-three");
    until(async || codes(&daemon, Some("secret-three")).await[0] == Ok).await;
    assert_eq!(codes(&daemon, Some("secret-one")).await, [Unauthenticated; 5]);

    daemon.terminate();
    daemon.exit().await;
    daemon.logged(&["stopped"]).await;
    assert!(daemon.log().contains("turned away") && !daemon.log().contains("secret"));
}

/// Writes `NAME-ca`, and a certificate `NAME` from it with `NAME-key`, beside the rules folder.
fn certify(folder: &Folder, name: &str) {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    authority.distinguished_name.push(DnType::CommonName, format!("{name} authority"));
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let (key, holder) =
        (KeyPair::generate().unwrap(), CertificateParams::new(["127.0.0.1".into()]));
    folder.write(&format!("../{name}-ca"), authority.pem());
    folder.write(&format!("../{name}"), holder.unwrap().signed_by(&key, &authority).unwrap().pem());
    folder.write(&format!("../{name}-key"), key.serialize_pem());
}

#[tokio::test]
async fn tls_and_client_certificates_turn_strangers_away() {
    let folder = Folder::new(&[("x.vlp", "a.")]);
    ["server", "client", "stranger"].iter().for_each(|name| certify(&folder, name));
    let serve = async |options: &str| {
        let mut command = std::process::Command::new(VLP);
        command.current_dir(folder.path(".."));
        folder.serve_by(command, &options.split(' ').collect::<Vec<_>>()).await
    };
    let solve = |daemon: &Daemon, options: &str| {
        let line = format!("solve --server {} --base x {options}", daemon.address);
        vlp(&folder.path(".."), &line.split_whitespace().collect::<Vec<_>>())
    };

    let daemon = serve("--tls-cert server --tls-key server-key").await;
    assert!(solve(&daemon, "--tls-ca server-ca").status.success());
    fails(solve(&daemon, ""), "error");
    fails(solve(&daemon, "--tls-ca stranger-ca"), "certificate");

    let daemon = serve("--tls-cert server --tls-key server-key --tls-client-ca client-ca").await;
    assert!(
        solve(&daemon, "--tls-ca server-ca --tls-cert client --tls-key client-key")
            .status
            .success()
    );
    fails(solve(&daemon, "--tls-ca server-ca"), "error");
    fails(solve(&daemon, "--tls-ca server-ca --tls-cert stranger --tls-key stranger-key"), "error");
}

#[test]
fn a_careless_setup_does_not_start() {
    let folder = Folder::new(&[("../tokens", "secret"), ("../empty", "# none\n")]);
    certify(&folder, "server");
    certify(&folder, "client");
    // The port is taken, so a daemon that passes the guard fails to bind, and nothing is exposed.
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let (open, here) = (format!("0.0.0.0:{}", taken.local_addr().unwrap().port()), "127.0.0.1:0");
    let tls = "--tls-cert server --tls-key server-key";
    for (options, words) in [
        (format!("--listen {open}"), "--allow-unauthenticated"),
        (format!("--listen {open} {tls}"), "--allow-unauthenticated"),
        (format!("--listen {here} --metrics-listen {open}"), "--allow-unauthenticated"),
        (format!("--listen {open} --allow-unauthenticated"), "cannot listen"),
        (format!("--listen {open} --query-token-file tokens"), "cannot listen"),
        (format!("--listen {open} {tls} --tls-client-ca server-ca"), "cannot listen"),
        (format!("--listen {here} --write-token-file empty"), "holds no token"),
        (format!("--listen {here} --write-token-file missing"), "cannot read missing"),
        (
            format!("--listen {here} --tls-cert tokens --tls-key tokens"),
            "cannot use tokens for TLS",
        ),
        (format!("--listen {here} --tls-cert server --tls-key client-key"), "cannot use the TLS"),
        (format!("--listen {here} --tls-client-ca server-ca"), "--tls-cert"),
        (format!("--listen {here} --strategy-dir missing"), "cannot read the strategy folder"),
    ] {
        let line = format!("serve --rules rules {options}");
        fails(vlp(&folder.path(".."), &line.split(' ').collect::<Vec<_>>()), words);
    }
    let missing = ["serve", "--listen", here, "--rules", "missing"];
    fails(vlp(&folder.path(""), &missing), "cannot read the rules folder");
}
