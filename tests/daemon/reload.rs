//! The daemon follows its folder, however files get there.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::symlink;
use std::time::{Duration, Instant};

use tokio::time::sleep;
use tonic::Code;

use crate::harness::*;

/// How long a file may be missing or empty.
const GRACE: Duration = Duration::from_secs(1);

#[tokio::test]
async fn rename_over_twice_in_a_row() {
    let daemon = serve(&[("x.vlp", "v(0).")], &[]).await;
    let mut watch = daemon.watch("x").await;
    for version in ["v(1)", "v(2)"] {
        daemon.folder.rename_over("x.vlp", &format!("{version}."));
        let revision = watch.loaded().await;
        let reply = daemon.solve(named("x")).await.unwrap();
        assert_eq!((sets(&reply), reply.revision), (vec![version.into()], revision));
    }
    ["v(3).", "v(4)."].iter().for_each(|text| daemon.folder.rename_over("x.vlp", text));
    until(async || daemon.ask("x", "").await == ["v(4)"]).await;
}

/// Returns once the daemon has looked at the whole folder again.
pub async fn let_it_scan(daemon: &Daemon) {
    let mut watch = daemon.watch("marker").await;
    daemon.folder.rename_over("marker.vlp", &format!("m({}).", fastrand::u32(..1 << 30)));
    watch.loaded().await;
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_file_is_not_served_while_it_is_being_written() {
    let daemon = serve(&[("x.vlp", "old."), ("marker.vlp", "m.")], &[]).await;
    let mut watch = daemon.watch("x").await;
    let mut file = File::create(daemon.folder.path("x.vlp")).unwrap();
    for part in ["", "first. ", "second."] {
        file.write_all(part.as_bytes()).unwrap();
        let_it_scan(&daemon).await;
        assert_eq!(daemon.ask("x", "").await, ["old"]);
    }
    drop(file);
    watch.loaded().await;
    assert_eq!(daemon.ask("x", "").await, ["first second"]);
}

#[tokio::test]
async fn truncating_or_deleting_before_a_write_leaves_no_gap() {
    let daemon = serve(&[("x.vlp", "v(0)."), ("d/a.lp", "v(0)."), ("d/b.lp", "b.")], &[]).await;
    for (base, file, rest) in [("x", "x.vlp", ""), ("d", "d/a.lp", "b ")] {
        let mut watch = daemon.watch(base).await;
        for round in 1..=20 {
            let started = Instant::now();
            match round % 2 {
                0 => _ = daemon.folder.write(file, ""),
                _ => fs::remove_file(daemon.folder.path(file)).unwrap(),
            }
            let meanwhile = daemon.solve(named(base)).await;
            daemon.folder.write(file, format!("v({round})."));
            if started.elapsed() >= GRACE {
                // The machine has stalled, so the daemon was right to take the gap as meant.
                daemon.reload().await;
                watch = daemon.watch(base).await;
            } else {
                assert_eq!(sets(&meanwhile.unwrap()), [format!("{rest}v({})", round - 1)]);
                watch.loaded().await;
            }
            assert_eq!(daemon.ask(base, "").await, [format!("{rest}v({round})")]);
        }
    }
}

#[tokio::test]
async fn a_folder_that_was_away_for_a_moment_has_its_grace_again() {
    let files = [("d/a.lp", "a."), ("d/b.lp", "b."), ("marker.vlp", "m.")];
    let daemon = serve(&files, &[]).await;
    assert_eq!(daemon.ask("d", "").await, ["a b"]);
    for (from, to) in [("d", ".d"), (".d", "d")] {
        fs::rename(daemon.folder.path(from), daemon.folder.path(to)).unwrap();
        let_it_scan(&daemon).await;
        sleep(GRACE / 10).await;
    }
    sleep(GRACE).await;
    let (started, mut watch) = (Instant::now(), daemon.watch("d").await);
    fs::remove_file(daemon.folder.path("d/b.lp")).unwrap();
    watch.loaded().await;
    assert!(started.elapsed() >= GRACE);
}

#[tokio::test]
async fn an_edit_of_an_included_file_ends_a_first_load_that_takes_too_long() {
    let endless = "n(1..2000). :- n(A), n(B), n(C), n(D), A + B + C + D < 0.";
    let files = [("x.vlp", "#include \"x.inc\"."), ("x.inc", endless)];
    let daemon = serve(&files, &["--max-ground-size", "1000000000"]).await;
    daemon.folder.rename_over("x.inc", "mended.");
    assert_eq!(daemon.ask("x", "").await, ["mended"]);
}

#[tokio::test]
async fn a_reload_lists_just_what_the_folder_holds() {
    let folder = Folder::new(&[]);
    (0..100).for_each(|number| _ = folder.write(&format!("other{number}.vlp"), "a."));
    let daemon = folder.serve(&[]).await;
    for round in 0..50 {
        let name = format!("new{round}");
        folder.rename_over(&format!("{name}.vlp"), "a.");
        let listed = daemon.reload().await;
        assert_eq!(listed.len(), 101);
        assert!(listed.iter().all(|base| !base.revision.is_empty()));
        daemon.delete(&name, None).await.unwrap();
        let rest = daemon.rule_bases().list_rule_bases(ListRuleBasesRequest::default()).await;
        assert_eq!(rest.unwrap().get_ref().rule_bases.len(), 100);
    }
}

#[tokio::test]
async fn a_rule_base_can_appear_be_emptied_and_go() {
    let daemon = serve(&[], &[]).await;
    let mut watch = daemon.watch("new").await;
    daemon.folder.write("new/a.lp", "a.");
    watch.loaded().await;
    assert_eq!(daemon.ask("new", "").await, ["a"]);
    daemon.folder.write("new/a.lp", "");
    watch.loaded().await;
    assert_eq!(daemon.ask("new", "").await, [""]);
    fs::remove_dir_all(daemon.folder.path("new")).unwrap();
    assert!(watch.update().await.deleted);
    refused(daemon.solve(named("new")).await, Code::NotFound, "`new`");
}

#[tokio::test]
async fn a_kubernetes_volume_is_swapped_as_a_whole() {
    let folder = Folder::new(&[]);
    let swap = |version: u32| {
        folder.write(&format!("..{version}/x.vlp"), format!("#include \"y.inc\". x({version})."));
        folder.write(&format!("..{version}/y.inc"), format!("y({version})."));
        symlink(format!("..{version}"), folder.path("..data_tmp")).unwrap();
        fs::rename(folder.path("..data_tmp"), folder.path("..data")).unwrap();
        _ = fs::remove_dir_all(folder.path(&format!("..{}", version - 1)));
    };
    swap(1);
    for name in ["x.vlp", "y.inc"] {
        symlink(format!("..data/{name}"), folder.path(name)).unwrap();
    }
    let daemon = folder.serve(&["--read-only"]).await;
    let mut watch = daemon.watch("x").await;
    for version in 2..=5 {
        swap(version);
        watch.loaded().await;
        assert_eq!(daemon.ask("x", "").await, [format!("x({version}) y({version})")]);
    }
}

#[tokio::test]
async fn a_broken_edit_leaves_the_last_good_revision() {
    let daemon = serve(&[("x.vlp", "good.")], &[]).await;
    let (good, mut watch) = (daemon.state("x").await.revision, daemon.watch("x").await);
    let cycle = "a :- [r], not b. b :- [s], not a. (r < s). (s < r).";
    for (text, words) in [("good.\nbad :- ", "full stop"), (cycle, "cycl")] {
        daemon.folder.write("x.vlp", text);
        let error = watch.failed().await;
        assert!(error.message.contains(words), "{error:?}");
        assert_eq!(error.position.as_ref().unwrap().file, "x.vlp");
        let state = daemon.state("x").await;
        assert_eq!((&state.revision, &state.failure.unwrap().diagnostics[0]), (&good, &error));
        assert_eq!(daemon.ask("x", "").await, ["good"]);
        assert_eq!(daemon.logged(&["failed to load", words]).await["serving"], *good);
    }
    daemon.folder.write("x.vlp", "good.");
    assert_eq!(watch.loaded().await, good);
}

#[tokio::test]
async fn a_rule_base_that_is_broken_at_the_start_fails_alone() {
    let files = [("bad.vlp", "a :- "), ("good.vlp", "a."), ("two.vlp", "a."), ("two.lp", "b.")];
    let daemon = serve(&files, &[]).await;
    assert_eq!(daemon.ask("good", "").await, ["a"]);
    refused(daemon.solve(named("bad")).await, Code::FailedPrecondition, "bad.vlp:1:");
    refused(daemon.solve(named("two")).await, Code::FailedPrecondition, "both two.lp and two.vlp");
    until(async || daemon.is_healthy().await).await;
    let mut watch = daemon.watch("bad").await;
    daemon.folder.write("bad.vlp", "mended.");
    watch.loaded().await;
    assert_eq!(daemon.ask("bad", "").await, ["mended"]);
}

#[tokio::test]
async fn an_included_file_is_watched_even_before_it_exists() {
    let daemon = serve(&[("x/main.lp", "#include \"../lib/deep/part.inc\". x.")], &[]).await;
    let mut watch = daemon.watch("x").await;
    for version in ["one", "two"] {
        daemon.folder.write("lib/deep/part.inc", format!("{version}."));
        watch.loaded().await;
        assert_eq!(daemon.ask("x", "").await, [format!("{version} x")]);
    }
    let reply = daemon.get("x").await.unwrap();
    assert_eq!(reply.sources[0].name, "main.lp");
    assert_eq!(reply.included_sources, [source("lib/deep/part.inc", "two.")]);
}

#[tokio::test]
async fn nothing_outside_the_rules_folder_is_read() {
    let folder = Folder::new(&[("up.vlp", "#include \"../secret.lp\"."), (".hidden", "secret.")]);
    let secret = folder.write("../secret.lp", "secret.");
    folder.write("absolute.vlp", format!("#include {secret:?}."));
    folder.write("through.vlp", "#include \"link.inc\".");
    folder.write("dotted.vlp", "#include \".hidden\".");
    for link in ["link.inc", "linked.vlp"] {
        symlink(&secret, folder.path(link)).unwrap();
    }
    let daemon = folder.serve(&[]).await;
    for base in ["up", "absolute", "through", "linked"] {
        refused(
            daemon.solve(named(base)).await,
            Code::FailedPrecondition,
            "outside the rules folder",
        );
    }
    refused(daemon.solve(named("dotted")).await, Code::FailedPrecondition, "start with a dot");
    refused(daemon.solve(named("../secret")).await, Code::NotFound, "no rule base");
}

#[tokio::test]
async fn files_are_taken_as_editors_leave_them() {
    let folder = Folder::new(&[("d/a.LP", "a."), ("UPPER.VLP", "\u{feff}a.\r\n")]);
    for litter in
        ["a.lp~", ".a.lp.swp", "#a.lp#", ".#a.lp", "a.lp.bak", "a.lp.orig", "4913", "~$a.lp"]
    {
        ["", "d/"]
            .iter()
            .for_each(|place| _ = folder.write(&format!("{place}{litter}"), "litter("));
    }
    let utf16: Vec<u8> = "\u{feff}é.".encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.write("wide.lp", &utf16);
    folder.write("legacy.lp", b"\xe9.");
    let daemon = folder.serve(&[]).await;
    let names: Vec<_> = daemon.reload().await.into_iter().map(|base| base.name).collect();
    assert_eq!(names, ["UPPER", "d", "legacy", "wide"]);
    for (base, answer) in [("UPPER", "a"), ("d", "a"), ("legacy", "é"), ("wide", "é")] {
        assert_eq!(daemon.ask(base, "").await, [answer]);
    }
    assert!(daemon.state("legacy").await.diagnostics[0].message.contains("Windows-1252"));
    assert_eq!(daemon.get("wide").await.unwrap().sources[0].content, utf16);
}

#[tokio::test]
async fn replicas_agree_on_the_revision() {
    let files = [("a.lp", "a."), ("b.lp", "#include \"more/c\"."), ("more/c", "c.")];
    let (one, other) = (serve(&[], &[]).await, Folder::new(&[]));
    files.iter().for_each(|(name, text)| _ = other.write(&format!("x/{name}"), text));
    let revision = one.put(put("x", &files)).await.unwrap().revision;
    assert_eq!(other.serve(&[]).await.state("x").await.revision, revision);
    one.folder.write("x/more/c", "c. % a comment");
    assert_ne!(one.reload().await[0].revision, revision);
}
