//! Keeps a signal from leaving a half-written temporary file behind.

use libc::{SIG_DFL, SIG_IGN, c_char, c_int, sighandler_t};
use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::{io, mem, ptr};

const TERMINATING: [c_int; 5] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU];

/// The latest temporary file. The string is never freed, since a handler may be reading it.
static TEMPORARY: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

/// From now on a terminating signal removes `path` first. Ignored signals stay ignored, as `nohup` expects.
pub fn remove_on_termination(path: &Path) -> io::Result<()> {
    TEMPORARY.store(CString::new(path.as_os_str().as_bytes())?.into_raw(), Ordering::SeqCst);
    for signal in TERMINATING {
        // SAFETY: all zeros is a valid `sigaction`, a null action only asks for the current one, and the
        // handler calls nothing but async-signal-safe functions.
        unsafe {
            let mut current: libc::sigaction = mem::zeroed();
            if libc::sigaction(signal, ptr::null(), &mut current) == 0 && current.sa_sigaction != SIG_IGN {
                libc::signal(signal, remove_and_terminate as extern "C" fn(c_int) as sighandler_t);
            }
        }
    }
    Ok(())
}

/// Makes a write beyond `ulimit -f` an error like a full disk, where it would kill the process.
pub fn report_file_size_limit() {
    // SAFETY: ignoring a signal installs no code.
    unsafe { libc::signal(libc::SIGXFSZ, SIG_IGN) };
}

/// Dies of the signal itself, so that a shell sees the interruption and stops its loop.
extern "C" fn remove_and_terminate(signal: c_int) {
    // SAFETY: a C string that lives for ever is stored before this handler is installed.
    unsafe {
        libc::unlink(TEMPORARY.load(Ordering::SeqCst));
        libc::signal(signal, SIG_DFL);
        libc::raise(signal);
    }
}
