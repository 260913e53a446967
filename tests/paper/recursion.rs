use crate::{element, number, random_limbs, residues, value};
use fermat_mul::Options;
use fermat_mul::paper::{self, Dft, Level, MulR, Ring, expensive_products};

#[test]
fn admissibility_has_the_papers_bounds() {
    let admissible = |radix, lambda| number(radix, lambda).is_admissible();
    assert!(!admissible(15, 4) && admissible(16, 4) && admissible(8191, 4) && !admissible(8192, 4));
    assert!(admissible(57_243, 5) && !admissible(57_244, 5), "2^10 * 5^2.5 = 57243.3");
    assert!(!admissible(100, 3) && admissible(u64::MAX, 63) && !admissible(u64::MAX, 64));
    let p = number(15, 4);
    assert!(p.smallerprime().is_err() && p.batchsize().is_err() && p.smallerring().is_err());
    assert!(MulR::new(p).is_err());
}

/// Conditions (i) to (iii) of the proposition that defines the chain, at both ends of each λ.
#[test]
fn smallerprime_and_batchsize_meet_their_definition() {
    for lambda in (4..=14).chain([26, 27, 28, 57]) {
        let largest = (4f64.powi(lambda) * f64::from(lambda).powf(2.5)) as u64 - 1;
        for p in [1 << lambda, 3 << lambda, largest].map(|radix| number(radix, lambda as u32)) {
            let (smaller, batch) = (p.smallerprime().unwrap(), p.batchsize().unwrap());
            let (lambda, lg_r) = (f64::from(lambda), (p.radix() as f64).log2());
            let next = f64::from(smaller.lambda());
            // The nudge stands for the 1 in p.
            assert_eq!(next, (lambda + lg_r.log2() + 1e-9).log2().ceil(), "{p}");
            assert!(batch.is_power_of_two() && batch.ilog2() < smaller.lambda(), "{p}");

            let phi = 2.0 * batch as f64 * lg_r + lambda - f64::from(batch.ilog2());
            let lg_least = phi / next.exp2();
            assert!((next..=2.0 * next).contains(&lg_least), "{p}");
            let radices = lg_least.exp2().ceil() as u64..(lg_least.exp2() * next.powf(2.5)) as u64;
            assert_eq!(
                paper::primes(smaller.lambda(), radices, Options::default()).next(),
                Some(Ok(smaller))
            );
            assert_eq!(smaller.is_admissible(), smaller.lambda() >= 4, "{p}");
        }
    }
}

#[test]
fn transform_r_is_the_half_dft_of_the_batches() {
    let p = number(600, 9);
    let (smaller, batch) = (p.smallerring().unwrap(), p.batchsize().unwrap());
    assert_eq!(smaller.length * batch, 512);
    let (mut ring, mut field) = (Ring::new(p).unwrap(), Ring::new(smaller.prime).unwrap());
    let mut dft = Dft::new(smaller.prime, smaller.length).unwrap();
    assert_eq!(dft.half_root(), Ok(smaller.root.clone()));

    let a = ring.from_binary(&random_limbs(5, 80)).unwrap();
    let batches = a.digits().unwrap().chunks(batch).map(|digits| digits.iter().rfold(0, |x, d| x * 600 + d));
    let mut expected: Vec<_> = batches.map(|x| field.from_binary(&[x]).unwrap()).collect();
    dft.half_dft(&mut expected).unwrap();
    let mut mul_r = MulR::new(p).unwrap();
    assert_eq!(mul_r.transform_r(&a).unwrap().elements(), expected);

    let mut next = MulR::new(smaller.prime).unwrap();
    assert_eq!(mul_r.w().len() + 1, smaller.length >> smaller.prime.lambda());
    for (exponent, transform) in (1..).zip(mul_r.w()) {
        assert_eq!(*transform, next.transform_r(&field.pow(&smaller.root, &[exponent]).unwrap()).unwrap());
    }
}

/// -1 and -2 among the residues reach both ends of the signed lift.
#[test]
fn mul_r_multiplies_modulo_admissible_numbers() {
    for (radix, lambda) in [(16, 4), (17, 4), (984, 4), (8191, 4), (32, 5), (57_243, 5), (412, 6), (129, 7)] {
        let p = number(radix, lambda);
        let (mut ring, mut mul_r, residues) = (Ring::new(p).unwrap(), MulR::new(p).unwrap(), residues(p));
        for y in &residues {
            let transform = mul_r.transform_r(&element(&mut ring, y)).unwrap();
            for x in &residues {
                let product = mul_r.mul_r(&element(&mut ring, x), &transform).unwrap();
                assert_eq!(product, element(&mut ring, &(x * y % value(p))), "{p}: {x}, {y}");
            }
        }
    }
}

#[test]
fn mul_r_refuses_what_is_from_another_ring() {
    let (p, other) = (number(16, 4), number(17, 4));
    let [a, foreign] = [p, other].map(|p| Ring::new(p).unwrap().one().unwrap());
    let mut mul_r = MulR::new(p).unwrap();
    assert!(mul_r.transform_r(&foreign).is_err());
    assert!(mul_r.mul_r(&a, &MulR::new(other).unwrap().transform_r(&foreign).unwrap()).is_err());
    assert!(mul_r.mul_r(&a, &MulR::with_depth(p, 0).unwrap().transform_r(&a).unwrap()).is_err());
}

/// One product is three Half-DFTs and N pointwise products: 3 E(N) + 4N expensive products. Each general
/// product in a ring, or each half of a complex one, is a product through the next ring.
fn check_counts(levels: &[Level]) {
    let top = levels[0];
    assert_eq!((top.transforms, top.pointwise), (3, top.length as u64));
    for level in levels {
        let (length, transforms) = (level.length as u64, level.transforms);
        assert_eq!(
            u128::from(level.twiddles),
            u128::from(transforms) * expensive_products(length, level.lambda)
        );
        assert_eq!(level.scalings, transforms * length);
        assert!(
            (level.pointwise..=level.twiddles + level.scalings + level.pointwise).contains(&level.general)
        );
    }
    for (upper, lower) in levels.iter().zip(&levels[1..]) {
        let halves = if upper.prime.is_none() { 2 } else { 1 };
        assert_eq!(lower.pointwise, halves * upper.general * lower.length as u64);
        // The roots' transforms were known: only pointwise products needed a third.
        assert_eq!(lower.transforms, halves * (2 * upper.general + upper.pointwise));
    }
}

#[test]
fn mul_r_goes_through_two_smaller_rings() {
    let (a, b) = (random_limbs(6, 400), random_limbs(7, 400));
    let levels = paper::mul_r(&mut [0; 800], &a, &b).unwrap();
    let first = number(1 << 13, 13).smallerprime().unwrap();
    let primes: Vec<_> = levels.iter().map(|level| level.prime.unwrap()).collect();
    assert_eq!(primes, [first, first.smallerprime().unwrap()]);
    assert_eq!((levels[0].length, levels[0].twiddles), (1024, 3 * 1024));
    check_counts(&levels);
}

#[test]
fn furer_calls_itself_and_mul_z_calls_mul_r() {
    let (a, b) = (random_limbs(8, 64), random_limbs(9, 64));
    let furer = paper::furer_complex_mul(&mut [0; 128], &a, &b).unwrap();
    let mul_z = paper::mul_z(&mut [0; 128], &a, &b).unwrap();
    assert_eq!(furer[0], mul_z[0]);
    assert_eq!((furer[0].lambda, furer[0].length, furer[0].twiddles), (4, 64, 3 * 64));
    assert_eq!((furer.len(), furer[1].prime), (2, None));
    assert_eq!((mul_z.len(), mul_z[1].prime), (2, number(512, 9).smallerprime().ok()));
    check_counts(&furer);
    check_counts(&mul_z);
}
