//! Races the engine against the Rust crates malachite, dashu and num-bigint, and checks their products.
//!
//! `cargo bench -p fermat-mul-benches --features rivals --bench rivals -- [LG...]` takes operands of 2^LG bits.
//! The rivals allocate each result, as their interfaces require; the engine writes into a slice.

use dashu_int::UBig;
use fermat_mul::Backend;
use fermat_mul_benches::Product;
use malachite_nz::natural::Natural;
use num_bigint::BigUint;
use std::hint::black_box;
use std::ops::Mul;
use std::time::Instant;

const ROUNDS: usize = 5;
/// Short products are timed in batches of this many limbs.
const BATCH_LIMBS: usize = 1 << 13;

/// Gives the seconds of one product in a batch.
type Timer<'a> = Box<dyn FnMut() -> f64 + 'a>;

fn batch<T>(limbs: usize, mut product: impl FnMut() -> T) -> (f64, T) {
    let (calls, start) = (BATCH_LIMBS.div_ceil(limbs), Instant::now());
    (1..calls).for_each(|_| drop(black_box(product())));
    let last = product();
    (start.elapsed().as_secs_f64() / calls as f64, last)
}

/// The timer of a crate whose integers `convert` makes from limbs. `product` holds the engine's result.
fn rival<T: PartialEq + 'static>(product: &Product, convert: fn(&[u64]) -> T) -> Timer<'static>
where
    for<'a> &'a T: Mul<&'a T, Output = T>,
{
    let (limbs, [a, b, expected]) =
        (product.a.len(), [&product.a, &product.b, &product.r].map(|x| convert(x)));
    Box::new(move || {
        let (seconds, result) = batch(limbs, || black_box(&a) * &b);
        assert!(result == expected, "{} disagrees at {limbs} limbs", std::any::type_name::<T>());
        seconds
    })
}

fn bytes(limbs: &[u64]) -> Vec<u8> {
    limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect()
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --benches` runs this program too, without the flag.
    if !words.iter().any(|word| word == "--bench") {
        return;
    }
    let mut sizes: Vec<f64> = words.iter().filter_map(|word| word.parse().ok()).collect();
    if sizes.is_empty() {
        sizes.extend((10..=24).step_by(2).map(f64::from));
    }
    println!("The best time of fermat-mul on {}, and each rival's as a multiple of it.", Backend::best());
    println!("{:>8}{:>12}{:>12}{:>12}{:>12}", "lg bits", "seconds", "malachite", "dashu", "num-bigint");
    for size in sizes {
        let limbs = (size - 6.0).exp2().round().max(1.0) as usize;
        let mut product = Product::new(Backend::best(), limbs, limbs);
        product.mul();
        let malachite = rival(&product, Natural::from_limbs_asc);
        let dashu = rival(&product, |limbs| UBig::from_le_bytes(&bytes(limbs)));
        let num_bigint = rival(&product, |limbs| BigUint::from_bytes_le(&bytes(limbs)));
        let mut timers: [Timer; 4] =
            [Box::new(|| batch(limbs, || product.mul()).0), malachite, dashu, num_bigint];

        let mut best = [f64::INFINITY; 4];
        for _ in 0..ROUNDS {
            best.iter_mut().zip(&mut timers).for_each(|(best, timer)| *best = best.min(timer()));
        }
        let ratios: String = best[1..].iter().map(|seconds| format!("{:>12.2}", seconds / best[0])).collect();
        println!("{size:>8}{:>12.3e}{ratios}", best[0]);
    }
}
