//! Finds a thread's back end without a thread-local variable. In a shared library that is a call, which would take
//! a third of the time of a product of two limbs.
//!
//! A table holds the back ends of threads that ask for nothing but plain products. A thread that has lost its place
//! to another just goes the longer way.

use fermat_mul_kernels::cpu::Cpu;
use std::mem::transmute;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Each is 0, or a thread's pointer shifted up by a byte, with its back end below.
static PLACES: [AtomicUsize; 64] = [const { AtomicUsize::new(0) }; 64];

/// The address of the thread's own block, which no other living thread has; 0 where we cannot read it.
#[inline(always)]
fn thread_pointer() -> usize {
    #[allow(unused_mut, unused_assignments)]
    let mut pointer = 0;
    // SAFETY: the ABI keeps it there.
    #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
    unsafe {
        std::arch::asm!("mov {}, fs:0", out(reg) pointer, options(nostack, pure, readonly, preserves_flags));
    }
    // SAFETY: as above.
    #[cfg(all(target_os = "linux", target_arch = "aarch64"))]
    unsafe {
        std::arch::asm!("mrs {}, tpidr_el0", out(reg) pointer, options(nostack, pure, nomem, preserves_flags));
    }
    pointer
}

/// The blocks of threads lie at the ends of their stacks, whose sizes differ from a power of two by a page.
#[inline(always)]
fn place(pointer: usize) -> &'static AtomicUsize {
    &PLACES[(pointer >> 12) % PLACES.len()]
}

/// The back end of this thread's session, if that is known to ask for nothing but plain products.
#[inline(always)]
pub fn tiny_cpu() -> Option<Cpu> {
    let pointer = thread_pointer();
    let entry = place(pointer).load(Relaxed);
    // SAFETY: an entry with a pointer has a byte that came from this type.
    (cfg!(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))
        && entry >> 8 == pointer)
        .then(|| unsafe { transmute::<u8, Cpu>(entry as u8) })
}

/// Notes this thread's back end, or with `None` that it has none any more.
pub(crate) fn note(cpu: Option<Cpu>) {
    let pointer = thread_pointer();
    match cpu {
        Some(cpu) => {
            // SAFETY: it is one byte.
            place(pointer).store(pointer << 8 | usize::from(unsafe { transmute::<Cpu, u8>(cpu) }), Relaxed)
        }
        None if tiny_cpu().is_some() => place(pointer).store(0, Relaxed),
        None => {}
    }
}
