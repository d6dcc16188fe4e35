//! Runs the binary, and reads what it prints.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// The literals of each answer set, with its costs. Both lists of sets and of literals are sorted.
pub type Answers = Vec<(Vec<String>, Vec<i64>)>;

pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A path from the root of the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The files of a folder and of the folders in it, sorted.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().expect("the folder exists").flatten().map(|entry| entry.path());
    let mut files: Vec<PathBuf> =
        entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

/// The binary, with pipes for all three streams and none of the caller's settings.
pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vlp"));
    command.args(args).env_clear();
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Runs `vlp ARGS -` on a program.
pub fn vlp(args: &[&str], program: impl AsRef<[u8]>) -> Run {
    finish(command(args).arg("-"), program.as_ref())
}

pub fn finish(command: &mut Command, input: &[u8]) -> Run {
    let mut child = command.spawn().expect("vlp starts");
    let mut stdin = child.stdin.take().expect("standard input is a pipe");
    std::thread::scope(|scope| {
        // vlp may refuse its arguments, and end without reading.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().expect("vlp ends").into()
    })
}

/// All answer sets of a program that must be valid.
pub fn solve(options: &[&str], program: impl AsRef<[u8]>) -> Answers {
    vlp(&[&["solve", "--models", "0", "--format", "json"], options].concat(), program).answers()
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).expect("vlp prints UTF-8");
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error} in {:?}\n{}", self.stdout, self.stderr))
    }

    pub fn answers(&self) -> Answers {
        let read = |set: &Value| {
            let literals = serde_json::from_value(set["literals"].clone()).expect("literals");
            (literals, serde_json::from_value(set["cost"].clone()).unwrap_or_default())
        };
        let json = self.json();
        let mut sets: Answers =
            json["answer_sets"].as_array().into_iter().flatten().map(read).collect();
        assert_eq!(self.status, Some(i32::from(sets.is_empty())), "{}", self.stderr);
        sets.sort();
        sets
    }

    #[track_caller]
    pub fn assert_refused(&self, status: i32, phrases: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in:\n{}", self.stderr);
        }
    }
}
