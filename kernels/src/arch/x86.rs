//! x86-64.

use std::arch::asm;

/// MXCSR with rounding to nearest and no traps.
pub const FLOAT_DEFAULT: u64 = 0x1f80;
/// Its sticky flags.
pub const FLOAT_FLAGS: u64 = 0x3f;

#[inline]
pub fn float_state() -> u64 {
    let mut word = 0u32;
    // SAFETY: stores four bytes into `word`.
    unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack, preserves_flags)) };
    word.into()
}

/// # Safety
/// `state` is the default, or what the code that follows was running under.
#[inline]
pub unsafe fn set_float_state(state: u64) {
    // SAFETY: reads four bytes of `state`. As the block may touch memory, no kernel moves across it.
    unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const state, options(nostack)) };
}

pub const CLOCK: &str = "fenced TSC";

#[inline]
pub fn ticks() -> u64 {
    let (low, high): (u32, u32);
    // SAFETY: every x86-64 CPU has these instructions, and they write only the two outputs. As the block
    // may touch memory, the compiler moves no load or store across it.
    unsafe { asm!("lfence", "rdtsc", "lfence", out("eax") low, out("edx") high, options(nostack)) };
    u64::from(high) << 32 | u64::from(low)
}

/// The KiB in one core's L2 cache, or 0 if the CPU does not say.
pub fn l2_kib() -> u32 {
    // SAFETY: every x86-64 CPU has the instruction and this leaf, which Intel and AMD fill in alike.
    #[allow(unused_unsafe, reason = "older compilers ask for it")]
    let leaf = unsafe { std::arch::x86_64::__cpuid(0x8000_0006) };
    leaf.ecx >> 16
}

pub const CARRIES_BLOCKS: bool = true;

/// `r = a + b + carry`, or `a - b - carry`, on `blocks >= 1` blocks of four limbs. Returns 0 unless it carries.
///
/// # Safety
/// Each pointer is valid for that many limbs, and `r` overlaps an operand only by being equal to it.
#[inline(always)]
pub unsafe fn carry_blocks<const SUBTRACT: bool>(
    r: *mut u64,
    a: *const u64,
    b: *const u64,
    blocks: usize,
    mut carry: u64,
) -> u64 {
    // SAFETY: the caller vouches for the limbs, each of which is read before it is written.
    unsafe {
        asm!(
            "neg {limb}",
            ".p2align 4",
            "2:",
            ".irp at, 0, 8, 16, 24",
            "mov {limb}, [{a} + \\at]",
            ".if {subtract}",
            "sbb {limb}, [{b} + \\at]",
            ".else",
            "adc {limb}, [{b} + \\at]",
            ".endif",
            "mov [{r} + \\at], {limb}",
            ".endr",
            "lea {a}, [{a} + 32]",
            "lea {b}, [{b} + 32]",
            "lea {r}, [{r} + 32]",
            "dec {blocks}",
            "jnz 2b",
            "sbb {limb}, {limb}",
            subtract = const SUBTRACT as u8,
            limb = inout(reg) carry,
            a = inout(reg) a => _,
            b = inout(reg) b => _,
            r = inout(reg) r => _,
            blocks = inout(reg) blocks => _,
            options(nostack),
        );
    }
    carry
}
