use crate::{big, element, number, random_limbs, residues, value};
use fermat_mul::paper::{GeneralizedFermat, Ring};
use fermat_mul::{Algorithm, Error, Options};
use num_bigint::BigUint;

/// Digit-by-digit, Kronecker and binary products, each up to the widest radix that it takes.
fn moduli() -> impl Iterator<Item = GeneralizedFermat> {
    let narrow =
        [(2, 0), (3, 0), (2, 1), (10, 2), (984, 4), (7, 5), (2, 6), (412, 6), (1001, 8), (1 << 20, 7)];
    let wide = [((1 << 60) - 1, 5), ((1 << 60) - 1, 6), ((1 << 59) - 1, 8), (1 << 60, 6), (1 << 63, 2)];
    let widest = [(u64::MAX, 0), (u64::MAX, 3)];
    let around_16_bits = [(32_767, 1), (32_768, 1), (8191, 5), (8192, 5)];
    narrow
        .into_iter()
        .chain(around_16_bits)
        .chain(wide)
        .chain(widest)
        .map(|(radix, lambda)| number(radix, lambda))
}

#[test]
fn arithmetic_matches_integers() {
    for p in moduli() {
        let (mut ring, modulus, residues) = (Ring::new(p).unwrap(), value(p), residues(p));
        for x in &residues {
            let a = element(&mut ring, x);
            assert_eq!(ring.to_binary(&a).unwrap(), x.to_u64_digits(), "{p}");
            assert_eq!(ring.neg(&a).unwrap(), element(&mut ring, &(&modulus - x)), "{p}");
            assert_eq!(ring.mul(&a, &a).unwrap(), element(&mut ring, &(x * x % &modulus)), "{p}");
            for y in &residues {
                let b = element(&mut ring, y);
                let results = [ring.add(&a, &b), ring.sub(&a, &b), ring.mul(&a, &b)].map(Result::unwrap);
                let expected = [x + y, x + &modulus - y, x * y].map(|z| element(&mut ring, &(z % &modulus)));
                assert_eq!(results, expected, "{p}: {x}, {y}");
            }
        }
    }
}

#[test]
fn long_products_go_through_the_ntt() {
    for p in [number(1534u64.pow(4), 10), number(1534, 11)] {
        let mut ring = Ring::with_options(p, Options::default().algorithm(Algorithm::Ntt)).unwrap();
        let (modulus, residues) = (value(p), residues(p));
        for (x, y) in residues.iter().zip(residues.iter().rev()).chain(residues.iter().zip(&residues)) {
            let (a, b) = (element(&mut ring, x), element(&mut ring, y));
            let product = ring.mul(&a, if x == y { &a } else { &b }).unwrap();
            assert!(product == element(&mut ring, &(x * y % &modulus)), "{p}");
        }
    }
}

#[test]
fn small_rings_are_right_on_every_pair() {
    for p in [(2, 0), (5, 0), (2, 1), (3, 1), (2, 2), (3, 2)].map(|(radix, lambda)| number(radix, lambda)) {
        let (mut ring, modulus) = (Ring::new(p).unwrap(), value(p).to_u64_digits()[0]);
        let all: Vec<_> = (0..modulus).map(|x| ring.from_binary(&[x]).unwrap()).collect();
        let residue = |x: usize| Ok(all[x % all.len()].clone());
        for (x, a) in all.iter().enumerate() {
            for (y, b) in all.iter().enumerate() {
                assert_eq!(ring.add(a, b), residue(x + y));
                assert_eq!(ring.sub(a, b), residue(x + all.len() - y));
                assert_eq!(ring.mul(a, b), residue(x * y));
            }
        }
    }
}

#[test]
fn shifts_multiply_by_powers_of_the_radix() {
    for p in moduli() {
        let (mut ring, modulus, digits) = (Ring::new(p).unwrap(), value(p), 1i64 << p.lambda());
        for exponent in [0, 1, digits - 1, digits, digits + 1, 2 * digits, -1, i64::MIN, i64::MAX] {
            let factor = BigUint::from(p.radix()).pow(exponent.rem_euclid(2 * digits) as u32);
            for x in residues(p) {
                let (a, expected) = (element(&mut ring, &x), element(&mut ring, &(&x * &factor % &modulus)));
                assert_eq!(ring.shift(&a, exponent), Ok(expected), "{p}: {x}, {exponent}");
            }
        }
    }
}

#[test]
fn powers_match_integers() {
    for p in [number(10, 2), number(984, 4), number(412, 6), number(u64::MAX, 1)] {
        let mut ring = Ring::new(p).unwrap();
        for x in residues(p) {
            let base = element(&mut ring, &x);
            for exponent in [vec![], vec![1, 0], vec![2], vec![0, 1], vec![u64::MAX; 2], random_limbs(3, 5)] {
                let expected = element(&mut ring, &x.modpow(&big(&exponent), &value(p)));
                assert_eq!(ring.pow(&base, &exponent), Ok(expected), "{p}: {x}, {exponent:?}");
            }
        }
    }
}

#[test]
fn long_integers_are_reduced() {
    let limbs = random_limbs(4, 700);
    for p in moduli().chain([number(1534, 11)]) {
        let mut ring = Ring::new(p).unwrap();
        let a = ring.from_binary(&limbs).unwrap();
        assert_eq!(big(&ring.to_binary(&a).unwrap()), big(&limbs) % value(p), "{p}");
    }
}

#[test]
fn minus_one_has_no_digits() {
    let ring = Ring::new(number(10, 1)).unwrap();
    let minus_one = ring.minus_one().unwrap();
    assert!(minus_one.is_minus_one() && !minus_one.is_zero() && minus_one.digits().is_none());
    assert_eq!(ring.from_digits(&[0, 0, 1]), Ok(minus_one.clone()));
    assert_eq!(ring.add(&minus_one, &minus_one).unwrap().digits(), Some(&[9, 9][..]));
}

#[test]
fn bad_arguments_are_errors() {
    let (mut ring, other) = (Ring::new(number(10, 2)).unwrap(), Ring::new(number(11, 2)).unwrap());
    let (ours, foreign) = (ring.one().unwrap(), other.one().unwrap());
    let refused = [
        ring.add(&ours, &foreign),
        ring.sub(&foreign, &ours),
        ring.mul(&ours, &foreign),
        ring.shift(&foreign, 1),
        ring.pow(&foreign, &[]),
        ring.from_digits(&[10]),
    ];
    assert!(refused.iter().all(|result| matches!(result, Err(Error::InvalidArgument(_)))));
    assert!(Ring::new(number(1, 4)).is_err() && GeneralizedFermat::new(0, 4).is_err());
    assert_eq!(Ring::new(number(2, 64)).err(), Some(Error::SizeOverflow));
    assert!(matches!(Ring::new(number(2, 55)).unwrap().zero(), Err(Error::OutOfMemory { .. })));
}
