//! Products of integers in files, which may be far larger than memory.
//!
//! ```no_run
//! use fermat_mul::files::{self, Format};
//! use fermat_mul::{Multiplier, Options};
//!
//! let mut multiplier = Multiplier::new(Options::default().threads(0).max_memory(2 << 30))?;
//! files::mul(&mut multiplier, "product.bin", "a.bin", "b.bin", Format::Raw, &["/mnt/scratch".into()])?;
//! # Ok::<(), fermat_mul::Error>(())
//! ```

// From the ground up: `disk` and `threads`; `number`, `source`, `folders`, `output`, `space` and `network`;
// `geometry`, `seam` and `checkpoint`; `arithmetic`, `store` and `scratch`; `steps` and `resident`; `venue`;
// `staged`; `job`.
mod arithmetic;
mod checkpoint;
mod disk;
mod folders;
mod gauge;
mod geometry;
mod job;
mod network;
mod notice;
mod number;
mod output;
mod resident;
mod scratch;
mod seam;
mod source;
mod space;
mod staged;
mod steps;
mod store;
#[cfg(test)]
mod tests;
mod threads;
mod venue;

pub use number::Format;

/// What the project's own commands need besides. None of it is covered by any promise of stability.
#[doc(hidden)]
pub mod internals {
    pub use super::geometry::DiskPlan;
    pub use super::job::Job;
    pub use super::network::Network;
    pub use super::notice::Notice;
    pub use super::output::Destination;
    pub use super::source::Source;
    pub use super::venue::{memory_cap, plan};
}

use crate::multiplier::Multiplier;
use crate::support::Error;
use internals::{Destination, Job, Source};
use std::path::{Path, PathBuf};

/// Writes the product of the regular files `a` and `b` to `output`, all in `format`. For a square, name one
/// file twice. `output` may be an operand, and stays as it is until the product is whole and has passed its
/// check modulo a random prime.
///
/// Here [`Options::max_memory`](crate::Options::max_memory) covers the operands and the result too; without
/// it, the cap is about half of the machine's memory. A product that does not fit waits in the folders `scratch`,
/// which share up to 6 times its size. If the call is cancelled, or the process or the disk fails, a checkpoint
/// stays there, and the same call goes on from it.
///
/// Fails with [`Error::File`] if a file cannot be read, understood or written, and with [`Error::MemoryCap`]
/// if the cap is too low even with `scratch`, or `scratch` is empty and the product does not fit.
pub fn mul(
    multiplier: &mut Multiplier,
    output: impl AsRef<Path>,
    a: impl AsRef<Path>,
    b: impl AsRef<Path>,
    format: Format,
    scratch: &[PathBuf],
) -> Result<(), Error> {
    let (a, b) = (Source::open(a.as_ref(), format)?, Source::open(b.as_ref(), format)?);
    let job = Job { operands: [&a, &b], format, scratch, network: None, notify: &|_| {} };
    job.run(multiplier, Destination::File(output.as_ref()))
}
