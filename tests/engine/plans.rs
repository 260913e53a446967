//! Plans, up to sizes that no machine could multiply.

use crate::methods::is_wrapped;
use crate::oracle::Modulus;
use crate::{changes, every_backend, ntt, primes, sizes};
use fermat_mul::{Error, Multiplier, Operation, Options, Plan, Transform};
use num_bigint::BigUint;

/// The limbs of 2^60 bits.
const LARGEST: usize = 1 << 54;

/// With no cap at all, plans would depend on the memory of this machine.
fn multiplier(options: Options) -> Multiplier {
    crate::multiplier(options.max_memory(usize::MAX - 1))
}

fn plan(options: Options, operation: Operation) -> Plan {
    multiplier(options).plan(operation).unwrap()
}

/// Sizes up to 2^60 bits, with each side of every power of two, and many more around 2^31 and 2^32 limbs.
fn lengths() -> impl Iterator<Item = usize> {
    let powers = (1..=54).flat_map(|log| [(1 << log) - 1, 1 << log, (1 << log) + 1]);
    let near = [1usize << 31, 1 << 32].into_iter().flat_map(|n| (n - 70..n + 70).step_by(9));
    sizes(1, LARGEST, 3).chain(powers).chain(near).chain(sizes(1 << 29, 1 << 34, 15))
}

/// Squares, and products from balanced to one limb short.
fn shapes(n: usize) -> impl Iterator<Item = (Operation, usize, usize)> {
    let shorts = [n, n - n / 5, n / 2, n / 3, n / 9, n / 1000, n.isqrt(), 1].map(|short| short.max(1));
    shorts.into_iter().map(move |short| (Operation::Mul(n, short), n, short)).chain([(
        Operation::Sqr(n),
        n,
        n,
    )])
}

/// How many products of two chunks fit below the prime.
fn capacity(transform: Transform) -> u128 {
    let largest = (BigUint::from(1u32) << transform.chunk_bits) - 1u32;
    (BigUint::from(transform.prime.radix()).pow(1 << transform.prime.lambda()) / largest.pow(2))
        .try_into()
        .unwrap()
}

/// No coefficient reaches the prime, and the transforms have room for all of them.
fn is_sound(plan: Plan, long: usize, short: usize) -> bool {
    let Some(transform) = plan.transform else { return true };
    let chunks = |limbs: usize| (64 * limbs as u128).div_ceil(transform.chunk_bits.into());
    let (length, pieces) = (transform.length as u128, transform.pieces as u128);
    let roots = 1u128 << (transform.prime.radix().trailing_zeros() << transform.prime.lambda());
    let holds = match pieces {
        1 => chunks(long) <= length && 3 * (chunks(long) + chunks(short) - 1) <= 4 * length,
        _ => chunks(long) + chunks(short) - 1 <= pieces * length,
    };
    // The plan does not say whether the short operand is cut too, which it is into at most 16 pieces.
    let piece = if pieces == 1 { short } else { short.div_ceil(16) };
    holds
        && length <= roots
        && chunks(piece) <= capacity(transform)
        && plan.memory_bytes as u128 >= 12 * length
}

fn check_plans(multiplier: &Multiplier, last: usize) {
    for (operation, long, short) in lengths().filter(|&n| n <= last).flat_map(shapes) {
        let plan = multiplier.plan(operation).unwrap_or_else(|error| panic!("{operation:?}: {error}"));
        assert!(is_sound(plan, long, short), "{operation:?}: {plan:?}");
        assert!(plan.transform.is_some() || short < 20_000, "{operation:?}: {plan:?}");
        if long + short >= 1 << 21 {
            assert!(plan.memory_bytes <= 3 * 8 * (long + short), "{operation:?}: {plan:?}");
        }
    }
}

#[test]
fn plans_are_sound_and_within_three_times_the_product() {
    every_backend().for_each(|options| check_plans(&multiplier(options), LARGEST + 1));
    check_plans(&multiplier(ntt().threads(200)), LARGEST + 1);
    check_plans(&multiplier(ntt().prime(primes()[0])), 1 << 46);
}

#[test]
fn modular_plans_are_sound_and_within_five_times_the_product() {
    let multiplier = multiplier(Options::default());
    for modulus in lengths().flat_map(|n| Modulus::KINDS.map(|kind| kind(n))) {
        for modulus in [modulus, modulus.next_size(&multiplier)] {
            let (n, plan) = (modulus.n(), multiplier.plan(modulus.operation()).unwrap());
            match plan.transform {
                Some(t) if t.pieces == 1 && t.length * t.chunk_bits as usize == 64 * n => {
                    let signs = if let Modulus::Plus(_) = modulus { 2 } else { 1 };
                    assert!(signs * t.length as u128 <= capacity(t), "{modulus:?}: {plan:?}");
                }
                _ => assert!(is_sound(plan, n, n), "{modulus:?}: {plan:?}"),
            }
            assert!(n < 1 << 21 || plan.memory_bytes <= 5 * 16 * n, "{modulus:?}: {plan:?}");
        }
    }
}

#[test]
fn chunks_are_as_wide_as_the_prime_allows() {
    for prime in primes() {
        let multiplier = multiplier(ntt().prime(prime));
        let transform = |n| multiplier.plan(Operation::Sqr(n)).unwrap().transform.unwrap();
        // 54^32+1 has roots for only 2^32 elements, and holds more than the widest chunks need at first.
        let (last, steps) = if prime.radix() == 54 { (1 << 30, 9) } else { (1 << 46, 18) };
        let found = changes(1, last, |n| transform(n).chunk_bits);
        assert!(found.len() >= steps);
        for n in found {
            let (wide, narrow) = (transform(n), transform(n + 1));
            let chunks = |limbs: usize| (64 * limbs as u128).div_ceil(wide.chunk_bits.into());
            let room = capacity(wide);
            assert_eq!(narrow.chunk_bits + 1, wide.chunk_bits);
            assert!(chunks(n) <= room && chunks(n + 1) >= room - (room >> 15), "{n} limbs: {wide:?}");
        }
    }
}

#[test]
fn one_more_limb_lengthens_a_transform_only_a_little() {
    let multiplier = multiplier(Options::default());
    let plan = |n| multiplier.plan(Operation::Mul(n, n)).unwrap();
    let length = |n| plan(n).transform.unwrap().length;
    // A wrapped product has a second, short transform, which its plan does not show.
    for n in changes(3000, 1 << 33, length).into_iter().filter(|&n| !is_wrapped(plan(n), 2 * n)) {
        assert!(100 * length(n + 1) <= 113 * length(n), "{n} limbs: {:?}, then {:?}", plan(n), plan(n + 1));
    }
}

#[test]
fn an_unbalanced_product_is_linear_in_the_long_operand() {
    for short in [3000, 100_000, 1 << 31] {
        let plans =
            [1 << 8, 1 << 20].map(|ratio| plan(Options::default(), Operation::Mul(ratio * short, short)));
        let [first, second] = plans.map(|plan| plan.transform.map(|t| t.length * t.pieces).unwrap());
        assert!(
            second >> 12 <= first + first / 4 && plans[1].memory_bytes <= 3 * plans[0].memory_bytes,
            "{plans:?}"
        );
    }
}

#[test]
fn the_order_of_the_operands_does_not_matter() {
    for (an, bn) in [(0, 5), (10, 1000), (700, 9000), (1 << 31, 1 << 32)] {
        assert_eq!(plan(ntt(), Operation::Mul(an, bn)), plan(ntt(), Operation::Mul(bn, an)));
    }
}

#[test]
fn sizes_that_cannot_be_addressed_are_errors() {
    for options in [Options::default(), ntt().threads(8), ntt().max_memory(1 << 40)] {
        let multiplier = crate::multiplier(options);
        for n in [1 << 57, 1 << 58, 1 << 61, usize::MAX / 2, usize::MAX / 2 + 1, usize::MAX] {
            let modular = Modulus::KINDS.map(|kind| kind(n).operation());
            for operation in
                [Operation::Mul(n, n), Operation::Mul(1, n), Operation::Sqr(n)].into_iter().chain(modular)
            {
                assert_eq!(multiplier.plan(operation), Err(Error::SizeOverflow), "{operation:?}");
            }
        }
    }
}

#[test]
fn a_forced_prime_without_enough_roots_is_an_error() {
    let prime = primes()[0];
    assert_eq!(
        multiplier(ntt().prime(prime)).plan(Operation::Sqr(LARGEST)),
        Err(Error::PrimeTooSmall(prime))
    );
}

#[test]
fn a_cap_of_twice_the_product_needs_no_pieces() {
    for (n, threads) in sizes(1 << 21, 1 << 30, 7).flat_map(|n| [(n, 1), (n, 4)]) {
        for operation in [Operation::Mul(n, n), Operation::Sqr(n)] {
            let plan = crate::plan(Options::default().threads(threads).max_memory(32 * n), operation);
            assert_eq!(
                (plan.transform.unwrap().pieces, plan.threads),
                (1, threads),
                "{operation:?}: {plan:?}"
            );
        }
    }
}
