//! The engine's options, from the `FERMAT_*` environment and from flags.

use anyhow::Result;
use fermat_mul::{Error, Multiplier, Options};
use std::env;

/// The flags that reach the engine. A subcommand takes them with `#[command(flatten)]`.
#[derive(clap::Args, Default)]
#[command(next_help_heading = "Engine")]
pub struct EngineArgs {
    /// Use up to N threads; the default, 0, is one on each core [env: FERMAT_THREADS]
    #[arg(long, value_name = "N")]
    threads: Option<String>,

    /// Cap the engine's memory, in bytes or as 512M, 2G; with --scratch, all memory [env: FERMAT_MAX_MEMORY]
    #[arg(long, value_name = "SIZE")]
    max_memory: Option<String>,

    /// Check each product modulo a random prime [env: FERMAT_VERIFY]
    #[arg(long)]
    verify: bool,

    /// Force a back end: avx512ifma, avx512, avx2, neon or portable [env: FERMAT_BACKEND]
    #[arg(long, value_name = "NAME")]
    backend: Option<String>,

    /// Force a prime, such as 984^16+1 [env: FERMAT_PRIME]
    #[arg(long, value_name = "PRIME")]
    prime: Option<String>,

    /// Force an algorithm, such as ntt; `info` lists them [env: FERMAT_ALGORITHM]
    #[arg(long, value_name = "NAME")]
    algorithm: Option<String>,
}

impl EngineArgs {
    /// Each setting from its flag, or else from the environment. The default is all cores.
    pub fn options(&self) -> Result<Options> {
        let mut options = Options::default().threads(0);
        for &setting in Options::SETTINGS {
            if let Some((flag, value)) = self.flag(setting) {
                options = options.set(setting, value).map_err(|error| blame(flag, error))?;
            } else if let Some(value) = env::var_os(setting) {
                options = options.set(setting, &value.to_string_lossy())?;
            }
        }
        Ok(options)
    }

    /// A multiplier with [`options`](Self::options).
    pub fn multiplier(&self) -> Result<Multiplier> {
        Ok(Multiplier::new(self.options()?)?)
    }

    /// The flag that stands for `setting` and its value, if it was given.
    fn flag(&self, setting: &str) -> Option<(&'static str, &str)> {
        match setting {
            "FERMAT_THREADS" => Some(("--threads", self.threads.as_deref()?)),
            "FERMAT_MAX_MEMORY" => Some(("--max-memory", self.max_memory.as_deref()?)),
            "FERMAT_VERIFY" => self.verify.then_some(("--verify", "1")),
            "FERMAT_BACKEND" => Some(("--backend", self.backend.as_deref()?)),
            "FERMAT_PRIME" => Some(("--prime", self.prime.as_deref()?)),
            "FERMAT_ALGORITHM" => Some(("--algorithm", self.algorithm.as_deref()?)),
            _ => None,
        }
    }
}

/// Makes `error` name the flag that the user typed, in place of the environment variable.
fn blame(flag: &'static str, mut error: Error) -> Error {
    if let Error::InvalidSetting { name, .. } = &mut error {
        *name = flag;
    }
    error
}
