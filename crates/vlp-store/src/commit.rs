//! Replaces the files of a rule base on disk, all or nothing.
//!
//! The new entry is written and synced under `.vlp-put-*/new/`. Where it has the name of the old
//! one, a single rename puts it in place. Otherwise the old entries move to `.vlp-put-*/old/` first,
//! and the rename of the new entry is the commit. So whoever finds a staging folder needs one
//! rule: while `new/` is not empty, what is in `old/` goes back.

use std::collections::BTreeSet;
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::change::{Change, is_folder, with_parents};
use crate::other_files::{OtherFiles, inherit};

const STAGING: &str = ".vlp-put-";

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

    /// Undoes the changes that a crash cut short. One that fails does not stop the others.
    pub fn recover(&self) -> io::Result<()> {
        let mut outcome = Ok(());
        for entry in fs::read_dir(self.folder)? {
            let entry = entry?;
            if entry.file_name().as_encoded_bytes().starts_with(STAGING.as_bytes()) {
                outcome = outcome.and(self.clean_up(&entry.path()));
            }
        }
        outcome
    }

    /// Once this has returned `Ok(true)`, the change survives a crash. It changes nothing if
    /// `is_wanted`, which is asked at the last moment, says no.
    pub fn commit(&self, change: &Change<'_>, is_wanted: &dyn Fn() -> bool) -> io::Result<bool> {
        if let ([], [entry]) = (change.files, change.old_entries)
            && !is_folder(&self.folder.join(entry))
        {
            if !is_wanted() {
                return Ok(false);
            }
            // Without staging, a deletion works on a full disk too.
            fs::remove_file(self.folder.join(entry))?;
            return self.handle.sync_all().map(|()| true);
        }
        let staging = tempfile::Builder::new().prefix(STAGING).tempdir_in(self.folder)?.keep();
        let report = |outcome: io::Result<()>| {
            if let Err(error) = outcome {
                tracing::error!(folder = %staging.display(), %error, "cannot clean up after a put");
            }
        };
        let done = self.stage(change, &staging).and_then(|other_files| {
            if !is_wanted() {
                return Ok(false);
            }
            if let Some(old) = self.swap(change, &staging)? {
                report(other_files.catch_up(&old, self.folder));
            }
            self.handle.sync_all().map(|()| true)
        });
        report(self.clean_up(&staging));
        done
    }

    fn stage<'c>(&self, change: &'c Change<'c>, staging: &Path) -> io::Result<OtherFiles<'c>> {
        let new = staging.join("new");
        fs::create_dir(&new)?;
        fs::create_dir(staging.join("old"))?;
        for file in change.files {
            let path = with_parents(new.join(&file.name))?;
            let mut out = File::create_new(&path)?;
            if let Ok(old) = fs::metadata(self.folder.join(&file.name))
                && old.is_file()
            {
                inherit(&old, &path)?;
            }
            out.write_all(&file.bytes)?;
            out.sync_all()?;
        }
        let mut other_files = OtherFiles::new(change);
        other_files.carry_over(self.folder, &new)?;
        each_folder(staging, &|folder| File::open(folder)?.sync_all()).map(|()| other_files)
    }

    /// Returns the folder that has the old entries now, if they are left.
    fn swap(&self, change: &Change<'_>, staging: &Path) -> io::Result<Option<PathBuf>> {
        let new = staging.join("new").join(change.entry);
        let target = self.folder.join(change.entry);
        let mut leaving: BTreeSet<&str> = change.old_entries.iter().map(String::as_str).collect();
        if is_folder(&target) {
            leaving.insert(change.entry);
        }
        let is_in_place = leaving.iter().all(|entry| *entry == change.entry);
        if is_in_place && new.is_file() {
            return fs::rename(&new, &target).map(|()| None);
        } else if is_in_place && !leaving.is_empty() && exchange(&new, &target).is_ok() {
            return Ok(Some(staging.join("new")));
        }
        let old = staging.join("old");
        self.handle.sync_all()?;
        for entry in leaving {
            fs::rename(self.folder.join(entry), old.join(entry))?;
        }
        if new.exists() {
            File::open(&old)?.sync_all()?;
            fs::rename(&new, &target)?;
        }
        Ok(Some(old))
    }

    fn clean_up(&self, staging: &Path) -> io::Result<()> {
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
        fs::remove_dir_all(staging).or_else(|_| {
            // A read-only folder cannot be emptied.
            let open = |folder: &Path| fs::set_permissions(folder, Permissions::from_mode(0o700));
            each_folder(staging, &|folder| open(folder).or(Ok(())))?;
            fs::remove_dir_all(staging)
        })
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

/// Visits `folder` and those in it, the inner ones first.
fn each_folder(folder: &Path, visit: &dyn Fn(&Path) -> io::Result<()>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if is_folder(&path) {
            each_folder(&path, visit)?;
        }
    }
    visit(folder)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reading;

    /// Puts `x/b.lp` in the place of `x/a.lp`. `meanwhile` gets the folder `x` once that is staged.
    fn put(meanwhile: impl Fn(&Path) -> io::Result<bool>) -> io::Result<Vec<String>> {
        let root = tempfile::tempdir()?;
        let folder = root.path().join("x");
        fs::create_dir(&folder)?;
        for name in ["a.lp", "kept", "removed", "replaced"] {
            fs::write(folder.join(name), "old")?;
        }
        let change = Change {
            entry: "x",
            files: &[reading::File::new("x/b.lp".into(), "put".into()).into()],
            old_entries: &["x".into()],
            old_files: &["x/a.lp".into()].into(),
        };
        Writer::lock(root.path())?.commit(&change, &|| meanwhile(&folder).expect("it writes"))?;
        assert_eq!(fs::read_dir(root.path())?.count(), 1);
        let mut files = Vec::new();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let text = fs::read_to_string(entry.path())?;
            files.push(format!("{}: {text}", entry.file_name().display()));
        }
        files.sort();
        Ok(files)
    }

    #[test]
    fn what_others_do_during_a_put_is_kept() -> io::Result<()> {
        let files = put(|folder| {
            fs::write(folder.join("added"), "new")?;
            fs::write(folder.join("draft"), "new")?;
            fs::rename(folder.join("draft"), folder.join("replaced"))?;
            fs::remove_file(folder.join("removed")).map(|()| true)
        })?;
        assert_eq!(files, ["added: new", "b.lp: put", "kept: old", "replaced: new"]);
        Ok(())
    }

    #[test]
    fn a_put_can_be_called_off_after_staging() -> io::Result<()> {
        let files = put(|folder| fs::write(folder.join("a.lp"), "edit").map(|()| false))?;
        assert_eq!(files, ["a.lp: edit", "kept: old", "removed: old", "replaced: old"]);
        Ok(())
    }
}
