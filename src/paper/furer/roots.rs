//! Fürer's root ω of order 2N: the polynomial that is z^(2j+1) at the root z^((2j+1) N/P) of x^P + 1, where
//! z = exp(iπ/N). Work here has 126 fractional bits, and errors are in units of 2^-126.

use super::complex::Complex;
use super::{Parameters, rounded};
use crate::support::Error;
use crate::support::limbs::tabulate;

const FRACTION_BITS: u32 = 126;

/// π, rounded down.
const PI: u128 = 0xc90f_daa2_2168_c234_c4c6_628b_80dc_1cd1;

/// A coefficient is off by less than 2^8 units, and that must be at most half of its last place.
pub(super) const MAX_PRECISION: u32 = FRACTION_BITS - 9;

/// `a * b`, rounded down. It must be below 4.
fn product(a: u128, b: u128) -> u128 {
    let low = |x: u128| x & u128::from(u64::MAX);
    let (a1, a0, b1, b0) = (a >> 64, low(a), b >> 64, low(b));
    let middle = ((a0 * b0) >> 64) + low(a0 * b1) + low(a1 * b0);
    let high = a1 * b1 + ((a0 * b1) >> 64) + ((a1 * b0) >> 64) + (middle >> 64);
    high << 2 | low(middle) >> 62
}

/// exp(iπ `numerator` / `denominator`) by Taylor's series, for a power of two as the denominator and an
/// angle of at most π/2. The angle is off by less than 2 units, so each term is off by less than 5; each
/// part sums 20 at most, and is off by less than 2^7.
fn exp_i_pi(numerator: usize, denominator: usize) -> Complex {
    let angle = product(PI, (numerator as u128) << (FRACTION_BITS - denominator.ilog2()));
    let (mut sum, mut term, mut n) = (Complex::default(), 1u128 << FRACTION_BITS, 0);
    while term != 0 {
        let part = if n % 2 == 0 { &mut sum.re } else { &mut sum.im };
        *part += if n % 4 < 2 { term as i128 } else { -(term as i128) };
        n += 1;
        term = product(term, angle) / n;
    }
    sum
}

/// The powers of z.
pub(super) struct Circle {
    parameters: Parameters,
    /// z^k for k < N/2.
    quadrant: Vec<Complex>,
}

impl Circle {
    pub(super) fn new(parameters: Parameters) -> Result<Self, Error> {
        let quadrant = tabulate(parameters.length / 2, |k| Ok(exp_i_pi(k, parameters.length)))?;
        Ok(Self { parameters, quadrant })
    }

    /// z^`exponent`. Exponents may wrap, since the order is a power of two.
    fn z_power(&self, exponent: usize) -> Complex {
        let quarter = self.quadrant.len();
        (0..exponent / quarter % 4)
            .fold(self.quadrant[exponent % quarter], |z, _| Complex { re: -z.im, im: z.re })
    }

    /// ω^`exponent` to t fractional bits, for N >= P. Lagrange interpolation at the roots of x^P + 1 is an
    /// inverse Half-DFT: coefficient m is the mean over j of z^((2j+1) (exponent - m N/P)).
    pub(super) fn omega_power(&self, exponent: usize) -> Result<Vec<Complex>, Error> {
        let Parameters { lambda, length, precision } = self.parameters;
        tabulate(1 << lambda, |m| {
            let base = exponent.wrapping_sub(m * (length >> lambda));
            let terms = (0..1usize << lambda).map(|j| self.z_power(base.wrapping_mul(2 * j + 1)));
            // Dividing each term first loses less than P <= 2^5 units.
            let (re, im) = terms.fold((0, 0), |(re, im), z| (re + (z.re >> lambda), im + (z.im >> lambda)));
            let excess = FRACTION_BITS - precision;
            Ok(Complex { re: rounded(re, excess), im: rounded(im, excess) })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At the largest angle the series is longest, and an error in π would show in the cosine.
    #[test]
    fn the_series_keeps_its_bound() {
        let one = 1 << FRACTION_BITS;
        let right = exp_i_pi(1, 2);
        assert!(right.re.abs() < 1 << 7 && (right.im - one).abs() < 1 << 7, "{right:?}");
        for k in 0..512 {
            let Complex { re, im } = exp_i_pi(k, 1024);
            let square = |part: i128| product(part.unsigned_abs(), part.unsigned_abs()) as i128;
            assert!((square(re) + square(im) - one).abs() < 1 << 8);
            assert!((re - exp_i_pi(512 - k, 1024).im).abs() < 1 << 8);
        }
    }

    #[test]
    fn the_last_power_of_omega_is_x() {
        for bits in [1 << 10, 1 << 16, 1 << 20] {
            let parameters = Parameters::new(bits).unwrap();
            let x =
                Circle::new(parameters).unwrap().omega_power(parameters.length >> parameters.lambda).unwrap();
            for (m, coefficient) in x.iter().enumerate() {
                assert_eq!((coefficient.re, coefficient.im), (i128::from(m == 1) << parameters.precision, 0));
            }
        }
    }
}
