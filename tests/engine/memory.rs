//! What is allocated, what is kept, and the memory cap.

use crate::methods::wrapped_length;
use crate::operands::{Operands, ones};
use crate::oracle::{Modulus, big, check_product, try_product};
use crate::prepared::{Known, sum};
use crate::{every_backend, multiplier, ntt, plan, sizes};
use fermat_mul::{Error, Multiplier, Operation, Options};

fn allocations(job: impl FnOnce()) -> u64 {
    allocation_counter::measure(job).count_total
}

#[test]
fn tiny_products_allocate_nothing() {
    let (a, mut r) = (ones(16), [0; 32]);
    let count = allocations(|| {
        for (an, bn) in (0..=16).flat_map(|an| (0..=an).map(move |bn| (an, bn))) {
            fermat_mul::mul(&mut r[..an + bn], &a[..an], &a[..bn]).unwrap();
            for mut multiplier in every_backend().map(multiplier) {
                multiplier.mul(&mut r[..an + bn], &a[..an], &a[..bn]).unwrap();
                multiplier.mulmod_bnp1(&mut r[..17], &a[..an], &a[..bn]).unwrap();
            }
        }
    });
    assert_eq!(count, 0);
}

#[test]
fn plans_and_repeated_products_allocate_nothing() {
    let mut multiplier = multiplier(Options::default());
    assert_eq!(allocations(|| assert!(multiplier.plan(Operation::Mul(1 << 40, 1 << 39)).is_ok())), 0);
    let (a, mut r, wrapped) = (ones(20_000), vec![0; 40_000], wrapped_length(Options::default(), 3000));
    let mut products = || {
        for (an, bn) in [(100, 90), (wrapped, wrapped - 1), (20_000, 2100), (9000, 9000)] {
            multiplier.mul(&mut r[..an + bn], &a[..an], &a[..bn]).unwrap();
            multiplier.mulmod_bnm1(&mut r[..an], &a[..an], &a[..bn]).unwrap();
        }
    };
    assert!(allocations(&mut products) > 0);
    assert_eq!(allocations(&mut products), 0);
}

#[test]
fn release_frees_all_that_is_kept() {
    let (a, mut r) = (ones(3001), vec![0; 6002]);
    let mut multiplier = multiplier(Options::default());
    let held = allocation_counter::measure(|| multiplier.mulmod_bnm1(&mut r[..3001], &a, &a).unwrap());
    let kept = multiplier.kept_bytes() as i64;
    assert!((kept..kept + 1024).contains(&held.bytes_current), "{kept} bytes are kept: {held:?}");
    assert_eq!(allocation_counter::measure(|| multiplier.release()).bytes_current, -held.bytes_current);
    assert_eq!(multiplier.kept_bytes(), 0);
    check_product(&mut multiplier, &a, &a);

    assert!(allocation_counter::measure(|| fermat_mul::sqr(&mut r, &a).unwrap()).bytes_current > 0);
    assert!(allocation_counter::measure(fermat_mul::release).bytes_current < 0);
}

#[test]
fn a_product_keeps_no_more_than_its_plan_says() {
    let mut operands = Operands::new(1);
    for n in sizes(1, 25_000, 6).chain([wrapped_length(Options::default(), 20_000)]) {
        let (a, b, short) = (operands.random(n), operands.random(n), operands.length(n));
        let check = |operation, job: &dyn Fn(&mut Multiplier)| {
            let mut multiplier = multiplier(Options::default());
            job(&mut multiplier);
            let (kept, plan) = (multiplier.kept_bytes(), multiplier.plan(operation).unwrap());
            assert!(kept <= plan.memory_bytes, "{operation:?} keeps {kept}: {plan:?}");
        };
        check(Operation::Sqr(n), &|multiplier| check_product(multiplier, &a, &a));
        check(Operation::Mul(n, short), &|multiplier| check_product(multiplier, &a, &b[..short]));
        let modulus = Modulus::KINDS[n % 2](n);
        check(modulus.operation(), &|multiplier| modulus.check(multiplier, &a, &b));
    }
}

/// From 2^21 bits of product on; below that, the tables alone can be larger. A modular product may have to hold
/// the whole product as well, and is served from 2^27 bits on.
#[test]
fn twice_the_product_is_always_enough() {
    for options in every_backend().chain([Options::default().threads(64)]) {
        for limbs in sizes(1 << 15, 1 << 22, 150).chain(sizes(1 << 22, 1 << 55, 5)) {
            let (multiplier, n) = (multiplier(options.max_memory(16 * limbs)), limbs / 2);
            let shorts = [n, n - n / 8, limbs / 3, limbs / 4, limbs / 10, limbs / 300];
            let products = shorts.map(|short| Operation::Mul(limbs - short, short)).into_iter();
            let modular = [Operation::MulModBnp1(n), Operation::MulModBnm1(n)].into_iter();
            for operation in products.chain([Operation::Sqr(n)]).chain(modular.filter(|_| limbs >= 1 << 21)) {
                let result = multiplier.plan(operation).map(|plan| plan.memory_bytes <= 16 * limbs);
                assert_eq!(result, Ok(true), "{operation:?} by {multiplier:?}");
            }
        }
    }
    let mut operands = Operands::new(5);
    for n in [1 << 14, 140_000] {
        let mut multiplier = multiplier(Options::default().max_memory(32 * n));
        check_product(&mut multiplier, &operands.random(n), &operands.random(n));
        assert!(multiplier.kept_bytes() <= 32 * n);
    }
}

#[test]
fn a_cap_holds_over_a_series_of_products() {
    let (cap, mut operands) = (1 << 20, Operands::new(2));
    let mut multiplier = multiplier(Options::default().max_memory(cap).threads(2));
    let known = Known::new(&mut multiplier, operands.random(4000), 9000, 2);
    for n in [30_000, 2000, 9000, 700, 20_000, 1300, 5200, 30_000] {
        let (a, b) = (operands.random(n), operands.any(n));
        let steps: [&dyn Fn(&mut Multiplier); 4] = [
            &|multiplier| check_product(multiplier, &a, &b),
            &|multiplier| Modulus::Plus(n / 2).check(multiplier, &a, &b),
            &|multiplier| {
                Modulus::Minus(n / 2).next_size(multiplier).check(multiplier, &a[..n / 2], &b[..n / 2])
            },
            &|multiplier| sum(multiplier, &[(&a[..n / 4], &known), (&b[..n / 5], &known)]).unwrap(),
        ];
        for step in steps {
            step(&mut multiplier);
            assert!(multiplier.kept_bytes() <= cap, "{} bytes after {n} limbs", multiplier.kept_bytes());
        }
    }
}

/// Under a cap of one byte, `job` says what it needs. That is enough, and is returned.
#[track_caller]
fn need(options: Options, job: impl Fn(&mut Multiplier) -> Result<(), Error>) -> usize {
    let mut starved = multiplier(options.max_memory(1));
    let Err(Error::MemoryCap { needed, cap: 1 }) = job(&mut starved) else { panic!("one byte was enough") };
    assert_eq!(starved.kept_bytes(), 0);
    let mut fed = multiplier(options.max_memory(needed));
    assert_eq!(job(&mut fed), Ok(()));
    assert!(fed.kept_bytes() <= needed);
    needed
}

#[test]
fn an_impossible_cap_says_the_least_that_is_enough() {
    let mut operands = Operands::new(3);
    let (a, b) = (operands.random(12_000), operands.random(12_000));
    for options in [Options::default(), ntt()] {
        let check = |job: &dyn Fn(&mut Multiplier) -> Result<(), Error>| {
            let needed = need(options, job);
            let error = Error::MemoryCap { needed, cap: needed - 1 };
            assert!(error.to_string().contains(&needed.to_string()));
            assert_eq!(job(&mut multiplier(options.max_memory(needed - 1))), Err(error));
        };
        for n in [900, 4096, 5001] {
            check(&|multiplier| try_product(multiplier, &a[..2 * n], &b[..n]));
            for modulus in Modulus::KINDS.map(|kind| kind(n)) {
                for (a, b) in [(&a[..n], &b[..n]), (&a[..n + 9], &b[..n / 2]), (&a[..2 * n], &b[..2 * n])] {
                    check(&|m| modulus.multiply(m, a, b).map(|r| assert!(big(&r) == modulus.expected(a, b))));
                }
            }
        }
    }
}

#[test]
fn an_impossible_cap_on_prepared_operands_says_what_is_enough() {
    let mut operands = Operands::new(4);
    let a = operands.random(6000);
    let known = [700, 3000, 5000].map(|n| Known::new(&mut multiplier(ntt()), operands.random(n), 6000, 3));
    for options in [Options::default(), ntt()] {
        need(options, |multiplier| known[1].times(multiplier, &a));
        need(options, |multiplier| sum(multiplier, &known.each_ref().map(|known| (&a[..], known))));
    }
}

#[test]
fn the_need_of_a_huge_product_is_exact() {
    for n in sizes(1 << 16, 1 << 54, 1) {
        for operation in [Operation::Mul(n, n), Operation::Mul(n, n / 7), Operation::MulModBnp1(n)] {
            let capped = |cap| multiplier(Options::default().max_memory(cap)).plan(operation);
            let Err(Error::MemoryCap { needed, .. }) = capped(0) else {
                panic!("{operation:?} needs nothing")
            };
            assert_eq!(plan(Options::default().max_memory(needed), operation).memory_bytes, needed);
            assert_eq!(capped(needed - 1), Err(Error::MemoryCap { needed, cap: needed - 1 }));
        }
    }
}

#[test]
fn the_call_after_an_impossible_one_works() {
    let (a, mut multiplier) = (ones(200_000), multiplier(Options::default().max_memory(100_000)));
    assert!(matches!(try_product(&mut multiplier, &a, &a), Err(Error::MemoryCap { cap: 100_000, .. })));
    assert!(matches!(
        Modulus::Plus(9999).multiply(&mut multiplier, &a, &a),
        Err(Error::MemoryCap { cap: 100_000, .. })
    ));
    check_product(&mut multiplier, &a[..500], &a[..400]);
}
