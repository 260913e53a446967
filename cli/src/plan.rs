//! `fermat-mul plan`.

use crate::engine::EngineArgs;
use crate::scratch;
use anyhow::Result;
use fermat_mul::{Error, Operation, Plan};
use indicatif::BinaryBytes;
use std::io::{self, Write};
use std::path::PathBuf;

const MAX_BITS: u64 = 1 << 60;

/// Explain how a product would be computed, without computing it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fermat-mul plan 2^30
  fermat-mul plan 1e9 1e6
  fermat-mul plan 2^33 --square --max-memory 6G
  fermat-mul plan 2^40 --scratch /mnt/ssd --max-memory 16G")]
pub struct Args {
    /// The length of each operand in bits, such as 1000000, 2^30 or 1.5e9
    #[arg(value_parser = parse_bits)]
    bits: u64,

    /// The length of the second operand, if it differs
    #[arg(value_parser = parse_bits)]
    other_bits: Option<u64>,

    /// Plan a square
    #[arg(long, conflicts_with = "other_bits")]
    square: bool,

    /// Plan as `mul` would with this folder for scratch, and show its free space
    #[arg(long, value_name = "DIR")]
    scratch: Vec<PathBuf>,

    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(args: Args) -> Result<()> {
    let limbs = |bits: u64| usize::try_from(bits.div_ceil(64)).map_err(|_| Error::SizeOverflow);
    let (a_bits, b_bits) = (args.bits, args.other_bits.unwrap_or(args.bits));
    let (a, b) = (limbs(a_bits)?, limbs(b_bits)?);
    let operation = if args.square { Operation::Sqr(a) } else { Operation::Mul(a, b) };
    let (options, multiplier) = (args.engine.options()?, args.engine.multiplier()?);
    let (in_memory, on_disk) =
        match (multiplier.plan(operation), scratch::describe(options, [a, b], args.square)) {
            (Err(Error::MemoryCap { .. }), Ok(Some(on_disk))) => (None, Some(on_disk)),
            (_, Ok(Some(on_disk))) if !args.scratch.is_empty() => (None, Some(on_disk)),
            (_, Err(error)) if !args.scratch.is_empty() => return Err(error),
            (in_memory, on_disk) => (Some(in_memory?), on_disk.ok().flatten()),
        };
    let product_bytes = 8 * (a as u64 + b as u64);
    let operand_bytes = if args.square { product_bytes / 2 } else { product_bytes };

    let mut out = io::stdout().lock();
    if args.square {
        writeln!(out, "square       {a_bits} bits ({a} limbs)")?;
    } else {
        writeln!(out, "product      {a_bits} x {b_bits} bits ({a} x {b} limbs)")?;
    }
    writeln!(out, "back end     {}", multiplier.backend())?;
    if let Some(plan) = in_memory {
        show_in_memory(&mut out, plan, operand_bytes + product_bytes)?;
    }
    if let Some(lines) = on_disk {
        writeln!(out, "\n{lines}")?;
    }
    for folder in &args.scratch {
        if let Some(free) = scratch::free_space(folder)? {
            writeln!(out, "free         {} in {}", BinaryBytes(free), folder.display())?;
        }
    }
    Ok(())
}

fn show_in_memory(out: &mut impl Write, plan: Plan, number_bytes: u64) -> io::Result<()> {
    if let Some(transform) = plan.transform {
        let (prime, chunk_bits, length) = (transform.prime, transform.chunk_bits, transform.length);
        let prime_bits = f64::from(prime.radix()).log2() * f64::from(1u32 << prime.lambda());
        writeln!(out, "prime        {prime}, of {prime_bits:.1} bits")?;
        writeln!(out, "chunk width  {chunk_bits} bits of an operand in each element")?;
        writeln!(out, "length       {length} elements (2^{:.2})", (length as f64).log2())?;
        if transform.pieces > 1 {
            writeln!(out, "pieces       {} products of that length", transform.pieces)?;
        }
    } else {
        writeln!(out, "transform    the main NTT is not used here; --algorithm ntt forces it")?;
    }
    writeln!(out, "threads      {}", plan.threads)?;
    let memory = plan.memory_bytes as u64;
    writeln!(out, "memory       {} ({memory} bytes) of scratch and tables,", BinaryBytes(memory))?;
    writeln!(out, "             and {} of operands and result", BinaryBytes(number_bytes))
}

fn parse_bits(text: &str) -> Result<u64, &'static str> {
    parse_count(&text.trim().to_ascii_lowercase().replace('_', "").replace("**", "^"))
        .filter(|bits| (1..=MAX_BITS).contains(bits))
        .ok_or("expected a whole number of bits from 1 to 2^60, such as 1000000, 2^30 or 1.5e9")
}

/// Reads `1000`, `2^30`, `1e9` or `1.5e9` exactly.
fn parse_count(text: &str) -> Option<u64> {
    if let Some((base, exponent)) = text.split_once('^') {
        return base.parse::<u64>().ok()?.checked_pow(exponent.parse().ok()?);
    }
    let Some((mantissa, exponent)) = text.split_once('e') else { return text.parse().ok() };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let zeros = exponent.parse::<u32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    format!("{whole}{fraction}").parse::<u64>().ok()?.checked_mul(10u64.checked_pow(zeros)?)
}
