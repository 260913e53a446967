//! Replaces this process by a program, which finds it as our own caller left it.
//!
//! Before `main`, Rust ignores SIGPIPE and opens `/dev/null` on any standard descriptor that is closed. Both would
//! outlast `exec`, so what was there is noted earlier still.

use std::ffi::{OsStr, OsString};
use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IGNORED_SIGPIPE: AtomicBool = AtomicBool::new(false);
static CLOSED: [AtomicBool; 3] = [const { AtomicBool::new(false) }; 3];

#[used]
// SAFETY: the section holds functions that run before `main`, and may ignore their arguments.
#[unsafe(link_section = ".init_array")]
static AT_START: extern "C" fn() = note;

extern "C" fn note() {
    // SAFETY: the record is plain bits, and both calls only read the state of the process.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGPIPE, std::ptr::null(), &raw mut action);
        IGNORED_SIGPIPE.store(action.sa_sigaction == libc::SIG_IGN, Relaxed);
        for (descriptor, closed) in (0..).zip(&CLOSED) {
            closed.store(libc::fcntl(descriptor, libc::F_GETFD) == -1, Relaxed);
        }
    }
}

fn restore() -> io::Result<()> {
    // SAFETY: neither call touches memory, and the descriptors stay open until `exec` succeeds.
    unsafe {
        libc::signal(
            libc::SIGPIPE,
            if IGNORED_SIGPIPE.load(Relaxed) { libc::SIG_IGN } else { libc::SIG_DFL },
        );
        for (descriptor, _) in (0..).zip(&CLOSED).filter(|(_, closed)| closed.load(Relaxed)) {
            libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
        }
    }
    Ok(())
}

/// Returns only if the program, the first of `command`, cannot be started.
pub(super) fn exec(command: &[OsString], preload: &OsStr) -> io::Error {
    let mut program = Command::new(&command[0]);
    // SAFETY: there is no fork, so `restore` runs in an ordinary process.
    unsafe { program.pre_exec(restore) }.args(&command[1..]).env("LD_PRELOAD", preload).exec()
}
