//! The descending chain of generalized Fermat primes. Every comparison is made on integers.

use super::dft::root_of_unity;
use super::{Element, GeneralizedFermat, Ring, primes};
use crate::multiplier::mul;
use crate::support::limbs::{bit_length, is_below, trim, zeros};
use crate::support::{Error, Options};

/// The paper's triple smallerring(R) = (R', N', ω').
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SmallerRing {
    /// The modulus p' of R'.
    pub prime: GeneralizedFermat,
    /// N' = 2^λ / batchsize(p).
    pub length: usize,
    /// ω', a primitive root of unity of order 2N' in R'.
    pub root: Element,
}

impl GeneralizedFermat {
    /// The paper's β: how many digits of an element go into one element of the smaller ring. It is the
    /// least power of two with φ(lg β) >= λ' 2^λ'. Fails unless the number is admissible.
    pub fn batchsize(self) -> Result<usize, Error> {
        if !self.is_admissible() {
            return Err(Error::InvalidArgument("the generalized Fermat number is not admissible"));
        }
        let smaller = self.smaller_lambda() as usize;
        let mut batch = 1;
        while bit_length(&self.coefficient_range(batch)?) <= smaller << smaller {
            batch *= 2;
        }
        Ok(batch)
    }

    /// The paper's p': the least prime P(r', λ') with r'^(2^λ') >= 2^φ(lg β), where λ' = ⌈lg lg lg p⌉.
    /// Fails unless the number is admissible.
    ///
    /// ```
    /// use fermat_mul::paper::GeneralizedFermat;
    /// let p = GeneralizedFermat::new(512, 9)?;
    /// assert_eq!((p.smallerprime()?.to_string(), p.batchsize()?), ("44^16+1".into(), 4));
    /// # Ok::<(), fermat_mul::Error>(())
    /// ```
    pub fn smallerprime(self) -> Result<Self, Error> {
        let range = self.coefficient_range(self.batchsize()?)?;
        let lambda = self.smaller_lambda();
        // The paper's R' is 2^(2λ') at most.
        let mut radices = 1..1 << (2 * lambda);
        while !radices.is_empty() {
            let middle = u64::midpoint(radices.start, radices.end);
            if is_below(&scaled_power(1, middle, lambda)?, &range) {
                radices.start = middle + 1;
            } else {
                radices.end = middle;
            }
        }
        let first = primes(lambda, radices.start..u64::MAX, Options::default()).next();
        first.unwrap_or(Err(Error::SizeOverflow))
    }

    /// The ring in which [`MulR`](super::MulR) transforms. Fails unless the number is admissible.
    pub fn smallerring(self) -> Result<SmallerRing, Error> {
        let prime = self.smallerprime()?;
        let order =
            2usize.checked_pow(self.lambda + 1 - self.batchsize()?.ilog2()).ok_or(Error::SizeOverflow)?;
        Ok(SmallerRing { prime, length: order / 2, root: root_of_unity(&mut Ring::new(prime)?, order)? })
    }

    /// λ' = ⌈lg lg lg p⌉. It exceeds m exactly if λ + lg lg r >= 2^m, and rounding down keeps that.
    fn smaller_lambda(self) -> u32 {
        (self.lambda + self.radix.ilog2().ilog2()).ilog2() + 1
    }

    /// 2^φ(lg β) = N' r^(2β): how many values a coefficient of a product of batches can take.
    fn coefficient_range(self, batch: usize) -> Result<Vec<u64>, Error> {
        scaled_power(1 << (self.lambda - batch.ilog2()), self.radix, batch.ilog2() + 1)
    }
}

/// `scale * base^(2^squarings)`, with no zero limb on top.
fn scaled_power(scale: u64, base: u64, squarings: u32) -> Result<Vec<u64>, Error> {
    let product = |a: &[u64], b: &[u64]| {
        let mut limbs = zeros(a.len() + b.len())?;
        mul(&mut limbs, a, b)?;
        Ok(trim(limbs))
    };
    product(&(0..squarings).try_fold(vec![base], |power, _| product(&power, &power))?, &[scale])
}
