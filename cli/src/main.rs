//! The `fermat-mul` command. Each subcommand is a module with an `Args` struct and a `run` function.

mod engine;
mod info;

use clap::{Parser, Subcommand};
use std::io::{self, Write};
use std::process::ExitCode;

/// Multiplies huge integers exactly, by a vectorized NTT over generalized Fermat primes.
#[derive(Parser)]
#[command(name = "fermat-mul", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Info(info::Args),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Info(args) => info::run(args),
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
