//! Checks a result modulo a random 60-bit prime.
//!
//! A wrong result of n bits differs from the right one by a number with at most n/59 prime factors of that
//! size, out of about 2^53 such primes: at 2^33 bits it passes with a chance below 2^-25, and a single
//! flipped bit never does.

use super::Error;
use super::crew::Crew;
use super::linear::STEP;
use super::word::{is_prime, mul_mod, pow_mod};
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The limbs that are summed between two reductions: 14 products of 64 by 60 bits fit in 128 bits.
const BLOCK: usize = 12;

#[derive(Clone, Debug)]
pub(crate) struct Verifier {
    prime: u64,
    /// `2^(64 i)` modulo the prime.
    weights: [u64; BLOCK + 2],
}

impl Verifier {
    pub fn random() -> Self {
        let seed = RandomState::new();
        let mut candidates = (0u64..).map(|index| seed.hash_one(index) >> 4 | 1 << 59 | 1);
        Self::with_prime(
            candidates.find(|&n| is_prime(n)).expect("one odd number in 21 of this size is prime"),
        )
    }

    /// The verifier whose [`prime`](Self::prime) this is.
    pub fn with_prime(prime: u64) -> Self {
        let mut weights = [1; BLOCK + 2];
        for i in 1..weights.len() {
            weights[i] = ((u128::from(weights[i - 1]) << 64) % u128::from(prime)) as u64;
        }
        Self { prime, weights }
    }

    pub fn prime(&self) -> u64 {
        self.prime
    }

    /// What `limbs` add to the residue of an integer in which they start at limb `first`.
    pub fn residue_at(&self, first: usize, limbs: &[u64]) -> u64 {
        mul_mod(self.residue(limbs), pow_mod(self.weights[1], first as u64, self.prime), self.prime)
    }

    fn residue(&self, limbs: &[u64]) -> u64 {
        let weigh = |limbs: &[u64], weights: &[u64]| -> u128 {
            limbs.iter().zip(weights).map(|(&limb, &weight)| u128::from(limb) * u128::from(weight)).sum()
        };
        let (blocks, top) = limbs.as_chunks::<BLOCK>();
        let sum = blocks.iter().rfold(weigh(top, &self.weights), |above, block| {
            weigh(block, &self.weights) + weigh(&[above as u64, (above >> 64) as u64], &self.weights[BLOCK..])
        });
        (sum % u128::from(self.prime)) as u64
    }

    fn shared_residue(&self, crew: &mut Crew, limbs: &[u64]) -> Result<u64, Error> {
        if limbs.len() <= STEP {
            return crew.pulse(limbs.len()).map(|()| self.residue(limbs));
        }
        let (sum, part) = (AtomicU64::new(0), limbs.len().div_ceil(4 * crew.threads()));
        crew.share(limbs.chunks(part).enumerate(), |crew, (index, limbs)| {
            limbs.chunks(STEP).enumerate().try_for_each(|(step, limbs)| {
                let residue = self.residue_at(index * part + step * STEP, limbs);
                let _ = sum.fetch_update(Relaxed, Relaxed, |sum| Some((sum + residue) % self.prime));
                crew.pulse(limbs.len())
            })
        })?;
        Ok(sum.into_inner())
    }

    /// Whether `result` is the sum of the products of `terms`, as far as the prime can tell.
    pub fn check<'a>(
        &self,
        crew: &mut Crew,
        result: &[u64],
        terms: impl IntoIterator<Item = (&'a [u64], &'a [u64])>,
    ) -> Result<(), Error> {
        let mut expected = 0;
        for (a, b) in terms {
            let product = mul_mod(self.shared_residue(crew, a)?, self.shared_residue(crew, b)?, self.prime);
            expected = (expected + product) % self.prime;
        }
        if self.shared_residue(crew, result)? == expected { Ok(()) } else { Err(Error::VerificationFailed) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use num_bigint::BigUint;

    #[test]
    fn residues_of_all_ones_do_not_overflow() {
        let verifier = Verifier::random();
        for n in 0..40 {
            let expected = ((BigUint::from(1u32) << (64 * n)) - 1u32) % verifier.prime;
            assert_eq!(BigUint::from(verifier.residue(&vec![u64::MAX; n])), expected);
        }
    }

    #[test]
    fn every_flipped_bit_is_caught() {
        let (verifier, a) = (Verifier::random(), [u64::MAX; 15]);
        let mut square = [0; 30];
        (square[0], square[15]) = (1, u64::MAX - 1);
        square[16..].fill(u64::MAX);
        let check =
            |r: &[u64]| Crew::lead(1, &mut [], 0, None, |crew| verifier.check(crew, r, [(&a[..], &a[..])]));
        assert_eq!(check(&square), Ok(()));
        for bit in 0..64 * square.len() {
            let mut wrong = square;
            wrong[bit / 64] ^= 1 << (bit % 64);
            assert_eq!(check(&wrong), Err(Error::VerificationFailed));
        }
    }
}
