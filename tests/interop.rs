//! Products of other crates' integers, against those crates' own.

use fermat_mul::interop::{self, Integer};
use fermat_mul::{Multiplier, Options};
use num_bigint::{BigInt, BigUint};
use std::{fmt::Debug, ops::Mul};

/// Zero, and both signs of numbers with and without a full top limb, in hexadecimal.
fn numbers() -> impl Iterator<Item = String> {
    let magnitudes = ["1".into(), "f".repeat(16), "1".repeat(17), "f".repeat(16_000), "a0b".repeat(9001)];
    magnitudes.into_iter().flat_map(|digits| [format!("-{digits}"), digits]).chain(["0".into()])
}

fn check<T: Integer + PartialEq + Debug + Clone + Mul<Output = T>>(values: &[T]) {
    let mut multiplier = Multiplier::new(Options::default().verify(true)).unwrap();
    for a in values {
        assert_eq!(interop::sqr(a).unwrap(), a.clone() * a.clone());
        for b in values {
            let expected = a.clone() * b.clone();
            assert_eq!(interop::mul(a, b).unwrap(), expected);
            assert_eq!(interop::mul_with(&mut multiplier, a, b).unwrap(), expected);
        }
    }
}

#[test]
fn signed_num_bigint() {
    check(&numbers().map(|text| BigInt::parse_bytes(text.as_bytes(), 16).unwrap()).collect::<Vec<_>>());
}

#[test]
fn unsigned_num_bigint() {
    check(&numbers().filter_map(|text| BigUint::parse_bytes(text.as_bytes(), 16)).collect::<Vec<_>>());
}

#[test]
#[cfg(feature = "rug")]
fn signed_rug() {
    check(&numbers().map(|text| rug::Integer::from_str_radix(&text, 16).unwrap()).collect::<Vec<_>>());
}
