//! What a multiplier gets from this folder when its options force an algorithm or a prime of the paper.

use super::general::FurtherPrime;
use super::integers::Recursion;
use crate::multiplier::{Multiplier, Study};
use crate::support::{Algorithm, Error, Options, Prime};
use fermat_mul_kernels::ntt::{Kernels, Packing};

/// A multiplier that follows any `options`.
pub(crate) fn multiplier(options: Options) -> Result<Multiplier, Error> {
    let study: Option<&'static dyn Study> = match options.algorithm {
        Algorithm::MulR => Some(&Recursion(Algorithm::MulR)),
        Algorithm::Furer => Some(&Recursion(Algorithm::Furer)),
        Algorithm::MulZ => Some(&Recursion(Algorithm::MulZ)),
        _ if options.prime.is_some_and(|prime| prime.field().is_none()) => Some(&FurtherPrime),
        _ => None,
    };
    // Like the further primes, 54^32+1 has only its own element product.
    let can_pack = options.prime.and_then(Prime::field).is_none_or(Kernels::can_pack);
    Multiplier::with_study(options, study, packing(options.algorithm).filter(|_| can_pack))
}

/// How `algorithm` packs the elements of the main NTT, if it is one of the Kronecker substitutions.
fn packing(algorithm: Algorithm) -> Option<Packing> {
    match algorithm {
        Algorithm::Kronecker => Some(Packing::Plain),
        Algorithm::KroneckerSquared => Some(Packing::Squared),
        Algorithm::KroneckerTwoPoint => Some(Packing::TwoPoint),
        _ => None,
    }
}
