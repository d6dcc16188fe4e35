//! Stands in for the `cmake` crate in the build script of `clingo-sys`, so that building vlp
//! needs a C++ compiler and no CMake.
//!
//! clingo is always optimised, and is built once per target folder, whatever Cargo's profile.

use std::env;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// The part of `cmake::Config` that `clingo-sys` calls.
pub struct Config {
    source: PathBuf,
}

impl Config {
    pub fn new(source: impl AsRef<Path>) -> Self {
        Self { source: source.as_ref().to_owned() }
    }

    pub fn very_verbose(&mut self, _: bool) -> &mut Self {
        self
    }

    /// The options of `clingo-sys` ask for static libraries and nothing else, which is all we build.
    pub fn define(&mut self, _: &str, _: &str) -> &mut Self {
        self
    }

    /// Returns a folder whose `lib` holds the static libraries.
    pub fn build(&mut self) -> PathBuf {
        assert!(
            self.source.join("libclingo").is_dir(),
            "this stand-in for the cmake crate builds only clingo"
        );
        build_once(&self.source).unwrap_or_else(|error| panic!("cannot build clingo: {error}"))
    }
}

/// Each library, its optimisation level and its source folders. Search happens in clasp;
/// clingo's grounder is linked but idle.
const LIBRARIES: [(&str, u32, &[&str]); 5] = [
    ("clasp", 3, &["clasp/src"]),
    ("potassco", 2, &["clasp/libpotassco/src"]),
    ("clingo", 1, &["libclingo/src"]),
    ("reify", 1, &["libreify/src"]),
    ("gringo", 1, &["libgringo/src", "libgringo/gen"]),
];

const INCLUDES: [&str; 11] = [
    "clasp",
    "clasp/libpotassco",
    "libclingo",
    "libgringo",
    "libgringo/gen/src",
    "libreify",
    "third_party/hopscotch-map/include",
    "third_party/optional/include",
    "third_party/ordered-map/include",
    "third_party/sparse-map/include",
    "third_party/variant/include",
];

/// A piece of clingo's source, and what takes its place. The build fails if the piece is missing.
type Edit = (&'static str, &'static str);

/// Each header that is edited, its name in our include folder, and the edits.
const HEADERS: [(&str, &str, &[Edit]); 3] = [
    ("clasp/clasp/config.h.in", "clasp/config.h", &CLASP_SETTINGS),
    ("libgringo/src/input/clingopath.hh.in", "input/clingopath.hh", &[("@CLINGO_CLINGOPATH@", "")]),
    (
        "clasp/libpotassco/potassco/program_opts/typed_value.h",
        "potassco/program_opts/typed_value.h",
        &[LEAK_REPAIR],
    ),
];

/// What CMake would put into clasp's configuration.
const CLASP_SETTINGS: [Edit; 8] = [
    ("@CLASP_VERSION@", "3.3.9"),
    ("@CLASP_VERSION_MAJOR@", "3"),
    ("@CLASP_VERSION_MINOR@", "3"),
    ("@CLASP_VERSION_PATCH@", "9"),
    ("#cmakedefine01 CLASP_HAS_THREADS", "#define CLASP_HAS_THREADS 1"),
    ("@CLASP_USE_STD_VECTOR@", "0"),
    ("@CLASP_DEFINE_ATOMIC@", "namespace mt { using std::atomic; }"),
    ("@CLASP_ATOMIC_TYPE@", "std::atomic"),
];

/// Each new control adds the values of an option to a static list again: 64 bytes a search.
const LEAK_REPAIR: Edit = (
    "push_back(value_type(strVal, eVal));",
    "if (!get(strVal)) push_back(value_type(strVal, eVal));",
);

fn build_once(source: &Path) -> io::Result<PathBuf> {
    let variable = |name: &str| env::var(name).map_err(io::Error::other);
    let out = PathBuf::from(variable("OUT_DIR")?);
    let target = out.ancestors().find(|dir| dir.join("CACHEDIR.TAG").is_file()).unwrap_or(&out);
    let name = format!("clingo-{}-{}", variable("CARGO_PKG_VERSION")?, variable("TARGET")?);
    let root = target.join(name);
    fs::create_dir_all(&root)?;
    let lock = File::create(root.join("lock"))?;
    lock.lock()?;
    let edits: Vec<&Edit> = HEADERS.iter().flat_map(|(_, _, edits)| *edits).collect();
    let (stamp, recipe) = (root.join("built"), format!("{LIBRARIES:?} {edits:?}"));
    if !fs::read_to_string(&stamp).is_ok_and(|built| built == recipe) {
        compile(source, &root)?;
        fs::write(stamp, recipe)?;
    }
    Ok(root)
}

fn compile(source: &Path, root: &Path) -> io::Result<()> {
    let include = root.join("include");
    for (original, name, edits) in HEADERS {
        let text = edited(original, fs::read_to_string(source.join(original))?, edits)?;
        let header = include.join(name);
        header.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(header, text)?;
    }
    fs::create_dir_all(root.join("lib"))?;
    for (name, level, folders) in LIBRARIES {
        let mut files = Vec::new();
        for folder in folders {
            collect(&source.join(folder), &mut files)?;
        }
        cc::Build::new()
            .cpp(true)
            .std("c++14")
            .opt_level(level)
            .debug(false)
            .warnings(false)
            .cargo_metadata(false)
            .cargo_warnings(false)
            .define("NDEBUG", None)
            .define("CLINGO_NO_VISIBILITY", None)
            .define("CLINGO_BUILD_LIBRARY", None)
            .define("CLINGO_MAP_TYPE", "0")
            .include(&include)
            .includes(INCLUDES.map(|folder| source.join(folder)))
            .files(files)
            .out_dir(root.join("lib"))
            .try_compile(name)
            .map_err(io::Error::other)?;
    }
    Ok(())
}

fn edited(file: &str, mut text: String, edits: &[Edit]) -> io::Result<String> {
    for (old, new) in edits {
        if !text.contains(old) {
            return Err(io::Error::other(format!(
                "{file} no longer contains `{old}`; update or remove that edit in clingo-build"
            )));
        }
        text = text.replace(old, new);
    }
    Ok(text)
}

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect(&path, files)?;
        } else if path.extension().is_some_and(|end| end == "cc" || end == "cpp") {
            files.push(path);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_that_no_longer_applies_is_an_error() {
        let edit = |text: &str| edited("a.h", text.to_owned(), &[("old", "new")]);
        assert_eq!(edit("the old line").ok().as_deref(), Some("the new line"));
        let names_it =
            |error: io::Error| error.to_string().contains("a.h no longer contains `old`");
        assert!(edit("another line").is_err_and(names_it));
    }
}
