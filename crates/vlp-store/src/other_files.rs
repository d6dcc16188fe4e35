//! Keeps what is not a source when a put swaps the folder of a rule base.

use std::collections::HashMap;
use std::fs::{self, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::{Path, PathBuf};

use crate::change::{Change, is_folder, with_parents};

/// The files and folders that stay. Paths are relative to the rules folder.
pub struct OtherFiles<'a> {
    change: &'a Change<'a>,
    carried: HashMap<PathBuf, Carried>,
}

/// The inodes of a file that was carried over, and of its link or copy.
#[derive(Default)]
struct Carried {
    original: Option<u64>,
    link: Option<u64>,
}

impl<'a> OtherFiles<'a> {
    pub fn new(change: &'a Change<'a>) -> Self {
        Self { change, carried: HashMap::new() }
    }

    /// Links them from the folder `old` into `new`.
    pub fn carry_over(&mut self, old: &Path, new: &Path) -> io::Result<()> {
        let change = self.change;
        walk(change, Path::new(change.entry), old, new, &mut |path| {
            let from = old.join(path);
            let to = with_parents(new.join(path))?;
            let original = inode(&from);
            if is_folder(&to) && !from.is_symlink() {
                return Err(io::Error::other("a folder of the sources has the name of a file"));
            } else if inode(&to).is_none() {
                fs::hard_link(&from, &to).or_else(|_| fs::copy(&from, &to).map(drop))?;
                self.carried.insert(path.to_owned(), Carried { original, link: inode(&to) });
            }
            Ok(())
        })
    }

    /// After the swap, repeats in `new` what others did in `old` since [`Self::carry_over`].
    pub fn catch_up(mut self, old: &Path, new: &Path) -> io::Result<()> {
        let change = self.change;
        walk(change, Path::new(change.entry), old, new, &mut |path| {
            let from = old.join(path);
            let to = new.join(path);
            let Carried { original, link } = self.carried.remove(path).unwrap_or_default();
            if inode(&from) != original && inode(&to) == link {
                fs::rename(from, with_parents(to)?)?;
            }
            Ok(())
        })?;
        for (path, Carried { link, .. }) in self.carried {
            if inode(&old.join(&path)).is_none() && inode(&new.join(&path)) == link {
                fs::remove_file(new.join(path))?;
            }
        }
        Ok(())
    }
}

/// Visits the files under `path` in `old` that are not sources. In `new`, makes the empty folders,
/// and gives each folder its old permissions. What others remove meanwhile is passed over.
fn walk(
    change: &Change<'_>,
    path: &Path,
    old: &Path,
    new: &Path,
    visit: &mut dyn FnMut(&Path) -> io::Result<()>,
) -> io::Result<()> {
    let from = old.join(path);
    let to = new.join(path);
    if !is_folder(&from) {
        return Ok(());
    }
    let entries = fs::read_dir(&from)?.collect::<io::Result<Vec<_>>>()?;
    // An empty folder gives way to a source.
    if entries.is_empty() && !to.ancestors().any(Path::is_file) {
        fs::create_dir_all(&to)?;
    }
    for entry in entries {
        let path = path.join(entry.file_name());
        let is_source = path.to_str().is_some_and(|name| change.old_files.contains(name));
        let outcome = match is_folder(&entry.path()) {
            true => walk(change, &path, old, new, visit),
            false if is_source => Ok(()),
            false => visit(&path),
        };
        if !outcome.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
            outcome?;
        }
    }
    if is_folder(&to) { inherit(&from.metadata()?, &to) } else { Ok(()) }
}

/// Gives `path` the permissions of what it replaces, and its group and owner if the daemon may.
pub fn inherit(old: &Metadata, path: &Path) -> io::Result<()> {
    _ = chown(path, None, Some(old.gid()));
    if path.metadata()?.mode() != old.mode() {
        // A hardened service may not set the group bit.
        let plain = Permissions::from_mode(old.mode() & 0o777);
        fs::set_permissions(path, old.permissions())
            .or_else(|_| fs::set_permissions(path, plain))?;
    }
    _ = chown(path, Some(old.uid()), None);
    Ok(())
}

fn inode(path: &Path) -> Option<u64> {
    path.symlink_metadata().ok().map(|metadata| metadata.ino())
}
