//! Asks the system whether a file is open for writing, which events tell only of a file whose
//! folder was watched before it was opened.

use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "only Linux can tell"))]
pub enum Writers {
    Present,
    Absent,
    Unknown,
}

/// Linux grants a read lease only on a file that nobody has open for writing, and only to the
/// file's owner or a process with `CAP_LEASE`. The lease is given back at once.
#[cfg(target_os = "linux")]
pub fn of(path: &Path) -> Writers {
    use std::os::fd::AsRawFd;

    /// The libc crate lacks it.
    const F_SETSIG: libc::c_int = 10;
    /// NFS, CIFS and SMB2, which also refuse a lease that their server has not granted.
    const REMOTE: [u32; 3] = [0x6969, 0xFF53_4D42, 0xFE53_4D42];

    let Ok(file) = std::fs::File::open(path) else { return Writers::Unknown };
    if !rustix::fs::fstatfs(&file).is_ok_and(|system| !REMOTE.contains(&(system.f_type as u32))) {
        return Writers::Unknown;
    }
    let control = |command: libc::c_int, argument: libc::c_int| {
        // SAFETY: the descriptor is open, and these commands take an integer and touch no memory.
        #[allow(unsafe_code, reason = "neither std nor rustix has leases")]
        let status = unsafe { libc::fcntl(file.as_raw_fd(), command, argument) };
        if status == -1 { Err(std::io::Error::last_os_error()) } else { Ok(()) }
    };
    // A writer that arrives during the lease raises a signal. SIGIO would end the daemon, whereas
    // SIGURG is ignored.
    match control(F_SETSIG, libc::SIGURG).and_then(|()| control(libc::F_SETLEASE, libc::F_RDLCK)) {
        Ok(()) => {
            _ = control(libc::F_SETLEASE, libc::F_UNLCK);
            Writers::Absent
        }
        Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => Writers::Present,
        Err(_) => Writers::Unknown,
    }
}

#[cfg(not(target_os = "linux"))]
pub fn of(_: &Path) -> Writers {
    Writers::Unknown
}
