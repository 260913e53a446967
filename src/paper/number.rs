//! Generalized Fermat numbers.

use crate::support::word;
use crate::support::{Error, Prime};
use std::fmt;

/// The paper's P(r, λ) = r^(2^λ) + 1, prime or not. As in the paper it is the pair (r, λ), so
/// P(4, 1) differs from P(2, 2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GeneralizedFermat {
    pub(super) radix: u64,
    pub(super) lambda: u32,
}

impl GeneralizedFermat {
    /// P(`radix`, `lambda`). Fails if the radix is 0.
    pub fn new(radix: u64, lambda: u32) -> Result<Self, Error> {
        if radix == 0 {
            return Err(Error::InvalidArgument("r = 0 gives 1, which is neither prime nor composite"));
        }
        Ok(Self { radix, lambda })
    }

    /// The paper's r.
    pub const fn radix(self) -> u64 {
        self.radix
    }

    /// The paper's λ.
    pub const fn lambda(self) -> u32 {
        self.lambda
    }

    /// Whether λ >= 4 and 2^λ <= r < 2^(2λ) λ^2.5.
    pub fn is_admissible(self) -> bool {
        if self.lambda < 4 || self.radix.ilog2() < self.lambda {
            return false;
        }
        let square_over_power = u128::from(self.radix).pow(2).checked_shr(4 * self.lambda).unwrap_or(0);
        square_over_power < u128::from(self.lambda).pow(5)
    }

    /// The 2^λ digits of an element. A [`Ring`](super::Ring) has checked that this fits.
    pub(super) fn digit_count(self) -> usize {
        1 << self.lambda
    }

    /// An upper bound on the bit length of the number less 1.
    pub(super) fn bits(self) -> u64 {
        2u64.saturating_pow(self.lambda).saturating_mul(u64::from(self.radix.ilog2()) + 1)
    }

    /// The number itself, if it fits a word.
    pub(super) fn to_word(self) -> Option<u64> {
        self.radix.checked_pow(2u32.saturating_pow(self.lambda))?.checked_add(1)
    }

    /// The primes, in order, whose Jacobi symbol over this number is not 1: if it is prime, non-residues.
    /// The number must be an odd prime, or odd and too large for a word.
    pub(super) fn nonresidues(self) -> impl Iterator<Item = u64> {
        (2..).filter(|&a| word::is_prime(a)).filter(move |&a| match self.to_word() {
            Some(prime) => word::is_nonresidue(a, prime),
            // The number is 1 modulo 4, so the symbol may be turned over.
            None => {
                let residue = (word::square_repeatedly(self.radix, self.lambda, a) + 1) % a;
                a > 2 && word::pow_mod(residue, a / 2, a) != 1
            }
        })
    }
}

impl From<Prime> for GeneralizedFermat {
    fn from(prime: Prime) -> Self {
        Self { radix: prime.radix().into(), lambda: prime.lambda() }
    }
}

impl fmt::Display for GeneralizedFermat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match 1u64.checked_shl(self.lambda) {
            Some(exponent) => format!("{}^{exponent}+1", self.radix),
            None => format!("{}^(2^{})+1", self.radix, self.lambda),
        })
    }
}
