//! Computes 100000! on `num-bigint`'s integers, by a product tree.
//!
//!     cargo run --release --features num-bigint --example with_num_bigint

use fermat_mul::{Error, interop};
use num_bigint::BigUint;

/// The product of the integers from `first` to `last`.
fn product(first: u32, last: u32) -> Result<BigUint, Error> {
    if last - first < 32 {
        return Ok((first..=last).product());
    }
    let middle = first.midpoint(last);
    interop::mul(&product(first, middle)?, &product(middle + 1, last)?)
}

fn main() -> Result<(), Error> {
    println!("100000! has {} bits", product(1, 100_000)?.bits());
    Ok(())
}
