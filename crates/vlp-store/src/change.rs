//! What a put or a deletion does to the rules folder.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use crate::reading::File;

/// All paths are relative to the rules folder.
pub struct Change<'a> {
    /// The file or folder that `files` make up.
    pub entry: &'a str,
    pub files: &'a [Arc<File>],
    pub old_entries: &'a [String],
    /// The old sources. Whatever else is in the folder `entry` stays.
    pub old_files: &'a BTreeSet<String>,
}

/// A link to a folder is not one.
pub fn is_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir())
}

pub fn with_parents(path: PathBuf) -> io::Result<PathBuf> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    Ok(path)
}
