//! Strategy files, plugins in Rust, the test kit, and the pages about them.

mod equal_rights;
mod files;
mod folders;
mod kit;
mod mistakes;
mod overriding;
mod pages;
mod plugins;

use std::path::{Path, PathBuf};
use std::process::Command;

use vlp::{Engine, Error, Limits, Query, RuleBase, Source, Sources, StrategyFile};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn read(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).expect("the file is in the repository")
}

fn strategy_file(text: &str) -> Result<StrategyFile, Error> {
    StrategyFile::new("mine", Source::new("folder/mine.lp", text), Limits::default())
}

/// An engine in which the strategy `mine` is this file.
fn engine_with(text: &str) -> Engine {
    let mut engine = Engine::new();
    engine.register(strategy_file(text).expect("the file is sound")).expect("the name is free");
    engine
}

fn query(strategy: &str) -> Query {
    let mut query = Query::default();
    (query.strategies, query.models) = (vec![strategy.to_owned()], 0);
    query
}

fn load(engine: &Engine, program: &str) -> RuleBase {
    engine.load(Sources::text(program)).expect("the program is sound")
}

/// Sorted, each as its literals with spaces between them.
fn answers(engine: &Engine, base: &RuleBase, query: &Query) -> Result<Vec<String>, Error> {
    let spell =
        |set: &vlp::AnswerSet| Vec::from_iter(set.literals().map(|one| one.text())).join(" ");
    let mut sets: Vec<String> = engine.solve(base, query)?.answer_sets.iter().map(spell).collect();
    sets.sort();
    Ok(sets)
}

fn solve(engine: &Engine, strategy: &str, program: &str) -> Vec<String> {
    answers(engine, &load(engine, program), &query(strategy)).expect("it solves")
}

/// A folder with these files.
fn folder<T: AsRef<str>>(files: &[(&str, T)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().expect("there is room");
    for (name, text) in files {
        let path = folder.path().join(name);
        path.parent().map(std::fs::create_dir_all).transpose().expect("there is room");
        std::fs::write(path, text.as_ref()).expect("there is room");
    }
    folder
}

fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vlp"));
    command.current_dir(folder).args(arguments.split(' ')).env_remove("VLP_STRATEGY_DIR");
    command
}

/// The exit status, and standard error followed by standard output.
fn vlp(folder: &Path, arguments: &str) -> (Option<i32>, String) {
    let output = command(folder, arguments).output().expect("vlp starts");
    (output.status.code(), String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into())
}
