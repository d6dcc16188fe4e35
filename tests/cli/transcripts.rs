//! Runs the transcripts in `cases/` and in the manual. `cases/README.md` describes their form.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::run::{command, files_in, finish, repository};

#[test]
fn cases() {
    let pages = files_in(&repository("tests/cli/cases"));
    assert!(pages.len() > 1);
    check(&pages);
}

#[test]
fn manual() {
    check(
        &["language", "command-line", "limits"].map(|page| repository(&format!("docs/{page}.md"))),
    );
}

#[test]
fn examples() {
    let page = repository("examples/README.md");
    let text = fs::read_to_string(&page).unwrap();
    for path in files_in(&repository("examples/paper")) {
        let name = path.file_name().unwrap().to_string_lossy();
        assert!(
            text.contains(&format!("$ vlp solve examples/paper/{name}")),
            "nothing runs {name}"
        );
    }
    check(&[page]);
}

fn check(pages: &[impl AsRef<Path>]) {
    let mut differences = String::new();
    for page in pages.iter().map(AsRef::as_ref) {
        let written = fs::read_to_string(page).expect("the page exists");
        let (actual, commands) = replay(&written, page, &mut differences);
        assert!(commands > 0, "{} runs no command", page.display());
        if std::env::var_os("UPDATE_TRANSCRIPTS").is_some() {
            fs::write(page, actual).expect("the page can be written");
            differences.clear();
        }
    }
    assert!(differences.is_empty(), "{differences}\nUPDATE_TRANSCRIPTS=1 accepts the new output.");
}

/// Returns the page with the output that its commands give now, and how many there are.
fn replay(text: &str, page: &Path, differences: &mut String) -> (String, usize) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    std::os::unix::fs::symlink(repository("examples"), folder.path().join("examples"))
        .expect("a link");
    let (mut actual, mut program, mut commands) = (String::new(), "", 0);
    for (number, block) in text.split("```").enumerate() {
        actual += if number == 0 { "" } else { "```" };
        let (info, content) =
            block.split_once('\n').filter(|_| number % 2 == 1).unwrap_or_default();
        if info != "console" {
            if let Some(name) = info.strip_prefix("prolog") {
                program = content;
                let path = folder.path().join(name.trim());
                if let Some(parent) = path.parent().filter(|_| !name.is_empty()) {
                    fs::create_dir_all(parent)
                        .and_then(|()| fs::write(&path, content))
                        .expect("a file");
                }
            }
            actual += block;
            continue;
        }
        actual += "console";
        for step in format!("\n{content}").trim_end().split("\n$ ").skip(1) {
            let (line, expected) = step.split_once('\n').unwrap_or((step, ""));
            let output = run(line, folder.path(), program);
            let is_same = in_any_order(&output) == in_any_order(expected);
            if !is_same {
                _ = writeln!(
                    differences,
                    "{}: $ {line}\n{expected}\n-- but it gives --\n{output}\n",
                    page.display()
                );
            }
            actual +=
                format!("\n$ {line}\n{}", if is_same { expected } else { &output }).trim_end();
            commands += 1;
        }
        actual += "\n";
    }
    (actual, commands)
}

/// Standard error, then standard output, then the exit status unless it is 0.
fn run(line: &str, folder: &Path, program: &str) -> String {
    let words = words(line);
    let (input, args) = match &words[..] {
        ["vlp", args @ ..] => (program, args),
        ["echo", input, "|", "vlp", args @ ..] => (*input, args),
        _ => panic!("a transcript cannot run `{line}`"),
    };
    let run = finish(command(args).current_dir(folder), input.as_bytes());
    let status = match run.status {
        Some(0) => String::new(),
        Some(status) => format!("[exit {status}]"),
        None => "[killed]".to_owned(),
    };
    [run.stderr, run.stdout, status].concat().trim_end().to_owned()
}

/// The lines of an output, with its answer sets unnumbered and sorted.
fn in_any_order(output: &str) -> (Vec<&str>, Vec<&str>) {
    let (sets, others): (Vec<_>, _) =
        output.lines().partition(|line| line.starts_with("Answer set "));
    let mut sets: Vec<&str> =
        sets.iter().filter_map(|line| Some(line.split_once(": ")?.1)).collect();
    sets.sort_unstable();
    (sets, others)
}

/// Splits at spaces, but not within 'single quotes'.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split('\'').enumerate();
    parts
        .flat_map(
            |(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() },
        )
        .collect()
}
