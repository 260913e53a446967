//! Residues in radix r, and the operations on them that take linear time.

use super::GeneralizedFermat;
use super::fft::Coefficient;
use crate::support::Error;
use crate::support::limbs::{copied, zeros};

/// An element of a [`Ring`](super::Ring), fully reduced.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    pub(super) modulus: GeneralizedFermat,
    /// 2^λ digits below r, lowest first. The exception is -1 = r^(2^λ): zeros under a top digit r.
    pub(super) digits: Vec<u64>,
}

/// `a - b - borrow`, plus the radix if that is negative, and whether it was.
#[inline]
fn sub_digits(a: u64, b: u64, borrow: bool, radix: u64) -> (u64, bool) {
    let (partial, first) = a.overflowing_sub(b);
    let (difference, second) = partial.overflowing_sub(borrow.into());
    let negative = first | second;
    (difference.wrapping_add(radix & u64::from(negative).wrapping_neg()), negative)
}

/// `a + b + carry`, less the radix if it reaches that, and whether it did. Needs `b + carry <= radix`.
#[inline]
fn add_digits(a: u64, b: u64, carry: bool, radix: u64) -> (u64, bool) {
    let (sum, below) = sub_digits(a, radix - b - u64::from(carry), false, radix);
    (sum, !below)
}

/// The quotient, rounded down, and the remainder.
#[inline]
fn div_rem(value: i128, radix: u64) -> (i128, u64) {
    // floor(v / r) = !(!v / r) for negative v, so an unsigned division serves both signs.
    let sign = value >> 127;
    let folded = (value ^ sign) as u128;
    let quotient = u64::try_from(folded).map_or_else(|_| folded / u128::from(radix), |v| (v / radix).into());
    let quotient = quotient as i128 ^ sign;
    (quotient, (value as u64).wrapping_sub((quotient as u64).wrapping_mul(radix)))
}

impl Element {
    /// The modulus of its ring.
    pub fn modulus(&self) -> GeneralizedFermat {
        self.modulus
    }

    /// Its 2^λ digits in radix r, lowest first; `None` for -1, the one element that they cannot express.
    pub fn digits(&self) -> Option<&[u64]> {
        (!self.is_minus_one()).then_some(&self.digits)
    }

    /// Whether it is 0.
    pub fn is_zero(&self) -> bool {
        self.digits.iter().all(|&digit| digit == 0)
    }

    /// Whether it is -1.
    pub fn is_minus_one(&self) -> bool {
        self.digits.last() == Some(&self.modulus.radix)
    }

    pub(super) fn zero(modulus: GeneralizedFermat) -> Result<Self, Error> {
        Ok(Self { modulus, digits: zeros(modulus.digit_count())? })
    }

    pub(super) fn try_clone(&self) -> Result<Self, Error> {
        Ok(Self { modulus: self.modulus, digits: copied(&self.digits)? })
    }

    /// Compares the representatives in [0, p).
    pub(super) fn is_below(&self, other: &Self) -> bool {
        self.digits.iter().rev().lt(other.digits.iter().rev())
    }

    /// Adds 1 to anything but -1. A borrow out of the top digit is worth this, since r^(2^λ) = -1.
    pub(super) fn increment(&mut self) {
        let last = self.digits.len() - 1;
        let first =
            self.digits[..last].iter().position(|&digit| digit + 1 < self.modulus.radix).unwrap_or(last);
        self.digits[..first].fill(0);
        self.digits[first] += 1;
    }

    /// Subtracts 1, which is what a carry out of the top digit is worth.
    pub(super) fn decrement(&mut self) {
        let (last, radix) = (self.digits.len() - 1, self.modulus.radix);
        match self.digits.iter().position(|&digit| digit != 0) {
            Some(first) => {
                self.digits[..first].fill(radix - 1);
                self.digits[first] -= 1;
            }
            None => self.digits[last] = radix,
        }
    }

    fn wrap(&mut self, carry: bool, borrow: bool) {
        if carry {
            self.decrement();
        } else if borrow {
            self.increment();
        }
    }

    pub(super) fn add_assign(&mut self, other: &Self) {
        let mut carry = false;
        for (x, &y) in self.digits.iter_mut().zip(&other.digits) {
            (*x, carry) = add_digits(*x, y, carry, self.modulus.radix);
        }
        self.wrap(carry, false);
    }

    pub(super) fn sub_assign(&mut self, other: &Self) {
        let mut borrow = false;
        for (x, &y) in self.digits.iter_mut().zip(&other.digits) {
            (*x, borrow) = sub_digits(*x, y, borrow, self.modulus.radix);
        }
        self.wrap(false, borrow);
    }

    pub(super) fn negate(&mut self) {
        self.shift_assign(self.digits.len());
    }

    /// Divides by `length`, a power of two that divides p - 1: adds the multiple k p that makes it exact.
    pub(super) fn divide_by(&mut self, length: usize) {
        let (radix, mask) = (self.modulus.radix, length as u64 - 1);
        let low = self.digits.iter().rev().fold(0u64, |low, &d| low.wrapping_mul(radix).wrapping_add(d));
        let multiple = low.wrapping_neg() & mask;
        let mut remainder = multiple;
        for digit in self.digits.iter_mut().rev() {
            let value = u128::from(remainder) * u128::from(radix) + u128::from(*digit);
            (*digit, remainder) = ((value >> length.ilog2()) as u64, value as u64 & mask);
        }
        // That divided x + k (p - 1), which is k short of a multiple of the length.
        self.wrap(false, multiple != 0);
    }

    /// Becomes the sum of `coefficients[i] * r^i`, for 2^λ coefficients of magnitude below 2^126.
    pub(super) fn set_from_coefficients(&mut self, coefficients: &[i128]) {
        let (radix, mut carry) = (self.modulus.radix, 0);
        for (digit, &coefficient) in self.digits.iter_mut().zip(coefficients) {
            debug_assert!(coefficient.unsigned_abs() < 1 << 126);
            (carry, *digit) = div_rem(coefficient + carry, radix);
        }
        // Each round divides the carry by p - 1, rounding away from zero.
        while carry.abs() > 1 {
            carry = -carry;
            for digit in &mut self.digits {
                if carry == 0 {
                    break;
                }
                (carry, *digit) = div_rem(i128::from(*digit) + carry, radix);
            }
        }
        self.wrap(carry > 0, carry < 0);
    }
}

impl Coefficient for Element {
    fn butterfly(x: &mut Self, y: &mut Self) {
        let (radix, mut carry, mut borrow) = (x.modulus.radix, false, false);
        for (sum, difference) in x.digits.iter_mut().zip(&mut y.digits) {
            let (a, b) = (*sum, *difference);
            (*sum, carry) = add_digits(a, b, carry, radix);
            (*difference, borrow) = sub_digits(a, b, borrow, radix);
        }
        x.wrap(carry, false);
        y.wrap(false, borrow);
    }

    /// Multiplies by r^`exponent`, for an exponent below 2^(λ+1): digits that wrap around change sign.
    fn shift_assign(&mut self, exponent: usize) {
        let count = self.digits.len();
        let (places, mut negate) = (exponent & (count - 1), exponent >= count);
        if self.is_minus_one() {
            self.digits[count - 1] = 0;
            self.digits[0] = 1;
            negate = !negate;
        }
        self.digits.rotate_right(places);
        let mut borrow = false;
        for (place, digit) in self.digits.iter_mut().enumerate() {
            let minus = *digit & u64::from((place < places) != negate).wrapping_neg();
            (*digit, borrow) = sub_digits(*digit - minus, minus, borrow, self.modulus.radix);
        }
        self.wrap(false, borrow);
    }
}
