//! Any other architecture. Its kernels compute on no doubles, so there is no state to guard.

use std::{sync::LazyLock, time::Instant};

pub const FLOAT_DEFAULT: u64 = 0;
pub const FLOAT_FLAGS: u64 = 0;
pub const CLOCK: &str = "monotonic clock";
pub const CARRIES_BLOCKS: bool = false;

pub fn float_state() -> u64 {
    FLOAT_DEFAULT
}

pub unsafe fn set_float_state(_: u64) {}

pub fn ticks() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64
}

pub unsafe fn carry_blocks<const SUBTRACT: bool>(
    _: *mut u64,
    _: *const u64,
    _: *const u64,
    _: usize,
    _: u64,
) -> u64 {
    unreachable!("plain Rust carries every limb")
}

/// A program cannot ask the CPU for the size of its L2 cache.
pub fn l2_kib() -> u32 {
    0
}
