//! Lines on standard error, even after the host has closed it.

use std::ffi::c_int;
use std::fmt::Arguments;
use std::sync::OnceLock;

/// Where a descriptor of ours goes: above those that programs and scripts name themselves.
const HIGH: u64 = 1000;

/// A copy of standard error, with the file that it was then.
static KEPT: OnceLock<(c_int, Identity)> = OnceLock::new();

type Identity = (libc::dev_t, libc::ino_t);

fn identity(descriptor: c_int) -> Option<Identity> {
    // SAFETY: the record is plain bits, and the call only fills it.
    unsafe {
        let mut status: libc::stat = std::mem::zeroed();
        (libc::fstat(descriptor, &raw mut status) == 0).then_some((status.st_dev, status.st_ino))
    }
}

/// Keeps a copy of standard error, which PHP and others close before they exit. Children do not inherit it.
pub(crate) fn keep_standard_error() {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a valid `rlimit`, and the new descriptor is nobody else's.
    let copy = unsafe {
        libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut limit);
        libc::fcntl(
            libc::STDERR_FILENO,
            libc::F_DUPFD_CLOEXEC,
            HIGH.min(limit.rlim_cur * 7 / 8).max(3) as c_int,
        )
    };
    if let Some(file) = identity(copy) {
        let _ = KEPT.set((copy, file));
    }
}

/// Prints a line in one write, since other processes may share the file.
pub(crate) fn say(message: Arguments) {
    let line = format!("libfermat_gmp: {message}\n");
    let is_closed = identity(libc::STDERR_FILENO).is_none();
    let copy = KEPT.get().filter(|&&(copy, file)| is_closed && identity(copy) == Some(file));
    // SAFETY: the line has that many bytes.
    unsafe { libc::write(copy.map_or(libc::STDERR_FILENO, |kept| kept.0), line.as_ptr().cast(), line.len()) };
}
