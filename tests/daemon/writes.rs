//! PutRuleBase and DeleteRuleBase.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
#[cfg(target_os = "linux")]
use std::time::Duration;

use tokio::task::JoinSet;
#[cfg(target_os = "linux")]
use tokio::time::sleep;
use tonic::Code;

use crate::harness::*;

fn expecting(revision: &str, request: PutRuleBaseRequest) -> PutRuleBaseRequest {
    PutRuleBaseRequest { expected_revision: Some(revision.into()), ..request }
}

#[tokio::test]
async fn a_put_stores_plain_files_and_serves_them_at_once() {
    let daemon = serve(&[], &[]).await;
    let mut watch = daemon.watch("x").await;
    let two = [("a.lp", "#include \"parts/b\". a."), ("parts/b", "b.")];
    for (sources, answer, files) in [
        (&[("", "a.")][..], "a", &["x.vlp: a."][..]),
        (&[("x.lp", "b.")], "b", &["x.lp: b."]),
        (&[("", "c.")], "c", &["x.lp: c."]),
        (&two, "a b", &["x/a.lp: #include \"parts/b\". a.", "x/parts/b: b."]),
        (&[("", "d.")], "d", &["x/x.vlp: d."]),
    ] {
        let revision = daemon.put(put("x", sources)).await.unwrap().revision;
        assert_eq!(daemon.ask("x", "").await, [answer]);
        assert_eq!(daemon.folder.files(), files);
        assert_eq!(watch.loaded().await, revision);
        let sources = daemon.get("x").await.unwrap().sources;
        let again = daemon.put(PutRuleBaseRequest { sources, ..put("x", &[]) }).await.unwrap();
        assert_eq!((&again.revision, &daemon.reload().await[0].revision), (&revision, &revision));
    }
    daemon.delete("x", None).await.unwrap();
    assert!(watch.update().await.deleted);
    assert_eq!(fs::read_dir(daemon.folder.path("")).unwrap().count(), 0);
    refused(daemon.delete("x", None).await, Code::NotFound, "`x`");
}

#[tokio::test]
async fn files_that_are_not_sources_stay() {
    let daemon =
        serve(&[("x/old.lp", "old."), ("x/README", "read me"), ("x/.git/HEAD", "h")], &[]).await;
    daemon.put(put("x", &[("new.lp", "new.")])).await.unwrap();
    assert_eq!(daemon.folder.files(), ["x/.git/HEAD: h", "x/README: read me", "x/new.lp: new."]);
    daemon.delete("x", None).await.unwrap();
    assert_eq!(daemon.folder.files(), ["x/.git/HEAD: h", "x/README: read me"]);
    assert_eq!(daemon.reload().await, []);
}

#[tokio::test]
async fn empty_folders_and_the_permissions_of_folders_stay() {
    let daemon = serve(&[("x/a.lp", "#include \"parts/b\"."), ("x/parts/b", "b.")], &[]).await;
    let modes = [("x", 0o750), ("x/.git", 0o700), ("x/.git/refs", 0o711)];
    for (folder, mode) in modes {
        fs::create_dir_all(daemon.folder.path(folder)).unwrap();
        fs::set_permissions(daemon.folder.path(folder), Permissions::from_mode(mode)).unwrap();
    }
    daemon.put(put("x", &[("a.lp", "a.")])).await.unwrap();
    assert!(!daemon.folder.path("x/parts").exists());
    daemon.delete("x", None).await.unwrap();
    for (folder, mode) in modes {
        assert_eq!(daemon.folder.path(folder).metadata().unwrap().mode() & 0o777, mode, "{folder}");
    }
}

#[tokio::test]
async fn owners_stay_and_a_read_only_folder_leaves_nothing_behind() {
    let folder = Folder::new(&[("x/a.lp", "a."), ("x/notes/n", "n")]);
    let owners = || {
        let of = |name| folder.path(name).metadata().map(|found| (found.uid(), found.gid()));
        ["x", "x/a.lp"].map(|name| of(name).unwrap())
    };
    // Only root may give files away, and only other users are held back by permissions.
    ["x", "x/a.lp"].iter().for_each(|name| _ = chown(folder.path(name), Some(1234), Some(4000)));
    fs::set_permissions(folder.path("x/notes"), Permissions::from_mode(0o555)).unwrap();
    let (before, daemon) = (owners(), folder.serve(&[]).await);
    daemon.put(put("x", &[("a.lp", "b.")])).await.unwrap();
    assert_eq!(folder.files(), ["x/a.lp: b.", "x/notes/n: n"]);
    assert_eq!(owners(), before);
    fs::set_permissions(folder.path("x/notes"), Permissions::from_mode(0o755)).unwrap();
}

#[tokio::test]
async fn a_source_may_take_the_place_of_an_empty_folder_but_no_folder_that_of_a_file() {
    let daemon = serve(&[("x/a.lp", "a."), ("x/notes", "mine")], &[]).await;
    fs::create_dir_all(daemon.folder.path("x/data/empty")).unwrap();
    daemon.put(put("x", &[("a.lp", "b."), ("data", "d.")])).await.unwrap();
    let reply = daemon.put(put("x", &[("a.lp", "c."), ("notes/n", "n.")])).await;
    refused(reply, Code::FailedPrecondition, "the name of a file");
    assert_eq!(daemon.folder.files(), ["x/a.lp: b.", "x/data: d.", "x/notes: mine"]);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn frequent_saves_of_an_included_file_do_not_starve_a_put() {
    let daemon = serve(&[("feed.inc", "t(0).")], &[]).await;
    let slow = "#include \"feed.inc\". n(1..120). :- n(A), n(B), n(C), t(T), A + B + C + T < 0.";
    let feed = async {
        for number in 1.. {
            daemon.folder.rename_over("feed.inc", &format!("t({number})."));
            sleep(Duration::from_millis(10)).await;
        }
    };
    tokio::select! {
        stored = daemon.put(put("x", &[("", slow)])) => assert_eq!(stored.unwrap().failure, None),
        () = feed => unreachable!(),
    }
}

#[tokio::test]
async fn carrying_an_included_file_over_is_no_edit() {
    let daemon = serve(&[("x.vlp", "#include \"x/c.inc\"."), ("x/c.inc", "c.")], &[]).await;
    let request = put("x", &[("a.lp", "#include \"c.inc\"."), ("b.lp", "b.")]);
    daemon.put(expecting(&daemon.state("x").await.revision, request)).await.unwrap();
    assert_eq!(daemon.ask("x", "").await, ["b c"]);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_put_waits_for_an_included_file_that_is_being_saved() {
    use std::io::Write;

    let daemon = serve(&[("x.vlp", "#include \"c.inc\"."), ("c.inc", "old.")], &[]).await;
    assert_eq!(daemon.ask("x", "").await, ["old"]);
    let mut file = fs::File::create(daemon.folder.path("c.inc")).unwrap();
    file.write_all(b"first. ").unwrap();
    let save = async move {
        sleep(Duration::from_millis(100)).await;
        file.write_all(b"second.").unwrap();
    };
    let request = put("x", &[("", "#include \"c.inc\". put.")]);
    tokio::join!(daemon.put(request), save).0.unwrap();
    assert_eq!(daemon.ask("x", "").await, ["first put second"]);
}

#[tokio::test]
async fn a_put_is_validated_first() {
    let daemon = serve(&[("x/a.lp", "a."), ("x/b.lp", "b.")], &[]).await;
    let (before, files) = (daemon.state("x").await, daemon.folder.files());
    for validate_only in [false, true] {
        for (text, words) in
            [("c :- ", "x/c.lp:1:"), ("#include \"b.lp\".", "not among the sources")]
        {
            let request = put("x", &[("a.lp", "fine."), ("c.lp", text)]);
            let reply = daemon.put(PutRuleBaseRequest { validate_only, ..request }).await;
            refused(reply, Code::InvalidArgument, words);
        }
    }
    let request = put("x", &[("a.lp", "a :- unknown.")]);
    let validated =
        daemon.put(PutRuleBaseRequest { validate_only: true, ..request.clone() }).await.unwrap();
    assert!(validated.diagnostics[0].message.contains("unknown"));
    assert_eq!((daemon.state("x").await, daemon.folder.files()), (before, files));
    assert_eq!(daemon.put(request).await.unwrap().revision, validated.revision);
}

#[tokio::test]
async fn the_expected_revision_must_be_serving() {
    let daemon = serve(&[], &[]).await;
    refused(
        daemon.put(expecting("1234", put("x", &[("", "a.")]))).await,
        Code::Aborted,
        "no revision",
    );
    let first = daemon.put(expecting("", put("x", &[("", "a.")]))).await.unwrap().revision;
    refused(daemon.put(expecting("", put("x", &[("", "b.")]))).await, Code::Aborted, &first);

    let mut rivals = JoinSet::new();
    for number in 0..8 {
        let (mut client, text) = (daemon.rule_bases(), format!("rival({number})."));
        let request = expecting(&first, put("x", &[("", &text)]));
        rivals.spawn(async move {
            client.put_rule_base(request).await.err().map(|status| status.code())
        });
    }
    let lost: Vec<Code> = rivals.join_all().await.into_iter().flatten().collect();
    assert_eq!(lost, [Code::Aborted; 7]);

    let second = daemon.state("x").await.revision;
    daemon.folder.write("x.vlp", "edited.");
    refused(
        daemon.put(expecting(&second, put("x", &[("", "c.")]))).await,
        Code::Aborted,
        "revision",
    );
    refused(daemon.delete("x", Some(&second)).await, Code::Aborted, "revision");
    assert_eq!(daemon.folder.files(), ["x.vlp: edited."]);
    daemon.delete("x", Some(&daemon.state("x").await.revision)).await.unwrap();
}

#[tokio::test]
async fn no_name_reaches_outside_the_folder() {
    let daemon = serve(&[], &[]).await;
    let outside = daemon.folder.write("../outside/a.lp", "outside.");
    for name in [
        "",
        ".",
        "..",
        "../outside",
        "a/b",
        &outside,
        ".hidden",
        "a\0",
        "a\\b",
        "a.vlp",
        &"n".repeat(300),
    ] {
        let words = "cannot name a rule base";
        refused(daemon.put(put(name, &[("", "a.")])).await, Code::InvalidArgument, words);
        refused(daemon.delete(name, None).await, Code::InvalidArgument, words);
    }
    for file in ["../y.lp", "../../outside/a.lp", &outside, "a//b.lp", ".a.lp", "a/", "a\n.lp", ""]
    {
        let reply = daemon.put(put("x", &[("main.lp", "a."), (file, "b.")])).await;
        refused(reply, Code::InvalidArgument, "cannot name a source");
    }
    for (files, words) in [
        (&[][..], "needs a source"),
        (&[("a.txt", "a.")], "needs a source"),
        (&[("a.lp", "a."), ("a.lp", "b.")], "same name"),
        (&[("a.lp", "a."), ("a.lp/b", "b.")], "both a source and a folder"),
    ] {
        refused(daemon.put(put("x", files)).await, Code::InvalidArgument, words);
    }
    assert!(daemon.folder.files().is_empty());

    // A link is replaced, and not written through.
    symlink(&outside, daemon.folder.path("file.vlp")).unwrap();
    symlink("../outside", daemon.folder.path("folder")).unwrap();
    daemon.put(put("file", &[("", "inside.")])).await.unwrap();
    daemon.put(put("folder", &[("a.lp", "inside.")])).await.unwrap();
    assert_eq!(fs::read_to_string(outside).unwrap(), "outside.");
    assert_eq!(daemon.folder.files(), ["file.vlp: inside.", "folder/a.lp: inside."]);
}

#[tokio::test]
async fn read_only_turns_writes_off() {
    let daemon = serve(&[("x.vlp", "a.")], &["--read-only"]).await;
    let request = put("x", &[("", "b.")]);
    refused(daemon.put(request.clone()).await, Code::PermissionDenied, "--read-only");
    refused(daemon.delete("x", None).await, Code::PermissionDenied, "--read-only");
    daemon.put(PutRuleBaseRequest { validate_only: true, ..request }).await.unwrap();
    assert_eq!(daemon.folder.files(), ["x.vlp: a."]);
}
