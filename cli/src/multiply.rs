//! `fermat-mul mul` and `fermat-mul sqr`.

use crate::engine::EngineArgs;
use crate::format::{Encoded, Format};
use crate::number::{Number, zeros};
use crate::operand::Operand;
use crate::output::Output;
use crate::progress::Stage;
use anyhow::{Result, ensure};
use fermat_mul::{Algorithm, Multiplier};
use std::path::PathBuf;

/// Multiply two integers
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fermat-mul mul 123456789 -987654321
  fermat-mul mul '2^82589933-1' '1000000!' -o product.txt
  fermat-mul mul a.txt b.txt -o product.txt
  fermat-mul mul 0xffff b.txt --output-format dec
  fermat-mul mul --format gmp a.mpz b.mpz --verify --max-memory 2G -o product.mpz")]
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
    // A forced algorithm or prime is meant for the product, not for the many inside decimal conversion.
    let options = args.engine.options()?;
    let conversion = options.algorithm(Algorithm::Auto).set("FERMAT_PRIME", "auto")?;
    let multiplier = &mut Multiplier::new(conversion)?;
    let output = Output::new(args.output.as_deref())?;
    let a = a.read(args.format)?;
    let b = b.map(|b| b.read(args.format)).transpose()?;
    let format = Format::of_product(args.output_format.or(args.format), &a, b.as_ref())?;
    ensure!(
        format.is_text() || !output.is_terminal(),
        "the result is binary, and the output is a terminal; use -o FILE, or --output-format dec or hex"
    );
    let product = {
        let a = a.into_number(multiplier)?;
        let b = b.map(|b| b.into_number(multiplier)).transpose()?;
        let b = b.as_ref().unwrap_or(&a);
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
