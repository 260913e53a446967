//! `fermat-mul mul` and `fermat-mul sqr`.

use crate::engine::EngineArgs;
use crate::format::{Encoded, Format, Parsed};
use crate::machine::{available_memory, return_freed_memory};
use crate::number::{Number, zeros};
use crate::operand::{Located, Operand};
use crate::output::Output;
use crate::progress::Stage;
use crate::scratch::{Input, Scratch, open_in_place};
use anyhow::{Result, anyhow, ensure};
use fermat_mul::files::internals::memory_cap;
use fermat_mul::{Algorithm, Error, Multiplier, Operation, Options};
use fermat_mul_cli::{job, signals};
use std::io::ErrorKind;
use std::path::PathBuf;

const USE_A_DISK: &str = "with --scratch DIR, hex, raw and gmp are multiplied through a disk";
/// The system is not asked whether a product of fewer limbs fits.
const SURELY_FITS: usize = 1 << 20;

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
    if args.scratch.is_empty() {
        return without_scratch(a, b, args, options, &output).map_err(|error| match error.downcast_ref() {
            Some(Error::OutOfMemory { .. } | Error::MemoryCap { .. }) => anyhow!("{error:#}; {USE_A_DISK}"),
            _ => error,
        });
    }
    Scratch::check_folders(&args.scratch)?;
    return_freed_memory();
    signals::report_file_size_limit();
    // Plain digits at both ends of a file may have others' marks between them. Standard input is read only once.
    let can_retry = [Some(a), b].into_iter().flatten().all(|operand| operand.can_be_read_twice());
    let is_text = args.format.is_none_or(Format::is_text);
    match with_scratch(a, b, args, options, &output, can_retry) {
        Err(error) if can_retry && is_text && is_invalid_data(&error) => {
            with_scratch(a, b, args, options, &output, false)
        }
        outcome => outcome,
    }
}

fn is_invalid_data(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(Error::File { kind: ErrorKind::InvalidData, .. }))
}

fn output_format(args: &SharedArgs, output: &Output, first: Format, fraction: bool) -> Result<Format> {
    let format = Format::of_product(args.output_format.or(args.format), first, fraction)?;
    ensure!(
        format.is_text() || !output.is_terminal(),
        "the result is binary, and the output is a terminal; use -o FILE, or --output-format dec or hex"
    );
    Ok(format)
}

/// A forced algorithm or prime is meant for the product, not for the many inside decimal conversion.
fn for_conversion(options: Options) -> Result<Options> {
    Ok(options.algorithm(Algorithm::Auto).set("FERMAT_PRIME", "auto")?)
}

fn without_scratch(
    a: &Operand,
    b: Option<&Operand>,
    args: &SharedArgs,
    options: Options,
    output: &Output,
) -> Result<()> {
    check_files_fit(a, b, args.format, options)?;
    let (a, b) = (a.read(args.format)?, b.map(|b| b.read(args.format)).transpose()?);
    let fraction = a.is_fraction() || b.as_ref().is_some_and(Parsed::is_fraction);
    let format = output_format(args, output, a.format(), fraction)?;
    in_memory(a, b, format, options, output)
}

fn with_scratch(
    a: &Operand,
    b: Option<&Operand>,
    args: &SharedArgs,
    options: Options,
    output: &Output,
    trusting: bool,
) -> Result<()> {
    let scratch = Scratch { folder: &args.scratch[0], cap: memory_cap(options) };
    let a = scratch.open(a, args.format, trusting)?;
    let b = b.map(|b| scratch.open(b, args.format, trusting)).transpose()?;
    let format = output_format(
        args,
        output,
        a.format(),
        a.is_fraction() || b.as_ref().is_some_and(Input::is_fraction),
    )?;
    if format == Format::Dec {
        let options = scratch
            .for_conversion(options.verify(true), a.most_bits() + b.as_ref().unwrap_or(&a).most_bits())?;
        return in_memory(a.into_parsed()?, b.map(Input::into_parsed).transpose()?, format, options, output);
    }
    let (conversion, beside) = (for_conversion(options)?, b.as_ref().filter(|b| matches!(b, Input::Held(_))));
    let a = scratch.store(a, conversion, beside.map_or(0, Input::most_bits))?;
    let b = b.map(|b| scratch.store(b, conversion, 0)).transpose()?;
    let (operands, multiplier) = ([&a, b.as_ref().unwrap_or(&a)], &mut Multiplier::new(options)?);
    output.hand_over(|destination| job::run(multiplier, operands, format, &args.scratch, None, destination))
}

fn in_memory(a: Parsed, b: Option<Parsed>, format: Format, options: Options, output: &Output) -> Result<()> {
    let conversion = for_conversion(options)?;
    let multiplier = &mut Multiplier::new(conversion)?;
    let product = {
        let a = a.into_number(multiplier)?;
        let b = b.map(|b| b.into_number(multiplier)).transpose()?;
        let b = b.as_ref().unwrap_or(&a);
        check_fits(options, [&a, b].map(|number| number.limbs().len()), 0, multiplier.kept_bytes())?;
        if options == conversion {
            product(multiplier, &a, b, format)?
        } else {
            multiplier.release();
            product(&mut Multiplier::new(options)?, &a, b, format)?
        }
    };
    let encoded = Encoded::new(multiplier, &product, format)?;
    output.write(encoded.size(), |out| encoded.write(out))
}

/// Refuses files that are too long before they are read, if their ends tell their lengths.
fn check_files_fit(a: &Operand, b: Option<&Operand>, format: Option<Format>, options: Options) -> Result<()> {
    let limbs = |operand: &Operand| match operand.locate(format) {
        Ok(Located::File(path)) if path.metadata().is_ok_and(|file| file.len() > SURELY_FITS as u64) => {
            open_in_place(path, format).map(|(source, _)| source.bits().div_ceil(64))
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

/// Fails if no plan for operands of these lengths fits under the cap, or in the memory beside the result and
/// `unread` limbs. The process has `kept` bytes that it can use again.
fn check_fits(options: Options, [a, b]: [usize; 2], unread: usize, kept: usize) -> Result<()> {
    // Operands of one length may be equal, and a square takes less.
    let (operation, beside) =
        (if a == b { Operation::Sqr(a) } else { Operation::Mul(a, b) }, 8 * (a + b + unread));
    let least = |options| match Multiplier::new(options).and_then(|multiplier| multiplier.plan(operation)) {
        Err(error @ Error::MemoryCap { needed, .. }) if a > 0 && b > 0 => Some((error, needed)),
        _ => None,
    };
    if let Some((error, _)) = least(options) {
        return Err(error.into());
    }
    if beside > 8 * SURELY_FITS {
        let needed = beside + least(options.max_memory(0)).map_or(0, |(_, needed)| needed);
        ensure!(needed <= available_memory().saturating_add(kept), Error::OutOfMemory { needed });
    }
    Ok(())
}

/// `a * b`, unless `format` is sure not to hold it.
fn product(multiplier: &mut Multiplier, a: &Number, b: &Number, format: Format) -> Result<Number> {
    let places = a.places() + b.places();
    if a.bits() == 0 || b.bits() == 0 {
        return Ok(Number::new(false, Vec::new()).with_places(places));
    }
    let negative = a.is_negative() != b.is_negative();
    format.check_fits(negative, a.bits() + b.bits() - 1)?;

    let (a, b) = (a.limbs(), b.limbs());
    let mut limbs = zeros(a.len() + b.len())?;
    let stage = Stage::fraction("multiplying");
    multiplier.set_progress(stage.callback());
    let outcome = if a == b { multiplier.sqr(&mut limbs, a) } else { multiplier.mul(&mut limbs, a, b) };
    multiplier.clear_progress();
    outcome?;
    Ok(Number::new(negative, limbs).with_places(places))
}
