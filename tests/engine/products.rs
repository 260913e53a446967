//! Plain products: every kind of operand, and each side of every size at which the plan changes.

use crate::operands::{Operands, Pattern, ones};
use crate::oracle::{DIRT, big, check_product, is_product};
use crate::{changes, every_backend, every_kernel, multiplier, ntt, primes};
use fermat_mul::{Backend, Error, Multiplier, Operation, Options};

#[test]
fn the_ntt_can_be_forced_down_to_one_limb() {
    let mut operands = Operands::new(1);
    for mut multiplier in every_kernel().map(multiplier) {
        for (an, bn) in (1..=7).flat_map(|an| (1..=an).map(move |bn| (an, bn))).chain([(40, 1), (90, 77)]) {
            assert!(multiplier.plan(Operation::Mul(an, bn)).unwrap().transform.is_some());
            check_product(&mut multiplier, &operands.any(an), &operands.any(bn));
        }
    }
}

#[test]
fn every_pair_of_patterns() {
    let mut operands = Operands::new(2);
    for mut multiplier in every_kernel().map(multiplier) {
        for (index, first) in Pattern::ALL.into_iter().enumerate() {
            let a = operands.of(first, 900);
            check_product(&mut multiplier, &a, &a);
            for &second in &Pattern::ALL[index..] {
                check_product(&mut multiplier, &a, &operands.of(second, 701));
            }
        }
    }
}

#[test]
fn long_products_agree_with_num_bigint() {
    let mut operands = Operands::new(3);
    let (a, b) = (operands.random(20_011), operands.of(Pattern::LongRuns, 14_000));
    let expected = big(&a) * big(&b);
    for mut multiplier in every_kernel().map(multiplier) {
        let mut r = vec![DIRT; a.len() + b.len()];
        multiplier.mul(&mut r, &a, &b).unwrap();
        assert!(big(&r) == expected, "{multiplier:?}");
    }
}

#[test]
fn operands_may_be_empty_swapped_padded_or_share_a_pointer() {
    let mut operands = Operands::new(4);
    for mut multiplier in every_backend().chain([ntt()]).map(multiplier) {
        for n in [1, 16, 17, 300, 2600] {
            let (a, padded) = (operands.random(n), [operands.random(n / 2), vec![0; n]].concat());
            for b in [&[][..], &a, &a[..n - 1], &a[..n / 2], &a[n / 2..], &padded] {
                check_product(&mut multiplier, &a, b);
                check_product(&mut multiplier, b, &a);
            }
        }
        check_product(&mut multiplier, &[], &[]);
    }
}

#[test]
fn a_wrong_output_length_is_an_error() {
    for n in [0, 3, 5000] {
        let a = ones(n);
        for actual in [2 * n + 1, (2 * n).abs_diff(1)] {
            let (r, error) = (&mut vec![DIRT; actual], Err(Error::OutputLength { expected: 2 * n, actual }));
            assert_eq!(fermat_mul::mul(r, &a, &a.clone()), error);
            assert_eq!(fermat_mul::sqr(r, &a), error);
            assert_eq!(multiplier(ntt()).sqr(r, &a), error);
        }
    }
}

#[test]
fn free_functions_serve_many_threads_at_once() {
    std::thread::scope(|scope| {
        for seed in 0..6 {
            scope.spawn(move || {
                let mut operands = Operands::new(seed);
                for n in [5000, 9, 700, 12_000, 3000] {
                    let (a, b, mut r) = (operands.random(n), operands.any(n), vec![DIRT; 2 * n]);
                    fermat_mul::mul(&mut r, &a, &b).unwrap();
                    assert!(is_product(&r, &a, &b));
                    fermat_mul::sqr(&mut r, &a).unwrap();
                    assert!(is_product(&r, &a, &a));
                }
            });
        }
    });
}

#[test]
fn verified_products_pass() {
    let mut operands = Operands::new(5);
    for mut multiplier in [Options::default(), ntt()].map(|options| multiplier(options.verify(true))) {
        for n in [0, 1, 11, 12, 13, 24, 3000] {
            check_product(&mut multiplier, &operands.random(n), &ones(n + 1));
        }
    }
}

/// `(B^an - 1) (B^bn - 1)` is `B^bn - 2` times `B^an`, plus `B^an - B^bn + 1`: every coefficient is at its
/// largest, and every carry runs.
fn check_all_ones(multiplier: &mut Multiplier, a: &[u64], b: &[u64]) {
    let (long, short) = (a.len().max(b.len()), a.len().min(b.len()));
    let (mut r, mut expected) = (vec![DIRT; long + short], ones(long + short));
    expected[..short].fill(0);
    (expected[0], expected[long]) = (1, u64::MAX - 1);
    multiplier.mul(&mut r, a, b).unwrap();
    assert!(r == expected, "{long} x {short} limbs of ones by {multiplier:?}");
}

/// The last size before each change of plan takes all ones, which fill its transform. The first size after it
/// takes random limbs by a pattern. Returns the number of changes.
fn check_changes(options: Options, last: usize, operation: impl Fn(usize) -> Operation) -> usize {
    let (mut multiplier, mut operands) = (multiplier(options), Operands::new(last as u64));
    // The memory tells apart transforms of one length, but below the NTT it grows with every limb.
    let found = changes(1, last, |n| {
        let plan = multiplier.plan(operation(n)).unwrap();
        plan.transform
            .map(|transform| (transform, plan.threads, (transform.pieces == 1).then_some(plan.memory_bytes)))
    });
    for &n in &found {
        match [n, n + 1].map(&operation) {
            [Operation::Mul(an, bn), Operation::Mul(next_an, next_bn)] => {
                check_all_ones(&mut multiplier, &ones(an), &ones(bn));
                check_product(&mut multiplier, &operands.random(next_an), &operands.any(next_bn));
            }
            _ => {
                let (before, after) = (ones(n), operands.random(n + 1));
                check_all_ones(&mut multiplier, &before, &before);
                check_product(&mut multiplier, &after, &after);
            }
        }
    }
    found.len()
}

#[test]
fn each_side_of_every_change_of_plan_on_every_kernel() {
    // By here, every number of rows has met every kind of run.
    for options in every_kernel() {
        assert!(check_changes(options, 11_000, |n| Operation::Mul(n, n)) > 50);
    }
}

#[test]
fn each_side_of_every_change_of_plan_on_the_best_back_end() {
    assert!(check_changes(Options::default(), 200_000, |n| Operation::Mul(n, n)) > 100);
}

#[test]
fn each_side_of_every_change_of_plan_for_squares_and_unequal_lengths() {
    assert!(check_changes(ntt().prime(primes()[0]), 50_000, Operation::Sqr) > 70);
    assert!(check_changes(Options::default(), 20_000, |n| Operation::Mul(n, n.div_ceil(3))) > 30);
    assert!(check_changes(Options::default(), 30_000, |n| Operation::Mul(n, 1000)) > 30);
    assert!(check_changes(Options::default(), 15_000, |n| Operation::Mul(15_000, n)) > 20);
}

#[test]
fn each_side_of_where_each_back_end_takes_up_the_ntt() {
    for options in every_backend() {
        assert!(check_changes(options, 2500, Operation::Sqr) > 0);
    }
}

#[test]
#[ignore = "takes minutes"]
fn each_side_of_every_change_of_plan_up_to_400_000_limbs() {
    for options in every_kernel() {
        assert!(check_changes(options, 400_000, |n| Operation::Mul(n, n)) > 100);
        assert!(check_changes(options.threads(2), 400_000, Operation::Sqr) > 100);
    }
}

/// Just before the chunks narrow, the middle coefficient of a product of ones is within a part in 2^16 of the
/// prime, or as near to that as a whole number of chunks comes.
#[test]
fn all_ones_where_the_chunks_narrow() {
    for mut multiplier in every_kernel().map(multiplier) {
        let last = if multiplier.backend() == Backend::best() { 400_000 } else { 70_000 };
        let found =
            changes(1, last, |n| multiplier.plan(Operation::Sqr(n)).unwrap().transform.unwrap().chunk_bits);
        assert!(found.len() >= 3);
        for a in found.into_iter().flat_map(|n| [ones(n), ones(n + 1)]) {
            check_all_ones(&mut multiplier, &a, &a);
        }
    }
}

#[test]
#[ignore = "takes 10 GiB of memory"]
fn two_numbers_of_2_to_the_33_bits() {
    let (n, mut operands) = (1 << 27, Operands::new(33));
    let mut multiplier = multiplier(Options::default().threads(0));
    check_product(&mut multiplier, &operands.random(n), &operands.random(n));
    assert!(multiplier.kept_bytes() <= 3 * 16 * n);
}
