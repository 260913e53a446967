//! `fermat-mul primes`.

use crate::engine::EngineArgs;
use anyhow::Result;
use fermat_mul::paper;
use std::io::{self, Write};

/// Print each r in [FROM, TO) for which r^(2^LAMBDA)+1 is prime, with proof
#[derive(clap::Args)]
pub struct Args {
    /// The exponent is 2^LAMBDA
    lambda: u32,
    /// The first radix to try
    from: u64,
    /// The radix to stop before, up to 2^64 - 1
    to: u64,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut out = io::stdout().lock();
    for prime in paper::primes(args.lambda, args.from..args.to, args.engine.options()?) {
        writeln!(out, "{}", prime?.radix())?;
    }
    Ok(())
}
