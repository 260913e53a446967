//! The `fermat-mul` command. Each subcommand is a module with an `Args` struct and a `run` function.

mod bench;
mod info;
mod multiply;
mod operand;
mod output;
mod paper;
mod plan;
mod run;
#[cfg_attr(not(unix), path = "scratch/absent.rs")]
mod scratch;
mod task;

use clap::{Parser, Subcommand};
use fermat_mul_cli::{engine, format, machine, number, progress};
use std::io::{self, Write};
use std::process::ExitCode;

/// Multiplies huge integers exactly, by a vectorized NTT over generalized Fermat primes.
#[derive(Parser)]
#[command(name = "fermat-mul", version)]
#[command(after_help = "\
Examples:
  fermat-mul mul 123456789 -0xff
  fermat-mul mul '2^82589933-1' '1000000!' -o product.txt
  fermat-mul mul a.txt b.txt -o product.txt
  seq 1000000 | fermat-mul sqr - | wc -c
  fermat-mul plan 2^30")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Mul(multiply::MulArgs),
    Sqr(multiply::SqrArgs),
    Plan(plan::Args),
    Info(info::Args),
    Bench(bench::Args),
    Run(run::Args),
    Primes(paper::primes::Args),
    Isprime(paper::isprime::Args),
    Tables(paper::tables::Args),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Mul(args) => multiply::mul(args),
        Command::Sqr(args) => multiply::sqr(args),
        Command::Plan(args) => plan::run(args),
        Command::Info(args) => info::run(args),
        Command::Bench(args) => bench::run(args),
        Command::Run(args) => run::run(args),
        Command::Primes(args) => paper::primes::run(args),
        Command::Isprime(args) => paper::isprime::run(args),
        Command::Tables(args) => paper::tables::run(args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            // If standard error is closed too, the status is all that is left to report with.
            let _ = writeln!(io::stderr(), "fermat-mul: {error:#}");
            ExitCode::FAILURE
        }
    }
}

/// Whether the reader of our output has left, as `head` does. Subcommands print with `writeln!` and `?`,
/// since `println!` would panic instead.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
