//! The paper's algorithms, against `num-bigint` and against the paper's own statements.

mod integers;
mod primes;
mod recursion;
mod ring;
mod transforms;

use fermat_mul::paper::{Element, GeneralizedFermat, Ring};
use num_bigint::BigUint;
use rand::{Rng, SeedableRng, rngs::StdRng};

fn number(radix: u64, lambda: u32) -> GeneralizedFermat {
    GeneralizedFermat::new(radix, lambda).unwrap()
}

fn value(p: GeneralizedFermat) -> BigUint {
    BigUint::from(p.radix()).pow(1 << p.lambda()) + 1u32
}

fn big(limbs: &[u64]) -> BigUint {
    BigUint::from_bytes_le(&limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect::<Vec<_>>())
}

fn random_limbs(seed: u64, len: usize) -> Vec<u64> {
    let mut rng = StdRng::seed_from_u64(seed);
    (0..len).map(|_| rng.next_u64()).collect()
}

fn element(ring: &mut Ring, x: &BigUint) -> Element {
    ring.from_binary(&x.to_u64_digits()).unwrap()
}

/// The residues where carries go furthest, then two random ones.
fn residues(p: GeneralizedFermat) -> Vec<BigUint> {
    let (modulus, radix) = (value(p), BigUint::from(p.radix()));
    let limbs = modulus.to_u64_digits().len() + 1;
    let mut all: Vec<BigUint> = [0u32, 1].map(BigUint::from).into();
    all.extend([&modulus - 1u32, &modulus - 2u32, &modulus / &radix, &modulus - &radix, &modulus / 2u32]);
    all.extend([1, 2].map(|seed| big(&random_limbs(seed, limbs)) % &modulus));
    all
}
