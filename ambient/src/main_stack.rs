//! Where the main thread's stack is. Only Linux tells; elsewhere no frame is known to be on it.

#[cfg(target_os = "linux")]
pub(crate) use linux::{is_on_main_stack, is_on_signal_stack};

#[cfg(not(target_os = "linux"))]
pub(crate) fn is_on_main_stack(_: usize) -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn is_on_signal_stack() -> bool {
    true
}

#[cfg(target_os = "linux")]
mod linux {
    use std::sync::atomic::{
        AtomicUsize,
        Ordering::{Acquire, Relaxed, Release},
    };

    /// The stack that must be left: a product takes under a tenth of it, and a signal handler may need the rest.
    const HEADROOM: usize = 512 << 10;

    /// The part of the main thread's stack that leaves `HEADROOM`; the start is 0 until it is known.
    static MAIN_STACK: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

    #[cold]
    #[inline(never)]
    fn find_main_stack() -> usize {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer is to a valid `rlimit`, which stays 0 on a failure.
        unsafe { libc::getrlimit(libc::RLIMIT_STACK, &raw mut limit) };
        // SAFETY: it only reads. The kernel puts these random bytes on the main stack, below the arguments.
        let top = unsafe { libc::getauxval(libc::AT_RANDOM) } as usize;
        // The arguments may have a quarter of the stack. No other mapping comes within 128 MiB of its top.
        let depth = (limit.rlim_cur.min(64 << 20) as usize / 4 * 3).saturating_sub(HEADROOM);
        let start = top.saturating_sub(depth).max(1);
        MAIN_STACK[1].store(top, Relaxed);
        MAIN_STACK[0].store(start, Release);
        start
    }

    #[inline]
    pub(crate) fn is_on_main_stack(address: usize) -> bool {
        let start = match MAIN_STACK[0].load(Acquire) {
            0 => find_main_stack(),
            start => start,
        };
        (start..MAIN_STACK[1].load(Relaxed)).contains(&address)
    }

    /// Whether a handler is running on the alternate stack, which may lie within the main one.
    pub(crate) fn is_on_signal_stack() -> bool {
        // SAFETY: the record is plain bits, and the call only fills it.
        unsafe {
            let mut alternate: libc::stack_t = std::mem::zeroed();
            libc::sigaltstack(std::ptr::null(), &raw mut alternate);
            alternate.ss_flags & libc::SS_ONSTACK != 0
        }
    }
}
