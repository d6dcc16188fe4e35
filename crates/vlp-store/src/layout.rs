//! Which entries of the rules folder are rule bases. Paths are relative to that folder.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use crate::error::cause;

/// What the folder holds under one name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    /// `NAME.vlp`, `NAME.lp` or `NAME`.
    pub entries: Vec<String>,
    /// The files to load, sorted.
    pub roots: Vec<String>,
    unreadable: Option<String>,
}

impl Layout {
    pub fn new(entry: String, mut roots: Vec<String>) -> Self {
        roots.sort();
        Self { entries: vec![entry], roots, unreadable: None }
    }

    /// Why this cannot be loaded, whatever the files hold.
    pub fn fault(&self) -> Option<String> {
        match &self.entries[..] {
            [first, second, ..] => {
                Some(format!("both {first} and {second} have this name; remove or rename one"))
            }
            _ => self.unreadable.clone(),
        }
    }
}

/// The rule bases by name; with `only`, just that one.
pub fn list(folder: &Path, only: Option<&str>) -> io::Result<BTreeMap<String, Layout>> {
    let mut bases = BTreeMap::<String, Layout>::new();
    for entry in names(folder)? {
        let name = stem(&entry).unwrap_or(&entry).to_owned();
        if only.is_some_and(|only| only != name) {
            continue;
        }
        let path = folder.join(&entry);
        let mut unreadable = None;
        let roots = if name != entry {
            if path.is_file() { vec![entry.clone()] } else { Vec::new() }
        } else if path.is_dir() {
            let files = rule_files(&path).unwrap_or_else(|error| {
                let is_gone = error.kind() == io::ErrorKind::NotFound;
                unreadable = (!is_gone).then(|| format!("cannot read {entry}: {}", cause(&error)));
                Vec::new()
            });
            files.iter().map(|file| format!("{entry}/{file}")).collect()
        } else {
            Vec::new()
        };
        if !roots.is_empty() || unreadable.is_some() {
            let layout = bases.entry(name).or_default();
            layout.entries.push(entry);
            layout.roots.extend(roots);
            layout.unreadable = unreadable;
        }
    }
    Ok(bases)
}

/// The `.vlp` and `.lp` files directly in `folder`, sorted.
pub fn rule_files(folder: &Path) -> io::Result<Vec<String>> {
    let mut files = names(folder)?;
    files.retain(|name| stem(name).is_some() && folder.join(name).is_file());
    Ok(files)
}

/// The name without `.vlp` or `.lp`, if it has one of them, in either case.
pub fn stem(file: &str) -> Option<&str> {
    let (stem, extension) = file.rsplit_once('.')?;
    ["vlp", "lp"].iter().any(|known| known.eq_ignore_ascii_case(extension)).then_some(stem)
}

/// Hidden entries, and what editors leave beside a file that is open.
pub fn is_skipped(name: &str) -> bool {
    name.starts_with(['.', '#', '~']) || name.ends_with('~')
}

/// The path that an `#include` leads to, without `.` and `..`.
pub fn confine(path: &str) -> Result<String, String> {
    let mut parts = Vec::new();
    for part in path.split('/') {
        match part {
            "" if parts.is_empty() && path.starts_with('/') => return Err(OUTSIDE.to_owned()),
            "" | "." => {}
            ".." => _ = parts.pop().ok_or(OUTSIDE)?,
            _ if part.starts_with('.') => {
                return Err("the daemon skips names that start with a dot".to_owned());
            }
            _ => parts.push(part),
        }
    }
    Ok(parts.join("/"))
}

pub const OUTSIDE: &str = "it lies outside the rules folder";

fn names(folder: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        if let Ok(name) = entry?.file_name().into_string()
            && !is_skipped(&name)
        {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}
