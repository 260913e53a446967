//! Multiplies two of `rug`'s integers, on all cores.
//!
//!     cargo run --release --features rug --example with_rug

use fermat_mul::{Error, Multiplier, Options, interop};
use rug::Integer;

fn main() -> Result<(), Error> {
    let a = Integer::from(Integer::i_pow_u(-3, 1_000_001));
    let b = Integer::from(Integer::fibonacci(2_000_000));
    let mut multiplier = Multiplier::new(Options::default().threads(0))?;
    let product = interop::mul_with(&mut multiplier, &a, &b)?;
    assert_eq!(product, a * b);
    println!("the product is negative, has {} bits, and equals GMP's", product.significant_bits());
    Ok(())
}
