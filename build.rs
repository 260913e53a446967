//! Proves each listed prime and derives its roots of unity, into `$OUT_DIR/primes.rs`.

use num_bigint::BigUint;
use std::{env, fs, path::Path};

/// `(r, lambda)` for each prime `r^(2^lambda) + 1`: the paper's trade-off table.
const PRIMES: [(u32, u32); 7] = [(984, 4), (1984, 4), (4016, 4), (448, 5), (884, 5), (412, 6), (506, 7)];

/// The witnesses that a proof may try. Half or more of all residues serve for each factor.
const WITNESSES: std::ops::Range<u32> = 2..200;

fn main() {
    let entries: Vec<String> = PRIMES.iter().map(|&(radix, lambda)| describe(radix, lambda)).collect();
    let source = format!("&[{}]", entries.join(",\n"));
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("primes.rs"), source).expect("OUT_DIR is writable");
    println!("cargo::rerun-if-changed=build.rs");
}

/// The Rust expression for one prime's constants.
fn describe(radix: u32, lambda: u32) -> String {
    let prime = BigUint::from(radix).pow(1 << lambda) + 1u32;
    prove(&prime, radix);
    let two_adicity = radix.trailing_zeros() << lambda;
    let root = root_of_unity(&prime, radix, lambda, two_adicity);
    let digits: Vec<BigUint> =
        (0..1 << lambda).map(|k| &root / BigUint::from(radix).pow(k) % radix).collect();
    format!("Constants {{ radix: {radix}, lambda: {lambda}, two_adicity: {two_adicity}, root: &{digits:?} }}")
}

/// Pocklington's test with `p - 1` fully factored: `p` is prime if each prime factor `q` of `p - 1` has
/// a witness with `a^(p-1) = 1` for which `a^((p-1)/q) - 1` is invertible.
fn prove(prime: &BigUint, radix: u32) {
    let order = prime - 1u32;
    let is_prime = |q: &u32| (2..*q).all(|d| !q.is_multiple_of(d));
    for factor in (2..=radix).filter(|&q| radix.is_multiple_of(q)).filter(is_prime) {
        let proved = WITNESSES.map(BigUint::from).any(|witness| {
            let partial = witness.modpow(&(&order / factor), prime);
            partial.modpow(&factor.into(), prime) == 1u32.into() && (partial - 1u32).modinv(prime).is_some()
        });
        assert!(proved, "the listed number with radix {radix} has no Pocklington witness for {factor}");
    }
}

/// A root of order `2^two_adicity` whose power of order `2^(lambda + 1)` is the radix itself.
fn root_of_unity(prime: &BigUint, radix: u32, lambda: u32, two_adicity: u32) -> BigUint {
    let order = prime - 1u32;
    let nonresidue = WITNESSES
        .map(BigUint::from)
        .find(|candidate| candidate.modpow(&(&order >> 1), prime) == order)
        .expect("a prime has a small non-residue");
    let primitive = nonresidue.modpow(&(&order >> two_adicity), prime);
    let descent = BigUint::from(1u32) << (two_adicity - lambda - 1);
    (1u32..2 << lambda)
        .step_by(2)
        .map(|odd| primitive.modpow(&odd.into(), prime))
        .find(|root| root.modpow(&descent, prime) == radix.into())
        .expect("the radix is a primitive root of order 2^(lambda + 1)")
}
