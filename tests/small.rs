//! Products below the NTT and the limb arithmetic under them, against `num-bigint` on every back end.

use fermat_mul::internals::small;
use fermat_mul_kernels::basecase::Splits;
use fermat_mul_kernels::cpu::{Backend, Cpu};
use fermat_mul_kernels::limbs;
use num_bigint::BigUint;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use small::Recursion;
use small::thresholds::{NEVER, Thresholds, Tuning};

const PATTERNS: usize = 10;
const ALL_ONES: usize = 1;
const GUARD: u64 = 0x5eed_5eed_5eed_5eed;

fn operand(rng: &mut StdRng, n: usize, pattern: usize) -> Vec<u64> {
    let mut x: Vec<u64> = (0..n).map(|_| rng.random()).collect();
    match pattern {
        0 => {}
        ALL_ONES => x.fill(u64::MAX),
        2 => {
            x.fill(0);
            x[rng.random_range(0..n)] = 1 << rng.random_range(0..64);
        }
        3 => x[..n - 1].fill(0),
        4 => x[..n / 2].fill(0),
        5 => x[n / 2..].fill(0),
        6 => {
            // Just under a power of two.
            x.fill(u64::MAX);
            x[n - 1] >>= rng.random_range(0..64);
            x[0] &= !rng.random_range(0..4);
        }
        7 => x.fill(0),
        // Long runs of ones and zeros, which end on any bit or on a boundary of 52-bit digits.
        _ => {
            x.fill(0);
            let (unit, longest) = if pattern == 8 { (1, 32 * n) } else { (52, 20) };
            let mut start = 0;
            while start < 64 * n {
                let end = start + unit * rng.random_range(1..=longest);
                (start..end.min(64 * n)).for_each(|bit| x[bit / 64] |= 1 << (bit % 64));
                start = end + unit * rng.random_range(1..=longest);
            }
        }
    }
    x
}

fn big(x: &[u64]) -> BigUint {
    BigUint::new(x.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
}

/// Multiplies into a dirty output between guards. Scratch is dirty, of just the stated size, and unaligned.
fn check(recursions: &[Recursion], a: &[u64], b: &[u64]) {
    let (an, bn) = (a.len(), b.len());
    let mut expected = (big(a) * big(b)).to_u64_digits();
    expected.resize(an + bn, 0);
    for recursion in recursions {
        let skipped = (an + 3 * bn) % 8;
        let mut scratch = vec![!GUARD; skipped + recursion.scratch_words(an, bn)];
        let mut output = vec![GUARD; an + bn + 16];
        let (before, rest) = output.split_at_mut(8);
        let (r, after) = rest.split_at_mut(an + bn);
        recursion.mul(r, a, b, &mut scratch[skipped..]);
        let (backend, tuning) = (recursion.cpu.backend(), recursion.tuning);
        assert!(*r == expected, "{an} x {bn} limbs on {backend}, with {tuning:?}");
        assert!(before == [GUARD; 8] && after == [GUARD; 8], "{an} x {bn} limbs on {backend}: a stray write");
    }
}

/// Random operands, all ones and a few other patterns: as products, squares and one pointer with two lengths.
fn check_shape(recursions: &[Recursion], rng: &mut StdRng, an: usize, bn: usize, others: usize) {
    for round in 0..2 + others {
        let [first, second] = [(); 2].map(|()| if round < 2 { round } else { rng.random_range(0..PATTERNS) });
        let (a, b) = (operand(rng, an, first), operand(rng, bn, second));
        check(recursions, &a, &b);
        check(recursions, &a, &a[..bn]);
    }
}

fn as_tuned() -> Vec<Recursion<'static>> {
    Cpu::tested().map(Recursion::new).collect()
}

fn with_tunings(tunings: &[Tuning]) -> Vec<Recursion<'_>> {
    Cpu::tested().flat_map(|cpu| tunings.iter().map(move |tuning| Recursion { cpu, tuning })).collect()
}

fn tuning(radix52_karatsuba: usize, karatsuba: usize, toom3: usize) -> Tuning {
    let radix52 = Splits { karatsuba: radix52_karatsuba, toom4: NEVER };
    let from = Thresholds { radix52_area: 0, radix52, karatsuba, toom3, ntt: NEVER };
    Tuning { mul: from, sqr: from, radix52_width: 1, ntt_unbalanced: NEVER }
}

#[test]
fn the_entry_for_tiny_products() {
    let rng = &mut StdRng::seed_from_u64(14);
    for (cpu, an) in Cpu::tested().flat_map(|cpu| (1..=small::TINY).map(move |an| (cpu, an))) {
        for (bn, pattern) in (1..=an).flat_map(|bn| (0..PATTERNS).map(move |pattern| (bn, pattern))) {
            let (a, b) = (operand(rng, an, pattern), operand(rng, bn, pattern));
            for b in [&b[..], &a[..bn]] {
                let mut r = vec![GUARD; an + bn];
                small::mul_tiny(cpu, &mut r, &a, b);
                assert_eq!(big(&r), big(&a) * big(b), "{an} x {bn} limbs on {}", cpu.backend());
            }
        }
    }
}

#[test]
fn every_small_shape() {
    let (recursions, rng) = (as_tuned(), &mut StdRng::seed_from_u64(1));
    for an in 1..=72 {
        (1..=an).for_each(|bn| check_shape(&recursions, rng, an, bn, 2));
    }
}

#[test]
fn every_small_shape_by_each_method_alone() {
    let tunings = [tuning(9, NEVER, NEVER), tuning(2, NEVER, NEVER), tuning(9, 2, NEVER), tuning(9, 2, 2)];
    let (recursions, rng) = (with_tunings(&tunings), &mut StdRng::seed_from_u64(2));
    for an in 1..=54 {
        (1..=an).for_each(|bn| check_shape(&recursions, rng, an, bn, 2));
    }
}

#[test]
fn every_pair_of_patterns() {
    let (recursions, rng) = (as_tuned(), &mut StdRng::seed_from_u64(3));
    for (an, bn) in [
        (8, 8),
        (12, 12),
        (13, 13),
        (14, 14),
        (16, 16),
        (36, 36),
        (52, 52),
        (104, 104),
        (131, 77),
        (416, 416),
        (700, 100),
    ] {
        for pair in 0..PATTERNS * PATTERNS {
            let (a, b) = (operand(rng, an, pair / PATTERNS), operand(rng, bn, pair % PATTERNS));
            check(&recursions, &a, &b);
            check(&recursions, &b, &b);
        }
    }
}

#[test]
fn each_side_of_every_threshold() {
    let rng = &mut StdRng::seed_from_u64(4);
    for recursion in as_tuned() {
        for from in [recursion.tuning.mul, recursion.tuning.sqr] {
            let first_split_on_digits = (from.radix52.karatsuba - 1) * 13 / 2 + 1;
            for threshold in [first_split_on_digits, from.karatsuba, from.toom3] {
                for bn in threshold - 1..=threshold + 1 {
                    for an in [bn, bn + 1, 3 * bn / 2 - 2, 3 * bn / 2, 2 * bn - 2, 2 * bn - 1, 3 * bn + 1] {
                        check_shape(&[recursion], rng, an, bn, 0);
                    }
                }
            }
        }
    }
}

/// Every count of digits above whole vectors, beside every way to split those.
#[test]
fn every_nearly_balanced_shape() {
    let (recursions, rng) = (as_tuned(), &mut StdRng::seed_from_u64(12));
    for an in 73..=225 {
        [0, 1, 3, 7].into_iter().for_each(|less| check_shape(&recursions[..1], rng, an, an - less, 2));
    }
}

/// Every length of a piece modulo a vector, both ends of the range, and every sign of the values.
#[test]
fn toom4_on_digits() {
    let mut tuning = tuning(8, NEVER, NEVER);
    (tuning.mul.radix52.toom4, tuning.sqr.radix52.toom4) = (0, 0);
    let (tunings, rng) = ([tuning], &mut StdRng::seed_from_u64(13));
    let best = &with_tunings(&tunings)[..1];
    for an in (148..=210).chain([511, 512, 1429, 1430, 1431]) {
        [an, an - 1, an - an / 10, an - an / 8].into_iter().for_each(|bn| check_shape(best, rng, an, bn, 4));
    }
    // Each quarter is all ones or zero, which gives the largest values and those that cancel.
    for (n, pair) in [156, 1430].into_iter().flat_map(|n| (0..256).map(move |pair| (n, pair))) {
        let digits = 16 * n / 13;
        let limb = |full: usize, i: usize| {
            (0..64).map(|bit| (full as u64 >> ((64 * i + bit) / (13 * digits)) & 1) << bit).sum()
        };
        let [a, b]: [Vec<u64>; 2] =
            [pair / 16, pair % 16].map(|full| (0..n).map(|i| limb(full, i)).collect());
        check(best, &a, if pair / 16 == pair % 16 { &a } else { &b });
    }
}

#[test]
fn long_operands_in_blocks() {
    let (recursions, rng) = (as_tuned(), &mut StdRng::seed_from_u64(5));
    for bn in (1..=20).chain((21..=420).step_by(7)).chain(207..=210) {
        for an in [bn, bn + rng.random_range(0..500), 2 * bn + 6, 1300 + rng.random_range(0..200)] {
            check_shape(&recursions, rng, an, bn, 1);
        }
    }
    // Each length at which the blocks of the IFMA base case are cut differently.
    for an in 280..=430 {
        [6, 98, 208].into_iter().for_each(|bn| check_shape(&recursions[..1], rng, an, bn, 0));
    }
}

#[test]
fn lengths_that_round_up_at_every_split() {
    let tunings = [tuning(2, 300, NEVER), tuning(9, 2, NEVER), tuning(9, 4, 4)];
    let (mut recursions, rng) = (with_tunings(&tunings), &mut StdRng::seed_from_u64(6));
    recursions.extend(as_tuned());
    let halves = (4..=10).map(|k| (1 << k) + 1);
    let vectors = (2..=7).map(|k| (13 << (k - 1)) + 1);
    // Toom-3 recurses on ceil(n / 3) + 1 limbs.
    let thirds = std::iter::successors(Some(13), |n| Some(3 * n - 5)).take(5);
    for n in halves.chain(vectors).chain(thirds) {
        for bn in [n, n / 2 + 1, n / 2 + 2, 2 * usize::div_ceil(n, 3) + 1] {
            check_shape(&recursions, rng, n, bn, 0);
        }
    }
}

/// Debug builds check each column against its derived bound. The heaviest leaves, and the deepest recursion.
#[test]
fn columns_stay_in_range() {
    let tunings = [2, 3, 4, 5, 8, 9].map(|vectors| tuning(vectors, NEVER, NEVER));
    let mut recursions = with_tunings(&tunings);
    recursions.retain(|recursion| recursion.cpu.backend() == Backend::best());
    let rng = &mut StdRng::seed_from_u64(7);
    for n in [104, 208, 409, 416, 832, 1664] {
        check_shape(&recursions, rng, n, n, 4);
        check_shape(&recursions, rng, 3 * n, n, 1);
        // Digits of 2^52 - 2^26 and 2^52 - 2^26 + 1 make both halves of each product nearly full.
        let repeated = |digit: u64| -> Vec<u64> {
            let limb = |i: usize| (0..64).map(|bit| (digit >> ((64 * i + bit) % 52) & 1) << bit).sum();
            (0..n).map(limb).collect()
        };
        check(&recursions, &repeated((1 << 52) - (1 << 26)), &repeated((1 << 52) - (1 << 26) + 1));
    }
}

#[test]
fn entry_points_multiply_large_operands() {
    let rng = &mut StdRng::seed_from_u64(8);
    let (a, b) = (operand(rng, 20_011, 0), operand(rng, 14_000, 8));
    let (product, square) = (big(&a) * big(&b), big(&b) * big(&b));
    for cpu in Cpu::tested() {
        let mut r = vec![GUARD; a.len() + b.len()];
        small::mul(cpu, &mut r, &a, &b, &mut vec![GUARD; small::scratch_words(cpu, a.len(), b.len())]);
        assert!(big(&r) == product);
        r.truncate(2 * b.len());
        small::mul(cpu, &mut r, &b, &b, &mut vec![GUARD; small::scratch_words(cpu, b.len(), b.len())]);
        assert!(big(&r) == square);
    }
}

#[test]
fn a_product_fits_a_small_stack() {
    let products = || {
        let (recursions, rng) = (as_tuned(), &mut StdRng::seed_from_u64(10));
        [39, 45, 52, 340, 3500].into_iter().for_each(|n| check_shape(&recursions, rng, n, n, 0));
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(products).unwrap().join().unwrap();
}

#[test]
fn scratch_is_none_when_tiny_and_bounded_when_large() {
    for cpu in Cpu::tested() {
        for bn in 1..=16 {
            assert_eq!(small::scratch_words(cpu, bn, bn) + small::scratch_words(cpu, 1 << 28, bn), 0);
        }
        for bn in [100, 1000, 10_000] {
            assert_eq!(small::scratch_words(cpu, 1 << 28, bn), small::scratch_words(cpu, 4 * bn + 1000, bn));
        }
        for an in (18..28).map(|k| (1_usize << k) + 1) {
            for bn in (1..=60).map(|sixtieths| an / 60 * sixtieths).chain([an / 2 + 2, an / 3 * 2 + 3, an]) {
                assert!(small::scratch_words(cpu, an, bn) <= 2 * (an + bn), "{an} x {bn}");
            }
        }
    }
}

/// The last slice of a long operand can have any length, on either side of the short one's.
#[test]
fn one_scratch_bound_serves_every_slice() {
    let rng = &mut StdRng::seed_from_u64(11);
    for cpu in Cpu::tested() {
        for short in (1..=450).chain((451..8000).step_by(97)) {
            for long in [short, 2 * short + 1, 8 * short] {
                let bound = small::scratch_bound(cpu, long, short);
                let edges = [short / 2, short, 3 * short / 2, 2 * short, long].into_iter();
                let lengths =
                    edges.flat_map(|n| n.saturating_sub(3)..=n + 3).chain((1..long).step_by(short / 8 + 1));
                for n in lengths.filter(|n| (1..=long).contains(n)) {
                    let words = small::scratch_words(cpu, n.max(short), n.min(short));
                    assert!(words <= bound, "{n} x {short} limbs on {}: {words} > {bound}", cpu.backend());
                }
            }
        }
        let (a, b) = (operand(rng, 899, 0), operand(rng, 450, ALL_ONES));
        let mut r = vec![GUARD; a.len() + b.len()];
        small::mul(cpu, &mut r, &a, &b, &mut vec![GUARD; small::scratch_bound(cpu, 3600, b.len())]);
        assert!(big(&r) == big(&a) * big(&b));
    }
}

#[test]
fn the_ntt_takes_over_earlier_for_unbalanced_operands() {
    for cpu in Cpu::tested() {
        let Tuning { mul, sqr, ntt_unbalanced, .. } = *Tuning::of(cpu);
        for (threshold, square) in [(mul.ntt, false), (sqr.ntt, true)] {
            assert!(small::prefers_ntt(cpu, threshold, threshold, square));
            assert!(!small::prefers_ntt(cpu, threshold - 1, threshold - 1, square));
        }
        assert!(small::prefers_ntt(cpu, usize::MAX, ntt_unbalanced + 1, false));
        assert!(!small::prefers_ntt(cpu, usize::MAX, ntt_unbalanced - 1, false));
    }
}

#[test]
fn limb_arithmetic() {
    let rng = &mut StdRng::seed_from_u64(9);
    for (an, pair) in (1..=21).flat_map(|an| (0..PATTERNS * PATTERNS).map(move |pair| (an, pair))) {
        let a = operand(rng, an, pair / PATTERNS);
        let b = operand(rng, an, pair % PATTERNS)[..rng.random_range(0..=an)].to_vec();
        let (x, y, modulus) = (big(&a), big(&b), BigUint::from(1_u8) << (64 * an));
        let on_a = |operation: &dyn Fn(&mut [u64]) -> bool| {
            let mut r = a.clone();
            let flag = operation(&mut r);
            (big(&r), flag)
        };
        let sum = ((&x + &y) % &modulus, &x + &y >= modulus);
        assert_eq!(on_a(&|r| limbs::add_assign(r, &b)), sum);
        assert_eq!(on_a(&|r| limbs::add(r, &a, &b)), sum);
        let difference = ((&x + &modulus - &y) % &modulus, x < y);
        assert_eq!(on_a(&|r| limbs::sub_assign(r, &b)), difference);
        assert_eq!(on_a(&|r| limbs::sub(r, &a, &b)), difference);
        assert_eq!(on_a(&|r| limbs::abs_diff(r, &a, &b)), (if x < y { &y - &x } else { &x - &y }, x < y));

        let mut r = b.clone();
        r.resize(an, 0);
        let borrow = limbs::sub_from(&mut r, &a);
        assert_eq!((big(&r), borrow), difference);
        r = [&a[..], &[0]].concat();
        limbs::double(&mut r);
        assert_eq!(big(&r), &x * 2_u8);
        limbs::add_assign(&mut r, &a);
        limbs::divide_by_three(&mut r);
        assert_eq!(big(&r), x);
        limbs::halve(&mut r);
        assert_eq!(big(&r), &x / 2_u8);
    }
}
