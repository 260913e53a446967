//! Holding a thread's signals back, for as long as a handler that jumped away would do harm.

use libc::{c_int, sigset_t};
use std::marker::PhantomData;
use std::mem::zeroed;

/// The signals that a thread's own instructions raise. Blocking one would make it fatal.
const FAULTS: [c_int; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP, libc::SIGSYS];

/// While it lives, this thread takes no signal but its own faults. A thread started meanwhile inherits that.
#[must_use]
pub struct HeldSignals {
    before: sigset_t,
    this_thread: PhantomData<*const ()>,
}

impl HeldSignals {
    /// Starts to hold them.
    #[allow(clippy::new_without_default, reason = "it changes the thread")]
    pub fn new() -> Self {
        Self::all_but(&FAULTS)
    }

    pub(super) fn all_but(exceptions: &[c_int]) -> Self {
        // SAFETY: a signal set is plain bits, and each call is given valid ones.
        unsafe {
            let (mut held, mut before) = (zeroed(), zeroed());
            libc::sigfillset(&raw mut held);
            for &signal in exceptions {
                libc::sigdelset(&raw mut held, signal);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, &raw const held, &raw mut before);
            Self { before, this_thread: PhantomData }
        }
    }

    /// The mask that the thread had, and gets back.
    pub fn before(&self) -> &sigset_t {
        &self.before
    }
}

impl Drop for HeldSignals {
    fn drop(&mut self) {
        // SAFETY: the set is valid.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &raw const self.before, std::ptr::null_mut()) };
    }
}
