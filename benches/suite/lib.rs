//! What the benchmarks in this folder share.

#![cfg(feature = "engine")]

use fermat_mul::{Backend, Multiplier, Options};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// A multiplier, two seeded operands, and room for their product.
pub struct Product {
    multiplier: Multiplier,
    /// The first operand.
    pub a: Vec<u64>,
    /// The second operand.
    pub b: Vec<u64>,
    /// The latest result, in the low limbs.
    pub r: Vec<u64>,
}

const FITS: &str = "the product fits in memory";

impl Product {
    /// For operands of `an` and `bn` limbs.
    pub fn new(backend: Backend, an: usize, bn: usize) -> Self {
        let mut rng = StdRng::seed_from_u64(0);
        let [a, b] = [an, bn].map(|n| (0..n).map(|_| rng.random()).collect());
        let multiplier = Multiplier::new(Options::default().backend(backend));
        Self { multiplier: multiplier.expect("the CPU runs this back end"), a, b, r: vec![0; an + bn] }
    }

    /// `r = a * b`.
    pub fn mul(&mut self) {
        self.multiplier.mul(&mut self.r, &self.a, &self.b).expect(FITS);
    }

    /// `r = a * a`, for operands of equal length.
    pub fn sqr(&mut self) {
        self.multiplier.sqr(&mut self.r, &self.a).expect(FITS);
    }

    /// `r = a * b mod (2^(64 an) + 1)`.
    pub fn mulmod(&mut self) {
        self.multiplier.mulmod_bnp1(&mut self.r[..=self.a.len()], &self.a, &self.b).expect(FITS);
    }
}
