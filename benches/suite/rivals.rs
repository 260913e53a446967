//! Races the engine against the Rust crates malachite, dashu and num-bigint, and checks their products.
//!
//! `cargo bench -p fermat-mul-benches --features rivals --bench rivals -- [LG...]` takes operands of 2^LG bits.
//! The rivals allocate each result, as their interfaces require; the engine writes into a slice.

use anyhow::{Result, ensure};
use dashu_int::UBig;
use fermat_mul::Backend;
use fermat_mul_timing::{Clock, Effort, Lap, Turn, arguments, operands};
use malachite_nz::natural::Natural;
use num_bigint::BigUint;
use std::ops::Mul;

/// The runner for a crate whose integers `convert` makes from the operands and the engine's product.
fn rival<T: PartialEq + 'static>(
    limbs: &[Vec<u64>; 3],
    convert: fn(&[u64]) -> T,
) -> Box<dyn Fn(Turn) -> Result<Lap>>
where
    for<'a> &'a T: Mul<&'a T, Output = T>,
{
    let [a, b, expected] = limbs.each_ref().map(|x| convert(x));
    Box::new(move |turn| {
        let mut result = None;
        let lap = turn.time(|| result = Some(&a * &b))?;
        ensure!(result.as_ref() == Some(&expected), "{} disagrees", std::any::type_name::<T>());
        Ok(lap)
    })
}

fn bytes(limbs: &[u64]) -> Vec<u8> {
    limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect()
}

fn main() -> Result<()> {
    let mut sizes: Vec<f64> = arguments().iter().filter_map(|word| word.parse().ok()).collect();
    if sizes.is_empty() {
        sizes.extend((10..=24).step_by(2).map(f64::from));
    }
    let mut clock = Clock::new(Backend::best(), false);
    println!("Each rival's best time, as a multiple of that of fermat-mul on {}.\n", Backend::best());
    println!("| bits | malachite | dashu | num-bigint |\n|---|---|---|---|");
    for size in sizes {
        let n = (size - 6.0).exp2().round().max(1.0) as usize;
        let mut limbs = operands(n, n);
        let product = |[a, b, r]: &mut [Vec<u64>; 3]| fermat_mul::mul(r, a, b);
        product(&mut limbs)?;
        let rivals = [
            rival(&limbs, Natural::from_limbs_asc),
            rival(&limbs, |limbs| UBig::from_le_bytes(&bytes(limbs))),
            rival(&limbs, |limbs| BigUint::from_bytes_le(&bytes(limbs))),
        ];
        let records = clock.race(Effort::rounds(5), 1 + rivals.len(), |index, turn| match index {
            0 => turn.try_time(|| product(&mut limbs)),
            _ => rivals[index - 1](turn),
        })?;
        let ratios = records[1..].iter().map(|rival| rival.seconds().min / records[0].seconds().min);
        println!("| 2^{size} |{}", String::from_iter(ratios.map(|ratio| format!(" {ratio:.1} |"))));
    }
    Ok(())
}
