//! The products on limbs against `num-bigint`. `tests/small.rs` of the engine has the recursions.

use crate::cpu::Cpu;
use num_bigint::BigUint;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

fn big(x: &[u64]) -> BigUint {
    BigUint::from_bytes_le(bytemuck::cast_slice(x))
}

#[test]
fn every_width_of_strip_carries() {
    let rng = &mut StdRng::seed_from_u64(1);
    for (cpu, an) in Cpu::tested().flat_map(|cpu| (1..=25).map(move |an| (cpu, an))) {
        for (bn, ones) in (1..=an).flat_map(|bn| [0.0, 0.7, 1.0].map(|ones| (bn, ones))) {
            let mut limb = |_| if rng.random_bool(ones) { u64::MAX } else { rng.random() };
            let [a, b]: [Vec<_>; 2] = [an, bn].map(|n| (0..n).map(&mut limb).collect());
            let mut r = vec![1; an + bn];
            super::mul(cpu, &mut r, &a, &b);
            assert_eq!(big(&r), big(&a) * big(&b), "{an} x {bn} limbs on {}", cpu.backend());
            super::sqr(cpu, &mut r[..2 * bn], &b);
            assert_eq!(big(&r[..2 * bn]), big(&b).pow(2), "{bn} limbs squared on {}", cpu.backend());
        }
    }
}
