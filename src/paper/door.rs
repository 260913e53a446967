//! What a multiplier gets from this folder when its options force an algorithm or a prime of the paper.

use super::general::Matrix;
use super::integers;
use crate::multiplier::{Lengths, Multiplier, Study};
use crate::ntt::{Engine, Planner};
use crate::support::limbs::with_capacity;
use crate::support::{Algorithm, Error, Options, Plan, Prime};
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

/// One of the recursive algorithms.
struct Recursion(Algorithm);

impl Study for Recursion {
    fn plan(&self, planner: &Planner, lengths: Lengths) -> Result<Plan, Error> {
        let memory_bytes = integers::memory_bytes(self.0, lengths.long, lengths.short)?;
        Ok(Plan { backend: planner.cpu.backend(), transform: None, memory_bytes, threads: 1 })
    }

    fn multiply(
        &self,
        planner: &Planner,
        _: &mut Engine,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
    ) -> Result<(), Error> {
        // These algorithms allocate piecemeal, so their whole need is tried first.
        drop(std::hint::black_box(with_capacity::<u8>(integers::memory_bytes(self.0, a.len(), b.len())?)?));
        integers::multiply(self.0, planner.cpu.backend(), r, a, b)
    }
}

/// The NTT over a forced prime that only the general kernel serves.
struct FurtherPrime;

fn matrix(planner: &Planner, Lengths { long, short, square }: Lengths) -> Result<Matrix, Error> {
    let prime: Prime = planner.prime.expect("the prime is forced");
    Matrix::new(prime, long, short, square, planner.threads)
}

impl Study for FurtherPrime {
    fn plan(&self, planner: &Planner, lengths: Lengths) -> Result<Plan, Error> {
        let (matrix, backend) = (matrix(planner, lengths)?, planner.cpu.backend());
        Ok(Plan {
            backend,
            transform: Some(matrix.describe()),
            memory_bytes: matrix.bytes(),
            threads: matrix.threads,
        })
    }

    fn multiply(
        &self,
        planner: &Planner,
        engine: &mut Engine,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
    ) -> Result<(), Error> {
        matrix(planner, Lengths::of(a, b))?.multiply(engine, planner, r, a, b)
    }
}
