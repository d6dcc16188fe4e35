//! The binary as a process: help, closed pipes, the time limit, Ctrl-C and crashes.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command};

use crate::run::{Run, command, finish, vlp};

/// Hours of joins that derive nothing, so no other limit stops them.
const ENDLESS_GROUNDING: &str = "c(1..2000). p :- c(A), c(B), c(C), c(D), A*B + C*D < 0.";
/// Twenty pigeons in nineteen holes.
const ENDLESS_SEARCH: &str = "1 { in(P,1..19) } 1 :- P = 1..20. :- in(P,H), in(Q,H), P < Q.";
const ENDLESS_OUTPUT: &str = "{ p(1..60) }.";

#[test]
fn help_describes_each_command() {
    let help = |args: &[&str]| {
        let run = finish(&mut command(args), &[]);
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        run.stdout
    };
    let overview = help(&["--help"]);
    assert!(overview.contains("Exit status") && overview.contains("Examples"));
    let options = [
        ("solve", "--cautious"),
        ("compile", "--emit"),
        ("ground", "--facts"),
        ("check", "--deny-warnings"),
    ];
    for (name, option) in options {
        let page = help(&[name, "--help"]);
        assert!(overview.contains(name) && page.contains(option) && page.contains("--max-depth"));
    }
    assert!(help(&["--version"]).contains(env!("CARGO_PKG_VERSION")));
}

#[test]
fn bad_usage_has_status_2() {
    let mistakes: [(&[&str], &str); 7] = [
        (&[], "Usage"),
        (&["sovle", "-"], "solve"),
        (&["solve"], "FILE"),
        (&["solve", "--brave", "--cautious", "-"], "cannot be used with"),
        (&["solve", "--time-limit", "soon", "-"], "a number of seconds"),
        (&["solve", "--max-input-size", "1T", "-"], "a size"),
        (&["compile", "--emit", "prolog", "-"], "aspif"),
    ];
    for (args, phrase) in mistakes {
        finish(&mut command(args), &[]).assert_refused(2, &[phrase]);
    }
}

#[test]
fn statistics_go_to_standard_error() {
    let run = vlp(&["solve", "--stats", "--format", "json"], "a :- not b. b :- not a.");
    assert_eq!(run.answers().len(), 2);
    assert!(["parse", "ground", "total"].iter().all(|phase| run.stderr.contains(phase)));
}

fn start(args: &[&str], program: &str) -> Child {
    let mut child = command(args).arg("-").spawn().expect("vlp starts");
    let mut stdin = child.stdin.take().expect("a pipe");
    stdin.write_all(program.as_bytes()).expect("vlp reads its input");
    child
}

fn wait(child: Child) -> Run {
    child.wait_with_output().expect("vlp ends").into()
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let long = "{ p(1..30000) }.";
    let commands: [(&[&str], &str); 5] = [
        (&["solve", "-n", "0"], ENDLESS_OUTPUT),
        (&["solve", "-n", "0", "--format", "json"], ENDLESS_OUTPUT),
        (&["compile"], long),
        (&["compile", "--emit", "aspif"], long),
        (&["ground"], long),
    ];
    for (args, program) in commands {
        let mut child = start(args, program);
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let run = wait(child);
        assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""), "{args:?}");
    }
}

#[test]
fn the_time_limit_stops_grounding_and_search() {
    for program in [ENDLESS_GROUNDING, ENDLESS_SEARCH] {
        let run = vlp(&["solve", "--time-limit", "0.3", "--format", "json"], program);
        run.assert_refused(3, &["time limit of 0.3 s", "--time-limit"]);
        assert_eq!(run.json()["status"], "unknown");
        assert_eq!(run.json()["complete"], false);
    }
    for name in ["compile", "ground", "check"] {
        vlp(&[name, "--time-limit", "0.1"], ENDLESS_GROUNDING).assert_refused(3, &["time limit"]);
    }
}

fn interrupt(child: &Child) {
    signal("INT", child.id());
}

fn signal(name: &str, id: u32) {
    let line = format!("kill -{name} {id}");
    assert!(Command::new("sh").args(["-c", &line]).status().expect("a shell").success());
}

#[test]
fn ctrl_c_stops_grounding() {
    // The write returns once vlp has read more than a pipe holds, so it is listening for Ctrl-C.
    let child = start(&["solve", "--format", "json"], &(" ".repeat(2 << 20) + ENDLESS_GROUNDING));
    // Either side of the start of grounding must do, and the later one is the more telling.
    std::thread::sleep(std::time::Duration::from_millis(300));
    interrupt(&child);
    let run = wait(child);
    run.assert_refused(130, &["interrupted"]);
    assert_eq!(run.json()["status"], "unknown");
}

#[test]
fn ctrl_c_stops_search() {
    // The warning is printed when grounding is over.
    let mut child = start(&["solve", "--format", "json"], &format!("{ENDLESS_SEARCH} a :- b."));
    let mut stderr = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(stderr.next().unwrap().contains("nothing derives"));
    interrupt(&child);
    assert!(stderr.any(|line| line.contains("interrupted")));
    let run = wait(child);
    assert_eq!(run.status, Some(130));
    assert_eq!(run.json()["status"], "unknown");
}

#[test]
fn ctrl_c_keeps_the_answer_sets_found_so_far() {
    let (child, first) = start_enumerating();
    interrupt(&child);
    let mut run = wait(child);
    run.stdout.insert(0, first);
    let json = run.json();
    assert_eq!((run.status, &json["complete"]), (Some(130), &false.into()));
    assert!(!json["answer_sets"].as_array().unwrap().is_empty());
}

/// Starts an endless enumeration, and returns once it is under way, with its first byte.
fn start_enumerating() -> (Child, char) {
    let mut child = start(&["solve", "-n", "0", "--format", "json"], ENDLESS_OUTPUT);
    let mut first = [0];
    child.stdout.as_mut().expect("a pipe").read_exact(&mut first).expect("vlp prints");
    (child, first[0].into())
}

#[test]
fn a_crash_of_the_solver_is_reported_in_words() {
    for (name, words) in [("SEGV", "segmentation fault"), ("ABRT", "aborted")] {
        let (child, _) = start_enumerating();
        signal(name, child.id());
        wait(child).assert_refused(4, &[&format!("error: the solver crashed ({words})")]);
    }
}

/// The thread, other than the first, that has had a fifth of a second of processor time.
#[cfg(target_os = "linux")]
fn busy_thread(child: &Child) -> Option<u32> {
    let threads = std::fs::read_dir(format!("/proc/{}/task", child.id())).ok()?;
    threads.flatten().find_map(|thread| {
        let id: u32 = thread.file_name().to_str()?.parse().ok()?;
        let stat = std::fs::read_to_string(thread.path().join("stat")).ok()?;
        let ticks: u64 = stat.rsplit_once(')')?.1.split_whitespace().nth(11)?.parse().ok()?;
        (id != child.id() && ticks >= 20).then_some(id)
    })
}

#[test]
#[cfg(target_os = "linux")]
fn a_crash_leaves_valid_json() {
    let mut child = start(&["solve", "--format", "json", "--time-limit", "120"], ENDLESS_SEARCH);
    let searcher = loop {
        if let Some(thread) = busy_thread(&child) {
            break thread;
        }
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(10));
    };
    // Linux hands the signal to the thread that is named, as it does with a real fault.
    signal("SEGV", searcher);
    let run = wait(child);
    run.assert_refused(4, &["the solver crashed (segmentation fault)"]);
    assert_eq!(run.json()["status"], "unknown");
}
