//! A put is all or nothing, whenever the daemon dies and whatever the disk does.

use std::time::{Duration, Instant};

use tonic::Code;

use crate::harness::*;

/// One rule base for each way in which a put replaces files.
const BASES: [&str; 3] = ["file", "folder", "renamed"];

fn version(base: &str, number: u32) -> PutRuleBaseRequest {
    let text = format!("v({number}).");
    let names = match (base, number % 2) {
        ("file", _) => &[""][..],
        ("folder", 0) => &["a.lp", "b.lp", "c.lp"],
        ("folder", _) => &["b.lp", "d.lp"],
        (_, 0) => &["renamed.lp"],
        _ => &["renamed.vlp"],
    };
    put(base, &names.iter().map(|name| (*name, &*text)).collect::<Vec<_>>())
}

#[tokio::test]
async fn every_acknowledged_put_survives_a_hundred_kills() {
    let (folder, mut random) = (Folder::new(&[]), fastrand::Rng::with_seed(9));
    let mut daemon = folder.serve(&[]).await;
    let (mut acknowledged, started) = ([0; 3], Instant::now());
    for base in BASES {
        daemon.put(version(base, 0)).await.unwrap();
    }
    // The kills are spread over the time that a few puts take on this machine.
    let window = (started.elapsed() * 2).min(Duration::from_millis(100));
    for _ in 0..100 {
        let keep_putting = async |base: &str, last: &mut u32| loop {
            daemon.put(version(base, *last + 1)).await.unwrap();
            *last += 1;
        };
        let [file, many, renamed] = &mut acknowledged;
        let puts = async {
            tokio::join!(
                keep_putting(BASES[0], file),
                keep_putting(BASES[1], many),
                keep_putting(BASES[2], renamed)
            )
        };
        _ = tokio::time::timeout(window.mul_f64(random.f64()), puts).await;
        drop(daemon);

        daemon = folder.serve(&[]).await;
        for (base, last) in BASES.into_iter().zip(&mut acknowledged) {
            // The put that the kill cut short may have been stored, but only as a whole.
            *last += u32::from(daemon.ask(base, "").await == [format!("v({})", *last + 1)]);
            assert_eq!(daemon.ask(base, "").await, [format!("v({last})")], "{base}");
            let stored = daemon.get(base).await.unwrap().sources;
            assert_eq!(stored.len(), version(base, *last).sources.len());
        }
        assert!(folder.files().iter().all(|file| !file.starts_with('.')), "{:?}", folder.files());
    }
    assert!(acknowledged.iter().all(|last| *last > 0));
}

#[tokio::test]
async fn a_put_that_stopped_between_two_renames_is_undone() {
    let files = [
        (".vlp-put-1/new/x/a.lp", "new."),
        (".vlp-put-1/old/x.vlp", "old."),
        (".vlp-put-2/old/y.vlp", "old."),
        ("y/a.lp", "new."),
    ];
    let daemon = serve(&files, &[]).await;
    assert_eq!(daemon.folder.files(), ["x.vlp: old.", "y/a.lp: new."]);
    assert_eq!(daemon.ask("x", "").await, ["old"]);
}

#[tokio::test]
async fn a_write_that_fails_midway_fails_the_put_and_keeps_the_old_files() {
    let folder =
        Folder::new(&[("file.vlp", "old."), ("folder/a.lp", "old."), ("folder/b.lp", "old.")]);
    let before = folder.files();
    // A limit on the size of files needs no privileges. full_disk.py fills a real file system.
    let daemon = folder.serve_by(after("trap '' XFSZ; ulimit -f 16"), &[]).await;
    let large = "new. ".repeat(10_000);
    for request in
        [put("file", &[("", &large)]), put("folder", &[("a.lp", "new."), ("b.lp", &large)])]
    {
        let base = request.name.clone();
        refused(daemon.put(request).await, Code::ResourceExhausted, "cannot write");
        assert_eq!(daemon.ask(&base, "").await, ["old"]);
        assert_eq!(folder.files(), before);
    }
    daemon.put(put("folder", &[("a.lp", "small.")])).await.unwrap();
    assert_eq!(daemon.ask("folder", "").await, ["small"]);
}
