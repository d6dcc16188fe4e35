//! Reads the files of the command line, and those that they include.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use vlp_engine::{Cancel, Engine, Error, ErrorKind, RuleBase, Source, Sources};
use vlp_ir::{Monitor, Terms, Value};
use vlp_server::cause;
use vlp_syntax::ast::StatementKind;
use vlp_syntax::{FileId, ParseOptions, decode, parse};

use crate::args::ProgramArgs;
use crate::reader::Reader;

/// The result is never dropped: the process is about to end, and freeing a large program takes time.
pub fn load(
    engine: &Engine,
    args: &ProgramArgs,
    cancel: &Cancel,
) -> Result<&'static RuleBase, Error> {
    if args.remote.is_given() {
        return Err(Error::new(ErrorKind::Invalid, "this command cannot be sent to a daemon"));
    }
    let mut reader = Reader::new(engine.limits().input_bytes);
    let mut sources = Sources::new(reader.read_all(&args.files)?).cancel_with(cancel);
    for facts in &args.facts {
        sources = sources.facts(facts);
    }
    for definition in &args.constants {
        sources = sources.constant(definition);
    }
    let sources = sources
        .include_with(move |path| reader.read(Path::new(path)).map_err(|error| cause(&error)));
    let workspace = Box::leak(Box::new(vlp_engine::Workspace::new(engine)));
    Ok(Box::leak(Box::new(workspace.load(sources)?)))
}

/// The files of the command line and all that they include, since a daemon reads none for a caller.
pub fn with_includes(args: &ProgramArgs) -> Result<Vec<Source>, Error> {
    let mut reader = Reader::new(args.engine.max_input_size);
    let mut files = reader.read_all(&args.files)?;
    let mut names: HashSet<String> = files.iter().map(|file| file.name().to_owned()).collect();
    let mut next = 0;
    while let Some(file) = files.get(next) {
        for path in includes(file, args.engine.max_depth) {
            let name = path.to_string_lossy().into_owned();
            // The daemon reports a missing file, at its #include. A file that has been read under
            // another name comes back empty.
            if names.insert(name.clone())
                && let Ok(included) = reader.read(&path)
            {
                files.push(Source::new(name, included.bytes()));
            }
        }
        next += 1;
    }
    Ok(files)
}

fn includes(file: &Source, max_depth: u32) -> Vec<PathBuf> {
    let text = decode(file.bytes().to_vec(), FileId(0)).text;
    if !text.contains("#include") {
        return Vec::new();
    }
    let terms = &mut Terms::default();
    let monitor = &Monitor::default();
    let options = ParseOptions { max_depth, fact_path: true, previous: None, monitor };
    let parsed = parse(Arc::new(text), FileId(0), terms, &options);
    let folder = Path::new(file.name()).parent().unwrap_or(Path::new(""));
    let paths = parsed.statements.iter().filter_map(|statement| {
        let StatementKind::Include(path) = statement.kind else { return None };
        let Value::String(path) = terms.value(path) else { return None };
        Some(folder.join(path))
    });
    paths.collect()
}
