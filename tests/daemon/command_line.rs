//! A command gives the same with `--server` as without.

use crate::harness::*;

const LEGAL: &str = include_str!("../../examples/legal.vlp");

#[tokio::test]
async fn commands_print_the_same_through_a_daemon() {
    let files = [
        ("legal.vlp", LEGAL),
        ("choice.lp", "#const n = 2. { p(1..n) }. q(\"a\\\"b\"). :~ not p(1). [3@2]"),
        ("none.lp", "a :- not a."),
        ("nested.lp", "#include \"parts/one.inc\". #include \"./parts/two.inc\"."),
        ("parts/one.inc", "#include \"../nested.lp\". #include \"two.inc\". one."),
        ("parts/two.inc", "#const two = 2. p(two)."),
    ];
    let daemon = serve(&files, &[]).await;
    let commands = [
        "solve",
        "solve --format json -n 0 -s wzl,be",
        "solve --brave --flatten",
        "solve --cautious --threads 2",
        "solve --show-preferences --show-tags --literal",
        "solve --facts extra. --facts -more. -c n=3",
        "compile",
        "compile --emit dlv -s be",
        "compile --emit smodels",
        "compile --emit aspif",
        "explain",
        "explain --why-not perfected --depth 2 --format json",
        "explain --why p(1) --width 1 --format dot -s be",
        "ground",
        "check --format json",
    ];
    for (file, _) in &files[..4] {
        for command in commands {
            let run = |rest: &[&str]| {
                let words: Vec<_> = command.split(' ').chain(rest.iter().copied()).collect();
                let output = vlp(&daemon.folder.path(""), &words);
                (output.status.code(), String::from_utf8(output.stdout).unwrap())
            };
            let (local, base) = (run(&[file]), file.split('.').next().unwrap());
            assert_eq!(run(&["--server", &daemon.address, file]), local, "{command} {file}");
            assert_eq!(
                run(&["--server", &daemon.address, "--base", base]),
                local,
                "{command} {base}"
            );
        }
    }
}

#[tokio::test]
async fn errors_and_limits_keep_their_exit_status() {
    let files = [
        ("../bad.lp", "a.\nb :- c d. #include \"missing\"."),
        ("../hard.lp", PIGEONS),
        ("../many.lp", "p(1..5000)."),
    ];
    let daemon = serve(&files, &["--max-ground-size", "4000"]).await;
    let (here, address) = (daemon.folder.path(".."), daemon.address.clone());
    let run = |words: &[&str]| vlp(&here, &[words, &["--server", &address]].concat());
    fails(run(&["check", "bad.lp"]), "     2 | b :- c d.");
    fails(run(&["solve", "--base", "missing"]), "no rule base named `missing`");
    fails(run(&["solve", "bad.lp", "--base", "x"]), "cannot be used with");
    fails(run(&["compare", "many.lp"]), "cannot be sent to a daemon");
    fails(vlp(&here, &["solve", "--base", "x"]), "--server");
    assert_eq!(run(&["solve", "many.lp"]).status.code(), Some(3));
    assert_eq!(run(&["solve", "hard.lp", "--time-limit", "0.2"]).status.code(), Some(3));
    // Nothing listens on this port, and no other test can take it.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let closed = socket.local_addr().unwrap().to_string();
    fails(vlp(&here, &["solve", "many.lp", "--server", &closed]), "cannot connect");
}

#[test]
fn no_answer_set_points_to_explain() {
    let folder = Folder::new(&[("my rules.lp", "a :- not a, b.")]);
    let output =
        vlp(&folder.path(""), &["solve", "my rules.lp", "-s", "wzl", "--facts", "b. c(\"it's\")."]);
    let hint = r#"vlp explain 'my rules.lp' --facts 'b. c("it'\''s").' --strategy wzl"#;
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains(hint), "{output:?}");
}

#[test]
fn completions_and_the_manual_page_cover_the_commands() {
    for words in [
        &["completions", "bash"][..],
        &["completions", "zsh"],
        &["completions", "fish"],
        &["manpage"],
    ] {
        let output = vlp(&std::env::temp_dir(), words);
        let text = String::from_utf8(output.stdout).unwrap().replace("\\-", "-");
        assert!(output.status.success() && text.contains("cautious") && text.contains("read-only"));
    }
}
