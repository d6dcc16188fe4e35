//! No file is served half written, whenever its folder came to be watched.

#![cfg(target_os = "linux")]

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::{Duration, SystemTime};

use tokio::time::{sleep, timeout};

use crate::harness::*;
use crate::reload::let_it_scan;

/// Longer than a file has to rest, and so long enough for the daemon to take half a file.
const TEMPTATION: Duration = Duration::from_millis(300);
/// Shorter than the silence after which the daemon gives up on a writer.
const PROMPTLY: Duration = Duration::from_secs(8);
const MARKER: (&str, &str) = ("marker.vlp", "m.");

/// A file that allows, until the rest of it denies.
struct HalfFile(File);

impl HalfFile {
    fn new(folder: &Folder, name: &str) -> Self {
        let path = folder.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        let mut file = File::create(path).unwrap();
        file.write_all(b"allow :- not deny.\n").unwrap();
        Self(file)
    }

    /// Finishes the file after a while. The next revision of `x` must have all of it.
    async fn finish_and_check(mut self, daemon: &Daemon, mut watch: Watch) {
        sleep(TEMPTATION).await;
        let_it_scan(daemon).await;
        self.0.write_all(b"deny.\n").unwrap();
        drop(self);
        let first = timeout(PROMPTLY, watch.loaded()).await.unwrap();
        let reply = daemon.solve(named("x")).await.unwrap();
        assert_eq!((sets(&reply), reply.revision), (vec!["deny".into()], first));
    }
}

/// Does `work` while the daemon is stopped, so that it wins every race.
fn unseen<T>(daemon: &Daemon, work: impl FnOnce() -> T) -> T {
    daemon.signal("STOP");
    let result = work();
    daemon.signal("CONT");
    result
}

#[tokio::test]
async fn the_first_file_of_an_empty_folder() {
    let folder = Folder::new(&[MARKER]);
    fs::create_dir(folder.path("x")).unwrap();
    let daemon = folder.serve(&[]).await;
    let watch = daemon.watch("x").await;
    HalfFile::new(&folder, "x/a.lp").finish_and_check(&daemon, watch).await;
}

#[tokio::test]
async fn a_second_writer_closes_the_file_before_the_first() {
    let folder = Folder::new(&[MARKER]);
    fs::create_dir(folder.path("x")).unwrap();
    let daemon = folder.serve(&[]).await;
    let watch = daemon.watch("x").await;
    let file = HalfFile::new(&daemon.folder, "x/a.lp");
    drop(File::options().append(true).open(daemon.folder.path("x/a.lp")).unwrap());
    file.finish_and_check(&daemon, watch).await;
}

#[tokio::test]
async fn a_file_that_is_written_before_its_new_folder_is_watched() {
    let daemon = serve(&[MARKER], &[]).await;
    let watch = daemon.watch("x").await;
    let file = unseen(&daemon, || HalfFile::new(&daemon.folder, "x/a.lp"));
    file.finish_and_check(&daemon, watch).await;
}

#[tokio::test]
async fn a_whole_file_in_a_new_folder_does_not_wait() {
    let daemon = serve(&[], &[]).await;
    let mut watch = daemon.watch("x").await;
    unseen(&daemon, || daemon.folder.write("x/a.lp", "a."));
    timeout(PROMPTLY, watch.loaded()).await.unwrap();
}

#[tokio::test]
async fn an_included_file_in_nested_new_folders() {
    let daemon = serve(&[MARKER, ("x.vlp", "#include \"lib/deep/er/part.inc\".")], &[]).await;
    let watch = daemon.watch("x").await;
    let file = unseen(&daemon, || HalfFile::new(&daemon.folder, "lib/deep/er/part.inc"));
    file.finish_and_check(&daemon, watch).await;
}

#[tokio::test]
async fn a_folder_that_is_moved_in_with_its_writer() {
    let daemon = serve(&[MARKER], &[]).await;
    let watch = daemon.watch("x").await;
    let file = HalfFile::new(&daemon.folder, "../away/a.lp");
    fs::rename(daemon.folder.path("../away"), daemon.folder.path("x")).unwrap();
    file.finish_and_check(&daemon, watch).await;
}

#[tokio::test]
async fn the_first_file_of_a_strategy_folder_that_is_made_anew() {
    let folder = Folder::new(&[]);
    let own = folder.path("../own");
    fs::create_dir(&own).unwrap();
    let daemon = folder.serve(&["--strategy-dir", own.to_str().unwrap()]).await;
    until(async || daemon.is_healthy().await).await;
    let mut file = unseen(&daemon, || {
        fs::remove_dir(&own).unwrap();
        fs::create_dir(&own).unwrap();
        let mut file = File::create(own.join("mine.lp")).unwrap();
        file.write_all(b"ok(R) :- rule(R).\n").unwrap();
        file
    });
    sleep(TEMPTATION).await;
    file.write_all(b"% The end.\n").unwrap();
    drop(file);
    let first = daemon.logged(&["strategy file loaded"]).await;
    daemon.reload().await;
    let listed = daemon.reasoner().list_strategies(ListStrategiesRequest {}).await.unwrap();
    let mine = listed.get_ref().strategies.iter().find(|strategy| strategy.name == "mine");
    assert_eq!(first["revision"], *mine.unwrap().revision);
}

/// The test harness would hide what `eprintln!` writes.
fn report_skip(reason: &str) {
    _ = writeln!(std::io::stderr(), "skipped: {reason}");
}

/// A daemon that may not ask the system about writers. Only root can start one.
async fn serve_as_another_user(folder: &Folder) -> Option<Daemon> {
    if fs::metadata(folder.path("")).unwrap().uid() != 0 {
        report_skip("only root can start the daemon as another user");
        return None;
    }
    fs::set_permissions(folder.path(".."), Permissions::from_mode(0o755)).unwrap();
    let nobody = || {
        let mut command = Command::new(VLP);
        command.uid(65534).gid(65534);
        command
    };
    if nobody().arg("--version").output().is_err() {
        report_skip(&format!("another user cannot run {VLP}"));
        return None;
    }
    Some(folder.serve_by(nobody(), &["--read-only"]).await)
}

#[tokio::test]
async fn a_file_of_another_user_in_a_new_folder() {
    let folder = Folder::new(&[MARKER]);
    let Some(daemon) = serve_as_another_user(&folder).await else { return };
    let watch = daemon.watch("x").await;
    let file = unseen(&daemon, || HalfFile::new(&folder, "x/a.lp"));
    file.finish_and_check(&daemon, watch).await;
}

#[tokio::test]
async fn touching_a_file_does_not_hold_up_its_sibling() {
    let files = [("x/a.lp", "a."), ("x/b.lp", "b(0).")];
    let stranger = serve_as_another_user(&Folder::new(&files)).await;
    for daemon in stranger.into_iter().chain([serve(&files, &[]).await]) {
        let mut watch = daemon.watch("x").await;
        // As `touch -c -m` does: the system reports a write, and no close of a writer.
        let touched = File::open(daemon.folder.path("x/a.lp")).unwrap();
        touched.set_modified(SystemTime::now()).unwrap();
        daemon.folder.rename_over("x/b.lp", "b(1).");
        timeout(PROMPTLY, watch.loaded()).await.unwrap();
        assert_eq!(daemon.ask("x", "").await, ["a b(1)"]);
    }
}

#[tokio::test]
async fn a_watch_that_cannot_be_set_is_logged_once() {
    // No path can name the deepest of these folders, so they are nested from the inside out.
    let (folder, long) = (Folder::new(&[MARKER]), "n".repeat(250));
    fs::create_dir(folder.path("deep")).unwrap();
    for _ in 0..20 {
        fs::create_dir(folder.path("outer")).unwrap();
        fs::rename(folder.path("deep"), folder.path(&format!("outer/{long}"))).unwrap();
        fs::rename(folder.path("outer"), folder.path("deep")).unwrap();
    }
    let daemon = folder.serve(&[]).await;
    assert_eq!(daemon.logged(&["cannot watch a folder", &long]).await["level"], "WARN");
    // This makes the daemon go through all folders again.
    folder.write("../away/a.lp", "a.");
    fs::rename(folder.path("../away"), folder.path("moved")).unwrap();
    daemon.logged(&["rule base loaded", "moved"]).await;
    assert_eq!(daemon.log().matches("cannot watch a folder").count(), 1);
}
