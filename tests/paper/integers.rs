use crate::{big, number, random_limbs};
use fermat_mul::paper::{self, expensive_products, multiply_integers_via_multipoint_evaluation};
use fermat_mul::{Algorithm, Error, Multiplier, Operation, Options, Prime};

const RECURSIVE: [Algorithm; 3] = [Algorithm::MulR, Algorithm::Furer, Algorithm::MulZ];

/// Multiplies through the options, and checks the product and the plan's bound on memory.
fn check(algorithm: Algorithm, a: &[u64], b: &[u64]) {
    let mut multiplier = Multiplier::new(Options::default().algorithm(algorithm)).unwrap();
    let mut r = vec![u64::MAX; a.len() + b.len()];
    let heap = allocation_counter::measure(|| multiplier.mul(&mut r, a, b).unwrap()).bytes_max;
    assert_eq!(big(&r), big(a) * big(b), "{algorithm}, {} by {} limbs", a.len(), b.len());
    let planned = multiplier.plan(Operation::Mul(a.len(), b.len())).unwrap().memory_bytes as u64;
    assert!(heap <= planned && planned <= 4 * heap + (1 << 17), "{algorithm}: used {heap} of {planned}");
}

/// All ones give the largest coefficients, and fill the ring where the length is a power of two.
#[test]
fn recursive_algorithms_multiply() {
    for algorithm in RECURSIVE {
        for (an, bn) in [(1, 1), (2, 1), (3, 3), (4, 4), (8, 5), (16, 16), (17, 2)] {
            check(algorithm, &random_limbs(10, an), &random_limbs(11, bn));
            check(algorithm, &vec![u64::MAX; an], &vec![u64::MAX; bn]);
        }
        check(algorithm, &[0, 0], &[5, 0]);
    }
    for limbs in [36, 80, 384, 1024] {
        check(Algorithm::MulR, &vec![u64::MAX; limbs], &vec![u64::MAX; limbs]);
    }
    check(Algorithm::Furer, &[u64::MAX; 64], &[u64::MAX; 64]);
}

#[test]
fn lengths_are_checked() {
    for multiply in [paper::mul_r, paper::furer_complex_mul, paper::mul_z] {
        assert_eq!(multiply(&mut [0; 3], &[1], &[1]), Err(Error::OutputLength { expected: 2, actual: 3 }));
        let mut r = [7];
        assert!(multiply(&mut r, &[], &[3]).is_ok() && r == [0]);
    }
    for algorithm in RECURSIVE {
        let multiplier = Multiplier::new(Options::default().algorithm(algorithm)).unwrap();
        let plans = |limbs| multiplier.plan(Operation::Mul(limbs, 1)).is_ok();
        assert!(plans(1 << 18) && !plans(usize::MAX / 2));
        assert_eq!(plans((1 << 18) + 1), algorithm == Algorithm::MulR);
    }
}

#[test]
fn multipoint_evaluation_works_over_each_listed_prime() {
    let (a, b) = (vec![u64::MAX; 70], random_limbs(12, 58));
    for &prime in Prime::ALL {
        let bits_per_digit = if prime.radix() > 256 { 4 } else { 2 };
        for chunk_bits in [29, bits_per_digit << prime.lambda()] {
            let mut r = [u64::MAX; 128];
            let level = multiply_integers_via_multipoint_evaluation(&mut r, &a, &b, chunk_bits, prime.into())
                .unwrap();
            assert_eq!(big(&r), big(&a) * big(&b), "{prime}, {chunk_bits}");
            let length = level.length as u64;
            let expensive = level.twiddles + level.scalings + level.pointwise;
            assert_eq!(
                u128::from(expensive),
                3 * expensive_products(length, prime.lambda()) + u128::from(length)
            );
        }
    }
}

/// Here N = 4 and lg p = 159.08, so N η^2 <= p allows 78 bits.
#[test]
fn multipoint_evaluation_refuses_to_overflow() {
    let (a, mut r) = ([u64::MAX; 2], [0; 4]);
    let mut run =
        |bits, radix| multiply_integers_via_multipoint_evaluation(&mut r, &a, &a, bits, number(radix, 4));
    assert!(run(79, 984).is_err() && run(0, 984).is_err() && run(64, 986).is_err() && run(78, 984).is_ok());
    assert_eq!(big(&r), big(&a) * big(&a));
}
