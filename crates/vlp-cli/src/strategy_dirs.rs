//! `--strategy-dir`: registers the strategy files of some folders.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use vlp_engine::strategy_files::StrategyFile;
use vlp_engine::{Diagnostic, Engine, Error, ErrorKind, Position, Severity};
use vlp_server::cause;

use crate::reader::Reader;
use crate::terminal::show;

#[derive(Args)]
pub struct StrategyDirArgs {
    /// Load each NAME.lp in this folder as the strategy NAME; may be repeated
    #[arg(long = "strategy-dir", env = "VLP_STRATEGY_DIR", value_name = "DIR")]
    pub dirs: Vec<PathBuf>,
}

impl StrategyDirArgs {
    /// The error has the mistakes of all files.
    pub fn register(&self, engine: &mut Engine) -> Result<(), Error> {
        let mut errors = Vec::new();
        let mut seen = HashSet::new();
        for dir in &self.dirs {
            if !seen.insert(dir.canonicalize().unwrap_or_else(|_| dir.clone())) {
                continue;
            }
            let files = strategy_files(dir).map_err(|error| {
                let message =
                    format!("cannot read the strategy folder {}: {}", dir.display(), cause(&error));
                Error::new(ErrorKind::Invalid, message)
            })?;
            for (name, path) in &files {
                if let Err(error) = register(name, path, engine) {
                    errors.push(error);
                }
            }
        }
        let Some(kind) = errors.first().map(Error::kind) else { return Ok(()) };
        Err(Error::with_diagnostics(
            kind,
            errors.iter().flat_map(Error::diagnostics).cloned().collect(),
        ))
    }
}

/// Each strategy with its file, sorted. A link that leads nowhere is kept, to be reported.
fn strategy_files(dir: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(dir)? {
        let path = entry?.path();
        if let Some(name) = StrategyFile::name_of(&path)
            && (path.is_file() || !path.exists())
        {
            files.push((name, path));
        }
    }
    files.sort();
    Ok(files)
}

fn register(name: &str, path: &Path, engine: &mut Engine) -> Result<(), Error> {
    let limits = engine.limits();
    for source in Reader::new(limits.input_bytes).read_all(&[path.to_owned()])? {
        let file = StrategyFile::new(name, source, limits)?;
        show(file.warnings());
        if !file.is_built_in() {
            engine.register(file).map_err(|error| {
                let mut refusal = Diagnostic::new(Severity::Error, &error.diagnostics()[0].message);
                refusal.position = Some(Position::new(path.to_string_lossy(), 1, 1));
                refusal.help =
                    Some("a strategy is named after its file: rename the file".to_owned());
                Error::with_diagnostics(error.kind(), vec![refusal])
            })?;
        }
    }
    Ok(())
}
