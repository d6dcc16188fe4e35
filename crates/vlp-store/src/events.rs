//! File events from the system. Only Linux says when a writer closes a file, so others are polled.

use std::io;
use std::os::fd::OwnedFd;
use std::path::PathBuf;

pub use system::Events;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Created,
    /// It was in a new folder before that was watched, so its writer may or may not be done.
    Found,
    /// Truncated or written to, and not closed since. Setting its time can look the same.
    Written,
    /// Closed by its writer, or moved into place.
    Finished,
}

pub enum Event {
    File(PathBuf, Activity),
    Gone(PathBuf),
    FolderCreated(PathBuf),
    FolderMovedIn,
    /// What is known about the files under this folder no longer holds.
    Lost(PathBuf),
    Other,
}

#[cfg(target_os = "linux")]
mod system {
    use std::collections::HashMap;
    use std::os::fd::AsFd;

    use inotify::{EventMask, Inotify, WatchDescriptor, WatchMask};

    use super::{Activity, Event, OwnedFd, PathBuf, io};

    pub struct Events {
        inotify: Inotify,
        folders: HashMap<WatchDescriptor, PathBuf>,
    }

    impl Events {
        /// The descriptor is readable when there are events.
        pub fn open() -> io::Result<(Self, OwnedFd)> {
            let inotify = Inotify::init()?;
            let fd = inotify.as_fd().try_clone_to_owned()?;
            Ok((Self { inotify, folders: HashMap::new() }, fd))
        }

        pub fn watch(&mut self, folder: PathBuf) -> io::Result<()> {
            let of_files = WatchMask::MODIFY | WatchMask::CLOSE_WRITE | WatchMask::ATTRIB;
            let of_names = WatchMask::CREATE | WatchMask::DELETE | WatchMask::MOVE;
            let mask = of_files | of_names | WatchMask::MOVE_SELF | WatchMask::EXCL_UNLINK;
            let descriptor = self.inotify.watches().add(&folder, mask)?;
            self.folders.insert(descriptor, folder);
            Ok(())
        }

        /// Hands over the events so far, without waiting for more.
        pub fn drain(&mut self, mut each: impl FnMut(Event)) {
            let mut buffer = [0; 4096];
            while let Ok(events) = self.inotify.read_events(&mut buffer) {
                for event in events {
                    let is = |mask| event.mask.intersects(mask);
                    if is(EventMask::Q_OVERFLOW) {
                        each(Event::Lost("/".into()));
                    } else if is(EventMask::IGNORED | EventMask::MOVE_SELF) {
                        if let Some(folder) = self.folders.remove(&event.wd) {
                            each(Event::Lost(folder));
                        }
                        _ = self.inotify.watches().remove(event.wd);
                    } else if let Some(folder) = self.folders.get(&event.wd) {
                        let path = folder.join(event.name.unwrap_or_default());
                        each(if is(EventMask::ISDIR) && is(EventMask::CREATE) {
                            Event::FolderCreated(path)
                        } else if is(EventMask::ISDIR) && is(EventMask::MOVED_TO) {
                            Event::FolderMovedIn
                        } else if is(EventMask::ISDIR | EventMask::ATTRIB) {
                            Event::Other
                        } else if is(EventMask::DELETE | EventMask::MOVED_FROM) {
                            Event::Gone(path)
                        } else if is(EventMask::CREATE) {
                            Event::File(path, Activity::Created)
                        } else if is(EventMask::MODIFY) {
                            Event::File(path, Activity::Written)
                        } else {
                            Event::File(path, Activity::Finished)
                        });
                    }
                }
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::{Event, OwnedFd, PathBuf, io};

    pub enum Events {}

    impl Events {
        pub fn open() -> io::Result<(Self, OwnedFd)> {
            Err(io::ErrorKind::Unsupported.into())
        }

        pub fn watch(&mut self, _: PathBuf) -> io::Result<()> {
            match *self {}
        }

        pub fn drain(&mut self, _: impl FnMut(Event)) {
            match *self {}
        }
    }
}
