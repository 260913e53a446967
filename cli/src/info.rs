//! `fermat-mul info`.

use crate::engine::EngineArgs;
use anyhow::Result;
use fermat_mul::{Algorithm, Backend, Options, Prime};
use std::io::{self, Write};
use std::{env, thread};

/// Show the CPU's features and the back end in use
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args) -> Result<()> {
    let backend = EngineArgs::default().multiplier()?.backend();
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let supported = Backend::ALL.iter().filter(|backend| backend.is_supported());
    // The fastest back end of an architecture needs every feature that any other does.
    let fastest = Backend::ALL.iter().find(|backend| backend.is_native()).unwrap_or(&Backend::Portable);
    let features =
        |wanted| fastest.features().filter(move |&(_, present)| present == wanted).map(|(name, _)| name);
    let settings = Options::SETTINGS
        .iter()
        .filter_map(|name| Some(format!("{name}={}", env::var_os(name)?.to_string_lossy())));

    let mut out = io::stdout().lock();
    writeln!(out, "version           {}", env!("CARGO_PKG_VERSION"))?;
    writeln!(out, "back end in use   {backend}")?;
    writeln!(out, "usable back ends  {}", list(supported))?;
    writeln!(out, "CPU features      {}", list(features(true)))?;
    writeln!(out, "missing features  {}", list(features(false)))?;
    writeln!(out, "cores             {cores}")?;
    writeln!(out, "primes            {}", list(Prime::ALL))?;
    writeln!(out, "algorithms        {}", list(Algorithm::ALL))?;
    writeln!(out, "environment       {}", list(settings))?;
    Ok(())
}

fn list(items: impl IntoIterator<Item: ToString>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() { "none".into() } else { items.join(" ") }
}
