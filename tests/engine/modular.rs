//! Products modulo `2^(64 n) + 1` and `2^(64 n) - 1`.

use crate::operands::{Operands, ones};
use crate::oracle::{Modulus, big, limbs};
use crate::{changes, every_backend, every_kernel, multiplier, ntt, sizes};
use fermat_mul::{Backend, Error, Multiplier, Options};
use num_bigint::BigUint;

/// 0, 1, `B^n - 1`, `B^n`, `B^n + 1`, and the residues on each side of half the modulus.
fn extremes(modulus: Modulus) -> Vec<Vec<u64>> {
    let (n, one) = (modulus.n(), BigUint::from(1u32));
    let (power, half) = (&one << (64 * n), modulus.value() >> 1u32);
    let values = [BigUint::ZERO, one, &power - 1u32, power.clone(), power + 1u32, half.clone(), half + 1u32];
    values.iter().map(|value| limbs(value, n.max(value.iter_u64_digits().len()))).collect()
}

fn check_extremes(multiplier: &mut Multiplier, modulus: Modulus, operands: &mut Operands) {
    let mut values = extremes(modulus);
    values.push(operands.random(modulus.n()));
    for (index, a) in values.iter().enumerate() {
        values[index..].iter().for_each(|b| modulus.check(multiplier, a, b));
    }
}

/// Whether the plan is one transform of exactly n limbs.
fn is_unpadded(multiplier: &Multiplier, modulus: Modulus) -> bool {
    let transform = multiplier.plan(modulus.operation()).unwrap().transform;
    transform.is_some_and(|t| t.pieces == 1 && t.length * t.chunk_bits as usize == 64 * modulus.n())
}

/// Every modulus of up to `last` limbs that has a transform without padding.
fn suiting(multiplier: &Multiplier, kind: fn(usize) -> Modulus, last: usize) -> Vec<Modulus> {
    let next = |n| kind(n).next_size(multiplier);
    let all = std::iter::successors(Some(next(1)), |modulus| Some(next(modulus.n() + 1)));
    all.take_while(|modulus| modulus.n() <= last)
        .filter(|&modulus| is_unpadded(multiplier, modulus))
        .collect()
}

#[test]
fn every_small_modulus() {
    let (mut multiplier, mut operands) = (multiplier(Options::default()), Operands::new(1));
    for modulus in (1..=130).flat_map(|n| Modulus::KINDS.map(|kind| kind(n))) {
        check_extremes(&mut multiplier, modulus, &mut operands);
        for _ in 0..8 {
            let [an, bn] = [(); 2].map(|()| operands.length(modulus.n()));
            let (a, b) = (operands.any(an), operands.any(bn));
            let r = modulus.multiply(&mut multiplier, &a, &b).unwrap();
            assert_eq!(big(&r), big(&a) * big(&b) % modulus.value(), "{an} x {bn} limbs, {modulus:?}");
        }
    }
}

#[test]
fn operands_of_any_length() {
    let mut operands = Operands::new(2);
    for options in [Options::default(), Options::default().verify(true), ntt()] {
        let mut multiplier = multiplier(options);
        for kind in Modulus::KINDS {
            for modulus in [kind(1), kind(2), kind(33), kind(1001), kind(2500).next_size(&multiplier)] {
                let n = modulus.n();
                let a = operands.random(3 * n + 2);
                let lengths = [0, 1, n / 2, n - n / 2, n, n + 1, a.len()];
                for (index, &an) in lengths.iter().enumerate() {
                    lengths[index..]
                        .iter()
                        .for_each(|&bn| modulus.check(&mut multiplier, &a[..an], &a[..bn]));
                }
                modulus.check(&mut multiplier, &ones(4 * n), &[&a[..n], &[0; 5]].concat());
                modulus.check(&mut multiplier, &ones(3 * n), &extremes(modulus)[3]);
            }
        }
    }
}

#[test]
fn extreme_operands_without_padding() {
    let mut operands = Operands::new(3);
    for mut multiplier in every_kernel().map(multiplier) {
        for kind in Modulus::KINDS {
            let modulus = suiting(&multiplier, kind, 3000)[0];
            check_extremes(&mut multiplier, modulus, &mut operands);
        }
    }
}

/// With all ones, the coefficients of a negacyclic product run from about `-N` to `N` times the square of a
/// chunk, and those of a cyclic one are all `N` times it.
fn check_suiting(multiplier: &mut Multiplier, modulus: Modulus, operands: &mut Operands) {
    let (a, n) = (ones(modulus.n()), modulus.n());
    let square = if let Modulus::Plus(_) = modulus { 4u32 } else { 0 };
    assert!(
        big(&modulus.multiply(multiplier, &a, &a).unwrap()) == square.into(),
        "{modulus:?} by {multiplier:?}"
    );
    modulus.check(multiplier, &operands.random(n), &operands.any(n));
}

/// These have every chunk width that the planner uses.
#[test]
fn every_short_modulus_that_suits() {
    let mut operands = Operands::new(4);
    for mut multiplier in every_kernel().map(multiplier) {
        let last = if multiplier.backend() == Backend::best() { 11_000 } else { 2700 };
        for kind in Modulus::KINDS {
            let moduli = suiting(&multiplier, kind, last);
            assert!(moduli.len() >= 25);
            moduli.into_iter().for_each(|modulus| check_suiting(&mut multiplier, modulus, &mut operands));
        }
    }
}

/// The last size that each length serves has its widest chunks, and so coefficients as near to half the prime,
/// or to the whole of it, as any product has.
#[test]
fn coefficients_next_to_the_ends_of_their_range() {
    let mut operands = Operands::new(5);
    for mut multiplier in every_kernel().map(|options| multiplier(options.threads(2))) {
        let last = if multiplier.backend() == Backend::best() { 170_000 } else { 21_000 };
        for kind in Modulus::KINDS {
            let length =
                |modulus: &Modulus| multiplier.plan(modulus.operation()).unwrap().transform.unwrap().length;
            let moduli = suiting(&multiplier, kind, last);
            let widest: Vec<_> =
                moduli.windows(2).filter(|pair| length(&pair[0]) < length(&pair[1])).collect();
            assert!(widest.len() >= 3);
            widest.into_iter().for_each(|pair| check_suiting(&mut multiplier, pair[0], &mut operands));
        }
    }
}

#[test]
fn each_side_of_the_first_sizes_that_take_the_ntt() {
    let mut operands = Operands::new(6);
    for (options, kind) in every_backend().flat_map(|options| Modulus::KINDS.map(|kind| (options, kind))) {
        let mut multiplier = multiplier(options);
        let found = changes(1, 20_000, |n| multiplier.plan(kind(n).operation()).unwrap().transform.is_some());
        let first = suiting(&multiplier, kind, 20_000)[0].n();
        for n in [found[0], found[0] + 1, first - 1, first, first + 1] {
            check_suiting(&mut multiplier, kind(n), &mut operands);
        }
    }
}

/// The Lucas-Lehmer and Pepin tests do this.
#[test]
fn results_go_straight_back_in() {
    let mut multiplier = multiplier(Options::default());
    let modulus = Modulus::Plus(2048);
    assert!(is_unpadded(&multiplier, modulus));
    // 2 has order 128 n, so its squares pass through -1 and end at 1.
    let mut x = vec![2];
    for squarings in 1..=18 {
        x = modulus.multiply(&mut multiplier, &x, &x).unwrap();
        let expected = if squarings < 18 { BigUint::from(1u32) << (1 << squarings) } else { 1u32.into() };
        assert!(big(&x) == expected, "after {squarings} squarings");
    }
}

#[test]
fn the_next_size_is_near_and_needs_no_padding() {
    for options in [Options::default(), ntt().prime(crate::primes()[0])] {
        // With no cap at all, plans would depend on the memory of this machine.
        let multiplier = multiplier(options.max_memory(usize::MAX - 1));
        for (n, kind) in sizes(1, 1 << 44, 13).flat_map(|n| Modulus::KINDS.map(|kind| (n, kind))) {
            let next = kind(n).next_size(&multiplier);
            assert_eq!(next.next_size(&multiplier), next);
            assert!(next.n() == n || (next.n() > n && is_unpadded(&multiplier, next)), "{next:?} after {n}");
            if (5000..1 << 32).contains(&n) {
                assert!(next.n() <= n + n / 2, "{next:?} after {n}");
            }
        }
        // No size between is passed over.
        for kind in Modulus::KINDS {
            let all: Vec<_> =
                (1..6000).map(kind).filter(|&modulus| is_unpadded(&multiplier, modulus)).collect();
            assert_eq!(suiting(&multiplier, kind, 5999), all);
            for n in [0, usize::MAX / 2, usize::MAX] {
                assert!(kind(n).next_size(&multiplier).n() >= n);
            }
        }
    }
}

#[test]
fn a_modulus_of_no_limbs_is_an_error() {
    let mut multiplier = multiplier(Options::default());
    assert!(matches!(multiplier.mulmod_bnp1(&mut [], &[1], &[1]), Err(Error::InvalidArgument(_))));
    for modulus in Modulus::KINDS.map(|kind| kind(0)) {
        assert!(matches!(modulus.multiply(&mut multiplier, &[], &[]), Err(Error::InvalidArgument(_))));
        assert!(matches!(multiplier.plan(modulus.operation()), Err(Error::InvalidArgument(_))));
    }
}
