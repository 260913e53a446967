//! The paper's trade-off table, with its lower bounds taken on this machine, beside real times.

use super::stopwatch::{long_product, seconds};
use anyhow::Result;
use clap::value_parser;
use fermat_mul::paper::expensive_products;
use fermat_mul::{Multiplier, Options, Prime};
use fermat_mul_timing::{Clock, peers::Gmp};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "tradeoff")]
pub struct Args {
    /// The trade-off table is for operands of 2^SIZE bits
    #[arg(long, value_name = "SIZE,...", value_delimiter = ',', default_value = "24,30,40,50")]
    #[arg(value_parser = value_parser!(u32).range(12..=60))]
    sizes: Vec<u32>,

    /// Run only the products that should take less than this; 0 runs none
    #[arg(long, default_value_t = 6)]
    seconds: u32,

    /// The GMP library to time, in place of the system's
    #[arg(long, value_name = "FILE")]
    gmp: Option<PathBuf>,
}

/// The paper's parameters for a product over one prime.
struct Row {
    /// lg eta.
    chunk_bits: u64,
    /// lg N.
    lg_length: u32,
}

impl Row {
    /// The largest eta, with lg eta a power of two, for which N eta^2 <= p and N divides p - 1, where
    /// N = 2n / lg eta. No listed p is near a power of two, so floating point decides the first.
    fn new(prime: Prime, size: u32) -> Option<Self> {
        let lg_prime = f64::from(prime.radix()).log2() * f64::from(prime.lambda()).exp2();
        let two_adicity = prime.radix().trailing_zeros() << prime.lambda();
        (0..=size).rev().map(|k| Self { chunk_bits: 1 << k, lg_length: size + 1 - k }).find(|row| {
            f64::from(row.lg_length) + 2.0 * row.chunk_bits as f64 <= lg_prime && row.lg_length <= two_adicity
        })
    }
}

/// The bits k of an element under Kronecker substitution.
fn kronecker_bits(prime: Prime) -> u64 {
    u64::from(2 * prime.radix().next_power_of_two().ilog2() + prime.lambda()) << prime.lambda()
}

pub fn print(out: &mut impl Write, args: &Args, options: Options) -> Result<()> {
    let gmp = Gmp::find(args.gmp.as_deref())?;
    writeln!(out, "The trade-off between primes")?;
    writeln!(
        out,
        "products: 3E(N)+N. printed: the same with one more layer in E(N), as in the paper's table."
    )?;
    match gmp {
        Some(_) => writeln!(out, "each: GMP's mpn_mul on two integers of k bits.")?,
        None => {
            writeln!(out, "each: GMP was not found, so this is our own product of two integers of k bits.")?
        }
    }
    writeln!(out, "lower bound: products times each. measured: the engine over that prime, on one thread,")?;
    writeln!(out, "unless (memory) is short or the (time) would exceed --seconds.")?;

    let (clock, plain, limit) = (
        &mut Clock::new(Multiplier::new(options)?.backend(), false),
        Options::default(),
        args.seconds.into(),
    );
    let forced = Prime::ALL.iter().find(|&&prime| options.prime(prime) == options);
    let primes = forced.map_or(Prime::ALL, std::slice::from_ref);
    let each = primes.iter().map(|&prime| seconds(clock, gmp.as_ref(), plain, kronecker_bits(prime)));
    let each = each.collect::<Result<Vec<_>>>()?;
    for &size in &args.sizes {
        writeln!(out, "\noperands of 2^{size} bits")?;
        writeln!(out, "prime        eta     N  products  printed     k      each  lower bound    measured")?;
        for (&prime, &each) in primes.iter().zip(&each) {
            let Some(Row { chunk_bits, lg_length }) = Row::new(prime, size) else {
                writeln!(out, "{prime:<9}  too small")?;
                continue;
            };
            let products = 3 * (expensive_products(1 << lg_length, prime.lambda()) >> lg_length) + 1;
            let lower_bound = format!("{:.2e} s", (products << lg_length) as f64 * each);
            writeln!(
                out,
                "{prime:<9}  {:>5}  {:>4}  {products:>7}N  {:>6}N  {:>4}  {:>5.1} ns  \
                 {lower_bound:>11}  {:>10}",
                format!("2^{chunk_bits}"),
                format!("2^{lg_length}"),
                products + 3,
                kronecker_bits(prime),
                each * 1e9,
                long_product(clock, None, options.prime(prime).threads(1), size, limit)?,
            )?;
        }
        if let Some(gmp) = &gmp {
            let timing = long_product(clock, Some(gmp), plain, size, limit)?;
            writeln!(out, "{:<70}  {timing:>10}", "GMP's whole product")?;
        }
    }
    Ok(())
}
