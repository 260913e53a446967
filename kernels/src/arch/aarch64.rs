//! aarch64.

use std::arch::asm;

/// The state is FPCR in the high half and FPSR in the low one. This rounds to nearest and traps nothing.
pub const FLOAT_DEFAULT: u64 = 0;
/// FPSR holds only sticky flags.
pub const FLOAT_FLAGS: u64 = u32::MAX as u64;

#[inline]
pub fn float_state() -> u64 {
    let (control, flags): (u64, u64);
    // SAFETY: writes only the two outputs. As the block may touch memory, no kernel moves across it.
    unsafe {
        asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) flags, options(nostack, preserves_flags))
    };
    control << 32 | flags
}

/// # Safety
/// `state` is the default, or what the code that follows was running under.
#[inline]
pub unsafe fn set_float_state(state: u64) {
    // SAFETY: the caller vouches for the state. As the blocks may touch memory, no kernel moves across them.
    unsafe {
        // A write to FPCR drains the pipeline, and mostly only the flags differ.
        if (float_state() ^ state) & !FLOAT_FLAGS != 0 {
            asm!("msr fpcr, {}", in(reg) state >> 32, options(nostack));
        }
        asm!("msr fpsr, {}", in(reg) state & FLOAT_FLAGS, options(nostack));
    }
}

pub const CLOCK: &str = "generic timer";

#[inline]
pub fn ticks() -> u64 {
    let count;
    // SAFETY: every system lets programs read this counter. As the block may touch memory, the compiler moves
    // no load or store across it.
    unsafe { asm!("isb", "mrs {}, cntvct_el0", "isb", out(reg) count, options(nostack, preserves_flags)) };
    count
}

/// A program cannot ask the CPU for the size of its L2 cache.
pub fn l2_kib() -> u32 {
    0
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
    // The flag is set by a carry, and cleared by a borrow.
    macro_rules! chain {
        ($enter:literal, $step:literal, $carried:literal) => {
            asm!(
                $enter,
                "2:",
                ".irp at, 0, 16",
                "ldp {x0}, {x1}, [{a}, \\at]",
                "ldp {y0}, {y1}, [{b}, \\at]",
                concat!($step, " {x0}, {x0}, {y0}"),
                concat!($step, " {x1}, {x1}, {y1}"),
                "stp {x0}, {x1}, [{r}, \\at]",
                ".endr",
                "add {a}, {a}, 32",
                "add {b}, {b}, 32",
                "add {r}, {r}, 32",
                "sub {blocks}, {blocks}, 1",
                "cbnz {blocks}, 2b",
                concat!("cset {x0}, ", $carried),
                x0 = inout(reg) carry,
                x1 = out(reg) _,
                y0 = out(reg) _,
                y1 = out(reg) _,
                a = inout(reg) a => _,
                b = inout(reg) b => _,
                r = inout(reg) r => _,
                blocks = inout(reg) blocks => _,
                options(nostack),
            )
        };
    }
    // SAFETY: the caller vouches for the limbs, each of which is read before it is written.
    unsafe {
        if SUBTRACT { chain!("cmp xzr, {x0}", "sbcs", "cc") } else { chain!("cmp {x0}, 1", "adcs", "cs") }
    };
    carry
}
