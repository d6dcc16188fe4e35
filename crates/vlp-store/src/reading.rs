//! Reads a set of files as they were at one moment, and tells later whether they have changed.

use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, SystemTime};

use sha2::{Digest, Sha256};
use vlp_engine::Source;

use crate::error::cause;
use crate::events::Activity;
use crate::layout::OUTSIDE;
use crate::sync::lock;
use crate::watcher::{Report, Watcher};
use crate::writers::{self, Writers};

/// How long a file may be missing or empty before that is taken as meant.
pub const GRACE: Duration = Duration::from_secs(1);
/// How long a file must rest if the system has not said that its writer is done.
const REST: Duration = Duration::from_millis(100);
/// How long a writer that keeps a file open must have been silent.
const SILENCE: Duration = Duration::from_secs(10);

/// A folder whose files are read.
#[derive(Clone)]
pub struct Folder {
    pub path: PathBuf,
    pub watcher: Arc<Watcher>,
    /// The input size limit.
    pub most_bytes: usize,
    /// Whether links may lead out of it.
    pub links_may_leave: bool,
}

#[derive(Debug)]
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
    digest: OnceLock<[u8; 32]>,
}

/// A file, or why it cannot be read.
pub type Content = Result<Arc<File>, String>;

/// The files that were read, by name.
#[derive(Clone, Default)]
pub struct Snapshot(BTreeMap<String, Seen>);

/// One pass over some files of a folder.
pub struct Reading<'a> {
    folder: &'a Folder,
    previous: &'a Snapshot,
    pub snapshot: Snapshot,
    /// A file was, or may have been, half written.
    met_writer: bool,
    /// See [`Self::share_further_files`].
    further: Option<Arc<Mutex<Snapshot>>>,
}

#[derive(Clone)]
struct Seen {
    content: Content,
    /// None if the file must be read again to know what it holds.
    mark: Option<Mark>,
}

/// Equal marks mean equal contents. The report covers writes within one tick of the file times.
#[derive(Clone)]
struct Mark {
    stamp: Option<Stamp>,
    canonical: PathBuf,
    report: Option<Report>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Stamp {
    device: u64,
    inode: u64,
    len: u64,
    modified: FileTime,
    changed: FileTime,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct FileTime {
    seconds: i64,
    nanos: i64,
}

impl File {
    pub fn new(name: String, bytes: Vec<u8>) -> Self {
        Self { name, bytes, digest: OnceLock::new() }
    }

    pub fn source(&self) -> Source {
        Source::new(&self.name, &*self.bytes)
    }

    pub fn digest(&self) -> &[u8; 32] {
        self.digest.get_or_init(|| Sha256::digest(&self.bytes).into())
    }
}

/// A hash of the files' names and contents, whatever their order.
pub fn revision(files: &[Arc<File>]) -> String {
    let mut named: Vec<_> = files.iter().map(|file| (&file.name, file.digest())).collect();
    named.sort();
    let mut hash = Sha256::new();
    for (name, digest) in named {
        hash.update(name.as_bytes());
        hash.update([0]);
        hash.update(digest);
    }
    format!("{:.32x}", hash.finalize())
}

impl Snapshot {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Whether `other` has a file of each of these names.
    pub fn is_within(&self, other: &Self) -> bool {
        self.names().all(|name| other.0.contains_key(name))
    }

    pub fn is_current(&self, folder: &Folder) -> bool {
        self.0.iter().all(|(name, seen)| seen.is_current(name, folder))
    }

    /// Whether a file that could be read is gone.
    pub fn has_lost_file(&self, folder: &Folder) -> bool {
        self.0.iter().any(|(name, seen)| seen.content.is_ok() && !folder.path.join(name).exists())
    }

    pub fn retain(&mut self, keeps: impl Fn(&str) -> bool) {
        self.0.retain(|name, _| keeps(name));
    }

    /// Makes the next reading go to the disk for every file.
    pub fn distrust(&mut self) {
        self.0.values_mut().for_each(|seen| seen.mark = None);
    }
}

impl<'a> Reading<'a> {
    /// Files that have not changed since `previous` are taken from it.
    pub fn new(folder: &'a Folder, previous: &'a Snapshot) -> Self {
        folder.watcher.catch_up();
        Self { folder, previous, snapshot: Snapshot::default(), met_writer: false, further: None }
    }

    pub fn read(&mut self, name: &str) -> Content {
        if let Some(seen) = self.snapshot.0.get(name) {
            return seen.content.clone();
        }
        let seen = match self.previous.0.get(name) {
            Some(seen) if seen.is_current(name, self.folder) => seen.clone(),
            earlier => self.fetch(name, earlier.and_then(|seen| seen.content.as_ref().ok())),
        };
        if let Some(further) = &self.further {
            lock(further).0.insert(name.to_owned(), seen.clone());
        }
        self.snapshot.0.entry(name.to_owned()).or_insert(seen).content.clone()
    }

    /// Reads these files now, so that they are all of one moment.
    pub fn read_ahead<'n>(&mut self, names: impl Iterator<Item = &'n str>) {
        for name in names {
            _ = self.read(name);
        }
    }

    /// Lets another thread see the files that are first read from now on.
    pub fn share_further_files(&mut self) -> Arc<Mutex<Snapshot>> {
        self.further.insert(Arc::default()).clone()
    }

    /// Lets `name` have this content, whatever the disk holds.
    pub fn assume(&mut self, name: &str, content: Content) {
        self.snapshot.0.insert(name.to_owned(), Seen { content, mark: None });
    }

    /// Whether every file was whole, and still is as it was read.
    pub fn is_consistent(&self) -> bool {
        self.folder.watcher.catch_up();
        !self.met_writer && self.on_disk().all(|(name, seen)| seen.is_current(name, self.folder))
    }

    /// Whether a file that had content was read as empty. The caller must time the grace itself: a
    /// truncation shows in the size before it shows in the file's times or as an event.
    pub fn has_emptied_file(&self) -> bool {
        let is_empty = |seen: &Seen| seen.content.as_ref().is_ok_and(|file| file.bytes.is_empty());
        let is_filled = |seen: &Seen| seen.content.is_ok() && !is_empty(seen);
        self.on_disk()
            .any(|(name, now)| is_empty(now) && self.previous.0.get(name).is_some_and(is_filled))
    }

    /// Whether the files hold just what they held before.
    pub fn is_same(&self) -> bool {
        let same = |(now, before): (&Seen, &Seen)| match (&now.content, &before.content) {
            (Ok(now), Ok(before)) => Arc::ptr_eq(now, before),
            (now, before) => now.as_ref().err() == before.as_ref().err(),
        };
        self.snapshot.names().eq(self.previous.names())
            && self.snapshot.0.values().zip(self.previous.0.values()).all(same)
    }

    /// The files that were not assumed.
    fn on_disk(&self) -> impl Iterator<Item = (&String, &Seen)> {
        self.snapshot.0.iter().filter(|(_, seen)| seen.mark.is_some())
    }

    fn fetch(&mut self, name: &str, earlier: Option<&Arc<File>>) -> Seen {
        let path = self.folder.path.join(name);
        let watcher = &self.folder.watcher;
        let metadata = fs::metadata(&path);
        let canonical = path.canonicalize().unwrap_or_default();
        let stamp = metadata.as_ref().ok().map(Stamp::new);
        let checked = metadata.map_err(|error| cause(&error)).and_then(|metadata| {
            self.folder.admit(&canonical, &metadata)?;
            if let Some(parent) = canonical.parent() {
                watcher.watch(parent);
            }
            Ok(Stamp::new(&metadata))
        });
        watcher.catch_up();
        let report = watcher.report(&canonical);
        let content = checked.and_then(|stamp| {
            if is_being_written(&canonical, report, stamp, earlier) {
                self.met_writer = true;
                return Err("it is being written".to_owned());
            }
            let bytes = read(&canonical, stamp.len).map_err(|error| cause(&error))?;
            if let Some(earlier) = earlier.filter(|earlier| earlier.bytes == bytes) {
                return Ok(earlier.clone());
            }
            let is_finished = report.is_some_and(|report| report.activity == Activity::Finished);
            self.met_writer |= bytes.is_empty() && stamp.is_younger_than(GRACE)
                || !is_finished && stamp.is_younger_than(REST);
            Ok(Arc::new(File::new(name.to_owned(), bytes)))
        });
        Seen { content, mark: Some(Mark { stamp, canonical, report }) }
    }
}

impl Folder {
    fn admit(&self, canonical: &Path, metadata: &Metadata) -> Result<(), String> {
        let is_inside = || self.path.canonicalize().is_ok_and(|root| canonical.starts_with(root));
        if !self.links_may_leave && !is_inside() {
            Err(OUTSIDE.to_owned())
        } else if !metadata.is_file() {
            Err("it is not a plain file".to_owned())
        } else if metadata.len() > self.most_bytes as u64 {
            let limit = self.most_bytes;
            Err(format!("it goes beyond the input size limit of {limit} bytes (--max-input-size)"))
        } else {
            Ok(())
        }
    }
}

impl Seen {
    fn is_current(&self, name: &str, folder: &Folder) -> bool {
        self.mark.as_ref().is_some_and(|mark| {
            fs::metadata(folder.path.join(name)).ok().as_ref().map(Stamp::new) == mark.stamp
                && folder.watcher.report(&mark.canonical) == mark.report
        })
    }
}

impl Stamp {
    fn new(metadata: &Metadata) -> Self {
        Self {
            device: metadata.dev(),
            inode: metadata.ino(),
            len: metadata.len(),
            modified: FileTime { seconds: metadata.mtime(), nanos: metadata.mtime_nsec() },
            changed: FileTime { seconds: metadata.ctime(), nanos: metadata.ctime_nsec() },
        }
    }

    /// A time in the future comes from another clock, and says nothing.
    fn is_younger_than(self, age: Duration) -> bool {
        let FileTime { seconds, nanos } = self.changed;
        let changed = Duration::new(seconds.max(0) as u64, nanos as u32);
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        now.checked_sub(changed).is_some_and(|elapsed| elapsed < age)
    }
}

/// The system's word on open writers decides. Where it gives none, the events do.
fn is_being_written(
    path: &Path,
    report: Option<Report>,
    stamp: Stamp,
    earlier: Option<&Arc<File>>,
) -> bool {
    let is_recent = match report {
        Some(report) => report.at.elapsed() < SILENCE,
        None => stamp.is_younger_than(SILENCE),
    };
    let activity = report.map(|report| report.activity);
    if !is_recent {
        return false;
    }
    // `touch` can cause the event of a write, and no close follows it.
    let is_unchanged = || {
        earlier.is_some_and(|earlier| {
            earlier.bytes.len() as u64 == stamp.len
                && read(path, stamp.len).is_ok_and(|bytes| bytes == earlier.bytes)
        })
    };
    match (writers::of(path), activity) {
        (Writers::Present, _) => true,
        (Writers::Absent, _) => false,
        (Writers::Unknown, Some(Activity::Written | Activity::Found)) => !is_unchanged(),
        // A new hard link has content, and is never closed.
        (Writers::Unknown, Some(Activity::Created)) => stamp.len == 0,
        (Writers::Unknown, Some(Activity::Finished) | None) => false,
    }
}

fn read(path: &Path, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len as usize);
    fs::File::open(path)?.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}
