//! `fermat-mul mul` and `fermat-mul sqr`.

use crate::engine::EngineArgs;
use crate::format::{Format, Parsed};
use crate::operand::{Located, Operand};
use crate::output::Output;
use crate::progress::Stage;
use crate::scratch;
use crate::task::{Task, check_fits};
use anyhow::{Result, anyhow, ensure};
use fermat_mul::{Error, Multiplier};
use std::path::PathBuf;

/// A file of up to this many bytes is simply read.
const SHORT_FILE: u64 = 1 << 20;

/// Multiply two integers
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fermat-mul mul 123456789 -987654321
  fermat-mul mul '2^82589933-1' '1000000!' -o product.txt
  fermat-mul mul a.txt b.txt -o product.txt
  fermat-mul mul 0xffff b.txt --output-format dec
  fermat-mul mul --format gmp a.mpz b.mpz --verify --max-memory 2G -o product.mpz
  fermat-mul mul --format raw a.bin b.bin -o c.bin --scratch /mnt/ssd --max-memory 2G")]
pub struct MulArgs {
    /// A file, - for standard input, or a number such as -42, 0xff, 3.14 or '2^127-1'
    #[arg(allow_hyphen_values = Operand::any_is_negative(), value_parser = Operand::parser())]
    a: Operand,

    /// The other factor, in the same forms
    #[arg(allow_hyphen_values = Operand::any_is_negative(), value_parser = Operand::parser())]
    b: Operand,

    #[command(flatten)]
    shared: SharedArgs,
}

/// Square an integer
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fermat-mul sqr 0xffffffffffffffff
  echo '3^100000' | bc | fermat-mul sqr -
  fermat-mul sqr --format raw x.limbs -o x.limbs")]
pub struct SqrArgs {
    /// A file, - for standard input, or a number such as -42, 0xff, 3.14 or '2^127-1'
    #[arg(allow_hyphen_values = Operand::any_is_negative(), value_parser = Operand::parser())]
    a: Operand,

    #[command(flatten)]
    shared: SharedArgs,
}

#[derive(clap::Args)]
struct SharedArgs {
    /// Write to FILE, which is replaced only once the result is complete
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The format of the inputs [default: dec, or hex after 0x]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,

    /// The format of the result [default: that of the first input]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    output_format: Option<Format>,

    /// Let a product that is larger than memory wait in DIR; repeat it to use several disks
    #[arg(long, value_name = "DIR")]
    scratch: Vec<PathBuf>,

    #[command(flatten)]
    engine: EngineArgs,
}

pub fn mul(args: MulArgs) -> Result<()> {
    ensure!(
        !(args.a.is_standard_input() && args.b.is_standard_input()),
        "standard input holds only one of the operands; `sqr -` squares it"
    );
    run(&args.a, Some(&args.b), &args.shared)
}

pub fn sqr(args: SqrArgs) -> Result<()> {
    run(&args.a, None, &args.shared)
}

/// Everything that can be refused is refused before the long steps that would lead up to it.
fn run(a: &Operand, b: Option<&Operand>, args: &SharedArgs) -> Result<()> {
    Stage::start_clock();
    let options = args.engine.options()?;
    // A back end that the CPU lacks is refused now.
    Multiplier::new(options)?;
    let output = Output::new(args.output.as_deref())?;
    let task = &Task { a, b, format: args.format, output_format: args.output_format, options, output };
    if !args.scratch.is_empty() {
        return scratch::multiply(task, &args.scratch);
    }
    without_scratch(task).map_err(|error| match error.downcast_ref() {
        Some(Error::OutOfMemory { .. } | Error::MemoryCap { .. }) if cfg!(unix) => {
            anyhow!("{error:#}; with --scratch DIR, hex, raw and gmp are multiplied through a disk")
        }
        _ => error,
    })
}

fn without_scratch(task: &Task) -> Result<()> {
    check_files_fit(task)?;
    let (a, b) = (task.a.read(task.format)?, task.b.map(|b| b.read(task.format)).transpose()?);
    let format =
        task.result_format(a.format(), a.is_fraction() || b.as_ref().is_some_and(Parsed::is_fraction))?;
    task.in_memory(a, b, format, task.options)
}

/// Refuses files that are too long before they are read, if their ends tell their lengths.
fn check_files_fit(&Task { a, b, format, options, .. }: &Task) -> Result<()> {
    let limbs = |operand: &Operand| match operand.locate(format) {
        Ok(Located::File(path)) if path.metadata().is_ok_and(|file| file.len() > SHORT_FILE) => {
            scratch::limbs_of(path, format)
        }
        _ => None,
    };
    let (first, second) = (limbs(a), b.map(limbs));
    let unread = first.unwrap_or(0) + second.flatten().unwrap_or(0);
    match (first, second.unwrap_or(first)) {
        (Some(a), Some(b)) => check_fits(options, [a, b], unread, 0),
        // The other may be zero, and then the product takes nothing.
        _ => check_fits(options, [0, 0], unread, 0),
    }
}
