//! The `fermat-mul-mpi` command. The algorithm is the library's; this supplies the network, and ends the job if a
//! rank fails.

#![forbid(unsafe_code)]

mod world;

use anyhow::{Context, Result, ensure};
use clap::{Parser, Subcommand};
use fermat_mul::Multiplier;
use fermat_mul::files::internals::{Destination, Source, memory_cap};
use fermat_mul_cli::engine::EngineArgs;
use fermat_mul_cli::format::Format;
use fermat_mul_cli::{job, machine};
use mpi::Threading;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
use std::io::{self, Write};
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;
use std::{panic, process, thread};
use world::World;

/// How long the launcher is given to pass on a rank's last words.
const LAST_WORDS: Duration = Duration::from_millis(200);

/// Multiplies huge integers exactly, on all the ranks of an MPI job. The files must be on a file system that they
/// share; --threads, --max-memory and --scratch apply to each rank.
#[derive(Parser)]
#[command(name = "fermat-mul-mpi", version)]
#[command(after_help = "\
Examples:
  mpirun -n 4 fermat-mul-mpi mul --format raw a.bin b.bin -o c.bin
  mpirun -n 64 fermat-mul-mpi sqr --format raw a.bin -o c.bin --scratch /local/ssd --max-memory 8G")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Multiply the integers in two files
    Mul {
        a: PathBuf,
        b: PathBuf,
        #[command(flatten)]
        args: Args,
    },
    /// Square the integer in a file
    Sqr {
        a: PathBuf,
        #[command(flatten)]
        args: Args,
    },
}

#[derive(clap::Args)]
struct Args {
    /// Write to FILE, which is replaced only once the result is complete
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// The format of the inputs: raw, gmp, or hex with nothing between its digits
    #[arg(long, ignore_case = true, hide_possible_values = true)]
    format: Format,

    /// The format of the result [default: that of the inputs]
    #[arg(long, value_name = "FORMAT", ignore_case = true, hide_possible_values = true)]
    output_format: Option<Format>,

    /// Let a rank's rows wait in DIR if they do not fit in its memory; repeat it to use several disks
    #[arg(long, value_name = "DIR")]
    scratch: Vec<PathBuf>,

    #[command(flatten)]
    engine: EngineArgs,
}

fn main() {
    let parsed = Cli::try_parse();
    if let Some(help) = parsed.as_ref().err().filter(|error| !error.use_stderr()) {
        help.exit();
    }
    // A thread that unwound could leave the others, and the other ranks, waiting for it.
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        report(panic);
        process::abort();
    }));
    let (universe, threading) =
        mpi::initialize_with_threading(Threading::Serialized).expect("it is the first call");
    let world = universe.world();
    if let Err(error) = parsed.map_err(Into::into).and_then(|cli| run(cli.command, &world, threading)) {
        // In one piece, since several ranks may be speaking.
        let message = format!("fermat-mul-mpi: rank {}: {error:#}\n", world.rank());
        let _ = io::stderr().write_all(message.as_bytes());
        thread::sleep(LAST_WORDS);
        world.abort(1);
    }
    world.barrier();
}

fn run(command: Command, world: &SimpleCommunicator, threading: Threading) -> Result<()> {
    ensure!(
        threading >= Threading::Serialized,
        "this MPI lets only one thread call it; MPI_THREAD_SERIALIZED is needed"
    );
    let (a, b, args) = match &command {
        Command::Mul { a, b, args } => (a, b, args),
        Command::Sqr { a, args } => (a, a, args),
    };
    // By default, the ranks on one machine share its memory and its cores.
    let (mut options, neighbours) = (args.engine.options()?, world.split_shared(0).size() as usize);
    if options == options.max_memory(usize::MAX) {
        options = options.max_memory(memory_cap(options) / neighbours);
    }
    if options == options.threads(0) {
        let allowed = thread::available_parallelism().map_or(1, NonZero::get);
        options = options.threads(allowed.min(machine::cores() / neighbours).max(1));
    }
    let form =
        job::positional(args.format).context("decimal is read only into memory; use hex, raw or gmp")?;
    let (a, b) = (Source::open(a, form)?, Source::open(b, form)?);
    let (format, output) = (args.output_format.unwrap_or(args.format), Destination::File(&args.output));
    job::run(
        &mut Multiplier::new(options)?,
        [&a, &b],
        format,
        &args.scratch,
        Some(&World::new(world)),
        output,
    )
}
