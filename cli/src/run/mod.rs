//! `fermat-mul run`: starts a program with the GMP drop-in, which this executable carries inside it.

#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
mod exec;
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
mod unpack;

use anyhow::Result;
use std::ffi::OsString;

/// Runs an unchanged GMP program with its large products on this engine
///
/// The program replaces this process, with the drop-in added to LD_PRELOAD, and its children inherit it. The
/// drop-in reads the FERMAT_* variables, and uses one thread unless FERMAT_THREADS says otherwise.
/// FERMAT_STATS=1 prints at exit how many calls it took.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  fermat-mul run -- gp -q pi.gp
  FERMAT_STATS=1 fermat-mul run -- python3 script.py")]
pub struct Args {
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
}

#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
pub fn run(args: Args) -> Result<()> {
    anyhow::bail!("cannot run {}: the GMP drop-in needs 64-bit Linux with glibc", args.command[0].display())
}

#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
pub fn run(args: Args) -> Result<()> {
    use anyhow::Context;

    static DROP_IN: Option<&[u8]> = fermat_mul_embed::drop_in!();
    let library = DROP_IN.context("this executable was built without the GMP drop-in")?;
    let path = unpack::unpack(library).context("cannot unpack the GMP drop-in")?;
    // Ours goes last, since sanitizers insist on being first.
    let mut preload = std::env::var_os("LD_PRELOAD").unwrap_or_default();
    if !preload.is_empty() {
        preload.push(":");
    }
    preload.push(path);
    Err(exec::exec(&args.command, &preload))
        .with_context(|| format!("cannot run {}", args.command[0].display()))
}
