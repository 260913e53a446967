//! FurerComplexMul, over R = C\[x\]/(x^P + 1) with P = 2^λ, in fixed point.
//!
//! # Precision
//!
//! Let |a| be the largest absolute value of a at a root of x^P + 1. Then |a b| <= |a| |b|, every power of
//! ω has norm 1, and no coefficient of a exceeds |a|. Coefficients have t fractional bits. An error of up
//! to 1.4 units in the last place of each real and imaginary part has norm below u = 2P / 2^t.
//!
//! - A chunk, with P/2 coefficients below 2^P, has norm below M = 2^(P + λ - 1). It enters divided by M,
//!   and butterflies halve, so every exact value has norm at most 1.
//! - A butterfly adds u to the larger error of its inputs. A product by a root adds at most 3u: the root's
//!   error, the rounding, and the product of two errors. Shifts are exact.
//! - A value meets lg N butterflies and L = ⌈lg N / (λ + 1)⌉ roots in a Half-DFT, which adds
//!   F = (lg N + 3L) u.
//! - Half of the chunks are zero, so transforms have norm at most 1/2, and their pointwise product is off
//!   by at most F + F^2 + u <= F + 2u. After the inverse transform that is 2F + 2u.
//!
//! The result is the integer polynomial divided by (N M)^2, so it rounds correctly if
//! (2F + 2u) (N M)^2 < 1/2.

mod complex;
mod roots;

use super::Level;
use super::fft::{Algebra, Fft};
use crate::support::Error;
use crate::support::limbs::{add_at, field, tabulate, zeros};
use complex::{Complex, ComplexRing};
use fermat_mul_kernels::ntt::Direction;

/// What multiplies the integers that Kronecker substitution makes of elements of R.
pub(super) trait IntegerProduct {
    /// An integer that is ready to multiply others.
    type Factor;

    fn prepare(&mut self, b: &[u64]) -> Result<Self::Factor, Error>;
    /// The limbs of `a * b`, of which zeros on top may be missing or extra.
    fn multiply(&mut self, a: &[u64], b: &Self::Factor) -> Result<Vec<u64>, Error>;
    fn levels(&self) -> Vec<Level>;
    fn clear_counts(&mut self);
}

/// The parameters for operands of n bits, with n a power of two.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parameters {
    lambda: u32,
    /// N.
    length: usize,
    /// t.
    precision: u32,
}

impl Parameters {
    /// For operands of up to `bits` bits.
    pub(super) fn new(bits: usize) -> Result<Self, Error> {
        let lg_n = bits.max(64).checked_next_power_of_two().ok_or(Error::SizeOverflow)?.ilog2();
        let lambda = lg_n.next_power_of_two().ilog2();
        let lg_length = lg_n - (2 * lambda - 2);
        let error_in_u = 2 * (lg_length + 3 * lg_length.div_ceil(lambda + 1)) + 2;
        let mut parameters = Self { lambda, length: 1 << lg_length, precision: 0 };
        parameters.precision = parameters.result_scale() + (error_in_u.ilog2() + 1) + (lambda + 1) + 1;
        if parameters.precision > roots::MAX_PRECISION {
            return Err(Error::InvalidArgument(
                "FurerComplexMul and MulZ compute in 128-bit fixed point, which limits operands to 2^24 bits",
            ));
        }
        Ok(parameters)
    }

    /// P: the coefficients of an element, and the bits of an operand in each.
    fn degree(self) -> usize {
        1 << self.lambda
    }

    /// lg η: the bits of an operand in each element.
    fn chunk_bits(self) -> usize {
        self.degree() * self.degree() / 2
    }

    /// lg M.
    fn chunk_scale(self) -> u32 {
        (1 << self.lambda) + self.lambda - 1
    }

    /// lg (N M)^2.
    fn result_scale(self) -> u32 {
        2 * (self.length.ilog2() + self.chunk_scale())
    }

    /// The bits of a signed coefficient of a product of two elements, whose norms are below the root of 2.
    fn slot_bits(self) -> usize {
        2 * self.precision as usize + 2
    }

    /// The paper's n0: the bits of the integers that an element is packed into.
    pub(super) fn inner_bits(self) -> usize {
        (self.degree() - 1) * self.slot_bits() + self.precision as usize + 1
    }

    /// The bytes of a transform, and how many inner factors the roots and a pointwise product hold.
    pub(super) fn footprint(self) -> (usize, usize) {
        let element = self.degree() * size_of::<Complex>() + size_of::<Vec<Complex>>();
        (self.length * element, 2 * (self.length / self.degree() + 1))
    }
}

/// FurerComplexMul for one size.
pub(super) struct Furer<I: IntegerProduct> {
    fft: Fft<ComplexRing<I>>,
}

impl<I: IntegerProduct> Furer<I> {
    /// `inner` must take operands of [`Parameters::inner_bits`].
    pub(super) fn new(parameters: Parameters, inner: I) -> Result<Self, Error> {
        let mut ring = ComplexRing { parameters, inner };
        let circle = roots::Circle::new(parameters)?;
        let count = (parameters.length / parameters.degree()).saturating_sub(1);
        let roots = tabulate(count, |i| ring.prepare(&circle.omega_power(i + 1)?))?;
        ring.inner.clear_counts();
        let level = Level::new(None, parameters.lambda, parameters.length);
        Ok(Self { fft: Fft { algebra: ring, roots, level } })
    }
}

impl<I: IntegerProduct> IntegerProduct for Furer<I> {
    type Factor = Vec<Vec<Complex>>;

    fn prepare(&mut self, b: &[u64]) -> Result<Self::Factor, Error> {
        let parameters = self.fft.algebra.parameters;
        let (degree, fraction) = (parameters.degree(), parameters.precision - parameters.chunk_scale());
        let mut chunks = tabulate(parameters.length, |i| {
            let mut chunk: Vec<Complex> = zeros(degree)?;
            for (j, coefficient) in chunk[..degree / 2].iter_mut().enumerate() {
                coefficient.re =
                    (field(b, i * parameters.chunk_bits() + j * degree, degree) as i128) << fraction;
            }
            Ok(chunk)
        })?;
        self.fft.half_dft(&mut chunks, Direction::Forward)?;
        Ok(chunks)
    }

    fn multiply(&mut self, a: &[u64], b: &Self::Factor) -> Result<Vec<u64>, Error> {
        let mut values = self.prepare(a)?;
        self.fft.pointwise(&mut values, b)?;
        self.fft.half_dft(&mut values, Direction::Inverse)?;

        let parameters = self.fft.algebra.parameters;
        let fraction = parameters.precision - parameters.result_scale();
        let mut product = zeros(parameters.length * parameters.chunk_bits() / 64)?;
        for (i, chunk) in values.iter().enumerate() {
            for (j, coefficient) in chunk.iter().enumerate() {
                let integer = rounded(coefficient.re, fraction);
                debug_assert!(integer >= 0 && rounded(coefficient.im, fraction) == 0);
                add_at(&mut product, i * parameters.chunk_bits() + j * parameters.degree(), integer as u128);
            }
        }
        Ok(product)
    }

    fn levels(&self) -> Vec<Level> {
        [vec![self.fft.level], self.fft.algebra.inner.levels()].concat()
    }

    fn clear_counts(&mut self) {
        self.fft.clear_counts();
        self.fft.algebra.inner.clear_counts();
    }
}

/// The integer nearest to `value / 2^bits`, for `bits >= 1`.
fn rounded(value: i128, bits: u32) -> i128 {
    ((value >> (bits - 1)) + 1) >> 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::multiplier::Multiplier;
    use crate::support::Options;

    /// One round alone is quick enough for the longest transform with λ = 4, and for λ = 5.
    #[test]
    fn the_precision_holds_on_the_largest_coefficients() {
        for limbs in [1 << 10, 1 << 11] {
            let base = Multiplier::new(Options::default()).unwrap();
            let mut furer = Furer::new(Parameters::new(64 * limbs).unwrap(), base).unwrap();
            let (ones, mut expected) = (vec![u64::MAX; limbs], vec![0; 2 * limbs]);
            crate::multiplier::sqr(&mut expected, &ones).unwrap();
            let factor = furer.prepare(&ones).unwrap();
            assert!(furer.multiply(&ones, &factor).unwrap() == expected, "{limbs} limbs");
        }
    }
}
