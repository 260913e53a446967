//! Conversion and division against `num-bigint`.

use super::division::{Divisor, reciprocal};
use super::word::WordDivisor;
use super::*;
use crate::support::limbs::low_zeros;
use crate::support::{Algorithm, Options};
use num_bigint::BigUint;
use rand::{RngExt, SeedableRng, rngs::StdRng};

const RADICES: &[u64] = &[2, 3, 10, 984, 1 << 32, (1 << 32) + 1, 1 << 63, 10u64.pow(19), u64::MAX];

fn multiplier() -> Multiplier {
    Multiplier::new(Options::default()).unwrap()
}

fn big(limbs: &[u64]) -> BigUint {
    BigUint::from_bytes_le(&limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect::<Vec<_>>())
}

/// Horner's rule, on halves so that long inputs stay quick.
fn evaluate(digits: &[u64], radix: u64) -> BigUint {
    if digits.len() <= 1 {
        return digits.first().map_or(0, |&digit| digit).into();
    }
    let (low, high) = digits.split_at(digits.len() / 2);
    evaluate(low, radix) + evaluate(high, radix) * BigUint::from(radix).pow(low.len() as u32)
}

/// Strings of `length >= 1` digits up to `max` with a nonzero top: the extremes, long runs, and noise.
fn patterns(rng: &mut StdRng, length: usize, max: u64) -> Vec<Vec<u64>> {
    let mut run = 0;
    let runs = (0..length).map(|_| {
        if rng.random_range(0..length.div_ceil(4) + 1) == 0 {
            run = max - run;
        }
        run
    });
    let mut all = vec![vec![max; length], vec![0; length], vec![0; length], runs.collect()];
    all[2][0] = 1;
    all.push((0..length).map(|_| rng.random_range(0..=max)).collect());
    for digits in &mut all {
        digits[length - 1] = digits[length - 1].max(1);
    }
    all
}

fn div_rem(multiplier: &mut Multiplier, x: &[u64], d: &[u64]) -> Result<(Vec<u64>, Vec<u64>), Error> {
    let shift = low_zeros(d);
    let divisor =
        Divisor::new(multiplier, (d[shift..].to_vec(), shift), x.len().saturating_sub(d.len()) + 1, 1)?;
    let mut remainder = x.to_vec();
    Ok((divisor.divide(multiplier, &mut Default::default(), &mut remainder)?.to_vec(), trim(remainder)))
}

fn check_conversion(multiplier: &mut Multiplier, digits: &[u64], radix: u64) {
    let limbs = from_digits(multiplier, digits, radix).unwrap();
    assert!(limbs == evaluate(digits, radix).to_u64_digits(), "{} digits in {radix}", digits.len());
    assert!(to_digits(multiplier, &limbs, radix).unwrap() == digits, "{} digits in {radix}", digits.len());
}

#[test]
fn word_division_is_exact_at_the_extremes() {
    let rng = &mut StdRng::seed_from_u64(1);
    for &d in RADICES.iter().chain(&[1, (1 << 63) + 1, (1 << 63) - 1]) {
        let corners = [0, d / 2, d - 1].into_iter().flat_map(|high| [0, d, u64::MAX].map(|low| (high, low)));
        for (high, low) in corners.chain((0..2000).map(|_| (rng.random_range(0..d), rng.random()))) {
            let (x, wide) = (u128::from(high) << 64 | u128::from(low), u128::from(d));
            assert_eq!(WordDivisor::new(d).div_rem(high, low), ((x / wide) as u64, (x % wide) as u64));
        }
    }
}

#[test]
fn reciprocals_keep_their_bound() {
    let (rng, multiplier) = (&mut StdRng::seed_from_u64(2), &mut multiplier());
    for n in [1, 2, 3, 4, 5, 9, 40, 300] {
        for d in patterns(rng, n, u64::MAX) {
            for precision in [1, 2, 3, 4, 5, 6, 7, 8, 38, 39, 299] {
                let exact = (BigUint::from(1u8) << (64 * (n + precision))) / big(&d);
                let error = exact - big(&reciprocal(multiplier, &d, precision).unwrap());
                assert!(error < BigUint::from(4u8), "{n} limbs to {precision}");
            }
        }
    }
}

#[test]
fn division_is_exact_next_to_multiples() {
    let (rng, multiplier) = (&mut StdRng::seed_from_u64(3), &mut multiplier());
    for (n, k) in [(1, 1), (1, 100), (2, 2), (3, 70), (17, 1), (40, 41), (200, 3), (140, 500), (400, 300)] {
        for d in patterns(rng, n, u64::MAX) {
            for q in patterns(rng, k, u64::MAX) {
                let multiple = big(&q) * big(&d);
                for x in [&multiple - 1u8, &multiple + big(&d) / 2u8, multiple, big(&q)] {
                    let expected = ((&x / big(&d)).to_u64_digits(), (&x % big(&d)).to_u64_digits());
                    assert!(div_rem(multiplier, &x.to_u64_digits(), &d).unwrap() == expected, "{n}, {k}");
                }
            }
        }
    }
}

#[test]
fn conversion_is_exact_at_every_short_length() {
    let (rng, multiplier) = (&mut StdRng::seed_from_u64(4), &mut multiplier());
    for &radix in RADICES {
        let group = widest_power(radix).unwrap().1;
        for length in
            (1..70).chain([16, 32, 64].into_iter().flat_map(|words| [words * group, words * group + 1]))
        {
            for digits in patterns(rng, length, radix - 1) {
                check_conversion(multiplier, &digits, radix);
            }
        }
    }
}

#[test]
fn conversion_is_exact_through_transforms() {
    let rng = &mut StdRng::seed_from_u64(5);
    for (algorithm, length) in [(Algorithm::Auto, 8193), (Algorithm::Ntt, 2000)] {
        let multiplier = &mut Multiplier::new(Options::default().algorithm(algorithm)).unwrap();
        for radix in [10u64.pow(19), u64::MAX] {
            for digits in patterns(rng, length, radix - 1) {
                check_conversion(multiplier, &digits, radix);
            }
        }
    }
}

#[test]
fn powers_of_two_and_their_neighbours_round_trip() {
    let (rng, multiplier) = (&mut StdRng::seed_from_u64(6), &mut multiplier());
    for &radix in RADICES {
        for limbs in [1, 15, 16, 63, 64].into_iter().flat_map(|length| patterns(rng, length, u64::MAX)) {
            let digits = to_digits(multiplier, &limbs, radix).unwrap();
            assert_eq!(evaluate(&digits, radix), big(&limbs));
            assert_eq!(from_digits(multiplier, &digits, radix).unwrap(), limbs);
        }
    }
}

#[test]
fn zero_tops_are_dropped_and_bad_arguments_refused() {
    let multiplier = &mut multiplier();
    assert_eq!(to_digits(multiplier, &[0, 0], 10), Ok(vec![]));
    assert_eq!(to_digits(multiplier, &[42, 0], 10), Ok(vec![2, 4]));
    assert_eq!(from_digits(multiplier, &[], 10), Ok(vec![]));
    assert_eq!(from_digits(multiplier, &[2, 4, 0], 10), Ok(vec![42]));
    assert!(matches!(to_digits(multiplier, &[1], 1), Err(Error::InvalidArgument(_))));
    assert!(matches!(from_digits(multiplier, &[], 0), Err(Error::InvalidArgument(_))));
    assert!(matches!(from_digits(multiplier, &[10], 10), Err(Error::InvalidArgument(_))));
    assert!(matches!(div_rem(multiplier, &[1], &[0]), Err(Error::InvalidArgument(_))));
}

#[test]
fn progress_rises_and_can_cancel() {
    let (multiplier, words) = (&mut multiplier(), vec![7; 3000]);
    let mut fractions = Vec::new();
    let record = |fraction| {
        fractions.push(fraction);
        ControlFlow::Continue(())
    };
    to_digits_with_progress(multiplier, &words, u64::MAX, record).unwrap();
    assert!(fractions.len() >= 3 && fractions.is_sorted() && fractions.iter().all(|&done| done <= 1.0));
    let stop = |_| ControlFlow::Break(());
    assert_eq!(to_digits_with_progress(multiplier, &words, u64::MAX, stop), Err(Error::Cancelled));
    assert_eq!(from_digits_with_progress(multiplier, &words, u64::MAX, stop), Err(Error::Cancelled));
}
