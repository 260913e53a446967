use crate::{number, value};
use fermat_mul::paper::primes;
use fermat_mul::{Options, Prime};
use num_bigint::BigUint;
use std::ops::Range;

fn search(lambda: u32, radices: Range<u64>) -> Vec<u64> {
    primes(lambda, radices, Options::default()).map(|p| p.unwrap().radix()).collect()
}

fn is_prime(radix: u64, lambda: u32) -> bool {
    number(radix, lambda).is_prime(Options::default()).unwrap()
}

/// Miller and Rabin's test, which shares nothing with the code under test.
fn is_probable_prime(n: &BigUint) -> bool {
    let (one, minus_one) = (BigUint::from(1u32), n - 1u32);
    let twos = minus_one.trailing_zeros().unwrap();
    [2u32, 3, 5, 7, 11, 13, 17, 19].map(BigUint::from).iter().filter(|&base| base < n).all(|base| {
        let odd_power = base.modpow(&(&minus_one >> twos), n);
        let squares = std::iter::successors(Some(odd_power.clone()), |x| Some(x * x % n));
        odd_power == one || squares.take(twos as usize).any(|x| x == minus_one)
    })
}

#[test]
fn the_search_and_the_proof_agree_with_miller_rabin() {
    let small = (0..6).map(|lambda| (lambda, 1..500));
    let around_one_word = [(1, (1 << 32) - 200..(1 << 32) + 200), (2, 65_400..65_700)];
    let top = (0..3).map(|lambda| (lambda, u64::MAX - 600..u64::MAX));
    for (lambda, radices) in small.chain(around_one_word).chain(top) {
        let expected: Vec<u64> =
            radices.clone().filter(|&r| is_probable_prime(&value(number(r, lambda)))).collect();
        assert!(!expected.is_empty());
        assert_eq!(search(lambda, radices.clone()), expected, "lambda = {lambda}");
        assert_eq!(
            radices.filter(|&r| is_prime(r, lambda)).collect::<Vec<_>>(),
            expected,
            "lambda = {lambda}"
        );
    }
}

#[test]
fn the_listed_primes_are_prime() {
    assert!(Prime::ALL.iter().all(|prime| is_prime(prime.radix().into(), prime.lambda())));
    assert_eq!(search(8, 0..700), [1, 278, 614]);
}

/// A composite Fermat number passes the strong test to base 2, and F_7 and F_8 have no small factor.
#[test]
fn powers_of_two_give_only_the_five_fermat_primes() {
    for (exponent, lambda) in (1..64u32).flat_map(|exponent| (0..6).map(move |lambda| (exponent, lambda))) {
        assert_eq!(is_prime(1 << exponent, lambda), [1, 2, 4, 8, 16].contains(&(exponent << lambda)));
    }
}

#[test]
fn degenerate_arguments() {
    assert!(is_prime(1, 0) && is_prime(1, u32::MAX) && is_prime(2, 0));
    assert!(!is_prime(3, u32::MAX) && !is_prime(u64::MAX, 0) && !is_prime(u64::MAX, 9));
    assert!(!is_prime(2, 36), "5 * 2^39 + 1 divides it");
    assert!(number(2, 33).is_prime(Options::default()).is_err());
    assert!(number(2, u32::MAX).is_prime(Options::default()).is_err());

    assert_eq!(search(0, 0..7), [1, 2, 4, 6]);
    assert!(search(3, 0..1).is_empty() && search(3, Range { start: 9, end: 2 }).is_empty());
    let endless: Vec<bool> = primes(200, 0..u64::MAX, Options::default()).map(|p| p.is_ok()).collect();
    assert_eq!(endless, [true, false]);
}
