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

/// What CMake would put into the `.in` headers, and one repair.
const SETTINGS: [(&str, &str); 10] = [
    ("@CLASP_VERSION@", "3.3.9"),
    ("@CLASP_VERSION_MAJOR@", "3"),
    ("@CLASP_VERSION_MINOR@", "3"),
    ("@CLASP_VERSION_PATCH@", "9"),
    ("#cmakedefine01 CLASP_HAS_THREADS", "#define CLASP_HAS_THREADS 1"),
    ("@CLASP_USE_STD_VECTOR@", "0"),
    ("@CLASP_DEFINE_ATOMIC@", "namespace mt { using std::atomic; }"),
    ("@CLASP_ATOMIC_TYPE@", "std::atomic"),
    ("@CLINGO_CLINGOPATH@", ""),
    // Each new control adds the values of an option to a static list again: 64 bytes a search.
    (
        "push_back(value_type(strVal, eVal));",
        "if (!get(strVal)) push_back(value_type(strVal, eVal));",
    ),
];

fn build_once(source: &Path) -> io::Result<PathBuf> {
    let variable = |name: &str| env::var(name).map_err(io::Error::other);
    let out = PathBuf::from(variable("OUT_DIR")?);
    let target = out.ancestors().find(|dir| dir.join("CACHEDIR.TAG").is_file()).unwrap_or(&out);
    let name = format!("clingo-{}-{}", variable("CARGO_PKG_VERSION")?, variable("TARGET")?);
    let root = target.join(name);
    fs::create_dir_all(&root)?;
    let lock = File::create(root.join("lock"))?;
    lock.lock()?;
    let (stamp, recipe) = (root.join("built"), format!("{LIBRARIES:?} {SETTINGS:?}"));
    if !fs::read_to_string(&stamp).is_ok_and(|built| built == recipe) {
        compile(source, &root)?;
        fs::write(stamp, recipe)?;
    }
    Ok(root)
}

fn compile(source: &Path, root: &Path) -> io::Result<()> {
    let include = root.join("include");
    configure(&source.join("clasp/clasp/config.h.in"), &include.join("clasp/config.h"))?;
    let paths = source.join("libgringo/src/input/clingopath.hh.in");
    configure(&paths, &include.join("input/clingopath.hh"))?;
    let values = "potassco/program_opts/typed_value.h";
    configure(&source.join("clasp/libpotassco").join(values), &include.join(values))?;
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

fn configure(template: &Path, header: &Path) -> io::Result<()> {
    let mut text = fs::read_to_string(template)?;
    for (placeholder, value) in SETTINGS {
        text = text.replace(placeholder, value);
    }
    header.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(header, text)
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
