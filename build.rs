//! Proves each listed prime and derives its roots of unity, into `$OUT_DIR/primes.rs`.

use num_bigint::BigUint;
use std::{env, fs, path::Path};

/// `(r, lambda)` for each prime `r^(2^lambda) + 1`: the paper's trade-off table, and then 54^32 + 1.
const PRIMES: [(u32, u32); 8] =
    [(984, 4), (1984, 4), (4016, 4), (448, 5), (884, 5), (412, 6), (506, 7), (54, 5)];

/// The witnesses that a proof may try. Half or more of all residues serve for each factor.
const WITNESSES: std::ops::Range<u32> = 2..200;

/// The r of the primes for which the kernels on four digits are built.
const FAST_RADICES: [u32; 3] = [984, 1984, 54];

fn main() {
    let (mut constants, mut fields) = (Vec::new(), Vec::new());
    for (radix, lambda) in PRIMES {
        let prime = BigUint::from(radix).pow(1 << lambda) + 1u32;
        prove(&prime, radix);
        let two_adicity = radix.trailing_zeros() << lambda;
        let root = root_of_unity(&prime, radix, lambda, two_adicity);
        constants.push(format!(
            "Constants {{ radix: {radix}, lambda: {lambda}, two_adicity: {two_adicity}, root: &{:?} }}",
            digits(&root, &radix.into(), 1 << lambda)
        ));
        fields.push(match FAST_RADICES.contains(&radix) {
            true => format!("Some(&{})", field(&prime, radix, lambda, &root, two_adicity)),
            false => "None".into(),
        });
    }
    let source = format!(
        "const CONSTANTS: &[Constants] = &[{}];\nstatic FIELDS: &[Option<&Field>] = &[{}];\n",
        constants.join(",\n"),
        fields.join(",\n")
    );
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("primes.rs"), source).expect("OUT_DIR is writable");
    println!("cargo::rerun-if-changed=build.rs");
}

/// The expression for the kernels' constants. `Field::new` runs at compile time, derives every bound on a
/// digit, and fails the build if one would not hold.
fn field(prime: &BigUint, radix: u32, lambda: u32, root: &BigUint, two_adicity: u32) -> String {
    let wide_radix = BigUint::from(radix).pow(1 << (lambda - 2));
    let roots: Vec<_> = (1..=two_adicity.min(64))
        .map(|log_order| {
            let power = root.modpow(&(BigUint::from(1u32) << (two_adicity - log_order)), prime);
            digits(&power, &wide_radix, 4)
        })
        .collect();
    let cube_root = cube_root(prime, &((prime + 1u32) >> 1));
    format!("Field::new({radix}, {lambda}, &{roots:?}, {:?})", digits(&cube_root, &wide_radix, 4))
}

/// The `count` digits of `value`, lowest first. The top one is `radix` itself for the residue -1.
fn digits(value: &BigUint, radix: &BigUint, count: u32) -> Vec<BigUint> {
    (0..count)
        .map(|k| if k + 1 < count { value / radix.pow(k) % radix } else { value / radix.pow(k) })
        .collect()
}

/// A cube root of `value`: an exponent gives it up to an error whose order is a power of 3, and that error
/// is then removed one base-3 digit at a time.
fn cube_root(prime: &BigUint, value: &BigUint) -> BigUint {
    let (one, three) = (BigUint::from(1u32), BigUint::from(3u32));
    let order = prime - 1u32;
    let depth = (1..).take_while(|&k| &order % three.pow(k) == BigUint::ZERO).count() as u32;
    let cofactor = &order / three.pow(depth);
    let mut root = value.modpow(&three.modinv(&cofactor).expect("3 is divided out"), prime);
    let generator = WITNESSES.map(BigUint::from).find(|x| x.modpow(&(&order / 3u32), prime) != one);
    let generator = generator.expect("a prime has a small non-cube").modpow(&cofactor, prime);
    let inverse = value.modinv(prime).expect("the value is not zero");
    for level in 1..depth {
        let step = generator.modpow(&three.pow(level - 1), prime);
        for _ in 0..2 {
            if (root.pow(3) * &inverse).modpow(&three.pow(depth - 1 - level), prime) != one {
                root = root * &step % prime;
            }
        }
    }
    assert_eq!(&(root.pow(3) % prime), value, "the kernels need 2 to be a cube modulo {prime}");
    root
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
