//! Replaces the files of a rule base on disk, all or nothing.
//!
//! The new entry is written and synced under `.vlp-put-*/new/`. Where it has the name of the old
//! one, a single rename puts it in place. Otherwise the old entries move to `.vlp-put-*/old/` first,
//! and the rename of the new entry is the commit. So whoever finds a staging folder needs one
//! rule: while `new/` is not empty, what is in `old/` goes back.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::reading;

const STAGING: &str = ".vlp-put-";

/// All paths are relative to the rules folder.
pub struct Change<'a> {
    /// The file or folder that `files` make up.
    pub entry: &'a str,
    pub files: &'a [Arc<reading::File>],
    pub old_entries: &'a [String],
    /// The old sources. Whatever else is in the folder `entry` stays.
    pub old_files: &'a BTreeSet<String>,
}

/// Keeps other daemons from writing to the folder, where the file system has locks.
pub struct Writer<'a> {
    folder: &'a Path,
    handle: File,
}

impl<'a> Writer<'a> {
    pub fn lock(folder: &'a Path) -> io::Result<Self> {
        let handle = File::open(folder)?;
        _ = handle.lock();
        Ok(Self { folder, handle })
    }

    /// Undoes the changes that a crash cut short.
    pub fn recover(&self) -> io::Result<()> {
        for entry in fs::read_dir(self.folder)? {
            let entry = entry?;
            if entry.file_name().as_encoded_bytes().starts_with(STAGING.as_bytes()) {
                self.wind_up(&entry.path())?;
            }
        }
        Ok(())
    }

    /// Once this has returned `Ok`, the change survives a crash.
    pub fn commit(&self, change: &Change<'_>) -> io::Result<()> {
        if let ([], [entry]) = (change.files, change.old_entries)
            && !is_folder(&self.folder.join(entry))
        {
            // Without staging, a deletion works on a full disk too.
            fs::remove_file(self.folder.join(entry))?;
            return self.handle.sync_all();
        }
        let staging = tempfile::Builder::new().prefix(STAGING).tempdir_in(self.folder)?.keep();
        let done = self.stage(change, &staging).and_then(|()| self.swap(change, &staging));
        if let Err(error) = self.wind_up(&staging) {
            tracing::error!(folder = %staging.display(), %error, "cannot clean up after a put");
        }
        done
    }

    fn stage(&self, change: &Change<'_>, staging: &Path) -> io::Result<()> {
        let new = staging.join("new");
        fs::create_dir(&new)?;
        fs::create_dir(staging.join("old"))?;
        for file in change.files {
            let path = with_parents(new.join(&file.name))?;
            let mut out = File::create_new(path)?;
            if let Ok(old) = fs::metadata(self.folder.join(&file.name)) {
                out.set_permissions(old.permissions())?;
            }
            out.write_all(&file.bytes)?;
            out.sync_all()?;
        }
        if is_folder(&self.folder.join(change.entry)) {
            self.carry_over(Path::new(change.entry), change, &new)?;
        }
        sync_folders(staging)
    }

    /// Links the files under `path` that are not being replaced into `new`.
    fn carry_over(&self, path: &Path, change: &Change<'_>, new: &Path) -> io::Result<()> {
        for entry in fs::read_dir(self.folder.join(path))? {
            let path = path.join(entry?.file_name());
            let (from, to) = (self.folder.join(&path), new.join(&path));
            let is_old = path.to_str().is_some_and(|name| change.old_files.contains(name));
            if is_folder(&from) {
                self.carry_over(&path, change, new)?;
            } else if !is_old && !to.exists() {
                let to = with_parents(to)?;
                fs::hard_link(&from, &to).or_else(|_| fs::copy(&from, &to).map(drop))?;
            }
        }
        Ok(())
    }

    fn swap(&self, change: &Change<'_>, staging: &Path) -> io::Result<()> {
        let (new, target) =
            (staging.join("new").join(change.entry), self.folder.join(change.entry));
        let mut leaving: BTreeSet<&str> = change.old_entries.iter().map(String::as_str).collect();
        if is_folder(&target) {
            leaving.insert(change.entry);
        }
        let is_in_place = leaving.iter().all(|entry| *entry == change.entry);
        if is_in_place && new.is_file() {
            fs::rename(&new, &target)?;
        } else if !is_in_place || leaving.is_empty() || exchange(&new, &target).is_err() {
            let old = staging.join("old");
            self.handle.sync_all()?;
            for entry in leaving {
                fs::rename(self.folder.join(entry), old.join(entry))?;
            }
            if new.exists() {
                File::open(&old)?.sync_all()?;
                fs::rename(&new, &target)?;
            }
        }
        self.handle.sync_all()
    }

    fn wind_up(&self, staging: &Path) -> io::Result<()> {
        let entries = |name| fs::read_dir(staging.join(name)).into_iter().flatten();
        if entries("new").next().is_some() {
            for entry in entries("old") {
                let entry = entry?;
                let target = self.folder.join(entry.file_name());
                if !target.exists() {
                    fs::rename(entry.path(), target)?;
                    self.handle.sync_all()?;
                }
            }
        }
        fs::remove_dir_all(staging)
    }
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn exchange(one: &Path, other: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, one, CWD, other, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// A link to a folder is not one.
fn is_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir())
}

fn with_parents(path: PathBuf) -> io::Result<PathBuf> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    Ok(path)
}

fn sync_folders(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if is_folder(&path) {
            sync_folders(&path)?;
        }
    }
    File::open(folder)?.sync_all()
}
