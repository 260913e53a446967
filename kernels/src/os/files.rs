//! What products from files ask of the OS. Only `linux` goes beyond POSIX, and `portable` does without it.

use std::ffi::CString;
use std::fs::{File, OpenOptions};
use std::io;
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

#[cfg(all(target_os = "linux", not(feature = "portable-os")))]
use linux as system;
#[cfg(not(all(target_os = "linux", not(feature = "portable-os"))))]
use portable as system;

/// Has reads and writes of `file` bypass the page cache, or not. Returns whether they now do; they then fail
/// with `InvalidInput` unless their address, offset and length suit the device.
pub fn set_direct(file: &File, direct: bool) -> bool {
    system::set_direct(file, direct)
}

/// Asks that the pages of `file` that are clean leave the page cache, and that none be read ahead.
pub fn forget(file: &File) {
    system::forget(file);
}

/// Asks that the dirty pages of `file` be written now, and does not wait.
pub fn start_writing(file: &File) {
    system::start_writing(file);
}

/// Makes `file` `bytes` long, and takes the space for it now if the file system can.
pub fn allocate(file: &File, bytes: u64) -> io::Result<()> {
    // Past this limit the OS would send a signal, which by default ends the process.
    if bytes > limit(libc::RLIMIT_FSIZE as _) {
        return Err(io::Error::from_raw_os_error(libc::EFBIG));
    }
    file.set_len(bytes)?;
    system::allocate(file, bytes)
}

/// The bytes that are free for this user on the file system of `path`, unless it does not say.
pub fn free_bytes(path: &Path) -> io::Result<Option<u64>> {
    let (path, mut status) = (CString::new(path.as_os_str().as_bytes())?, MaybeUninit::uninit());
    // SAFETY: the path is a C string, and a call that succeeds fills `status`.
    let status: libc::statvfs = unsafe {
        if libc::statvfs(path.as_ptr(), status.as_mut_ptr()) != 0 {
            return Err(io::Error::last_os_error());
        }
        status.assume_init()
    };
    #[allow(clippy::unnecessary_cast, reason = "the widths differ between systems")]
    Ok((status.f_blocks > 0).then(|| (status.f_bavail as u64).saturating_mul(status.f_frsize as u64)))
}

/// Options that follow no symbolic link at the end of a path, and create files for their owner alone.
pub fn private_options() -> OpenOptions {
    let mut options = File::options();
    options.read(true).write(true).mode(0o600).custom_flags(libc::O_NOFOLLOW);
    options
}

/// The user whose rights this process has.
pub fn user() -> u32 {
    // SAFETY: it takes nothing, and cannot fail.
    unsafe { libc::geteuid() }
}

/// The most memory that this process could keep resident: the machine's, or a lower limit that is set for it.
/// It does not depend on what is in use, so a later run finds the same.
pub fn memory_bytes() -> u64 {
    // SAFETY: `sysconf` takes any integer.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    let machine = if pages > 0 && size > 0 { (pages as u64).saturating_mul(size as u64) } else { u64::MAX };
    machine.min(limit(libc::RLIMIT_AS as _)).min(system::group_memory().unwrap_or(u64::MAX))
}

fn limit(resource: libc::c_int) -> u64 {
    let mut limits = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: it writes one `rlimit`, or nothing.
    unsafe { libc::getrlimit(resource as _, &mut limits) };
    #[allow(clippy::unnecessary_cast, reason = "the type differs between systems")]
    if limits.rlim_cur == libc::RLIM_INFINITY { u64::MAX } else { limits.rlim_cur as u64 }
}

#[cfg(all(target_os = "linux", not(feature = "portable-os")))]
mod linux {
    use std::fs::{File, read_to_string};
    use std::io::{self, ErrorKind};
    use std::os::fd::AsRawFd;
    use std::path::Path;

    pub fn set_direct(file: &File, direct: bool) -> bool {
        // SAFETY: these commands take and give only flags.
        unsafe {
            let others = libc::fcntl(file.as_raw_fd(), libc::F_GETFL) & !libc::O_DIRECT;
            let flags = if direct { others | libc::O_DIRECT } else { others };
            libc::fcntl(file.as_raw_fd(), libc::F_SETFL, flags) == 0 && direct
        }
    }

    pub fn forget(file: &File) {
        for advice in [libc::POSIX_FADV_RANDOM, libc::POSIX_FADV_DONTNEED] {
            // SAFETY: advice changes no memory and no file.
            unsafe { libc::posix_fadvise(file.as_raw_fd(), 0, 0, advice) };
        }
    }

    pub fn start_writing(file: &File) {
        // SAFETY: it takes only integers, and leaves any error for the next sync to report.
        unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
    }

    pub fn allocate(file: &File, bytes: u64) -> io::Result<()> {
        // SAFETY: it takes only integers.
        while bytes > 0 && unsafe { libc::fallocate(file.as_raw_fd(), 0, 0, bytes as libc::off_t) } != 0 {
            let error = io::Error::last_os_error();
            match error.kind() {
                ErrorKind::Interrupted => {}
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded => return Err(error),
                // The file system has no such call. Any real trouble will show when the file is written.
                _ => break,
            }
        }
        Ok(())
    }

    /// The lowest limit on this process's control group and those above it, in either version's tree.
    pub fn group_memory() -> Option<u64> {
        let groups = read_to_string("/proc/self/cgroup").ok()?;
        let lowest = |line: &str| {
            let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
            let (root, name) = match controllers {
                "" => ("/sys/fs/cgroup", "memory.max"),
                "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
                _ => return None,
            };
            let read =
                |group| read_to_string(Path::new(root).join(group).join(name)).ok()?.trim().parse().ok();
            Path::new(group).ancestors().filter_map(read).min()
        };
        groups.lines().filter_map(lowest).min()
    }
}

#[cfg(not(all(target_os = "linux", not(feature = "portable-os"))))]
mod portable {
    use std::fs::File;

    pub fn set_direct(_: &File, _: bool) -> bool {
        false
    }

    pub fn forget(_: &File) {}

    pub fn start_writing(_: &File) {}

    pub fn allocate(_: &File, _: u64) -> std::io::Result<()> {
        Ok(())
    }

    pub fn group_memory() -> Option<u64> {
        None
    }
}
