//! The further primes and the Kronecker element products, against `num-bigint`.

use fermat_mul::{Algorithm, Backend, Error, Multiplier, Operation, Options, Prime, internals};
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::ntt::{Kernels, Operand, Packing};
use num_bigint::{BigInt, BigUint};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use std::ops::ControlFlow;
use std::sync::mpsc;

const KRONECKER: [Algorithm; 3] =
    [Algorithm::Kronecker, Algorithm::KroneckerSquared, Algorithm::KroneckerTwoPoint];
const MAIN_PRIMES: &[Prime] = Prime::ALL.split_at(2).0;
const FURTHER_PRIMES: &[Prime] = Prime::ALL.split_at(2).1.split_at(5).0;

fn backends() -> impl Iterator<Item = Backend> {
    Backend::ALL.iter().copied().filter(|backend| backend.is_supported())
}

fn over(prime: Prime) -> Options {
    Options::default().prime(prime).algorithm(Algorithm::Ntt)
}

fn random(limbs: usize, seed: u64) -> Vec<u64> {
    let mut rng = StdRng::seed_from_u64(seed);
    (0..limbs).map(|_| rng.random()).collect()
}

fn integer(limbs: &[u64]) -> BigUint {
    BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
}

#[track_caller]
fn check(multiplier: &mut Multiplier, a: &[u64], b: &[u64]) {
    let mut product = vec![!0; a.len() + b.len()];
    multiplier.mul(&mut product, a, b).unwrap();
    assert!(integer(&product) == integer(a) * integer(b), "{} x {} limbs, {multiplier:?}", a.len(), b.len());
}

/// Modular and prepared products, and a sum of products.
fn check_other_products(options: Options, n: usize) {
    let mut multiplier = Multiplier::new(options).unwrap();
    let (n, one) = (multiplier.next_size_bnp1(n), BigUint::from(1u32));
    let (a, b) = (random(n, 1), vec![!0; n]);
    let (product, power) = (integer(&a) * integer(&b), &one << (64 * n));
    let mut r = vec![0; 2 * n + 1];
    multiplier.mulmod_bnp1(&mut r[..n + 1], &a, &b).unwrap();
    assert!(integer(&r[..n + 1]) == &product % (&power + &one), "{options:?}");
    multiplier.mulmod_bnm1(&mut r[..n], &a, &a).unwrap();
    assert!(integer(&r[..n]) == integer(&a).pow(2) % (&power - &one), "{options:?}");

    let prepared = multiplier.prepare(&b, n, 2).unwrap();
    multiplier.sum_of_products(&mut r, &[(&a, &prepared), (&a, &prepared)]).unwrap();
    assert!(integer(&r) == &product * 2u32, "{options:?}");
    for mut user in [multiplier, Multiplier::new(Options::default()).unwrap()] {
        user.mul_prepared(&mut r[..2 * n], &a, &prepared).unwrap();
        assert!(integer(&r[..2 * n]) == product, "{options:?}");
    }
}

#[test]
fn further_primes_multiply_on_every_back_end() {
    for (&prime, backend) in FURTHER_PRIMES.iter().flat_map(|prime| backends().map(move |b| (prime, b))) {
        let mut multiplier = Multiplier::new(over(prime).backend(backend)).unwrap();
        let chunk = multiplier.plan(Operation::Sqr(1)).unwrap().transform.unwrap().chunk_bits as usize / 64;
        // The largest coefficients, in a transform that is exactly full.
        let ones = vec![!0; 129 * chunk];
        check(&mut multiplier, &ones, &ones[chunk..]);
        check(&mut multiplier, &random(400 * chunk - 1, 2), &random(3, 3));
    }
}

#[test]
fn further_primes_multiply_at_every_depth() {
    for &prime in FURTHER_PRIMES {
        let mut multiplier = Multiplier::new(over(prime)).unwrap();
        for limbs in [1, 2, 700, 1500, 3000, 6000] {
            let a = random(limbs, 4);
            check(&mut multiplier, &a, &random(limbs, 5));
            check(&mut multiplier, &a, &a);
        }
    }
}

#[test]
fn threads_share_a_transform_with_three_layers_of_twiddles() {
    let mut multiplier = Multiplier::new(over(FURTHER_PRIMES[0]).threads(3)).unwrap();
    let plan = multiplier.plan(Operation::Mul(40_000, 900)).unwrap();
    assert_eq!((plan.threads, plan.transform.unwrap().length), (3, 1 << 16));
    check(&mut multiplier, &random(40_000, 6), &random(900, 7));
    assert_eq!(multiplier.kept_bytes(), plan.memory_bytes);
}

#[test]
fn further_primes_take_the_papers_chunks() {
    let shape = |prime, lg_bits: u32| {
        let limbs = 1 << (lg_bits - 6);
        let plan = Multiplier::new(over(prime)).unwrap().plan(Operation::Mul(limbs, limbs)).unwrap();
        plan.transform.map(|transform| (transform.prime, transform.chunk_bits, transform.length.ilog2()))
    };
    for (&prime, bits) in FURTHER_PRIMES.iter().zip([64u32, 128, 128, 256, 512]) {
        assert_eq!(shape(prime, 30), Some((prime, bits, 31 - bits.ilog2())));
    }
    // 2^33 products of two 128-bit chunks would pass 448^32 + 1.
    assert_eq!(shape(FURTHER_PRIMES[1], 40), Some((FURTHER_PRIMES[1], 64, 35)));
}

#[test]
fn further_primes_respect_memory() {
    let (options, a, mut r) = (over(FURTHER_PRIMES[1]), random(1000, 8), vec![0; 2000]);
    let needed = Multiplier::new(options).unwrap().plan(Operation::Sqr(1000)).unwrap().memory_bytes;
    let cap = needed - 1;
    let refusal = Multiplier::new(options.max_memory(cap)).unwrap().sqr(&mut r, &a);
    assert_eq!(refusal, Err(Error::MemoryCap { needed, cap }));
    check(&mut Multiplier::new(options.max_memory(needed)).unwrap(), &a, &a);
    let huge = Multiplier::new(options).unwrap().plan(Operation::Sqr(usize::MAX >> 9));
    assert_eq!(huge, Err(Error::SizeOverflow));
}

#[test]
fn further_primes_report_progress_and_stop() {
    let mut multiplier = Multiplier::new(over(FURTHER_PRIMES[0])).unwrap();
    let (a, (sender, reports)) = (random(8000, 9), mpsc::channel());
    multiplier
        .set_progress(|done| if done < 0.3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) });
    assert_eq!(multiplier.sqr(&mut vec![0; 16_000], &a), Err(Error::Cancelled));

    multiplier
        .set_progress(move |done| sender.send(done).map_or(ControlFlow::Break(()), ControlFlow::Continue));
    check(&mut multiplier, &a, &a);
    let reports: Vec<f64> = reports.try_iter().collect();
    assert!(reports.windows(2).all(|pair| (0.0..0.02).contains(&(pair[1] - pair[0]))), "{reports:?}");
    assert!(reports[0] < 0.02 && reports.last() == Some(&1.0));
}

#[test]
fn further_primes_give_modular_and_prepared_products() {
    FURTHER_PRIMES.iter().for_each(|&prime| check_other_products(over(prime), 100));
}

/// Elements whose digits in radix r, `r^2` and R are at the ends of their ranges, balanced or not, and others.
fn hard_elements(r: i64, limit: i64) -> Vec<[i64; 4]> {
    let (radix, mut rng) = (r.pow(4), StdRng::seed_from_u64(10));
    let repeated = [0, 1, r / 2 - 1, r / 2, r - 1].map(|digit| digit * (radix - 1) / (r - 1));
    let wide = [r * r / 2 - 1, r * r / 2].map(|digit| digit * (r * r + 1));
    let edges = [radix / 2, radix / 1024 - 500, radix / 1024 + 500, radix + radix / 1024 - 500];
    let mut elements =
        vec![[1, 0, 0, 0], [-1, 0, 0, 0], [limit; 4], [-limit; 4], [limit, -limit, limit, -limit]];
    for digit in repeated.into_iter().chain(wide).chain(edges) {
        // With the second signs, digit 0 of a product has no terms that cancel.
        elements.extend([[digit; 4], [digit, -digit, -digit, -digit], [-digit; 4]]);
        // The same element, plus as large a multiple of p as the limit allows.
        let multiple = limit / radix - 2;
        elements.push([1, -1, -1, -1].map(|side| digit + multiple * (radix + side)));
    }
    elements.extend((0..8).map(|_| [0; 4].map(|_| rng.random_range(-limit..=limit))));
    elements
}

#[test]
fn kronecker_products_are_exact_at_the_extremes() {
    for (&prime, cpu) in MAIN_PRIMES.iter().flat_map(|prime| Cpu::available().map(move |cpu| (prime, cpu))) {
        let (r, field) = (i64::from(prime.radix()), internals::field(prime).unwrap());
        let modulus = BigInt::from(r).pow(16) + 1;
        let value = |x: &[i64; 4]| x.iter().rfold(BigInt::ZERO, |sum, &digit| sum * r.pow(4) + digit);
        for packing in [None, Some(Packing::Plain), Some(Packing::Squared), Some(Packing::TwoPoint)] {
            let kernels = Kernels::new(cpu, field, packing);
            let elements = hard_elements(r, kernels.digit_limit());
            for (w, operand) in
                elements.iter().flat_map(|&w| [(w, Operand::Fixed(w)), (w, Operand::Pointwise(w))])
            {
                let mut products = elements.clone();
                kernels.multiply_elements(&mut products, operand, 1);
                for (x, product) in elements.iter().zip(&products) {
                    let error = (value(x) * value(&w) - value(product)) % &modulus;
                    assert_eq!(
                        error,
                        BigInt::ZERO,
                        "{x:?} {operand:?} {prime} {packing:?} {}",
                        cpu.backend()
                    );
                }
            }
        }
    }
}

#[test]
fn kronecker_transforms_multiply_on_every_back_end() {
    for (&prime, backend) in MAIN_PRIMES.iter().flat_map(|prime| backends().map(move |b| (prime, b))) {
        for algorithm in KRONECKER {
            let mut multiplier = Multiplier::new(over(prime).algorithm(algorithm).backend(backend)).unwrap();
            check(&mut multiplier, &[!0; 700], &[!0; 650]);
            check(&mut multiplier, &random(6000, 11), &random(5000, 12));
        }
    }
}

#[test]
fn kronecker_transforms_give_every_kind_of_product() {
    for algorithm in KRONECKER {
        let options = Options::default().algorithm(algorithm);
        check_other_products(options, 3000);
        check(&mut Multiplier::new(options.threads(2)).unwrap(), &random(50_000, 13), &[!0; 40_000]);
        for prime in [FURTHER_PRIMES[0], "54^32+1".parse().unwrap()] {
            check(&mut Multiplier::new(options.prime(prime)).unwrap(), &random(90, 14), &[!0; 40]);
        }
    }
}

#[test]
fn kronecker_transforms_keep_packed_twiddles() {
    let bytes = |algorithm| {
        let multiplier = Multiplier::new(over(MAIN_PRIMES[1]).algorithm(algorithm)).unwrap();
        multiplier.plan(Operation::Mul(50_000, 50_000)).unwrap().memory_bytes
    };
    assert!(KRONECKER.into_iter().all(|algorithm| bytes(algorithm) > bytes(Algorithm::Ntt)));
}
