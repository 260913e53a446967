//! Products of digit vectors modulo x^(2^λ) + 1, which a carry turns into products in the ring.

use super::GeneralizedFermat;
use crate::multiplier::Multiplier;
use crate::support::Error;
use crate::support::limbs::{deposit, field, zeros};
use std::ops::{AddAssign, Mul, Neg};

/// The widest slot whose signed value, with a carry, an `i128` holds.
const MAX_SLOT_BITS: usize = 127;

/// The bits of a signed coefficient: it is a sum of 2^λ products of digits up to r.
fn slot_bits(modulus: GeneralizedFermat) -> usize {
    2 * (modulus.radix.ilog2() as usize + 1) + modulus.lambda as usize + 1
}

/// Whether a [`Convolution`] takes the digits of this modulus.
pub(super) fn fits_accumulators(modulus: GeneralizedFermat) -> bool {
    slot_bits(modulus) <= MAX_SLOT_BITS
}

/// The scratch of one ring's products.
pub(super) struct Convolution {
    coefficients: Vec<i128>,
    slot: usize,
    /// The two packed operands, then their product; empty for fewer than 64 digits, which need no packing.
    packed: Vec<u64>,
}

impl Convolution {
    pub(super) fn new(modulus: GeneralizedFermat, multiplier: &Multiplier) -> Result<Self, Error> {
        let count = modulus.digit_count();
        let coefficients = zeros(count)?;
        if count < 64 {
            return Ok(Self { coefficients, slot: slot_bits(modulus), packed: Vec::new() });
        }
        // A slightly wider slot may let the engine wrap around with no zero padding.
        let limbs = |slot: usize| count / 64 * slot;
        let slot = (slot_bits(modulus)..=MAX_SLOT_BITS)
            .find(|&slot| multiplier.next_size_bnp1(limbs(slot)) == limbs(slot))
            .unwrap_or(slot_bits(modulus));
        Ok(Self { coefficients, slot, packed: zeros(3 * limbs(slot) + 1)? })
    }

    /// The coefficients of `a * b`; those of a square are found faster if `a` and `b` are one slice.
    pub(super) fn run(
        &mut self,
        multiplier: &mut Multiplier,
        a: &[u64],
        b: &[u64],
    ) -> Result<&[i128], Error> {
        match a.len() {
            1 => schoolbook::<1>(&mut self.coefficients, a, b, self.slot),
            2 => schoolbook::<2>(&mut self.coefficients, a, b, self.slot),
            4 => schoolbook::<4>(&mut self.coefficients, a, b, self.slot),
            8 => schoolbook::<8>(&mut self.coefficients, a, b, self.slot),
            16 => schoolbook::<16>(&mut self.coefficients, a, b, self.slot),
            32 => schoolbook::<32>(&mut self.coefficients, a, b, self.slot),
            _ => self.kronecker(multiplier, a, b)?,
        }
        Ok(&self.coefficients)
    }

    /// Kronecker substitution: x = 2^slot turns the product into one modulo 2^k + 1.
    fn kronecker(&mut self, multiplier: &mut Multiplier, a: &[u64], b: &[u64]) -> Result<(), Error> {
        let (slot, limbs) = (self.slot, self.packed.len() / 3);
        let (operands, product) = self.packed.split_at_mut(2 * limbs);
        let (packed_a, packed_b) = operands.split_at_mut(limbs);
        let packed_a = pack(packed_a, a, slot);
        let packed_b = if std::ptr::eq(a, b) { packed_a } else { pack(packed_b, b, slot) };
        multiplier.mulmod_bnp1(product, packed_a, packed_b)?;

        // A residue in the upper half stands for a negative value, whose two's complement is one less.
        let mut carry = -i128::from(product[limbs] != 0 || product[limbs - 1] >> 63 != 0);
        for (degree, coefficient) in self.coefficients.iter_mut().enumerate() {
            let value = (field(product, degree * slot, slot) as i128).wrapping_add(carry);
            *coefficient = value << (128 - slot) >> (128 - slot);
            carry = i128::from(*coefficient != value);
        }
        Ok(())
    }
}

/// The count is a constant so that the inner loop unrolls; on 16-bit digits it also vectorizes.
fn schoolbook<const COUNT: usize>(coefficients: &mut [i128], a: &[u64], b: &[u64], slot: usize) {
    if slot <= 32 {
        schoolbook_as::<i16, i32, COUNT>(coefficients, a, b, |digit| digit as i16);
    } else {
        schoolbook_as::<i64, i128, COUNT>(coefficients, a, b, |digit| digit as i64);
    }
}

fn schoolbook_as<Digit, Sum, const COUNT: usize>(
    coefficients: &mut [i128],
    a: &[u64],
    b: &[u64],
    narrow: impl Fn(u64) -> Digit,
) where
    Digit: Copy + Default + Neg<Output = Digit>,
    Sum: Default + From<Digit> + Mul<Output = Sum> + AddAssign + Into<i128>,
{
    // The digits of a; those of b from the top down; and the negated ones of b, which wrap around.
    let mut rows = [[Digit::default(); COUNT]; 3];
    for (i, (&x, &y)) in a[..COUNT].iter().zip(b[..COUNT].iter().rev()).enumerate() {
        (rows[0][i], rows[1][i], rows[2][i]) = (narrow(x), narrow(y), -narrow(y));
    }
    for (degree, coefficient) in coefficients[..COUNT].iter_mut().enumerate() {
        let mut sum = Sum::default();
        for (&x, &y) in rows[0].iter().zip(&rows.as_flattened()[2 * COUNT - 1 - degree..][..COUNT]) {
            sum += Sum::from(x) * Sum::from(y);
        }
        *coefficient = sum.into();
    }
}

fn pack<'a>(packed: &'a mut [u64], digits: &[u64], slot: usize) -> &'a [u64] {
    packed.fill(0);
    for (degree, &digit) in digits.iter().enumerate() {
        deposit(packed, degree * slot, digit.into());
    }
    packed
}
