//! The ring of integers modulo a generalized Fermat number.

use super::convolution::{Convolution, fits_accumulators};
use super::fft::Coefficient;
use super::{Element, GeneralizedFermat};
use crate::multiplier::Multiplier;
use crate::radix;
use crate::support::limbs::{bit_length, field, zeros};
use crate::support::{Error, Options};
use std::fmt;

/// The integers modulo p = r^(2^λ) + 1, prime or not, written in radix r.
///
/// Sums and products by powers of r take linear time. A product costs one of the engine's, of about twice
/// as many bits, and so does a conversion from or to binary, times λ at most. Every method fails if memory
/// runs out, or if an element is from another ring.
///
/// ```
/// use fermat_mul::paper::{GeneralizedFermat, Ring};
///
/// let mut ring = Ring::new(GeneralizedFermat::new(10, 2)?)?; // modulo 10001
/// let a = ring.from_binary(&[1234])?;
/// assert_eq!(a.digits(), Some(&[4, 3, 2, 1][..]));
/// let square = ring.mul(&a, &a)?;
/// assert_eq!(ring.to_binary(&square)?, [1234 * 1234 % 10001]);
/// assert!(ring.shift(&ring.one()?, 4)?.is_minus_one());
/// # Ok::<(), fermat_mul::Error>(())
/// ```
pub struct Ring {
    modulus: GeneralizedFermat,
    multiplier: Multiplier,
    /// Made by the first product.
    convolution: Option<Convolution>,
}

impl Ring {
    /// The ring modulo `modulus`, whose radix must be at least 2.
    pub fn new(modulus: GeneralizedFermat) -> Result<Self, Error> {
        Self::with_options(modulus, Options::default())
    }

    /// The same, with `options` for the integer products inside.
    pub fn with_options(modulus: GeneralizedFermat, options: Options) -> Result<Self, Error> {
        if modulus.radix < 2 {
            return Err(Error::InvalidArgument("a ring needs a radix of at least 2"));
        }
        // Kronecker substitution takes up to 2^7 bits for each digit, and counts them in a usize.
        if modulus.lambda >= usize::BITS - 8 {
            return Err(Error::SizeOverflow);
        }
        Ok(Self { modulus, multiplier: super::door::multiplier(options)?, convolution: None })
    }

    /// The modulus p.
    pub fn modulus(&self) -> GeneralizedFermat {
        self.modulus
    }

    /// The element 0.
    pub fn zero(&self) -> Result<Element, Error> {
        Element::zero(self.modulus)
    }

    /// The element 1.
    pub fn one(&self) -> Result<Element, Error> {
        self.from_digits(&[1])
    }

    /// The element -1.
    pub fn minus_one(&self) -> Result<Element, Error> {
        self.edited(self.zero()?, Element::decrement)
    }

    /// The residue of the integer with these digits, lowest first. Each must be below the radix.
    pub fn from_digits(&self, digits: &[u64]) -> Result<Element, Error> {
        if digits.iter().any(|&digit| digit >= self.modulus.radix) {
            return Err(Error::InvalidArgument("a digit is not below the radix"));
        }
        let padded =
            |block: &[u64]| self.edited(self.zero()?, |x| x.digits[..block.len()].copy_from_slice(block));
        // Horner's rule in r^(2^λ) = -1.
        let mut blocks = digits.chunks(self.modulus.digit_count()).rev();
        let top = padded(blocks.next().unwrap_or_default())?;
        blocks.try_fold(top, |higher, block| self.edited(padded(block)?, |x| x.sub_assign(&higher)))
    }

    /// The residue of the integer with these limbs, however many.
    pub fn from_binary(&mut self, limbs: &[u64]) -> Result<Element, Error> {
        let digits = self.digits_of(limbs)?;
        self.from_digits(&digits)
    }

    /// The limbs of the representative in [0, p), with no zero limb on top.
    pub fn to_binary(&mut self, a: &Element) -> Result<Vec<u64>, Error> {
        self.check(a)?;
        self.limbs_of(&a.digits)
    }

    /// `a + b`.
    pub fn add(&self, a: &Element, b: &Element) -> Result<Element, Error> {
        self.check(b)?;
        self.edited(a.try_clone()?, |x| x.add_assign(b))
    }

    /// `a - b`.
    pub fn sub(&self, a: &Element, b: &Element) -> Result<Element, Error> {
        self.check(b)?;
        self.edited(a.try_clone()?, |x| x.sub_assign(b))
    }

    /// `-a`.
    pub fn neg(&self, a: &Element) -> Result<Element, Error> {
        self.edited(a.try_clone()?, Element::negate)
    }

    /// `a * r^exponent`. The exponent may be negative, since r has order 2^(λ+1).
    pub fn shift(&self, a: &Element, exponent: i64) -> Result<Element, Error> {
        let exponent = exponent.rem_euclid(2 << self.modulus.lambda) as usize;
        self.edited(a.try_clone()?, |x| x.shift_assign(exponent))
    }

    /// `a * b`.
    pub fn mul(&mut self, a: &Element, b: &Element) -> Result<Element, Error> {
        self.check(a)?;
        self.check(b)?;
        let mut product = a.try_clone()?;
        self.multiply(&mut product, (!std::ptr::eq(a, b)).then_some(b))?;
        Ok(product)
    }

    /// `base^exponent`, for an exponent in limbs; `0^0` is 1.
    pub fn pow(&mut self, base: &Element, exponent: &[u64]) -> Result<Element, Error> {
        let mut remaining = bit_length(exponent);
        let window = (remaining.max(1).ilog2() as usize / 2).clamp(1, 6);
        let square = self.mul(base, base)?;
        let mut odd_powers = vec![base.try_clone()?];
        for index in 1..1 << (window - 1) {
            odd_powers.push(self.mul(&odd_powers[index - 1], &square)?);
        }

        let mut power = self.one()?;
        while remaining > 0 {
            // Take a single 0, or the longest run of at most `window` bits that starts and ends with a 1.
            let longest = if field(exponent, remaining - 1, 1) == 0 { 1 } else { window.min(remaining) };
            let bits = field(exponent, remaining - longest, longest) as usize;
            let unused = if bits == 0 { 0 } else { bits.trailing_zeros() as usize };
            for _ in unused..longest {
                self.square_assign(&mut power)?;
            }
            if bits != 0 {
                self.mul_assign(&mut power, &odd_powers[bits >> unused >> 1])?;
            }
            remaining -= longest - unused;
        }
        Ok(power)
    }

    pub(super) fn check(&self, a: &Element) -> Result<(), Error> {
        let foreign = Error::InvalidArgument("the element belongs to another ring");
        if a.modulus == self.modulus { Ok(()) } else { Err(foreign) }
    }

    fn edited(&self, mut a: Element, edit: impl FnOnce(&mut Element)) -> Result<Element, Error> {
        self.check(&a)?;
        edit(&mut a);
        Ok(a)
    }

    pub(super) fn mul_assign(&mut self, a: &mut Element, b: &Element) -> Result<(), Error> {
        self.multiply(a, Some(b))
    }

    pub(super) fn square_assign(&mut self, a: &mut Element) -> Result<(), Error> {
        self.multiply(a, None)
    }

    /// Multiplies `a` by `b`, or else by itself.
    fn multiply(&mut self, a: &mut Element, b: Option<&Element>) -> Result<(), Error> {
        if !fits_accumulators(self.modulus) {
            return self.multiply_in_binary(a, b);
        }
        let convolution = match &mut self.convolution {
            Some(convolution) => convolution,
            empty => empty.insert(Convolution::new(self.modulus, &self.multiplier)?),
        };
        let coefficients = convolution.run(&mut self.multiplier, &a.digits, &b.unwrap_or(a).digits)?;
        a.set_from_coefficients(coefficients);
        Ok(())
    }

    /// For a radix so near 2^64 that sums of products of digits overflow 128 bits.
    fn multiply_in_binary(&mut self, a: &mut Element, b: Option<&Element>) -> Result<(), Error> {
        let x = self.limbs_of(&a.digits)?;
        let y = b.map(|b| self.limbs_of(&b.digits)).transpose()?;
        let y = y.as_ref().unwrap_or(&x);
        let mut product = zeros(x.len() + y.len())?;
        self.multiplier.mul(&mut product, &x, y)?;
        *a = self.from_binary(&product)?;
        Ok(())
    }

    /// The digits in radix r of an integer, with no zero on top.
    pub(super) fn digits_of(&mut self, limbs: &[u64]) -> Result<Vec<u64>, Error> {
        radix::to_digits(&mut self.multiplier, limbs, self.modulus.radix)
    }

    /// The integer with these digits, which may be the upper ones of -1.
    pub(super) fn limbs_of(&mut self, digits: &[u64]) -> Result<Vec<u64>, Error> {
        if digits.last() != Some(&self.modulus.radix) {
            return radix::from_digits(&mut self.multiplier, digits, self.modulus.radix);
        }
        let mut power = zeros(digits.len() + 1)?;
        power[digits.len()] = 1;
        self.limbs_of(&power)
    }
}

impl fmt::Debug for Ring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ring").field("modulus", &self.modulus).finish_non_exhaustive()
    }
}
