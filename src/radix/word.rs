//! Quadratic conversion of a few words: the leaves of the tree.

use fermat_mul_kernels::limbs::trimmed;

/// The most digits in a leaf.
pub(super) const MAX_LEAF: usize = 16;

/// Divides by a fixed word with two products, by the method of Möller and Granlund.
#[derive(Clone, Copy)]
pub(super) struct WordDivisor {
    shift: u32,
    /// The divisor times `2^shift`, with its top bit set.
    normalized: u64,
    /// `floor((2^128 - 1) / normalized) - 2^64`.
    reciprocal: u64,
}

impl WordDivisor {
    /// For `divisor >= 1`.
    pub(super) fn new(divisor: u64) -> Self {
        let shift = divisor.leading_zeros();
        let normalized = divisor << shift;
        Self { shift, normalized, reciprocal: (u128::MAX / u128::from(normalized)) as u64 }
    }

    /// The quotient and remainder of `high * 2^64 + low`, for `high` below the divisor.
    #[inline]
    pub(super) fn div_rem(self, high: u64, low: u64) -> (u64, u64) {
        let dividend = (u128::from(high) << 64 | u128::from(low)) << (self.shift % 64);
        let estimate = (dividend >> 64) * u128::from(self.reciprocal) + dividend;
        // This quotient is one too large about half of the time, and one too small very rarely.
        let quotient = ((estimate >> 64) as u64).wrapping_add(1);
        let remainder = (dividend as u64).wrapping_sub(quotient.wrapping_mul(self.normalized));
        let (mut quotient, mut remainder) = std::hint::select_unpredictable(
            remainder > estimate as u64,
            (quotient.wrapping_sub(1), remainder.wrapping_add(self.normalized)),
            (quotient, remainder),
        );
        if remainder >= self.normalized {
            (quotient, remainder) = (quotient + 1, remainder - self.normalized);
        }
        (quotient, remainder >> self.shift)
    }
}

/// Replaces the limbs of a number below `base^leaf.len()` by its digits.
pub(super) fn split_leaf(leaf: &mut [u64], base: WordDivisor) {
    let mut limbs = [0; MAX_LEAF];
    let mut length = leaf.len();
    limbs[..length].copy_from_slice(leaf);
    for digit in leaf {
        length = trimmed(&limbs[..length]).len();
        let mut remainder = 0;
        for limb in limbs[..length].iter_mut().rev() {
            (*limb, remainder) = base.div_rem(remainder, *limb);
        }
        *digit = remainder;
    }
    debug_assert_eq!(limbs, [0; MAX_LEAF]);
}

/// Replaces digits by the limbs of their number, by Horner's rule: after each step the limbs stand
/// where the digits that they came from stood.
pub(super) fn join_leaf(leaf: &mut [u64], base: u64) {
    for low in (0..leaf.len()).rev() {
        let mut carry = leaf[low];
        for index in low + 1..leaf.len() {
            let sum = u128::from(leaf[index]) * u128::from(base) + u128::from(carry);
            (leaf[index - 1], carry) = (sum as u64, (sum >> 64) as u64);
        }
        leaf[leaf.len() - 1] = carry;
    }
}
