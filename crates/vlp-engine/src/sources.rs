//! The text of a program, and how `#include` finds more of it.

use std::path::{Component, Path, PathBuf};

use crate::Cancel;
use crate::fact::Fact;

/// A file's content, in any encoding that vlp reads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
}

/// The files of a program. Unless [`Sources::include_with`] is called, they can include only each other.
#[derive(Default)]
pub struct Sources<'a> {
    pub(crate) files: Vec<Source>,
    pub(crate) facts: String,
    pub(crate) fact_values: Vec<Fact>,
    pub(crate) constants: Vec<String>,
    pub(crate) reader: Option<Reader<'a>>,
    pub(crate) cancel: Cancel,
}

type Reader<'a> = Box<dyn FnMut(&str) -> Result<Source, String> + 'a>;

impl Source {
    /// `name` appears in diagnostics, and includes are relative to it.
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into() }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl<'a> Sources<'a> {
    pub fn new(files: impl IntoIterator<Item = Source>) -> Self {
        Self { files: files.into_iter().collect(), ..Self::default() }
    }

    /// A program of one file, named `<text>`.
    pub fn text(program: impl Into<Vec<u8>>) -> Self {
        Self::new([Source::new("<text>", program)])
    }

    /// Adds facts. Any other statement in `text` is refused.
    pub fn facts(mut self, text: &str) -> Self {
        self.facts.extend([text, "\n"]);
        self
    }

    /// Adds facts as values, which are never read as text.
    pub fn fact_values(mut self, facts: impl IntoIterator<Item = Fact>) -> Self {
        self.fact_values.extend(facts);
        self
    }

    /// `definition` is `name=term`, and overrides a `#const` or an earlier definition.
    pub fn constant(mut self, definition: impl Into<String>) -> Self {
        self.constants.push(definition.into());
        self
    }

    /// `read` gets the path of an included file that is not among the sources: the includer's
    /// folder, joined with what `#include` says. It returns the file, or why it cannot. A name that
    /// it returns twice is read once.
    pub fn include_with(self, read: impl FnMut(&str) -> Result<Source, String> + 'a) -> Self {
        Self { reader: Some(Box::new(read)), ..self }
    }

    /// Lets `cancel` stop the loading.
    pub fn cancel_with(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }
}

/// The path that `#include "path"` means in the file `includer`.
pub fn included_path(includer: &str, path: &str) -> String {
    Path::new(includer).parent().unwrap_or(Path::new("")).join(path).to_string_lossy().into_owned()
}

/// The name without `.`, and without `..` where that is possible.
pub fn normalise(name: &str) -> PathBuf {
    let mut path = PathBuf::new();
    for component in Path::new(name).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
            other => path.push(other),
        }
    }
    path
}
