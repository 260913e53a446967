//! The carries between the rows of a product.
//!
//! A rank merges its panels upwards, so its stretches of one row join into a *span* of limbs, which lacks only
//! the carry from the span below. A seam says what that carry will change. It can then be added by writing
//! alone, which does no harm if a crash has it done twice; and no rank waits for the carries of another.

use crate::support::limbs::add_signed;
use bytemuck::{Pod, Zeroable};

/// The two ends of a span.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Seam {
    /// Its lowest limbs.
    low: [u64; 2],
    /// How many limbs of all ones follow them.
    ones: u64,
    /// The limb after those; all ones if the span ends there.
    stop: u64,
    /// What overflows its top. It is below 2^127.
    carry: [u64; 2],
}

/// What a carry makes of the start of a span: `low`, then `zeros` limbs of zero, then `stop`.
pub(super) struct Patch {
    pub low: [u64; 2],
    pub zeros: usize,
    pub stop: Option<u64>,
}

fn joined([low, high]: [u64; 2]) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

fn halves(value: u128) -> [u64; 2] {
    [value as u64, (value >> 64) as u64]
}

impl Seam {
    /// Adds the span's carry to `stretch`, which is its next, or its `first`, and which overflowed by `overflow`.
    pub fn extend(&mut self, first: bool, stretch: &mut [u64], overflow: i128) {
        if first {
            *self = Self { low: [stretch[0], stretch[1]], stop: u64::MAX, ..Self::default() };
        }
        self.carry = halves((add_signed(stretch, joined(self.carry) as i128) + overflow) as u128);
        if self.stop == u64::MAX {
            let rest = &stretch[if first { 2 } else { 0 }..];
            let ones = rest.iter().take_while(|&&limb| limb == u64::MAX).count();
            (self.ones, self.stop) = (self.ones + ones as u64, rest.get(ones).copied().unwrap_or(u64::MAX));
        }
    }

    /// What adding `carry` changes in the span. Leaves in `carry` what goes on to the next.
    pub fn absorb(&self, carry: &mut u128) -> Patch {
        let (low, runs_on) = joined(self.low).overflowing_add(*carry);
        let stop = self.stop.checked_add(1);
        *carry = joined(self.carry) + u128::from(runs_on && stop.is_none());
        Patch {
            low: halves(low),
            zeros: if runs_on { self.ones as usize } else { 0 },
            stop: stop.filter(|_| runs_on),
        }
    }
}
