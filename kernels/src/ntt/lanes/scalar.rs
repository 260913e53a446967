//! One lane in a general register.

use super::{Chunking, Lanes, Products52, Window, put};
use crate::ntt::field::LOW_BITS;

const MASK: u64 = (1 << 52) - 1;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scalar;

impl Scalar {
    pub fn try_new() -> Option<Self> {
        Some(Self)
    }
}

/// Defines `name(self, a, b)` for each `name(a, b) => value`.
macro_rules! operations {
    ($($name:ident($a:ident, $b:ident) => $value:expr),* $(,)?) => {$(
        #[inline(always)]
        fn $name(self, $a: u64, $b: u64) -> u64 {
            $value
        }
    )*};
}

impl Lanes for Scalar {
    type V = u64;
    const COUNT: usize = 1;

    operations! {
        add(a, b) => a.wrapping_add(b),
        sub(a, b) => a.wrapping_sub(b),
        mul(a, b) => a.wrapping_mul(b),
        and(a, b) => a & b,
        or(a, b) => a | b,
        shl(a, count) => a << count,
        shr(a, count) => a >> count,
        sar(a, count) => (a as i64 >> count) as u64,
        shift_in(previous, _current) => previous,
    }

    #[inline(never)]
    fn kernel<R>(self, f: impl FnOnce() -> R) -> R {
        f()
    }

    #[inline]
    fn piece<R>(self, f: impl FnOnce() -> R) -> R {
        f()
    }

    #[inline(always)]
    fn fence(self, a: u64) -> u64 {
        a
    }

    #[inline(always)]
    fn splat(self, word: u64) -> u64 {
        word
    }

    #[inline(always)]
    fn is_zero(self, a: u64) -> bool {
        a == 0
    }

    #[inline(always)]
    fn transpose(self, load: impl Fn(usize) -> u64, mut store: impl FnMut(usize, u64)) {
        store(0, load(0));
    }

    #[inline(always)]
    fn gather(self, window: &Window, chunking: &Chunking, first: usize) -> [u64; 2] {
        let bits: u128 = bytemuck::pod_read_unaligned(&window[chunking.first_byte(first)..][..16]);
        let chunk = bits >> chunking.byte_phase[first];
        [chunk as u64, (chunk >> LOW_BITS) as u64]
    }

    #[inline(always)]
    fn scatter(self, words: [u64; 2], window: &mut Window, chunking: &Chunking, first: usize) {
        put(words, window, chunking, first);
    }

    #[inline(always)]
    fn prefetch(self, _address: *const u64) {}

    #[inline(always)]
    unsafe fn stream(self, address: *mut u64, a: u64) {
        // SAFETY: the caller vouches for the address.
        unsafe { address.write(a) }
    }

    #[inline(always)]
    fn finish_streaming(self) {}
}

impl Products52 for Scalar {
    #[inline(always)]
    fn exact_low(self, sum: u64, a: u64, b: u64) -> u64 {
        sum.wrapping_add(a.wrapping_mul(b) & MASK)
    }

    #[inline(always)]
    fn low(self, sum: u64, a: u64, b: u64) -> u64 {
        sum.wrapping_add(a.wrapping_mul(b))
    }

    #[inline(always)]
    fn high(self, sum: u64, a: u64, b: u64) -> u64 {
        sum.wrapping_add(((u128::from(a & MASK) * u128::from(b << 12)) >> 64) as u64)
    }
}
