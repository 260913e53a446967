//! For benchmarks: a fine clock, and a loop of known length that relates it to the core's cycles.

/// What [`ticks`] reads.
pub const SOURCE: &str = crate::arch::CLOCK;

/// Whether [`spin`] takes the cycles that it says on this architecture.
pub const SPIN_IS_EXACT: bool =
    cfg!(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64"));

/// A count that rises at a constant rate, read after all earlier instructions and before any later one.
#[inline]
pub fn ticks() -> u64 {
    crate::arch::ticks()
}

/// Takes `cycles` cycles, a multiple of 8, in additions of which each waits for the one before.
#[inline(never)]
pub fn spin(cycles: u64) {
    // Some cores fold the addition of a constant into renaming, so the term is a register.
    let (mut sum, term) = (0u64, opaque(1));
    for _ in 0..cycles / 8 {
        let add = |sum: u64| opaque(sum.wrapping_add(term));
        sum = add(add(add(add(add(add(add(add(sum))))))));
    }
}

/// `word`, computed in a register, and with nothing else known about it to the compiler.
#[inline(always)]
pub(crate) fn opaque(word: u64) -> u64 {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64"))]
    {
        let mut word = word;
        // SAFETY: the assembly is empty.
        unsafe { std::arch::asm!("/* {} */", inout(reg) word, options(nostack, preserves_flags)) };
        word
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64")))]
    std::hint::black_box(word)
}
