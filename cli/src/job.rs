//! Runs a product of files for a user, who sees its progress and hears of its checkpoints.

use crate::format::Format;
use crate::progress::Stage;
use crate::signals;
use anyhow::{Result, bail};
use fermat_mul::files::internals::{Destination, Job, Network, Notice, Source};
use fermat_mul::{Error, Multiplier, files};
use std::io::{self, ErrorKind};
use std::path::PathBuf;

/// The library's name for `format`, if its digits can be read and written where they lie.
pub fn positional(format: Format) -> Option<files::Format> {
    match format {
        Format::Raw => Some(files::Format::Raw),
        Format::Gmp => Some(files::Format::Gmp),
        Format::Hex => Some(files::Format::Hex),
        Format::Dec => None,
    }
}

/// Only the first of the ranks of a `network` speaks.
pub fn run(
    multiplier: &mut Multiplier,
    operands @ [a, b]: [&Source; 2],
    format: Format,
    scratch: &[PathBuf],
    network: Option<&dyn Network>,
    destination: Destination,
) -> Result<()> {
    if a.bits() > 0 && b.bits() > 0 {
        format.check_fits(a.is_negative() != b.is_negative(), (a.bits() + b.bits() - 1) as u64)?;
    }
    let Some(format) = positional(format) else {
        bail!("decimal is written only from memory; use hex, raw or gmp")
    };
    signals::report_file_size_limit();
    let stage = network.is_none_or(|network| network.rank() == 0).then(|| Stage::fraction("multiplying"));
    let notify = |notice: Notice| match (notice, &stage) {
        (Notice::Temporary(path), _) => _ = signals::remove_on_termination(path),
        (Notice::Step(name), Some(stage)) => stage.bar().set_message(name),
        (_, Some(stage)) => stage.say(notice),
        (_, None) => {}
    };
    if let Some(stage) = &stage {
        multiplier.set_progress(stage.callback_with_time_left());
    }
    let outcome = Job { operands, format, scratch, network, notify: &notify }.run(multiplier, destination);
    multiplier.clear_progress();
    match outcome {
        Err(Error::File { kind: kind @ ErrorKind::BrokenPipe, message }) => {
            Err(io::Error::new(kind, message).into())
        }
        Err(error @ Error::MemoryCap { .. }) if scratch.is_empty() => {
            bail!("{error}; raise --max-memory, or add --scratch DIR to multiply through a disk")
        }
        other => Ok(other?),
    }
}
