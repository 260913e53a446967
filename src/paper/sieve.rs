//! The search for generalized Fermat primes. An odd prime that divides r^(2^λ) + 1 sees r as a root of
//! unity of order 2^(λ+1), so only primes k 2^(λ+1) + 1 need to be tried.

use super::{GeneralizedFermat, pocklington};
use crate::support::word;
use crate::support::{Error, Options};
use std::ops::Range;

/// Segments double from the first width to the last, so that the first prime comes quickly.
const SEGMENT_WIDTHS: Range<u64> = 1 << 6..1 << 18;

impl GeneralizedFermat {
    /// Proves the number prime or composite, by trial division and then Pocklington's theorem. That takes
    /// about one modular exponentiation, whose products follow `options`.
    ///
    /// Fails if memory runs out, or on a number of more than 2^30 bits that has no small factor.
    ///
    /// ```
    /// use fermat_mul::{Options, paper::GeneralizedFermat};
    /// assert!(GeneralizedFermat::new(506, 7)?.is_prime(Options::default())?);
    /// assert!(!GeneralizedFermat::new(2, 7)?.is_prime(Options::default())?);
    /// # Ok::<(), fermat_mul::Error>(())
    /// ```
    pub fn is_prime(self, options: Options) -> Result<bool, Error> {
        Ok(!has_small_factor(self) && pocklington::prove(self, options)?)
    }
}

/// The primes P(r, `lambda`) for r in `radices`, in order: a sieve, then Pocklington's theorem with
/// products that follow `options`. An item is an error where [`GeneralizedFermat::is_prime`] fails, and
/// the search ends there.
///
/// ```
/// use fermat_mul::{Options, paper::primes};
/// let found = primes(4, 0..80, Options::default()).collect::<Result<Vec<_>, _>>()?;
/// assert!(found.iter().map(|p| p.radix()).eq([1, 2, 44, 74, 76]));
/// # Ok::<(), fermat_mul::Error>(())
/// ```
pub fn primes(lambda: u32, radices: Range<u64>, options: Options) -> Primes {
    let unsieved = radices.start.max(1)..radices.end;
    Primes { lambda, options, unsieved, width: SEGMENT_WIDTHS.start, survivors: Vec::new().into_iter() }
}

/// The iterator that [`primes`] returns.
#[derive(Clone, Debug)]
#[must_use]
pub struct Primes {
    lambda: u32,
    options: Options,
    unsieved: Range<u64>,
    width: u64,
    survivors: std::vec::IntoIter<GeneralizedFermat>,
}

impl Iterator for Primes {
    type Item = Result<GeneralizedFermat, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            for candidate in self.survivors.by_ref() {
                match pocklington::prove(candidate, self.options) {
                    Ok(true) => return Some(Ok(candidate)),
                    Ok(false) => {}
                    Err(error) => {
                        *self = primes(self.lambda, 0..0, self.options);
                        return Some(Err(error));
                    }
                }
            }
            if self.unsieved.is_empty() {
                return None;
            }
            let end = self.unsieved.start.saturating_add(self.width).min(self.unsieved.end);
            self.survivors = sieve(self.lambda, self.unsieved.start..end).into_iter();
            self.unsieved.start = end;
            self.width = (2 * self.width).min(SEGMENT_WIDTHS.end);
        }
    }
}

/// The numbers k 2^(λ+1) + 1 that are worth trying on `count` numbers like `largest`. A proof takes time
/// about quadratic in their bits, and these stay a small share of that.
fn trial_divisors(largest: GeneralizedFermat, count: u64) -> impl Iterator<Item = u64> {
    let depth = (largest.bits().saturating_pow(2).saturating_mul(count) >> 16).clamp(16, 1 << 22);
    (1..=depth).map_while(move |k| 2u64.checked_pow(largest.lambda)?.checked_mul(2 * k)?.checked_add(1))
}

/// Whether trial division finds a proper factor.
fn has_small_factor(number: GeneralizedFermat) -> bool {
    if number.radix % 2 == 1 {
        return number.radix > 1;
    }
    trial_divisors(number, 1).any(|divisor| {
        word::square_repeatedly(number.radix, number.lambda, divisor) == divisor - 1
            && number.to_word() != Some(divisor)
    })
}

/// The numbers with a radix in `segment`, which is not empty, for which no proper factor turns up.
fn sieve(lambda: u32, segment: Range<u64>) -> Vec<GeneralizedFermat> {
    let number = |radix| GeneralizedFermat { radix, lambda };
    let width = segment.end - segment.start;
    if lambda > width.ilog2() + 2 {
        // Listing the 2^λ roots modulo each divisor would cost more than dividing each number.
        return segment.map(number).filter(|&candidate| !has_small_factor(candidate)).collect();
    }
    let mut alive: Vec<bool> = segment.clone().map(|radix| radix % 2 == 0 || radix == 1).collect();
    for prime in trial_divisors(number(segment.end - 1), width / 2).filter(|&q| word::is_prime(q)) {
        let start = segment.start % prime;
        for root in roots_of_minus_one(lambda, prime) {
            let first = if root >= start { root - start } else { root + prime - start };
            for offset in (first..width).step_by(prime.min(width) as usize) {
                alive[offset as usize] &= number(segment.start + offset).to_word() == Some(prime);
            }
        }
    }
    segment.zip(alive).filter(|&(_, alive)| alive).map(|(radix, _)| number(radix)).collect()
}

/// The 2^λ solutions of x^(2^λ) = -1 modulo a `prime` that is 1 modulo 2^(λ+1).
fn roots_of_minus_one(lambda: u32, prime: u64) -> impl Iterator<Item = u64> {
    let nonresidue = (2..prime).find(|&a| word::is_nonresidue(a, prime));
    let root = nonresidue.map(|a| word::pow_mod(a, prime >> (lambda + 1), prime));
    let square = root.map_or(0, |root| word::mul_mod(root, root, prime));
    std::iter::successors(root, move |&power| Some(word::mul_mod(power, square, prime))).take(1 << lambda)
}
