//! Holding a thread's signals and its cancellation back, for as long as leaving in the middle would do harm.

use libc::{c_int, sigset_t};
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, zeroed};

/// The signals that a thread's own instructions raise. Blocking one would make it fatal.
const FAULTS: [c_int; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP, libc::SIGSYS];

/// The values of `PTHREAD_CANCEL_DISABLE` and `PTHREAD_CANCEL_DEFERRED`.
const HELD: [c_int; 2] = if cfg!(target_vendor = "apple") { [0, 2] } else { [1, 0] };

// A cancellation that is waiting unwinds out of these.
unsafe extern "C-unwind" {
    fn pthread_setcancelstate(state: c_int, old: *mut c_int) -> c_int;
    fn pthread_setcanceltype(kind: c_int, old: *mut c_int) -> c_int;
}

/// Whether this thread has asked to be cancelled at any instruction, and not just in certain calls.
#[inline]
pub fn is_cancelled_anywhere() -> bool {
    let mut kind = HELD[1];
    // SAFETY: the pointers are valid, and the type is put back.
    unsafe {
        pthread_setcanceltype(HELD[1], &raw mut kind);
        kind != HELD[1] && pthread_setcanceltype(kind, &mut 0) == 0
    }
}

/// While it lives, this thread is not cancelled.
#[must_use]
pub struct HeldCancellation {
    before: [c_int; 2],
    this_thread: PhantomData<*const ()>,
}

impl HeldCancellation {
    /// Starts to hold it.
    #[allow(clippy::new_without_default, reason = "it changes the thread")]
    pub fn new() -> Self {
        let mut before = HELD;
        // SAFETY: the pointers are valid. The type changes too, since glibc acts on a request that is already on
        // its way by the type alone.
        unsafe {
            pthread_setcanceltype(HELD[1], &raw mut before[1]);
            pthread_setcancelstate(HELD[0], &raw mut before[0]);
        }
        Self { before, this_thread: PhantomData }
    }

    fn admit(&self) {
        // SAFETY: the values are those that the thread had.
        unsafe {
            pthread_setcancelstate(self.before[0], &mut 0);
            pthread_setcanceltype(self.before[1], &mut 0);
        }
    }
}

impl Drop for HeldCancellation {
    fn drop(&mut self) {
        self.admit();
    }
}

/// While it lives, this thread takes no signal but its own faults, and is not cancelled. A thread started meanwhile
/// inherits the mask.
#[must_use]
pub struct HeldSignals {
    before: sigset_t,
    cancellation: ManuallyDrop<HeldCancellation>,
}

impl HeldSignals {
    /// Starts to hold them.
    #[allow(clippy::new_without_default, reason = "it changes the thread")]
    pub fn new() -> Self {
        Self::all_but(&FAULTS)
    }

    /// Holds the faults too, for the sake of a thread that is to inherit the mask.
    pub fn all() -> Self {
        Self::all_but(&[])
    }

    fn all_but(exceptions: &[c_int]) -> Self {
        // SAFETY: a signal set is plain bits, and each call is given valid ones.
        unsafe {
            let (mut held, mut before) = (zeroed(), zeroed());
            libc::sigfillset(&raw mut held);
            for &signal in exceptions {
                libc::sigdelset(&raw mut held, signal);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, &raw const held, &raw mut before);
            Self { before, cancellation: ManuallyDrop::new(HeldCancellation::new()) }
        }
    }

    /// Whether a signal is waiting that the thread would otherwise have taken.
    pub fn is_one_waiting(&self) -> bool {
        // SAFETY: a signal set is plain bits, and each call is given valid ones.
        unsafe {
            let mut waiting = zeroed();
            libc::sigpending(&raw mut waiting);
            let is_in = |set: &sigset_t, signal| libc::sigismember(set, signal) == 1;
            (1..=64).any(|signal| is_in(&waiting, signal) && !is_in(&self.before, signal))
        }
    }

    /// Whether the thread could otherwise have been cancelled at any instruction.
    pub fn was_cancelled_anywhere(&self) -> bool {
        self.cancellation.before[0] != HELD[0] && self.cancellation.before[1] != HELD[1]
    }

    /// What dropping it does, for callers that must have nothing to drop. Cancellation comes back first, since a
    /// handler may not return.
    pub fn admit(&self) {
        self.cancellation.admit();
        // SAFETY: the set is valid.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &raw const self.before, std::ptr::null_mut()) };
    }
}

impl Drop for HeldSignals {
    fn drop(&mut self) {
        self.admit();
    }
}
