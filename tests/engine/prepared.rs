//! Prepared operands, and sums of products that share an inverse transform.

use crate::operands::{Operands, ones};
use crate::oracle::{DIRT, is_product, is_sum_of_products};
use crate::{changes, every_backend, every_kernel, multiplier, ntt, primes};
use fermat_mul::internals::{Phase, set_probe};
use fermat_mul::{Error, Multiplier, Operation, Options, Prepared};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// An operand, as limbs and prepared.
pub struct Known(Vec<u64>, Prepared);

impl Known {
    pub fn new(multiplier: &mut Multiplier, b: Vec<u64>, max_limbs: usize, max_terms: usize) -> Self {
        let prepared = multiplier.prepare(&b, max_limbs, max_terms).unwrap();
        assert_eq!(prepared.limbs(), b.len());
        Self(b, prepared)
    }

    /// Multiplies into a dirty output, and checks the result if there is one.
    #[track_caller]
    pub fn times(&self, multiplier: &mut Multiplier, a: &[u64]) -> Result<(), Error> {
        let mut r = vec![DIRT; a.len() + self.0.len()];
        multiplier.mul_prepared(&mut r, a, &self.1)?;
        assert!(is_product(&r, a, &self.0), "{} x {} limbs by {multiplier:?}", a.len(), self.0.len());
        Ok(())
    }
}

/// Sums into a dirty output, and checks the result if there is one.
#[track_caller]
pub fn sum(multiplier: &mut Multiplier, terms: &[(&[u64], &Known)]) -> Result<(), Error> {
    let lengths: Vec<_> = terms.iter().map(|(a, b)| (a.len(), b.0.len())).collect();
    let mut r = vec![DIRT; lengths.iter().map(|(an, bn)| an + bn).max().unwrap_or(0) + 1];
    let (prepared, plain): (Vec<_>, Vec<_>) = terms.iter().map(|&(a, b)| ((a, &b.1), (a, &b.0[..]))).unzip();
    multiplier.sum_of_products(&mut r, &prepared)?;
    assert!(is_sum_of_products(&r, &plain), "{lengths:?} by {multiplier:?}");
    Ok(())
}

/// The elements that enter forward transforms, and that leave inverse ones, during `job`.
fn transformed(multiplier: &mut Multiplier, job: impl FnOnce(&mut Multiplier)) -> [usize; 2] {
    let counts = Arc::new([0, 0].map(AtomicUsize::new));
    let shared = Arc::clone(&counts);
    let probe = move |phase, elements| {
        if let Some(index) = [Phase::Split, Phase::Merge].iter().position(|&end| end == phase) {
            shared[index].fetch_add(elements, Relaxed);
        }
    };
    set_probe(multiplier, Some(Box::new(probe)));
    job(multiplier);
    set_probe(multiplier, None);
    counts.each_ref().map(|count| count.load(Relaxed))
}

#[test]
fn each_method_makes_only_the_transforms_that_it_must() {
    let (mut multiplier, mut operands) = (multiplier(Options::default()), Operands::new(1));
    let (a, b) = (operands.random(8000), operands.random(8000));
    let known = Known::new(&mut multiplier, b.clone(), 8000, 5);
    let mut forward_per_inverse = |job: &dyn Fn(&mut Multiplier) -> Result<(), Error>| {
        let [forward, inverse] = transformed(&mut multiplier, |multiplier| job(multiplier).unwrap());
        forward as f64 / inverse as f64
    };
    assert_eq!(forward_per_inverse(&|multiplier| multiplier.mul(&mut [0; 16_000], &a, &b)), 2.0);
    assert_eq!(forward_per_inverse(&|multiplier| multiplier.sqr(&mut [0; 16_000], &a)), 1.0);
    assert_eq!(forward_per_inverse(&|multiplier| known.times(multiplier, &a)), 1.0);
    assert_eq!(forward_per_inverse(&|multiplier| sum(multiplier, &[(&a[..], &known); 5])), 5.0);

    // The short operand of an unbalanced product is transformed once.
    let transform = multiplier.plan(Operation::Mul(100_000, 2500)).unwrap().transform.unwrap();
    let counts =
        transformed(&mut multiplier, |m| m.mul(&mut vec![0; 102_500], &ones(100_000), &b[..2500]).unwrap());
    assert_eq!(counts, [transform.pieces + 1, transform.pieces].map(|count| count * transform.length));
}

#[test]
fn partners_of_every_length_up_to_the_limit() {
    let mut operands = Operands::new(2);
    for mut multiplier in every_kernel().chain([Options::default().verify(true)]).map(multiplier) {
        for (bn, max_limbs) in [(0, 9), (9, 0), (1, 1), (1500, 1500), (2500, 700), (650, 6000)] {
            let known = Known::new(&mut multiplier, operands.random(bn), max_limbs, 1);
            known.times(&mut multiplier, &ones(max_limbs)).unwrap();
            for an in [0, max_limbs.min(1), max_limbs / 2, max_limbs * 9 / 10] {
                known.times(&mut multiplier, &operands.random(an)).unwrap();
            }
        }
    }
}

#[test]
fn limits_may_be_as_large_as_a_usize() {
    let (mut multiplier, mut operands) = (multiplier(Options::default().threads(2)), Operands::new(3));
    for max_terms in [2, 1 << 40, usize::MAX] {
        let known = Known::new(&mut multiplier, operands.random(2100), usize::MAX, max_terms);
        let a = operands.random(if max_terms == 2 { 150_000 } else { 9000 });
        known.times(&mut multiplier, &a).unwrap();
        sum(&mut multiplier, &[(&a, &known), (&a[..3000], &known)]).unwrap();
    }
}

/// A sum of `terms` products of `n` limbs by `n` takes the chunks of one product of `terms * n` limbs, or
/// narrower ones if rounding up to whole chunks matters. So the bound is met between these lengths.
#[test]
fn sums_of_ones_at_their_overflow_bound() {
    for mut multiplier in every_kernel().map(multiplier) {
        let width = |n| multiplier.plan(Operation::Sqr(n)).unwrap().transform.unwrap().chunk_bits;
        let limit = changes(2000, 10_000, width)[0];
        for terms in [2, 7] {
            for n in limit / terms - 2..=limit / terms + 1 {
                let (a, known) = (ones(n), Known::new(&mut multiplier, ones(n), n, terms));
                sum(&mut multiplier, &vec![(&a[..], &known); terms]).unwrap();
            }
        }
    }
}

#[test]
fn a_sum_of_many_terms_stays_reduced() {
    for mut multiplier in
        every_backend().map(|options| multiplier(options.algorithm(fermat_mul::Algorithm::Ntt)))
    {
        let (a, known) = (ones(40), Known::new(&mut multiplier, ones(40), 40, 200));
        sum(&mut multiplier, &vec![(&a[..], &known); 200]).unwrap();
    }
}

#[test]
fn sums_of_mixed_lengths() {
    let mut operands = Operands::new(4);
    let plain = Options::default();
    for options in [plain, plain.verify(true), plain.max_memory(400_000), ntt().prime(primes()[0])] {
        let mut multiplier = multiplier(options);
        // Some share a shape though their lengths differ; some are below the NTT.
        let limits =
            [(0, 50), (3, 4000), (2000, 2000), (2010, 1990), (1990, 2010), (900, 9000), (3000, 1000)];
        let known =
            limits.map(|(bn, max_limbs)| Known::new(&mut multiplier, operands.random(bn), max_limbs, 6));
        for round in 0..30 {
            let terms: Vec<_> = (0..round % 7)
                .map(|_| {
                    let index = operands.length(limits.len()) - 1;
                    let most = limits[index].1;
                    let an = if round % 2 == 0 { most } else { operands.length(most) };
                    (operands.any(an), &known[index])
                })
                .collect();
            sum(&mut multiplier, &terms.iter().map(|(a, b)| (&a[..], *b)).collect::<Vec<_>>()).unwrap();
        }
        // The longest of each side come from different terms.
        sum(&mut multiplier, &[(&ones(1990), &known[3]), (&ones(2010), &known[4]), (&[], &known[2])])
            .unwrap();
    }
}

#[test]
fn long_sums_on_threads() {
    let (mut multiplier, mut operands) = (multiplier(Options::default().threads(2)), Operands::new(5));
    let known = [ones(45_000), operands.random(45_000)].map(|b| Known::new(&mut multiplier, b, 45_000, 2));
    let a = operands.random(45_000);
    known[1].times(&mut multiplier, &a).unwrap();
    sum(&mut multiplier, &[(&a, &known[0]), (&a[..30_000], &known[1])]).unwrap();
}

#[test]
fn any_multiplier_on_any_thread_can_use_a_prepared_operand() {
    let mut operands = Operands::new(6);
    let a = operands.random(2200);
    let known: Vec<_> = every_kernel()
        .map(|options| Known::new(&mut multiplier(options), operands.random(2100), 2200, 12))
        .collect();
    let terms: Vec<_> = known.iter().map(|known| (&a[..], known)).collect();
    std::thread::scope(|scope| {
        for options in every_backend().chain(primes().map(|prime| ntt().prime(prime))) {
            let (a, terms) = (&a, &terms);
            scope.spawn(move || {
                let mut multiplier = multiplier(options);
                terms.iter().for_each(|(_, known)| known.times(&mut multiplier, a).unwrap());
                sum(&mut multiplier, terms).unwrap();
            });
        }
    });
}

#[test]
fn passing_a_limit_is_an_error() {
    let mut multiplier = multiplier(ntt());
    let invalid = |result| matches!(result, Err(Error::InvalidArgument(_)));
    assert!(invalid(multiplier.prepare(&[1], 1, 0).map(drop)));
    let (a, known) = (ones(11), Known::new(&mut multiplier, ones(5), 10, 2));
    assert!(invalid(known.times(&mut multiplier, &a)));
    assert!(invalid(sum(&mut multiplier, &[(&a[..10], &known), (&a, &known)])));
    assert!(invalid(sum(&mut multiplier, &[(&a[..10], &known); 3])));
    let short = |expected| Err(Error::OutputLength { expected, actual: 14 });
    assert_eq!(multiplier.mul_prepared(&mut [0; 14], &a[..10], &known.1), short(15));
    assert_eq!(multiplier.sum_of_products(&mut [0; 14], &[(&a[..10], &known.1)]), short(16));
}
