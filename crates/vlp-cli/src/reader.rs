//! Reads source files, each once, within the input size limit.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use vlp_engine::{Diagnostic, Error, ErrorKind, Severity, Source};
use vlp_server::cause;

pub struct Reader {
    /// Bytes that may still be read. One more is, so that the engine sees that it is too much.
    bytes_left: usize,
    /// The name under which each file was first read, whatever links lead to it.
    names: HashMap<PathBuf, String>,
}

impl Reader {
    pub fn new(most_bytes: usize) -> Self {
        Self { bytes_left: most_bytes, names: HashMap::new() }
    }

    pub fn read_all(&mut self, paths: &[PathBuf]) -> Result<Vec<Source>, Error> {
        let mut sources = Vec::<Source>::new();
        let mut errors = Vec::new();
        for path in paths {
            let read = if path.as_os_str() == "-" {
                self.take("<stdin>".to_owned(), io::stdin(), 0)
            } else {
                self.read(path)
            };
            match read {
                Ok(source) if sources.iter().any(|known| known.name() == source.name()) => {}
                Ok(source) => sources.push(source),
                Err(error) => errors.push(Diagnostic::new(
                    Severity::Error,
                    format!("cannot read {}: {}", path.display(), cause(&error)),
                )),
            }
        }
        if errors.is_empty() {
            Ok(sources)
        } else {
            Err(Error::with_diagnostics(ErrorKind::Invalid, errors))
        }
    }

    /// A file that has been read before comes back empty, under its first name.
    pub fn read(&mut self, path: &Path) -> io::Result<Source> {
        let file = File::open(path)?;
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(name) = self.names.get(&identity) {
            return Ok(Source::new(name, []));
        }
        let name = path.to_string_lossy().into_owned();
        let size = file.metadata()?.len();
        self.names.insert(identity, name.clone());
        self.take(name, file, size)
    }

    fn take(&mut self, name: String, input: impl Read, size: u64) -> io::Result<Source> {
        let most = (self.bytes_left as u64).saturating_add(1);
        let mut bytes = Vec::with_capacity(size.min(most) as usize);
        input.take(most).read_to_end(&mut bytes)?;
        self.bytes_left = self.bytes_left.saturating_sub(bytes.len());
        Ok(Source::new(name, bytes))
    }
}
