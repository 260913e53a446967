//! The constants of one prime `r^n + 1`, and the bounds that keep its digits inside their lanes.

use super::{LANES, MAX_DIGITS};

/// A quotient is estimated from this many leading bits of a sum, times as many of `1 / r`.
const ESTIMATE_BITS: u32 = 15;

/// The rounds of carrying that take sums within `bound` to digits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Carries {
    pub bound: i32,
    /// The low bits that each round's estimate ignores.
    shifts: [i32; 4],
    rounds: usize,
}

impl Carries {
    pub fn new(radix: i32, bound: u64) -> Self {
        let mut carries =
            Self { bound: bound.try_into().expect("a sum overflows its lane"), shifts: [0; 4], rounds: 0 };
        let (limit, radix, mut bound) = (digit_bound(radix) as u64, radix as u64, bound);
        while bound > limit {
            let shift = (bound.ilog2() + 1).saturating_sub(ESTIMATE_BITS);
            // Rounding to nearest, the ignored bits, and the reciprocal's relative error.
            let remainder = radix / 2 + (1 << shift) + (bound + (1 << shift)).div_ceil(1 << ESTIMATE_BITS);
            bound = remainder + (bound + remainder) / radix;
            carries.shifts[carries.rounds] = shift as i32;
            carries.rounds += 1;
        }
        carries
    }

    #[inline(always)]
    pub fn shifts(&self) -> &[i32] {
        &self.shifts[..self.rounds]
    }
}

/// How far from zero a digit of a bundle can lie.
pub(super) fn digit_bound(radix: i32) -> i32 {
    5 * radix / 8
}

/// A prime `r^n + 1` for the general kernel.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub(super) radix: i32,
    digits: usize,
    /// `2^scale / r` rounded, which has `ESTIMATE_BITS` bits.
    pub(super) reciprocal: i32,
    pub(super) scale: i32,
    pub(super) after_product: Carries,
    pub(super) after_dft: Carries,
}

impl Field {
    /// For an even `radix` and `n = 2^lambda`. Panics if a bound would not hold.
    pub fn new(radix: u32, lambda: u32) -> Self {
        let (radix, digits) = (radix as i32, 1 << lambda);
        assert!((LANES..=MAX_DIGITS).contains(&digits) && (256..4096).contains(&radix) && radix % 2 == 0);
        let (n, bound) = (digits as u64, digit_bound(radix) as u64);
        assert!(n * bound + 1 < 1 << 16, "digits times 16-bit pieces, with a carry, overflow their lane");
        let scale = (ESTIMATE_BITS + (radix - 1).ilog2()) as i32;
        Self {
            radix,
            digits,
            reciprocal: ((1 << scale) + radix / 2) / radix,
            scale,
            after_product: Carries::new(radix, n * bound * bound),
            after_dft: Carries::new(radix, 2 * n * bound),
        }
    }

    /// n.
    #[inline]
    pub fn digits(&self) -> usize {
        self.digits
    }

    /// The words in a bundle.
    #[inline]
    pub fn bundle_words(&self) -> usize {
        self.digits * LANES / 4
    }

    /// A lower bound on `log2(p)`, by squarings that round down.
    fn bits(&self) -> u32 {
        let (mut leading, mut dropped) = (self.radix as u128, 0);
        for _ in 0..self.digits.ilog2() {
            let excess = leading.ilog2().saturating_sub(63);
            (leading, dropped) = ((leading >> excess).pow(2), 2 * (dropped + excess));
        }
        leading.ilog2() + dropped
    }

    /// The most limbs in a chunk with which each coefficient of a product by `short < 2^63` limbs stays below
    /// `p / 4`. The digits of a bundle add up to less than `3 p / 4` in size, so they then give it exactly.
    pub fn chunk_limbs(&self, short: usize) -> Option<usize> {
        let room = self.bits() as usize - 2;
        (1..=room / 128)
            .rfind(|&limbs| 128 * limbs + short.div_ceil(limbs).next_power_of_two().ilog2() as usize <= room)
    }
}
