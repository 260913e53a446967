//! The ring C\[x\]/(x^P + 1) in fixed point, with products by Kronecker substitution.
//!
//! Both i and x^(P/2) are square roots of -1, so i -> ±x^(P/2) maps the ring onto two copies of
//! R\[x\]/(x^P + 1), and a complex product is two real ones. An image takes the same absolute values at the
//! roots of x^P + 1 as the element, so its norm is no larger.

use super::{IntegerProduct, Parameters, rounded};
use crate::paper::fft::{Algebra, Coefficient};
use crate::support::Error;
use crate::support::limbs::{deposit, signed_field, zeros};
use fermat_mul_kernels::limbs::sub_assign;

/// The largest P whose precision fits 128 bits.
const MAX_DEGREE: usize = 32;

/// A coefficient, times 2^t.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::paper) struct Complex {
    pub(super) re: i128,
    pub(super) im: i128,
}

/// A real polynomial of degree below P.
type Real = [i128; MAX_DEGREE];

/// The value of a real polynomial at 2^slot.
pub(super) struct Packed<T> {
    negative: bool,
    magnitude: T,
}

pub(super) struct ComplexRing<I> {
    pub(super) parameters: Parameters,
    pub(super) inner: I,
}

/// Coefficient `j` of x^(P/2) times the polynomial with the given coefficients.
fn quarter_turn(coefficient: impl Fn(usize) -> i128, j: usize, degree: usize) -> i128 {
    if j < degree / 2 { -coefficient(j + degree / 2) } else { coefficient(j - degree / 2) }
}

impl<I: IntegerProduct> ComplexRing<I> {
    /// The image of `a` under i -> x^(P/2) if `plus`, and i -> -x^(P/2) if not, packed.
    fn pack(&self, a: &[Complex], plus: bool) -> Result<Packed<Vec<u64>>, Error> {
        let mut image: Real = [0; MAX_DEGREE];
        let (image, (low, high)) = (&mut image[..a.len()], a.split_at(a.len() / 2));
        for (j, (low, high)) in low.iter().zip(high).enumerate() {
            let (down, up) = if plus { (-high.im, low.im) } else { (high.im, -low.im) };
            (image[j], image[j + a.len() / 2]) = (low.re + down, high.re + up);
        }
        let negative =
            image.iter().rfind(|&&leading| leading != 0).is_some_and(|leading| leading.is_negative());
        let limbs = self.parameters.inner_bits().div_ceil(64);
        let mut magnitude = zeros(2 * limbs)?;
        let slot = self.parameters.slot_bits();
        for (j, &coefficient) in image.iter().enumerate() {
            debug_assert!(coefficient.unsigned_abs() >> self.parameters.precision <= 1);
            let side = 64 * limbs * usize::from((coefficient < 0) != negative);
            deposit(&mut magnitude, side + j * slot, coefficient.unsigned_abs());
        }
        let (added, subtracted) = magnitude.split_at_mut(limbs);
        sub_assign(added, subtracted);
        magnitude.truncate(limbs);
        Ok(Packed { negative, magnitude })
    }

    /// The product of that image of `a` with `b`, to t + 1 fractional bits. Each slot is read rounded down,
    /// and may have lent 2^(-2t) to the one below. So the difference of two is off by a unit and that much.
    fn real_product(&mut self, a: &[Complex], plus: bool, b: &Packed<I::Factor>) -> Result<Real, Error> {
        let packed = self.pack(a, plus)?;
        let product = self.inner.multiply(&packed.magnitude, &b.magnitude)?;
        let (slot, dropped) = (self.parameters.slot_bits(), self.parameters.precision as usize - 1);
        let read = |j: usize| signed_field(&product, j * slot + dropped, slot - dropped);
        let mut real = [0; MAX_DEGREE];
        for (j, coefficient) in real[..a.len()].iter_mut().enumerate() {
            let wrapped = read(j) - read(j + a.len());
            *coefficient = if packed.negative == b.negative { wrapped } else { -wrapped };
        }
        Ok(real)
    }
}

impl Coefficient for Vec<Complex> {
    /// Halves the sum and the difference.
    fn butterfly(x: &mut Self, y: &mut Self) {
        for (sum, difference) in x.iter_mut().zip(y) {
            let (a, b) = (*sum, *difference);
            *sum = Complex { re: (a.re + b.re) >> 1, im: (a.im + b.im) >> 1 };
            *difference = Complex { re: (a.re - b.re) >> 1, im: (a.im - b.im) >> 1 };
        }
    }

    fn shift_assign(&mut self, exponent: usize) {
        let (places, negate) = (exponent & (self.len() - 1), exponent >= self.len());
        self.rotate_right(places);
        let (wrapped, rest) = self.split_at_mut(places);
        for coefficient in if negate { rest } else { wrapped } {
            *coefficient = Complex { re: -coefficient.re, im: -coefficient.im };
        }
    }
}

impl<I: IntegerProduct> Algebra for ComplexRing<I> {
    type Element = Vec<Complex>;
    type Factor = [Packed<I::Factor>; 2];

    fn prepare(&mut self, x: &Vec<Complex>) -> Result<Self::Factor, Error> {
        let mut image = |plus| {
            let Packed { negative, magnitude } = self.pack(x, plus)?;
            self.inner.prepare(&magnitude).map(|magnitude| Packed { negative, magnitude })
        };
        Ok([image(true)?, image(false)?])
    }

    /// Off by at most 1.01 units in the last place: a half from the real products, a half from rounding.
    fn multiply(&mut self, x: &mut Vec<Complex>, factor: &Self::Factor) -> Result<(), Error> {
        let plus = self.real_product(x, true, &factor[0])?;
        let minus = self.real_product(x, false, &factor[1])?;
        let degree = x.len();
        for (j, coefficient) in x.iter_mut().enumerate() {
            coefficient.re = rounded(plus[j] + minus[j], 2);
            coefficient.im = rounded(quarter_turn(|k| minus[k] - plus[k], j, degree), 2);
        }
        Ok(())
    }
}
