//! Primality proofs for p = r^(2^λ) + 1, where p - 1 factors as r does.
//!
//! Let q be a prime factor of r, and x = a^((p-1)/q) for some base a. If 1 + x + ... + x^(q-1) = 0, then x
//! has order q modulo each prime factor l of p, since x = 1 there would make l divide q. So l - 1 is a
//! multiple of the whole power of q in p - 1: this is Pocklington's theorem, with no need for a gcd. Once
//! such powers multiply to the square root of p - 1, p is prime. If the sum is not 0 and x is not 1, p is
//! composite. Every x is a short power of a^((p-1)/r), so one exponentiation serves all q.

use super::convolution::fits_accumulators;
use super::{Element, GeneralizedFermat, Ring};
use crate::support::word;
use crate::support::{Error, Options};

/// A proof for a longer number would take years.
const MAX_BITS: u64 = 1 << 30;

/// Whether `number` is prime.
pub(super) fn prove(number: GeneralizedFermat, options: Options) -> Result<bool, Error> {
    if let Some(value) = number.to_word() {
        return Ok(word::is_prime(value));
    }
    if number.radix % 2 == 1 {
        return Ok(false);
    }
    if number.bits() > MAX_BITS {
        return Err(Error::InvalidArgument("the number is too large to test: it has over 2^30 bits"));
    }
    let radix = number.radix;
    let mut ring = Ring::with_options(regrouped(number), options)?;
    let cofactor = cofactor(&mut ring, radix)?;
    let mut unproved = None;
    let mut proved = 1u128 << radix.trailing_zeros();

    // A composite fails Euler's criterion for at least half of all bases whose Jacobi symbol is -1.
    for base in number.nonresidues() {
        let base = ring.from_binary(&[base])?;
        let power = ring.pow(&base, &cofactor)?;
        if !ring.pow(&power, &[radix / 2])?.is_minus_one() {
            return Ok(false);
        }
        let factors = unproved.get_or_insert_with(|| word::prime_powers(radix >> radix.trailing_zeros()));
        for (factor, whole_power) in std::mem::take(factors) {
            let root = ring.pow(&power, &[radix / factor])?;
            if root == ring.one()? {
                factors.push((factor, whole_power));
            } else if geometric_sum(&mut ring, &root, factor)?.is_zero() {
                proved *= u128::from(whole_power);
            } else {
                return Ok(false);
            }
        }
        if proved * proved >= u128::from(radix) {
            return Ok(true);
        }
    }
    unreachable!("a number that is no square has non-residues without end")
}

/// The same number with as few digits as the fast element products take: P(r, λ) = P(r^2, λ - 1).
fn regrouped(number: GeneralizedFermat) -> GeneralizedFermat {
    let halved = number.radix.checked_pow(2).zip(number.lambda.checked_sub(1));
    let halved = halved.map(|(radix, lambda)| GeneralizedFermat { radix, lambda });
    halved.filter(|&halved| fits_accumulators(halved)).map_or(number, regrouped)
}

/// (p - 1) / `radix` in binary, where the ring's own radix is a power of `radix`.
fn cofactor(ring: &mut Ring, radix: u64) -> Result<Vec<u64>, Error> {
    let modulus = ring.modulus();
    let top_digit = ring.from_digits(&[modulus.radix / radix])?;
    let cofactor = ring.shift(&top_digit, modulus.digit_count() as i64 - 1)?;
    ring.to_binary(&cofactor)
}

/// 1 + x + ... + x^(terms - 1), in about 3 lg(terms) products.
fn geometric_sum(ring: &mut Ring, x: &Element, terms: u64) -> Result<Element, Error> {
    // With k the bits of `terms` read so far, `sum` has k terms and `power` is x^k.
    let (mut sum, mut power) = (ring.one()?, x.try_clone()?);
    for bit in (0..terms.ilog2()).rev() {
        let upper_half = ring.mul(&sum, &power)?;
        sum.add_assign(&upper_half);
        ring.square_assign(&mut power)?;
        if terms >> bit & 1 == 1 {
            sum.add_assign(&power);
            ring.mul_assign(&mut power, x)?;
        }
    }
    Ok(sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Trial division would hide these from the proof. Each passes Fermat's test to base 2.
    #[test]
    fn composite_fermat_numbers_fail_without_the_sieve() {
        for (radix, lambda) in [(2, 6), (2, 7), (4, 8), (256, 3), (1 << 32, 1), (1 << 32, 5)] {
            assert_eq!(prove(GeneralizedFermat { radix, lambda }, Options::default()), Ok(false));
        }
    }

    #[test]
    fn geometric_sums_match_their_closed_form() {
        let mut ring = Ring::new(GeneralizedFermat { radix: 10, lambda: 5 }).unwrap();
        let two = ring.from_binary(&[2]).unwrap();
        for terms in 1..64 {
            let sum = geometric_sum(&mut ring, &two, terms).unwrap();
            assert_eq!(ring.to_binary(&sum).unwrap(), [(1 << terms) - 1]);
        }
    }
}
