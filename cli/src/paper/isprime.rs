//! `fermat-mul isprime`.

use crate::engine::EngineArgs;
use anyhow::{Context, Result};
use fermat_mul::paper::GeneralizedFermat;
use std::io::{self, Write};

/// Prove R^(2^LAMBDA)+1 prime or composite
#[derive(clap::Args)]
pub struct Args {
    /// The radix, from 1 to 2^64 - 1
    r: u64,
    /// The exponent is 2^LAMBDA
    lambda: u32,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(args: Args) -> Result<()> {
    let (number, options) = (GeneralizedFermat::new(args.r, args.lambda)?, args.engine.options()?);
    let is_prime = number.is_prime(options).with_context(|| format!("cannot test {number}"))?;
    Ok(writeln!(io::stdout(), "{}", if is_prime { "prime" } else { "composite" })?)
}
