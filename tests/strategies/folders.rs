//! `--strategy-dir`.

use crate::{command, folder, read, root, vlp};

const MINE: &str = "% my way\nok(R) :- rule(R).";

/// The strategies that follow the built-ins.
fn added(listing: &str) -> Vec<&str> {
    let names = listing.lines().filter_map(|line| line.split(' ').next());
    names.skip_while(|&name| name != "override").skip(1).collect()
}

#[test]
fn takes_strategy_files_and_nothing_else() {
    let skipped =
        [".hidden.lp", "one.lp~", "#one.lp#", ".#one.lp", "one.lp.bak", "README", "sub.lp/x.lp"];
    let skipped = skipped.map(|name| format!("a/{name}"));
    let mut files = vec![("a/one.lp", MINE), ("a/Two.LP", MINE), ("b/three.vlp", MINE)];
    files.extend(skipped.iter().map(|name| (name.as_str(), "not a program")));
    let folder = folder(&files);
    let (status, listing) =
        vlp(folder.path(), "strategies --strategy-dir a --strategy-dir b --strategy-dir ./a");
    assert_eq!((status, added(&listing)), (Some(0), vec!["Two", "one", "three"]), "{listing}");
    assert!(listing.ends_with("  my way\n"));

    let output = command(folder.path(), "strategies")
        .env("VLP_STRATEGY_DIR", "b")
        .output()
        .expect("it runs");
    assert_eq!(added(&String::from_utf8_lossy(&output.stdout)), ["three"]);
}

#[test]
fn the_shipped_folder_loads_without_a_warning() {
    let (status, listing) = vlp(&root(), "strategies --strategy-dir strategies/files");
    assert_eq!((status, added(&listing)), (Some(0), vec!["dst-file", "inherit-file", "wzl-file"]));
    assert!(listing.starts_with("dst "), "{listing}");
}

#[test]
fn refuses_a_name_that_is_taken_or_unusable() {
    let edited = read("strategies/files/override.lp") + ":- ko(_).";
    let files = [
        ("a/dst.lp", MINE),
        ("a/override.lp", &edited),
        ("a/x.lp", MINE),
        ("b/x.lp", MINE),
        ("b/x,y.lp", MINE),
    ];
    let (status, errors) =
        vlp(folder(&files).path(), "strategies --strategy-dir a --strategy-dir b");
    assert_eq!(status, Some(2));
    for (path, name) in [("a/dst.lp", "dst"), ("a/override.lp", "override"), ("b/x.lp", "x")] {
        let error = format!("{path}:1:1: error: there is a strategy named `{name}` already");
        assert!(errors.contains(&error), "{errors}");
    }
    assert!(errors.contains("`x,y` cannot name a strategy"), "{errors}");
}

#[test]
fn refuses_a_missing_folder() {
    let (status, error) = vlp(&root(), "solve examples/legal.vlp --strategy-dir nowhere");
    assert_eq!(status, Some(2));
    assert!(error.starts_with("error: cannot read the strategy folder nowhere"), "{error}");
}

#[test]
fn a_file_can_stand_in_a_fallback_list() {
    let folder = folder(&[("s/mine.lp", MINE), ("p.lp", "b :- [r2], a. a :- [r1]. (r1 < r2).")]);
    let (status, output) = vlp(folder.path(), "solve p.lp --strategy-dir s -s dst,mine");
    assert_eq!(status, Some(0));
    assert!(output.contains("{a, b}") && output.contains("under mine"), "{output}");
}
